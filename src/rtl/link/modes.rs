//! The tables that turn a mode's number into what the blocks must know of its code.

use itertools::Itertools;

use super::spec::LinkSpec;
use crate::circuit::{Expr, Module, bits_for, constant, select, table};
use crate::model::link::ModeDecoding;

/// The cycles from the address of a `Rom` to its word.
pub const ROM_LATENCY: usize = 2;

/// Looks up numbers for the mode that a control word names.
pub struct ModeTable<'a> {
    pub spec: &'a LinkSpec,
    number: Expr,
}

impl<'a> ModeTable<'a> {
    pub fn new(spec: &'a LinkSpec, mode: &Expr) -> Self {
        Self { spec, number: mode.slice(0, bits_for(spec.modes().len())) }
    }

    /// A `value` of the mode with each number, a cycle after the control word. One that all modes share is a constant.
    pub fn by_number(&self, m: &mut Module, name: &str, width: usize, value: impl Fn(usize) -> usize) -> Expr {
        let values = (0..self.spec.modes().len()).map(value).collect_vec();
        if values.iter().all_equal() {
            return constant(width, values[0]);
        }
        m.delay(name, &table(&self.number, width, values))
    }

    /// `by_number` for a value that follows from the mode itself.
    pub fn field(&self, m: &mut Module, name: &str, width: usize, value: impl Fn(&ModeDecoding) -> usize) -> Expr {
        self.by_number(m, name, width, |number| value(&self.spec.modes()[number]))
    }

    pub fn flag(&self, m: &mut Module, name: &str, holds: impl Fn(&ModeDecoding) -> bool) -> Expr {
        self.field(m, name, 1, |mode| holds(mode).into())
    }
}

/// A ROM of several sequences of words, one behind the other. Equal sequences are held once.
pub struct Rom {
    sequences: Vec<Vec<usize>>,
    width: usize,
}

impl Rom {
    pub fn new(width: usize, sequences: impl Iterator<Item = Vec<usize>>) -> Self {
        Self { sequences: sequences.unique().collect(), width }
    }

    pub fn address_bits(&self) -> usize {
        bits_for(self.sequences.iter().map(Vec::len).sum())
    }

    /// The address at which one of its sequences begins.
    pub fn start_of(&self, sequence: &[usize]) -> usize {
        self.sequences.iter().take_while(|other| *other != sequence).map(Vec::len).sum()
    }

    /// The word at an `address`, `ROM_LATENCY` cycles later.
    pub fn read(&self, m: &mut Module, name: &str, address: &Expr) -> Expr {
        let words = || self.sequences.iter().flatten();
        match words().all_equal_value() {
            Ok(&word) => constant(self.width, word),
            Err(_) => m.delay_by(name, ROM_LATENCY, &select(address, words().map(|&word| constant(self.width, word)))),
        }
    }
}
