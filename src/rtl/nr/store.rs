//! Holds the sums of one segment in banks, and copies them to the list decoder in the order of their positions.
//!
//! The sub-block interleaver moves runs of N/32 positions whole. A *piece* is as much of a run as the banks give at once.

use itertools::Itertools;

use super::format::{Format, MOVING};
use super::loader::Addend;
use super::recovery::{self, Access};
use super::{FEWEST_LAYERS, Sizes, gain, quality};
use crate::circuit::{Expr, Module, Stream, bits_for, concat, constant, flag, mux, select, signals, zeros};
use crate::rtl::blocks::adder_tree::pipelined_sum;
use crate::rtl::cores::list::plan::ListPlan;
use crate::rtl::cores::list::wires::RootWord;

signals! {
    pub struct Inputs {
        format: Format,
        /// a segment begins
        loads: Expr,
        /// for each bank
        addends: Vec<Stream<Addend>>,
        /// the segment is whole; a cycle after its last addend at the soonest
        copies: Expr,
    }

    pub struct Outputs {
        /// the sums have been cleared since the reset
        is_cleared: Expr,
        root: Stream<RootWord>,
        is_copied: Expr,
        /// from then on: all LLRs that were sent are 0
        is_silent: Expr,
        /// some cycles before: the sum of their magnitudes
        total: Expr,
    }
}

/// How long a piece waits for the gain. The first one's access would come `MOVING` + 2 cycles after the last addend's.
fn waiting(sizes: Sizes) -> usize {
    let until_the_gain = recovery::CHANGING + gain::latency(sizes) - recovery::SIZING;
    if sizes.spec.decoding.core.normalises() { until_the_gain - (MOVING + 2) } else { 0 }
}

/// From a piece's turn to its LLRs.
fn latency(sizes: Sizes) -> usize {
    waiting(sizes) + MOVING + 1 + recovery::latency(sizes.spec)
}

/// From the last piece's turn until its word is stored, and all is known of the segment.
fn tail(sizes: Sizes) -> usize {
    latency(sizes) + 1 + if sizes.spec.ports.is_wide { bits_for(sizes.banks) + quality::LATENCY } else { 0 }
}

/// From `copies` to `is_copied`.
pub fn copying_cycles(sizes: Sizes, n: usize) -> usize {
    (n / sizes.banks).max(1 << FEWEST_LAYERS) + tail(sizes)
}

pub fn store(parent: &mut Module, sizes: Sizes, plan: &ListPlan, inputs: Inputs) -> Outputs {
    let (bank_bits, address_bits) = (bits_for(sizes.banks), sizes.layers - bits_for(sizes.banks));
    let about = format!(
        "Sums a segment's LLRs, and then copies up to {} out in each cycle. After a reset it clears its RAMs, which\n\
         takes {} cycles.",
        sizes.banks,
        1 << address_bits
    );
    let (mut m, Inputs { format, loads, addends, copies }) = parent.block("store", &about, inputs);
    let is_awake = m.strobe("is_awake", 1, &flag(true));
    let clearing = m.sweep("clearing", &!&is_awake, &!zeros(address_bits));

    // The low bits of a position that stay within its piece.
    let (matching, position) = (&format.matching, m.register("position", sizes.layers));
    let within = matching.last_position.above(FEWEST_LAYERS).resize(bank_bits).resize(sizes.layers);
    let last_of_piece = m.wire("last_of_piece", &(&position | &within));
    let is_last = m.wire("is_last_piece", &last_of_piece.equals(&matching.last_position));
    let is_copying = m.span("is_copying", &copies, &is_last);
    m.next(&position, &last_of_piece.increment().when(&is_copying));
    let at = m.pipeline("copied", latency(sizes), &Stream { valid: is_copying.clone(), item: position });
    let place = matching.place_of(&mut m, &at[waiting(sizes)].item);
    let is_among = |first: &Expr, lane: usize, bits: usize| {
        ((first.slice(0, bits) ^ constant(bits, lane)) & !within.slice(0, bits)).is(0)
    };

    let gain = m.forward("gain", gain::gain_bits(sizes));
    let asked = &at[waiting(sizes) + MOVING];
    let bank = |(bank, Stream { valid: adds, item }): (usize, Stream<Addend>)| {
        let is_read = &asked.valid & is_among(&place, bank, bank_bits);
        let address = mux(&clearing.is_active, &clearing.index, &mux(&adds, &item.address, &place.above(bank_bits)));
        let is_shortened = matching.is_shortened(&concat([constant(bank_bits, bank), place.above(bank_bits)]));
        let valid = &adds | is_read | &clearing.is_active;
        let accesses = m.pass_on(
            &format!("access_{bank}"),
            &Stream { valid, item: Access { address, adds, byte: item.byte, is_shortened } },
        );
        recovery::recovery(&mut m, sizes, recovery::Inputs { accesses, gain: gain.clone() })
    };
    let banks = addends.into_iter().enumerate().map(bank).collect_vec();
    let changes = banks.iter().map(|bank| bank.change.clone()).collect();
    let found = gain::gain(&mut m, sizes, gain::Inputs { format: format.clone(), start: loads, changes });
    m.resolve(&gain, &found);

    // A piece lies in other banks than its positions' lanes by one XOR of their numbers.
    let swaps = m.delay_by(
        "swaps",
        1 + recovery::latency(sizes.spec),
        &(place.slice(0, bank_bits) ^ asked.item.slice(0, bank_bits)),
    );
    let llrs = (0..bank_bits).fold(banks.iter().map(|bank| bank.llr.clone()).collect_vec(), |llrs, bit| {
        let swapped = (0..sizes.banks).map(|lane| mux(&swaps.bit(bit), &llrs[lane ^ 1 << bit], &llrs[lane]));
        m.wire(&format!("swapped_{bit}"), &swapped.collect_vec())
    });
    let Stream { valid, item: position } = &at[latency(sizes)];
    // Half of the shortest code may fill only a part of a word.
    let in_half = matching.last_position.slice(1, plan.lane_bits);
    let first_lane = m.wire("first_lane", &(position.slice(0, plan.lane_bits) & &in_half));
    let lane = |lane: usize| {
        m.hold(&format!("lane_{lane}"), &is_among(&first_lane, lane, plan.lane_bits), &llrs[lane % sizes.banks])
    };
    let llrs = concat((0..plan.lanes()).map(lane).collect_vec());
    let is_whole = valid & (&first_lane | within.slice(0, plan.lane_bits) | !in_half).all();
    let Stream { valid: has_word, item } =
        m.pass_on("root", &Stream { valid: is_whole, item: word_at(&format, plan, position) });

    let (heard, is_heard) = (banks.into_iter().map(|bank| bank.heard).collect_vec(), m.register("is_heard", 1));
    m.next(&is_heard, &((&is_heard | concat(heard.clone()).any()) & !&copies));
    let (heard, total) =
        (pipelined_sum(&mut m, "heard", heard, bank_bits), m.register("total", sizes.layers + plan.widths.channel - 1));
    m.next(&total, &(&total + heard.resize(total.width())).unless(&copies));
    let outputs = Outputs {
        is_cleared: &is_awake & !&clearing.is_active,
        root: Stream { valid: has_word, item: RootWord { llrs, ..item } },
        is_copied: m.strobe("is_copied", tail(sizes), &(is_copying & is_last)),
        is_silent: !is_heard,
        total,
    };
    m.finish(outputs)
}

/// Where the word of a position goes. Which bit of the position tells the halves apart depends on N.
fn word_at(format: &Format, plan: &ListPlan, position: &Expr) -> RootWord {
    let in_half = format.matching.last_position.above(1 + plan.lane_bits);
    let is_second_half = select(&format.matching.size, position.above(FEWEST_LAYERS - 1).fields(1));
    RootWord { is_second_half, address: position.slice(plan.lane_bits, plan.word_bits()) & in_half, llrs: zeros(0) }
}
