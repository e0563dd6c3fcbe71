//! Brings the beats of a fixed code's frames into the root buffers, and hands each frame over to the cores.

use crate::circuit::{Expr, Module, Stream, bits_for, concat, constant, flag, select, zeros};
use crate::rtl::blocks::magnitude;
use crate::rtl::cores::list::plan::ListPlan;
use crate::rtl::cores::list::programs::Programs;
use crate::rtl::cores::list::wires::{Coding, Entries, FrameDescriptor, Payload, RootWord, Sideband};
use crate::rtl::shell::framing::Framed;
use crate::rtl::spec::Spec;

/// The cycles from a codeword's last beat to its last word in the buffer.
pub const HANDING_OVER: usize = 2;

pub struct Loaded {
    pub root: Stream<RootWord>,
    /// A frame's descriptor comes with its last word.
    pub frames: Stream<FrameDescriptor>,
}

pub fn load(m: &mut Module, spec: &Spec, programs: &Programs, framed: &Framed) -> Loaded {
    let plan = &programs.plan;
    let beat = m.pass_on("beat", &Stream { valid: framed.storing.clone(), item: framed.beat.clone() });
    let llrs = m.delay("beat_llrs", &framed.llrs);
    let root = root_words(m, plan, &beat, &llrs);
    let is_silent = is_silent(m, spec, plan, &beat, &llrs);
    let misframed = m.delay_by("misframed", HANDING_OVER, &framed.misframed);
    let hands_over = m.strobe("hands_over", HANDING_OVER, &framed.completes);
    Loaded { root, frames: Stream { valid: hands_over, item: descriptor(spec, programs, is_silent, misframed) } }
}

/// Lines the beats up as words. `beat` has each beat's number, and a word follows its last beat by a cycle.
fn root_words(m: &mut Module, plan: &ListPlan, beat: &Stream<Expr>, llrs: &Expr) -> Stream<RootWord> {
    let word = m.register("lined_up", plan.lanes() * plan.widths.channel);
    m.update(&word, &beat.valid, &concat([word.above(llrs.width()), llrs.clone()]));
    let beat_in_word = beat.item.slice(0, bits_for(word.width() / llrs.width()));
    let place = RootWord {
        is_second_half: beat.item.top(),
        address: beat.item.slice(beat_in_word.width(), plan.word_bits()),
        llrs: zeros(0),
    };
    let Stream { valid, item: place } =
        m.pass_on("root", &Stream { valid: &beat.valid & beat_in_word.all(), item: place });
    Stream { valid, item: RootWord { llrs: word, ..place } }
}

/// With a frame's last word: whether the code has a CRC, and all LLRs that were sent are 0.
fn is_silent(m: &mut Module, spec: &Spec, plan: &ListPlan, beat: &Stream<Expr>, llrs: &Expr) -> Expr {
    let is_shortened = spec.code().matching().shortened_mask();
    let sent_lanes =
        is_shortened.chunks(spec.hardware.llrs_per_beat).map(|lanes| lanes.iter().map(|lane| !lane).collect());
    let was_sent = select(&beat.item, sent_lanes);
    let is_nonzero = concat(llrs.fields(plan.widths.channel).iter().map(|llr| magnitude(llr).any()));
    let has_signal = m.register("has_signal", 1);
    m.update(&has_signal, &beat.valid, &((is_nonzero & was_sent).any() | (&has_signal & beat.item.any())));
    !has_signal & flag(spec.code().crc().bits() > 0)
}

fn descriptor(spec: &Spec, programs: &Programs, is_silent: Expr, misframed: Expr) -> FrameDescriptor {
    let plan = &programs.plan;
    let code = spec.code();
    let index = |value| constant(plan.index_bits, value);
    let payload = Payload { first: index(0), last: index(code.k() - 1) };
    let coding = Coding {
        last_index: index(code.information().len() - 1),
        message_bits: index(code.k()),
        payload: payload.clone(),
        crc: zeros(0),
        is_interleaved: flag(false),
        is_addressed: flag(false),
        addresses: vec![zeros(0)],
        systematic: plan.systematic(|_, width, value| constant(width, value(code))),
        has_sc_pass: flag(plan.rule.has_sc_pass()),
    };
    let sideband =
        Sideband { payload, has_next_segment: flag(false), is_silent, is_refused: flag(false), passed_on: misframed };
    let entries = (0..plan.stages.len()).map(|stage| constant(plan.address_bits, programs.entry(0, stage))).collect();
    FrameDescriptor { entries: Entries::from_the_first(entries), coding, sideband }
}
