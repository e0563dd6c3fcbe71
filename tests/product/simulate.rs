//! What `simulate` promises, apart from the rates themselves.

use std::process::{Child, Command, Stdio};
use std::time::Duration;

use itertools::Itertools;
use serde_json::Value;

use crate::support::{Sandbox, design, integer, number};

fn counts(document: &Value) -> Vec<[u64; 3]> {
    let counts = |point: &Value| ["frames", "frame_errors", "bit_errors"].map(|key| integer(&point[key]));
    document["points"].as_array().unwrap().iter().map(counts).collect()
}

#[test]
fn a_seed_gives_the_same_counts_on_any_number_of_threads() {
    let sandbox = Sandbox::with(&design(64, 32, "code.crc = 'crc6'"));
    for arithmetic in ["", "--float"] {
        let run = |flags| {
            counts(&sandbox.json(&format!(
                "simulate d.toml --ebn0 2,4 --decoder ensemble,scl --list 4 --errors 99 {arithmetic} {flags}"
            )))
        };
        assert_eq!(run("--threads 1"), run("--threads 5"));
        assert_ne!(run("--threads 1"), run("--seed 2"));
    }
}

#[test]
fn a_later_run_ends_where_one_long_run_does() {
    let sandbox = Sandbox::with(&design(64, 32, ""));
    sandbox.run("simulate d.toml --ebn0 4 --errors 100 -o r.json");
    sandbox.run("simulate d.toml --ebn0 4 --errors 100 -o r.json --set fixed.fraction_bits=0");
    let resumed = sandbox.json("simulate d.toml --ebn0 4 --errors 900 -o r.json");
    assert_eq!(counts(&resumed), counts(&sandbox.json("simulate d.toml --ebn0 4 --errors 900")));
    assert_eq!(counts(&resumed), counts(&sandbox.json("simulate d.toml --ebn0 4 --errors 1 -o r.json")));
    assert_eq!(saved(&sandbox).len(), 2);
}

/// Starts a run whose second point never ends, and waits until the first is saved.
fn endless(sandbox: &Sandbox, launcher: &str, flags: &str) -> Child {
    let arguments = format!("simulate d.toml --ebn0 0,30 --max-frames 1e15 -o r.json {flags}");
    let mut command = Command::new(launcher);
    command.arg(env!("CARGO_BIN_EXE_polarperm")).args(arguments.split_whitespace());
    let mut child = command.current_dir(sandbox.path("")).stdout(Stdio::null()).spawn().unwrap();
    wait_for(sandbox, &mut child, |saved| !saved.is_empty());
    child
}

fn saved(sandbox: &Sandbox) -> Vec<[u64; 3]> {
    counts(&sandbox.read_json("r.json"))
}

/// The run must stay alive until its results file meets `condition`.
fn wait_for(sandbox: &Sandbox, child: &mut Child, condition: impl Fn(&[[u64; 3]]) -> bool) {
    while !(sandbox.path("r.json").exists() && condition(&saved(sandbox))) {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(Duration::from_millis(20));
    }
}

/// The processor time that a process has had. Unlike the clock, it stands still while others run.
fn ticks(id: u32) -> u64 {
    let status = std::fs::read_to_string(format!("/proc/{id}/stat")).unwrap();
    status.rsplit_once(") ").unwrap().1.split(' ').nth(11).unwrap().parse().unwrap()
}

fn end(sandbox: &Sandbox, mut child: Child, signal: &str) -> Option<i32> {
    sandbox.shell(&format!("kill -{signal} {}", child.id()));
    child.wait().unwrap().code()
}

#[test]
fn a_signal_keeps_the_counts() {
    for signal in ["INT", "TERM"] {
        let sandbox = Sandbox::with(&design(64, 32, ""));
        let mut child = endless(&sandbox, "env", "--threads 1");
        // The first point took a chunk of frames, so in three times its work the second has counted one.
        let id = child.id();
        let first_point = ticks(id).max(5);
        wait_for(&sandbox, &mut child, |saved| saved.len() == 2 || ticks(id) > 4 * first_point);
        assert_eq!(end(&sandbox, child, signal), Some(130));
        assert!(saved(&sandbox)[1][0] > 0);
        assert_eq!(counts(&sandbox.json("simulate d.toml --ebn0 0,30 --max-frames 1 -o r.json")), saved(&sandbox));
    }
}

#[test]
fn a_run_under_nohup_outlives_a_hangup_and_saves_within_a_point() {
    let sandbox = Sandbox::with(&design(64, 32, ""));
    let mut child = endless(&sandbox, "nohup", "--threads 1");
    sandbox.shell(&format!("kill -HUP {}", child.id()));
    wait_for(&sandbox, &mut child, |saved| saved.len() == 2);
    let first = saved(&sandbox)[1][0];
    wait_for(&sandbox, &mut child, |saved| saved[1][0] > first);
    assert_eq!(end(&sandbox, child, "KILL"), None);
}

#[test]
fn runs_that_share_a_results_file_keep_each_others_points() {
    let sandbox = Sandbox::with(&design(32, 16, ""));
    sandbox.shell(
        "for seed in 1 2 3 4 5 6; do polarperm simulate d.toml --ebn0 0:0.1:1.9 --seed $seed -o r.json & done; wait",
    );
    assert_eq!(saved(&sandbox).len(), 6 * 20);
}

#[test]
fn files_are_finished_when_nobody_reads_the_table() {
    let sandbox = Sandbox::with(&design(32, 16, ""));
    sandbox.shell("polarperm simulate d.toml --ebn0 0:0.1:3.9 -o r.json --plot p.svg --csv p.csv | true");
    assert_eq!((saved(&sandbox).len(), sandbox.read("p.csv").lines().count()), (40, 41));
    assert!(sandbox.read("p.svg").contains("</svg>"));
    // With nothing to finish, the endless point is never begun.
    sandbox.shell("polarperm simulate d.toml --ebn0 0:0.01:4,30 --max-frames 1e15 | true");
}

#[test]
fn a_results_file_that_cannot_be_read_is_kept_even_under_force() {
    for (text, cause) in
        [("{\"format\":9,\"points\":[]}", "has format 9"), ("{\"format\":1,\"points\":[{", "no results")]
    {
        let sandbox = Sandbox::with(&design(32, 16, ""));
        sandbox.write("r.json", text);
        sandbox.refuses("simulate d.toml --ebn0 1 -o r.json", cause);
        assert!(sandbox.notes("simulate d.toml --ebn0 1 -o r.json --force").contains("kept as r.json.old"));
        assert_eq!((sandbox.read("r.json.old").as_str(), saved(&sandbox).len()), (text, 1));
    }
}

#[test]
fn different_curves_get_different_labels() {
    let sandbox = Sandbox::with(&design(64, 20, ""));
    let label = |flags: &str| {
        sandbox.point(&format!("simulate d.toml --ebn0 1 -o r.json {flags}"))["label"].as_str().unwrap().to_owned()
    };
    let flags = ["", "--set code.crc=crc6", "--set code.crc=crc8", "--set ensemble.method=random", "--seed 2"];
    let labels = flags.map(label);
    assert!(labels.iter().all_unique() && labels[1].contains(", CRC-6, "), "{labels:?}");
    assert_eq!(flags.map(label), labels);
}

#[test]
fn the_frame_limit_is_exact_and_no_errors_give_an_upper_bound() {
    let point = Sandbox::with(&design(32, 16, "")).point("simulate d.toml --crossover 0 --max-frames 100001");
    assert_eq!((&point["frames"], &point["fer_low"]), (&100_001.into(), &0.0.into()));
    assert!((3e-5..4e-5).contains(&number(&point["fer_high"])));
}

#[test]
fn one_label_joins_two_decoders_unless_they_meet_at_one_place() {
    let sandbox = Sandbox::with(&design(32, 16, ""));
    sandbox.run("simulate d.toml --ebn0 1 -o r.json --label mine");
    let other = "simulate d.toml --decoder sc -o r.json --label mine";
    assert_eq!(sandbox.point(&format!("{other} --ebn0 2"))["label"], "mine");
    let third = "simulate d.toml --decoder scl --ebn0 1,2 -o r.json --label mine --csv r.csv";
    assert!(sandbox.notes(third).contains("a new curve begins"));
    assert!(!sandbox.notes(third).contains("a new curve begins"));
    sandbox.run(&third.replace("1,2", "3"));
    let labels = sandbox.read_json("r.json")["points"]
        .as_array()
        .unwrap()
        .iter()
        .map(|point| point["label"] == "mine")
        .collect::<Vec<_>>();
    assert_eq!(labels, [true, true, false, false, false]);
    assert_eq!(sandbox.run("plot r.csv").matches("mine").count(), 2);
}

#[test]
fn a_list_size_without_its_decoder_draws_a_warning() {
    let sandbox = Sandbox::with(&design(32, 16, ""));
    assert!(sandbox.notes("simulate d.toml --ebn0 1 --list 4").contains("only for `--decoder scl`"));
    assert!(!sandbox.notes("simulate d.toml --ebn0 1 --list 4 --decoder own,scl").contains("only for"));
}

#[test]
fn a_label_stays_text_in_the_plot_and_the_csv() {
    let sandbox = Sandbox::with(&design(32, 16, ""));
    sandbox.run("simulate d.toml --ebn0 1:1:3 -o r.json --label =a,<b>&\"c");
    sandbox.run("simulate d.toml --ebn0 2,30 --max-frames 999 -o r.json --decoder sc --plot p.svg --csv p.csv");
    let plot = sandbox.read("p.svg");
    let csv = sandbox.read("p.csv");
    assert!(plot.contains("=a,&lt;b&gt;&amp;") && plot.contains("SC, bits 5/6/1"));
    assert!(
        csv.starts_with("label,ebn0,") && csv.contains("\n\"'=a,<b>&\"\"c\",1.0,") && csv.lines().count() == 6,
        "{csv}"
    );
}

#[test]
fn a_file_that_is_not_ours_stops_the_run_and_stays() {
    let sandbox = Sandbox::with(&design(32, 16, ""));
    sandbox.write("notes", "mine\n");
    for flag in ["-o", "--plot", "--csv"] {
        sandbox.refuses(&format!("simulate d.toml --ebn0 30 --max-frames 1e15 {flag} notes"), "--force");
    }
    assert_eq!(sandbox.read("notes"), "mine\n");
}

#[test]
fn a_results_file_of_format_1_goes_on() {
    let sandbox = Sandbox::with(&design(32, 16, "format = 1"));
    sandbox.write("r.json", include_str!("stored/results_1.json"));
    let stored = saved(&sandbox);
    assert_eq!(counts(&sandbox.json("simulate d.toml --ebn0 3 --max-frames 1 -o r.json")), stored);
}

#[test]
fn early_stops_lower_the_mean_cycles() {
    let sandbox = Sandbox::with(&design(64, 24, "code.crc = 'crc8'; ensemble.size = 8; hardware.cores = 1"));
    let mean = |stop: &str| {
        let point = sandbox.point(&format!("simulate d.toml --ebn0 4 --errors 1 --set ensemble.stop={stop}"));
        number(&point["mean_cycles_per_frame"]) / number(&point["cycles_per_frame"])
    };
    assert!(mean("crc") < mean("repeat") && mean("repeat") < mean("never") && mean("never") < 1.0);
}
