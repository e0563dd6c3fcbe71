//! Sums a frame's magnitudes as it goes by, and scales it once its gain is known. It never stalls.

use itertools::Itertools;

use crate::circuit::{Expr, Module, Stream, Writing, bits_for, concat, constant, select, signals, zeros};
use crate::model::gain::{self, Normaliser};
use crate::rtl::blocks::adder_tree::pipelined_sum;
use crate::rtl::blocks::framing::saturated;
use crate::rtl::blocks::gain::{LEVEL_LATENCY, LOG_LATENCY, SCALING_LATENCY, level, log, scaled};
use crate::rtl::blocks::{llr, magnitude, sign};
use crate::rtl::spec::Spec;

/// The most parts that a beat is cut into. More would cost as much in multiplexers as they save.
const MOST_PARTS: usize = 4;

/// From a block RAM's address to its word.
const READ_LATENCY: usize = 2;

signals! {
    pub struct Beat {
        llrs: Expr,
        /// it completes its frame
        is_last: Expr,
        /// with is_last: the frame's tlast was out of place
        misframed: Expr,
    }
}

/// A frame of one beat that has several cycles to itself goes through in parts, which share the logic.
fn parts(spec: &Spec, period: Option<usize>) -> usize {
    let cycles = period.filter(|_| spec.beats_in() == 1).unwrap_or(1);
    (1 << cycles.ilog2()).min(MOST_PARTS)
}

/// The levels of the tree that sums a beat or a part.
fn tree_latency(spec: &Spec, period: Option<usize>) -> usize {
    bits_for(spec.hardware.llrs_per_beat / parts(spec, period))
}

/// From a frame's last magnitudes to its level: the tree, the total, the logarithm and the level.
fn measuring_latency(spec: &Spec, period: Option<usize>) -> usize {
    tree_latency(spec, period) + 1 + LOG_LATENCY + LEVEL_LATENCY
}

/// From a frame's last beat in to its last beat out.
pub fn latency(spec: &Spec, period: Option<usize>) -> usize {
    let parts = parts(spec, period);
    let cutting = if parts > 1 { parts } else { 0 };
    cutting + 1 + measuring_latency(spec, period) + spec.beats_in() * parts + SCALING_LATENCY
}

/// From bytes to the core's LLRs, in sign and magnitude.
pub fn normaliser(parent: &mut Module, spec: &Spec, bytes: Stream<Beat>) -> Stream<Beat> {
    let normaliser = Normaliser::of(spec.code(), spec.widths()).expect("the design normalises");
    let about = format!(
        "Scales each frame so that its magnitudes add up to about {} steps. Its last beat follows the input's by {} cycles.",
        normaliser.wanted,
        latency(spec, spec.period())
    );
    let (mut m, bytes) = parent.block("normaliser", &about, bytes);
    let (parts, measuring) = (parts(spec, spec.period()), measuring_latency(spec, spec.period()));
    let Stream { valid, item } = in_parts(&mut m, parts, within_the_frame(spec, bytes));
    let llrs = concat(m.wire("bytes", &item.llrs).fields(8).iter().map(|byte| saturated(byte, 8)));
    let taken = m.pass_on("taken", &Stream { valid, item: Beat { llrs, ..item } });

    // Each stage of `ended` holds the frame's `misframed`, so many cycles after its last beat.
    let ended = Stream { valid: &taken.valid & &taken.item.is_last, item: taken.item.misframed.clone() };
    let ended = m.pipeline("ended", measuring, &ended);
    let level = measured(&mut m, spec, normaliser, &taken);
    let level = m.hold("frame_level", &ended[measuring].valid, &level);
    let misframed = m.hold("frame_misframed", &ended[measuring].valid, &ended[measuring].item);
    let beats = spec.beats_in() * parts;
    let reading = m.sweep("reading", &ended[measuring - READ_LATENCY].valid, &constant(bits_for(beats), beats - 1));
    let stored = stored(&mut m, spec, &taken, &reading.is_active, measuring + beats);

    let scale = |(lane, stored): (usize, &Expr)| {
        let (name, bits) = (format!("lane_{lane}"), spec.widths().channel - 1);
        let magnitude = scaled(&mut m, &name, normaliser.ladder, &level, &magnitude(stored), bits);
        llr(&m.delay_by(&format!("{name}_sign"), SCALING_LATENCY, &sign(stored)), &magnitude)
    };
    let llrs = concat(stored.fields(8).iter().enumerate().map(scale).collect_vec());
    let is_last = m.strobe("scaled_last", READ_LATENCY + SCALING_LATENCY, &reading.ends);
    let is_valid = m.strobe("scaled_valid", READ_LATENCY + SCALING_LATENCY, &reading.is_active);
    let item = Beat {
        llrs: concat(m.stages("scaled_part", parts - 1, &llrs).into_iter().rev()),
        misframed: m.delay_by("scaled_misframed", SCALING_LATENCY, &misframed),
        is_last: is_last.clone(),
    };
    m.finish(Stream { valid: if parts > 1 { is_last } else { is_valid }, item })
}

/// Bytes past the frame's end become 0.
fn within_the_frame(spec: &Spec, Stream { valid, item }: Stream<Beat>) -> Stream<Beat> {
    let used = 8 * (spec.e() - (spec.beats_in() - 1) * spec.hardware.llrs_per_beat);
    let beyond = item.llrs.above(used);
    let beyond = if spec.beats_in() == 1 { zeros(beyond.width()) } else { beyond.unless(&item.is_last) };
    Stream { valid, item: Beat { llrs: concat([item.llrs.slice(0, used), beyond]), ..item } }
}

/// A frame of one beat as so many narrow ones, from the next cycle on.
fn in_parts(m: &mut Module, parts: usize, whole: Stream<Beat>) -> Stream<Beat> {
    if parts == 1 {
        return whole;
    }
    let cutting = m.sweep("cutting", &whole.valid, &constant(bits_for(parts), parts - 1));
    let pieces = whole.item.llrs.fields(whole.item.llrs.width() / parts).into_iter().enumerate();
    let pieces = pieces.map(|(part, piece)| m.delay_by(&format!("part_{part}"), part + 1, &piece)).collect_vec();
    let misframed = m.delay_by("cut_misframed", parts, &whole.item.misframed);
    Stream {
        valid: cutting.is_active,
        item: Beat { llrs: select(&cutting.index, pieces), is_last: cutting.ends, misframed },
    }
}

/// The frame's level, `measuring_latency` cycles after its last beat.
fn measured(m: &mut Module, spec: &Spec, normaliser: Normaliser, beats: &Stream<Beat>) -> Expr {
    let tree = tree_latency(spec, spec.period());
    let sum = pipelined_sum(m, "magnitudes", beats.item.llrs.fields(8).iter().map(magnitude).collect(), tree);
    let (adds, is_last) = (m.strobe("adds", tree, &beats.valid), m.delay_by("adds_last", tree, &beats.item.is_last));
    let total = m.register("total", 7 + bits_for(spec.e()));
    let has_begun = m.hold_or_reset("has_begun", &adds, &!is_last);
    m.update(&total, &adds, &(total.when(&has_begun) + sum.resize(total.width())));
    let (log_total, log_wanted) = (log(m, "log_total", &total), gain::log(normaliser.wanted));
    level(m, normaliser.ladder, &constant(bits_for(log_wanted + 1), log_wanted), &log_total)
}

/// The beats again, `READ_LATENCY` cycles after each `reads`. Where they come without gaps, that is `delay` cycles on.
fn stored(m: &mut Module, spec: &Spec, beats: &Stream<Beat>, reads: &Expr, delay: usize) -> Expr {
    if spec.beats_in() == 1 {
        return m.delay_by("stored", delay, &beats.item.llrs);
    }
    let [written, read] = ["written", "read"].map(|name| m.counter(name, delay.next_power_of_two()));
    written.step(m, &beats.valid);
    read.step(m, reads);
    let writing = Writing { enable: &beats.valid, address: &written.value, word: &beats.item.llrs };
    m.block_ram("stored", writing, &read.value)
}
