//! The design file: its checks, its defaults and pinning.

use itertools::Itertools;
use polarperm::{Design, NoteKind, nr};
use toml_edit::DocumentMut;

use crate::support::{Sandbox, design};

#[test]
fn a_bad_design_names_its_line_and_cause() {
    for (keys, cause) in [
        ("ensemble.sise = 4", "d.toml:3: unknown key `ensemble.sise`; did you mean `ensemble.size`?"),
        ("code.lanes = 4", "did you mean `hardware.lanes`?"),
        ("format = 3; code.colour = 1", "d.toml:3: `format` is 3"),
        ("ensemble.size = 7", "d.toml:3: `ensemble.size` is 7, but"),
        ("ensemble.size = 2; hardware.cores = 3", "d.toml:4: `hardware.cores` must be an integer from 1 to 2"),
        ("hardware.lanes = 3", "a power of two from 1 to 4"),
        ("code.frozen = [0, 1, 2]", "has 3 entries"),
        ("code.frozen = [0, 1, 2, 2]", "holds 2 twice"),
        ("code.crc = 'crc6'", "more than n = 8"),
        ("ensemble.layers = [[0, 1, 1]]", "each of 0 to 2 once"),
        ("ensemble.stop = 'crc'", "needs a CRC"),
        ("fixed.internal_bits = 4", "from 5 to 12"),
        ("[lsit]", "unknown section `lsit`; did you mean [list]?"),
        ("list.size = 2; hardware.cores = 99", "d.toml:4: `hardware.cores` must be an integer from 1 to 8, not `99`"),
        ("list.size = 2; hardware.architecture = 'banana'", "d.toml:4: `hardware.architecture` must be \"folded\" or"),
        ("code.crc = 'crc7'", "d.toml:3: `code.crc` must be none, crc6,"),
        ("name = 'wire'", "a Verilog keyword"),
        ("name = 'a;b'", "d.toml:3: `name` must be a letter"),
    ] {
        Sandbox::with(&design(8, 4, keys)).refuses("design d.toml", cause);
    }
    Sandbox::with("code.n = 8").refuses("design d.toml", "`code.k` is required");
    Sandbox::new().refuses("design absent.toml", "absent.toml");
}

#[test]
fn defaults_give_way_to_a_small_code() {
    let shown = Sandbox::with(&design(8, 4, "")).json("design d.toml");
    assert_eq!(shown["frozen"], serde_json::json!([0, 1, 2, 4]));
    assert_eq!((shown["ensemble"].as_array().unwrap().len(), &shown["lanes"]), (6, &4.into()));
}

#[test]
fn a_pinned_design_is_the_same_decoder() {
    let sandbox = Sandbox::with(&design(64, 20, "code.crc = '0x1D5'; code.construction = 'ga'; ensemble.stop = 'crc'"));
    assert_eq!(sandbox.json("design d.toml -o pinned.toml"), sandbox.json("design pinned.toml"));
    sandbox.run("generate d.toml -o first");
    sandbox.run("generate pinned.toml -o second");
    assert_eq!(sandbox.read("first/ga_64_20.v"), sandbox.read("second/ga_64_20.v"));
}

#[test]
fn init_writes_a_design_with_the_given_keys() {
    let sandbox = Sandbox::new();
    sandbox.run("init d.toml --set code.n=64 --set code.k=20 --set code.crc=crc6");
    let shown = sandbox.json("design d.toml");
    assert_eq!((&shown["n"], &shown["k"], &shown["crc"]), (&64.into(), &20.into(), &"crc6".into()));
    assert_eq!(shown["normalise"], true);
    assert!(sandbox.run("init --set fixed.normalise=false").contains("\nnormalise = false "));
}

#[test]
fn a_users_file_is_replaced_only_by_force() {
    let sandbox = Sandbox::new();
    sandbox.run("init d.toml");
    let edited = sandbox.read("d.toml") + "# mine\n";
    sandbox.write("d.toml", &edited);
    sandbox.refuses("init d.toml", "--force");
    sandbox.refuses("design d.toml -o d.toml", "--force");
    assert_eq!(sandbox.read("d.toml"), edited);
    sandbox.run("design d.toml -o d.toml --force");
    assert!(sandbox.read("d.toml").contains("frozen = [\n"));
}

#[test]
fn a_symmetric_code_that_does_not_exist_names_its_neighbours() {
    let sandbox = Sandbox::with("code = { n = 128, k = 61, construction = 'symmetric' }");
    sandbox.refuses("design d.toml", "the nearest are k = 60 and k = 64");
    sandbox.refuses("design d.toml --set code.min_info=[27]", "generates 60 information positions");
}

#[test]
fn a_well_known_polynomial_without_its_leading_term_is_refused_with_both_spellings() {
    let sandbox = Sandbox::with(&design(64, 20, "code.crc = '0x1021'"));
    let message = sandbox.fail(2, "design d.toml");
    assert!(message.contains("d.toml:3: `code.crc` is 0x1021, which is ambiguous"), "{message}");
    let spellings = message.split('"').skip(1).step_by(2);
    let bits = spellings.map(|crc| {
        sandbox.write("d.toml", design(64, 20, &format!("code.crc = '{crc}'")));
        assert_eq!(sandbox.notes("design d.toml -o pinned.toml") + &sandbox.notes("design pinned.toml"), "");
        sandbox.json("design pinned.toml")["crc_bits"].clone()
    });
    assert_eq!(bits.collect::<Vec<_>>(), [16, 12]);
    assert!(sandbox.run("design d.toml").contains("CRC 0x1021 of 12 bits"));
    sandbox.refuses("design d.toml --set code.crc=0x04C11DB7", "\"0x104C11DB7\" for the well-known CRC of 32 bits");
    sandbox.refuses("sync construct --n 64 --k 9 --pi 0 --pd 0 --frames 9 --crc 0x8005", "0x18005");
}

/// Its two spare bits get x^2 + x + 1, which as a number is the well-known 0x107 without its leading term.
#[test]
fn a_tuned_design_is_pinned_with_a_polynomial_that_is_not_ambiguous() {
    let tuned = Design::parse(&design(64, 20, "code.construction = 'tuned'; code.design_ebn0 = 3")).unwrap();
    assert!(tuned.pinned().contains("crc = \"x^2 + x + 1\""), "{}", tuned.pinned());
    assert_eq!(tuned.notes().iter().map(|note| note.kind).collect::<Vec<_>>(), [NoteKind::Choice]);
    assert!(Design::parse(&tuned.pinned()).unwrap().notes().is_empty());
}

#[test]
fn a_key_that_does_not_apply_is_refused_in_the_file_and_from_set() {
    for (keys, stray) in [
        ("", "code.rate_matching = 'shorten'"),
        ("", "code.fixed_layers = 1"),
        ("code.construction = 'ga'", "code.min_info = [7]"),
        ("", "code.file_kind = 'info'"),
        ("", "code.file_base = 1"),
        ("", "code.bit_reversed = true"),
        ("", "ensemble.seed = 2"),
        ("ensemble.method = 'random'", "ensemble.min_distance = 2"),
        ("", "ensemble.stop_metric = 9"),
        ("ensemble.stop = 'repeat'", "ensemble.stop_step = 1"),
        ("list.size = 4", "list.margin = 3"),
        ("", "fixed.internal_fraction_bits = 1"),
        ("list.size = 4", "hardware.architecture = 'folded'"),
        ("list.size = 4", "hardware.depth = 8"),
        ("hardware.architecture = 'unrolled'", "hardware.depth = 8"),
        ("hardware.architecture = 'unrolled'", "hardware.lanes = 8"),
        ("", "hardware.recirculate = true"),
        ("", "hardware.logic_levels = 9"),
        ("", "hardware.frames = 2"),
    ] {
        let cause = format!("`{}` does not apply", stray.split(' ').next().unwrap());
        let in_the_file = Design::parse(&design(32, 16, &format!("{stray}; {keys}"))).unwrap_err().to_string();
        assert!(in_the_file.starts_with(&format!("design:3: {cause}")), "{in_the_file}");
        let from_set = Design::parse_with(&design(32, 16, keys), &[stray]).unwrap_err().to_string();
        assert!(from_set.contains(&cause), "{from_set}");
    }
    for stray in ["list.offers=8", "ensemble.size=2", "stream.period=900", "hardware.tid_bits=2"] {
        let message = nr::Design::load(None, &[stray]).unwrap_err().to_string();
        assert!(message.contains("does not apply"), "{message}");
    }
}

#[test]
fn set_can_switch_a_pinned_design_to_another_core_stop_or_decoder() {
    let sandbox = Sandbox::with_example("compact_128_60");
    sandbox.run("design d.toml -o pinned.toml");
    let shown = |set: &str| sandbox.json(&format!("design pinned.toml --set {set}"));
    assert_eq!(shown("hardware.architecture=unrolled")["architecture"], "unrolled");
    assert_eq!(shown("ensemble.stop=never")["stop"], "never");
    assert_eq!(shown("list.size=4")["list"]["size"], 4);
}

/// The keys that it leaves out are those that would not apply, and those whose choice it has spelled out.
#[test]
fn a_pin_writes_every_key() {
    let ways_to_choose = "code.construction code.fixed_layers code.min_info code.file code.file_kind code.file_base \
        code.generator code.parity_check \
        ensemble.size ensemble.method ensemble.min_distance ensemble.seed ensemble.maps ensemble.leaders ensemble.file";
    let ensemble = "ensemble = { size = 2, stop = 'metric', stop_metric = 5, stop_step = 1 }";
    let pins = [
        format!("code.e = 30; {ensemble}; hardware.architecture = 'unrolled'; hardware.clock_mhz = 90"),
        format!("{ensemble}; hardware.depth = 8; stream.period = 500"),
        "list.size = 2; code.crc = 'crc6'; code.frozen_values = '0000011111'".into(),
        "list = { stages = [1, 2], margin = 1 }".into(),
    ];
    let link = polarperm::LinkDesign::parse(&design(32, 16, "[harq]")).unwrap();
    let pins = pins.map(|keys| Design::parse(&design(32, 16, &keys)).unwrap().pinned());
    let by_a_matrix = Design::parse("code.generator = ['1101000', '0110100']").unwrap();
    let documents = pins
        .into_iter()
        .chain([nr::Design::default().pinned(), link.pinned(), by_a_matrix.pinned()])
        .map(|pin| pin.parse::<DocumentMut>().unwrap());
    let documents: Vec<_> = documents.collect();
    for key in polarperm::design_keys() {
        let has_it =
            |document: &DocumentMut| key.split('.').try_fold(document.as_item(), |item, part| item.get(part)).is_some();
        assert_eq!(documents.iter().any(has_it), !ways_to_choose.split_whitespace().contains(key.as_str()), "{key}");
    }
}

#[test]
fn a_string_is_taken_as_written_and_a_typographic_character_outside_one_is_named() {
    for name in ["集合（1）.txt", "“a”\u{a0}−1.txt"] {
        let sandbox = Sandbox::with(&design(8, 4, &format!("code.file = \"{name}\" # “mine”")).replace('\n', "\r\n"));
        sandbox.write(name, "0 1 2 3");
        assert_eq!(sandbox.json("design d.toml")["frozen"], serde_json::json!([0, 1, 2, 3]));
    }
    for (line, cause) in [
        ("name = “dut”", "`“` (U+201C), and TOML takes only `\"`"),
        ("ensemble.size ＝ 2", "(U+FF1D), and TOML takes only `=`"),
        ("ensemble.size\u{a0}= 2", "(U+00A0)"),
        ("code.frozen = [0，1，2，4]", "(U+FF0C)"),
    ] {
        let message = Sandbox::with(&design(8, 4, line)).fail(2, "design d.toml");
        assert!(message.contains("d.toml:3: ") && message.contains(cause), "{message}");
    }
}

#[test]
fn a_design_of_another_kind_is_sent_to_its_command() {
    Sandbox::with_example("nr_control").refuses("simulate d.toml --ebn0 3", "`polarperm nr simulate --design FILE`");
    let sandbox = Sandbox::with_example("nr_256_128");
    sandbox.refuses("nr simulate --design d.toml --link dci --a 40 --e 108 --ebn0 3", "takes [nr] instead of [code]");
    sandbox.run("sync construct --n 16 --k 4 --pi 0.01 --pd 0.01 --frames 9 -o drift.toml");
    sandbox.refuses("simulate drift.toml --ebn0 3", "`polarperm sync simulate FILE`");
}
