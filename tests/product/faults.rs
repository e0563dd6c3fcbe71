//! Faults planted in the generated Verilog, which `cosim` must catch.

use crate::support::{Sandbox, design};

/// Replaces `sound` by `faulty` in one module, and returns what `cosim` says to that.
fn plant(simulator: &str, module: &str, sound: &str, faulty: &str) -> String {
    let sandbox =
        Sandbox::with(&design(32, 16, "name = 'dut'; ensemble.size = 4; hardware = { cores = 2, lanes = 4 }"));
    sandbox.run("generate d.toml -o .");
    let verilog = sandbox.read("dut.v");
    let (before, rest) = verilog.split_at(verilog.find(&format!("module dut_{module}(")).unwrap());
    assert!(rest.find(sound) < rest.find("endmodule") && rest.contains(sound), "{sound}");
    sandbox.write("faulty.v", format!("{before}{}", rest.replacen(sound, faulty, 1)));
    let message = sandbox.fail(1, &format!("cosim d.toml --verilog faulty.v --frames 40 --simulator {simulator}"));
    assert!(sandbox.read("dut_mismatch.vcd").contains("m_axis_tdata"));
    assert!(message.contains("mismatch: frame "), "{message}");
    message
}

#[test]
fn a_turned_comparison_is_caught() {
    plant("verilator", "selector", " < ", " > ");
}

#[test]
fn a_tie_that_goes_to_the_later_member_is_caught() {
    assert!(plant("icarus", "selector", " < ", " <= ").contains("winner"));
}

#[test]
fn removed_saturation_is_caught() {
    plant("verilator", "element", "saturated = 5'd31", "saturated = sum[4:0]");
}

#[test]
fn a_wrong_permutation_is_caught() {
    plant("verilator", "channel_1", "memory$read_member = round", "memory$read_member = ~round");
}

#[test]
fn an_ignored_stall_is_caught() {
    plant("icarus", "gather", "advance = m_axis_tready", "advance = rst | ~rst");
}

#[test]
fn a_missing_flag_is_caught() {
    assert!(plant("icarus", "loader", "padding_reg$q | (~s_axis_tlast)", "padding_reg$q").contains("misframed"));
}
