//! The designs that a list in hardware refuses.

use crate::rtl::blueprint::{Extent, at_most};
use crate::rtl::cores::list::constraints::MOST_CELLS;
use crate::rtl::cores::list::plan::MOST_PATHS;

/// The error names the limit that is broken.
pub fn check(&Extent { size, register_cells, hardware, .. }: &Extent) -> Result<(), String> {
    at_most("`list.size`, or the last of `list.stages`,", size, MOST_PATHS)?;
    at_most("the number of dynamic frozen bits that are pending at once", register_cells, MOST_CELLS)?;
    let lanes = hardware.lanes;
    if !(8..=64).contains(&lanes) {
        return Err(format!(
            "a [list] in hardware needs 8 to 64 `hardware.lanes`, and so n = 16 or more, not {lanes} lanes"
        ));
    }
    at_most("`hardware.llrs_per_beat` with a [list] of these `hardware.lanes`", hardware.llrs_per_beat, lanes)
}
