//! The design file of a code for the insertion-deletion channel.

use toml_edit::value;

use super::Widths;
use super::channel::Channel;
use super::matrices::LANES;
use crate::Result;
use crate::code::Code;
use crate::code::crc::Crc;
use crate::design::pin::{self, integer, section};
use crate::design::{self, Settings};
use crate::files::Kind;
use crate::model::scl::LONGEST_LIST;

pub const KEYS: &[&str] = &[
    "format",
    "code.n",
    "code.k",
    "code.crc",
    "code.frozen",
    "channel.pi",
    "channel.pd",
    "channel.ps",
    "channel.max_drift",
    "decoder.list",
    "fixed.cost_bits",
    "fixed.fraction_bits",
    "fixed.correction",
];

const LONGEST: usize = 1 << 17;
const LARGEST_DRIFT: usize = 31;
/// Of n x list x the 128-byte strips in a pair of matrices, which bounds a decoder's memory.
const MOST_STRIPS: usize = 20 << 20;

pub struct SyncDesign {
    pub code: Code,
    pub channel: Channel,
    pub list: usize,
    pub widths: Widths,
}

/// All of a design but its frozen set.
pub struct Outline {
    pub n: usize,
    pub k: usize,
    pub crc: Crc,
    pub channel: Channel,
    list: usize,
    widths: Widths,
}

impl Outline {
    pub fn resolve(settings: &Settings) -> Result<Self> {
        let (n, k, crc) = design::dimensions(settings, LONGEST)?;
        let probability = |key| settings.number(key, 0.0..=0.5).map(|value| value.unwrap_or(0.0));
        let channel = Channel {
            insertion: probability("channel.pi")?,
            deletion: probability("channel.pd")?,
            substitution: probability("channel.ps")?,
            max_drift: settings.integer("channel.max_drift", 0..=LARGEST_DRIFT)?.unwrap_or(4),
        };
        let list = settings.integer("decoder.list", 1..=LONGEST_LIST)?.unwrap_or(1);
        let most = MOST_STRIPS / n / channel.states() / channel.states().div_ceil(LANES);
        if list > most {
            return Err(match most {
                0 => settings.error("channel.max_drift", format!("takes too much memory at n = {n}")),
                _ => settings
                    .error("decoder.list", format!("is {list}, but memory limits it to {most} at this n and drift")),
            });
        }
        let is_corrected = settings.flag("fixed.correction")?.unwrap_or(false);
        let bits = settings.integer("fixed.cost_bits", 3..=16)?.unwrap_or(6);
        let fraction = settings.integer("fixed.fraction_bits", 0..=bits - 1)?.unwrap_or(0);
        let widths = Widths { bits, fraction, is_corrected };
        Ok(Self { n, k, crc, channel, list, widths })
    }

    pub fn with(self, frozen: Vec<bool>) -> SyncDesign {
        SyncDesign { code: Code::new(frozen, self.crc), channel: self.channel, list: self.list, widths: self.widths }
    }
}

impl SyncDesign {
    pub fn resolve(settings: &Settings) -> Result<Self> {
        let outline = Outline::resolve(settings)?;
        let frozen = design::listed_frozen(settings, outline.n, outline.k + outline.crc.bits())?;
        let frozen =
            frozen.ok_or_else(|| settings.error("code.frozen", "is required; `polarperm sync construct` writes it"))?;
        Ok(outline.with(frozen))
    }

    pub fn pinned(&self, comment: &str) -> String {
        let Self { code, channel, list, widths } = self;
        let channel = section([
            ("pi", value(channel.insertion)),
            ("pd", value(channel.deletion)),
            ("ps", value(channel.substitution)),
            ("max_drift", integer(channel.max_drift)),
        ]);
        let fixed = section([
            ("cost_bits", integer(widths.bits)),
            ("fraction_bits", integer(widths.fraction)),
            ("correction", value(widths.is_corrected)),
        ]);
        let keys = [
            ("channel", channel),
            ("decoder", section([("list", integer(*list))])),
            ("fixed", fixed),
            ("code", pin::code_section(code)),
        ];
        pin::file(Kind::SyncDesign, comment, keys)
    }
}
