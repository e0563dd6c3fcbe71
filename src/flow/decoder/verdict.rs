//! How far the flag of a stream's decoder can be trusted, by simulation.

use crate::Design;
use crate::random::Random;
use crate::sim::channel::Memoryless;
use crate::sim::link::Scheme;
use crate::sim::monte_carlo::{Counts, Trial};
use crate::sim::stream::StreamLink;

/// Wrong frames are counted up to this many, in at most so many chunks.
const WRONG_FRAMES: u64 = 100;
const MOST_CHUNKS: usize = 32;

/// Frames of noise alone run every member, so only one chunk divided by this is simulated.
const NOISE_SHARE: u64 = 4;

/// A paragraph of the datasheet.
pub fn text(design: &Design) -> String {
    let scheme = Scheme::fixed(design.algorithm().clone());
    let serve = |needed: &[usize]| design.spec().serve(needed);
    let channel = Memoryless::at_ebn0(design.design_ebn0(), design.code().rate());
    let mut signal = StreamLink::new(&scheme, scheme.over(channel), &serve);
    let mut noise = StreamLink::new(&scheme, scheme.over(channel.silenced()), &serve);
    let random = &mut Random::new(1);
    let chunk = signal.chunk();
    let mut sent = Counts::default();
    for _ in 0..MOST_CHUNKS {
        sent += signal.run(random, chunk);
        if sent.frame_errors >= WRONG_FRAMES {
            break;
        }
    }
    let noise_counts = noise.run(random, chunk / NOISE_SHARE);
    format!(
        "The bit for an unsettled frame is far weaker than a CRC. At an Eb/N0 of {} dB over AWGN, with a frame in every\n\
         period, it was low on {} wrong frames among {} sent, and on {} frames of noise alone.\n\n",
        design.design_ebn0(),
        share(sent.undetected_errors.unwrap_or(0), sent.frame_errors),
        sent.frames,
        share(noise_counts.undetected_errors.unwrap_or(0), noise_counts.frame_errors),
    )
}

fn share(part: u64, whole: u64) -> String {
    format!("{part} of {whole} ({:.1}%)", 100.0 * part as f64 / whole.max(1) as f64)
}
