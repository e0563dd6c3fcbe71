//! What a strand must be like for synthesis and PCR to bear it.
//!
//! Each rule looks at the strand between its primers, since a run, a motif or a hairpin may reach into one. What lies
//! wholly within the primers is the user's choice.

use std::ops::Range;

use bitvec::prelude::*;
use itertools::Itertools;

use super::bases::{Base, PLAIN};
use super::motif::Motif;
use super::plan::UnmetDemand;
use super::primers::Primers;
use crate::random::Random;

const LONGEST_RUN: usize = 4;

/// So many bases at a primer's 3' end are enough to start a copy in the wrong place.
const PRIMING_BASES: usize = 8;

/// The shortest stem of a hairpin that is kept out.
const STEM: usize = 10;

/// The most motifs that a user may name.
const MOST_MOTIFS: usize = 64;

/// The random strands on which the share of fit ones is measured.
const SAMPLE: usize = 2048;

pub struct SynthesisRules {
    pub primers: Primers,
    /// All that no strand may hold, in both directions: long runs, the primers' ends and the user's motifs.
    banned: Vec<Motif>,
    has_user_motifs: bool,
}

impl SynthesisRules {
    pub fn new(primers: Option<Primers>, avoided: &[Motif]) -> Result<Self, UnmetDemand> {
        if avoided.len() > MOST_MOTIFS {
            return Err(("avoid", format!("names more than the limit of {MOST_MOTIFS} motifs")));
        }
        if let Some(flaw) = primers.as_ref().and_then(Primers::flaw) {
            return Err(("primers", format!("cannot work in a PCR: {flaw}")));
        }
        // Runs of A and of C. Those of T and of G are their opposites, which are added below.
        let runs = [0, 1].map(|letter| Motif::exactly(&[Base::new(letter, PLAIN); LONGEST_RUN + 1]));
        let ends = primers.iter().map(|primers| primers.innermost(PRIMING_BASES));
        let ends = ends.flat_map(|ends| [Motif::exactly(&ends.before), Motif::exactly(&ends.after)]);
        let motifs = runs.into_iter().chain(ends).chain(avoided.iter().cloned());
        let banned = motifs.flat_map(|motif| [motif.opposite(), motif]).unique().collect();
        Ok(Self { primers: primers.unwrap_or_default(), banned, has_user_motifs: !avoided.is_empty() })
    }

    /// Whether a strand, given without its primers, is fit.
    pub fn admit(&self, strand: &[Base]) -> bool {
        let whole = self.primers.around(strand);
        let inside = self.primers.before.len()..self.primers.before.len() + strand.len();
        let is_held = |motif: &Motif| {
            let reach = motif.length() - 1;
            motif.occurs_in(&whole[inside.start.saturating_sub(reach)..whole.len().min(inside.end + reach)])
        };
        is_balanced(strand) && !self.banned.iter().any(is_held) && !has_hairpin(&whole, &inside)
    }

    /// The share of random strands of so many `bases` that are fit. To be safe, it is three standard deviations low.
    pub fn fit_share(&self, bases: usize) -> f64 {
        let mut random = Random::new(1);
        let mut random_strand = || (0..bases).map(|_| Base::random(&mut random)).collect_vec();
        let share = (0..SAMPLE).filter(|_| self.admit(&random_strand())).count() as f64 / SAMPLE as f64;
        (share - 3.0 * (share * (1.0 - share) / SAMPLE as f64).sqrt()).max(0.0)
    }

    pub fn too_strict(&self) -> UnmetDemand {
        let (demand, remedy) = match self.has_user_motifs {
            true => ("avoid", "avoid fewer or longer motifs, or take shorter strands or a lower redundancy"),
            false => ("primers", "take another length, or primers that do not end in a run"),
        };
        (demand, format!("leaves too few strands that are fit; {remedy}"))
    }
}

/// G and C make 40% to 60%.
fn is_balanced(strand: &[Base]) -> bool {
    let strong = strand.iter().filter(|base| base.is_strong()).count();
    (2 * strand.len()..=3 * strand.len()).contains(&(5 * strong))
}

/// Whether `STEM` bases have their reverse complement somewhere behind them. One of the two arms must lie `inside`.
fn has_hairpin(whole: &[Base], inside: &Range<usize>) -> bool {
    /// A table of so many bits notes the stems that have been seen, by their last six bases. It spares most searches.
    const MARKS: usize = 1 << 12;
    let is_inside = |start: usize| inside.start <= start && start + STEM <= inside.end;
    let mut seen = bitarr![0; MARKS];
    let mut stems = Vec::with_capacity(whole.len());
    // The last `STEM` bases and their reverse complement, at two bits a base with the first base highest.
    let mut stem = 0;
    let mut opposite = 0;
    for (place, base) in whole.iter().enumerate() {
        stem = (stem << 2 | base.letter()) & ((1 << (2 * STEM)) - 1);
        opposite = opposite >> 2 | (3 - base.letter()) << (2 * STEM - 2);
        let Some(start) = (place + 1).checked_sub(STEM) else { continue };
        let pairs_with = |earlier: usize| stems[earlier] == opposite && (is_inside(earlier) || is_inside(start));
        if seen[opposite % MARKS] && (0..(start + 1).saturating_sub(STEM)).any(pairs_with) {
            return true;
        }
        seen.set(stem % MARKS, true);
        stems.push(stem);
    }
    false
}
