//! The flags that `simulate` and `nr simulate` share: the channel, its SNRs, and the bounds.

use clap::Args;

use super::print;
use super::values::{self, Grid};
use crate::api::simulation::SNR;
use crate::sim::radio::Radio;
use crate::sim::setting::Setting;
use crate::{Fading, Modulation, Simulation};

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
    /// The channel
    #[arg(long, value_enum, ignore_case = true, default_value = "awgn")]
    channel: Fading,
    /// Gray-mapped, as in 3GPP TS 38.211
    #[arg(long, value_enum, ignore_case = true, default_value = "bpsk")]
    modulation: Modulation,
    /// Adds the normal approximation and the maximum-likelihood lower bound
    #[arg(long)]
    bound: bool,
}

impl Flags {
    pub fn settings(&self) -> Vec<Setting> {
        let values = |grid: &Option<Grid>| grid.clone().map_or(Vec::new(), |grid| grid.0).into_iter();
        values(&self.ebn0).map(Setting::Ebn0).chain(values(&self.esn0).map(Setting::Esn0)).collect()
    }

    pub fn apply<'a>(&self, simulation: Simulation<'a>) -> Simulation<'a> {
        simulation.modulation(self.modulation).fading(self.channel).with_bounds(self.bound)
    }

    pub fn warn(&self, settings: &[Setting]) {
        let radio = Radio { modulation: self.modulation, fading: self.channel };
        if self.bound && radio.bound(settings[0], 2, 1).is_none() {
            print::note("warning: --bound gives the normal approximation for BPSK and QPSK over AWGN only");
        }
    }
}
