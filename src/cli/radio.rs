//! The flags that `simulate` and `nr simulate` share: the channel, its SNRs, the LLRs' scale, and the bounds.

use clap::{Args, ValueEnum};
use itertools::Itertools;

use super::print;
use super::values::{self, Grid};
use crate::api::simulation::SNR;
use crate::sim::radio::{Radio, Scale};
use crate::sim::setting::Setting;
use crate::{Bound, Error, Fading, Modulation, Result, Simulation};

#[derive(Clone, Copy, ValueEnum)]
enum Channel {
    /// Gaussian noise alone
    Awgn,
    /// Each symbol has a gain of its own, which the receiver knows
    Rayleigh,
    /// Such a gain holds for each of --blocks runs of the symbols
    Blocks,
}

/// What lies between the encoder and the LLRs. `explore` takes these too.
#[derive(Args)]
#[group(skip)]
pub struct Air {
    /// The channel
    #[arg(long, value_enum, ignore_case = true, default_value = "awgn")]
    channel: Channel,
    /// The fading blocks of a frame, for `--channel blocks`
    #[arg(long, value_name = "B")]
    blocks: Option<usize>,
    /// Gray-mapped, as in 3GPP TS 38.211
    #[arg(long, value_enum, ignore_case = true, default_value = "bpsk")]
    pub modulation: Modulation,
}

impl Air {
    pub fn fading(&self) -> Result<Fading> {
        match (self.channel, self.blocks) {
            (Channel::Awgn, None) => Ok(Fading::None),
            (Channel::Rayleigh, None) => Ok(Fading::Rayleigh),
            (Channel::Blocks, Some(blocks)) => Ok(Fading::Blocks(blocks)),
            (Channel::Blocks, None) => Err(Error::input("--channel blocks", "needs their number, as in `--blocks 4`")),
            (_, Some(_)) => Err(Error::input("--blocks", "needs `--channel blocks`")),
        }
    }
}

/// A command puts its other kinds of setting into the group `setting` too.
#[derive(Args)]
#[group(skip)]
pub struct Flags {
    /// Eb/N0 in dB for each message bit, as `2,2.5` or `2:0.5:4`
    #[arg(long, group = "setting", allow_hyphen_values = true, value_parser = values::grid(SNR))]
    ebn0: Option<Grid>,
    /// Or Es/N0 in dB for each symbol
    #[arg(long, group = "setting", allow_hyphen_values = true, value_parser = values::grid(SNR))]
    esn0: Option<Grid>,
    #[command(flatten)]
    pub air: Air,
    /// Multiplies the true LLRs, as a receiver does that misjudges the noise; several give a curve each
    #[arg(long, value_name = "G", allow_hyphen_values = true, value_parser = values::grid(Scale::GAINS))]
    gain: Option<Grid>,
    /// Or hands over bytes, at one scale that gives them this mean magnitude; several give a curve each
    #[arg(long, value_name = "M", conflicts_with_all = ["gain", "float", "exact"], value_parser = values::grid(Scale::BYTE_MEANS))]
    byte_mean: Option<Grid>,
    /// Adds the normal approximation and the maximum-likelihood lower bound
    #[arg(long)]
    bound: bool,
    /// Or adds these bounds
    #[arg(long, value_enum, ignore_case = true, value_delimiter = ',', conflicts_with = "bound")]
    bounds: Vec<Bound>,
}

impl Flags {
    pub fn settings(&self) -> Vec<Setting> {
        points(&self.ebn0).map(Setting::Ebn0).chain(points(&self.esn0).map(Setting::Esn0)).collect()
    }

    /// The scales of the LLRs, each of which gets a curve.
    pub fn scales(&self) -> Vec<Scale> {
        let scales = points(&self.gain).map(Scale::Gain).chain(points(&self.byte_mean).map(Scale::ByteMean));
        scales.pad_using(1, |_| Scale::TrueLlrs).collect()
    }

    fn bounds(&self) -> &[Bound] {
        if self.bound { &[Bound::Normal, Bound::Ml] } else { &self.bounds }
    }

    pub fn apply<'a>(&'a self, fading: Fading, simulation: Simulation<'a>) -> Simulation<'a> {
        simulation.modulation(self.air.modulation).fading(fading).bounds(self.bounds())
    }

    pub fn warn(&self, fading: Fading, settings: &[Setting]) {
        let radio = Radio { modulation: self.air.modulation, fading, scale: Scale::TrueLlrs };
        let left_out =
            self.bounds().iter().filter(|&&bound| bound != Bound::Ml).map(|bound| bound.title()).join(", the ");
        if !left_out.is_empty()
            && radio.ebn0_for_bounds(*settings.first().unwrap_or(&Setting::Esn0(0.0)), 1.0).is_none()
        {
            let flag = if self.bound { "--bound" } else { "--bounds" };
            print::warning(format!("{flag} gives the {left_out} for BPSK and QPSK over AWGN only"));
        }
    }
}

fn points(grid: &Option<Grid>) -> impl Iterator<Item = f64> {
    grid.iter().flat_map(|grid| &grid.0).copied()
}
