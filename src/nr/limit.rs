//! What keeps noise from passing as a message, where the CRC alone does not.

use std::ops::RangeInclusive;

use crate::circuit::bits_for;
use crate::code::nr::coding::Coding;
use crate::code::nr::format::RNTI_BITS;
use crate::model::list::Addresses;
use crate::model::nr::quality::Evidence;

/// The rates that a limit on the quality can be asked for.
pub const FALSE_ALARMS: RangeInclusive<f64> = 1e-30..=1.0;

/// The default rate of false alarms in a decoding, which is what base stations are held to.
const DECODING_RATE: f64 = 1e-2;
/// The default rate in a search, for each candidate and size.
const SEARCH_RATE: f64 = 1e-5;

/// The bits of a CRC that the standard sets aside for the list.
const LIST_BITS: usize = 3;
const DCI_CRC_BITS: usize = 24;

/// The least quality with which a frame passes, given as the rate at which noise reaches it.
#[derive(Clone, Copy, Debug)]
pub struct QualityLimit {
    pub false_alarms: f64,
    /// The bits that a search chooses besides the payload.
    pub unknown_bits: usize,
}

/// The rate at which so many bits of a check let noise through.
fn chance(bits: usize) -> f64 {
    0.5f64.powi(bits as i32)
}

impl QualityLimit {
    /// The limit of a receiver that knows its RNTI, if it has one. A rate of 1 is no limit.
    pub fn at(false_alarms: f64) -> Option<Self> {
        (false_alarms < 1.0).then_some(Self { false_alarms, unknown_bits: 0 })
    }

    /// The default limit of a decoding, or `None` where the CRC meets it.
    pub fn usual(coding: &Coding) -> Option<Self> {
        if chance(coding.crc().bits().saturating_sub(LIST_BITS)) <= DECODING_RATE {
            return None;
        }
        // A format with few parity bits can do no better than to ask that every sign agrees.
        Self::at(DECODING_RATE.max(chance(coding.parity_bits())))
    }

    /// The limit of a search, at the rate that is `asked` for or at the default. `None` where the CRC meets that.
    pub fn of_a_search(addresses: &Addresses, asked: Option<f64>) -> Option<Self> {
        let rntis = match addresses {
            Addresses::Own => 1,
            Addresses::Among(rntis) => rntis.len(),
            Addresses::Any => 1 << RNTI_BITS,
        };
        let crc_false_alarms = rntis as f64 * chance(DCI_CRC_BITS - LIST_BITS);
        let false_alarms = asked.or((crc_false_alarms > SEARCH_RATE).then_some(SEARCH_RATE))?;
        Some(Self { unknown_bits: bits_for(rntis), ..Self::at(false_alarms)? })
    }

    /// Whether a frame passes: noise gives one of the 2^(A + unknown bits) words such evidence at the limit's rate at
    /// most.
    pub fn admits(self, evidence: Evidence) -> bool {
        evidence.surplus() >= self.unknown_bits as f64 - libm::log2(self.false_alarms)
    }
}
