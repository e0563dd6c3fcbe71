//! Decoders for an input that cannot wait.

use itertools::Itertools;
use serde_json::Value;

use crate::support::{Sandbox, design, number};

const ENSEMBLE: &str = "name = 'dut'; code.min_info = [7]; fixed.normalise = true; \
    ensemble = { size = 6, method = 'cyclic', stop = 'metric', stop_metric = 5, stop_step = 1 }";
const INTERLEAVED: &str = "hardware = { depth = 8, lanes = 8, llrs_per_beat = 2 }";
const RECIRCULATING: &str = "hardware = { architecture = 'unrolled', recirculate = true, logic_levels = 40 }";

/// These tests are about what happens under overload, so they allow it.
fn sandbox(hardware: &str, stream: &str) -> Sandbox {
    Sandbox::with(&design(32, 16, &format!("{ENSEMBLE}; {hardware}; stream = {{ {stream}, allow_overload = true }}")))
}

/// The period and deadline that a refusal names.
fn nearest(sandbox: &Sandbox, command: &str, key: &str) -> (u64, u64) {
    let message = sandbox.fail(2, command);
    assert!(message.contains(key) && message.contains("cannot keep"), "{message}");
    let pair = message.split_once("period = ").unwrap().1.split_once(", deadline = ").unwrap();
    (pair.0.parse().unwrap(), pair.1.trim().parse().unwrap())
}

fn point(sandbox: &Sandbox, flags: &str) -> Value {
    sandbox.point(&format!("simulate d.toml --ebn0 2 --errors 100000 --max-frames 16384 {flags}"))
}

#[test]
fn the_nearest_pair_is_kept_on_noise_and_nothing_nearer_is_accepted() {
    for hardware in [INTERLEAVED, RECIRCULATING] {
        let sandbox = sandbox(hardware, "period = 1, deadline = 1");
        let (period, deadline) = nearest(&sandbox, "report d.toml", "d.toml:");
        let set = |period, deadline| format!("d.toml --set stream.period={period} --set stream.deadline={deadline}");
        let too_soon = format!("report {}", set(period, deadline - 1));
        assert_eq!(nearest(&sandbox, &too_soon, "stream.deadline"), (period, deadline));
        let too_often = format!("report {}", set(period - 1, 100_000));
        assert_eq!(nearest(&sandbox, &too_often, "stream.period"), (period, 100_000));

        let report = sandbox.json(&format!("report {}", set(period, deadline)));
        assert_eq!((&report["period_cycles"], &report["deadline_cycles"]), (&period.into(), &deadline.into()));
        // At the shortest period there is no place for a second member, however long the deadline.
        let outcome = sandbox.json(&format!("cosim {} --frames 300 --ebn0 -10", set(period, 3 * deadline)));
        assert_eq!((&outcome["mismatches"], &outcome["cycles_per_frame"]), (&0.into(), &period.into()));
        assert!(number(&outcome["loaded_last_beat_cycles"]) <= (3 * deadline) as f64, "{outcome}");
    }
}

#[test]
fn the_testbench_finds_a_broken_promise_and_cosim_a_needless_cut() {
    let sandbox = sandbox(RECIRCULATING, "period = 2, deadline = 150");
    sandbox.run("generate d.toml --frames 0 -o .");
    let verilog = sandbox.read("dut.v");
    let overdue = verilog.lines().find(|line| line.contains("is_overdue <=")).unwrap();
    for (planted, finding) in [("is_overdue <= 1'd0;", "under load"), ("is_overdue <= 1'd1;", "as a stream")] {
        sandbox.write("edited.v", verilog.replace(overdue, planted));
        let message = sandbox.fail(1, "cosim d.toml --verilog edited.v --frames 120 --ebn0 -10 --simulator icarus");
        assert!(message.contains(finding) || message.contains("s_axis_tready"), "{planted}: {message}");
    }
}

#[test]
fn quality_gives_way_to_load_from_the_ensembles_down_to_that_of_sc() {
    let sandbox = sandbox(RECIRCULATING, "period = 8");
    let unloaded = Sandbox::with(&design(32, 16, ENSEMBLE));
    let points = [8, 3, 2].map(|period| point(&sandbox, &format!("--set stream.period={period}")));
    let full = point(&sandbox, "--set stream.period=1 --set hardware.bits_per_beat=16");
    assert_eq!(points[0]["cut_short"], 0);
    assert!(points.iter().chain([&full]).map(|point| number(&point["cut_short"])).tuple_windows().all(|(a, b)| a <= b));
    for (loaded, reference) in [(&points[0], point(&unloaded, "")), (&full, point(&unloaded, "--decoder sc"))] {
        let ratio = number(&loaded["frame_errors"]) / number(&reference["frame_errors"]);
        assert!((0.9..1.1).contains(&ratio), "{loaded} {reference}");
    }
    assert!(number(&full["cut_short"]) > 1000.0 && number(&full["undetected_errors"]) < number(&full["frame_errors"]));
}

#[test]
fn a_stream_without_a_deadline_pins_one_that_means_the_same() {
    for hardware in [INTERLEAVED, RECIRCULATING] {
        let sandbox = sandbox(hardware, "period = 70");
        sandbox.run("generate d.toml --frames 0 -o .");
        assert_eq!(sandbox.json("report d.toml"), sandbox.json("report dut_pinned.toml"));
        let sheet = sandbox.read("dut.md");
        assert!(sheet.contains("frames of noise alone") && sheet.contains("70 cycles apart"), "{sheet}");
    }
}

#[test]
fn other_cores_and_a_missing_period_are_refused() {
    sandbox("hardware.cores = 1", "period = 500").refuses("report d.toml", "`hardware.depth` = 8");
    sandbox(INTERLEAVED, "deadline = 500").refuses("report d.toml", "stream.period");
}

#[test]
fn explore_turns_a_rate_and_a_time_into_a_promise() {
    let sandbox =
        Sandbox::with(&design(32, 16, "code.frozen = [0, 1, 2, 3, 4, 5, 6, 8, 9, 10, 12, 16, 17, 18, 20, 24]"));
    let demand = "--fer 0.1 --ebn0 2.5 --clock 100 --min-mbps 20 --max-latency-us 30 --set fixed.channel_bits=5 \
                  --set fixed.internal_bits=6 --set fixed.fraction_bits=1 --set ensemble.stop_metric=5 --set ensemble.stop_step=1";
    let chosen = &sandbox.json(&format!("explore d.toml --stream {demand} -o chosen.toml"))["chosen"];
    let report = sandbox.json("report chosen.toml");
    assert_eq!((&report["period_cycles"], &report["deadline_cycles"]), (&80.into(), &3000.into()));
    assert!(number(&chosen["fer_high"]) < 0.1, "{chosen}");
}

#[test]
fn a_stream_shows_its_promise_and_its_datasheet_asks_for_no_scale() {
    let sandbox = Sandbox::with_example("stream_128_60");
    let shown = sandbox.json("design d.toml --set stream.period=120 --set stream.deadline=7000");
    assert_eq!([&shown["period_cycles"], &shown["deadline_cycles"]], [120, 7000]);
    sandbox.run("generate d.toml --frames 0 -o .");
    assert!(!sandbox.read("stream_128_60.md").contains("true to scale"));
}

#[test]
fn a_staged_list_keeps_the_nearest_pair_on_noise_and_loses_errors_only_under_load() {
    let keys =
        "name = 'dut'; code.convolution = '0o133'; list = { stages = [1, 2, 8], margin = 4 }; hardware.frames = 4";
    let sandbox = Sandbox::with(&design(
        32,
        16,
        &format!("{keys}; stream = {{ period = 1, deadline = 1, allow_overload = true }}"),
    ));
    let (period, deadline) = nearest(&sandbox, "report d.toml", "stream.period");
    let set = |period, deadline| format!("--set stream.period={period} --set stream.deadline={deadline}");
    let outcome = sandbox.json(&format!("cosim d.toml {} --frames 300 --ebn0 -10", set(period, 2 * deadline)));
    assert_eq!((&outcome["mismatches"], &outcome["cycles_per_frame"]), (&0.into(), &period.into()));

    let [hurried, at_ease] =
        [set(period, deadline), set(20 * period, 9 * deadline)].map(|flags| point(&sandbox, &flags));
    assert!(number(&hurried["cut_short"]) > 1000.0 && at_ease["cut_short"] == 0, "{hurried} {at_ease}");
    assert!(number(&hurried["frame_errors"]) > number(&at_ease["frame_errors"]));
    sandbox.refuses("report d.toml --set hardware.cores=2", "a list on one core");
}

#[test]
fn the_mean_of_a_short_run_is_not_above_the_worst_case() {
    let list = "code.crc = '0xB'; list = { size = 7, offers = 16, leaf = 2 }; fixed.normalise = true";
    let hardware = "hardware = { frames = 4, lanes = 8, llrs_per_beat = 4 }; stream = { period = 104, deadline = 1512, allow_overload = true }";
    let outcome = Sandbox::with(&design(32, 14, &format!("{list}; {hardware}"))).json("cosim d.toml --frames 100");
    assert!(number(&outcome["mean_cycles_per_frame"]) <= number(&outcome["cycles_per_frame"]), "{outcome}");
}

/// A model that went through every idle cycle would take hours.
#[test]
fn a_list_with_the_longest_period_is_generated() {
    let keys = "name = 'd'; code.crc = 'crc6'; code.design_ebn0 = 5; list.size = 2; hardware.frames = 4; stream.period = 100000";
    let sandbox = Sandbox::with(&design(32, 8, keys));
    sandbox.run("generate d.toml --frames 0 -o .");
    assert!(sandbox.read("d.md").contains("wrong frames among"));
}
