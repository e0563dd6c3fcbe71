//! The design file: its checks, its defaults and pinning.

use crate::support::{Sandbox, design};

#[test]
fn a_bad_design_names_its_line_and_cause() {
    for (keys, cause) in [
        ("ensemble.sise = 4", "d.toml:3: unknown key `ensemble.sise`; did you mean `ensemble.size`?"),
        ("code.lanes = 4", "did you mean `hardware.lanes`?"),
        ("format = 2; code.colour = 1", "d.toml:3: `format` is 2"),
        ("ensemble.size = 7", "d.toml:3: `ensemble.size` is 7, but"),
        ("ensemble.size = 2; hardware.cores = 3", "d.toml:4: `hardware.cores` must be an integer from 1 to 2"),
        ("hardware.lanes = 3", "a power of two from 1 to 4"),
        ("code.frozen = [0, 1, 2]", "has 3 entries"),
        ("code.frozen = [0, 1, 2, 2]", "holds 2 twice"),
        ("code.crc = 'crc6'", "more than n = 8"),
        ("ensemble.layers = [[0, 1, 1]]", "each of 0 to 2 once"),
        ("ensemble.stop = 'crc'", "needs a CRC"),
        ("fixed.internal_bits = 4", "from 5 to 12"),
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
fn a_polynomial_shows_its_degree_and_one_without_its_leading_term_draws_a_warning() {
    let sandbox = Sandbox::with(&design(64, 20, "code.crc = '0x1021'"));
    assert!(sandbox.run("design d.toml").contains("CRC 0x1021 of 12 bits"));
    assert!(sandbox.notes("design d.toml").contains("d.toml:3: `code.crc` is 0x1021, a CRC of 12 bits"));
    assert!(sandbox.notes("design d.toml --set code.crc=0x04C11DB7").contains("32 bits is \"0x104C11DB7\""));
    assert!(sandbox.notes("sync construct --n 64 --k 9 --pi 0 --pd 0 --frames 9 --crc 0x8005").contains("0x18005"));
    assert_eq!(sandbox.notes("design d.toml --set code.crc=0x11021"), "");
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
