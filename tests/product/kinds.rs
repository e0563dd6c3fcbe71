//! One small design of each kind, with the default arithmetic, through lint, synthesis and both simulators.

use crate::hardware::check;
use crate::support::Sandbox;

const CODE: &str = "code.min_info = [3]; fixed.normalise = true";

#[test]
fn folded() {
    check(16, 11, &format!("{CODE}; ensemble.size = 3; hardware = {{ cores = 2, lanes = 4 }}"));
}

#[test]
fn interleaved() {
    check(16, 11, &format!("{CODE}; ensemble.size = 3; hardware.depth = 8"));
}

#[test]
fn unrolled() {
    check(16, 11, &format!("{CODE}; ensemble.size = 2; hardware.architecture = 'unrolled'"));
}

#[test]
fn recirculating() {
    let ensemble = "ensemble = { size = 3, method = 'cyclic', stop = 'metric', stop_metric = 4, stop_step = 1 }";
    check(16, 11, &format!("{CODE}; {ensemble}; hardware = {{ architecture = 'unrolled', recirculate = true }}"));
}

#[test]
fn a_list_and_its_encoder() {
    check(16, 5, &format!("{CODE}; code.crc = 'crc6'; list.size = 2; hardware.encoder = true"));
}

#[test]
fn the_5g_decoder() {
    let sandbox = Sandbox::with("nr = { links = ['dci'], max_a = 20, max_e = 108 }\nlist.size = 2");
    let outcome = sandbox.json("cosim d.toml --frames 20");
    assert_eq!((&outcome["frames"], &outcome["mismatches"]), (&20.into(), &0.into()));
}
