//! Files as strands of 128 bases, and the receiver on raw reads.

use itertools::Itertools;
use rand::prelude::*;
use rand::rngs::Xoshiro256PlusPlus;
use serde_json::{Value, json};

use crate::lab::{FORWARD, REVERSE, archived, fastq, noise, opposite, random_bases, recovered, sequenced, stored};
use crate::support::{Sandbox, gzip, integer, number};

/// Illumina's Nextera primers, whose last 19 bases are the same.
const LONG_FORWARD: &str = "TCGTCGGCAGCGTCAGATGTGTATAAGAGACAG";
const LONG_REVERSE: &str = "GTCTCGTGGGCTCGGAGATGTGTATAAGAGACAG";

#[test]
fn the_strands_of_any_file_are_dense_and_fit_for_synthesis() {
    for file in [vec![0; 20_000], vec![0xFF; 20_000], noise(20_000)] {
        let (_, strands) = stored(&file, "");
        assert!(8.0 * 20_000.0 / (128 * strands.len()) as f64 >= 0.85 && strands.iter().all_unique());
        for strand in &strands {
            let insert = strand.strip_prefix(FORWARD).unwrap().strip_suffix(&opposite(REVERSE)).unwrap();
            assert!(insert.len() == 128 && (52..=76).contains(&insert.matches(['G', 'C']).count()));
            assert!(strand.chars().dedup_with_count().all(|(run, _)| run <= 4), "{strand}");
        }
    }
}

#[test]
fn primers_that_end_in_long_runs_still_get_their_strands() {
    let sandbox = Sandbox::new();
    sandbox.write("file", noise(200_000));
    sandbox.run("shuffle encode file --primers ACGTACGTCAGTTTT,GATCGGATCAGAAAA -o strands");
    assert_eq!(recovered(&sandbox, "strands")["strands"]["missing"], 0);
}

#[test]
fn any_share_of_the_strands_up_to_the_redundancy_may_be_lost() {
    for redundancy in [0.0, 0.2, 0.6] {
        let (sandbox, strands) = stored(&noise(5000), &format!("--redundancy {redundancy}"));
        let lost = (redundancy * strands.len() as f64) as usize;
        for kept in [&strands[lost..], &strands[..strands.len() - lost]] {
            sandbox.write("reads", fastq(kept));
            assert_eq!(recovered(&sandbox, "reads")["strands"]["missing"], lost);
        }
    }
}

#[test]
fn noisy_reads_give_the_file_and_their_own_error_rates() {
    let (sandbox, strands) = stored(&noise(10_000), "");
    for (coverage, substitutions, gaps) in [(5.0, 0.005, 0.003), (6.0, 0.01, 0.01), (20.0, 0.02, 0.03)] {
        let reads = sequenced(&strands, coverage, substitutions, gaps);
        sandbox.write("a.fastq.gz", gzip(fastq(&reads[..1000])));
        sandbox.write(
            "b.fa",
            reads[1000..].iter().map(|read| format!(">r\nTTGCAGGTCAATCG{read}CTGTCTCTTATACA\n")).join(""),
        );
        let report = recovered(&sandbox, &format!("a.fastq.gz b.fa --primers {FORWARD},{REVERSE}"));
        let rate = |key: &str| number(&report["error_rates"][key]);
        let ratios = [
            rate("substitutions") / substitutions,
            (rate("insertions") + rate("deletions")) / gaps,
            number(&report["coverage"]) / coverage,
        ];
        assert!(ratios.iter().all(|ratio| (0.8..1.2).contains(ratio)) && report["reads"] == reads.len(), "{report}");
        // Gaps blur the far end of a primer that has to be found.
        let found = recovered(&sandbox, "a.fastq.gz b.fa")["primers"].clone();
        assert!(
            [(0, FORWARD), (1, REVERSE)]
                .iter()
                .all(|&(side, primer)| found[side].as_str().unwrap().ends_with(&primer[8..]))
        );
    }
}

#[test]
fn every_format_is_read_trimmed_cut_short_and_with_the_reverse_primer_as_it_stands() {
    for (format, copies, coverage) in [(1, 2, 20.0), (2, 1, 8.0), (3, 1, 8.0), (4, 1, 8.0)] {
        let (sandbox, strands) = match format {
            4 => stored(&noise(1000), ""),
            _ => archived(&format!("format_{format}_1000"), 1000),
        };
        let strands = strands.into_iter().flat_map(|strand| vec![strand; copies]).collect_vec();
        let trimmed = strands.iter().map(|strand| strand[20..148].to_owned()).collect_vec();
        let cut_short =
            sequenced(&strands, coverage, 0.005, 0.005).into_iter().map(|read| read[..150].to_owned()).collect();
        let primers = format!("--primers {FORWARD},{}", opposite(REVERSE).to_lowercase());
        let whole = sequenced(&strands, coverage, 0.005, 0.01);
        for (reads, flags) in [(sequenced(&trimmed, coverage, 0.005, 0.01), ""), (cut_short, ""), (whole, &primers)] {
            sandbox.write("reads", fastq(&reads));
            let report = recovered(&sandbox, &format!("reads {flags}"));
            assert!(
                report["strand_format"] == format && integer(&report["used"]) as usize > reads.len() * 9 / 10,
                "{report}"
            );
        }
    }
}

/// FASTQ in which one base in each `period` is wrong between the primers, and has this `quality`.
fn with_wrong_bases(strands: &[String], period: usize, quality: char) -> String {
    let is_wrong = |place: usize| (20..148).contains(&place) && place.is_multiple_of(period);
    let called = |(place, base): (usize, char)| match base {
        _ if !is_wrong(place) => base,
        'A' => 'T',
        _ => 'A',
    };
    let qualities: String = (0..168).map(|place| if is_wrong(place) { quality } else { 'I' }).collect();
    strands
        .iter()
        .map(|strand| format!("@r\n{}\n+\n{qualities}\n", strand.char_indices().map(called).join("")))
        .join("")
}

#[test]
fn qualities_save_reads_whose_wrong_bases_they_mark() {
    // Format 3 orders its bits for the drift decoder, and SC alone corrects fewer wrong bases in that order.
    let cases = [(archived("format_2_1000", 1000), 13, ""), (archived("format_3_1000", 1000), 19, "--drift-list 0")];
    for ((sandbox, strands), period, flags) in cases {
        sandbox.write("marked", with_wrong_bases(&strands, period, '#'));
        sandbox.write("unmarked", with_wrong_bases(&strands, period, 'I'));
        recovered(&sandbox, &format!("marked --primers {FORWARD},{REVERSE} {flags}"));
        sandbox.fail(1, &format!("shuffle decode unmarked --primers {FORWARD},{REVERSE} {flags}"));
    }
}

#[test]
fn the_other_files_of_a_pool_are_named_and_can_be_picked() {
    let (larger, first) = stored(&[7; 3000], "");
    let (smaller, second) = stored(&[7; 2000], "");
    let (in_format_2, third) = archived("format_2_1000", 1000);
    let (in_format_1, fourth) = archived("format_1_430", 430);
    let pool = fastq(&sequenced(&[first, second, third, fourth].concat(), 12.0, 0.005, 0.003));
    for sandbox in [&larger, &smaller, &in_format_2, &in_format_1] {
        sandbox.write("pool", &pool);
    }
    let others = recovered(&larger, "pool")["other_files"].clone();
    assert!(others[0]["bytes"] == 2000 && others[1]["bytes"] == 1000, "{others}");
    assert!(others[2]["strand_format"] == 1 && others[3].is_null(), "{others}");
    for (other, sandbox) in [(&others[0], &smaller), (&others[1], &in_format_2)] {
        let flag = format!("--tag {}", other["tag"].as_str().unwrap());
        assert!(larger.notes("shuffle decode pool").contains(&format!("`{flag}` picks it")));
        recovered(sandbox, &format!("pool {flag}"));
    }
    recovered(&in_format_1, "pool --strand-format 1");
    assert!(larger.fail(1, "shuffle decode pool --tag 0").contains("no such file"));
}

#[test]
fn beyond_its_powers_it_says_so_and_what_is_partial_is_right_outside_the_lost_ranges() {
    let file = noise(3000);
    let (sandbox, strands) = stored(&file, "");
    for (coverage, substitutions, gaps) in [(1.0, 0.005, 0.003), (4.0, 0.1, 0.1)] {
        sandbox.write("reads", fastq(&sequenced(&strands, coverage, substitutions, gaps)));
        assert!(
            sandbox
                .fail(1, &format!("shuffle decode reads --primers {FORWARD},{REVERSE} -o back"))
                .contains("nothing is written")
        );
        assert!(!sandbox.path("back").exists());
    }
    sandbox.write("reads", fastq(&sequenced(&strands, 1.0, 0.005, 0.003)));
    let output = sandbox.command("shuffle decode reads --partial --json -o back").assert().code(1).get_output().clone();
    let report = serde_json::from_slice::<Value>(&output.stdout).unwrap();
    let mut expected = file;
    for range in report["lost_ranges"].as_array().unwrap() {
        let start = integer(&range["start"]) as usize;
        let end = integer(&range["end"]) as usize;
        expected[start..end].fill(0);
        assert!(String::from_utf8_lossy(&output.stderr).contains(&format!("{start}-{}", end - 1)));
    }
    assert!(sandbox.read_bytes("back") == expected && expected.iter().filter(|&&byte| byte != 0).count() > 1000);

    // A partial file gives way to another and to the exact one, which then stays.
    assert!(sandbox.fail(1, "shuffle decode reads --partial -o back").contains("is not the exact file"));
    sandbox.write("all", strands.join("\n"));
    sandbox.run("shuffle decode all --partial -o back");
    sandbox.refuses("shuffle decode reads --partial -o back", "back: holds an exactly recovered file");
    assert_eq!(sandbox.read_bytes("back"), noise(3000));
}

#[test]
fn the_simulated_sequencer_gives_what_it_is_asked_for() {
    let (sandbox, strands) = stored(&noise(10_000), "");
    sandbox.write("strands", strands.join("\n"));
    sandbox.run("shuffle reads strands --coverage 8 --dropout 0.1 --substitutions 0.01 --insertions 0.002 --deletions 0.006 -o r.fastq");
    let report = recovered(&sandbox, "r.fastq");
    let rates = [("substitutions", 0.01), ("insertions", 0.002), ("deletions", 0.006)]
        .map(|(key, rate)| (&report["error_rates"][key], rate));
    for (measured, expected) in rates.into_iter().chain([(&report["coverage"], 7.2)]) {
        assert!((number(measured) / expected - 1.0).abs() < 0.15, "{report}");
    }
}

/// The 128 bases of a strand that `stored` gives.
fn payload(strand: &str) -> &str {
    &strand[FORWARD.len()..][..128]
}

/// No flag, and the one that gives the primers.
fn without_and_with_primers() -> [String; 2] {
    [String::new(), format!("--primers {FORWARD},{REVERSE}")]
}

#[test]
fn reversed_reads_that_are_cut_short_count_though_one_seems_to_have_both_primers() {
    let (sandbox, strands) = stored(&noise(60), "");
    let mut reads = strands.iter().map(|strand| opposite(strand)[..150].to_owned()).collect_vec();
    reads.push(format!("{REVERSE}{}{REVERSE}", random_bases(110, &mut Xoshiro256PlusPlus::seed_from_u64(1))));
    sandbox.write("reads", fastq(&reads));
    for flags in without_and_with_primers() {
        assert_eq!(recovered(&sandbox, &format!("reads {flags}"))["used"], strands.len());
    }
}

#[test]
fn the_second_file_of_a_paired_run_counts_and_teaches_the_other_primer() {
    let (sandbox, strands) = stored(&noise(60), "");
    let (first, second) = strands.split_at(strands.len() / 2);
    let first = first.iter().map(|strand| strand[..150].to_owned());
    // The primer dimers put the second file into a later batch.
    let dimers = std::iter::repeat_n(FORWARD.to_owned(), 17_000);
    sandbox.write("R1.fastq", fastq(&first.chain(dimers).collect_vec()));
    sandbox.write("R2.fastq", fastq(&second.iter().map(|strand| opposite(strand)[..150].to_owned()).collect_vec()));
    let report = recovered(&sandbox, "R1.fastq R2.fastq");
    assert!(report["used"] == strands.len() && report["primers"] == json!([FORWARD, REVERSE]), "{report}");
}

#[test]
fn a_read_counts_with_any_part_of_its_primers() {
    let (sandbox, strands) = stored(&noise(60), "");
    let rests = [(0, 3), (2, 2), (5, 0), (7, 7), (12, 12), (15, 1), (0, 14), (20, 0)].into_iter().cycle();
    let reads = strands.iter().zip(rests).map(|(strand, (before, after))| strand[20 - before..148 + after].to_owned());
    sandbox.write("reads", fastq(&reads.flat_map(|read| [opposite(&read), read]).collect_vec()));
    for flags in without_and_with_primers() {
        assert_eq!(recovered(&sandbox, &format!("reads {flags}"))["used"], 2 * strands.len(), "{flags}");
    }
}

#[test]
fn reads_with_gaps_and_only_a_rest_of_their_primers_find_their_consensus() {
    let (sandbox, strands) = stored(&noise(50), "");
    for rest in [3, 12] {
        let with_a_gap =
            |(strand, gap): (&String, usize)| strand[20 - rest..gap].to_owned() + &strand[gap + 1..148 + rest];
        sandbox.write("reads", fastq(&strands.iter().cartesian_product([50, 80, 110]).map(with_a_gap).collect_vec()));
        assert_eq!(recovered(&sandbox, &format!("reads --primers {FORWARD},{REVERSE}"))["used"], 3 * strands.len());
    }
}

#[test]
fn strands_between_any_bases_count_unless_other_primers_are_asked_for() {
    let (sandbox, strands) = stored(&noise(100), "");
    let random = &mut Xoshiro256PlusPlus::seed_from_u64(1);
    let reads = strands.iter().map(|strand| random_bases(15, random) + payload(strand) + &random_bases(15, random));
    sandbox.write("reads", fastq(&reads.collect_vec()));
    let report = recovered(&sandbox, "reads");
    assert!(report["used"] == strands.len() && report["primers"].is_null(), "{report}");
    assert!(sandbox.fail(1, &format!("shuffle decode reads --primers {FORWARD},{REVERSE}")).contains("no file"));
}

#[test]
fn long_primers_are_learned_whole_and_reads_that_they_leave_too_short_are_called_so() {
    let (sandbox, strands) = stored(&noise(60), "");
    let strands = strands.iter().map(|strand| format!("{LONG_FORWARD}{}{}", payload(strand), opposite(LONG_REVERSE)));
    let reads = strands.flat_map(|strand| [opposite(&strand), strand]).collect_vec();
    sandbox.write("whole", fastq(&reads));
    let report = recovered(&sandbox, "whole");
    assert!(report["used"] == reads.len() && report["primers"] == json!([LONG_FORWARD, LONG_REVERSE]), "{report}");
    sandbox.write("short", fastq(&reads.iter().map(|read| read[..150].to_owned()).collect_vec()));
    let flags = format!("--primers {LONG_FORWARD},{LONG_REVERSE}");
    sandbox.refuses(&format!("shuffle decode short {flags}"), &format!("{} are too short", reads.len()));
}

#[test]
fn words_of_format_1_that_share_no_block_are_no_file() {
    let (sandbox, strands) = archived("format_1_5000", 5000);
    sandbox.write("reads", fastq(strands.iter().step_by(32)));
    let said = sandbox.fail(1, "shuffle decode reads");
    assert!(said.contains("no file is found") && !said.contains("strand format 1"), "{said}");
}

#[test]
fn rubbish_in_front_does_as_little_harm_as_behind() {
    let (sandbox, strands) = stored(&noise(60), "");
    let random = &mut Xoshiro256PlusPlus::seed_from_u64(1);
    let lengths = std::iter::repeat_n(30, 25_000).chain([150; 20]);
    sandbox.write("rubbish", fastq(&lengths.map(|length| random_bases(length, random)).collect_vec()));
    sandbox.write("reads", fastq(&strands));
    let report = recovered(&sandbox, "rubbish reads");
    assert!(report["used"] == strands.len() && report["primers"] == json!([FORWARD, REVERSE]), "{report}");
}

#[test]
fn a_gzip_file_that_is_cut_short_or_padded_gives_the_reads_that_it_has() {
    let (sandbox, strands) = stored(&noise(300), "");
    let packed = gzip(fastq(&strands));
    sandbox.write("padded.gz", [&packed[..], &[0; 1000]].concat());
    let report = recovered(&sandbox, "padded.gz");
    assert!(report["used"] == strands.len() && report["damaged"] == 0, "{report}");
    sandbox.write("cut.gz", &packed[..packed.len() - 100]);
    let report = recovered(&sandbox, "cut.gz");
    assert!(integer(&report["used"]) as usize >= strands.len() - 4 && report["damaged"] == 1, "{report}");
    let said = sandbox.notes("shuffle decode cut.gz");
    assert!(said.contains("warning: cut.gz:") && said.contains("the gzip file is cut short"), "{said}");
    sandbox.refuses("shuffle reads cut.gz", "the gzip file is cut short");
    for length in [5, 40, 100] {
        sandbox.write("stump.gz", &packed[..length]);
        assert_eq!(recovered(&sandbox, "stump.gz padded.gz")["damaged"], 1);
    }
}

#[test]
fn each_strand_of_a_ligated_read_counts() {
    let (sandbox, strands) = stored(&noise(60), "");
    let random = &mut Xoshiro256PlusPlus::seed_from_u64(1);
    let mut either_way = |strand: &String| if random.random() { opposite(strand) } else { strand.clone() };
    let reads = strands.chunks(3).map(|strands| strands.iter().map(&mut either_way).join("")).collect_vec();
    sandbox.write("reads", fastq(&reads));
    for flags in without_and_with_primers() {
        let report = recovered(&sandbox, &format!("reads {flags}"));
        assert!(report["used"] == strands.len() && report["ligated"] == strands.len() - reads.len(), "{report}");
        assert_eq!(report["undecoded"], 0);
    }
}

#[test]
fn the_simulated_sequencer_refuses_what_is_no_strand() {
    let sandbox = Sandbox::new();
    for (record, cause) in [
        ("ACGT".repeat(3000), "the record is longer than the limit of 10000 bases"),
        ("011".into(), "the record has an odd number of bits"),
        (String::new(), "the record has no bases"),
        ("ACNT".into(), "base 3 of the strand is none of A, C, G and T"),
    ] {
        sandbox.write("strands.fa", format!(">good\nACGT\n>bad\n{record}\n"));
        sandbox.refuses("shuffle reads strands.fa -o reads.fastq", &format!("strands.fa:3: {cause}"));
        assert!(!sandbox.path("reads.fastq").exists());
    }
}

#[test]
fn a_sam_file_and_a_wrapped_fastq_file_are_called_so() {
    let sandbox = Sandbox::new();
    let alignment = "read\t4\t*\t0\t0\t*\t*\t0\t0\tACGT\tFFFF\n";
    for sam in
        [format!("@HD\tVN:1.6\n{alignment}"), alignment.into(), "r\t0\tchr\t7\t60\t4M\t*\t0\t0\tACGT\t*\n".into()]
    {
        sandbox.write("reads", sam);
        sandbox.refuses("shuffle decode reads", "reads: is a SAM file; convert it with `samtools fastq`");
    }
    sandbox.write("reads", "@r\nAC\nGT\n+\nFF\nFF\n");
    sandbox.refuses("shuffle decode reads", "reads:1: the FASTQ record has no `+` in its third line; if it is wrapped");
}
