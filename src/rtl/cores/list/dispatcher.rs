//! Starts the runs of a core: first stages in the order of their frames, and later ones in that of their verdicts.
//!
//! Under a stream's promise, runs start only while the core and its back end are empty. Then one later stage sets out,
//! or else a wave of first stages, and either takes a time that is known. `rtl::queue` makes the promise of that.

use super::plan::Plan;
use super::wires::{Run, Start};
use crate::circuit::{
    Expr, Module, Stream, Writing, bits_for, choose, concat, constant, flag, mux, select, signals, table, zeros,
};

signals! {
    pub struct Inputs {
        /// a frame is handed over, with the address of its first step
        entries: Stream<Expr>,
        /// with entries
        buffer: Expr,
        start_ready: Expr,
        /// a slot is free again
        frees: Stream<Expr>,
        judged: Stream<Run>,
        /// with judged: it needs no further stage
        settles: Expr,
        /// a further stage would break the stream's promise
        is_overdue: Expr,
    }

    pub struct Outputs {
        starts: Stream<Start>,
        /// a buffer whose last verdict stands
        finals: Stream<Expr>,
    }
}

/// What may happen in this cycle.
struct Gates {
    first: Expr,
    later: Expr,
    /// The oldest later stage is given up.
    cuts: Expr,
}

pub fn dispatcher(parent: &mut Module, plan: &Plan, inputs: Inputs) -> Outputs {
    let about = "Offers a run in the cycle after its slot is free. A frame in doubt goes before a new one.";
    let (mut m, Inputs { entries, buffer, start_ready, frees, judged, settles, is_overdue }) =
        parent.block("dispatcher", about, inputs);
    let [takes_first, takes_later, cuts] = ["takes_first", "takes_later", "cuts"].map(|name| m.forward(name, 1));
    let (waiting, next) =
        (m.register("waiting", bits_for(plan.buffers() + 1)), m.counter("next_buffer", plan.buffers()));
    m.count(&waiting, &entries.valid, &takes_first);
    next.step(&mut m, &takes_first);
    let first = Run { buffer: next.value.clone(), stage: zeros(judged.item.stage.width()), shelf: next.value.top() };
    let is_final = m.wire("is_final", &(&settles | judged.item.stage.is(plan.stages.len() - 1)));
    let (later, has_a_shelf) = later_runs(&mut m, plan, &judged, &is_final, &takes_later, &cuts);

    let takes = m.wire("takes", &(&takes_first | &takes_later));
    let run = m.wire("run", &choose(&takes_later, &later.item, &first));
    let is_busy = |slot: usize| {
        let enters =
            if slot < plan.frames { &takes_first & plan.slot_of(&first).is(slot) } else { takes_later.clone() };
        m.span(&format!("is_busy_{slot}"), &enters, &(&frees.valid & frees.item.is(slot)))
    };
    let is_busy = (0..plan.slots()).map(is_busy).collect::<Vec<_>>();
    let valid = m.span("is_offering", &takes, &start_ready);
    let gates = if plan.has_waves {
        waves(&mut m, plan, [&takes_first, &takes, &judged.valid], &waiting, &later.valid, &is_overdue)
    } else {
        Gates { first: flag(true), later: flag(true), cuts: flag(false) }
    };
    let can_be_later =
        m.wire("can_be_later", &(&later.valid & has_a_shelf & !&is_busy[plan.slots() - 1] & gates.later));
    let can_be_first = waiting.any() & !select(&plan.slot_of(&first), is_busy[..plan.frames].to_vec()) & gates.first;
    m.resolve(&takes_later, &(&can_be_later & !&valid));
    m.resolve(&takes_first, &(can_be_first & !&can_be_later & !&valid));
    m.resolve(&cuts, &gates.cuts);

    let (run, writing) =
        (m.hold("offered", &takes, &run), Writing { enable: &entries.valid, address: &buffer, word: &entries.item });
    let entry = m.held_ram("entries", writing, &takes_first, &next.value);
    let of_stage = table(&run.stage, plan.address_bits, plan.stages.iter().map(|stage| stage.entry));
    let starts = Stream { valid, item: Start { address: mux(&run.stage.any(), &of_stage, &entry), run } };
    let item = mux(&gates.cuts, &later.item.buffer, &judged.item.buffer);
    m.finish(Outputs { starts, finals: Stream { valid: (&judged.valid & &is_final) | gates.cuts, item } })
}

/// The runs that frames in doubt wait for, and whether one of their slot's shelves is free.
fn later_runs(
    m: &mut Module,
    plan: &Plan,
    judged: &Stream<Run>,
    is_final: &Expr,
    takes: &Expr,
    cuts: &Expr,
) -> (Stream<Run>, Expr) {
    if !plan.has_later_stages() {
        return (Stream { valid: flag(false), item: judged.item.clone() }, flag(false));
    }
    let item = Run { buffer: judged.item.buffer.clone(), stage: judged.item.stage.increment(), shelf: zeros(0) };
    let in_doubt = Stream { valid: &judged.valid & !is_final, item };
    let Stream { valid, item } = m.small_fifo("in_doubt", bits_for(plan.buffers()), &in_doubt, &(takes | cuts));
    let (shelf, full_shelves) = (m.counter("later_shelf", 2), m.register("full_shelves", 2));
    shelf.step(m, takes);
    m.count(&full_shelves, takes, &(&judged.valid & judged.item.stage.any()));
    (Stream { valid, item: Run { shelf: shelf.value, ..item } }, !full_shelves.top())
}

fn waves(
    m: &mut Module,
    plan: &Plan,
    events: [&Expr; 3],
    waiting: &Expr,
    has_later: &Expr,
    is_overdue: &Expr,
) -> Gates {
    let [takes_first, takes, judges] = events;
    let [under_way, to_start] = ["under_way", "to_start"].map(|name| m.register(name, bits_for(plan.frames + 1)));
    // A verdict takes a cycle more to show in `has_later`.
    let has_judged = m.strobe("has_judged", 1, judges);
    m.count(&under_way, takes, &has_judged);
    let is_empty = m.wire("is_empty", &concat([under_way, to_start.clone()]).is(0));
    let is_full_wave = waiting.above(bits_for(plan.frames)).any();
    let wave = mux(&is_full_wave, &constant(to_start.width(), plan.frames), &waiting.resize(to_start.width()));
    m.next_or_reset(
        &to_start,
        &mux(&(&is_empty & !has_later), &wave, &mux(takes_first, &to_start.decrement(), &to_start)),
    );
    Gates {
        first: to_start.any(),
        later: &is_empty & !is_overdue,
        cuts: m.wire("gives_up", &(&is_empty & is_overdue & has_later)),
    }
}
