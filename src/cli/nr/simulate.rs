//! `polarperm nr simulate`

use clap::{ArgGroup, Args};
use itertools::{Itertools, iproduct};

use super::{Address, Decoding};
use crate::api::simulation::labels::measure_all;
use crate::cli::{Status, campaign, radio};
use crate::design::sweep;
use crate::nr::Chain;
use crate::sim::setting::Setting;
use crate::{Error, Result, Simulation};

/// Where a receiver that hears only noise takes itself to be, unless it is told.
const USUAL_EBN0: f64 = 3.0;

/// Measures block error rates, or false alarms
#[derive(Args)]
#[command(group(ArgGroup::new("setting")), group(ArgGroup::new("sent").args(["ebn0", "esn0", "noise_only"]).multiple(true).required(true)), after_help = "Example:\n  polarperm nr simulate --link dci --a 40 --e 216 --ebn0 2:0.5:4 --plot bler.svg")]
pub struct Simulate {
    #[command(flatten)]
    address: Address,
    /// The payload's bits, before padding and CRC
    #[arg(long)]
    a: usize,
    /// The bits that are sent; several give a curve each
    #[arg(long, required = true, value_delimiter = ',')]
    e: Vec<usize>,
    #[command(flatten)]
    radio: radio::Flags,
    /// Sends nothing, and counts each frame that passes as an error; --ebn0 sets the noise [default: 3]
    #[arg(long, conflicts_with = "bound")]
    noise_only: bool,
    #[command(flatten)]
    decoding: Decoding,
    #[command(flatten)]
    campaign: campaign::Flags,
}

impl Simulate {
    pub fn run(self) -> Result<Status> {
        self.address.warn();
        let (link, rnti) = (self.address.link, self.address.rnti());
        self.e.iter().try_for_each(|&e| self.address.given_format(self.a, e).map(drop))?;
        let (variants, mut chains) = (sweep::variants(&self.decoding.overrides())?, Vec::new());
        for (variant, &e) in iproduct!(&variants, self.e.iter().unique()) {
            let design = self.decoding.load_with(link, &variant.overrides())?;
            let format = design.format(link, self.a, e, rnti).map_err(|cause| Error::input("--design", cause))?;
            chains.push((Chain { design, format, rnti }, variant.swept.as_str()));
        }
        let settings = Some(self.radio.settings()).filter(|settings| !settings.is_empty());
        let settings = settings.unwrap_or(vec![Setting::Ebn0(USUAL_EBN0)]);
        self.radio.warn(&settings);
        let curves = iproduct!(&chains, self.radio.scales()).map(|((chain, swept), scale)| {
            let simulation = if self.noise_only { Simulation::false_alarms(chain) } else { Simulation::nr(chain) };
            (self.radio.apply(simulation).scale(scale).arithmetic(self.decoding.numbers.arithmetic()), *swept)
        });
        let claims = self.decoding.protect(self.campaign.claims());
        self.campaign.run(claims, |campaign| measure_all(campaign, curves, &settings))
    }
}
