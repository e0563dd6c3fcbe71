//! Places registers. Logic is written step by step as if it had none; each step goes into the
//! earliest cycle that has its inputs and room for it, and earlier inputs are delayed to meet it.

use std::collections::HashMap;

use itertools::Itertools;

use crate::circuit::{Expr, Memory, Module, Read, concat, constant, flag};

/// The levels of logic that a carry chain counts as.
pub const ADDER: usize = 2;

/// A delay line is a RAM if it is at least this long and this wide.
const FEWEST_RAM_CYCLES: usize = 10;
const FEWEST_RAM_BITS: usize = 24;

/// The cycles since a frame entered, and the levels of logic since the last register.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Time {
    pub cycle: usize,
    pub levels: usize,
}

impl Time {
    pub fn later(self, cycles: usize) -> Self {
        Self { cycle: self.cycle + cycles, ..self }
    }
}

/// A value, and the time at which it is ready.
#[derive(Clone)]
pub struct Timed {
    pub name: String,
    /// The value consists of signals and constants, with no logic.
    pub value: Expr,
    pub time: Time,
}

impl Timed {
    pub fn new(name: impl Into<String>, value: Expr, time: Time) -> Self {
        Self { name: name.into(), value, time }
    }

    /// Some of the bits, which then get delay lines of their own.
    pub fn part(&self, name: &str, pick: impl FnOnce(&Expr) -> Expr) -> Self {
        Self::new(name, pick(&self.value), self.time)
    }
}

pub struct Timeline<'a> {
    pub m: &'a mut Module,
    levels: usize,
    /// The delay line of each value, by its name. A tap is a delay in cycles, with the value's distinct bits after it.
    lines: HashMap<String, Vec<(usize, Expr)>>,
    /// The write and the read address that all delay lines in RAM of one length share, by that length.
    addresses: HashMap<usize, (Expr, Expr)>,
}

impl<'a> Timeline<'a> {
    /// A cycle has room for `levels` levels of logic.
    pub fn new(m: &'a mut Module, levels: usize) -> Self {
        Self { m, levels, lines: HashMap::new(), addresses: HashMap::new() }
    }

    /// Adds logic that is `levels` deep. `logic` must give its result a wire, so that it returns no logic.
    pub fn step<const N: usize>(
        &mut self,
        name: &str,
        levels: usize,
        inputs: [&Timed; N],
        logic: impl FnOnce(&mut Module, [Expr; N]) -> Expr,
    ) -> Timed {
        let signals = inputs.iter().filter(|input| input.value.bits().is_none());
        let mut time = signals.map(|input| input.time).max().unwrap_or_default();
        if levels > 0 && time.levels > 0 && time.levels + levels > self.levels {
            time = Time { cycle: time.cycle + 1, levels: 0 };
        }
        let inputs = inputs.map(|input| self.at(input, time.cycle));
        Timed::new(name, logic(self.m, inputs), Time { levels: time.levels + levels, ..time })
    }

    /// A step whose logic is one expression.
    pub fn wire<const N: usize>(
        &mut self,
        name: &str,
        levels: usize,
        inputs: [&Timed; N],
        logic: impl FnOnce([Expr; N]) -> Expr,
    ) -> Timed {
        self.step(name, levels, inputs, |m, inputs| m.wire(name, &logic(inputs)))
    }

    /// The value in a later cycle. Constant and repeated bits take no register.
    pub fn at(&mut self, timed: &Timed, cycle: usize) -> Expr {
        if timed.value.bits().is_some() || cycle == timed.time.cycle {
            return timed.value.clone();
        }
        let bits = timed.value.fields(1);
        let cycles = cycle - timed.time.cycle;
        let mut line = self.lines.remove(&timed.name).unwrap_or_else(|| vec![(0, distinct(&bits))]);
        let (mut age, mut value) =
            line.iter().filter(|(age, _)| *age <= cycles).max_by_key(|(age, _)| *age).cloned().expect("age 0");
        while age < cycles {
            // A register on each side of a RAM takes up the way there and back.
            let in_ram = age > 0 && cycles - age + 1 >= FEWEST_RAM_CYCLES && value.width() >= FEWEST_RAM_BITS;
            let step = if in_ram { cycles - age - 1 } else { 1 };
            age += step;
            let name = format!("{}_after_{age}", timed.name);
            value = if in_ram { self.ram(&format!("{name}_ram"), step, value) } else { self.m.delay(&name, &value) };
            line.extend((!in_ram).then(|| (age, value.clone())));
        }
        self.lines.insert(timed.name.clone(), line);
        spread(&bits, &value)
    }

    /// A delay line whose addresses run freely. The read address is registered, and so is the data, so
    /// it trails the write address by two less than the delay.
    fn ram(&mut self, name: &str, cycles: usize, write_data: Expr) -> Expr {
        let (write_address, read_address) = self
            .addresses
            .entry(cycles)
            .or_insert_with(|| {
                let counter = self.m.counter(&format!("line_{cycles}_write"), cycles.next_power_of_two());
                counter.step(self.m, &flag(true));
                let write = counter.value;
                let read =
                    self.m.delay(&format!("line_{cycles}_read"), &(&write - constant(write.width(), cycles - 2)));
                (write, read)
            })
            .clone();
        let memory = Memory {
            read: Read::Block,
            write: flag(true),
            write_address,
            write_data,
            read_enable: flag(true),
            read_address,
        };
        self.m.memory(name, memory)
    }
}

/// The bits that need a register: each signal once, and no constant.
fn distinct(bits: &[Expr]) -> Expr {
    concat(bits.iter().filter(|bit| bit.bits().is_none()).unique().cloned())
}

/// Undoes `distinct`: rebuilds `bits` from a delayed `copy` of their distinct signals.
fn spread(bits: &[Expr], copy: &Expr) -> Expr {
    let copies: HashMap<_, _> = distinct(bits).fields(1).into_iter().zip(copy.fields(1)).collect();
    concat(bits.iter().map(|bit| copies.get(bit).unwrap_or(bit).clone()))
}
