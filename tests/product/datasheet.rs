//! The table that a datasheet opens with.

use crate::support::{Sandbox, design, number};

/// The value of a figure and how it is known. `occurrence` counts the rows that begin with `figure` from 0; an
/// encoder's table comes second.
fn row(sheet: &str, figure: &str, occurrence: usize) -> (String, String) {
    let line = sheet.lines().filter(|line| line.starts_with(&format!("| {figure}"))).nth(occurrence).unwrap();
    let cells: Vec<_> = line.split('|').map(str::trim).collect();
    (cells[2].into(), cells[3].into())
}

fn leading_number(text: &str) -> f64 {
    text.split(' ').next().unwrap().parse().unwrap()
}

#[test]
fn each_figure_is_that_of_the_command_that_measures_it_and_says_how_it_is_known() {
    let keys = "name = 'dut'; ensemble.size = 2; hardware = { lanes = 2, llrs_per_beat = 1, encoder = true }";
    let sandbox = Sandbox::with(&design(16, 8, keys));
    sandbox.run("generate d.toml -o .");
    let sheet = sandbox.read("dut.md");
    let first_table = sheet.lines().skip_while(|line| !line.starts_with('|')).take_while(|line| line.starts_with('|'));
    assert!(first_table.skip(2).all(|line| line.contains("| measured") || line.contains("| estimated")), "{sheet}");
    assert!(row(&sheet, "clock", 0).1.starts_with("estimated") && row(&sheet, "fits", 0).0.contains("GW2AR-18"));
    let (rate, _) = row(&sheet, "frame error rate", 1);
    let ebn0 = sheet.split("Eb/N0 of ").nth(2).map(leading_number).unwrap();
    let simulated = sandbox.rates(&format!("simulate d.toml --ebn0 {ebn0} --errors 2000 --seed 7"))[0];
    assert!((leading_number(&rate) / simulated - 1.0).abs() < 0.3, "{rate} and {simulated}");

    let routed = sandbox.json("report d.toml --target ice40 --route");
    let encoder = sandbox.json("report d.toml --encoder --target gowin --synth");
    sandbox.write("routed.json", routed.to_string());
    sandbox.write("encoder.json", encoder.to_string());
    sandbox.run("generate d.toml --report routed.json --report encoder.json --frames 0 -o .");
    let sheet = sandbox.read("dut.md");
    for (figure, table, expected) in [
        ("clock", 0, &routed["fmax_mhz"]),
        ("guaranteed throughput", 0, &routed["throughput_mbps"]),
        ("latency to the last beat, when idle", 0, &routed["last_beat_us"]),
        ("area on iCE40", 0, &routed["synthesis"]["luts"]),
        ("area on Gowin", 1, &encoder["synthesis"]["luts"]),
    ] {
        let (value, basis) = row(&sheet, figure, table);
        assert!((leading_number(&value) - number(expected)).abs() < 0.06 && basis.starts_with("measured"), "{figure}");
    }
    assert!(row(&sheet, "area on Gowin", 0).1.starts_with("estimated"));

    sandbox.refuses(
        "generate d.toml --report routed.json --set hardware.lanes=4 --frames 1000000000 -o .",
        "routed.json: is of another netlist",
    );
    sandbox.refuses(
        "generate d.toml --report encoder.json --set hardware.encoder=false -o .",
        "`hardware.encoder = true`",
    );
    sandbox.write("plain.json", sandbox.run("report d.toml --json"));
    sandbox.refuses("generate d.toml --report plain.json -o .", "plain.json: has only estimates");
    sandbox.refuses("generate d.toml --report d.toml -o .", "d.toml: is not the JSON of `report --route`");
    sandbox.write("again.json", routed.to_string());
    sandbox.refuses("generate d.toml --report routed.json --report again.json -o .", "again.json: is a second report");

    let mut gowin = routed.clone();
    gowin["target"] = "gowin".into();
    gowin["fmax_mhz"] = 999.into();
    sandbox.write("gowin.json", gowin.to_string());
    sandbox.run("generate d.toml --report gowin.json --report routed.json --frames 0 -o .");
    assert_eq!(leading_number(&row(&sandbox.read("dut.md"), "clock", 0).0), number(&routed["fmax_mhz"]));

    sandbox.write("routed.json", routed.to_string().replace("iCE40HX8K", "| <b>"));
    sandbox.refuses("generate d.toml --report routed.json -o .", "that no report has");
}

#[test]
fn a_figure_that_holds_only_for_some_frames_or_loads_says_so() {
    let sheet = |sandbox: &Sandbox| {
        sandbox.run("generate d.toml --set name=dut --frames 50 -o .");
        sandbox.read("dut.md")
    };
    let link = "mode = [{ name = 'short', k = 16, e = 40 }, { k = 40, e = 100 }]\nhardware.encoder = true";
    let link = sheet(&Sandbox::with(link));
    assert_eq!(link.matches("The other figures are for new data in mode short").count(), 2, "{link}");

    let sandbox = Sandbox::with_example("stream_128_60");
    let stream = sheet(&sandbox);
    assert!(row(&stream, "frame error rate", 0).1.contains("a frame in every period"));
    let deadline = &sandbox.json("report d.toml")["deadline_cycles"];
    assert!(row(&stream, "latency to the last beat", 0).0.ends_with(&format!("or {deadline} cycles")));
}
