//! Spreads a frame over memory banks so that every access, in every member's order, takes at most
//! one value from each bank.
//!
//! The bank of position i is B i for a matrix B over GF(2). An access covers a coset of the span
//! of a map's lowest columns, so it is free of conflicts just if B keeps those columns independent.

use itertools::Itertools;

use crate::ensemble::IndexMap;
use crate::ensemble::gf2::{self, Span};
use crate::random::Random;

/// How many random searches compete, and how many columns each may try.
const ATTEMPTS: usize = 40;
const STEPS: usize = 1500;

/// A port whose lane j of word w is position `maps[member](w * lanes + j)`.
pub struct Access {
    pub lane_bits: usize,
    pub maps: Vec<IndexMap>,
}

impl Access {
    /// The frame in its own order.
    pub fn in_order(layers: usize, lane_bits: usize) -> Self {
        Self { lane_bits, maps: vec![IndexMap::identity(layers)] }
    }
}

/// Where each position of a frame is stored.
pub struct BankMap {
    pub bank_bits: usize,
    /// Takes a position to its bank, with its address above.
    pub place: IndexMap,
}

/// The map with the fewest banks for which the search succeeds. With a bank for each position, any map serves.
pub fn bank_map(write: &Access, read: &Access) -> BankMap {
    let layers = write.maps[0].columns().len();
    let spans = [write, read]
        .into_iter()
        .flat_map(|port| port.maps.iter().map(|map| echelon(&map.columns()[..port.lane_bits])));
    let mut search = Search { layers, spans: spans.unique().collect(), random: Random::new(0), steps: 0, bank_bits: 0 };
    for bank_bits in write.lane_bits.max(read.lane_bits)..layers {
        search.bank_bits = bank_bits;
        let found = (0..ATTEMPTS).filter_map(|attempt| search.run(attempt > 0));
        let found = found.collect_vec().into_iter().chain(search.by_lanes_of(&read.maps[0]));
        if let Some(columns) = found.min_by_key(|columns| cost(columns, bank_bits, write, read)) {
            return BankMap { bank_bits, place: with_addresses(columns, bank_bits) };
        }
    }
    BankMap { bank_bits: layers, place: IndexMap::identity(layers) }
}

/// A basis of the same span in which the highest bits differ, in ascending order.
fn echelon(columns: &[usize]) -> Vec<usize> {
    let mut span = Span::default();
    let reduce = |&column: &usize| {
        let rest = span.split(column).0;
        span.insert(column);
        rest
    };
    columns.iter().map(reduce).sorted().collect()
}

/// What a choice of B costs: the multiplexers that undo each word's offset among the banks, and then the XOR terms.
fn cost(columns: &[usize], bank_bits: usize, write: &Access, read: &Access) -> (usize, u32) {
    let bank = |&column: &usize| gf2::apply(columns, column);
    let write_skew = write.maps.iter().flat_map(|map| {
        let (lanes, words) = map.columns().split_at(write.lane_bits);
        let lanes = Span::of(lanes.iter().map(bank));
        words.iter().map(move |word| lanes.split(bank(word)).1)
    });
    let read_skew = read.maps.iter().flat_map(|map| map.columns()[read.lane_bits..].iter().map(bank));
    let multiplexers = (Span::of(write_skew).rank() << write.lane_bits) + (Span::of(read_skew).rank() << bank_bits);
    (multiplexers, columns.iter().map(|column| column.count_ones()).sum())
}

/// Each index bit that the bank does not determine becomes an address bit.
fn with_addresses(mut columns: Vec<usize>, bank_bits: usize) -> IndexMap {
    let mut span = Span::default();
    for (column, bit) in columns.iter_mut().filter(|column| !span.insert(**column)).zip(bank_bits..) {
        *column |= 1 << bit;
    }
    IndexMap::new(columns, 0).expect("bank and address determine the position")
}

struct Search {
    layers: usize,
    bank_bits: usize,
    spans: Vec<Vec<usize>>,
    random: Random,
    steps: usize,
}

impl Search {
    fn run(&mut self, shuffled: bool) -> Option<Vec<usize>> {
        let mut columns = Vec::new();
        self.steps = STEPS;
        self.extend(&mut columns, shuffled).then_some(columns)
    }

    /// The B under which a word in the order of this `map` needs no multiplexer, unless it has a conflict elsewhere.
    fn by_lanes_of(&self, map: &IndexMap) -> Option<Vec<usize>> {
        let columns = map.inverse().columns().iter().map(|column| column % (1 << self.bank_bits)).collect_vec();
        let stays_independent = |basis: &Vec<usize>| {
            Span::of(basis.iter().map(|&vector| gf2::apply(&columns, vector))).rank() == basis.len()
        };
        self.spans.iter().all(stays_independent).then_some(columns)
    }

    /// Chooses B column by column, with backtracking.
    fn extend(&mut self, columns: &mut Vec<usize>, shuffled: bool) -> bool {
        let bit = columns.len();
        let rank = Span::of(columns.iter().copied()).rank();
        if bit == self.layers {
            return rank == self.bank_bits;
        }
        // A span with a basis vector that ends at this bit rules out one coset of columns.
        let forbidden = self.spans.iter().filter_map(|basis| {
            let index = basis.iter().position(|vector| vector.ilog2() as usize == bit)?;
            let image = |&vector: &usize| gf2::apply(columns, vector);
            Some((Span::of(basis[..index].iter().map(image)), image(&basis[index])))
        });
        let forbidden = forbidden.collect_vec();

        // Up to renaming the banks, a column is a sum of earlier ones or the next unit vector.
        let mut candidates: Vec<_> = match rank {
            ..=6 => (0..1 << rank).sorted_by_key(|column: &usize| column.count_ones()).collect(),
            _ => (0..rank)
                .map(|unit| 1 << unit)
                .chain((0..64).map(|_| self.random.below(1 << rank)))
                .chain([0])
                .collect(),
        };
        candidates.extend((rank < self.bank_bits).then_some(1 << rank));
        if shuffled {
            self.random.shuffle(&mut candidates);
        }
        candidates.sort_by_key(|&column| column != 0);
        for column in candidates {
            if self.steps > 0 && forbidden.iter().all(|(span, rest)| span.split(column ^ rest).0 != 0) {
                self.steps -= 1;
                columns.push(column);
                if self.extend(columns, shuffled) {
                    return true;
                }
                columns.pop();
            }
        }
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ensemble;

    #[test]
    fn no_access_takes_two_values_from_one_bank() {
        for (layers, lane_bits, members) in [(3, 2, 6), (6, 0, 4), (8, 4, 4), (10, 4, 16), (9, 8, 3)] {
            let ports = [Access::in_order(layers, 3), Access { lane_bits, maps: ensemble::random(layers, members, 1) }];
            let BankMap { bank_bits, place } = bank_map(&ports[0], &ports[1]);
            assert!(bank_bits <= lane_bits.max(3) + 1);
            for port in &ports {
                for map in &port.maps {
                    let places = place.after(map).positions();
                    let banks = |word: &[usize]| word.iter().map(|place| place % (1 << bank_bits)).all_unique();
                    assert!(places.chunks(1 << port.lane_bits).all(banks));
                }
            }
        }
    }
}
