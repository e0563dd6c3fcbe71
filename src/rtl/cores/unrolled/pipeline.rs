//! One schedule laid out in space: the model's `run`. It takes a frame in every cycle.
//!
//! A signal's name begins with its node, as `n64_at_128` for the 64 positions from 128. An LLR has
//! no more bits than its range needs: f keeps the width, and g adds a bit up to the internal width.

use std::collections::HashMap;

use super::leaves;
use super::timeline::{ADDER, Time, Timed, Timeline};
use crate::circuit::{Block, Expr, Module, concat, signals, zeros};
use crate::rtl::blocks::element::{self, FirstHalf, Pair, SecondHalf};
use crate::rtl::spec::Spec;
use crate::schedule::{self, Kind, Operation};

signals! {
    pub struct Inputs {
        /// a frame in the member's order
        llrs: Expr,
    }

    pub struct Outputs {
        /// in the member's order
        codeword: Expr,
        /// the magnitude of the path metric
        metric: Expr,
    }
}

/// When each of the outputs is ready, counted from its frame's cycle.
#[derive(Clone, Copy, Default)]
pub struct Arrivals {
    pub codeword: Time,
    pub metric: Time,
}

impl Arrivals {
    pub fn later(self, cycles: usize) -> Self {
        Self { codeword: self.codeword.later(cycles), metric: self.metric.later(cycles) }
    }
}

#[derive(Clone)]
pub struct Pipeline {
    pub block: Block<Inputs, Outputs>,
    pub arrivals: Arrivals,
}

/// A schedule, as far as it has been laid out.
struct Unrolling<'a> {
    spec: &'a Spec,
    line: Timeline<'a>,
    /// The LLRs that the last f or g made.
    llrs: Timed,
    /// The terms of g, for each node that waits for its left child.
    terms: Vec<Timed>,
    /// The bits of the finished nodes that wait to be combined.
    bits: Vec<Timed>,
    penalties: Vec<Timed>,
    /// The modules for the two halves of an element, by the width of their operands.
    f_halves: HashMap<usize, Block<Pair, FirstHalf>>,
    g_halves: HashMap<usize, Block<SecondHalf, Expr>>,
}

impl Pipeline {
    pub fn new(m: &Module, spec: &Spec, frozen: &[bool]) -> Self {
        let about = "An unrolled Fast-SSC decoder that takes a frame in every cycle. A signal is named after its node,\n\
                     as n64_at_128 for the 64 positions from 128, and _after_3 is that signal three cycles later.";
        let widths = Inputs { llrs: zeros(spec.n() * spec.widths().channel) };
        let mut arrivals = Arrivals::default();
        let block = m.define("pipeline", about, &widths, |m, Inputs { llrs }| {
            let line = Timeline::new(m, spec.hardware.logic_levels);
            let llrs = Timed::new("llrs", llrs, Time::default());
            let mut unrolling = Unrolling {
                spec,
                line,
                llrs,
                terms: Vec::new(),
                bits: Vec::new(),
                penalties: Vec::new(),
                f_halves: HashMap::new(),
                g_halves: HashMap::new(),
            };
            schedule::compile(frozen).iter().for_each(|operation| unrolling.place(operation));
            let codeword = unrolling.bits.remove(0);
            let metric = unrolling.metric();
            arrivals = Arrivals { codeword: codeword.time, metric: metric.time };
            Outputs { codeword: codeword.value, metric: metric.value }
        });
        Self { block, arrivals }
    }
}

impl Unrolling<'_> {
    fn place(&mut self, operation: &Operation) {
        let size = operation.size();
        let name = format!("n{size}_at_{}", operation.start);
        match operation.kind {
            Kind::F => self.llrs = self.f(&name, size),
            Kind::G => self.llrs = self.g(&name, size),
            Kind::GFrozen => {
                let frozen = self.f(&format!("n{size}_at_{}", operation.start - size), size);
                self.penalties.push(leaves::against_zeros(&mut self.line, &frozen, size));
                self.bits.push(frozen.part("nothing", |_| zeros(size)));
                self.llrs = self.g(&name, size);
            }
            Kind::Leaf(kind) => {
                let (bits, penalty) = leaves::leaf(&mut self.line, kind, &self.llrs, size);
                self.bits.push(bits);
                self.penalties.push(penalty);
            }
            Kind::Combine => self.combine(&name, false),
            Kind::CombineFrozen => self.combine(&name, true),
        }
    }

    /// Replaces the bits of the last two finished nodes by their parent's. A frozen left child takes no logic.
    fn combine(&mut self, name: &str, left_is_frozen: bool) {
        let children = self.bits.split_off(self.bits.len() - 2);
        let name = format!("{name}_combined");
        let levels = usize::from(!left_is_frozen);
        let bits = self.line.step(&name, levels, [&children[0], &children[1]], |m, [left, right]| {
            let first_half = if left_is_frozen { right.clone() } else { m.wire(&name, &(&left ^ &right)) };
            concat([first_half, right])
        });
        self.bits.push(bits);
    }

    fn f(&mut self, name: &str, size: usize) -> Timed {
        let width = self.llrs.value.width() / (2 * size);
        let element = self.f_halves.entry(width).or_insert_with(|| element::f_half(self.line.m, width));
        let mut terms = Vec::new();
        let llrs = self.line.step(name, ADDER + 1, [&self.llrs], |m, [llrs]| {
            let llrs = llrs.fields(width);
            concat((0..size).map(|lane| {
                let pair = Pair { a: llrs[lane].clone(), b: llrs[size + lane].clone() };
                let half = m.instance(&format!("{name}_f_{lane}"), element, &pair);
                terms.push(half.terms);
                half.f
            }))
        });
        self.terms.push(Timed::new(format!("{name}_terms"), concat(terms), llrs.time));
        llrs
    }

    fn g(&mut self, name: &str, size: usize) -> Timed {
        let terms = self.terms.pop().expect("every g has its f");
        let left = &self.bits[self.bits.len() - 1];
        // Operands of w bits give terms of 2w + 1 bits.
        let terms_width = terms.value.width() / size;
        let operand_width = terms_width / 2;
        let internal = self.spec.widths().internal;
        let element = self
            .g_halves
            .entry(operand_width)
            .or_insert_with(|| element::g_half(self.line.m, operand_width, internal.min(operand_width + 1)));
        self.line.step(name, 2, [&terms, left], |m, [terms, left]| {
            let lanes = terms.fields(terms_width).into_iter().zip(left.fields(1)).enumerate();
            concat(lanes.map(|(lane, (terms, left))| {
                m.instance(&format!("{name}_g_{lane}"), element, &SecondHalf { terms, left })
            }))
        })
    }

    /// Adds the penalties in the order in which they are ready.
    fn metric(&mut self) -> Timed {
        let widest = self.spec.widths().metric_bits(self.spec.n());
        self.penalties.retain(|penalty| penalty.value.width() > 0);
        self.penalties.sort_by_key(|penalty| penalty.time);
        let mut total = Timed::new("nothing", zeros(0), Time::default());
        let mut largest_total = 0usize;
        for (number, penalty) in self.penalties.iter().enumerate() {
            largest_total += (1 << penalty.value.width()) - 1;
            let width = widest.min(largest_total.ilog2() as usize + 1);
            let add = |[total, penalty]: [Expr; 2]| total.resize(width) + penalty.resize(width);
            total = self.line.wire(&format!("metric_{number}"), ADDER, [&total, penalty], add);
        }
        total.part("metric", |total| total.resize(widest))
    }
}
