//! Fills in the 5G decoder's datasheet.

use itertools::Itertools;

use crate::circuit::inventory::Share;
use crate::code::nr::format::Link;
use crate::design::nr::NrDesign;
use crate::files::table;
use crate::flow::block::Subject;
use crate::flow::datasheet::{common_values, resources};
use crate::flow::template::filled;
use crate::model::nr::NrDecoding;
use crate::rtl::nr::timing::timing;
use crate::rtl::timing::Timing;

/// The frames whose cycles are listed, where the design serves them.
const FRAMES: [(Link, usize, usize); 10] = [
    (Link::Dci, 40, 108),
    (Link::Dci, 40, 216),
    (Link::Dci, 40, 432),
    (Link::Dci, 40, 864),
    (Link::Dci, 40, 1728),
    (Link::Bch, 32, 864),
    (Link::Uci, 16, 64),
    (Link::Uci, 128, 256),
    (Link::Uci, 512, 1024),
    (Link::Uci, 1706, 4096),
];

/// What the bytes must be scaled to.
fn scale(decoding: &NrDecoding) -> String {
    match decoding.core.normalises().then(|| decoding.input.suitable_mean()) {
        Some(mean) => format!(
            "times any factor that holds for the whole frame: the decoder finds\n\
             each segment's gain itself. Aim at a mean magnitude of {mean}; half or twice that costs little"
        ),
        None => format!("in steps of {}", decoding.input.step),
    }
}

pub fn text(design: &NrDesign, shares: &[Share]) -> String {
    let row = |&(link, a, e): &(Link, usize, usize)| {
        let timing = timing(design.spec(), &design.format(link, a, e, 0).ok()?);
        let Timing { latency_cycles, last_beat_cycles, loaded_last_beat_cycles, cycles_per_frame, .. } = timing;
        let numbers = [a, e, latency_cycles, last_beat_cycles, loaded_last_beat_cycles, cycles_per_frame];
        Some([link.to_string()].into_iter().chain(numbers.map(|number| number.to_string())).collect())
    };
    let titles = ["link", "A", "E", "first beat, idle", "last beat, idle", "last beat, under load", "cycles per frame"]
        .map(String::from)
        .into();
    let values = [
        ("@SUMMARY@", design.summary()),
        ("@SCALE@", scale(design.decoding())),
        ("@LIMIT@", design.decoding().input.channel_limit().to_string()),
        ("@CYCLES@", table::markdown(&[titles].into_iter().chain(FRAMES.iter().filter_map(row)).collect_vec())),
        ("@RESOURCES@", resources(&Subject::default(), shares)),
    ];
    let common = common_values(&design.name, design.options, design.spec().llrs_per_beat, design.spec().bits_per_beat);
    filled(&filled(include_str!("datasheet.md"), &common), &values)
}
