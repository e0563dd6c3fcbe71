//! The interleaved decoder's exact cycle counts.

use super::dispatcher::{ROOM_LATENCY, SETTLED_LATENCY};
use super::plan::JOBS;
use super::{Plan, sender};
use crate::rtl::blocks::recovery;
use crate::rtl::timing::Timing;

impl Plan<'_> {
    /// Those in the slots, and one that is loading.
    pub fn most_frames(&self) -> usize {
        (1 << self.slot_bits()) + 1
    }

    /// At worst every frame runs all members. Frames then set out in groups, one for each place.
    pub fn worst_case(&self) -> Timing {
        let cycles_per_frame = self.members() * self.period;
        let settled = recovery::latency(self.spec) + 1 + JOBS * cycles_per_frame + SETTLED_LATENCY;
        let last_beat_cycles = settled + sender::cycles(self) - 1;
        // The first frame of a group is loaded right behind the last of the group before, and waits for that
        // group's first to end.
        let wait = JOBS * cycles_per_frame - (JOBS - 1) * self.period - (recovery::loading_cycles(self.spec) + 1);
        Timing {
            latency_cycles: settled + sender::latency(self),
            last_beat_cycles,
            loaded_last_beat_cycles: last_beat_cycles + wait,
            cycles_per_frame,
            group: JOBS,
        }
    }

    /// The cycle in which each message starts to leave, for frames that come back to back and run these
    /// numbers of members. The first frame is taken in cycle 0.
    pub fn departures(&self, members_run: &[usize]) -> Vec<usize> {
        let (slots, sending) = (1 << self.slot_bits(), sender::cycles(self));
        let (mut period, mut free_from, mut departures) = (0, [0; JOBS], Vec::<usize>::new());
        for (frame, members) in members_run.iter().enumerate() {
            // A frame waits for a place among the jobs, and for a slot.
            let has_room_from = (frame + 1).checked_sub(slots).map_or(0, |earlier| departures[earlier] + ROOM_LATENCY);
            while free_from[period % JOBS] > period || period * self.period < has_room_from {
                period += 1;
            }
            free_from[period % JOBS] = period + JOBS * members;
            let settled = free_from[period % JOBS] * self.period + SETTLED_LATENCY;
            departures.push(departures.last().map_or(settled, |before| settled.max(before + sending)));
            period += 1;
        }
        departures
    }
}
