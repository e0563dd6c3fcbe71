//! From a user's choice of modulation, fading and SNR to a channel.

use libm::log10;

use super::bounds::normal_approximation;
use super::channel::{Channel, Memoryless};
use super::modem::{Fading, Modem, Modulation};
use super::setting::Setting;
use crate::model::Quantiser;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Radio {
    pub modulation: Modulation,
    pub fading: Fading,
}

impl Radio {
    /// Gray-mapped QPSK is BPSK on each axis.
    pub fn is_binary_awgn(self) -> bool {
        self.fading == Fading::None && self.modulation.bits() <= 2
    }

    /// Eb/N0 and Es/N0 in dB for a code of this `rate`, if the setting is one of them.
    fn ratios(self, setting: Setting, rate: f64) -> Option<(f64, f64)> {
        let bits_per_symbol = 10.0 * log10(rate * self.modulation.bits() as f64);
        match setting {
            Setting::Ebn0(ebn0) => Some((ebn0, ebn0 + bits_per_symbol)),
            Setting::Esn0(esn0) => Some((esn0 - bits_per_symbol, esn0)),
            _ => None,
        }
    }

    /// With `is_silent`, the receiver hears the noise alone.
    pub fn channel(self, setting: Setting, rate: f64, quantiser: Quantiser, is_silent: bool) -> Box<dyn Channel> {
        match self.ratios(setting, rate) {
            None => Memoryless::BinarySymmetric { crossover: setting.value() }.quantised(quantiser),
            Some((ebn0, _)) if self.is_binary_awgn() => {
                let channel = Memoryless::at_ebn0(ebn0, rate);
                if is_silent { channel.silenced() } else { channel }.quantised(quantiser)
            }
            Some((_, esn0)) => {
                let mut modem = Modem::new(self.modulation, self.fading, esn0, quantiser);
                modem.is_silent = is_silent;
                Box::new(modem)
            }
        }
    }

    /// What follows a curve's label and its identity. BPSK over AWGN goes without saying.
    pub fn suffix(self) -> String {
        let fading = if self.fading == Fading::Rayleigh { ", Rayleigh" } else { "" };
        if self == Self::default() { String::new() } else { format!(", {}{fading}", self.modulation) }
    }

    /// The other of the two ratios, if the setting is one.
    pub fn other_ratio(self, setting: Setting, rate: f64) -> Option<Setting> {
        let (ebn0, esn0) = self.ratios(setting, rate)?;
        Some(if let Setting::Esn0(_) = setting { Setting::Ebn0(ebn0) } else { Setting::Esn0(esn0) })
    }

    /// The normal approximation for k bits in e, where this channel has one.
    pub fn bound(self, setting: Setting, e: usize, k: usize) -> Option<f64> {
        let (ebn0, _) = self.ratios(setting, k as f64 / e as f64).filter(|_| self.is_binary_awgn())?;
        Some(normal_approximation(e, k, ebn0))
    }
}
