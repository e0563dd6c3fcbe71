//! Faults planted in the netlist, which co-simulation must catch.

use super::block::{Block, Source};
use super::cosim::{self, Outcome, Run};
use super::decoder::DecoderBlock;
use super::simulator::Simulator;
use crate::Design;
use crate::circuit::{Definition, Expr, flag};

/// Co-simulates `verilog` in the place of a block's own.
fn outcome(block: &dyn Block, verilog: &str, simulator: Simulator, frames: usize) -> Outcome {
    let run = Run { simulator, source: Source::made(1, frames), ebn0: None, progress: &|_| () };
    cosim::run(block, block.generate().unwrap().timing_spec, verilog, run).unwrap()
}

/// Plants a fault in the modules of one kind, and returns what co-simulation finds.
fn findings(simulator: Simulator, kind: &str, plant: &dyn Fn(&mut Definition)) -> String {
    let keys = "name = 'dut'\ncode = { n = 32, k = 16 }\nensemble.size = 4\nhardware = { cores = 2, lanes = 4 }";
    let design = Design::parse(keys).unwrap();
    let block = DecoderBlock::new(&design);
    let mut generated = block.generate().unwrap();
    generated.netlist = generated.netlist.with_fault(kind, plant);
    let outcome = outcome(&block, &generated.verilog(), simulator, 80);
    assert!(outcome.mismatches > 0);
    assert!(outcome.waveform.unwrap().contains("m_axis_tdata"));
    outcome.findings.concat()
}

fn compare_by(selector: &mut Definition, comparison: &dyn Fn(&Expr, &Expr) -> Expr) {
    selector.wires.iter_mut().for_each(|wire| wire.value = wire.value.with_comparisons(comparison));
}

#[test]
fn a_turned_comparison_is_caught() {
    findings(Simulator::Verilator, "selector", &|selector| compare_by(selector, &|a, b| b.less(a)));
}

#[test]
fn a_tie_that_goes_to_the_later_member_is_caught() {
    let found = findings(Simulator::Icarus, "selector", &|selector| compare_by(selector, &|a, b| !b.less(a)));
    assert!(found.contains("winner"), "{found}");
}

#[test]
fn removed_saturation_is_caught() {
    let without_its_carry = |sum: &Expr| sum & (0..sum.width()).map(|bit| bit + 1 < sum.width()).collect::<Expr>();
    findings(Simulator::Icarus, "element", &|element| element.change("sum", without_its_carry));
}

#[test]
fn a_wrong_permutation_is_caught() {
    findings(Simulator::Icarus, "control", &|control| control.change("round", |_| flag(false)));
}

#[test]
fn an_ignored_stall_is_caught() {
    findings(Simulator::Icarus, "gather", &|gather| gather.change("advance", |_| flag(true)));
}

#[test]
fn a_missing_flag_is_caught() {
    let found = findings(Simulator::Icarus, "loader", &|loader| loader.change("misframed_1", |_| flag(false)));
    assert!(found.contains("misframed"), "{found}");
}

#[test]
fn a_word_that_is_read_while_it_is_written_is_garbage() {
    let design =
        Design::parse("name = 'dut'\ncode = { n = 64, k = 32 }\nensemble.size = 1\nhardware.lanes = 4").unwrap();
    let block = DecoderBlock::new(&design);
    // With a blocking write, a simulator gives the new word, but nothing provides for that in hardware.
    let lucky = crate::verilog(&design)
        .unwrap()
        .replace("words[write_address] <= write_data", "words[write_address] = write_data");
    let lucky = lucky.replace("dut_transparent_ram #(.W", "lucky_ram #(.W")
        + "module lucky_ram #(parameter WIDTH = 1, ADDRESS_BITS = 1) (input clk, write,
               input [ADDRESS_BITS-1:0] write_address, read_address, input [WIDTH-1:0] write_data, output [WIDTH-1:0] read_data);
           dut_ram #(WIDTH, ADDRESS_BITS) ram (clk, write, write_address, write_data, 1'b1, read_address, read_data);
           endmodule";
    let mismatches = |verilog: &str| outcome(&block, verilog, Simulator::Icarus, 2).mismatches;
    assert_eq!(mismatches(&lucky.replace("`ifdef POLARPERM_COLLISIONS", "`ifdef NEVER")), 0);
    assert!(mismatches(&lucky) > 0);
}
