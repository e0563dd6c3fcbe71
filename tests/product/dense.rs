//! Dense strands, which have a check and no parity, and the wet-lab pools that they are made for.

use std::io::read_to_string;

use flate2::read::GzDecoder;
use itertools::Itertools;
use rand::prelude::*;
use rand::rngs::Xoshiro256PlusPlus;

use crate::lab::{FORWARD, REVERSE, fastq, noise, recovered, sequenced, stored};
use crate::support::{Sandbox, number, outside};

const DENSE: &str = "--length 126 --density 1.5";

#[test]
fn a_dense_file_is_found_at_any_length_with_its_primers() {
    for (length, density) in [(61, 1.1), (100, 1.3), (126, 1.5), (139, 1.45), (200, 1.5), (280, 1.6)] {
        let flags = format!("--length {length} --density {density}");
        let (sandbox, strands) = stored(&noise(6000), &flags);
        assert!(sandbox.notes(&format!("shuffle encode file {flags}")).contains("dense strands"), "{flags}");
        sandbox.write("reads", fastq(&sequenced(&strands, 12.0, 0.005, 0.003)));
        let report = recovered(&sandbox, "reads");
        assert!(report["length"] == length && report["primers"][0] == FORWARD, "{report}");
        assert!(report["strands"]["total"] == strands.len() && report["other_files"][0].is_null(), "{report}");
    }
}

#[test]
fn as_many_dense_strands_may_be_lost_as_are_promised_and_no_more() {
    let (sandbox, strands) = stored(&noise(6000), DENSE);
    sandbox.write("reads", strands.join("\n"));
    let counts = recovered(&sandbox, "reads")["strands"].clone();
    let allowed = number(&counts["allowed"]) as usize;
    assert!(counts["missing"] == 0 && 10 * allowed >= strands.len(), "{counts}");
    sandbox.write("reads", strands[allowed..].join("\n"));
    assert_eq!(recovered(&sandbox, "reads")["strands"]["missing"], allowed);
    // Two of these hold copies of the header, whose loss costs no shard.
    sandbox.write("reads", strands[allowed + 3..].join("\n"));
    sandbox.fail(1, "shuffle decode reads");
}

#[test]
fn a_rare_dense_file_is_named_beside_a_coded_one_and_can_be_picked() {
    let (sandbox, rare) = stored(&noise(2000), DENSE);
    let beside = |flags: &str, copies: usize| {
        let (_, common) = stored(&noise(20_000), flags);
        sandbox.write("pool", [vec![common; copies].concat(), rare.clone()].concat().join("\n"));
        sandbox.json("shuffle decode pool -o common")
    };
    let other = beside("--length 126", 8)["other_files"][0].clone();
    let pick = format!("pool --tag {}", other["tag"].as_str().unwrap());
    assert_eq!(other["bytes"], 2000);
    recovered(&sandbox, &pick);
    assert_eq!(beside("--length 150", 1)["other_lengths"][0], 126);
    recovered(&sandbox, &pick);
}

#[test]
fn the_drift_decoder_gives_dense_strands_of_two_reads_that_disagree() {
    let (sandbox, strands) = stored(&noise(4000), DENSE);
    let without = |strand: &String, place: usize| format!("{}{}", &strand[..place], &strand[place + 1..]);
    let with = |strand: &String, place: usize| format!("{}A{}", &strand[..place], &strand[place..]);
    let (clean, others) = strands.split_at(strands.len() * 2 / 3);
    let noisy = others.iter().flat_map(|strand| [with(&without(strand, 50), 70), with(&without(strand, 130), 100)]);
    sandbox.write("reads", clean.iter().cloned().chain(noisy).join("\n"));
    sandbox.fail(1, "shuffle decode reads --drift-list 0");
    assert!(number(&recovered(&sandbox, &format!("reads --primers {FORWARD},{REVERSE}"))["rescued"]) > 10.0);
}

/// A strand with the `edits` of a real read, such as `25d,33s2,67iC`. They are applied from the last, so places stay valid.
fn edited(strand: &str, edits: &str) -> String {
    let mut read = strand.to_owned();
    for edit in edits.split(',').filter(|&edit| edit != "-").rev() {
        let (place, change) = edit.split_at(edit.find(['s', 'd', 'i']).unwrap());
        let Some(place) = place.parse().ok().filter(|&place| place < strand.len()) else { continue };
        match change.split_at(1) {
            ("d", _) => _ = read.remove(place),
            ("i", base) => read.insert_str(place, base),
            (_, step) => {
                let letter = "ACGT".find(&strand[place..=place]).unwrap() + step.parse::<usize>().unwrap();
                read.replace_range(place..=place, &"ACGT"[letter % 4..][..1]);
            }
        }
    }
    read
}

#[test]
fn a_file_comes_back_from_the_replay_of_each_wet_lab_pool_at_the_highest_density_and_as_advised() {
    let Some(folder) = outside("reads") else { return };
    let advice = Sandbox::new().json("shuffle advise --bytes 19000 --length 126")["best"].clone();
    assert!(number(&advice["redundancy"]) >= 0.25, "{advice}");
    let advised = format!("--length 126 --density {} --redundancy {}", advice["density"], advice["redundancy"]);
    let random = &mut Xoshiro256PlusPlus::seed_from_u64(1);
    for name in ["best_5", "worst_10", "worst_50"] {
        let packed = std::fs::File::open(folder.join(format!("pool_{name}_edits.txt.gz"))).unwrap();
        let text = read_to_string(GzDecoder::new(packed)).unwrap();
        let pool = text.lines().filter_map(|line| line.split_once(' ')).into_group_map();
        for flags in [DENSE, &advised] {
            let (sandbox, strands) = stored(&noise(19_000), flags);
            let mut replay = |strand: &String| {
                let drawn = pool.get(random.random_range(0..823).to_string().as_str()).into_iter().flatten();
                drawn.map(|edits| edited(&strand[20..146], edits)).collect_vec()
            };
            sandbox.write("reads", strands.iter().flat_map(&mut replay).join("\n"));
            recovered(&sandbox, "reads");
        }
    }
}
