//! Evaluates a module without parts, so that a block's logic can be tested against the model.

use std::collections::HashMap;

use super::expr::{Binary, Expr, Node, Unary};
use super::module::Definition;

type Signals<'a> = HashMap<&'a str, u128>;

impl Definition {
    /// The value of every signal. None may be wider than 127 bits.
    pub fn evaluate<'a>(&'a self, inputs: &[(&'a str, u128)]) -> Signals<'a> {
        let mut signals: Signals = inputs.iter().copied().collect();
        for (name, expr) in &self.assignments {
            signals.insert(name, value(expr, &signals));
        }
        signals
    }
}

fn value(expr: &Expr, signals: &Signals) -> u128 {
    let of = |operand| value(operand, signals);
    let wide = match &*expr.node {
        Node::Signal { name, low, .. } => signals[&**name] >> low,
        Node::Constant(bits) => bits.iter().rfold(0, |sum, &bit| sum << 1 | u128::from(bit)),
        Node::Concat(parts) => parts.iter().rfold(0, |sum, part| sum << part.width() | of(part)),
        Node::Unary(Unary::Not, a) => !of(a),
        Node::Unary(Unary::Any, a) => (of(a) != 0).into(),
        Node::Unary(Unary::Parity, a) => of(a).count_ones().into(),
        Node::Binary(Binary::And, a, b) => of(a) & of(b),
        Node::Binary(Binary::Or, a, b) => of(a) | of(b),
        Node::Binary(Binary::Xor, a, b) => of(a) ^ of(b),
        Node::Binary(Binary::Add, a, b) => of(a) + of(b),
        Node::Binary(Binary::Sub, a, b) => of(a).wrapping_sub(of(b)),
        Node::Binary(Binary::Equal, a, b) => (of(a) == of(b)).into(),
        Node::Binary(Binary::Less, a, b) => (of(a) < of(b)).into(),
        Node::Mux(condition, then, otherwise) => of(if of(condition) == 1 { then } else { otherwise }),
        Node::Select(index, values) => of(&values[(of(index) as usize).min(values.len() - 1)]),
    };
    wide & ((1 << expr.width()) - 1)
}
