//! `polarperm shuffle simulate`

use clap::{Args, ValueEnum, value_parser};
use itertools::Itertools;

use crate::cli::values::{self, Grid};
use crate::cli::{Status, campaign};
use crate::code::nr;
use crate::dna::shuffle::OUTER_LENGTH;
use crate::dna::shuffle::simulation::Simulation;
use crate::dna::shuffle::slots::Policy;
use crate::dna::shuffle::trial::{Index, Parameters};
use crate::model::batch::Rule;
use crate::sim::setting::Setting;
use crate::{Error, Result};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Metric {
    /// The sum of the negative frozen LLRs
    Path,
    /// The paper's: the sum of all frozen LLRs
    Sum,
}

/// Measures index and frame errors, with cosets and with an explicit index
#[derive(Args)]
#[command(after_help = "Example:\n  polarperm shuffle simulate --crossover 0.03:0.01:0.05 --plot strands.svg")]
pub struct Simulate {
    /// The probabilities of a bit flip, as `0.03,0.04` or `0.03:0.01:0.05`
    #[arg(long, visible_alias = "delta", default_value = "0.03:0.01:0.05", value_parser = values::grid(0.0..=0.5))]
    crossover: Grid,
    /// The strands of a frame; with several, the curves run over them
    #[arg(long, default_value = "32", value_parser = values::grid(2.0..=256.0))]
    strands: Grid,
    /// The bits of a strand
    #[arg(long, default_value_t = 128)]
    n: usize,
    /// The bits of a segment [default: what spreads 255 symbols over the most strands]
    #[arg(long, value_parser = value_parser!(u16).range(1..))]
    k: Option<u16>,
    /// The data symbols among the 255 of the Reed-Solomon code
    #[arg(long, default_value_t = 225, value_parser = value_parser!(u8).range(1..))]
    ko: u8,
    /// Draws this many reads with replacement, instead of reading each strand once
    #[arg(long, value_parser = value_parser!(u16).range(1..))]
    reads: Option<u16>,
    /// How a strand carries its index: one way or both
    #[arg(long, value_enum, value_delimiter = ',', default_value = "implicit,explicit")]
    index: Vec<Index>,
    /// One or more ways to fill the slots
    #[arg(long, value_enum, value_delimiter = ',', default_value = "best")]
    policy: Vec<Policy>,
    /// How the cosets' decoders are scored
    #[arg(long, value_enum, default_value_t = Metric::Path)]
    metric: Metric,
    /// Uses the exact check-node rule instead of min-sum
    #[arg(long)]
    exact: bool,
    #[command(flatten)]
    campaign: campaign::Flags,
}

impl Simulate {
    /// Checks the flags, and gives the parameters with the most strands that are asked for.
    fn parameters(&self) -> Result<Parameters> {
        if self.strands.0.iter().any(|strands| strands.fract() != 0.0) {
            return Err(Error::input("--strands", "must be whole numbers"));
        }
        if self.strands.0.len() > 1 && self.crossover.0.len() > 1 {
            return Err(Error::input("--strands", "has several values, so --crossover needs a single one"));
        }
        if !self.n.is_power_of_two() || !(8..=nr::LONGEST).contains(&self.n) {
            return Err(Error::input("--n", format!("must be a power of two from 8 to {}", nr::LONGEST)));
        }
        let strands = self.strands.0.iter().map(|&strands| strands as usize).max().unwrap_or(2);
        let segment_bits = self.k.map_or((8 * OUTER_LENGTH).div_ceil(strands), usize::from);
        let parity = OUTER_LENGTH - usize::from(self.ko);
        let parameters = Parameters { n: self.n, segment_bits, strands, parity, reads: self.reads.map(usize::from) };
        if segment_bits + parameters.index_bits() > self.n {
            let cause = format!(
                "{} bits cannot hold a segment of {segment_bits} and the index of one of {strands} strands",
                self.n
            );
            return Err(Error::input("--n", cause));
        }
        let symbols =
            self.strands.0.iter().map(|&strands| Parameters { strands: strands as usize, ..parameters }.outer_length());
        match symbols.min().filter(|&symbols| symbols <= parity) {
            Some(symbols) => {
                Err(Error::input("--ko", format!("leaves {parity} for parity, but the strands hold {symbols} symbols")))
            }
            None => Ok(parameters),
        }
    }

    pub fn run(self) -> Result<Status> {
        let parameters = self.parameters()?;
        let crossover = self.crossover.0[0];
        let settings = match self.strands.0.len() {
            1 => self.crossover.0.iter().copied().map(Setting::Crossover).collect_vec(),
            _ => self.strands.0.iter().copied().map(Setting::Strands).collect(),
        };
        let rule = Rule { exact: self.exact, sums_llrs: self.metric == Metric::Sum };
        self.campaign.run(self.campaign.claims(), |campaign| {
            let mut curves = self.index.iter().unique().cartesian_product(self.policy.iter().unique());
            curves.try_for_each(|(&index, &policy)| {
                Simulation { parameters, crossover, index, rule, policy }.measure(campaign, &settings)
            })
        })
    }
}
