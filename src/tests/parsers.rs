//! No parser panics, whatever it is given: random bytes, or pieces of its format in any order.

use std::io::Cursor;

use proptest::prelude::*;
use proptest::sample::select;

use crate::Design;
use crate::campaign::results::{Rate, Store};
use crate::design::Settings;
use crate::dna::options::ReceiverOptions;
use crate::dna::reads::Reads;
use crate::dna::receiver::Receiver;
use crate::dna::sync;
use crate::files::{Claims, Content, Format, FrameReader, Hints, Input, Length, Lines};
use crate::model::tests::seeded;

/// Random bytes, or else `start` and then some of the `pieces`, which `~` separates, with a few random bytes among them.
fn soup(start: &'static [u8], pieces: &'static str) -> impl Strategy<Value = Vec<u8>> {
    let piece = prop_oneof![
        30 => select(pieces.split('~').map(Vec::from).collect::<Vec<Vec<u8>>>()),
        1 => prop::collection::vec(any::<u8>(), 0..4),
    ];
    let mixed = prop::collection::vec(piece, 0..30).prop_map(move |pieces| [start, &pieces.concat()].concat());
    prop_oneof![4 => mixed, 1 => prop::collection::vec(any::<u8>(), 0..200)]
}

const NUMBERS: &str = "0~1~2~3~7~8~-1~1e400~nan~0,5~.~,~;~ ~ ~\n~\n~\r~\"~[~]~{~}~=~:~#~é~frozen~np.int64(~array(~)~...~1.0e+02 *~\t~awgn~\0~01010101~99999999999999999999";
const NPY: &[u8] = b"\x93NUMPY\x01\x00\x20\x00{'descr':'<f4','shape':(";
const SETTINGS: &str = "\ncode.frozen=~\ncode.min_info=~\nensemble.size=~\nensemble.layers=~\nensemble.leaders=~\nensemble.maps=~\
    \ncode.crc=~\ncode.e=~\nlist.size=~\ncode.rate_matching=~'puncture'~'shorten'~\nchannel.pi=~\nchannel.max_drift=~\ndecoder.list=~\nname=~0~3~-1~nan~[]~[0,1,2,4]~[[0,2,1]]~['0']~[{columns=[1,1,9]}]~'x'";

fn with_file<T>(bytes: &[u8], read: impl FnOnce(&std::path::Path) -> T) -> T {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    read(file.path())
}

fn input(bytes: &[u8]) -> Input {
    Input::new("input".into(), Cursor::new(bytes.to_vec())).unwrap()
}

/// An error must say where it is.
fn check<T>(outcome: crate::Result<T>, place: &str) {
    assert!(outcome.err().is_none_or(|error| error.to_string().contains(place)));
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn frames(bytes in prop_oneof![soup(b"", NUMBERS), soup(NPY, "8~2~0~,~)~99999999999~abcd")], length in 0..9usize) {
        let length = if length == 0 { Length::OfItsRow { flag: "--e" } } else { Length::Known("n", length) };
        for format in [None, Some(Format::Text), Some(Format::Npy), Some(Format::F32), Some(Format::I8)] {
            let open = |content| FrameReader::new(input(&bytes), content, length, &Hints { format, ..Hints::default() });
            check(open(Content::Llrs).and_then(|mut reader| (0..50).try_for_each(|_| reader.next_llrs().map(drop))), "input");
            check(open(Content::Bits).and_then(|mut reader| (0..50).try_for_each(|_| reader.next_message().map(drop))), "input");
        }
    }

    #[test]
    fn frozen_sets(bytes in prop_oneof![soup(b"", NUMBERS), soup(NPY, "8~2~0~,~)~abcd")], k in 1..=8usize) {
        with_file(&bytes, |path| {
            check(Design::parse(&format!("code = {{ n = 8, k = {k}, file = {path:?} }}")), path.to_str().unwrap());
        });
    }

    #[test]
    fn designs(bytes in soup(b"code.n = 8\ncode.k = 4", SETTINGS)) {
        with_file(&bytes, |path| {
            check(Design::load(path, &[]), path.to_str().unwrap());
            let settings = Settings::load(path, &[]);
            check(settings.and_then(|settings| sync::design::SyncDesign::resolve(&settings)), path.to_str().unwrap());
        });
    }

    #[test]
    fn reads(bytes in soup(b"", ">~@~+~\n~\n~ACGT~n~01~é~\r~@r\nACGT\n+\nII~II\n~ACGTACGTACGTACGTACGTACGTACGTACGTACGTACGTACGTACGTACGTACGTACGTACGT")) {
        let mut receiver = Receiver::new(ReceiverOptions::default());
        let mut reads = Reads::new(Lines::new(input(&bytes)));
        let mut add = |record| receiver.add(record, |fault| check::<()>(Err(fault), "input"));
        check(std::iter::from_fn(|| reads.next().transpose()).try_for_each(|record| record.map(&mut add)), "input");
        assert!(receiver.finish().report().1.lost.is_some());
    }

    #[test]
    fn curves(bytes in soup(b"", "ebn0~fer~label~,~;~ | ~\n~\n~#~1~0.5~1e999~-~\"~title=~é")) {
        with_file(&bytes, |path| {
            let chart = crate::campaign::figure::chart(&[path.into()], None, Rate::Fer, drop);
            check(chart.map(|chart| chart.svg()), path.to_str().unwrap());
        });
    }

    #[test]
    fn results(value in select(vec!["0", "-1", "1e308", "-1e308", "0.5", "18446744073709551615", "null", "\"x\"", "[", "1e-320"]), key in 0..17usize) {
        let mut fields: Vec<_> = include_str!("../../tests/product/stored/results_1.json").split(',').map(String::from).collect();
        fields[4 + key % 14] = format!("{}:{value}", fields[4 + key % 14].split(':').next().unwrap());
        with_file(fields.join(",").as_bytes(), |path| {
            let use_all = |Store { results, .. }| (results.csv(), results.chart(results.points[0].setting, Rate::Fer).svg());
            check(Store::open(&mut Claims::new(false), Some(path), drop).map(use_all), path.to_str().unwrap());
        });
    }
}
