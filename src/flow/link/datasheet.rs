//! Fills in a link's datasheet.

use itertools::Itertools;

use crate::LinkDesign;
use crate::circuit::inventory::Share;
use crate::files::table;
use crate::flow::block::Subject;
use crate::flow::datasheet::{encoder_files, field_table, filled, resources, width_note};
use crate::model::Widths;
use crate::rtl::link::timing::ModeTiming;
use crate::rtl::link::{LinkSpec, control_word};
use crate::rtl::timing::Timing;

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
    let row = |number: usize| {
        let Timing { latency_cycles, last_beat_cycles, cycles_per_frame, .. } = ModeTiming::new(spec, number).worst();
        let numbers = [latency_cycles, last_beat_cycles, cycles_per_frame].map(|number| number.to_string());
        [spec.modes()[number].name.clone()].into_iter().chain(numbers).collect()
    };
    let titles = ["mode", "first beat, idle", "last beat, idle", "cycles per frame"].map(String::from).into();
    table::markdown(&[titles].into_iter().chain((0..spec.modes().len()).map(row)).collect_vec())
}

pub fn text(design: &LinkDesign, spec: &LinkSpec, shares: &[Share]) -> String {
    let widths = spec.decoding.widths();
    let values = [
        ("@ENCODER_FILES@", encoder_files(design.options)),
        ("@NAME@", design.name.clone()),
        ("@SUMMARY@", design.summary()),
        ("@RESET@", design.options.reset.port().into()),
        ("@LEVEL@", design.options.reset_level().into()),
        ("@DATA_IN@", (8 * spec.hardware.llrs_per_beat).to_string()),
        ("@DATA_OUT@", spec.hardware.bits_per_beat.to_string()),
        ("@SCALE@", scale(widths)),
        ("@LIMIT@", widths.input().channel_limit().to_string()),
        ("@CONTROL@", field_table("s_axis_ctrl_tdata", control_word().fields())),
        ("@USER@", field_table("m_axis_tuser", super::status_fields())),
        ("@WARNING@", width_note(spec.hardware.bits_per_beat)),
        ("@MODES@", table::markdown(&design.table_of_modes())),
        ("@CYCLES@", cycles(spec)),
        ("@RESOURCES@", resources(&Subject::default(), shares)),
    ];
    filled(include_str!("datasheet.md"), &values)
}
