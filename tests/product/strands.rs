//! Strands of any length and density, paired reads, the drift decoder, and advice.

use itertools::Itertools;
use rand::prelude::*;
use rand::rngs::Xoshiro256PlusPlus;
use serde_json::json;

use crate::lab::{FORWARD, REVERSE, archived, fastq, noise, opposite, random_bases, recovered, sequenced, stored};
use crate::support::{Sandbox, integer, number};

#[test]
fn any_length_is_fit_for_synthesis_keeps_its_density_and_is_worked_out_from_the_reads() {
    for (length, density) in
        [(60, 0.5), (64, 0.7), (65, 0.3), (128, 1.0), (129, 1.0), (200, 1.2), (257, 0.4), (300, 1.35)]
    {
        let (sandbox, strands) = stored(&[0; 8000], &format!("--length {length} --density {density}"));
        assert_eq!(strands.len(), (64_000.0 / (length as f64 * density)) as usize, "{length}");
        for strand in &strands {
            let insert = strand.strip_prefix(FORWARD).unwrap().strip_suffix(&opposite(REVERSE)).unwrap();
            let strong = insert.matches(['G', 'C']).count();
            assert!(insert.len() == length && (2 * length..=3 * length).contains(&(5 * strong)));
            assert!(strand.chars().dedup_with_count().all(|(run, _)| run <= 4), "{strand}");
        }
        sandbox.write("r.fq", fastq(&sequenced(&strands, 7.0, 0.004, 0.004)));
        let report = recovered(&sandbox, "r.fq");
        assert_eq!((&report["length"], &report["strand_format"]), (&json!(length), &json!(4)));
        assert_eq!((&report["primers"], &report["other_files"]), (&json!([FORWARD, REVERSE]), &json!([])));
    }
}

#[test]
fn the_smallest_files_come_back_at_the_ends_of_the_ranges() {
    let flags = ["--length 60", "--length 300 --density 0.05", "--density 1.1 --redundancy 0", ""];
    for (file, flags) in ["", "x", "nineteen bytes long"].into_iter().cartesian_product(flags) {
        let sandbox = Sandbox::new();
        let strands = sandbox.pipe(&format!("shuffle encode {flags}"), file);
        assert_eq!(sandbox.pipe("shuffle decode", strands), file, "{flags}");
    }
}

#[test]
fn the_default_is_format_4_with_128_bases_and_what_its_density_gets() {
    let (sandbox, strands) = stored(&noise(10_000), "");
    assert_eq!(strands, stored(&noise(10_000), "--length 128 --density 0.9").1);
    sandbox.write("strands", strands[strands.len() / 3..].join("\n"));
    assert_eq!(recovered(&sandbox, "strands")["strand_format"], 4);
}

#[test]
fn at_one_bit_a_base_a_third_of_the_strands_may_be_lost() {
    let (sandbox, mut strands) = stored(&noise(20_000), "--length 200 --density 1");
    strands.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(1));
    assert_eq!(strands.len(), 800);
    sandbox.write("most", strands[267..].join("\n"));
    recovered(&sandbox, "most");
    sandbox.write("half", strands[400..].join("\n"));
    assert!(sandbox.fail(1, "shuffle decode half -o none").contains("400 of 800 strands are lost"));
    assert!(!sandbox.path("none").exists());
}

#[test]
fn demands_that_cannot_be_met_are_refused_with_what_can() {
    let sandbox = Sandbox::new();
    sandbox.write("file", noise(20_000));
    sandbox.refuses("shuffle encode file --length 59", "from 60 to 300");
    sandbox.refuses("shuffle encode file --length 200 --density 1 --redundancy 0.55", "at most 0.72 bits a base");
    sandbox.run("shuffle encode file --length 200 --density 0.8 --redundancy 0.5");
    sandbox.refuses("shuffle encode file --length 200 --density 1.7", "at most 1.65 bits a base");
    sandbox.run("shuffle encode file --length 200 --density 1.7 --redundancy 0");
}

#[test]
fn the_layout_is_found_where_no_read_is_without_an_error() {
    let (sandbox, strands) = stored(&noise(2000), "--length 240 --density 0.8");
    sandbox.write("r.fq", fastq(&sequenced(&strands, 14.0, 0.03, 0.04)));
    assert_eq!(recovered(&sandbox, "r.fq")["length"], 240);
}

#[test]
fn a_pool_of_several_lengths_gives_the_file_with_the_most_reads_and_names_the_other() {
    let (large, large_strands) = stored(&noise(3000), "");
    let (small, small_strands) = stored(&noise(1000), "--length 150");
    for sandbox in [&large, &small] {
        sandbox.write("pool", small_strands.iter().chain(&large_strands).join("\n"));
    }
    assert_eq!(recovered(&large, "pool")["other_lengths"], json!([150]));
    let tag = recovered(&small, "pool --length 150")["tag"].as_str().unwrap().to_owned();
    recovered(&small, &format!("pool --tag {tag} --force"));
}

#[test]
fn mates_that_do_not_cover_a_strand_alone_do_so_together() {
    let random = &mut Xoshiro256PlusPlus::seed_from_u64(1);
    for (flags, cycles) in [("", 100), ("--length 200", 150), ("--length 80", 150)] {
        let (sandbox, strands) = stored(&noise(2000), flags);
        let molecules = sequenced(&strands, 5.0, 0.0, 0.0);
        for (name, is_turned) in [("1.fq", false), ("2.fq", true)] {
            let mut read = |molecule: &String| {
                let way = if is_turned { opposite(molecule) } else { molecule.clone() };
                (way + &random_bases(cycles, random))[..cycles].to_owned()
            };
            sandbox.write(name, fastq(&molecules.iter().map(&mut read).collect_vec()));
        }
        let report = recovered(&sandbox, "--paired 1.fq 2.fq");
        assert_eq!([&report["merged"], &report["used"]], [molecules.len(); 2], "{flags}");

        sandbox.write("2.fq", sandbox.read("2.fq").lines().dropping_back(8).join("\n"));
        assert!(sandbox.notes("shuffle decode --paired 1.fq 2.fq").contains("differ in their number of reads"));
    }
}

#[test]
fn the_drift_decoder_gives_strands_of_single_reads_with_several_gaps() {
    for (sandbox, strands) in [
        archived("format_2_1000_redundant", 1000),
        stored(&noise(1000), "--redundancy 0.4"),
        stored(&noise(1000), "--length 110 --density 0.8"),
    ] {
        let random = &mut Xoshiro256PlusPlus::seed_from_u64(1);
        let mut with_gaps = |strand: &String| {
            let mut read = strand.clone();
            read.remove(random.random_range(25..50));
            read.insert_str(random.random_range(60..90), &random_bases(1, random));
            read.remove(random.random_range(100..125));
            read
        };
        let (clean, others) = strands.split_at(strands.len() / 5);
        let reads = clean.iter().cloned().chain(others.iter().map(&mut with_gaps)).collect_vec();
        sandbox.write("r.fq", fastq(&reads));
        assert!(sandbox.fail(1, "shuffle decode r.fq --drift-list 0").contains("too many"));
        assert!(integer(&recovered(&sandbox, "r.fq")["rescued"]) as usize > strands.len() / 4);
    }
}

#[test]
fn what_is_advised_survives_another_sequencer_and_a_little_more_density_does_not() {
    let errors = "--coverage 3 --substitutions 0.005 --insertions 0.002 --deletions 0.002";
    let advice =
        Sandbox::new().json(&format!("shuffle advise --bytes 10000 --length 100 {errors} --copies 1e4 --bias 0"));
    let density = number(&advice["best"]["density"]);
    let redundancy = number(&advice["best"]["redundancy"]);
    let order = |density: f64, redundancy: f64| {
        let (sandbox, strands) =
            stored(&noise(10_000), &format!("--length 100 --density {density} --redundancy {redundancy}"));
        sandbox.write("r.fq", fastq(&sequenced(&strands, 3.0, 0.005, 0.004)));
        (sandbox, strands.len())
    };
    let (sandbox, strands) = order(density, redundancy);
    assert_eq!(advice["best"]["strands"], strands);
    recovered(&sandbox, "r.fq");
    order(density * 1.15, 0.0).0.fail(1, "shuffle decode r.fq");
    Sandbox::new().fail(1, "shuffle advise --bytes 10000 --length 60 --dropout 0.95");
}

#[test]
fn a_file_of_a_few_shards_gets_advice_that_it_survives() {
    let advice = Sandbox::new().json("shuffle advise --bytes 30")["best"].clone();
    let flags = format!("--length 128 --density {} --redundancy {}", advice["density"], advice["redundancy"]);
    let (sandbox, strands) = stored(&noise(30), &flags);
    // The defaults of `advise` lose about a fifth of the strands.
    for first_lost in 0..4 {
        let kept = strands.iter().enumerate().filter(|(number, _)| number % 4 != first_lost);
        sandbox.write("reads", kept.map(|(_, strand)| strand).join("\n"));
        recovered(&sandbox, "reads");
    }
}
