//! The model's `Format::new`, as a chain of registers behind a control word that holds still.

use std::ops::RangeInclusive;

use super::{CRC_BITS, Control, FEWEST_LAYERS, Sizes};
use crate::circuit::{Expr, Module, bits_for, concat, constant, flag, mux, select, signals, table, zeros};
use crate::code::crc::Crc;
use crate::code::nr::format::{
    LIGHT_CHECK_FROM, LONGEST_ON_THE_DOWNLINK, Link, PARITY_CHECKS, SEGMENTED_FROM, SHORTEST_PAYLOAD, UNCHECKED_FROM,
};
use crate::code::nr::{MOST_SENT, SUBBLOCKS};

/// The cycles until all of a format is right.
pub const LATENCY: usize = 9;

/// The cycles of `moved`.
pub const MOVING: usize = 2;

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
    }

    /// A CRC, with its highest term in the highest bit.
    pub struct Division {
        /// without its leading term
        polynomial: Expr,
        preset: Expr,
        /// what the sender adds to it
        mask: Expr,
    }

    pub struct Checks {
        /// there are three parity-check bits
        exist: Expr,
        /// the third of them takes the lightest row
        is_light: Expr,
        /// A is 16 or more, which opens a lighter one
        is_long: Expr,
    }

    pub struct Matching {
        e: Expr,
        /// log2 N - 5
        size: Expr,
        /// N - 1
        last_position: Expr,
        punctures: Expr,
        shortens: Expr,
        /// where it punctures: N - E, and otherwise 0
        punctured: Expr,
        /// where it punctures: the first positions, which are frozen too
        weakened: Expr,
    }
}

/// As gates, from the lowest bit up. Against a constant, they take a third of the LUTs that a carry chain does.
fn at_least(value: &Expr, bound: usize) -> Expr {
    let bits = value.fields(1).into_iter().zip(constant(value.width(), bound).fields(1));
    bits.fold(flag(true), |below, (bit, wanted)| if wanted == flag(true) { bit & below } else { bit | below })
}

fn within(value: &Expr, range: RangeInclusive<usize>) -> Expr {
    at_least(value, *range.start()) & !at_least(value, range.end() + 1)
}

fn times(value: &Expr, power_of_two: usize) -> Expr {
    concat([zeros(bits_for(power_of_two)), value.clone()]).resize(WIDE)
}

fn wide(value: usize) -> Expr {
    constant(WIDE, value)
}

pub fn format(parent: &mut Module, sizes: Sizes, control: Control) -> Format {
    let about = format!("Works out the code of a control word by TS 38.212, within {LATENCY} cycles.");
    let (mut m, control) = parent.block("format", &about, control);
    let (spec, a, total) = (sizes.spec, control.a.resize(WIDE), control.e.resize(WIDE));
    let [is_dci, is_bch, is_uci] = [Link::Dci, Link::Bch, Link::Uci].map(|link| {
        m.delay(
            &format!("is_{link}"),
            &(control.link.is(link as usize) & flag(spec.decoding.formats.links.contains(&link))),
        )
    });
    let [(long_a, _), (least_a, least_e)] = SEGMENTED_FROM;
    let is_long = at_least(&a, long_a) | (at_least(&a, least_a) & at_least(&total, least_e));
    let is_long = m.delay("is_long", &(&is_long & flag(spec.decoding.formats.most_a >= least_a)));
    let is_short = m.delay("is_short", &!at_least(&a, UNCHECKED_FROM));
    let has_two = m.delay("has_two", &(&is_uci & &is_long));
    let has_checks = m.delay("has_checks", &(&is_uci & &is_short));

    let half = m.delay("half", &a.increment()).above(1).resize(WIDE);
    let padded = m.delay("padded", &mux(&at_least(&a, SHORTEST_PAYLOAD), &a, &wide(SHORTEST_PAYLOAD)));
    let k = m.delay("k", &mux(&has_two, &half, &padded));
    let e = m.delay("e", &mux(&has_two, &total.above(1).resize(WIDE), &total));
    let of_crc = |value: &dyn Fn(Crc) -> Expr| {
        mux(&has_checks, &value(Crc::CRC6), &mux(&is_uci, &value(Crc::CRC11), &value(Crc::CRC24C)))
    };
    let crc_bits = m.delay("crc_bits", &of_crc(&|crc| wide(crc.bits())));
    let dimension = m.delay("dimension", &(&k + &crc_bits));

    let (bch_a, bch_e) = Link::Bch.longest();
    let fits_dci = &is_dci & within(&a, Link::Dci.payloads());
    let fits_bch = &is_bch & a.is(bch_a) & total.is(bch_e);
    let fits_uci = &is_uci & within(&a, Link::Uci.payloads());
    let is_legal = [
        &fits_dci | &fits_bch | &fits_uci,
        within(&a, 0..=spec.decoding.formats.most_a) & within(&total, 0..=spec.decoding.formats.most_e),
        within(&e, 0..=MOST_SENT),
        !e.less(&m.delay("needed", &(&dimension + wide(PARITY_CHECKS).when(&has_checks)))),
    ];
    let is_legal = m.delay("is_legal", &concat(is_legal));
    let is_refused = m.delay("refused", &!is_legal.all());

    let index = |value: &Expr| value.slice(0, sizes.index_bits);
    let filler = &has_two & a.bit(0) & !&is_refused;
    let redundancy = m.delay("redundancy", &(&e - &dimension));
    let ones = Crc::CRC24C.remainder([true; CRC_BITS].into_iter()).into_iter().rev().collect::<Expr>();
    let crc = Division {
        polynomial: of_crc(&|crc| constant(CRC_BITS, crc.taps() << (CRC_BITS - crc.bits()))),
        preset: ones.when(&is_dci),
        mask: control.rnti.resize(CRC_BITS).when(&is_dci),
    };
    let format = Format {
        payload_end: m.delay("end_of_payload", &(index(&a) + filler.resize(sizes.index_bits)).unless(&is_refused)),
        message_bits: index(&k),
        last_index: m.delay("last", &index(&dimension).decrement()),
        checks: Checks {
            exist: has_checks.clone(),
            is_light: m.delay("is_light", &at_least(&redundancy, LIGHT_CHECK_FROM)),
            is_long: control.a.bit(4),
        },
        matching: matching(&mut m, sizes, &e, &dimension, &is_uci),
        has_two_segments: &has_two & !&is_refused,
        is_uplink: is_uci,
        is_refused,
        is_dci,
        filler,
        crc,
    };
    m.finish(format)
}

/// Clauses 5.3.1 and 5.4.1.2, within five cycles of the dimension.
fn matching(m: &mut Module, sizes: Sizes, e: &Expr, dimension: &Expr, is_uplink: &Expr) -> Matching {
    let (nine_e, seven_e) = (m.delay("nine_e", &(times(e, 8) + e)), m.delay("seven_e", &(times(e, 8) - e)));
    let is_low_rate = m.delay("is_low_rate", &times(dimension, 16).less(&nine_e));
    let would_shorten = m.delay("would_shorten", &seven_e.less(&times(dimension, 16)));
    // N is above a length where each of its three bounds is.
    let exceeds = (FEWEST_LAYERS..sizes.layers).map(|layers| {
        let length = 1 << layers;
        let mut is_above =
            |name: &str, value: &Expr, bound: usize| m.delay(&format!("{name}_{layers}"), &at_least(value, bound + 1));
        let by_e =
            mux(&is_low_rate, &is_above("e_is_far_above", e, 9 * length / 8), &is_above("e_is_above", e, length));
        &by_e & is_above("k_is_above", dimension, length / 8) & (is_uplink | flag(length < LONGEST_ON_THE_DOWNLINK))
    });
    let exceeds = concat(exceeds.collect::<Vec<_>>());
    let exceeds = m.delay("exceeds", &exceeds);
    let (last_position, choices) = (concat([flag(true).repeat(FEWEST_LAYERS), exceeds.clone()]), exceeds.width() + 1);
    let size = m.delay(
        "size",
        &table(&exceeds, bits_for(choices), (0..1usize << exceeds.width()).map(|bits| bits.count_ones() as usize)),
    );

    // With d = N - E, the standard freezes the first N/4 + d/2 positions up to d = N/4, and else 5N/16 + d/4.
    let e = e.slice(0, sizes.e_bits);
    let is_cut = m.delay("is_cut", &!last_position.resize(e.width()).less(&e));
    let unsent = m.delay("unsent", &((!e.slice(0, sizes.layers)).increment() & &last_position));
    let sixteenths = |count: usize| select(&size, (0..choices).map(|size| constant(sizes.layers, count << (size + 1))));
    let share =
        |bits: usize| unsent.above(bits).resize(sizes.layers) + unsent.slice(0, bits).any().resize(sizes.layers);
    let is_mild = m.delay("is_mild", &!sixteenths(4).less(&unsent));
    let mild = m.delay("if_mild", &(sixteenths(4) + share(1)));
    let severe = m.delay("if_severe", &(sixteenths(5) + share(2)));
    let punctures = m.delay("is_punctured", &(&is_cut & !&would_shorten));
    Matching {
        shortens: m.delay("is_shortened", &(&is_cut & &would_shorten)),
        punctured: m.delay("punctured_bits", &unsent.when(&punctures)),
        weakened: m.delay("weakened_bits", &mux(&is_mild, &mild, &severe)),
        punctures,
        last_position,
        size,
        e,
    }
}

impl Matching {
    /// The positions that are sent.
    pub fn count(&self) -> Expr {
        let n = self.last_position.resize(self.last_position.width() + 1).increment();
        mux(&(&self.punctures | &self.shortens), &self.e.resize(n.width()), &n)
    }

    /// Where a position stands behind the sub-block interleaver, `MOVING` cycles later.
    pub fn place_of(&self, m: &mut Module, position: &Expr) -> Expr {
        let inverse = (0..SUBBLOCKS.len())
            .map(|block| SUBBLOCKS.iter().position(|&other| other == block).expect("it is a permutation"));
        self.moved(m, "place", position, inverse)
    }

    /// The other way.
    pub fn position_at(&self, m: &mut Module, place: &Expr) -> Expr {
        self.moved(m, "position", place, SUBBLOCKS.into_iter())
    }

    /// The top five bits of a number below N go through a table.
    fn moved(&self, m: &mut Module, name: &str, number: &Expr, blocks: impl Iterator<Item = usize>) -> Expr {
        let sizes = 0..=number.width() - FEWEST_LAYERS;
        let block = m.wire(
            &format!("{name}_block"),
            &select(&self.size, sizes.clone().map(|size| number.slice(size, FEWEST_LAYERS))),
        );
        let block = m.delay(&format!("{name}_moved_block"), &table(&block, FEWEST_LAYERS, blocks));
        let number = m.delay(&format!("{name}_before"), number);
        m.delay(
            name,
            &select(
                &self.size,
                sizes.map(|size| concat([number.slice(0, size), block.clone()]).resize(number.width())),
            ),
        )
    }

    pub fn is_shortened(&self, place: &Expr) -> Expr {
        &self.shortens & !place.less(&self.e.slice(0, place.width()))
    }
}
