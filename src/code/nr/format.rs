//! The code that the standard gives a frame, and the transmitter.
//!
//! A link, A and E become one `Code`, which holds everything from the CRC on. So the list decoders know nothing of
//! 5G, and the receiver only has to cut a frame into segments and strip its padding.

use std::fmt;
use std::ops::{Range, RangeInclusive};

use itertools::Itertools;

use super::{interleavers, mib};
use crate::code::crc::Crc;
use crate::code::interleaver::Interleaver;
use crate::code::matching::{Mode, RateMatching, mother_length};
use crate::code::precoding::Precoding;
use crate::code::{Bit, Code, nr};

/// A control channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Link {
    /// Downlink control information, on the PDCCH
    Dci,
    /// The broadcast channel, from its CRC on
    Bch,
    /// Uplink control information, on the PUCCH or the PUSCH
    Uci,
}

/// The links with their names, in the order of their numbers in a control word.
pub const LINKS: [(&str, Link); 3] = [("dci", Link::Dci), ("bch", Link::Bch), ("uci", Link::Uci)];

/// A shorter DCI payload is padded to this, and a shorter UCI payload gets no polar code.
pub const SHORTEST_PAYLOAD: usize = 12;
pub const LONGEST_ON_THE_DOWNLINK: usize = 512;
pub const PARITY_CHECKS: usize = 3;
/// The codes with parity checks have at most 2^this positions.
pub const CHECKED_LAYERS: usize = 8;
pub const RNTI_BITS: usize = 16;

/// UCI has two segments where A and E are at least the (A, E) of either pair.
pub const SEGMENTED_FROM: [(usize, usize); 2] = [(1013, 0), (360, 1088)];
/// From this A on, UCI has a CRC of 11 bits in place of 6 and the parity checks.
pub const UNCHECKED_FROM: usize = 20;
/// From this E - K on, the third parity check takes the lightest row.
pub const LIGHT_CHECK_FROM: usize = 190;

impl Link {
    /// The largest A and E. Two segments of an odd E leave a bit over.
    pub(crate) fn longest(self) -> (usize, usize) {
        match self {
            Self::Dci => (140, nr::MOST_SENT),
            Self::Bch => (mib::BITS, mib::SENT),
            Self::Uci => (1706, 2 * nr::MOST_SENT + 1),
        }
    }

    /// The smallest A and E, which go together.
    pub(crate) fn shortest(self) -> (usize, usize) {
        match self {
            Self::Dci => (1, SHORTEST_PAYLOAD + Crc::CRC24C.bits()),
            Self::Bch => self.longest(),
            Self::Uci => (SHORTEST_PAYLOAD, SHORTEST_PAYLOAD + Crc::CRC6.bits() + PARITY_CHECKS),
        }
    }

    /// The values that A may have.
    pub(crate) fn payloads(self) -> RangeInclusive<usize> {
        self.shortest().0..=self.longest().0
    }

    /// The error names the rule that a payload of `a` bits breaks.
    pub(crate) fn check_payload(self, a: usize) -> Result<(), String> {
        let (least, most) = self.payloads().into_inner();
        let rule = match self {
            _ if self.payloads().contains(&a) => return Ok(()),
            Self::Dci => format!("DCI has from {least} to {most} bits (TS 38.212, clauses 7.3.2 and 5.3.1.1)"),
            Self::Bch => format!("BCH has {most} bits (TS 38.212, clause 7.1.1)"),
            Self::Uci if a < least => {
                format!("UCI below {least} bits has no polar code, and so no hardware (TS 38.212, clause 6.3.1.2)")
            }
            Self::Uci => format!("UCI has at most {most} bits (TS 38.212, clause 5.2.1)"),
        };
        Err(format!("A is {a}, but {rule}"))
    }

    /// The CRC for a payload of `a` bits: clauses 6.3.1.2.1, 7.1.3 and 7.3.2.
    fn crc(self, a: usize) -> Crc {
        match self {
            Self::Uci if a < UNCHECKED_FROM => Crc::CRC6,
            Self::Uci => Crc::CRC11,
            Self::Dci | Self::Bch => Crc::CRC24C,
        }
    }
}

impl fmt::Display for Link {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(LINKS[*self as usize].0)
    }
}

/// How A payload bits become E on a link.
#[derive(Clone, Debug)]
pub struct Format {
    pub link: Link,
    pub e: usize,
    pub segments: usize,
    /// The code of each segment.
    pub code: Code,
    /// Where the payload lies in the segments' messages, laid end to end. The rest are zeros.
    pub payload: Range<usize>,
}

impl Format {
    /// Only DCI has an RNTI. The error names the rule that the combination breaks.
    pub fn new(link: Link, a: usize, e: usize, rnti: u16) -> Result<Self, String> {
        link.check_payload(a)?;
        // Clause 6.3.1.2.1. An odd payload gets a zero in front.
        let is_long = SEGMENTED_FROM.iter().any(|&(least_a, least_e)| a >= least_a && e >= least_e);
        let segments = if link == Link::Uci && is_long { 2 } else { 1 };
        let k = a.div_ceil(segments).max(SHORTEST_PAYLOAD);
        let crc = link.crc(a);
        let dimension = k + crc.bits();
        let checks = if crc == Crc::CRC6 { PARITY_CHECKS } else { 0 };
        check_length(link, e, segments, dimension + checks)?;

        let matching = matching(link, e / segments, dimension);
        let mut frozen = nr::frozen(&matching, dimension + checks).expect("the standard leaves enough positions");
        let parity_checks = if checks > 0 { parity_checks(&frozen, e - dimension) } else { Vec::new() };
        parity_checks.iter().for_each(|&position| frozen[position] = true);
        let precoding = Precoding {
            crc_mask: if link == Link::Dci { dci_mask(k, rnti) } else { Vec::new() },
            interleaver: if link == Link::Uci { Vec::new() } else { interleavers::input(dimension) },
            parity_checks,
        };
        let code = Code::matched(frozen, crc, matching).precoded(precoding);
        let filler = a % segments;
        Ok(Self { link, e, segments, code, payload: filler..filler + a })
    }

    pub fn a(&self) -> usize {
        self.payload.len()
    }

    /// The same DCI for another RNTI.
    pub fn addressed_to(&self, rnti: u16) -> Self {
        Self { code: self.code.clone().masked(dci_mask(self.code.k(), rnti)), ..self.clone() }
    }

    /// Encodes A bits, or A words that hold one frame in each bit. Two segments of an odd E end with a zero.
    pub fn encode<B: Bit>(&self, payload: &[B]) -> Vec<B> {
        let mut messages = vec![B::default(); self.segments * self.code.k()];
        messages[self.payload.clone()].copy_from_slice(payload);
        let mut sent = messages.chunks(self.code.k()).map(|message| self.code.transmit(message)).concat();
        sent.resize(self.e, B::default());
        sent
    }
}

/// Each segment must have room for the `needed` bits of message, CRC and parity checks.
fn check_length(link: Link, e: usize, segments: usize, needed: usize) -> Result<(), String> {
    let each = if segments > 1 { " in each of the two segments" } else { "" };
    let rule = match e / segments {
        _ if link == Link::Bch && e != mib::SENT => format!("BCH sends {} bits (TS 38.212, clause 7.1.5)", mib::SENT),
        sent if sent < needed => {
            format!("payload, padding, CRC and parity checks take {needed} bits{each} (TS 38.212, clause 5.3.1)")
        }
        sent if sent > nr::MOST_SENT => {
            format!("at most {} bits are sent{each} (TS 38.212, clause 5.4.1.3)", nr::MOST_SENT)
        }
        _ => return Ok(()),
    };
    Err(format!("E is {e}, but {rule}"))
}

/// The rate matching for a segment of `e` bits: clauses 5.3.1 and 5.4.1.
fn matching(link: Link, e: usize, dimension: usize) -> RateMatching {
    let n = mother_length(e, dimension, if link == Link::Uci { nr::LONGEST } else { LONGEST_ON_THE_DOWNLINK });
    let matching = RateMatching::new(nr::subblock_order(n), e, Mode::standard(n, e, dimension));
    if link == Link::Uci { matching.interleaved(Interleaver::Triangular) } else { matching }
}

/// Clause 5.3.1.2: the least reliable of the open positions. At a low rate, the third is instead the most
/// reliable among the lightest rows, whose codewords it then removes.
fn parity_checks(frozen: &[bool], redundancy: usize) -> Vec<usize> {
    let open = nr::order(frozen.len()).into_iter().filter(|&position| !frozen[position]).collect_vec();
    let (weakest, others) = open.split_at(PARITY_CHECKS);
    let lightest =
        others.iter().rev().min_by_key(|position| position.count_ones()).filter(|_| redundancy >= LIGHT_CHECK_FROM);
    [weakest[0], weakest[1], *lightest.unwrap_or(&weakest[2])].into_iter().sorted().collect()
}

/// Clause 7.3.2: the CRC is taken as if 24 ones came before the payload, and its last 16 bits carry the RNTI.
/// It is linear, so both only add a constant.
fn dci_mask(k: usize, rnti: u16) -> Vec<bool> {
    let crc_of_ones = Crc::CRC24C.remainder((0..24 + k).map(|place| place < 24));
    crc_of_ones.into_iter().zip((0..24).rev()).map(|(bit, power)| bit ^ (u32::from(rnti) >> power & 1 == 1)).collect()
}
