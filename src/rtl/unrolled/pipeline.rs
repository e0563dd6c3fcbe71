//! One schedule laid out in space: the model's `run`. It takes a frame in every cycle.
//!
//! A signal's name begins with its node, as `n64_at_128` for the 64 positions from 128. An LLR has
//! no more bits than its range needs: f keeps the width, and g adds a bit up to the internal width.

use std::collections::HashMap;
use std::rc::Rc;

use super::leaves;
use super::timeline::{ADDER, Time, Timed, Timeline};
use crate::Design;
use crate::rtl::blocks::element::{f_half, g_half, terms_width};
use crate::rtl::builder::{Definition, Expr, Module, concat, zeros};
use crate::schedule::{self, Kind, Operation};

pub const OUTPUTS: [&str; 2] = ["codeword", "metric"];

#[derive(Clone)]
pub struct Pipeline {
    pub definition: Rc<Definition>,
    /// When each of `OUTPUTS` is ready.
    pub arrivals: [Time; 2],
}

struct Layout<'a> {
    design: &'a Design,
    line: Timeline,
    /// The LLRs that the last f or g made.
    llrs: Timed,
    /// Of the nodes that wait for their g.
    terms: Vec<Timed>,
    /// Of the finished nodes that wait to be combined.
    bits: Vec<Timed>,
    penalties: Vec<Timed>,
    /// By their widths in and out; an f has none out.
    elements: HashMap<(usize, usize), Rc<Definition>>,
}

pub fn pipeline(design: &Design, core: usize, frozen: &[bool]) -> Pipeline {
    let mut m =
        Module::new(format!("pipeline_{core}"), "An unrolled Fast-SSC decoder that takes a frame in every cycle.");
    let llrs = Timed::new("llrs", m.input("llrs", design.n() * design.algorithm.widths.channel), Time::default());
    let line = Timeline::new(m, design.hardware.logic_levels);
    let mut layout =
        Layout { design, line, llrs, terms: vec![], bits: vec![], penalties: vec![], elements: HashMap::new() };
    schedule::compile(frozen).iter().for_each(|operation| layout.place(operation));

    let (codeword, metric) = (layout.bits.remove(0), layout.metric());
    let mut m = layout.line.m;
    m.output(OUTPUTS[0], &codeword.value);
    m.output(OUTPUTS[1], &metric.value);
    Pipeline { definition: m.finish(), arrivals: [codeword.time, metric.time] }
}

impl Layout<'_> {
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
                self.bits.push(self.line.cut(bits));
                self.penalties.push(self.line.cut(penalty));
            }
            Kind::Combine | Kind::CombineFrozen => {
                let (both, name) = (self.bits.split_off(self.bits.len() - 2), format!("{name}_combined"));
                let levels = usize::from(operation.kind == Kind::Combine);
                let bits = self.line.step(&name, levels, [&both[0], &both[1]], |m, [left, right]| {
                    concat([if levels == 0 { right.clone() } else { m.wire(&name, &left.xor(&right)) }, right])
                });
                self.bits.push(if levels == 0 { bits } else { self.line.cut(bits) });
            }
        }
    }

    fn f(&mut self, name: &str, size: usize) -> Timed {
        let width = self.llrs.value.width() / (2 * size);
        let element = self.elements.entry((width, 0)).or_insert_with(|| f_half(width));
        let mut terms = Vec::new();
        let llrs = self.line.step(name, ADDER + 1, [&self.llrs], |m, [llrs]| {
            let llrs = fields(&llrs, width);
            concat((0..size).map(|lane| {
                let instance = m.instance(&format!("{name}_f_{lane}"), element);
                m.connect(&instance, &[("a", &llrs[lane]), ("b", &llrs[size + lane])]);
                terms.push(instance.output("terms"));
                instance.output("f")
            }))
        });
        self.terms.push(Timed::new(format!("{name}_terms"), concat(terms), llrs.time));
        llrs
    }

    fn g(&mut self, name: &str, size: usize) -> Timed {
        let (terms, left) = (self.terms.pop().expect("every g has its f"), &self.bits[self.bits.len() - 1]);
        let from = terms.value.width() / size / 2;
        let to = self.design.algorithm.widths.internal.min(from + 1);
        let element = self.elements.entry((from, to)).or_insert_with(|| g_half(from, to));
        self.line.step(name, 2, [&terms, left], |m, [terms, left]| {
            concat(fields(&terms, terms_width(from)).iter().zip(left.each_bit()).enumerate().map(
                |(lane, (terms, left))| {
                    let instance = m.instance(&format!("{name}_g_{lane}"), element);
                    m.connect(&instance, &[("terms", terms), ("left", &left)]);
                    instance.output("g")
                },
            ))
        })
    }

    /// Adds the penalties in the order in which they are ready.
    fn metric(&mut self) -> Timed {
        let widest = self.design.algorithm.widths.metric_bits(self.design.n());
        self.penalties.retain(|penalty| penalty.value.width() > 0);
        self.penalties.sort_by_key(|penalty| penalty.time);
        let (mut total, mut most) = (Timed::new("nothing", zeros(0), Time::default()), 0usize);
        for (number, penalty) in self.penalties.iter().enumerate() {
            most += (1 << penalty.value.width()) - 1;
            let width = widest.min(most.ilog2() as usize + 1);
            let add = |[total, penalty]: [Expr; 2]| total.resize(width).add(&penalty.resize(width));
            total = self.line.wire(&format!("metric_{number}"), ADDER, [&total, penalty], add);
        }
        total.part("metric", |total| total.resize(widest))
    }
}

fn fields(wiring: &Expr, width: usize) -> Vec<Expr> {
    wiring.each_bit().chunks(width).map(|bits| concat(bits.to_vec())).collect()
}
