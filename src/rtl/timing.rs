//! What a block promises of its cycles.

use crate::rtl::queue::{Promise, Queue};
use crate::rtl::shell::recovery;
use crate::rtl::spec::Spec;

/// The frames sent back to back to find the worst spacing. It repeats well within these.
pub const BURST: usize = 6;

/// Worst cases, exact to the cycle, for a sink that is always ready. Latencies count from the edge that accepts a
/// frame's last beat.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Timing {
    /// To the first edge with its output valid, in an idle block.
    pub latency_cycles: usize,
    /// To the edge that takes its last beat out, in an idle block.
    pub last_beat_cycles: usize,
    /// The same for a frame that waits behind as many others as the block takes in.
    pub loaded_last_beat_cycles: usize,
    /// The spacing of frames that come back to back.
    pub cycles_per_frame: usize,
    /// The frames over which that spacing is a mean: 1, unless they leave in groups.
    pub group: usize,
    /// That of a stream, whose latencies are bounds for any load.
    pub promise: Option<Promise>,
}

impl Timing {
    /// That of a decoder with two frame buffers. A frame's first and last beat leave `sending` cycles after it has
    /// freed its buffer, which in an idle decoder is `decoding` cycles after it has filled it.
    pub(super) fn double_buffered(
        spec: &Spec,
        decoding: usize,
        sending: (usize, usize),
        cycles_per_frame: usize,
    ) -> Self {
        let (first_beat, last_beat) = sending;
        let idle = recovery::latency(spec) + decoding;
        // Unless the input sets the pace, a frame comes in as soon as the last but one has freed its buffer.
        let has_backlog = cycles_per_frame > recovery::loading_cycles(spec);
        let loaded = if has_backlog { 2 * cycles_per_frame - spec.beats_in() } else { idle };
        Self {
            latency_cycles: idle + first_beat,
            last_beat_cycles: idle + last_beat,
            loaded_last_beat_cycles: loaded + last_beat,
            cycles_per_frame,
            group: 1,
            promise: None,
        }
    }

    pub(super) fn of_a_stream(queue: &Queue) -> Self {
        let (latency_cycles, last_beat_cycles) = queue.longest_stay();
        Self {
            latency_cycles,
            last_beat_cycles,
            loaded_last_beat_cycles: last_beat_cycles,
            cycles_per_frame: queue.promise.period,
            group: 1,
            promise: Some(queue.promise),
        }
    }

    /// The frames that a testbench sends to see the worst spacing.
    pub fn burst(self) -> usize {
        BURST.max(2 * self.group + 1)
    }
}
