//! No design that is accepted fails on its own words where there is no noise.

use itertools::Itertools;
use polarperm::bitvec::vec::BitVec;
use polarperm::{Decoder, Design};
use rand::prelude::*;
use rand::rngs::Xoshiro256PlusPlus;

use crate::support::{Sandbox, design};

/// Whether 64 random messages come back, each sent in a random coset if the design has any.
fn decodes(design: &Design, random: &mut impl Rng) -> bool {
    let messages: BitVec = (0..64 * design.k()).map(|_| random.random_bool(0.5)).collect();
    let mut llrs = Vec::new();
    for word in design.encode(&messages).unwrap().chunks(design.e()) {
        let leader = design.members().choose(random).unwrap().leader();
        let is_one = |(place, bit): (usize, bool)| bit != leader.is_some_and(|leader| leader[place]);
        llrs.extend(word.iter().by_vals().enumerate().map(is_one).map(|is_one| if is_one { -100.0 } else { 100.0 }));
    }
    let mut decoder = Decoder::new(design);
    let decisions = decoder.decode(&design.quantise_all(&llrs).unwrap()).unwrap();
    decisions.messages().eq(messages.chunks(design.k())) && !decisions.crc_failed().contains(&true)
}

/// The keys of a code of this `construction`, and whether it leaves out bits.
fn any_code(construction: &str, random: &mut impl Rng) -> (Vec<String>, bool) {
    let layers = random.random_range(3..=if construction == "tuned" { 4 } else { 7 });
    let n = 1usize << layers;
    let e = *[n, random.random_range(n..3 * n), random.random_range(n / 2..n), random.random_range(n / 4..n)]
        .choose(random)
        .unwrap();
    let (crc, crc_bits) = *[("none", 0), ("none", 0), ("x^2 + x + 1", 2), ("crc6", 6)].choose(random).unwrap();
    let heavy_rows = |ones: u32| (0..n).filter(|position| position.count_ones() >= ones).count();
    let dimension = match construction {
        "rm" => heavy_rows(random.random_range(1..=layers)),
        _ => random.random_range(1..=e.min(n)),
    };
    let k = dimension.saturating_sub(crc_bits).max(1);
    let mut keys = vec![format!("k = {k}"), format!("e = {e}"), format!("crc = '{crc}'"), "design_ebn0 = 0".into()];
    keys.push(match construction {
        "given" => {
            // Mostly the lower positions, but any may be among them.
            let ranked = (0..n).sorted_by_cached_key(|&position| position + random.random_range(0..n));
            format!("frozen = {:?}", ranked.take(n.saturating_sub(k + crc_bits)).collect_vec())
        }
        _ => format!("construction = '{construction}'"),
    });
    let matching = if e > n { "repeat" } else { ["puncture", "shorten"].choose(random).unwrap() };
    let optional = [
        (0.9, format!("n = {n}")),
        (0.4, format!("rate_matching = '{matching}'")),
        (0.2, format!("subblock_interleaver = {}", n >= 32)),
        (0.5, "systematic = true".into()),
    ];
    keys.extend(optional.into_iter().filter(|&(share, _)| random.random_bool(share)).map(|(_, key)| key));
    (keys, e < n)
}

fn any_decoder(random: &mut impl Rng) -> String {
    if random.random_bool(0.4) {
        return format!("list.size = {}", [1, 2, 8].choose(random).unwrap());
    }
    let method = ["bound", "random", "automorphism", "affine", "cyclic", "coset"].choose(random).unwrap();
    let stop = ["never", "repeat", "crc", "metric"].choose(random).unwrap();
    let size = random.random_range(1..=3);
    format!("ensemble = {{ size = {size}, method = '{method}', stop = '{stop}', stop_metric = 20, stop_step = 1 }}")
}

#[test]
fn every_design_that_is_accepted_decodes_its_own_words() {
    let random = &mut Xoshiro256PlusPlus::seed_from_u64(1);
    let many = 150;
    let few = 8;
    for (construction, draws) in [
        ("nr", many),
        ("ga", many),
        ("joint", many),
        ("symmetric", many),
        ("rm", many),
        ("given", many),
        ("tuned", few),
    ] {
        let mut accepted_with_unsent_bits = 0;
        for _ in 0..draws {
            let (keys, has_unsent_bits) = any_code(construction, random);
            let text = format!("code = {{ {} }}\n{}", keys.join(", "), any_decoder(random));
            if let Ok(design) = Design::parse(&text) {
                assert!(decodes(&design, random), "{text}");
                accepted_with_unsent_bits += usize::from(has_unsent_bits);
            }
        }
        assert!(accepted_with_unsent_bits > draws / 30, "{construction}: {accepted_with_unsent_bits}");
    }
}

#[test]
fn a_rate_matching_that_the_file_leaves_open_gives_way() {
    let cases = [
        (128, 30, 72, "code.rate_matching = \"shorten\"", "code.rate_matching=puncture"),
        (256, 60, 140, "code.subblock_interleaver = true", "code.subblock_interleaver=false"),
    ];
    for (n, k, e, remedy, settled) in cases {
        let text = design(n, k, &format!("code.e = {e}; code.construction = 'symmetric'; ensemble.size = 2"));
        let chosen = Design::parse(&text).unwrap();
        assert!(decodes(&chosen, &mut Xoshiro256PlusPlus::seed_from_u64(1)));
        assert!(chosen.notes()[0].text.ends_with(&format!("so the design takes `{remedy}`")), "{:?}", chosen.notes());
        assert_eq!(chosen.pinned(), Design::parse(&format!("{text}{remedy}")).unwrap().pinned());
        let refusal = Design::parse_with(&text, &[settled]).unwrap_err().to_string();
        assert!(refusal.contains(&format!("would fail without noise; `{remedy}`")), "{refusal}");
    }
}

#[test]
fn a_refusal_names_the_length_that_would_serve() {
    // The lowest open position of RM(2,7) is 31, so 31 bits may be punctured.
    let sandbox = Sandbox::with(&design(128, 29, "code.e = 90; code.construction = 'rm'; ensemble.size = 2"));
    sandbox
        .refuses("design d.toml", "d.toml:3: `code.e` is 90, and puncturing to that length hides the open position 31");
    sandbox.refuses("design d.toml --set code.e=96", "`code.e = 97` or `code.construction = \"ga\"` would serve");
    assert_eq!(sandbox.json("design d.toml --set code.e=97")["rate_matching"], "puncture");
}

#[test]
fn a_list_whose_crc_tells_the_hidden_bit_stays_as_it_is() {
    let keys = "code.e = 96; code.construction = 'rm'; code.crc = 'crc11'";
    let list = Design::parse(&design(128, 18, &format!("{keys}; list.size = 8"))).unwrap();
    assert!(list.notes().is_empty() && decodes(&list, &mut Xoshiro256PlusPlus::seed_from_u64(1)));
    assert!(Design::parse(&design(128, 18, &format!("{keys}; list.size = 1"))).is_err());
}

#[test]
fn a_stop_that_ends_in_the_wrong_coset_is_refused() {
    let sandbox = Sandbox::with(&design(32, 12, "code.crc = 'x^2 + x + 1'; ensemble = { size = 4, method = 'coset' }"));
    sandbox.run("design d.toml");
    sandbox.refuses("design d.toml --set ensemble.stop=crc", "`ensemble.stop` ends frames in a wrong coset");
}
