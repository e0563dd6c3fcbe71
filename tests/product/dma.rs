//! The ports behind a DMA engine.

use crate::support::{Sandbox, design, python};

const PORTS: &str = "framing = 'count', tkeep = true, bits_per_beat = 32, encoder = true";

/// cocotbext-axi sends four frames in one transfer, and keeps only the bytes that `tkeep` marks.
const ENGINE: &str = r#"
import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles
from cocotbext.axi import AxiStreamBus, AxiStreamSink, AxiStreamSource

@cocotb.test(timeout_time=1, timeout_unit="ms")
async def transfer(dut):
    cocotb.start_soon(Clock(dut.clk, 10, "ns").start())
    source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), dut.clk, dut.rst)
    sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), dut.clk, dut.rst)
    dut.rst.value = 1
    await ClockCycles(dut.clk, 2)
    dut.rst.value = 0
    await source.send(bytes(224 if bit == "1" else 32 for bit in "".join(open("../codewords").read().split())))
    with open("../received", "w") as received:
        for _ in range(4):
            print(bytes((await sink.recv()).tdata).hex(), file=received)

if __name__ == "__main__":
    from cocotb_tools.runner import get_runner
    runner = get_runner("icarus")
    runner.build(sources=["dut.v"], hdl_toplevel="dut", always=True)
    runner.test(hdl_toplevel="dut", test_module="engine")
"#;

#[test]
fn four_frames_in_one_transfer_give_four_messages_of_nine_bytes_and_then_their_status() {
    let sandbox =
        Sandbox::plain(&design(128, 72, &format!("name = 'dut'; ensemble.size = 1; hardware = {{ {PORTS} }}")));
    let messages = [1, 2, 3, 4].map(|number| [0xEF, 0xCD, 0xAB, 0x89, number, 0x45, 0x23, 0x01, 0xC3u8]);
    let as_bits = |message: [u8; 9]| message.map(|byte| format!("{:08b}", byte.reverse_bits())).concat() + "\n";
    sandbox.write("codewords", sandbox.pipe("encode d.toml", messages.map(as_bits).concat()));
    sandbox.write("engine.py", ENGINE);
    // The status of a clean frame is two bytes of 0. The message before it fills whole beats.
    for (flags, tail) in [("", ""), ("--set hardware.status_beat=true", "0000000000")] {
        sandbox.run(&format!("generate d.toml --frames 0 {flags} -o ."));
        sandbox.tool(&python(), &["engine.py"]);
        let expected = messages.map(|message| message.map(|byte| format!("{byte:02x}")).concat() + tail + "\n");
        assert_eq!(sandbox.read("received"), expected.concat());
    }
}

#[test]
fn a_link_and_5g_frame_by_their_control_words() {
    let modes = "mode = [{ k = 16, e = 40 }, { k = 40, e = 100, crc = 'crc6' }, { k = 9, e = 33 }]";
    let nr = "nr = { links = ['uci'], max_a = 50, max_e = 130 }";
    for (codes, status_beat) in [(modes, true), (modes, false), (nr, true), (nr, false)] {
        let sandbox =
            Sandbox::with(&format!("{codes}\nlist.size = 2\nhardware = {{ {PORTS}, status_beat = {status_beat} }}"));
        assert_eq!(sandbox.json("cosim d.toml --frames 60")["mismatches"], 0);
    }
}

#[test]
fn status_beats_keep_the_reported_cycles_and_a_wrong_tkeep_is_caught() {
    let ports = "tid_bits = 3, tkeep = true, status_beat = true, bits_per_beat = 16";
    let keys = format!("name = 'dut'; ensemble = {{ size = 4, stop = 'metric' }}; hardware = {{ depth = 8, {ports} }}");
    let sandbox = Sandbox::with(&design(32, 12, &keys));
    let outcome = sandbox.json("cosim d.toml --frames 100");
    assert_eq!(outcome["last_beat_cycles"], sandbox.json("report d.toml")["last_beat_cycles"]);

    sandbox.run("generate d.toml --frames 0 -o .");
    let verilog = sandbox.read("dut.v");
    let driver = verilog.lines().find(|line| line.contains("m_axis_tkeep =")).unwrap();
    let port = driver.split_once('=').unwrap().0;
    sandbox.write("wrong.v", verilog.replace(driver, &format!("{port}= {{s_axis_tvalid, 1'b1}};")));
    sandbox.tool("iverilog", &["dut_tb.v", "wrong.v"]);
    assert!(sandbox.try_tool("vvp", &["a.out"]).unwrap_err().contains("m_axis_tkeep is"));
}

#[test]
fn status_beats_that_become_the_bottleneck_keep_the_latency_under_load() {
    let ensemble = "code.min_info = [7]; ensemble = { size = 3, method = 'cyclic', stop = 'metric' }";
    for core in ["architecture = 'unrolled'", "architecture = 'unrolled', recirculate = true"] {
        let keys =
            format!("{ensemble}; hardware = {{ {core}, llrs_per_beat = 32, bits_per_beat = 16, status_beat = true }}");
        let sandbox = Sandbox::with(&design(32, 16, &keys));
        assert_eq!(sandbox.json("cosim d.toml --frames 300")["mismatches"], 0);
    }
}

#[test]
fn what_a_dma_cannot_have_is_refused() {
    let sandbox = Sandbox::with(&design(32, 12, "ensemble.stop = 'metric'; hardware.depth = 8"));
    sandbox.refuses("report d.toml --set hardware.tkeep=true --set hardware.bits_per_beat=24", "power of two, not 24");
    sandbox.refuses("report d.toml --set hardware.status_beat=true --set stream.period=200", "holds the decoder up");
}
