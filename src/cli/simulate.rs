//! `polarperm simulate`

use std::path::PathBuf;

use clap::{ArgGroup, Args, ValueEnum, value_parser};
use itertools::{Itertools, iproduct};

use super::arguments::{self, DesignSource, Numbers};
use super::values::{self, Grid};
use super::{Status, campaign, print, radio};
use crate::api::simulation::CONFIDENCES;
use crate::api::simulation::sweep::{measure_all, search_all};
use crate::campaign::results::Rate;
use crate::design::{Settings, sweep};
use crate::model::scl::LONGEST_LIST;
use crate::sim::setting::Setting;
use crate::{Baseline, RequiredSnr, Result, Simulation};

/// The list size of `scl` without `--list`.
const USUAL_LIST: u16 = 16;

#[derive(Clone, Copy, ValueEnum)]
enum Decoder {
    /// The design's own, be it an ensemble or a list
    #[value(alias = "own")]
    Ensemble,
    /// Plain successive cancellation
    Sc,
    /// A list decoder, aided by the design's CRC if it has one
    Scl,
}

/// Measures error rates, bit for bit as the hardware decodes
#[derive(Args)]
#[command(
    group(ArgGroup::new("setting").required(true)),
    after_help = "Example:\n  polarperm simulate decoder.toml --ebn0 2:0.5:4 --decoder ensemble,sc --plot fer.svg"
)]
pub struct Simulate {
    #[command(flatten)]
    design: DesignSource,
    /// Further designs, for curves of their own
    #[arg(value_name = "MORE")]
    others: Vec<PathBuf>,
    #[command(flatten)]
    radio: radio::Flags,
    /// The binary symmetric channel at these crossover probabilities
    #[arg(long, visible_alias = "bsc", group = "setting", conflicts_with_all = ["channel", "blocks", "modulation", "gain", "byte_mean", "exact", "min_confidence"], value_parser = values::grid(0.0..=0.5))]
    crossover: Option<Grid>,
    /// Or finds the SNR at which each curve has this frame error rate
    #[arg(long, value_name = "F", group = "setting", conflicts_with_all = ["shard", "min_fer"], value_parser = values::within(RequiredSnr::TARGETS))]
    target_fer: Option<f64>,
    /// For a link: the names or numbers of some of its modes [default: all]
    #[arg(long, value_name = "M", value_delimiter = ',')]
    mode: Vec<String>,
    /// For a link with [harq]: sends each frame until it passes, or so many transmissions are spent
    #[arg(long, value_name = "T", default_value_t = 1)]
    transmissions: usize,
    /// Rejects a frame whose ln(P(right) / P(wrong)) is below this, and counts it as a detected error
    #[arg(long, value_name = "C", allow_negative_numbers = true, value_parser = values::within(CONFIDENCES))]
    min_confidence: Option<f64>,
    /// One or more decoders
    #[arg(long, value_enum, value_delimiter = ',', default_value = "ensemble")]
    decoder: Vec<Decoder>,
    /// The list size of `scl`; several give a curve each [default: 16]
    #[arg(long, value_delimiter = ',', value_parser = value_parser!(u16).range(1..=LONGEST_LIST as i64))]
    list: Vec<u16>,
    #[command(flatten)]
    numbers: Numbers,
    #[command(flatten)]
    campaign: campaign::Flags,
}

impl Simulate {
    pub fn run(self) -> Result<Status> {
        self.campaign.start_threads()?;
        if !self.list.is_empty() && !self.decoder.iter().any(|decoder| matches!(decoder, Decoder::Scl)) {
            print::warning("--list is only for `--decoder scl`; `--set list.size=L` sets the design's own list");
        }
        let fading = self.radio.air.fading()?;
        let variants = sweep::variants(&self.design.set)?;
        let mut designs = Vec::new();
        for (path, variant) in iproduct!([&self.design.design].into_iter().chain(&self.others), &variants) {
            let keys = Settings::load(path, &variant.overrides())?;
            designs.extend(
                arguments::modes(&keys, &self.mode)?.into_iter().map(|design| (design, variant.swept.as_str())),
            );
        }
        let crossovers = self.crossover.iter().flat_map(|grid| &grid.0).copied().map(Setting::Crossover);
        let settings = crossovers.chain(self.radio.settings()).collect_vec();
        self.radio.warn(fading, &settings);
        let curves =
            iproduct!(&designs, self.baselines(), self.radio.scales()).map(|((design, swept), baseline, scale)| {
                let mut simulation = self
                    .radio
                    .apply(fading, Simulation::new(design))
                    .scale(scale)
                    .transmissions(self.transmissions)
                    .arithmetic(self.numbers.arithmetic());
                if let Some(confidence) = self.min_confidence {
                    simulation = simulation.min_confidence(confidence);
                }
                if let Some(baseline) = baseline {
                    simulation = simulation.baseline(baseline);
                }
                (simulation, *swept)
            });
        let claims = designs.iter().fold(self.campaign.claims(), |claims, (design, _)| design.protect(claims));
        let has_throughput = self.campaign.plotted(self.transmissions) == Some(Rate::Throughput);
        self.campaign.run_with_budget(claims, self.transmissions, |campaign| match self.target_fer {
            Some(fer) => search_all(campaign, curves, fer, has_throughput),
            None => measure_all(campaign, curves, &settings).map(|()| Vec::new()),
        })
    }

    /// `None` stands for the design's own decoder.
    fn baselines(&self) -> Vec<Option<Baseline>> {
        let sizes = if self.list.is_empty() { &[USUAL_LIST] } else { &self.list[..] };
        let baselines = |decoder: &Decoder| match decoder {
            Decoder::Ensemble => vec![None],
            Decoder::Sc => vec![Some(Baseline::Sc)],
            Decoder::Scl => sizes.iter().map(|&size| Some(Baseline::Scl(size.into()))).collect(),
        };
        self.decoder.iter().flat_map(baselines).collect()
    }
}
