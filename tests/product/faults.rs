//! Faults planted in the Verilog of each architecture, which its testbench must find.

use crate::support::{Sandbox, design};

/// A piece of the Verilog, and what takes its place.
type Fault = (&'static str, &'static str);

const F_HAS_THE_WRONG_SIGN: Fault = ("signs_differ = a[5] ^ b[5]", "signs_differ = a[5] | b[5]");
const G_IGNORES_THE_LEFT_BIT: Fault = ("subtracts = terms[0] ^ left", "subtracts = terms[0]");
const A_LATE_TLAST_IS_NOT_FLAGGED: Fault = ("is_padding | ~llrs_last", "is_padding");

struct Case {
    name: &'static str,
    /// Of a (16, 11) code.
    keys: &'static str,
    module: &'static str,
    faults: &'static [Fault],
}

const CASES: [Case; 6] = [
    Case {
        name: "folded",
        keys: "ensemble.size = 2; hardware = { cores = 1, lanes = 2 }",
        module: "dut",
        faults: &[
            F_HAS_THE_WRONG_SIGN,
            A_LATE_TLAST_IS_NOT_FLAGGED,
            ("{1'd0, metrics} < {best_crc_failed", "{1'd0, metrics} <= {best_crc_failed"),
        ],
    },
    Case {
        name: "unrolled",
        keys: "ensemble.size = 2; hardware.architecture = 'unrolled'",
        module: "dut",
        faults: &[
            G_IGNORES_THE_LEFT_BIT,
            A_LATE_TLAST_IS_NOT_FLAGGED,
            ("better_1_0_is_later = ", "better_1_0_is_later = 1'd1 || "),
        ],
    },
    Case {
        name: "interleaved",
        keys: "ensemble.size = 2; hardware.depth = 8",
        module: "dut",
        faults: &[
            F_HAS_THE_WRONG_SIGN,
            A_LATE_TLAST_IS_NOT_FLAGGED,
            ("job_frame_best_half ^ wins", "~job_frame_best_half"),
        ],
    },
    Case {
        name: "recirculating",
        keys: "code.min_info = [3]; ensemble = { size = 2, method = 'cyclic', stop = 'metric', stop_metric = 3 }; \
               hardware = { architecture = 'unrolled', recirculate = true }",
        module: "dut",
        faults: &[
            G_IGNORES_THE_LEFT_BIT,
            ("goes_on_1 ? returning_job_misframed : is_misframed", "is_misframed"),
            ("stops_early = is_settled", "stops_early = 1'd1 | is_settled"),
        ],
    },
    Case {
        name: "list",
        keys: "list.size = 2; hardware.lanes = 8",
        module: "dut",
        faults: &[G_IGNORES_THE_LEFT_BIT, A_LATE_TLAST_IS_NOT_FLAGGED, ("< chosen_cost", "> chosen_cost")],
    },
    Case {
        name: "encoder",
        keys: "ensemble.size = 1; hardware.encoder = true",
        module: "dut_encoder",
        faults: &[
            ("layer_1_2[7:0] ^ layer_1_2[15:8]", "layer_1_2[7:0] | layer_1_2[15:8]"),
            ("m_axis_tvalid & m_axis_tready;", "m_axis_tvalid;"),
            ("has_left & (has_beat | has_ended)", "has_left"),
        ],
    },
];

#[test]
fn the_testbench_finds_each_planted_fault() {
    for Case { name, keys, module, faults } in CASES {
        let sandbox = Sandbox::with(&design(16, 11, &format!("name = 'dut'; {keys}")));
        sandbox.run("generate d.toml --frames 0 -o .");
        let first_verdict = |verilog: &str| {
            sandbox.write("tested.v", verilog);
            sandbox.tool("iverilog", &[&format!("{module}_tb.v"), "tested.v"]);
            sandbox.shell("vvp -i a.out | grep -m 1 -E 'MISMATCH|PASS'")
        };
        let verilog = sandbox.read(&format!("{module}.v"));
        assert!(first_verdict(&verilog).contains("PASS"), "{name} fails without a fault");
        for (sound, faulty) in faults {
            assert!(verilog.contains(sound), "{name} has no `{sound}`");
            let verdict = first_verdict(&verilog.replace(sound, faulty));
            assert!(verdict.contains("MISMATCH"), "`{faulty}` survives in {name}");
        }
    }
}
