//! What `generate` ships, in the hands of the tools that an FPGA engineer has.

use crate::support::{Sandbox, design, project};

fn package(keys: &str) -> Sandbox {
    let sandbox = Sandbox::plain(&design(16, 8, &format!("name = 'dut'; ensemble.size = 3; {keys}")));
    sandbox.run("generate d.toml -o .");
    sandbox
}

#[test]
fn the_fusesoc_targets_run_and_a_wrong_vector_fails_them() {
    let sandbox = package("");
    let run = |target: &str| {
        sandbox.try_tool("fusesoc", &["--cores-root", ".", "run", "--target", target, "polarperm:decoder:dut"])
    };
    assert!(run("sim").unwrap().contains("PASS"));
    run("lint").unwrap();
    sandbox.write("dut_model_user.hex", "7f\n".repeat(48));
    assert!(run("sim").unwrap_err().contains("FAIL"));
}

#[test]
fn the_pinned_file_makes_the_same_package() {
    let sandbox = package("code.crc = 'crc6'; code.construction = 'ga'");
    let files = sandbox.json("generate dut_pinned.toml -o again");
    for path in files["files"].as_array().unwrap().iter().map(|path| path.as_str().unwrap()) {
        assert_eq!(sandbox.read(path), sandbox.read(path.trim_start_matches("again/")));
    }
    assert!(!sandbox.read("dut.md").contains('@'));
}

/// Property-directed reachability, which covers all time.
const PROOF: &str = "pdr -T 300";
const ORDER_ALONE: &str = "-DORDER_ALONE";

const FOLDED: &str = "lanes = 4, llrs_per_beat = 4";
const RECIRCULATING: &str = "architecture = 'unrolled', recirculate = true, logic_levels = 100";

/// What one of ABC's engines makes of the rules, for plain SC.
fn prove(engine: &str, hardware: &str, flags: &str) -> String {
    check_rules(&small_decoder(8, "size = 1", hardware), "stream_rules", engine, flags)
}

fn small_decoder(n: usize, ensemble: &str, hardware: &str) -> Sandbox {
    let keys = format!(
        "name = 'dut'; ensemble = {{ {ensemble} }}; fixed = {{ channel_bits = 3, internal_bits = 3, normalise = false }}; hardware = {{ {hardware}, bits_per_beat = 2 }}"
    );
    let sandbox = Sandbox::with(&design(n, 4, &keys));
    sandbox.run("generate d.toml -o .");
    sandbox
}

/// `rules` names a module and its file. An input that the rules leave open may be anything.
fn check_rules(sandbox: &Sandbox, rules: &str, engine: &str, flags: &str) -> String {
    sandbox.write("rules.sv", std::fs::read(project(&format!("tests/product/{rules}.sv"))).unwrap());
    let freeing = match rules {
        // Where only time matters, any member may settle its frame, and the proof need not look into the decoding.
        "promise_rules" => "cutpoint dut_collector/w:stops_early;",
        // Nor does the order depend on when the last frame's beats are out.
        _ if flags.contains(ORDER_ALONE) => "cutpoint dut_sender/w:is_open;",
        _ => "",
    };
    let script = format!(
        "read_verilog dut.v; read_verilog -formal -sv {flags} rules.sv; hierarchy -top {rules}; proc; {freeing} memory_collect; memory_map; \
         flatten; prep -top {rules}; techmap; opt -keepdc -fast; async2sync; dffunmap; setundef -undriven -anyseq; aigmap; \
         opt_clean; write_aiger -zinit rules.aig"
    );
    sandbox.tool("yosys", &["-q", "-p", &script]);
    sandbox.tool("yosys-abc", &["-c", &format!("read_aiger rules.aig; fold; strash; {engine}")])
}

#[test]
fn the_stream_rules_are_proved() {
    assert!(prove(PROOF, FOLDED, "").contains("Property proved"));
}

#[test]
fn a_pipeline_keeps_the_stream_rules_for_its_first_cycles() {
    let outcome = prove("bmc3 -F 24", "architecture = 'unrolled', logic_levels = 100, llrs_per_beat = 4", "");
    assert!(outcome.contains("No output asserted in 24 frames"), "{outcome}");
}

#[test]
fn the_proof_fails_on_a_decoder_that_ignores_a_stall() {
    assert!(prove(PROOF, FOLDED, "-DIGNORE_STALLS").contains("was asserted"));
}

#[test]
fn the_output_rules_are_proved_where_frames_settle_out_of_order() {
    for (n, method, hardware, user_bits) in [(16, "random", "depth = 8", 9), (8, "cyclic", RECIRCULATING, 8)] {
        let flags = format!("-DOUTPUT_ONLY -DDATA_BITS=64 -DUSER_BITS={user_bits}");
        let sandbox = small_decoder(n, &format!("size = 2, method = '{method}'"), hardware);
        let outcome = check_rules(&sandbox, "stream_rules", PROOF, &flags);
        assert!(outcome.contains("Property proved"), "{outcome}");
    }
}

#[test]
fn the_dispatcher_and_the_reorder_queue_keep_every_frame_and_its_place_by_induction() {
    let blocks = [
        (small_decoder(16, "size = 2, method = 'random'", "depth = 8"), "dispatcher_rules"),
        (small_decoder(8, "size = 2, method = 'cyclic'", RECIRCULATING), "reorder_rules"),
    ];
    for (sandbox, rules) in blocks {
        let outcome = check_rules(&sandbox, rules, "orpos; bmc3 -F 12; ind -F 12", "");
        assert!(outcome.contains("No output asserted in 12 frames") && outcome.contains("are equivalent"), "{outcome}");
        assert!(check_rules(&sandbox, rules, "orpos; bmc3 -F 24", "-DPLANT_A_FAULT").contains("was asserted"));
    }
}

#[test]
fn the_blocks_that_order_a_lists_frames_and_keep_an_encoders_apart_are_proved() {
    let keys = "name = 'dut'; list.size = 2; hardware = { cores = 2, bits_per_beat = 2, encoder = true }";
    let sandbox = Sandbox::with(&design(16, 5, keys));
    sandbox.run("generate d.toml -o .");
    sandbox.write("dut.v", sandbox.read("dut.v") + &sandbox.read("dut_encoder.v"));
    for (rules, engine, flags, verdict) in [
        ("order_rules", PROOF, ORDER_ALONE, "Property proved"),
        ("order_rules", "bmc3 -F 48", "", "No output asserted in 48 frames"),
        ("unpacker_rules", PROOF, "", "Property proved"),
    ] {
        assert!(check_rules(&sandbox, rules, engine, flags).contains(verdict), "{rules} {flags}");
        let faulty = check_rules(&sandbox, rules, engine, &format!("{flags} -DPLANT_A_FAULT"));
        assert!(faulty.contains("was asserted"), "{rules} {flags}");
    }
}

#[test]
fn a_stream_keeps_its_period_and_deadline_for_its_first_cycles_whatever_comes() {
    let keys = format!(
        "name = 'dut'; ensemble = {{ size = 2, method = 'cyclic' }}; fixed.normalise = false; \
         stream = {{ period = 2, deadline = 28, allow_overload = true }}; hardware = {{ {RECIRCULATING} }}"
    );
    let sandbox = Sandbox::with(&design(8, 4, &keys));
    sandbox.run("generate d.toml -o .");
    let check = |period: usize, deadline: usize| {
        let flags = format!("-DDATA_BITS=64 -DPERIOD={period} -DDEADLINE={deadline}");
        check_rules(&sandbox, "promise_rules", "scleanup; dc2; scorr; bmc3 -F 40", &flags)
    };
    assert!(check(2, 28).contains("No output asserted in 40 frames"));
    assert!(check(1, 28).contains("was asserted") && check(2, 20).contains("was asserted"));
}
