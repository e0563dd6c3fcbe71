//! Files of each format version, as users have stored them. Never remake these.

use std::fs;

use itertools::Itertools;
use serde_json::Value;

use crate::support::{Sandbox, integer, project};

fn stored(name: &str) -> String {
    fs::read_to_string(project("tests/product/stored").join(name)).unwrap()
}

#[test]
fn a_pinned_design_of_format_1_decides_as_it_did() {
    let sandbox = Sandbox::with(&stored("design_1.toml"));
    assert_eq!(
        sandbox.pipe("decode d.toml --metric", stored("design_1_llrs.txt")).replace(" fail", ""),
        stored("design_1_decisions.txt")
    );
}

#[test]
fn a_link_of_format_2_sends_what_it_sent() {
    let sandbox = Sandbox::with(&stored("link_2.toml"));
    for line in stored("link_2_frames.txt").lines() {
        let (mode, transmission, message, sent) = line.split(' ').collect_tuple().unwrap();
        let command = format!("encode d.toml --mode {mode} --transmission {transmission}");
        assert_eq!(sandbox.pipe(&command, message).trim(), sent);
    }
}

#[test]
fn a_sync_design_of_format_1_decides_as_it_did() {
    let sandbox = Sandbox::with(&stored("sync_1.toml"));
    assert_eq!(
        sandbox.pipe("sync decode d.toml --fixed", stored("sync_1_received.txt")).replace(" fail", ""),
        stored("sync_1_decisions.txt")
    );
}

#[test]
fn strands_of_format_1_are_read() {
    let strands = stored("strands_1.fa");
    assert_eq!(Sandbox::new().pipe("shuffle decode", strands), "Stored in format 1.\n");
}

#[test]
fn strands_of_format_2_are_read_through_their_parity() {
    let sandbox = Sandbox::new();
    let file = "Stored in format 2.\n".repeat(10);
    let strands = stored("strands_2.fa");
    assert_eq!(sandbox.pipe("shuffle decode", strands.lines().skip(20).join("\n")), file);
}

#[test]
fn strands_of_formats_3_and_4_are_read_through_their_parity() {
    for (format, name, lines) in [(3, "60", 10), (3, "260", 10), (4, "60", 10), (4, "260", 10), (4, "dense", 120)] {
        let file = format!("Stored in format {format}.\n").repeat(lines);
        let strands = stored(&format!("strands_{format}_{name}.fa"));
        assert_eq!(Sandbox::new().pipe("shuffle decode", strands.lines().skip(20).join("\n")), file);
    }
}

#[test]
fn vectors_of_format_1_are_still_what_the_design_makes_and_its_verilog_passes() {
    let sandbox = Sandbox::with(&stored("design_1.toml"));
    sandbox.run("vectors d.toml -o fresh --frames 8");
    sandbox.run("generate d.toml -o .");
    let below_header = |text: &str| text.split_once('\n').unwrap().1.to_owned();
    for entry in fs::read_dir(project("tests/product/stored/vectors_1")).unwrap().map(Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        let stored = fs::read_to_string(entry.path()).unwrap();
        assert_eq!(below_header(&sandbox.read(&format!("fresh/{name}"))), below_header(&stored));
        sandbox.write(&format!("nr_64_26_{name}"), stored);
    }
    sandbox.tool("iverilog", &["-o", "tb", "nr_64_26_tb.v", "nr_64_26.v"]);
    assert!(sandbox.tool("vvp", &["tb", "+frames=8"]).contains("PASS"));
}

/// The designs in stored/designs, each with the LLRs of its frames, and the `cksum` of what it decided on llrs.txt.
const DESIGNS: [(&str, usize, &str); 11] = [
    ("folded", 64, "3488510882 805"),
    ("unrolled", 64, "1911580574 812"),
    ("interleaved", 64, "2683076943 714"),
    ("recirculating", 64, "2187464928 1181"),
    ("list", 64, "3142683045 814"),
    ("adaptive", 64, "604026110 801"),
    ("cosets", 64, "1665697969 818"),
    ("tuned", 16, "1676877131 362"),
    ("punctured", 50, "1947998253 565"),
    ("shortened", 50, "349124388 813"),
    ("repeated", 72, "1024605926 815"),
];

/// A stored design as its user wrote it, with the version that keeps its defaults, and as it was pinned.
fn both_forms(name: &str) -> [Sandbox; 2] {
    let written = format!("format = 1\n{}", stored(&format!("designs/{name}.toml")));
    [written, stored(&format!("designs/{name}_pinned.toml"))].map(|text| Sandbox::with(&text))
}

#[test]
fn a_design_without_a_version_keeps_its_code() {
    for (name, ..) in DESIGNS {
        let [as_written, pinned] = ["", "_pinned"].map(|form| {
            let design = polarperm::Design::parse(&stored(&format!("designs/{name}{form}.toml"))).unwrap();
            // The code is linear, so the messages with a single 1 stand for all.
            let ones = (0..design.k().pow(2)).map(|place| place % (design.k() + 1) == 0);
            design.encode(&ones.collect::<polarperm::bitvec::vec::BitVec>()).unwrap()
        });
        assert_eq!(as_written, pinned, "{name}");
    }
}

/// The stored decisions do not say which frames have failed.
const UNMARKED: &str = "| sed 's/ fail$//'";

/// The `cksum` of what `command` makes of the first `length` LLRs of each stored frame.
fn decisions(sandbox: &Sandbox, command: &str, length: usize) -> String {
    sandbox.write("llrs", stored("llrs.txt"));
    sandbox.shell(&format!("cut -d' ' -f1-{length} llrs | polarperm 2>notes {command} | cksum")).trim().into()
}

#[test]
fn a_design_of_every_kind_keeps_each_pinned_value_that_applies() {
    for name in DESIGNS.map(|(name, ..)| name).into_iter().chain(["nr"]) {
        let old = stored(&format!("designs/{name}_pinned.toml"));
        let [written, pinned] = both_forms(name).map(|sandbox| sandbox.run("design d.toml -o -"));
        assert_eq!(written, pinned);
        // Format 1 pinned the keys of every core, whichever the design had.
        let may_go = ["format ", "architecture ", "lanes ", "depth ", "logic_levels ", "recirculate "];
        for line in old.lines().skip(1).filter(|line| !pinned.lines().contains(line)) {
            let key = may_go.iter().find(|&key| line.starts_with(key));
            assert!(key.is_some_and(|&key| key == "format " || !pinned.contains(key)), "{name}: {line}");
        }
    }
}

#[test]
fn a_design_of_every_kind_decides_as_it_did() {
    for (name, length, expected) in DESIGNS {
        for sandbox in both_forms(name) {
            assert_eq!(decisions(&sandbox, &format!("decode d.toml --metric {UNMARKED}"), length), expected, "{name}");
        }
    }
}

#[test]
fn a_5g_design_decides_as_it_did() {
    let frames = [("dci --a 20", "3533841602 624"), ("uci --a 14", "2785129624 440"), ("uci --a 24", "1965387466 700")];
    for sandbox in both_forms("nr") {
        for (frame, expected) in frames {
            assert_eq!(
                decisions(&sandbox, &format!("nr decode --design d.toml --link {frame} --e 72 --false-alarms 1"), 72),
                expected
            );
        }
    }
}

#[test]
fn a_sync_design_with_the_correction_term_decides_as_it_did() {
    let sandbox = Sandbox::with(&stored("designs/sync_pinned.toml"));
    sandbox.write("in", stored("sync_1_received.txt"));
    assert_eq!(
        sandbox.shell(&format!("polarperm sync decode d.toml in --fixed 2>notes {UNMARKED} | cksum")),
        "4055844851 600\n"
    );
}

#[test]
fn results_of_format_1_are_plotted_and_resumed() {
    let [sandbox, _] = both_forms("folded");
    sandbox.write("r.json", stored("results_1_folded.json"));
    // A curve that is asked for again takes today's label.
    let old: Value = serde_json::from_str(&sandbox.read("r.json").replace("CRC crc6", "CRC-6")).unwrap();
    let plot = sandbox.run("plot r.json");
    assert!(plot.contains("nr_64_26, CRC crc6, L = 4, stop crc") && plot.contains("nr_64_26, CRC crc6, SC"));

    // Even the seconds are the old ones, so no point was simulated again.
    let again = sandbox.json("simulate d.toml --ebn0 1,3 --decoder own,sc --errors 20 -o r.json");
    assert_eq!(again["points"], old["points"]);

    let longer = sandbox.json("simulate d.toml --ebn0 1 --errors 15000 -o r.json");
    let counts = ["frames", "frame_errors", "bit_errors"].map(|key| integer(&longer["points"][0][key]));
    assert_eq!(counts, [65536, 29586, 263524]);
}

#[test]
fn results_of_sync_are_resumed() {
    let sandbox = Sandbox::with(&stored("sync_1.toml"));
    sandbox.write("r.json", stored("results_1_sync.json"));
    let old: Value = serde_json::from_str(&sandbox.read("r.json").replace("CRC crc8", "CRC-8")).unwrap();
    assert_eq!(sandbox.json("sync simulate d.toml --p 0.04 --max-frames 50 -o r.json")["points"], old["points"]);
}

#[test]
fn a_package_of_release_0_1_is_known_as_ours_until_it_is_edited() {
    let sandbox = Sandbox::with_example("paper_8_4");
    let names = [".core", ".sdc", "_pinned.toml", "_model_user.hex"].map(|end| format!("paper_8_4{end}"));
    names.iter().for_each(|name| sandbox.write(name, stored(&format!("package_0_1/{name}"))));
    let old_core = sandbox.read("paper_8_4.core");
    assert!(old_core.contains("paper_8_4:0.1.0"));
    sandbox.run("generate d.toml -o .");
    assert!(sandbox.read("paper_8_4.core").contains(concat!("paper_8_4:", env!("CARGO_PKG_VERSION"))));

    sandbox.write("paper_8_4.core", old_core + "# mine\n");
    sandbox.refuses("generate d.toml -o .", "--force");
}
