//! The designs that a list in hardware refuses.

use crate::rtl::blueprint::{Extent, at_most};
use crate::rtl::cores::list::plan::MOST_PATHS;

/// The error names the limit that is broken.
pub fn check(&Extent { n, size, is_systematic, hardware, .. }: &Extent) -> Result<(), String> {
    at_most("`list.size`, or the last of `list.stages`,", size, MOST_PATHS)?;
    at_most("`code.n` with a [list]", n, 1024)?;
    if is_systematic {
        return Err("a [list] in hardware traces the bits of u, so its code cannot be systematic".into());
    }
    let lanes = hardware.lanes;
    if !(8..=64).contains(&lanes) {
        return Err(format!(
            "a [list] in hardware needs 8 to 64 `hardware.lanes`, and so n = 16 or more, not {lanes} lanes"
        ));
    }
    at_most("`hardware.llrs_per_beat` with a [list] of these `hardware.lanes`", hardware.llrs_per_beat, lanes)
}
