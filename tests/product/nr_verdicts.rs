//! What a 5G receiver must not take for a message: noise, a guess, or input of another kind.

use itertools::{Itertools, iproduct};
use polarperm::bitvec::prelude::*;
use polarperm::nr::{Broadcast, Chain, Design, Find, Link, Mib, Search};
use polarperm::{Arithmetic, Modulation};
use rand::prelude::*;
use rand::rngs::Xoshiro256PlusPlus;
use rand_distr::StandardNormal;
use serde_json::{Value, json};

use crate::support::{Sandbox, clean_llrs, npy};

struct Air(Xoshiro256PlusPlus);

impl Air {
    fn new() -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(1))
    }

    fn bits(&mut self, count: usize) -> BitVec {
        (0..count).map(|_| self.0.random_range(0..2u8) == 1).collect()
    }

    fn noise(&mut self, count: usize) -> Vec<f64> {
        (0..count).map(|_| self.0.sample(StandardNormal)).collect()
    }

    fn heard(&mut self, bits: &BitSlice, sigma: f64) -> Vec<f64> {
        let noise = self.noise(bits.len());
        bits.iter().by_vals().zip(noise).map(|(bit, noise)| 1.0 - 2.0 * f64::from(bit) + sigma * noise).collect()
    }

    /// The payloads of some DCI for the RNTI 0x4601, and their candidates.
    fn dci(&mut self, (a, e): (usize, usize), count: usize, sigma: f64) -> (BitVec, Vec<Vec<f64>>) {
        let payloads = self.bits(count * a);
        let sent = Chain::new(&Design::default(), Link::Dci, a, e, 0x4601).unwrap().encode(&payloads).unwrap();
        (payloads, sent.chunks(e).map(|bits| self.heard(bits, sigma)).collect())
    }
}

fn uci(a: usize, e: usize) -> Chain {
    Chain::new(&Design::default(), Link::Uci, a, e, 0).unwrap().modulation(Modulation::Qpsk)
}

fn passed(chain: &Chain, llrs: &[f64]) -> usize {
    chain.decode(llrs, Arithmetic::Fixed).unwrap().crc_failed.into_iter().filter(|&has_failed| !has_failed).count()
}

#[test]
fn noise_passes_once_in_a_hundred_times_or_as_rarely_as_a_short_format_allows() {
    const FRAMES: usize = 20_000;
    let mut air = Air::new();
    for (a, e) in [(1, 4), (2, 6), (2, 24), (3, 12), (8, 32), (8, 100), (12, 24), (16, 64), (19, 200), (20, 64)] {
        let chain = uci(a, e);
        let payloads = air.bits(100 * a);
        assert_eq!(passed(&chain, &air.heard(&chain.encode(&payloads).unwrap(), 0.1)), 100, "{a} {e}");
        let allowed = FRAMES as f64 * 0.5f64.powi((e - a) as i32).max(1e-2);
        let alarms = passed(&chain, &air.noise(FRAMES * e));
        assert!(alarms as f64 <= allowed + 3.0 * allowed.sqrt(), "{a} {e}: {alarms}");
    }
    assert_eq!(passed(&uci(8, 32).false_alarms(1.0).unwrap(), &air.noise(100 * 32)), 100);
}

#[test]
fn a_search_among_thousands_of_rntis_finds_no_noise() {
    let mut air = Air::new();
    let mut search = Search::new(&Design::default(), &[41]).unwrap().rntis(&(0x4000..0x5000).collect_vec()).unwrap();
    assert_eq!(search.run(&(0..5000).map(|_| air.noise(108)).collect_vec()).unwrap(), []);
    assert_eq!(search.run(&air.dci((41, 108), 50, 0.4).1).unwrap().len(), 50);
}

#[test]
fn a_longer_dci_is_not_taken_for_one_of_a_size_that_is_sought() {
    let mut air = Air::new();
    for (a, e, sigma) in [(44, 432, 0.0), (44, 432, 0.7), (42, 216, 0.5), (52, 108, 0.3), (70, 864, 0.7)] {
        let finds = Search::new(&Design::default(), &[41]).unwrap().run(&air.dci((a, e), 2000, sigma).1).unwrap();
        // Only a word that is one of both sizes is left, which is one in 256 × 2^(A - 41).
        assert!(finds.len() <= 2 + (16 >> (a - 41)), "{a} {e} {sigma}: {}", finds.len());
    }
}

#[test]
fn a_word_of_two_sizes_is_given_under_both_and_marked() {
    for (a, sigma) in iproduct!([39, 41], [0.0, 0.5]) {
        let (payloads, candidates) = Air::new().dci((a, 216), 5000, sigma);
        let finds = Search::new(&Design::default(), &[39, 41]).unwrap().run(&candidates).unwrap();
        let is_true = |find: &&Find| find.rnti == 0x4601 && find.message == payloads[find.frame * a..][..a];
        assert_eq!(finds.iter().filter(is_true).count(), 5000);
        for readings in finds.chunk_by(|one, other| one.frame == other.frame) {
            assert!(readings.iter().all(|find| find.ambiguous == (readings.len() == 2)));
        }
        assert!((5001..5040).contains(&finds.len()), "{a} {sigma}: {}", finds.len());
    }
    let sandbox = Sandbox::new();
    sandbox.write("llrs", clean_llrs(&sandbox.pipe("nr encode --link dci --e 108", "10110011")));
    assert_eq!(sandbox.run("nr search --a 8,12 llrs").matches(" ambiguous\n").count(), 2);
    assert_eq!(sandbox.json("nr search --a 8 llrs")["found"][0]["ambiguous"], false);
}

#[test]
fn a_search_says_why_it_has_nothing_of_numbered_rows_or_of_hard_bits() {
    let sandbox = Sandbox::new();
    let sent = sandbox.pipe("nr encode --link dci --e 108", "1011".repeat(10));
    let row = clean_llrs(&sent).trim().replace(' ', ",");
    let numbered = |rows: usize| (0..rows).map(|number| format!("{number},{row}\n")).join("");
    sandbox.write("rows.csv", numbered(3));
    sandbox.refuses("nr search --a 40 rows.csv", "rows.csv:1: the first column counts upward");
    assert_eq!(sandbox.run("nr search --a 40 --e 108 rows.csv").lines().count(), 3);
    sandbox.write("named.csv", format!("Unnamed: 0,{}\n{}", (0..108).join(","), numbered(3)));
    assert_eq!(sandbox.run("nr search --a 40 named.csv").lines().count(), 3);
    sandbox.write("row.csv", numbered(1));
    assert!(sandbox.notes("nr search --a 40 row.csv").contains("no DCI is found; a candidate has 109 values"));
    sandbox.write("bits.txt", sent.trim().chars().join(" "));
    for command in ["search", "decode --link dci"] {
        sandbox.refuses(&format!("nr {command} --a 40 bits.txt"), "bits.txt:1: the frame has only 0 and 1");
    }
}

const CELL: &str = "--link bch --cell-id 17 --l-max 8";

fn block(sandbox: &Sandbox, flags: &str) -> Value {
    sandbox.json(&format!("nr decode {CELL} {flags}"))["frames"][0].clone()
}

#[test]
fn a_block_that_was_not_heard_has_no_index() {
    let sandbox = Sandbox::new();
    let sent = clean_llrs(&sandbox.run(&format!("nr encode {CELL} --ssb-index 2 --mib sfn=99")));
    let silence = "0 ".repeat(864) + "\n";
    sandbox.write("burst", [&*silence, &sent, &(Air::new().noise(864).iter().join(" ") + "\n"), &silence].concat());
    let heard = block(&sandbox, "burst --combine 4");
    assert_eq!((&heard["ssb_index"], &heard["ssb_indices"]), (&json!(2), &json!([null, 2, null, null])));
    assert!(sandbox.run(&format!("nr decode {CELL} burst --combine 4")).contains(" ssb_index=-+2+-+- sfn=99 "));
}

#[test]
fn a_message_whose_first_bit_is_one_is_no_mib() {
    let sandbox = Sandbox::new();
    sandbox.write("llrs", clean_llrs(&sandbox.pipe(&format!("nr encode {CELL}"), "10".repeat(16))));
    let heard = block(&sandbox, "llrs");
    assert_eq!((&heard["crc_failed"], &heard["mib"]), (&json!(false), &Value::Null));
    assert!(sandbox.run(&format!("nr decode {CELL} llrs")).contains(" ok ssb_index=0 no_mib "));
}

#[test]
fn a_matlab_column_keeps_its_first_value() {
    let sandbox = Sandbox::new();
    let llrs = clean_llrs(&sandbox.run(&format!("nr encode {CELL} --mib sfn=99")));
    for opening in ["llr = [", "llr = [\n", "llr=[ ...\n"] {
        sandbox.write("llrs.m", format!("{opening}{}];\n", llrs.trim().replace(' ', "\n")));
        assert_eq!(block(&sandbox, "llrs.m")["mib"]["sfn"], 99, "{opening}");
    }
}

/// No outside vector has more than 8 blocks, so this holds them to the plain BCH's view of them.
#[test]
fn in_shared_spectrum_the_top_of_the_index_stands_clear_beside_the_whole_k_ssb() {
    let design = Design::default();
    let plain = Chain::new(&design, Link::Bch, 32, 864, 0).unwrap();
    let mut mib = Mib::default();
    mib.sfn = 1001;
    mib.k_ssb = 23;
    let mut air = Air::new();
    // Table 7.1.1-1 puts the index's fourth bit at 2, and its fifth at 3.
    for (l_max, index, place) in [(10, 8, 2), (20, 8, 2), (20, 16, 3)] {
        let cell = Broadcast::new(&design, 321, l_max).unwrap();
        let [first, later] = [0, index].map(|index| cell.encode(&mib, index).unwrap());
        let difference = first ^ later;
        assert_eq!(difference, plain.encode(&(0..32).map(|bit| bit == place).collect::<BitVec>()).unwrap());
        let block =
            cell.decode(&air.heard(&cell.encode(&mib, index + 1).unwrap(), 1.0), None, Arithmetic::Fixed).unwrap();
        assert_eq!(
            (block.crc_failed, block.is_extension, block.mib, block.ssb_indices),
            (false, false, mib, vec![index + 1])
        );
    }
}

#[test]
fn short_uci_is_refused_just_where_two_payloads_would_be_sent_alike() {
    let mut refused = 0;
    for a in 1..=11 {
        let payloads = (0..1 << a).flat_map(|payload: usize| (0..a).map(move |bit| payload >> bit & 1 == 1));
        let codewords = uci(a, 32).encode(&payloads.collect::<BitVec>()).unwrap();
        for e in a..=32 {
            let are_distinct = codewords.chunks(32).map(|codeword| &codeword[..e]).all_unique();
            assert_eq!(Chain::new(&Design::default(), Link::Uci, a, e, 0).is_ok(), are_distinct, "{a} {e}");
            refused += usize::from(!are_distinct);
        }
    }
    assert_eq!(refused, 23);
    Sandbox::new().refuses("nr describe --link uci --a 11 --e 16", "differ only from E = 17 on");
}

#[test]
fn one_or_two_bits_need_their_modulation_and_a_column_its_length() {
    let sandbox = Sandbox::new();
    sandbox.write("bits", "10\n");
    sandbox.refuses("nr encode --link uci --e 24 bits", "`--modulation` must be given");
    let link = "--link uci --rnti 9 --n-id 5";
    sandbox.write("llrs", clean_llrs(&sandbox.run(&format!("nr encode {link} --e 24 --modulation 16qam bits"))));
    sandbox.refuses(&format!("nr decode {link} --a 2 llrs"), "`--modulation` must be given");
    assert_eq!(sandbox.run(&format!("nr decode {link} --a 2 --modulation 16qam llrs")), "10 ok\n");

    let row = sandbox.pipe("nr encode --link uci --e 64", "10".repeat(8));
    sandbox.write("column.txt", "1\n0\n".repeat(8));
    sandbox.write("column.npy", npy("|u1", "16, 1", [1, 0].repeat(8)));
    sandbox
        .refuses("nr encode --link uci --e 64 --modulation qpsk column.txt", "column.txt:1: has one value in each row");
    for column in ["--a 16 column.txt", "column.npy"] {
        assert_eq!(sandbox.run(&format!("nr encode --link uci --e 64 {column}")), row);
    }
}
