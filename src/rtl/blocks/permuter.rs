//! A frame memory that is written in one order and read in another: the model's `permute` and
//! `unpermute`.
//!
//! ```text
//! write data -> butterfly -> wiring by member -> banks -> butterfly -> wiring by member -> read data
//! ```
//!
//! `banks` spreads the frame so that no word needs a bank twice. A word then moves its lanes among the
//! banks by one XOR, its skew. The butterflies undo that, and the rest is fixed for each member.

mod banks;
mod side;

pub use banks::Access;
use itertools::Itertools;
use side::{Placement, Side};

use crate::circuit::{Expr, Memory, Module, Read, concat, select, signals, table};

/// The least depth for which a block RAM is worth it.
const LEAST_BLOCK_DEPTH: usize = 32;

/// The width of a block RAM.
const BLOCK_WIDTH: usize = 36;

signals! {
    /// Chooses a word of the frame in one member's order.
    pub struct Address {
        enable: Expr,
        member: Expr,
        word: Expr,
        /// which of two frames, where there are two
        buffer: Expr,
    }

    pub struct Inputs {
        /// a cycle ahead of write_data
        write: Address,
        write_data: Expr,
        /// its word comes in the cycle after one in which enable holds
        read: Address,
    }
}

pub struct Permuter {
    /// Whether wide banks go into block RAM, even where they fill little of it.
    pub spares_luts: bool,
    pub write: Access,
    pub read: Access,
}

/// The word that is being written, and the one that is asked for, as all banks see them.
struct Traffic {
    is_writing: Expr,
    write_member: Expr,
    /// The residue of the word that is written, with the buffer above it.
    write_residue: Expr,
    /// The lanes, with the skew undone.
    write_values: Vec<Expr>,
    read: Address,
    /// The address bits of the residue of the word that is read, with the buffer above them.
    read_residue: Expr,
}

impl Permuter {
    /// Returns the word that is read, which comes late in its cycle.
    pub fn build(&self, m: &mut Module, Inputs { write, write_data, read }: Inputs) -> Expr {
        let bank_map = banks::bank_map(&self.write, &self.read);
        let writer = Side::new("write", &bank_map, &self.write, &write.member, &write.word);
        let reader = Side::new("read", &bank_map, &self.read, &read.member, &read.word);

        let mut butterfly = writer.butterfly(m, Placement::lane);
        let residue = writer.residue(m);
        butterfly.switches = m.delay("write_switches", &butterfly.switches);
        let traffic = Traffic {
            is_writing: m.delay("is_writing", &write.enable),
            write_member: m.delay("writing_member", &write.member),
            write_residue: m.delay("writing_residue", &concat([residue, write.buffer])),
            write_values: butterfly.pass(m, "skewed", write_data.fields(write_data.width() >> self.write.lane_bits)),
            read_residue: concat([reader.residue(m).above(bank_map.bank_bits), read.buffer.clone()]),
            read: read.clone(),
        };
        let from_banks = self.all_banks(m, bank_map.bank_bits, &writer, &reader, &traffic);

        let mut butterfly = reader.butterfly(m, Placement::bank);
        butterfly.switches = m.hold("read_switches", &read.enable, &butterfly.switches);
        let aligned = butterfly.pass(m, "aligned", from_banks);
        let member = m.hold("reading_member", &read.enable, &read.member);
        let lanes = |member: &Placement| {
            concat((0..1 << self.read.lane_bits).map(|lane| aligned[member.bank_of_lane(lane)].clone()))
        };
        m.wire("read_data", &select(&member, reader.members.iter().map(lanes)))
    }

    /// Returns each bank's value. Banks that always see the same addresses and enables share a RAM.
    fn all_banks(
        &self,
        m: &mut Module,
        bank_bits: usize,
        writer: &Side,
        reader: &Side,
        traffic: &Traffic,
    ) -> Vec<Expr> {
        let read_offsets = |bank| reader.residues(bank).iter().map(|residue| residue >> bank_bits).collect_vec();
        let groups = (0..1 << bank_bits).into_group_map_by(|&bank| (writer.residues(bank), read_offsets(bank)));
        let mut values = Vec::new();
        for (ram, ((write_offsets, read_offsets), banks)) in
            groups.into_iter().sorted_by_key(|(_, banks)| banks[0]).enumerate()
        {
            let Traffic { write_residue, write_member, read_residue, read, .. } = traffic;
            let target = write_residue ^ table(write_member, write_residue.width(), write_offsets);
            let target = m.wire(&format!("target_{ram}"), &target);
            let source = read_residue ^ table(&read.member, read_residue.width(), read_offsets);
            let source = m.wire(&format!("source_{ram}"), &source);
            let data =
                |member: &Placement| concat(banks.iter().map(|&bank| traffic.write_values[member.lane(bank)].clone()));
            let memory = Memory {
                read: Read::Registered,
                // The word uses these banks if no bank bit is left over.
                write: &traffic.is_writing & target.slice(0, bank_bits).is(0),
                write_address: target.above(bank_bits),
                write_data: m.wire(&format!("data_{ram}"), &select(write_member, writer.members.iter().map(data))),
                read_enable: read.enable.clone(),
                read_address: source,
            };
            let word = self.ram(m, ram, memory);
            values.extend(banks.iter().copied().zip(word.fields(word.width() / banks.len())));
        }
        values.into_iter().sorted_by_key(|&(bank, _)| bank).map(|(_, value)| value).collect()
    }

    /// With `spares_luts`, as many bits as fill whole block RAMs go there.
    fn ram(&self, m: &mut Module, number: usize, memory: Memory) -> Expr {
        let data = &memory.write_data;
        let is_worth_a_block = self.spares_luts && 1 << memory.read_address.width() >= LEAST_BLOCK_DEPTH;
        let in_blocks = if is_worth_a_block { data.width() / BLOCK_WIDTH * BLOCK_WIDTH } else { 0 };
        let parts =
            [("block", Read::Block, data.slice(0, in_blocks)), ("bank", Read::Registered, data.above(in_blocks))];
        concat(parts.map(|(name, read, write_data)| {
            m.memory(&format!("{name}_{number}"), Memory { read, write_data, ..memory.clone() })
        }))
    }
}
