//! The encoder of one code.

use crate::support::{Sandbox, design, number};

#[test]
fn encoders_of_any_length_pass_their_testbench_and_lint() {
    let codes = [
        (64, 30, "code.crc = 'crc11'; hardware.bits_per_beat = 7"),
        (32, 9, "code.e = 75; code.systematic = true; code.crc = 'crc6'; hardware.reset = 'low'"),
        (32, 16, "code.e = 25; hardware.bits_per_beat = 32"),
        (8, 1, "hardware.bits_per_beat = 1"),
    ];
    for (n, k, keys) in codes {
        let sandbox =
            Sandbox::with(&design(n, k, &format!("name = 'dut'; ensemble.size = 1; hardware.encoder = true; {keys}")));
        sandbox.run("generate d.toml --frames 0 -o .");
        sandbox.lint("dut_encoder.v");
        sandbox.tool("iverilog", &["-g2001", "dut_encoder_tb.v", "dut_encoder.v", "dut.v", "-s", "dut_encoder_tb"]);
        let log = sandbox.tool("vvp", &["a.out"]);
        let report = sandbox.json("report d.toml --encoder");
        let keys_of_cycles = ["latency_cycles", "last_beat_cycles", "cycles_per_frame", "loaded_last_beat_cycles"];
        let [latency, last_beat, spacing, loaded] = keys_of_cycles.map(|key| &report[key]);
        let timing =
            format!("IDLE latency {latency} last_beat {last_beat}\nLOADED spacing {spacing} last_beat {loaded}\n");
        assert!(log.contains("PASS") && log.contains(&timing), "{keys}: {timing}{log}");
    }
}

#[test]
fn cosim_takes_the_encoder_in_and_a_wrong_vector_fails_its_testbench() {
    let sandbox = Sandbox::with(&design(16, 8, "name = 'dut'; ensemble.size = 1; hardware.encoder = true"));
    assert_eq!(sandbox.json("cosim d.toml --simulator icarus --frames 20")["encoder"]["frames"], 20);
    sandbox.run("generate d.toml --frames 0 -o .");
    sandbox.write("dut_encoder_output.hex", "01 00\n".repeat(19));
    sandbox.tool("iverilog", &["dut_encoder_tb.v", "dut_encoder.v"]);
    assert!(sandbox.try_tool("vvp", &["a.out"]).unwrap_err().contains("MISMATCH"));
    sandbox.refuses("report d.toml --encoder --set ensemble.method=coset", "choose a coset");
}

#[test]
fn the_estimate_of_an_encoder_is_near_what_yosys_counts() {
    for keys in ["", "code.crc = 'crc11'; code.systematic = true; ensemble.size = 1"] {
        let report = Sandbox::with(&design(256, 128, keys)).json("report d.toml --encoder --synth");
        for key in ["luts", "ffs"] {
            let ratio = number(&report["estimate"][key]) / number(&report["synthesis"][key]);
            assert!((0.75..1.33).contains(&ratio), "{keys}, {key}: {ratio}");
        }
    }
}
