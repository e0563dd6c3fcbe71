//! Streams, and the FIFO that holds one.

use super::expr::{Expr, flag};
use super::memory::Memory;
use super::module::Module;
use super::netlist::Read;
use super::signals::{Label, Layout, Signals, pack, with_constants_of, without_constants};

/// Items that are offered one after another. An item is taken in a cycle in which `valid` and the
/// receiver's ready both hold, and stays unchanged until then. Ready flows against the stream, so
/// it is an input of the block that gives the stream, and an output of the one that takes it.
#[derive(Clone, Debug, PartialEq)]
pub struct Stream<T> {
    pub valid: Expr,
    pub item: T,
}

impl<T: Signals> Signals for Stream<T> {
    fn map(&self, label: &Label, replace: &mut dyn FnMut(&Label, &Expr) -> Expr) -> Self {
        Self { valid: replace(&label.field("valid", ""), &self.valid), item: self.item.map(label, replace) }
    }
}

impl<T> Stream<T> {
    /// Whether an item is taken in this cycle.
    pub fn is_taken(&self, ready: &Expr) -> Expr {
        &self.valid & ready
    }

    /// Whether the register that gives this stream may load in this cycle: it is empty, or emptying.
    pub fn has_room(&self, ready: &Expr) -> Expr {
        ready | !&self.valid
    }
}

impl Module {
    /// A stream that never stalls, as it is after each number of cycles from 0 to `cycles`.
    pub fn pipeline<T: Signals>(&mut self, name: &str, cycles: usize, stream: &Stream<T>) -> Vec<Stream<T>> {
        let mut stages = vec![stream.clone()];
        for cycle in 1..=cycles {
            stages.push(self.pass_on(&format!("{name}_{cycle}"), &stages[cycle - 1]));
        }
        stages
    }

    /// A stream that never stalls, a cycle later.
    pub fn pass_on<T: Signals>(&mut self, name: &str, stream: &Stream<T>) -> Stream<T> {
        let valid = self.hold_or_reset(&format!("{name}_valid"), &flag(true), &stream.valid);
        Stream { valid, item: self.delay(name, &stream.item) }
    }

    /// A FIFO of 2^`depth_bits` items in block RAM. It has no ready of its own: the sender counts
    /// what is under way. An item is offered two cycles after it came, at the earliest.
    pub fn fifo<T: Signals>(&mut self, name: &str, depth_bits: usize, input: &Stream<T>, ready: &Expr) -> Stream<T> {
        self.fifo_of(Read::Block, name, depth_bits, input, ready)
    }

    /// A `fifo` in a small RAM, whose item comes early enough in its cycle to go into logic. A constant field is not
    /// stored, and stays a constant.
    pub fn small_fifo<T: Signals>(
        &mut self,
        name: &str,
        depth_bits: usize,
        input: &Stream<T>,
        ready: &Expr,
    ) -> Stream<T> {
        let stored = Stream { valid: input.valid.clone(), item: without_constants(&input.item) };
        let Stream { valid, item } = self.fifo_of(Read::Registered, name, depth_bits, &stored, ready);
        Stream { valid, item: with_constants_of(&input.item, &item) }
    }

    fn fifo_of<T: Signals>(
        &mut self,
        kind: Read,
        name: &str,
        depth_bits: usize,
        input: &Stream<T>,
        ready: &Expr,
    ) -> Stream<T> {
        // The pointers have a bit to spare, which tells a full FIFO from an empty one.
        let written = self.counter(&format!("{name}_written"), 2 << depth_bits);
        let read = self.counter(&format!("{name}_read"), 2 << depth_bits);
        let valid = self.register(&format!("{name}_valid"), 1);
        let advance = self.wire(&format!("{name}_advance"), &(ready | !&valid));
        let is_stocked = self.wire(&format!("{name}_is_stocked"), &!written.value.equals(&read.value));
        let memory = Memory {
            read: kind,
            write: input.valid.clone(),
            write_address: written.value.slice(0, depth_bits),
            write_data: pack(&input.item),
            read_enable: advance.clone(),
            read_address: read.value.slice(0, depth_bits),
        };
        let head = self.memory(name, memory);
        written.step(self, &input.valid);
        read.step(self, &(&advance & &is_stocked));
        self.next_or_reset(&valid, &(&is_stocked | !&advance));
        Stream { valid, item: Layout::of(input.item.clone()).unpack(&head) }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::VecDeque;

    use super::*;
    use crate::circuit::{Bench, constant, flag, signals};
    use crate::random::Random;

    signals! {
        struct Inputs {
            input: Stream<Expr>,
            ready: Expr,
        }
    }

    #[test]
    fn a_fifo_gives_each_item_once_and_in_order() {
        let inputs = |valid, item, ready| Inputs {
            input: Stream { valid: flag(valid), item: constant(8, item) },
            ready: flag(ready),
        };
        let mut bench =
            Bench::new(&inputs(false, 0, false), |m, inputs| m.fifo("fifo", 2, &inputs.input, &inputs.ready));
        let mut random = Random::new(1);
        let mut held = VecDeque::new();
        let mut taken = 0;
        for _ in 0..2000 {
            let valid = held.len() < 4 && random.below(3) > 0;
            let item = random.below(256);
            let ready = random.below(2) == 0;
            let output = bench.cycle(&inputs(valid, item, ready));
            if output.valid.is_set() {
                assert_eq!(Some(&output.item.value()), held.front());
                taken += usize::from(ready && held.pop_front().is_some());
            }
            held.extend(valid.then_some(item));
        }
        assert!(taken > 700, "{taken}");
    }
}
