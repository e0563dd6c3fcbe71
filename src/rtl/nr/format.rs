//! The model's `Format::new`, as a chain of registers behind a control word that holds still.

use std::ops::RangeInclusive;

use super::{CRC_BITS, Control, FEWEST_LAYERS, Sizes};
use crate::circuit::{Expr, Module, bits_for, concat, constant, flag, mux, select, signals, table, zeros};
use crate::code::crc::Crc;
use crate::code::nr::MOST_SENT;
use crate::code::nr::format::{
    LIGHT_CHECK_FROM, LONGEST_ON_THE_DOWNLINK, Link, PARITY_CHECKS, SEGMENTED_FROM, SHORTEST_PAYLOAD, UNCHECKED_FROM,
};
use crate::rtl::blocks::reaches;
use crate::rtl::shell::frame_code::{FrameCode, Matching};

/// The cycles until all of a format is right.
pub const LATENCY: usize = 9;

/// All arithmetic here has this width, which holds 16 times the largest K and 9 times a segment's E.
const WIDE: usize = 17;

signals! {
    /// Lengths are those of one segment, unless they say otherwise.
    pub struct Format {
        is_refused: Expr,
        is_uplink: Expr,
        is_dci: Expr,
        has_two_segments: Expr,
        /// 1 where a zero comes before the payload
        filler: Expr,
        /// the frame's payload and its filler
        payload_end: Expr,
        /// the payload with its padding
        message_bits: Expr,
        /// K - 1
        last_index: Expr,
        crc: Division,
        checks: Checks,
        matching: Matching,
        /// where the code is punctured: so many of the first positions are frozen too
        weakened: Expr,
    }

    /// A CRC, with its highest term in the highest bit.
    pub struct Division {
        /// the generator without its leading term
        polynomial: Expr,
        /// what the register holds before the first bit
        preset: Expr,
        /// what the sender adds to the remainder
        mask: Expr,
    }

    /// The parity-check bits of a short uplink frame.
    pub struct Checks {
        /// there are three parity-check bits
        exist: Expr,
        /// the third of them takes the lightest row
        is_light: Expr,
        /// A is 16 or more, which opens a lighter row
        is_long: Expr,
    }
}

fn within(value: &Expr, range: RangeInclusive<usize>) -> Expr {
    reaches(value, *range.start()) & !reaches(value, range.end() + 1)
}

fn times(value: &Expr, power_of_two: usize) -> Expr {
    concat([zeros(bits_for(power_of_two)), value.clone()]).resize(WIDE)
}

fn wide(value: usize) -> Expr {
    constant(WIDE, value)
}

/// The link that a control word names, if the design serves it.
struct Links {
    is_dci: Expr,
    is_bch: Expr,
    is_uci: Expr,
}

/// The lengths of one segment, each `WIDE` bits wide.
struct Segment {
    /// The frame has two segments.
    has_two: Expr,
    /// The segment has parity-check bits, and the CRC of 6 bits.
    has_checks: Expr,
    /// The payload with its padding.
    message_bits: Expr,
    /// K, the bits of message and CRC.
    dimension: Expr,
    e: Expr,
}

pub fn format(parent: &mut Module, sizes: Sizes, control: Control) -> Format {
    let about = format!("Works out the code of a control word by TS 38.212, within {LATENCY} cycles.");
    let (mut m, control) = parent.block("format", &about, control);
    let a = control.a.resize(WIDE);
    let frame_e = control.e.resize(WIDE);
    let links = links(&mut m, sizes, &control.link);
    let segment = segment(&mut m, sizes, &links, &a, &frame_e);
    let is_refused = is_refused(&mut m, sizes, &links, &segment, &a, &frame_e);

    let index = |value: &Expr| value.slice(0, sizes.index_bits);
    let filler = &segment.has_two & a.bit(0) & !&is_refused;
    let payload_end = m.delay("end_of_payload", &(index(&a) + filler.resize(sizes.index_bits)).unless(&is_refused));
    let last_index = m.delay("last", &index(&segment.dimension).decrement());
    let redundancy = m.delay("redundancy", &(&segment.e - &segment.dimension));
    let checks = Checks {
        exist: segment.has_checks.clone(),
        is_light: m.delay("is_light", &reaches(&redundancy, LIGHT_CHECK_FROM)),
        is_long: control.a.bit(4),
    };
    let (matching, weakened) = matching(&mut m, sizes, &segment, &links.is_uci);
    m.finish(Format {
        has_two_segments: &segment.has_two & !&is_refused,
        message_bits: index(&segment.message_bits),
        crc: division(&links, &segment.has_checks, &control.rnti),
        is_uplink: links.is_uci,
        is_dci: links.is_dci,
        is_refused,
        filler,
        payload_end,
        last_index,
        checks,
        matching,
        weakened,
    })
}

fn links(m: &mut Module, sizes: Sizes, number: &Expr) -> Links {
    let mut is = |link: Link| {
        let is_served = flag(sizes.spec.decoding.formats.links.contains(&link));
        m.delay(&format!("is_{link}"), &(number.is(link as usize) & is_served))
    };
    Links { is_dci: is(Link::Dci), is_bch: is(Link::Bch), is_uci: is(Link::Uci) }
}

/// Cuts a frame of `a` payload bits and `frame_e` bits on the air into segments.
fn segment(m: &mut Module, sizes: Sizes, links: &Links, a: &Expr, frame_e: &Expr) -> Segment {
    let [(long_a, _), (least_a, least_e)] = SEGMENTED_FROM;
    let is_long = reaches(a, long_a) | (reaches(a, least_a) & reaches(frame_e, least_e));
    let is_long = m.delay("is_long", &(&is_long & flag(sizes.spec.decoding.formats.most_a >= least_a)));
    let is_short = m.delay("is_short", &!reaches(a, UNCHECKED_FROM));
    let has_two = m.delay("has_two", &(&links.is_uci & &is_long));
    let has_checks = m.delay("has_checks", &(&links.is_uci & &is_short));

    let half = m.delay("half", &a.increment()).above(1).resize(WIDE);
    let padded = m.delay("padded", &mux(&reaches(a, SHORTEST_PAYLOAD), a, &wide(SHORTEST_PAYLOAD)));
    let message_bits = m.delay("k", &mux(&has_two, &half, &padded));
    let e = m.delay("e", &mux(&has_two, &frame_e.above(1).resize(WIDE), frame_e));
    let crc_bits = m.delay("crc_bits", &by_crc(links, &has_checks, |crc| wide(crc.bits())));
    let dimension = m.delay("dimension", &(&message_bits + &crc_bits));
    Segment { has_two, has_checks, message_bits, dimension, e }
}

/// A value that depends on which CRC the segment has.
fn by_crc(links: &Links, has_checks: &Expr, value: impl Fn(Crc) -> Expr) -> Expr {
    mux(has_checks, &value(Crc::CRC6), &mux(&links.is_uci, &value(Crc::CRC11), &value(Crc::CRC24C)))
}

/// The CRC of a DCI begins with 24 ones, and carries the RNTI.
fn division(links: &Links, has_checks: &Expr, rnti: &Expr) -> Division {
    let behind_the_ones = Crc::CRC24C.remainder([true; CRC_BITS].into_iter()).into_iter().rev().collect::<Expr>();
    Division {
        polynomial: by_crc(links, has_checks, |crc| constant(CRC_BITS, crc.taps() << (CRC_BITS - crc.bits()))),
        preset: behind_the_ones.when(&links.is_dci),
        mask: rnti.resize(CRC_BITS).when(&links.is_dci),
    }
}

/// Whether the control word is beyond the limits of the standard or of the design.
fn is_refused(m: &mut Module, sizes: Sizes, links: &Links, segment: &Segment, a: &Expr, frame_e: &Expr) -> Expr {
    let decoding = &sizes.spec.decoding;
    let (bch_a, bch_e) = Link::Bch.longest();
    let fits_dci = &links.is_dci & within(a, Link::Dci.payloads());
    let fits_bch = &links.is_bch & a.is(bch_a) & frame_e.is(bch_e);
    let fits_uci = &links.is_uci & within(a, Link::Uci.payloads());
    let needed = m.delay("needed", &(&segment.dimension + wide(PARITY_CHECKS).when(&segment.has_checks)));
    let is_legal = [
        &fits_dci | &fits_bch | &fits_uci,
        within(a, 0..=decoding.formats.most_a) & within(frame_e, 0..=decoding.formats.most_e),
        within(&segment.e, 0..=MOST_SENT),
        !segment.e.less(&needed),
    ];
    let is_legal = m.delay("is_legal", &concat(is_legal));
    m.delay("refused", &!is_legal.all())
}

/// The rate matching of clause 5.4.1.2 and `Format::weakened`, within five cycles of the dimension.
fn matching(m: &mut Module, sizes: Sizes, segment: &Segment, is_uplink: &Expr) -> (Matching, Expr) {
    let exceeds = lengths_exceeded(m, sizes, segment, is_uplink);
    let last_position = concat([flag(true).repeat(FEWEST_LAYERS), exceeds.clone()]);
    let ones = (0..1usize << exceeds.width()).map(|bits| bits.count_ones() as usize);
    let size = m.delay("size", &table(&exceeds, bits_for(exceeds.width() + 1), ones));

    let seven_e = m.delay("seven_e", &(times(&segment.e, 8) - &segment.e));
    let would_shorten = m.delay("would_shorten", &seven_e.less(&times(&segment.dimension, 16)));
    let e = segment.e.slice(0, sizes.e_bits);
    let is_cut = m.delay("is_cut", &!last_position.resize(e.width()).less(&e));
    let unsent = m.delay("unsent", &((!e.slice(0, sizes.layers)).increment() & &last_position));
    let weakened = weakened(m, sizes, &size, &unsent);
    let punctures = m.delay("is_punctured", &(&is_cut & !&would_shorten));
    let matching = Matching {
        shortens: m.delay("is_shortened", &(&is_cut & &would_shorten)),
        punctured: m.delay("punctured_bits", &unsent.when(&punctures)),
        punctures,
        last_position,
        size,
        e,
    };
    (matching, weakened)
}

/// Clause 5.3.1: a bit for each power of two from 32 up, which is set if N is above it. N is the least of three bounds,
/// which follow from E, from K and from the link.
fn lengths_exceeded(m: &mut Module, sizes: Sizes, Segment { e, dimension, .. }: &Segment, is_uplink: &Expr) -> Expr {
    let nine_e = m.delay("nine_e", &(times(e, 8) + e));
    let is_low_rate = m.delay("is_low_rate", &times(dimension, 16).less(&nine_e));
    let exceeds = (FEWEST_LAYERS..sizes.layers).map(|layers| {
        let length = 1 << layers;
        let mut is_above =
            |name: &str, value: &Expr, bound: usize| m.delay(&format!("{name}_{layers}"), &reaches(value, bound + 1));
        let by_e =
            mux(&is_low_rate, &is_above("e_is_far_above", e, 9 * length / 8), &is_above("e_is_above", e, length));
        let by_k = is_above("k_is_above", dimension, length / 8);
        by_e & by_k & (is_uplink | flag(length < LONGEST_ON_THE_DOWNLINK))
    });
    let exceeds = concat(exceeds.collect::<Vec<_>>());
    m.delay("exceeds", &exceeds)
}

/// With d = N - E bits `unsent`, the standard freezes the first N/4 + d/2 positions up to d = N/4, and else 5N/16 +
/// d/4.
fn weakened(m: &mut Module, sizes: Sizes, size: &Expr, unsent: &Expr) -> Expr {
    let sixteenths = |count: usize| {
        select(size, (0..=sizes.layers - FEWEST_LAYERS).map(|size| constant(sizes.layers, count << (size + 1))))
    };
    // d / 2^bits, rounded up.
    let share =
        |bits: usize| unsent.above(bits).resize(sizes.layers) + unsent.slice(0, bits).any().resize(sizes.layers);
    let is_mild = m.delay("is_mild", &!sixteenths(4).less(unsent));
    let mild = m.delay("if_mild", &(sixteenths(4) + share(1)));
    let severe = m.delay("if_severe", &(sixteenths(5) + share(2)));
    m.delay("weakened_bits", &mux(&is_mild, &mild, &severe))
}

impl Format {
    /// What the shell must know of the code. The uplink's channel interleaver scatters the LLRs.
    pub fn for_the_shell(&self) -> FrameCode {
        FrameCode {
            is_refused: self.is_refused.clone(),
            has_two_segments: self.has_two_segments.clone(),
            is_scattered: self.is_uplink.clone(),
            last_index: self.last_index.clone(),
            matching: self.matching.clone(),
        }
    }
}
