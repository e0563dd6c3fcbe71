//! How a file's strands are split between the inner code, the index and the outer code.

use std::ops::RangeInclusive;

use itertools::Itertools;

use super::header::{self, FIRST_SHARD};
use super::layout::{COSETS, FIXED_LENGTH, INDEX_BITS, StrandLayout, index_bits_for, payloads};
use super::outer::Outer;

pub const REDUNDANCIES: RangeInclusive<f64> = 0.0..=0.9;
pub const DENSITIES: RangeInclusive<f64> = 0.05..=2.0;

const USUAL_REDUNDANCY: f64 = 0.2;

/// Any density leaves at least this redundancy, unless the user names a lower one. An ordinary run misses several percent of the strands.
const LEAST_REDUNDANCY: f64 = 0.1;

/// What the user asks of the strands, each within its range.
#[derive(Clone, Copy, Default)]
pub struct Demands {
    pub length: Option<usize>,
    /// The file's bits for each base.
    pub density: Option<f64>,
    /// The share of the strands that may be lost.
    pub redundancy: Option<f64>,
}

/// The demand that cannot be met, and why.
pub type UnmetDemand = (&'static str, String);

#[derive(Clone, Copy)]
pub struct EncodingPlan {
    pub layout: StrandLayout,
    pub header_strands: usize,
    pub outer: Outer,
}

/// The strands to give the header, so that all copies of a piece are lost at most once in 10^9 times. The numbers that
/// are kept for the header limit them.
pub fn header_strands(payload: usize, redundancy: f64) -> usize {
    let copies = (libm::log(1e-9) / libm::log(redundancy.max(USUAL_REDUNDANCY))).ceil() as usize;
    let pieces = header::pieces(payload);
    copies.min((FIRST_SHARD - 1) / pieces) * pieces
}

fn too_many_strands(demand: &'static str, limit: usize) -> UnmetDemand {
    (demand, format!("takes this file beyond the limit of {limit} strands"))
}

/// The share of a large file's strands that is left to the outer code's parity. It is negative if the payload is too small.
fn spare_share(bases: usize, payload: usize, density: f64) -> f64 {
    1.0 - bases as f64 * density / (8 * payload) as f64
}

impl EncodingPlan {
    /// Chooses the inner code for a file of so many `bytes`.
    pub fn new(bytes: usize, demands: Demands) -> Result<Self, UnmetDemand> {
        let Demands { length, density, redundancy } = demands;
        let bases = length.unwrap_or(FIXED_LENGTH);
        let plans = payloads().filter_map(|payload| Self::with_payload(bytes, bases, payload, demands)).collect_vec();
        let Some((&safest, &densest)) = plans.first().zip(plans.last()) else {
            let demand = match (density, length) {
                (Some(_), _) => "density",
                (None, Some(_)) => "length",
                (None, None) => "redundancy",
            };
            return Err(too_many_strands(demand, COSETS << INDEX_BITS.end()));
        };
        let Some(density) = density else {
            // A quarter of the bits goes to the inner code.
            return Ok(plans.into_iter().rfind(|plan| 2 * plan.layout.parity() >= bases).unwrap_or(safest));
        };
        // Unless the user knows better, both codes get the same rate, and a third of the strands may be lost.
        let wanted = redundancy.unwrap_or((1.0 - (density / 2.0).sqrt()).max(0.35));
        let spares = |plan: &Self, share: f64| spare_share(bases, plan.layout.payload(), density) >= share - 1e-9;
        let least = redundancy.unwrap_or(LEAST_REDUNDANCY);
        let plan = plans.into_iter().find(|plan| spares(plan, wanted));
        plan.or(spares(&densest, least).then_some(densest)).ok_or_else(|| {
            let highest = (100.0 * densest.layout.densest() * (1.0 - least) + 1e-9).floor() / 100.0;
            let limit = format!("strands of {bases} bases hold at most {highest} bits a base of this file");
            ("density", format!("is too high: {limit}, if a share of {least} may be lost"))
        })
    }

    /// The plan with so many bytes of `payload`, if its strands can be numbered.
    ///
    /// Parity takes all strands that the density leaves. A small file gets the least redundancy even where its header
    /// has taken them all.
    pub fn with_payload(bytes: usize, bases: usize, payload: usize, demands: Demands) -> Option<Self> {
        let spare = demands.density.map(|density| spare_share(bases, payload, density).clamp(0.0, *REDUNDANCIES.end()));
        let half_the_spare =
            spare.map_or(USUAL_REDUNDANCY, |spare| (spare / 2.0).clamp(LEAST_REDUNDANCY, USUAL_REDUNDANCY));
        let least = demands.redundancy.unwrap_or(half_the_spare);
        let header_strands = header_strands(payload, spare.unwrap_or(0.0).max(least));
        let mut outer = Outer::new(bytes.div_ceil(payload), header_strands, least);
        if let Some(density) = demands.density {
            let strands = ((8 * bytes) as f64 / (bases as f64 * density)) as usize;
            outer.parity = outer.parity.max(strands.saturating_sub(header_strands + outer.data));
        }
        let index_bits = index_bits_for(FIRST_SHARD + outer.total()).max(*INDEX_BITS.start());
        Some(Self { layout: StrandLayout::three(bases, payload, index_bits)?, header_strands, outer })
    }

    pub fn strands(self) -> usize {
        self.header_strands + self.outer.total()
    }

    /// The bits that each base holds of a file of so many `bytes`.
    pub fn density(self, bytes: usize) -> f64 {
        (8 * bytes) as f64 / (self.layout.bases() * self.strands()) as f64
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::dna::layout::LENGTHS;
    use crate::model::tests::seeded;

    #[test]
    fn a_file_gets_one_of_the_layouts_that_the_receiver_tries_by_default() {
        for bytes in [0, 1, 5000, 1 << 20, 200 << 20] {
            let plan = EncodingPlan::new(bytes, Demands::default()).unwrap();
            assert!(StrandLayout::defaults().contains(&plan.layout), "{bytes}");
        }
    }

    proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn a_plan_keeps_its_density_and_numbers_its_strands_with_no_bit_to_spare(
            bytes in 20_000usize..2_000_000, length in LENGTHS, density in 0.1..0.7,
        ) {
            let demands = Demands { length: Some(length), density: Some(density), redundancy: None };
            let plan = EncodingPlan::new(bytes, demands).unwrap();
            prop_assert!((density..1.01 * density).contains(&plan.density(bytes)));
            let end = FIRST_SHARD + plan.outer.data + plan.outer.parity;
            prop_assert!(end <= plan.layout.numbers() && plan.layout.numbers() < 2 * end);
        }

        #[test]
        fn no_density_leaves_less_than_a_tenth(bytes in 1usize..200_000, length in LENGTHS, density in 0.7..1.8) {
            match EncodingPlan::new(bytes, Demands { length: Some(length), density: Some(density), redundancy: None }) {
                Ok(plan) => prop_assert!(10 * plan.outer.parity >= plan.strands()),
                Err((demand, cause)) => prop_assert!(demand == "density" && cause.contains("a share of 0.1")),
            }
        }

        #[test]
        fn a_redundancy_is_kept_at_any_size_or_refused(
            bytes in 1usize..50_000, length in LENGTHS, density in DENSITIES, share in REDUNDANCIES,
        ) {
            let demands = Demands { length: Some(length), density: Some(density), redundancy: Some(share) };
            match EncodingPlan::new(bytes, demands) {
                Ok(plan) => prop_assert!(plan.outer.parity as f64 >= share * plan.strands() as f64 - 1e-6),
                Err((demand, _)) => prop_assert!(demand == "density" && density > 0.75 * (1.0 - share)),
            }
        }
    }
}
