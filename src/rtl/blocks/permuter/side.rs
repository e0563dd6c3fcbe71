//! Where the values of one port's words lie in the banks.
//!
//! A value's *place* is its bank, with its address above. Every map is linear, so the place of lane j
//! of word w is the sum (XOR) of a part that depends on j and a part that depends on w.

use itertools::Itertools;

use super::banks::{Access, BankMap};
use crate::circuit::{Expr, Module, concat, mux, table};
use crate::ensemble::IndexMap;
use crate::ensemble::gf2::{self, Span};

/// How one member's lanes and words fall on the banks.
pub struct Placement {
    bank_bits: usize,
    /// The banks that the lanes reach, in the basis of the lanes.
    banks: Span,
    /// What each bit of the lane's number adds to the place.
    lane_columns: Vec<usize>,
    /// The place of word 0, and then what each bit of the word's number adds.
    word_columns: Vec<usize>,
}

impl Placement {
    fn new(place: &IndexMap, bank_bits: usize, lane_bits: usize) -> Self {
        let (lanes, words) = place.columns().split_at(lane_bits);
        let banks = Span::of(lanes.iter().map(|lane| lane % (1 << bank_bits)));
        Self { bank_bits, banks, lane_columns: lanes.to_vec(), word_columns: [&[place.offset()], words].concat() }
    }

    pub fn bank(&self, place: usize) -> usize {
        place % (1 << self.bank_bits)
    }

    /// The bank of a lane, before the word's part is added.
    pub fn bank_of_lane(&self, lane: usize) -> usize {
        self.bank(gf2::apply(&self.lane_columns, lane))
    }

    /// The lane that reaches the bank of `place`, where one does.
    pub fn lane(&self, place: usize) -> usize {
        self.banks.split(self.bank(place)).1
    }

    /// What of `place` no lane accounts for. A word uses a bank if their residues agree in the bank
    /// bits, and the address bits of the two residues then add up to its address there.
    fn residue(&self, place: usize) -> usize {
        place ^ gf2::apply(&self.lane_columns, self.lane(place))
    }
}

/// The write side or the read side, with the signals that choose a word.
pub struct Side {
    name: &'static str,
    pub members: Vec<Placement>,
    member: Expr,
    word: Expr,
    place_bits: usize,
}

/// A butterfly of two-way multiplexers, which moves each value i to i XOR the word's skew.
pub struct Butterfly {
    /// What each stage adds to a value's index.
    steps: Vec<usize>,
    /// A bit for each stage, which turns it on.
    pub switches: Expr,
}

impl Side {
    pub fn new(name: &'static str, bank_map: &BankMap, access: &Access, member: &Expr, word: &Expr) -> Self {
        let placement = |map| Placement::new(&bank_map.place.after(map), bank_map.bank_bits, access.lane_bits);
        let members = access.maps.iter().map(placement).collect();
        let place_bits = bank_map.place.columns().len();
        Self { name, members, member: member.clone(), word: word.clone(), place_bits }
    }

    /// A linear function of the chosen word's place: the XOR of its values on the word's columns.
    fn linear(&self, m: &mut Module, name: &str, width: usize, function: impl Fn(&Placement, usize) -> usize) -> Expr {
        let name = format!("{}_{name}", self.name);
        let column = |index: usize| {
            let values = self.members.iter().map(|member| function(member, member.word_columns[index]));
            m.wire(&format!("{name}_column_{index}"), &table(&self.member, width, values))
        };
        let columns = (0..=self.word.width()).map(column).collect_vec();
        let bit = |bit: usize| {
            let terms = columns[1..].iter().zip(self.word.fields(1)).map(|(column, word)| column.bit(bit) & &word);
            terms.fold(columns[0].bit(bit), |sum, term| sum ^ term)
        };
        m.wire(&name, &concat((0..width).map(bit)))
    }

    /// The residue of the chosen word.
    pub fn residue(&self, m: &mut Module) -> Expr {
        self.linear(m, "residue", self.place_bits, Placement::residue)
    }

    /// The residue of a bank under each member.
    pub fn residues(&self, bank: usize) -> Vec<usize> {
        self.members.iter().map(|member| member.residue(bank)).collect()
    }

    /// The butterfly for the chosen word, whose skew is `skew` of its place. It has a stage for each
    /// dimension that the skews of all words span.
    pub fn butterfly(&self, m: &mut Module, skew: fn(&Placement, usize) -> usize) -> Butterfly {
        let span = Span::of(
            self.members.iter().flat_map(|member| member.word_columns.iter().map(move |&word| skew(member, word))),
        );
        let switches = self.linear(m, "skew", span.rank(), |member, place| span.split(skew(member, place)).1);
        Butterfly { steps: span.basis().to_vec(), switches }
    }
}

impl Butterfly {
    pub fn pass(&self, m: &mut Module, name: &str, mut values: Vec<Expr>) -> Vec<Expr> {
        for (stage, step) in self.steps.iter().enumerate() {
            let width = values[0].width();
            let swapped = concat((0..values.len()).map(|index| values[index ^ step].clone()));
            let chosen = mux(&self.switches.bit(stage), &swapped, &concat(values));
            values = m.wire(&format!("{name}_{stage}"), &chosen).fields(width);
        }
        values
    }
}
