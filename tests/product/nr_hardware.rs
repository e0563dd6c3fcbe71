//! The 5G decoder and encoder as Verilog.

use serde_json::Value;

use crate::support::{Sandbox, integer, outside};

/// A mismatch fails the command. The same vectors hold the model to the standard in `nr`.
#[test]
fn the_rtl_decodes_and_encodes_every_outside_vector() {
    let Some(path) = outside("vectors/nr_chain.txt") else { return };
    let sandbox = Sandbox::with_example("nr_control");
    sandbox.write("chain.txt", std::fs::read(path).unwrap());
    let outcome = sandbox.json("cosim d.toml --input chain.txt");
    assert_eq!([&outcome["passed_frames"], &outcome["encoder"]["passed_frames"]], [60, 60]);
}

#[test]
fn random_control_words_and_frames_spoil_nothing() {
    let outcome = Sandbox::with_example("nr_control").json("cosim d.toml --frames 240");
    assert!((60..200).contains(&integer(&outcome["passed_frames"])), "{outcome}");
    assert!(integer(&outcome["compared_exactly"]) >= 20, "{outcome}");
}

/// The cycles of a slot's candidates of noise, with so many at each aggregation level.
fn slot_cycles(design: &str, counts: [usize; 5]) -> u64 {
    let sandbox = Sandbox::with_example(design);
    let pair = |level: usize| format!("link=dci A=41 E={0}\nlink=dci A=70 E={0}\n", 108 << level);
    sandbox.write("slot.txt", (0..5).map(|level| pair(level).repeat(counts[level] / 2)).collect::<String>());
    let outcome = sandbox.json("cosim d.toml --input slot.txt --set hardware.encoder=false");
    assert_eq!(outcome["passed_frames"], 0);
    integer(&outcome["cycles"])
}

#[test]
fn the_examples_take_a_slots_candidates_in_the_cycles_that_the_manual_gives() {
    assert!(slot_cycles("nr_control", [6, 6, 4, 2, 2]) <= 17_700);
    assert!(slot_cycles("nr_downlink", [6, 6, 4, 2, 2]) <= 12_700);
    assert!(slot_cycles("nr_fast", [12, 12, 6, 4, 2]) <= 8_700);
}

#[test]
fn an_uplink_frame_that_sc_settles_leaves_before_one_of_noise() {
    let sandbox = Sandbox::with("nr = { links = ['uci'], max_a = 64, max_e = 128 }\nhardware.frames = 4");
    let cycles = |contents: &str| {
        sandbox.write("frame.txt", format!("link=uci A=64 E=128 {contents}\n"));
        integer(&sandbox.json("cosim d.toml --input frame.txt")["cycles"])
    };
    let real = cycles(&format!("in={}", "01".repeat(32)));
    let noise = cycles("");
    assert!(3 * real < 2 * noise, "{real} and {noise}");
}

#[test]
fn the_downlink_can_do_without_the_sc_pass_of_the_uplink() {
    let sandbox = Sandbox::with("[nr]");
    let errors = |link: &str, key: &str| {
        let frames = "--a 40 --e 108 --ebn0 2 --max-frames 20000 --errors 1e6";
        sandbox.point(&format!("nr simulate --design d.toml --link {link} {frames} --set {key}"))["bit_errors"].clone()
    };
    assert_eq!(errors("dci", "nr.adaptive_downlink=false"), errors("dci", "list.adaptive=false"));
    assert_eq!(errors("uci", "nr.adaptive_downlink=false"), errors("uci", "list.adaptive=true"));
    assert_ne!(errors("uci", "nr.adaptive_downlink=false"), errors("uci", "list.adaptive=false"));
    sandbox.refuses("design d.toml --set list.adaptive=false --set nr.adaptive_downlink=true", "`list.adaptive`");
}

const WIDE: &str = "name = 'dut'\nnr = { max_a = 400, max_e = 1100, rntis = 3, status = 'wide' }\nlist.size = 3\n\
                    fixed.normalise = true\nhardware = { cores = 3, frames = 2, lanes = 32 }";

#[test]
fn several_cores_and_rntis_equal_the_model_and_the_wide_status_names_the_rnti_and_the_quality() {
    let sandbox = Sandbox::with(WIDE);
    sandbox.run("generate d.toml --frames 0 -o .");
    sandbox.lint("dut.v");
    assert!(sandbox.read("dut.v").contains("[95:0] s_axis_ctrl_tdata") && sandbox.read("dut.md").contains("39:32"));
    sandbox.run("cosim d.toml --frames 200");

    let sent = "link=dci A=12 E=108 rnti=0x1234,7 in=011010111000\n";
    let frames = [sent.repeat(3), "link=dci A=12 E=108\n".repeat(40), "link=uci A=361 E=1089\n".repeat(2)].concat();
    sandbox.write("frames.txt", frames);
    assert_eq!(sandbox.json("cosim d.toml --input frames.txt")["passed_frames"], 3);
    sandbox.run("vectors d.toml --input frames.txt -o vectors");
    let statuses = sandbox.statuses();
    assert!(statuses[..3].iter().all(|status| status >> 16 == 0xff_1234));
    assert!(statuses[3..43].iter().all(|status| status >> 32 < 80), "{statuses:x?}");
    sandbox.write("frames.txt", "link=dci A=12 E=108 rnti=1,2,3,4");
    sandbox.refuses("cosim d.toml --input frames.txt", "frames.txt:1: `rnti` has 4 values, but `nr.rntis` is 3");
}

/// Under load the report counts on a format that is new, which the testbench's is no longer.
fn assert_timing(key: &str, measured: &Value, reported: &Value) {
    let measured = integer(&measured[key]);
    let reported = integer(&reported[key]);
    let least = if key == "loaded_last_beat_cycles" { reported * 4 / 5 } else { reported };
    assert!((least..=reported).contains(&measured), "{key}: {measured} against {reported}");
}

#[test]
fn a_capped_design_is_smaller_and_passes_under_icarus_as_its_report_says() {
    let keys = "name = 'dut'\nnr = { links = ['dci', 'uci'], max_a = 24, max_e = 64 }\nlist.size = 2\n\
                hardware = { lanes = 8, llrs_per_beat = 4, bits_per_beat = 5, reset = 'low', encoder = true }";
    let sandbox = Sandbox::with(keys);
    sandbox.run("generate d.toml --frames 0 -o .");
    for file in ["dut.v", "dut_encoder.v"] {
        sandbox.lint(file);
    }
    assert!(!sandbox.read("dut.md").contains('@') && sandbox.read("dut.xdc").contains("create_clock"));
    sandbox.run("generate dut_pinned.toml -o again");
    assert_eq!(sandbox.read("dut.v"), sandbox.read("again/dut.v"));
    sandbox.tool("iverilog", &["-g2001", "dut_tb.v", "dut.v"]);
    assert!(sandbox.tool("vvp", &["a.out"]).contains("PASS"));

    for (link, a, e) in [("dci", 5, 60), ("uci", 13, 41)] {
        sandbox.write("frames.txt", format!("link={link} A={a} E={e}\n").repeat(6));
        let outcome = sandbox.json("cosim d.toml --input frames.txt --simulator icarus");
        let report = |flags: &str| sandbox.json(&format!("report d.toml --link {link} --a {a} --e {e} {flags}"));
        for key in ["latency_cycles", "last_beat_cycles", "loaded_last_beat_cycles", "cycles_per_frame"] {
            assert_timing(key, &outcome, &report(""));
            let spare_cycles = integer(&report("--encoder")[key]) as i64 - integer(&outcome["encoder"][key]) as i64;
            assert!((0..70).contains(&spare_cycles), "{key}: {spare_cycles}");
        }
    }
    let luts = |sandbox: &Sandbox| integer(&sandbox.json("report d.toml")["estimate"]["luts"]);
    assert!(luts(&sandbox) < luts(&Sandbox::with_example("nr_control")) * 3 / 5);
    sandbox.refuses("report d.toml --e 65", "`nr.max_e` of d.toml is 64");
    sandbox.refuses("nr simulate --link uci --a 25 --e 64 --ebn0 1 --design d.toml", "`nr.max_a` of d.toml is 24");
}

#[test]
fn normalising_at_narrow_widths_equals_the_model_and_its_report() {
    let keys = "name = 'dut'\nnr = { links = ['uci'], max_a = 19, max_e = 48 }\nlist.size = 1\n\
                fixed = { channel_bits = 5, internal_bits = 5, internal_fraction_bits = 1, normalise = true }";
    let sandbox = Sandbox::with(keys);
    sandbox.run("generate d.toml --frames 0 -o .");
    sandbox.lint("dut.v");
    assert!(sandbox.read("dut.v").contains("any scale") && sandbox.read("dut.md").contains("gain itself"));
    sandbox.run("cosim d.toml --frames 24 --simulator icarus");

    sandbox.write("frames.txt", "link=uci A=13 E=41\n".repeat(6));
    let outcome = sandbox.json("cosim d.toml --input frames.txt --simulator icarus");
    let normalising = sandbox.json("report d.toml --link uci --a 13 --e 41");
    for key in ["latency_cycles", "last_beat_cycles", "loaded_last_beat_cycles", "cycles_per_frame"] {
        assert_timing(key, &outcome, &normalising);
    }
}

#[test]
fn a_fault_in_the_verilog_and_one_in_a_file_of_frames_are_found() {
    let sandbox = Sandbox::with("name = 'dut'\nnr = { links = ['uci'], max_a = 19, max_e = 32 }\nlist.size = 1");
    sandbox.run("generate d.toml --frames 0 -o .");
    sandbox.write("frames.txt", "link=uci A=12 E=32 in=011010111000\n");
    let verilog = sandbox.read("dut.v");
    assert!(verilog.contains("24'h840000"), "CRC6 stands in the Verilog");
    sandbox.write("faulty.v", verilog.replace("24'h840000", "24'h0c0000"));
    assert!(
        sandbox
            .fail(1, "cosim d.toml --input frames.txt --simulator icarus --verilog faulty.v")
            .contains("mismatch: frame 0")
    );
    assert!(sandbox.read("dut_mismatch.vcd").contains("$var"));
    for (line, cause) in [
        ("link=uci A=12", "has no `E=`"),
        ("link=uci A=12 E=32 in=01", "must be A = 12 bits"),
        ("A=1 E=1", "needs `link=`"),
    ] {
        sandbox.write("frames.txt", format!("# one frame\n{line}\n"));
        sandbox.refuses("cosim d.toml --input frames.txt", "frames.txt:2: ");
        sandbox.refuses("cosim d.toml --input frames.txt", cause);
    }
    sandbox.run("vectors d.toml -o vectors --frames 5");
    assert_eq!(sandbox.read("vectors/control.hex").lines().count(), 2 + 5);
}

#[test]
fn limits_that_leave_no_frame_are_refused_and_the_narrowest_that_leave_one_are_tested_on_it() {
    let sandbox = Sandbox::with("nr = { links = ['bch'], max_a = 10 }\nlist.size = 1");
    for command in ["generate d.toml -o .", "cosim d.toml", "report d.toml", "vectors d.toml -o ."] {
        sandbox.refuses(command, "d.toml:1: `nr.max_a` is 10, which leaves no frame of \"bch\"");
    }
    sandbox.refuses("design d.toml --set nr.links=['dci'] --set nr.max_e=35", "`nr.max_e` is 35");
    let narrowest = "d.toml --set nr.links=['dci','uci'] --set nr.max_a=12 --set nr.max_e=21";
    assert!(sandbox.notes(&format!("report {narrowest}")).contains("leaves no frame of \"dci\""));
    assert!(integer(&sandbox.json(&format!("cosim {narrowest} --frames 12"))["passed_frames"]) >= 2);
}
