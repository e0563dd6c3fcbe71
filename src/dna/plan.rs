//! How a file's strands are split between the inner code, the index and the outer code.

use std::ops::RangeInclusive;

use itertools::Itertools;

use super::header;
use super::layout::{COSETS, INDEX_BITS, StrandFormat, StrandLayout, index_bits_for, payloads};
use super::outer::{MOST_SHARDS, Omission, Outer};
use super::synthesis_rules::SynthesisRules;

pub const REDUNDANCIES: RangeInclusive<f64> = 0.0..=0.9;
pub const DENSITIES: RangeInclusive<f64> = 0.05..=2.0;

/// The default density is what this redundancy leaves, if a quarter of the bits goes to the inner code.
const USUAL_REDUNDANCY: f64 = 0.2;

/// A density leaves this redundancy or more, if the inner code can spare the bits.
const WANTED_REDUNDANCY: f64 = 0.35;

/// By default a small file keeps this redundancy, though its header then lowers the density.
const REDUNDANCY_OF_SMALL_FILES: f64 = 0.3;

/// Any density leaves at least this redundancy, unless the user names a lower one. An ordinary run misses several percent of the strands.
const LEAST_REDUNDANCY: f64 = 0.1;

/// Coded strands correct errors, so dense ones take their place only where the coded ones would leave less than this.
const LEAST_CODED_REDUNDANCY: f64 = 0.15;

/// A dense file is found by the number of strands that share its tag, so it needs so many shards of data.
const FEWEST_DENSE_SHARDS: usize = 64;

/// A dense layout has too few numbers for the header that a higher redundancy would take.
const MOST_DENSE_REDUNDANCY: f64 = 0.5;

/// The largest share of the strands for which no seed may be fit.
const MOST_UNFIT: f64 = 0.5;

/// The largest share that is omitted, with its margin, which is wide for a file of a few shards.
const MOST_OMITTED: f64 = 0.9;

/// No plan loses every copy of a piece of its header more often than this, where it loses all that it may.
const MOST_HEADER_LOSS: f64 = 1e-3;

/// Keeps a share that is just at its limit from falling below it by an error of rounding.
const ROUNDING: f64 = 1e-9;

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
    /// The outer code, with its omitted shards.
    pub outer: Outer,
    pub omission: Omission,
}

impl EncodingPlan {
    pub fn strands(self) -> usize {
        self.header_strands + self.outer.data + self.spare_strands()
    }

    /// The strands that may be lost.
    pub fn spare_strands(self) -> usize {
        self.outer.parity - self.omission.of(self.outer.total())
    }

    /// The bits that each base holds of a file of so many `bytes`.
    pub fn density(self, bytes: usize) -> f64 {
        (8 * bytes) as f64 / (self.layout.bases() * self.strands()) as f64
    }
}

/// The share of a large file's strands that is left to the outer code's parity. It is negative if the payload is too small.
fn spare_share(layout: StrandLayout, density: f64) -> f64 {
    1.0 - density / layout.densest()
}

/// Makes the plans for one file at one length.
pub struct Planner<'a> {
    bytes: usize,
    bases: usize,
    rules: &'a SynthesisRules,
    /// The probability that a seed makes a strand fit.
    fit_share: f64,
    /// The least share of the strands for which no seed does so, as far as an attempt to write them has shown it.
    pub least_unfit: f64,
}

impl<'a> Planner<'a> {
    pub fn new(bytes: usize, bases: usize, rules: &'a SynthesisRules) -> Self {
        Self { bytes, bases, rules, fit_share: rules.fit_share(bases), least_unfit: 0.0 }
    }

    /// The best plan that meets the demands.
    pub fn choose(&self, demands: Demands) -> Result<EncodingPlan, UnmetDemand> {
        if let Some(density) = demands.density {
            return self.at_density(density, demands);
        }
        let coded = self.all(demands).filter(|plan| !plan.layout.is_dense).collect_vec();
        // A quarter of the bits goes to the inner code.
        let usual = coded.iter().rfind(|plan| 2 * plan.layout.parity() >= self.bases).or(coded.first());
        let usual = *usual.ok_or_else(|| self.no_plan(demands))?;
        if demands.redundancy.is_some() {
            return Ok(usual);
        }
        // The default is planned as its density would be, which moves bits from the inner code to the outer one.
        let density = usual.layout.densest() * (1.0 - USUAL_REDUNDANCY);
        let plan = self.at_density(density, demands)?;
        let redundancy = REDUNDANCY_OF_SMALL_FILES.min(spare_share(plan.layout, density));
        let demands = Demands { density: Some(density), redundancy: Some(redundancy), ..demands };
        Ok(self.plan(plan.layout, demands).unwrap_or(plan))
    }

    fn at_density(&self, density: f64, demands: Demands) -> Result<EncodingPlan, UnmetDemand> {
        let plans = self.all(Demands { density: Some(density), ..demands }).collect_vec();
        let densest = plans.last().ok_or_else(|| self.no_plan(demands))?;
        let densest_coded = plans.iter().rfind(|plan| !plan.layout.is_dense);
        let spares = |plan: &EncodingPlan, share: f64| spare_share(plan.layout, density) >= share - ROUNDING;
        let least = demands.redundancy.unwrap_or(LEAST_REDUNDANCY);
        let chosen = match demands.redundancy {
            Some(redundancy) => plans.iter().find(|plan| spares(plan, redundancy)),
            None => {
                // Both codes get the same rate, and a third of the strands may be lost.
                let wanted = (1.0 - (density / 2.0).sqrt()).max(WANTED_REDUNDANCY);
                let balanced = plans.iter().find(|plan| !plan.layout.is_dense && spares(plan, wanted));
                let coded = balanced.or(densest_coded.filter(|plan| spares(plan, LEAST_CODED_REDUNDANCY)));
                coded.or(Some(densest).filter(|plan| spares(plan, least)))
            }
        };
        chosen.copied().ok_or_else(|| {
            let highest = (100.0 * densest.layout.densest() * (1.0 - least) + ROUNDING).floor() / 100.0;
            let limit = format!("strands of {} bases hold at most {highest} bits a base of this file", self.bases);
            ("density", format!("is too high: {limit}, if a share of {least} may be lost"))
        })
    }

    /// Why no payload has a plan.
    fn no_plan(&self, demands: Demands) -> UnmetDemand {
        let has_room_for_a_header = |layout| {
            let redundancy = demands.redundancy.unwrap_or(USUAL_REDUNDANCY);
            self.unfit_share(layout).and_then(|unfit| header_strands(layout, redundancy, unfit)).is_some()
        };
        if !self.layouts().filter(|layout| !layout.is_dense).any(has_room_for_a_header) {
            return self.rules.too_strict();
        }
        let demand = match demands {
            Demands { density: Some(_), .. } => "density",
            Demands { length: Some(_), .. } => "length",
            _ => "redundancy",
        };
        (demand, format!("takes this file beyond the limit of {} strands", COSETS << INDEX_BITS.end()))
    }

    /// A layout for each payload, from the smallest. The coded ones have the shortest index, which a plan may widen.
    fn layouts(&self) -> impl Iterator<Item = StrandLayout> {
        let coded = |payload| StrandLayout::coded(StrandFormat::Four, self.bases, payload, *INDEX_BITS.start());
        payloads().filter_map(move |payload| coded(payload).or(StrandLayout::dense(self.bases, payload)))
    }

    /// The plan for each payload that has one, from the smallest.
    pub fn all(&self, demands: Demands) -> impl Iterator<Item = EncodingPlan> {
        self.layouts().filter_map(move |layout| self.plan(layout, demands))
    }

    /// The plan with the payload of this layout, if its strands can be numbered.
    ///
    /// Parity takes all strands that the density leaves. A small file gets the least redundancy even where its header
    /// has taken them all.
    fn plan(&self, layout: StrandLayout, demands: Demands) -> Option<EncodingPlan> {
        let spare = demands.density.map(|density| spare_share(layout, density).clamp(0.0, *REDUNDANCIES.end()));
        let least = demands.redundancy.unwrap_or(guaranteed_redundancy(spare));
        let redundancy = spare.unwrap_or(0.0).max(least);
        let data = self.bytes.div_ceil(layout.payload());
        if layout.is_dense && (data < FEWEST_DENSE_SHARDS || redundancy > MOST_DENSE_REDUNDANCY) {
            return None;
        }
        let unfit = self.unfit_share(layout)?;
        let omission = omission(layout, unfit, (data as f64 / (1.0 - redundancy)) as usize);
        let header_strands = header_strands(layout, redundancy, unfit)?;
        let mut written_shards = Outer::new(data, header_strands, least).total();
        if let Some(density) = demands.density {
            let strands = ((8 * self.bytes) as f64 / (self.bases as f64 * density)) as usize;
            written_shards = written_shards.max(strands.saturating_sub(header_strands));
        }
        let outer = Outer { data, parity: omission.shards_for(written_shards) - data };
        let layout = with_numbers(layout, layout.first_shard() + outer.total())?;
        Some(EncodingPlan { layout, header_strands, outer, omission })
    }

    /// The share of a layout's strands that no seed makes fit, unless it is too high.
    fn unfit_share(&self, layout: StrandLayout) -> Option<f64> {
        let unfit = (1.0 - self.fit_share).powi(1 << layout.seed_bits()).max(self.least_unfit);
        (unfit <= MOST_UNFIT).then_some(unfit)
    }
}

/// The share of so many `shards` to omit, so that it nearly always covers the `unfit` share.
fn omission(layout: StrandLayout, unfit: f64, shards: usize) -> Omission {
    // Nothing is omitted where at most one file in a hundred would have an unfit strand.
    if unfit * (shards + layout.first_shard()) as f64 <= 0.01 {
        return Omission(0);
    }
    // Each codeword needs its share, so the margin is four standard deviations of one codeword's.
    let share = unfit + 4.0 * (unfit / shards.clamp(1, MOST_SHARDS) as f64).sqrt();
    Omission((256.0 * share.min(MOST_OMITTED)).ceil() as u8)
}

/// The layout with the shortest index that gives its strands so many `numbers`.
fn with_numbers(layout: StrandLayout, numbers: usize) -> Option<StrandLayout> {
    if layout.is_dense {
        return (numbers <= layout.numbers()).then_some(layout);
    }
    let index_bits = index_bits_for(numbers).max(*INDEX_BITS.start());
    StrandLayout::coded(layout.format, layout.bases(), layout.payload(), index_bits)
}

/// The redundancy that a small file keeps even where its header has taken the `spare` share of strands that a density
/// leaves: half of that share, within bounds.
fn guaranteed_redundancy(spare: Option<f64>) -> f64 {
    spare.map_or(USUAL_REDUNDANCY, |spare| (spare / 2.0).clamp(LEAST_REDUNDANCY, USUAL_REDUNDANCY))
}

/// The strands to give the header, so that all copies of a piece are lost at most once in 10^9 times. The numbers that
/// are kept for the header limit them, as far as those give fit strands.
fn header_strands(layout: StrandLayout, redundancy: f64, unfit: f64) -> Option<usize> {
    let wanted = (libm::log(1e-9) / libm::log(redundancy.max(USUAL_REDUNDANCY))).ceil() as usize;
    let pieces = header::pieces(layout.payload());
    let numbers = ((layout.first_shard() - 1) / pieces) as f64;
    // Three standard deviations more of a piece's numbers may be unfit.
    let unfit_numbers = numbers * unfit + 3.0 * (numbers * unfit).sqrt();
    let copies = wanted.min((numbers - unfit_numbers).round() as usize);
    (pieces as f64 * redundancy.powi(copies as i32) <= MOST_HEADER_LOSS).then_some(copies * pieces)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::dna::layout::{FIXED_LENGTH, LENGTHS};
    use crate::model::tests::seeded;

    fn planned(bytes: usize, demands: Demands) -> Result<EncodingPlan, UnmetDemand> {
        let rules = SynthesisRules::new(None, &[]).unwrap();
        Planner::new(bytes, demands.length.unwrap_or(FIXED_LENGTH), &rules).choose(demands)
    }

    #[test]
    fn the_default_is_the_layout_that_its_density_gets() {
        for (bytes, length) in [20_000, 10_000_000].into_iter().cartesian_product(LENGTHS.step_by(17)) {
            let demands = Demands { length: Some(length), ..Demands::default() };
            let plan = planned(bytes, demands).unwrap();
            let asked = planned(bytes, Demands { density: Some(plan.density(bytes)), ..demands }).unwrap();
            assert_eq!(plan.layout, asked.layout, "{bytes} bytes");
        }
    }

    #[test]
    fn a_file_gets_one_of_the_layouts_that_the_receiver_tries_by_default() {
        for bytes in [0, 1, 5000, 1 << 20, 200 << 20] {
            let plan = planned(bytes, Demands::default()).unwrap();
            assert!(StrandLayout::defaults().concat().contains(&plan.layout), "{bytes}");
        }
    }

    proptest! {
        #![proptest_config(seeded(100))]

        #[test]
        fn a_plan_keeps_its_density_and_numbers_its_strands_with_no_bit_to_spare(
            bytes in 20_000usize..2_000_000, length in LENGTHS, density in 0.1..0.7,
        ) {
            let demands = Demands { length: Some(length), density: Some(density), redundancy: None };
            let plan = planned(bytes, demands).unwrap();
            prop_assert!((density..1.01 * density).contains(&plan.density(bytes)));
            let end = plan.layout.first_shard() + plan.outer.total();
            prop_assert!(end <= plan.layout.numbers() && plan.layout.numbers() < 2 * end);
        }

        #[test]
        fn no_density_leaves_less_than_a_tenth(bytes in 1usize..200_000, length in LENGTHS, density in 0.7..1.8) {
            match planned(bytes, Demands { length: Some(length), density: Some(density), redundancy: None }) {
                Ok(plan) => prop_assert!(10 * plan.spare_strands() >= plan.strands()),
                Err((demand, cause)) => prop_assert!(demand == "density" && cause.contains("a share of 0.1")),
            }
        }

        #[test]
        fn a_redundancy_is_kept_at_any_size_or_refused(
            bytes in 1usize..50_000, length in LENGTHS, density in DENSITIES, share in REDUNDANCIES,
        ) {
            let demands = Demands { length: Some(length), density: Some(density), redundancy: Some(share) };
            match planned(bytes, demands) {
                Ok(plan) => prop_assert!(plan.spare_strands() as f64 >= share * plan.strands() as f64 - 1e-6),
                Err((demand, _)) => prop_assert!(demand == "density" && density > 0.75 * (1.0 - share)),
            }
        }
    }
}
