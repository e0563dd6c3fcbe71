//! The generated Verilog and its datasheet in somebody else's project.

use itertools::Itertools;

use crate::support::{Sandbox, design};

#[test]
fn the_testbench_passes_as_verilog_and_as_systemverilog() {
    for hardware in ["cores = 1", "cores = 2", "architecture = 'unrolled', bits_per_beat = 3"] {
        let sandbox =
            Sandbox::with(&design(16, 8, &format!("name = 'dut'; ensemble.size = 2; hardware = {{ {hardware} }}")));
        sandbox.run("generate d.toml -o .");
        for dialect in ["-g2001", "-g2012"] {
            // The testbench also fails on any output that is X after the reset.
            assert!(
                sandbox.shell(&format!("iverilog {dialect} -o tb dut_tb.v dut.v; vvp tb +frames=9")).contains("PASS")
            );
        }
    }
}

#[test]
fn it_goes_before_or_behind_a_wrapper_with_or_without_a_timescale() {
    let sandbox = Sandbox::with(&design(8, 4, "name = 'dut'"));
    sandbox.run("generate d.toml -o .");
    for (timescale, files) in ["`timescale 1ns / 1ps", ""].iter().cartesian_product(["dut.v top.v", "top.v dut.v"]) {
        sandbox.write("top.v", format!("{timescale}\nmodule top;\n dut dut();\nendmodule\n"));
        sandbox.shell(&format!("verilator --lint-only -Wno-PINMISSING {files}"));
    }
    sandbox.write("top.v", "`timescale 1ns / 1ps\nmodule top;\n dut dut();\nendmodule\n");
    assert_eq!(sandbox.shell("iverilog -Wtimescale dut.v top.v"), "");
}

#[test]
fn the_files_behind_it_keep_a_timescale_and_the_users_own_if_that_is_asked_for() {
    let sandbox = Sandbox::with(&design(8, 4, "name = 'dut'"));
    sandbox.run("generate d.toml -o .");
    sandbox.write("first.v", "`timescale 10ps / 1ps\n");
    sandbox.write("last.v", "module last;\n initial $printtimescale;\nendmodule\n");
    for (flag, timescale) in [("", "1ns / 1ps"), ("-DPOLARPERM_NO_TIMESCALE", "10ps / 1ps")] {
        assert!(sandbox.shell(&format!("iverilog {flag} -s last first.v dut.v last.v; vvp a.out")).contains(timescale));
    }
}

/// Verilator 5.006 miscompiles some ways to write the saturation of a padded beat.
#[test]
fn the_package_passes_under_verilator_without_a_flag() {
    let keys = "name = 'd'; code.e = 27; ensemble.size = 1; fixed = { normalise = true, channel_bits = 6 }";
    let hardware = "hardware = { architecture = 'unrolled', llrs_per_beat = 32 }";
    let sandbox = Sandbox::plain(&design(16, 2, &format!("{keys}; {hardware}")));
    sandbox.run("generate d.toml -o .");
    assert!(sandbox.shell("MAKEFLAGS=OPT_FAST=-O0 verilator --binary d_tb.v d.v >log; obj_dir/Vd_tb").contains("PASS"));
}

#[test]
fn an_old_verilator_is_named() {
    let sandbox = Sandbox::with(&design(8, 4, ""));
    sandbox.write("verilator", "#!/bin/sh\necho Verilator 4.038 2020-07-11\n");
    let said = sandbox.shell("chmod +x verilator; ! PATH=$PWD:$PATH polarperm cosim d.toml");
    assert!(said.contains("Verilator 4.038 is too old"), "{said}");
}

#[test]
fn the_constraints_replace_no_clock_of_the_users() {
    let sandbox = Sandbox::with(&design(8, 4, "name = 'dut'"));
    sandbox.run("generate d.toml -o . --clock 100");
    for file in ["dut.xdc", "dut.sdc"] {
        assert!(sandbox.read(file).contains("create_clock -add -name dut_clk -period 10.000 [get_ports clk]"));
    }
}

#[test]
fn names_that_tools_stumble_over_co_simulate() {
    let sandbox = Sandbox::with(&design(8, 4, "ensemble.size = 1"));
    for name in ["verilator_dec", "synopsys_dec", "a__b", "dec_"] {
        assert_eq!(sandbox.json(&format!("cosim d.toml --frames 9 --set name={name}"))["mismatches"], 0);
    }
}

#[test]
fn a_port_of_broken_bytes_draws_a_warning() {
    let sandbox = Sandbox::with(&design(16, 8, ""));
    assert!(sandbox.notes("generate d.toml -o . --set hardware.bits_per_beat=12").contains("wants whole bytes"));
    assert_eq!(sandbox.notes("generate d.toml -o . --set hardware.bits_per_beat=16"), "");
    sandbox.write("d.toml", "nr = { links = ['uci'], max_a = 12, max_e = 32 }\nhardware.bits_per_beat = 5");
    assert!(sandbox.notes("generate d.toml -o .").contains("wants whole bytes"));
    assert!(sandbox.read("nr_control.md").contains("wants whole bytes"));
}

#[test]
fn a_code_without_a_crc_is_not_said_to_fail_one() {
    for keys in ["ensemble = { size = 2, stop = 'metric', stop_metric = 3, stop_step = 0 }", "list.size = 2"] {
        let sandbox = Sandbox::with(&design(16, 8, &format!("name = 'dut'; {keys}")));
        sandbox.run("generate d.toml -o .");
        let sheet = sandbox.read("dut.md");
        assert_eq!(sheet.matches("CRC").count(), sheet.matches("has no CRC").count(), "{sheet}");
        assert!(!sandbox.read("dut.v").contains("[0] the CRC failed"));
    }
}

/// By Vivado's UG901 and Quartus' guide to design compilation.
#[test]
fn every_memory_tells_the_vendors_tools_what_a_collision_must_give() {
    let sandbox = Sandbox::with(&design(128, 64, "name = 'dut'; hardware = { cores = 1, lanes = 4, tid_bits = 1 }"));
    sandbox.run("generate d.toml -o .");
    let verilog = sandbox.read("dut.v");
    let memories = verilog.split("endmodule").filter(|module| module.contains(" words [")).collect_vec();
    assert_eq!(memories.iter().map(|module| module.contains("held_address")).unique().count(), 2);
    for module in memories {
        let needs_the_new_word = module.contains("held_address");
        assert_eq!(module.contains("rw_addr_collision = \"yes\""), needs_the_new_word);
        for promise in [
            "(* no_rw_check",
            "rw_addr_collision = \"no\"",
            " ramstyle = \"no_rw_check\"",
            "syn_ramstyle = ",
            "$random",
        ] {
            assert_eq!(module.contains(promise), !needs_the_new_word, "{promise} in {module}");
        }
    }
}

/// Follows the datasheet's steps with nothing but what it says.
#[test]
fn a_transmitter_can_be_written_from_the_datasheet() {
    let sandbox = Sandbox::with(&design(32, 10, "name = 'dut'; code.crc = 'crc8'"));
    sandbox.run("generate d.toml -o .");
    let sheet = sandbox.read("dut.md");
    let between = |start: &str, end: &str| sheet.split_once(start).unwrap().1.split_once(end).unwrap().0;
    let bits = |name: &str| between(&format!("\n{name:10}"), "\n").bytes().map(|bit| bit & 1).collect_vec();
    assert!(sheet.contains("x^8 + x^7 + x^6 + x^4 + x^2 + 1") && sheet.contains("starts at zero"));

    let polynomial = u32::from_str_radix(between("or 0x", " "), 16).unwrap();
    let step = |register: u32, bit: &u8| {
        register << 1 ^ if register >> 7 == u32::from(*bit) { 0 } else { polynomial } ^ u32::from(*bit) << 8
    };
    let remainder = bits("message").iter().fold(0, step);
    let check = (0..8).rev().map(|term| (remainder >> term & 1) as u8).collect_vec();
    assert_eq!(check, bits("CRC"));

    let frozen =
        between("positions are:\n\n```text", "```").split_whitespace().map(|i| i.parse().unwrap()).collect_vec();
    let mut filling = bits("message").into_iter().chain(check);
    let u = (0..32usize).map(|i| if frozen.contains(&i) { 0 } else { filling.next().unwrap() }).collect_vec();
    let x = (0..32).map(|j| (0..32).filter(|i| i & j == j).fold(0, |sum, i| sum ^ u[i])).collect_vec();
    assert_eq!([&u, &x], [&bits("u"), &bits("codeword")]);
    assert_eq!(
        sandbox.pipe("decode d.toml", x.iter().map(|bit| ["4", "-4"][usize::from(*bit)]).join(" ")).trim(),
        bits("message").iter().join("")
    );
}

#[test]
fn a_datasheet_sets_dynamic_frozen_bits_before_the_transform() {
    let sandbox = Sandbox::with(&design(32, 10, "name = 'dut'; code.convolution = '0o133'; list.size = 2"));
    sandbox.run("generate d.toml --frames 0 -o .");
    let sheet = sandbox.read("dut.md");
    assert!(sheet.find("take its convolution").unwrap() < sheet.find("3. Form the codeword").unwrap());
}
