//! A frame memory that is written in one order and read in another: the model's `permute` and
//! `unpermute`.
//!
//! `write`, `write_word` and `write_member` lead `write_data` by a cycle. `read_data` follows
//! `read_word` and `read_member` by two cycles in which `read` holds.
//!
//! All maps are linear, so a word moves its lanes among the banks by one XOR, its skew. A butterfly
//! of two-way multiplexers undoes that, and the rest is fixed wiring for each member.

use std::rc::Rc;

use itertools::Itertools;

use super::banks::{self, Access};
use crate::ensemble::IndexMap;
use crate::ensemble::gf2::{self, Span};
use crate::rtl::builder::{Definition, Expr, Memory, Module, Read, bits_for, concat, mux, select, table};

/// The least depth for which a block RAM is worth it, and its width.
const BLOCK_SHAPE: (usize, usize) = (32, 36);

pub struct Permuter {
    /// The bits of one value.
    pub width: usize,
    /// 1 for two frame buffers, 0 for one.
    pub buffer_bits: usize,
    /// Whether wide banks go into block RAM, even where they fill little of it.
    pub spares_luts: bool,
    pub write: Access,
    pub read: Access,
}

/// How one member's lanes and words fall on the banks.
struct Placement {
    bank_bits: usize,
    /// The banks that the lanes of word 0 reach, in the basis of the lanes.
    banks: Span,
    lanes: Vec<usize>,
    /// The place of word 0, and then what each word bit adds.
    words: Vec<usize>,
}

impl Placement {
    fn new(place: &IndexMap, bank_bits: usize, lane_bits: usize) -> Self {
        let (lanes, words) = place.columns().split_at(lane_bits);
        let banks = Span::of(lanes.iter().map(|lane| lane % (1 << bank_bits)));
        Self { bank_bits, banks, lanes: lanes.to_vec(), words: [&[place.offset()], words].concat() }
    }

    fn bank(&self, place: usize) -> usize {
        place % (1 << self.bank_bits)
    }

    /// The lane that reaches the bank of `place`, where one does.
    fn lane(&self, place: usize) -> usize {
        self.banks.split(self.bank(place)).1
    }

    /// What of `place` no lane accounts for. A word uses a bank if their rests agree in the bank
    /// bits, and the address bits of the two rests then add up to its address there.
    fn rest(&self, place: usize) -> usize {
        place ^ gf2::apply(&self.lanes, self.lane(place))
    }
}

/// One side of the memory, with the inputs that choose a word.
struct Side {
    name: &'static str,
    members: Vec<Placement>,
    member: Expr,
    word: Expr,
}

impl Side {
    /// A linear function of the chosen word's place.
    fn linear(&self, m: &mut Module, name: &str, width: usize, function: impl Fn(&Placement, usize) -> usize) -> Expr {
        let name = format!("{}_{name}", self.name);
        let mut column = |index: usize| {
            let values = self.members.iter().map(|member| function(member, member.words[index]));
            m.wire(&format!("{name}_column_{index}"), &table(&self.member, width, values))
        };
        let columns = (0..=self.word.width()).map(&mut column).collect_vec();
        let bit = |bit: usize| {
            let terms = columns[1..].iter().zip(self.word.fields(1)).map(|(column, word)| column.bit(bit).and(&word));
            terms.fold(columns[0].bit(bit), |sum, term| sum.xor(&term))
        };
        m.wire(&name, &concat((0..width).map(bit)))
    }

    /// The butterfly's stages, and the bits that switch them on for the chosen word.
    fn skew(&self, m: &mut Module, of: fn(&Placement, usize) -> usize) -> (Span, Expr) {
        let span =
            Span::of(self.members.iter().flat_map(|member| member.words.iter().map(move |&word| of(member, word))));
        let switches = self.linear(m, "skew", span.rank(), |member, place| span.split(of(member, place)).1);
        (span, switches)
    }

    fn rests(&self, bank: usize) -> Vec<usize> {
        self.members.iter().map(|member| member.rest(bank)).collect()
    }
}

/// Value i of the result is value i + skew of the argument.
fn butterfly(m: &mut Module, name: &str, mut values: Vec<Expr>, stages: &Span, switches: &Expr) -> Vec<Expr> {
    for (stage, step) in stages.basis().iter().enumerate() {
        let swapped = concat((0..values.len()).map(|index| values[index ^ step].clone()));
        let width = values[0].width();
        values =
            m.wire(&format!("{name}_{stage}"), &mux(&switches.bit(stage), &swapped, &concat(values))).fields(width);
    }
    values
}

impl Permuter {
    pub fn build(&self, kind: &str, about: &str) -> Rc<Definition> {
        let mut m = Module::new(kind, about);
        let banks::Layout { bank_bits, place } = banks::layout(&self.write, &self.read);
        let layers = place.columns().len();
        let [writer, reader] = [("write", &self.write), ("read", &self.read)].map(|(name, port)| Side {
            name,
            members: port.maps.iter().map(|map| Placement::new(&place.after(map), bank_bits, port.lane_bits)).collect(),
            member: m.input(&format!("{name}_member"), bits_for(port.maps.len())),
            word: m.input(&format!("{name}_word"), layers - port.lane_bits),
        });
        let (write, read) = (m.input("write", 1), m.input("read", 1));
        let (write_buffer, read_buffer) =
            (m.input("write_buffer", self.buffer_bits), m.input("read_buffer", self.buffer_bits));
        let write_data = m.input("write_data", self.width << self.write.lane_bits);

        let (stages, switches) = writer.skew(&mut m, Placement::lane);
        let switches = m.delay("write_switches", &switches);
        let skewed = butterfly(&mut m, "skewed", write_data.fields(self.width), &stages, &switches);
        let write_rest = writer.linear(&mut m, "rest", layers, Placement::rest);
        let write_rest = m.delay("write_rest", &concat([write_rest, write_buffer]));
        let (writing, write_member) = (m.delay("writing", &write), m.delay("write_member", &writer.member));
        let read_rest = concat([reader.linear(&mut m, "rest", layers, Placement::rest), read_buffer]);

        // Banks that always see the same addresses and enables share one RAM.
        let mut outputs = vec![None; 1 << bank_bits];
        let groups = (0..1 << bank_bits).into_group_map_by(|&bank| {
            (writer.rests(bank), reader.rests(bank).iter().map(|rest| rest >> bank_bits).collect_vec())
        });
        for (ram, ((write_rests, read_rests), banks)) in
            groups.into_iter().sorted_by_key(|(_, banks)| banks[0]).enumerate()
        {
            let target = write_rest.xor(&table(&write_member, write_rest.width(), write_rests));
            let target = m.wire(&format!("target_{ram}"), &target);
            let data = |member: &Placement| concat(banks.iter().map(|&bank| skewed[member.lane(bank)].clone()));
            let read_address = read_rest.above(bank_bits);
            let read_address = m.wire(
                &format!("source_{ram}"),
                &read_address.xor(&table(&reader.member, read_address.width(), read_rests)),
            );
            let data = m.wire(&format!("data_{ram}"), &select(&write_member, writer.members.iter().map(data)));
            let is_worth_a_block = self.spares_luts && 1 << read_address.width() >= BLOCK_SHAPE.0;
            let in_blocks = if is_worth_a_block { data.width() / BLOCK_SHAPE.1 * BLOCK_SHAPE.1 } else { 0 };
            let parts =
                [("block", Read::Block, data.slice(0, in_blocks)), ("bank", Read::Registered, data.above(in_blocks))];
            let values = parts.map(|(name, kind, write_data)| {
                let memory = Memory {
                    read: kind,
                    write: writing.and(&target.slice(0, bank_bits).is(0)),
                    write_address: target.above(bank_bits),
                    write_data,
                    read_enable: read.clone(),
                    read_address: read_address.clone(),
                };
                m.memory(&format!("{name}_{ram}"), memory)
            });
            let values = concat(values).fields(self.width);
            banks.iter().zip(values).for_each(|(&bank, value)| outputs[bank] = Some(value));
        }

        let (stages, switches) = reader.skew(&mut m, Placement::bank);
        let (switches, read_member) =
            (m.hold("read_switches", &read, &switches), m.hold("read_member", &read, &reader.member));
        let aligned = butterfly(&mut m, "aligned", outputs.into_iter().flatten().collect(), &stages, &switches);
        let lanes = |member: &Placement| {
            concat(
                (0..1 << self.read.lane_bits).map(|lane| aligned[member.bank(gf2::apply(&member.lanes, lane))].clone()),
            )
        };
        let read_data = m.hold("read_data", &read, &select(&read_member, reader.members.iter().map(lanes)));
        m.output("read_data", &read_data);
        m.finish()
    }
}
