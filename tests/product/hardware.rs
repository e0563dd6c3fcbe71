//! A spread of designs, each through lint, synthesis and both simulators.

use proptest::sample::select;
use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::TestRunner;

use crate::support::{Sandbox, design, integer};

/// A design that says nothing of normalising takes true LLRs, so that no queue hides its core's timing.
pub fn check(n: usize, k: usize, keys: &str) {
    let sandbox = Sandbox::with(&format!("name = \"dut\"\n{}", design(n, k, keys)));
    if !keys.contains("normalise") {
        sandbox.write("d.toml", sandbox.run("design d.toml --set fixed.normalise=false -o -"));
    }
    sandbox.run("generate d.toml --frames 0 -o .");
    assert_eq!(
        sandbox
            .tool("verilator", &["--lint-only", "--quiet-exit", "-Wall", "-Wno-DECLFILENAME", "dut.v"])
            .matches('%')
            .count(),
        0
    );
    // No latch, no loop, and no output within reach of an input but through a clocked cell.
    let script = "read_verilog dut.v; hierarchy -check -top dut; proc; select -assert-none t:$*latch*; flatten; check -assert; \
                  memory_collect; select -assert-none i:* %co*:-$dff,$mem_v2 o:* %i";
    sandbox.tool("yosys", &["-q", "-p", script]);
    let report = sandbox.json("report d.toml");
    // Icarus is there to find an X, and is far slower.
    for (simulator, frames) in [("verilator", 150), ("icarus", (256 / n).clamp(2, 16))] {
        let outcome = sandbox.json(&format!("cosim d.toml --simulator {simulator} --frames {frames}"));
        assert_eq!((&outcome["frames"], &outcome["mismatches"]), (&frames.into(), &0.into()));
        // The testbench holds a stream's latencies to their bound, which few frames come near.
        if keys.contains("stream") {
            assert_eq!(outcome["cycles_per_frame"], report["period_cycles"]);
            continue;
        }
        for key in ["latency_cycles", "last_beat_cycles", "cycles_per_frame"] {
            assert_eq!(integer(&outcome[key]), report[key]);
        }
        // The testbench holds every frame to this bound. Its burst reaches it, unless a long queue has to fill.
        if ["unrolled", "normalise", "frames"].iter().all(|key| !keys.contains(key)) {
            assert_eq!(outcome["loaded_last_beat_cycles"], report["loaded_last_beat_cycles"]);
        }
    }
}

macro_rules! designs {
    ($($name:ident: $n:literal, $k:literal, $keys:literal;)*) => {$(
        #[test]
        fn $name() {
            check($n, $k, $keys);
        }
    )*};
}

designs! {
    one_message_bit: 8, 1, "ensemble.size = 3; hardware = { cores = 1, lanes = 1, llrs_per_beat = 1, bits_per_beat = 1 }";
    nothing_frozen: 32, 32, "ensemble.size = 3; hardware = { cores = 3, lanes = 16, llrs_per_beat = 32, bits_per_beat = 5 }";
    plain_sc_on_one_lane: 64, 30, "ensemble.size = 1; hardware = { lanes = 1, llrs_per_beat = 2, bits_per_beat = 64 }";
    narrowest_llrs: 64, 33, "fixed = { channel_bits = 3, internal_bits = 3, fraction_bits = 0 }; hardware = { cores = 1, lanes = 8 }";
    widest_llrs: 32, 9, "code.crc = 'crc6'; ensemble.size = 3; fixed = { channel_bits = 8, internal_bits = 12, fraction_bits = 7 }; hardware = { cores = 2, lanes = 4 }";
    a_core_for_each_member: 32, 16, "hardware = { cores = 16, lanes = 2, bits_per_beat = 3 }";
    cores_that_do_not_divide_the_ensemble: 128, 50, "code.crc = 'crc11'; ensemble.size = 16; hardware = { cores = 3, lanes = 4, llrs_per_beat = 16, bits_per_beat = 7, tid_bits = 8 }";
    half_as_many_lanes_as_positions: 128, 100, "ensemble = { size = 3, method = 'random' }; hardware = { cores = 1, lanes = 64 }";
    an_irregular_frozen_set: 16, 7, "code.frozen = [0, 3, 4, 6, 7, 12, 13, 14, 15]; ensemble.size = 5; hardware = { cores = 2, lanes = 2 }";
    affine_members: 16, 11, "ensemble.maps = [{ columns = [1, 2, 4, 8] }, { columns = [3, 6, 12, 8], offset = 5 }, { columns = [8, 5, 2, 1], offset = 9 }]; hardware = { cores = 2, lanes = 4 }";
    stop_at_a_repeat: 64, 32, "ensemble = { size = 7, stop = 'repeat' }; hardware = { cores = 2, lanes = 8 }";
    stop_at_a_passed_crc: 64, 24, "code.crc = 'crc6'; ensemble = { size = 8, stop = 'crc' }; hardware = { cores = 3, lanes = 8 }";
    stop_at_a_likely_metric: 64, 30, "ensemble = { size = 7, stop = 'metric', stop_metric = 9.2, stop_step = 0 }; hardware = { cores = 3, lanes = 8 }";
    stop_at_a_growing_threshold: 32, 12, "code.crc = 'x^2 + x + 1'; ensemble = { size = 8, stop = 'metric', stop_metric = 3, stop_step = 1.3 }; hardware = { cores = 3, lanes = 4 }";
    a_joint_code: 128, 64, "code.construction = 'joint'; ensemble.size = 6; hardware = { cores = 2, lanes = 4 }";
    a_joint_code_between_orbits: 32, 14, "code.construction = 'joint'; code.fixed_layers = 0; ensemble.size = 4; hardware.lanes = 2";
    a_symmetric_code: 128, 60, "code.min_info = [27]; ensemble.size = 8; hardware = { cores = 2, lanes = 8 }";
    cosets: 32, 12, "ensemble = { size = 5, method = 'coset' }; hardware = { cores = 2, lanes = 4 }";
    interleaved_automorphisms: 64, 22, "code.min_info = [15]; ensemble = { size = 5, stop = 'metric', stop_metric = 9, stop_step = 2 }; hardware = { depth = 8, tid_bits = 32 }";
    interleaved_schedules_and_a_crc: 64, 30, "code.crc = 'crc6'; ensemble = { size = 3, stop = 'crc' }; hardware = { depth = 8, lanes = 8, llrs_per_beat = 64, bits_per_beat = 3 }";
    interleaved_with_a_frozen_half: 32, 5, "ensemble.size = 2; hardware = { depth = 8, lanes = 8 }";
    interleaved_cosets: 16, 7, "code.frozen = [0, 3, 4, 6, 7, 12, 13, 14, 15]; ensemble = { size = 4, method = 'coset' }; hardware = { depth = 8, llrs_per_beat = 1 }";
    interleaved_plain_sc: 128, 112, "ensemble.size = 1; fixed = { channel_bits = 3, internal_bits = 3 }; hardware = { depth = 8, lanes = 64 }";
    unrolled_at_full_rate: 32, 16, "ensemble.size = 3; hardware = { architecture = 'unrolled', llrs_per_beat = 32, bits_per_beat = 16, tid_bits = 5, reset = 'low' }";
    unrolled_with_narrow_ports: 16, 3, "code.crc = 'crc6'; ensemble = { size = 2, stop = 'crc' }; fixed = { channel_bits = 3, internal_bits = 3 }; hardware = { architecture = 'unrolled', logic_levels = 1, llrs_per_beat = 2, bits_per_beat = 2 }";
    unrolled_with_a_queue_that_fills_slowly: 32, 19, "code.crc = 'crc6'; ensemble.size = 1; fixed = { channel_bits = 7, internal_bits = 7 }; hardware = { architecture = 'unrolled', logic_levels = 3, llrs_per_beat = 8, bits_per_beat = 3 }";
    unrolled_members_in_turn: 32, 16, "code.min_info = [7]; ensemble.size = 7; hardware = { architecture = 'unrolled', cores = 2, llrs_per_beat = 16, bits_per_beat = 32 }";
    unrolled_with_a_stop_at_a_repeat: 16, 5, "code.min_info = [3]; code.crc = 'crc6'; ensemble = { size = 5, stop = 'repeat' }; hardware = { architecture = 'unrolled', cores = 2, logic_levels = 40, llrs_per_beat = 16, bits_per_beat = 1 }";
    unrolled_with_a_threshold: 32, 16, "code.min_info = [7]; ensemble = { size = 6, stop = 'metric', stop_metric = 6, stop_step = 0 }; hardware = { architecture = 'unrolled', cores = 2, llrs_per_beat = 16 }";
    unrolled_with_a_growing_threshold: 32, 16, "code.min_info = [7]; ensemble = { size = 5, stop = 'metric', stop_metric = 3, stop_step = 2 }; hardware = { architecture = 'unrolled', cores = 2, llrs_per_beat = 16 }";
    recirculating: 32, 16, "code.min_info = [7]; ensemble = { size = 6, method = 'cyclic', stop = 'metric', stop_metric = 5, stop_step = 1.5 }; hardware = { architecture = 'unrolled', recirculate = true, bits_per_beat = 16 }";
    recirculating_to_a_narrow_port: 16, 9, "code.min_info = [3]; code.crc = 'x^2 + x + 1'; ensemble = { size = 2, method = 'cyclic', stop = 'crc' }; hardware = { architecture = 'unrolled', recirculate = true, logic_levels = 40, bits_per_beat = 3, tid_bits = 9 }";
    unrolled_cosets: 16, 7, "code.frozen = [0, 3, 4, 6, 7, 12, 13, 14, 15]; ensemble = { size = 4, method = 'coset' }; hardware = { architecture = 'unrolled', cores = 1, llrs_per_beat = 16 }";
    unrolled_with_nothing_frozen: 8, 8, "ensemble.size = 1; fixed = { channel_bits = 8, internal_bits = 12 }; hardware.architecture = 'unrolled'";
    shortened: 64, 25, "code.e = 45; code.crc = 'crc6'; ensemble.size = 3; hardware = { cores = 2, lanes = 4 }";
    repeated_and_systematic: 16, 5, "code.e = 41; code.systematic = true; code.min_info = [3]; code.crc = 'crc6'; ensemble = { size = 3, stop = 'repeat' }; hardware = { cores = 1, lanes = 2, llrs_per_beat = 4 }";
    interleaved_punctured_and_systematic: 64, 16, "code.e = 51; code.systematic = true; ensemble = { size = 2, stop = 'metric', stop_metric = 9, stop_step = 1 }; hardware = { depth = 8, lanes = 8, llrs_per_beat = 2 }";
    unrolled_repeated_and_systematic: 16, 6, "code.e = 37; code.systematic = true; ensemble.size = 2; hardware = { architecture = 'unrolled', llrs_per_beat = 16 }";
    recirculating_shortened: 32, 10, "code.e = 26; code.rate_matching = 'shorten'; code.min_info = [7]; ensemble = { size = 4, method = 'cyclic', stop = 'metric', stop_metric = 4, stop_step = 1 }; hardware = { architecture = 'unrolled', recirculate = true, bits_per_beat = 16 }";
    an_adaptive_list: 64, 22, "code.crc = 'crc6'; list = { size = 5, leaf = 8 }; hardware = { tid_bits = 3, reset = 'low' }";
    a_list_on_an_irregular_frozen_set: 16, 7, "code.frozen = [0, 3, 4, 6, 7, 12, 13, 14, 15]; list.size = 2; fixed = { channel_bits = 3, internal_bits = 3 }; hardware = { llrs_per_beat = 1, bits_per_beat = 3 }";
    a_list_of_one_on_a_shortened_code: 64, 20, "code.e = 50; code.crc = 'crc11'; list.size = 1; fixed.channel_bits = 8; hardware = { lanes = 8, bits_per_beat = 32 }";
    an_adaptive_list_with_narrow_leaves: 16, 12, "code.crc = 'x^2 + x + 1'; list = { size = 6, leaf = 4 }; fixed = { channel_bits = 3, internal_bits = 3, normalise = false }; hardware.lanes = 8";
    an_adaptive_list_behind_sc_on_three_cores: 32, 10, "code.crc = 'crc6'; list.size = 3; hardware = { cores = 3, frames = 4, lanes = 8, tid_bits = 6 }";
    a_list_of_two_frames_with_many_offers: 32, 20, "code.crc = 'x^2 + x + 1'; list = { size = 6, offers = 16, crc_tests = 2 }; hardware = { frames = 2, bits_per_beat = 1 }";
    a_staged_pac_code: 32, 13, "code.construction = 'rm-polar'; code.e = 30; code.convolution = '0o3211'; list.stages = [1, 2, 17]; hardware = { frames = 4, lanes = 8, encoder = true }";
    stages_that_begin_with_a_list: 16, 6, "code.crc = 'x^2 + x + 1'; code.convolution = '0o7'; list = { stages = [2, 4], margin = 2, leaf = 2 }; hardware.frames = 1";
    a_stream_of_stages: 32, 14, "code.convolution = '0o133'; fixed.normalise = true; list = { stages = [1, 2, 4], margin = 5 }; stream.period = 200; hardware = { frames = 2, llrs_per_beat = 2 }";
    a_stream_of_more_stages_than_winners: 16, 7, "list = { stages = [1, 2, 3], crc_tests = 2, margin = 5 }; stream.period = 200; hardware = { frames = 2, lanes = 8 }";
    normalised_in_one_padded_beat: 16, 2, "code.e = 27; fixed = { normalise = true, channel_bits = 6 }; ensemble.size = 1; hardware = { architecture = 'unrolled', llrs_per_beat = 32 }";
    normalised_and_repeated: 16, 5, "code.e = 41; fixed.normalise = true; ensemble.size = 2; hardware = { cores = 1, lanes = 2, llrs_per_beat = 4, tid_bits = 4 }";
    a_normalised_list_on_a_shortened_code: 32, 9, "code.e = 27; code.crc = 'crc6'; list.size = 2; fixed = { normalise = true, channel_bits = 8 }; hardware.llrs_per_beat = 1";
    normalised_and_unrolled: 16, 8, "fixed = { normalise = true, channel_bits = 3 }; ensemble.size = 2; hardware = { architecture = 'unrolled', llrs_per_beat = 16 }";
    an_interleaved_stream: 32, 12, "code.e = 29; fixed.normalise = true; ensemble = { size = 9, method = 'random', stop = 'metric', stop_metric = 4, stop_step = 1 }; stream = { period = 100, deadline = 2500 }; hardware = { depth = 8, lanes = 8, llrs_per_beat = 2, tid_bits = 7 }";
    a_recirculating_stream: 16, 9, "code.min_info = [3]; code.crc = 'x^2 + x + 1'; fixed.normalise = true; ensemble = { size = 4, method = 'cyclic', stop = 'crc' }; stream = { period = 2, deadline = 90 }; hardware = { architecture = 'unrolled', recirculate = true, logic_levels = 40, tid_bits = 9 }";
    a_stream_of_true_llrs: 16, 7, "ensemble = { size = 5, method = 'coset' }; stream = { period = 50, allow_overload = true }; hardware = { depth = 8, llrs_per_beat = 16 }";
    a_long_code: 1024, 512, "code.crc = 'crc24c'; ensemble.size = 3; hardware = { cores = 1, lanes = 16, bits_per_beat = 24 }";
    a_high_rate: 512, 470, "code.construction = 'ga'; ensemble.size = 1; hardware.lanes = 8";
}

/// Keys for a small design with an early stop, on either folded core.
fn any_keys() -> impl Strategy<Value = (usize, usize, String)> {
    let code = (4..7_usize, 0.1..0.9_f64, select(&["none", "x^2 + x + 1"]), select(&["random", "coset"]), 2..6_usize);
    let stop = (0.0..12.0_f64, select(&[0.0, 0.7, 3.0]));
    let hardware = (select(&[8, 8, 1]), 3..6_usize, 0..5_usize, 1..20_usize, 3..7_usize);
    let keys = (code, stop, hardware).prop_map(|((layers, rate, crc, method, size), (threshold, step), hardware)| {
        let (depth, lane_bits, beat_bits, bits_per_beat, channel) = hardware;
        let n = 1 << layers;
        let llrs_per_beat = 1 << beat_bits;
        let keys = format!(
            "code.crc = '{crc}'; fixed.channel_bits = {channel}; \
             ensemble = {{ size = {size}, method = '{method}', stop = 'metric', stop_metric = {threshold:.2}, stop_step = {step} }}; \
             hardware = {{ depth = {depth}, cores = 1, lanes = {}, llrs_per_beat = {llrs_per_beat}, bits_per_beat = {bits_per_beat} }}",
            (1 << lane_bits).min(n / 2)
        );
        (n, 1 + (rate * (n - 5) as f64) as usize, keys)
    });
    keys.prop_filter("the stop must not end in a wrong coset", |(n, k, keys)| {
        !polarperm::Design::parse(&design(*n, *k, keys)).is_err_and(|error| error.to_string().contains("wrong coset"))
    })
}

#[test]
fn random_designs_with_an_early_stop_pass_under_both_simulators() {
    let mut runner = TestRunner::deterministic();
    for _ in 0..6 {
        let (n, k, keys) = any_keys().new_tree(&mut runner).unwrap().current();
        check(n, k, &keys);
    }
}

#[test]
fn a_depth_needs_one_core_of_enough_lanes() {
    let sandbox = Sandbox::with(&design(64, 32, "hardware.depth = 8"));
    sandbox.refuses("report d.toml --set hardware.cores=2", "needs 1 core of 8 to 64 lanes");
    sandbox.refuses("report d.toml --set hardware.lanes=4", "needs 1 core of 8 to 64 lanes");
    sandbox.refuses("report d.toml --set hardware.depth=4", "1 or 8");
    sandbox.refuses("report d.toml --set code.n=2048", "ends at 1024");
}

#[test]
fn two_decoders_compile_into_one_design() {
    let sandbox = Sandbox::with(&design(32, 16, ""));
    sandbox.run("generate d.toml -o . --set name=first");
    sandbox.run("generate d.toml -o . --set name=second --set code.k=20");
    assert_eq!(sandbox.tool("iverilog", &["-g2001", "-s", "first", "-s", "second", "first.v", "second.v"]), "");
    sandbox.tool("yosys", &["-q", "-p", "read_verilog -nooverwrite first.v; read_verilog second.v; hierarchy -check"]);
}

#[test]
fn llrs_sit_in_ram() {
    let sandbox = Sandbox::with(&design(1024, 512, "name = 'dut'; ensemble.size = 1; hardware.lanes = 4"));
    sandbox.run("generate d.toml -o . --set fixed.normalise=false");
    // Fewer flip-flops than one frame has LLRs.
    let script = "read_verilog dut.v; synth_ecp5 -top dut -run :map_luts; select -assert-max 1000 t:TRELLIS_FF";
    sandbox.tool("yosys", &["-q", "-p", script]);
}

#[test]
fn yosys_puts_memories_where_the_design_says() {
    let sandbox = Sandbox::with(&design(32, 16, "name = 'dut'; ensemble.size = 1; hardware.lanes = 4"));
    for (ram, macros, synth, cells) in [
        ("block", "", "synth_ecp5", "-assert-any t:*16KD; select -assert-none t:TRELLIS_DPR16X4"),
        ("logic", "", "synth_ecp5", "-assert-any t:TRELLIS_DPR16X4; select -assert-none t:*16KD"),
        ("logic", "-DPOLARPERM_NO_LUT_RAM", "synth_ice40", "-assert-none t:SB_RAM40*"),
    ] {
        sandbox.run(&format!("generate d.toml -o . --set hardware.ram={ram}"));
        let script = format!("read_verilog {macros} dut.v; {synth} -top dut -run :map_ffram; select {cells}");
        sandbox.tool("yosys", &["-q", "-p", &script]);
    }
}

#[test]
fn only_automorphisms_share_a_pipeline() {
    let sandbox =
        Sandbox::with(&design(64, 32, "ensemble.size = 4; hardware = { architecture = 'unrolled', cores = 2 }"));
    sandbox.refuses("generate d.toml -o .", "needs `cores` = L = 4");
}

#[test]
fn only_the_powers_of_one_map_recirculate() {
    let keys = "code.min_info = [7]; ensemble.size = 6; hardware = { architecture = 'unrolled', recirculate = true }";
    let sandbox = Sandbox::with(&design(32, 16, keys));
    sandbox.refuses("report d.toml", "powers of one automorphism");
    sandbox.refuses(
        "report d.toml --set ensemble.method=cyclic --set hardware.llrs_per_beat=8",
        "`llrs_per_beat` = 32, a whole frame",
    );
    sandbox.run("design d.toml --set ensemble.method=cyclic -o pinned.toml");
    assert!(sandbox.run("report pinned.toml").contains("recirculating"));
}
