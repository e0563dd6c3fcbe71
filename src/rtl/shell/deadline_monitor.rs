//! Watches how long the oldest frame of a stream has waited: for its first place in a ring, or to leave a list.

use crate::circuit::{Expr, Module, Stream, bits_for, constant, flag, signals};
use crate::rtl::queue::Queue;

signals! {
    pub struct Inputs {
        /// a frame's last beat is accepted
        arrives: Expr,
        /// the oldest frame waits no more
        is_taken: Expr,
    }

    pub struct Waiting {
        /// a frame has waited so long that no follower may set out
        is_restless: Expr,
        /// a frame has waited so long that an unsettled one must give up its place
        is_overdue: Expr,
    }
}

/// Without a queue, no frame is ever in a hurry.
pub fn deadline_monitor(parent: &mut Module, queue: Option<&Queue>, inputs: Inputs) -> Waiting {
    let Some(queue) = queue else { return Waiting { is_restless: flag(false), is_overdue: flag(false) } };
    let about = format!(
        "Notes when each frame came. A cycle after one has waited for {} cycles, it is overdue.",
        queue.overdue_from
    );
    let (mut m, Inputs { arrives, is_taken }) = parent.block("deadline_monitor", &about, inputs);
    // Only a sink that stalls lets a wait wrap round, and no promise holds then.
    let now = m.counter("now", 2 << bits_for(queue.longest_wait));
    now.step(&mut m, &flag(true));
    // The FIFO's RAM has room for a full front, and its output register for the frame in the core's loader.
    let oldest =
        m.small_fifo("arrivals", queue.watched_bits(), &Stream { valid: arrives, item: now.value.clone() }, &is_taken);
    let waited = m.wire("waited", &(&now.value - &oldest.item));
    let mut has_waited = |name: &str, cycles: usize| {
        m.strobe(name, 1, &(&oldest.valid & !waited.less(&constant(waited.width(), cycles))))
    };
    let waiting = Waiting {
        is_restless: has_waited("restless", queue.restless_from),
        is_overdue: has_waited("overdue", queue.overdue_from),
    };
    m.finish(waiting)
}
