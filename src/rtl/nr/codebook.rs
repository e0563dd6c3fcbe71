//! The codebook of TS 38.212: all that the shell and the list decoder must know of the code that a control word names.
//!
//! ```text
//! control -> format -+-> order: the place of each LLR that comes in
//!                    +-> sub-blocks: the place of each position that goes to the core
//!                    +-> program cache: the steps that decode the code
//!                    +-> coding: where the payload, the CRC and the RNTI are
//! ```

use super::format::Format;
use super::request::Request;
use super::{Sizes, order, program_cache, schedule_compiler, subblocks};
use crate::circuit::{Expr, Module, Stream, bits_for, concat, flag, mux, signals};
use crate::code::nr::format::Link;
use crate::rtl::cores::list::plan::ListPlan;
use crate::rtl::cores::list::wires::{Coding, Entries, Payload, Systematic};
use crate::rtl::shell::intake::{FromCodebook, ToCodebook};

signals! {
    pub struct Inputs {
        control: Stream<Expr>,
        intake: ToCodebook,
        /// the segments that the list decoder will hold in the next cycle
        will_be_held: Expr,
        /// the list decoder is done with the oldest
        leaves: Expr,
    }

    pub struct Outputs {
        for_the_intake: FromCodebook,
        /// the steps of a new program
        rows: Stream<schedule_compiler::Stored>,
        entries: Entries,
        coding: Coding,
        /// the control word's tag
        tag: Expr,
    }
}

pub fn codebook(parent: &mut Module, sizes: Sizes, plan: &ListPlan, inputs: Inputs) -> Outputs {
    let about =
        "Takes a control word, and gives its code by TS 38.212: the rate matching, the interleavers and a program.";
    let (mut m, Inputs { control, intake, will_be_held, leaves }) = parent.block("codebook", about, inputs);
    let request = Request::new(&mut m, sizes, sizes.spec.ports, &control, &intake.control_ready);
    let Request { accepts, word, format, is_derived } = &request;

    let inputs = order::Inputs {
        start: intake.loads,
        is_uplink: format.is_uplink.clone(),
        matching: format.matching.clone(),
        takes: intake.takes,
    };
    let order = order::order(&mut m, sizes.banks, inputs);
    let place = subblocks::place_of(&mut m, &format.matching.size, &intake.position);

    let inputs = program_cache::Inputs {
        asks: is_derived & !&format.is_refused,
        format: format.clone(),
        is_used: &intake.hands_over & !&format.is_refused,
        will_be_held,
        leaves,
    };
    let program_cache::Outputs { has_program, entry, rows } = program_cache::program_cache(&mut m, sizes, plan, inputs);

    let for_the_intake = FromCodebook {
        accepts: accepts.clone(),
        is_derived: is_derived.clone(),
        frame_length: word.e.slice(0, sizes.e_bits),
        code: format.for_the_shell(),
        order,
        place,
        has_program,
    };
    let coding = coding(&mut m, sizes, plan, &request, &intake.is_second);
    // SC and the list have the same program, and only the uplink lets SC go first.
    let first_stage = (!&format.is_uplink).resize(bits_for(plan.stages.len()));
    let entries = Entries { addresses: vec![entry; plan.stages.len()], first_stage };
    m.finish(Outputs { for_the_intake, rows, entries, coding, tag: word.tag.clone() })
}

/// What the list decoder must know of a segment's bits.
fn coding(
    m: &mut Module,
    sizes: Sizes,
    plan: &ListPlan,
    Request { word, format, .. }: &Request,
    is_second: &Expr,
) -> Coding {
    let Format { last_index, message_bits, payload_end, filler, has_two_segments, is_uplink, is_dci, checks, .. } =
        format;
    let index = |value: &Expr| value.resize(plan.index_bits);
    // Two segments have no padding but the filler.
    let last =
        m.delay("last_payload_bit", &mux(has_two_segments, &index(message_bits), &index(payload_end)).decrement());
    let has_sc_pass = |link| flag(sizes.spec.decoding.rule(link).has_sc_pass());
    Coding {
        last_index: index(last_index),
        message_bits: index(message_bits),
        payload: Payload { first: index(&(filler & !is_second)), last },
        crc: concat([is_uplink & !&checks.exist, checks.exist.clone()]),
        is_interleaved: !is_uplink & flag(sizes.spec.decoding.formats.links != [Link::Uci]),
        is_addressed: is_dci.clone(),
        addresses: word.rntis().iter().map(|rnti| rnti.when(is_dci)).collect(),
        systematic: Systematic::never(),
        has_sc_pass: mux(is_uplink, &has_sc_pass(Link::Uci), &has_sc_pass(Link::Dci)),
    }
}
