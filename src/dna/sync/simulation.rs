//! A curve of error rates under insertions and deletions.

use itertools::Itertools;

use super::Widths;
use super::channel::Channel;
use super::decoder::Decoder;
use super::design::SyncDesign;
use crate::Result;
use crate::campaign::{Campaign, Curve};
use crate::sim::setting::Setting;

/// Each of `probabilities` is that of an insertion and of a deletion. Without them, the curve is one
/// point on the design's own channel.
pub fn measure(campaign: &mut Campaign, design: &SyncDesign, fixed: bool, probabilities: Option<&[f64]>) -> Result<()> {
    let code = &design.code;
    let designed = design.channel;
    let settings = probabilities.unwrap_or(&[designed.insertion]).iter().copied().map(Setting::Pi).collect_vec();
    let channel = |setting: Setting| match probabilities {
        Some(_) => Channel { insertion: setting.value(), deletion: setting.value(), ..designed },
        None => designed,
    };

    let Widths { bits, fraction, is_corrected } = design.widths;
    let correction = if is_corrected { ", corrected" } else { "" };
    let arithmetic = if fixed { format!("bits {bits}/{fraction}{correction}") } else { "float".into() };
    let with_crc = |crc: String| format!("({},{}), {crc}, L = {}, {arithmetic}", code.n(), code.k(), design.list);
    let label = with_crc(code.crc().title());
    let deletes_as_it_inserts = probabilities.is_some() || designed.deletion == designed.insertion;
    let deletion = if deletes_as_it_inserts { "pi".into() } else { designed.deletion.to_string() };
    let frozen = code.frozen_positions().iter().join(",");
    // Results files hold a hash of the identity, so its spelling is fixed.
    let decoder = with_crc(format!("CRC {}", code.crc()));
    let identity = format!("sync {decoder} {deletion} {} {} {frozen}", designed.substitution, designed.max_drift);
    campaign.measure(
        Curve { label, identity, settings: &settings },
        |setting| Decoder::on(channel(setting), design, fixed),
        |point| {
            point.note("pd", channel(point.setting).deletion);
            point.note("ps", designed.substitution);
        },
    )
}
