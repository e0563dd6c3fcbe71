//! The cycles that a decoder takes for the mean frame, from the cycle-exact model of its early stops.

use crate::Design;
use crate::flow::block::mean_spacing;
use crate::random::Random;
use crate::rtl::blueprint::Planned;
use crate::sim::link::{Link, Scheme};
use crate::sim::radio::Radio;
use crate::sim::setting::Setting;

/// The frames that a mean rests on. Long codes and large ensembles get fewer.
pub const FRAMES: usize = 1024;
const FEWEST_FRAMES: usize = 32;

/// A few frames take many members, so a mean needs many frames to be good to a percent or two.
pub const REPORT_FRAMES: usize = 4 * FRAMES;

/// For each frame that is asked for, the LLRs that the members may take in.
const LLRS_PER_FRAME: usize = 4096;

/// The mean cycles per frame, over about `frames` frames that come from a link back to back.
pub fn cycles_per_frame(design: &Design, plan: &dyn Planned, link: &mut Link, seed: u64, frames: usize) -> f64 {
    let frames = (frames * LLRS_PER_FRAME / design.n() / design.members().len().max(16)).clamp(FEWEST_FRAMES, frames);
    // Where frames leave in groups, the first and the last of them wait long, so it takes more to even out.
    let timing = plan.timing();
    let frames = frames * timing.group.div_ceil(8);
    let bytes = link.sample(&mut Random::new(seed), frames + 1);
    mean_spacing(plan.span(&bytes), frames, Some(timing.cycles_per_frame))
}

/// The mean cycles per frame over a channel.
pub fn at_ebn0(design: &Design, plan: &dyn Planned, radio: Radio, ebn0: f64, frames: usize) -> f64 {
    let scheme = Scheme::fixed(design.algorithm().clone());
    let channel = radio.channel(Setting::Ebn0(ebn0), design.code().rate(), scheme.algorithm.quantiser(), false);
    cycles_per_frame(design, plan, &mut Link::new(&scheme, channel), 1, frames)
}
