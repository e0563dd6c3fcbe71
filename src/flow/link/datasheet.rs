//! Fills in a link's datasheet.

use itertools::Itertools;

use crate::LinkDesign;
use crate::circuit::inventory::Share;
use crate::files::table;
use crate::flow::block::Subject;
use crate::flow::datasheet::{common_values, resources};
use crate::flow::template::filled;
use crate::model::Widths;
use crate::rtl::link::LinkSpec;
use crate::rtl::link::timing::ModeTiming;
use crate::rtl::timing::Timing;

const WITH_HARQ: &str = "\
    **All transmissions of a frame must have one scale**, so that a faded one counts for less. Transmission 0 replaces\n\
    what its process holds, and any other is added to it. A control word is refused if the link lacks its mode, process or\n\
    transmission, or if it is a retransmission for a process that is empty or holds another mode. That process stays as it was.";

const WITHOUT_HARQ: &str = "\
    This link combines no retransmissions. A control word is refused unless it names one of the modes, process 0 and\n\
    transmission 0.";

/// What the bytes must be scaled to.
fn scale(widths: Widths) -> String {
    if widths.normalises() {
        return "times any factor that gives a transmission a mean\nmagnitude of 6 to 64. The decoder finds the gain of \
                the sums itself"
            .into();
    }
    format!("in steps of {}", widths.step)
}

fn cycles(spec: &LinkSpec) -> String {
    let programs = spec.programs();
    let row = |number: usize| {
        let Timing { latency_cycles, last_beat_cycles, cycles_per_frame, .. } =
            ModeTiming::new(spec, &programs, number).worst();
        let numbers = [latency_cycles, last_beat_cycles, cycles_per_frame].map(|number| number.to_string());
        [spec.modes()[number].name.clone()].into_iter().chain(numbers).collect()
    };
    let titles = ["mode", "first beat, idle", "last beat, idle", "cycles per frame"].map(String::from).into();
    table::markdown(&[titles].into_iter().chain((0..spec.modes().len()).map(row)).collect_vec())
}

pub fn text(design: &LinkDesign, spec: &LinkSpec, shares: &[Share]) -> String {
    let widths = spec.decoding.widths();
    let values = [
        ("@SUMMARY@", design.summary()),
        ("@SCALE@", scale(widths)),
        ("@LIMIT@", widths.input().channel_limit().to_string()),
        ("@PROCESSES@", if design.codebook.harq.is_some() { WITH_HARQ } else { WITHOUT_HARQ }.into()),
        ("@MODES@", table::markdown(&design.table_of_modes())),
        ("@CYCLES@", cycles(spec)),
        ("@RESOURCES@", resources(&Subject::default(), shares)),
    ];
    let common = common_values(&design.name, design.options, spec.hardware.llrs_per_beat, spec.hardware.bits_per_beat);
    filled(&filled(include_str!("datasheet.md"), &common), &values)
}
