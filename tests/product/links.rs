//! Links: many codes on one core, and retransmissions.

use itertools::Itertools;
use polarperm::{Design, LinkDesign, Modulation, Simulation, bits};

use crate::support::{Sandbox, clean_llrs, integer, number, project};

/// Modes of every kind: punctured, shortened and repeated, PAC, systematic, and with each interleaver and kind of CRC.
pub const MIXED: &str = "
    name = 'mixed'
    list.size = 4
    hardware.encoder = true
    harq.processes = 3
    mode = [
        { name = 'plain', k = 40, e = 64, crc = 'crc8' },
        { name = 'punctured', k = 14, e = 52, crc = 'crc6', interleaver = 'none' },
        { name = 'shortened', k = 70, e = 100, crc = 'crc11', interleaver = 'bit-reversed' },
        { name = 'repeated', k = 16, e = 75, n = 32, crc = 'CRC-8/SMBUS' },
        { name = 'pac', k = 38, e = 60, crc = 'crc6', convolution = '0o133' },
        { name = 'systematic', k = 32, e = 64, crc = 'CRC-16/ARC', systematic = true },
    ]";

#[test]
fn the_rtl_equals_the_model_for_modes_of_every_kind() {
    let sandbox = Sandbox::with(MIXED);
    for keys in ["", "--set harq.scheme=chase --set fixed.normalise=false --set hardware.bits_per_beat=3 --seed 2"] {
        let finding = sandbox.json(&format!("cosim d.toml --frames 300 --mode shortened --ebn0 3 {keys}"));
        assert_eq!(finding["mismatches"], 0);
    }
}

/// x[j] is the XOR of all u[i] with (i AND j) = j.
fn transformed(u: &[u8]) -> Vec<u8> {
    (0..u.len()).map(|j| (0..u.len()).filter(|i| i & j == j).fold(0, |sum, i| sum ^ u[i])).collect()
}

/// Follows the steps at the end of the datasheet, for a punctured mode and a shortened PAC code.
#[test]
fn a_links_transmitter_can_be_written_from_its_tables() {
    let modes = "mode = [{ k = 14, e = 52 }, { k = 38, e = 60, convolution = '0o133', rate_matching = 'shorten' }]";
    let sandbox = Sandbox::with(&format!("code.crc = 'crc6'\nharq = {{}}\n{modes}"));
    let link = sandbox.json("design d.toml");
    for (number, delays) in [(0, &[0][..]), (1, &[0, 2, 3, 5, 6])] {
        let mode = &link["modes"][number];
        let positions = |key: &str| serde_json::from_value::<Vec<usize>>(mode[key].clone()).unwrap();
        let message = (0..integer(&mode["k"])).map(|bit| u8::from(bit % 3 == 0)).collect_vec();
        // x^6 + x^5 + 1, from all ones.
        let step = |register: u8, bit: &u8| (register << 1 & 0x3F) ^ ((register >> 5 ^ bit) * 0x21);
        let remainder = message.iter().fold(0x3F, step);
        let bits = message.iter().copied().chain((0..6).rev().map(|term| remainder >> term & 1));

        let n = integer(&mode["n"]) as usize;
        let sent = positions("sent");
        let mut v = vec![0; n];
        positions("information").into_iter().zip_eq(bits).for_each(|(position, bit)| v[position] = bit);
        let convolved = |i: usize| delays.iter().filter(|&&delay| delay <= i).fold(0, |sum, delay| sum ^ v[i - delay]);
        let is_shortened = |i: usize| mode["rate_matching"] == "shorten" && !sent.contains(&i);
        let x = transformed(&(0..n).map(|i| if is_shortened(i) { 0 } else { convolved(i) }).collect_vec());
        let mut w = vec![0; n];
        let copies: Vec<[usize; 2]> = serde_json::from_value(mode["copies"].clone()).unwrap();
        copies.into_iter().for_each(|[new, old]| w[new] = v[old]);
        let second = transformed(&w).iter().zip(&x).map(|(new, first)| new ^ first).collect_vec();

        for (transmission, word) in [&x, &second, &x, &second].into_iter().enumerate() {
            let command = format!("encode d.toml --mode {number} --transmission {transmission}");
            assert_eq!(sandbox.pipe(&command, message.iter().join("")).trim(), sent.iter().map(|&i| word[i]).join(""));
        }
    }
}

#[test]
fn retransmissions_without_a_crc_are_labelled_as_ideally_acknowledged() {
    let sandbox = Sandbox::with("harq = {}\nmode = [{ k = 16, e = 40 }, { k = 16, e = 40, crc = 'crc8' }]");
    let points = sandbox.points("simulate d.toml --transmissions 2 --ebn0 0 --max-frames 64");
    let is_ideal = points.iter().map(|point| point["label"].as_str().unwrap().contains("ideal acknowledgements"));
    assert_eq!(is_ideal.collect_vec(), [true, false]);
}

#[test]
fn the_package_is_clean_and_its_testbench_finds_a_mix_up_of_processes() {
    let sandbox = Sandbox::with(MIXED);
    sandbox.run("generate d.toml --frames 0 -o .");
    for top in ["mixed", "mixed_encoder"] {
        sandbox.lint(&format!("{top}.v"));
        assert!(sandbox.shell(&format!("iverilog -o bench {top}_tb.v {top}.v && vvp bench")).ends_with("PASS\n"));
    }
    let verilog = sandbox.read("mixed.v");
    for (sound, faulty) in [
        ("soft_buffer$process_number = word[23:16]", "soft_buffer$process_number = 0"),
        ("held$read_data[2:0] == word_mode[2:0]", "1'd1"),
    ] {
        assert!(verilog.contains(sound), "{sound}");
        sandbox.write("faulty.v", verilog.replace(sound, faulty));
        sandbox.fail(1, "cosim d.toml --verilog faulty.v --set hardware.encoder=false --force");
    }
}

#[test]
fn the_examples_core_is_fast_on_long_frames_and_brief_on_short_ones() {
    let sandbox = Sandbox::with_example("link");
    let cycles = |mode: &str| number(&sandbox.json(&format!("report d.toml --mode {mode}"))["cycles_per_frame"]);
    assert!(4.0 * cycles("header") <= cycles("512_1/2"));
}

#[test]
fn the_reported_latency_is_the_decoders_and_bounds_the_encoders() {
    let sandbox = Sandbox::with("list.size = 4\nhardware.encoder = true\nmode = [{ k = 40, e = 64, crc = 'crc11' }]");
    sandbox.write("noise.txt", (0..64).map(|i| format!("{} ", (i * i * 7 + i) % 11 - 5)).collect::<String>());
    let measured = sandbox.json("cosim d.toml --input noise.txt --frames 8");
    let [decoder, encoder] = ["", "--encoder"].map(|flag| sandbox.json(&format!("report d.toml {flag}")));
    for key in ["latency_cycles", "last_beat_cycles"] {
        assert_eq!(measured[key], decoder[key]);
        assert!((0.0..10.0).contains(&(number(&encoder[key]) - number(&measured["encoder"][key]))));
    }
}

#[test]
fn a_pinned_link_sends_the_same_bits() {
    for link in [LinkDesign::parse(MIXED).unwrap(), LinkDesign::load(project("designs/link.toml"), &[]).unwrap()] {
        let pinned = LinkDesign::parse(&link.pinned()).unwrap();
        assert_eq!(pinned.pinned(), link.pinned());
        for (mode, again) in link.modes().iter().zip(pinned.modes()) {
            let message =
                bits::pack(&(0..mode.k()).map(|i| u8::from(i % 3 == 0)).collect::<Vec<_>>(), mode.k()).unwrap();
            for transmission in 0..4 {
                let [sent, sent_again] = [mode, again].map(|mode| mode.encode_transmission(&message, transmission));
                assert_eq!(sent.unwrap(), sent_again.unwrap());
            }
        }
    }
}

#[test]
fn a_mode_takes_the_length_that_decodes_best() {
    let errors = |keys: &str| {
        let link = LinkDesign::parse(&format!("mode = [{{ k = 512, e = 2048, crc = 'crc16'{keys} }}]")).unwrap();
        Simulation::new(&link.modes()[0]).max_frames(2048).awgn(1.0).unwrap().fer
    };
    assert!(2.0 * errors("") < errors(", n = 1024"));
}

#[test]
fn a_mode_may_have_an_ensemble_in_software() {
    let sandbox = Sandbox::with(
        "harq.scheme = 'chase'
         mode = [{ k = 16, e = 64, crc = 'crc8' }, { k = 32, e = 64, crc = 'crc6', ensemble = { size = 4 } }]",
    );
    let message = "1101".repeat(8);
    let llrs = clean_llrs(sandbox.pipe("encode d.toml --mode 1 --transmission 1", message.clone()).trim());
    let line = format!("{}{llrs}", "0 ".repeat(64));
    assert_eq!(sandbox.pipe("decode d.toml --mode 1 --transmissions 2", line).trim(), message);
    sandbox.refuses("generate d.toml -o rtl", "mode 1 has an [ensemble]");
}

#[test]
fn a_bare_carrier_is_no_packet() {
    let link = LinkDesign::load(project("designs/link.toml"), &[]).unwrap();
    for mode in link.modes() {
        assert!(mode.decode(&vec![4.0; mode.e()]).unwrap()[0].crc_failed, "{:?}", mode.mode_name());
    }
}

/// The Es/N0 at which so many transmissions reach a frame error rate of 1e-2.
fn needed(design: &Design, transmissions: usize, modulation: Modulation) -> f64 {
    let simulation = Simulation::new(design).transmissions(transmissions).modulation(modulation).errors(400);
    simulation.required_snr(1e-2).unwrap().unwrap().esn0
}

#[test]
fn incremental_redundancy_beats_chase_and_is_near_a_code_of_the_whole_length() {
    for (k, least_gain) in [(200, 2.0), (128, 0.7)] {
        let snr = |scheme: &str, e: usize, transmissions: usize| {
            let text = format!("harq.scheme = '{scheme}'\nmode = [{{ k = {k}, e = {e}, crc = 'crc16' }}]");
            needed(&LinkDesign::parse(&text).unwrap().modes()[0], transmissions, Modulation::Bpsk)
        };
        let incremental = snr("incremental", 256, 2);
        let chase = snr("chase", 256, 2);
        let whole = snr("chase", 512, 1);
        println!("k = {k}: incremental {incremental}, Chase {chase}, whole {whole}");
        assert!(chase - incremental >= least_gain && incremental - whole <= 0.15);
    }
}

#[test]
fn a_faded_transmission_counts_for_less() {
    let link = LinkDesign::parse("harq.scheme = 'chase'\nmode = [{ k = 40, e = 64, crc = 'crc8' }]").unwrap();
    let mode = &link.modes()[0];
    let [strong, faded] = [1, 0].map(|bit| bits::pack(&[bit; 40], 40).unwrap());
    let llrs = |message, size: f64| {
        mode.encode(message).unwrap().iter().map(|bit| if *bit { -size } else { size }).collect::<Vec<_>>()
    };
    for order in [[llrs(&strong, 6.0), llrs(&faded, 0.5)], [llrs(&faded, 0.5), llrs(&strong, 6.0)]] {
        assert_eq!(mode.after(2).unwrap().decode(&order.concat()).unwrap()[0].message, strong);
    }
}

#[test]
fn with_the_interleaver_a_mode_under_qam_is_as_good_as_the_5g_uplink() {
    let link = LinkDesign::parse("mode = [{ k = 256, e = 1024, crc = 'crc11' }]").unwrap();
    let ours = needed(&link.modes()[0], 1, Modulation::Qam16);
    let command = "nr simulate --link uci --a 256 --e 1024 --modulation 16qam --errors 400 --esn0";
    let rate = Sandbox::new().rates(&format!("{command} {}", ours - 0.15))[0];
    println!("{ours} dB; 0.15 dB below, 5G has {rate}");
    assert!(rate >= 1e-2);
}

#[test]
fn a_search_holds_its_error_rate_on_the_channel_that_is_given() {
    let sandbox = Sandbox::with("code = { n = 16, k = 8, construction = 'nr' }");
    let search = "explore d.toml --fer 3e-2 --ebn0 6 --set ensemble.size=1 --set hardware.lanes=4";
    sandbox.run(search);
    sandbox.fail(1, &format!("{search} --channel blocks --blocks 1 --modulation 16qam"));
}

#[test]
fn what_a_link_lacks_is_refused() {
    let sandbox = Sandbox::with(MIXED);
    sandbox.write("one.toml", "code = { n = 16, k = 8 }");
    sandbox.refuses("report d.toml --mode header", "its modes are plain, punctured");
    sandbox.refuses("cosim d.toml --ebn0 2", "needs --mode");
    sandbox.refuses("report one.toml --mode 0", "[[mode]]");
    sandbox.refuses("simulate one.toml --ebn0 2 --transmissions 2", "[harq]");
    sandbox.refuses("design d.toml --set harq.processes=65", "harq.processes");
    sandbox.refuses("explore d.toml --fer 1e-2 --ebn0 3", "link");
}
