//! What the fixed-point model asks of a hardware core, for one path.

use itertools::iproduct;
use serde::Serialize;

use super::design::SyncDesign;

#[derive(Serialize)]
pub struct Cost {
    /// An add-compare adds two costs and keeps the lesser of that and a third, with the correction if there is one.
    pub add_compares: u64,
    /// A subtraction takes the least cost off one entry.
    pub subtractions: u64,
    /// Matrices within their bands, partial sums, and the received bits.
    pub memory_bits: u64,
}

pub fn cost(SyncDesign { code, channel, widths, .. }: &SyncDesign) -> Cost {
    let n = code.n() as u64;
    let states = channel.states();
    let origin = channel.max_drift;
    let mut cost = Cost { add_compares: 0, subtractions: 0, memory_bits: 2 * n + origin as u64 };
    for level in 0..code.layers() {
        // A factor changes the drift by at most `band`, and the first block has one row.
        let band = 1usize << level;
        let blocks = n >> (level + 1);
        let visits = 1u64 << level;
        let all_rows = |per_row: &dyn Fn(usize) -> usize| {
            per_row(origin) as u64 + (blocks - 1) * (0..states).map(per_row).sum::<usize>() as u64
        };
        let terms = all_rows(&|row| {
            iproduct!(0..states, 0..states)
                .filter(|&(via, to)| row.abs_diff(via) <= band && via.abs_diff(to) <= band)
                .count()
        });
        let entries = 2 * all_rows(&|row| (0..states).filter(|&to| row.abs_diff(to) <= 2 * band).count());
        // Four products make the left child, and two the right.
        cost.add_compares += visits * 6 * terms;
        cost.subtractions += visits * 2 * entries;
        cost.memory_bits += entries * widths.bits as u64;
    }
    cost
}
