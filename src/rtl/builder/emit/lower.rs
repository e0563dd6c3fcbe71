//! Turns expressions into rust-hdl statements.
//!
//! rust-hdl has neither `?:` nor concatenation, so a choice becomes an `if` or a `case`, and a
//! concatenation one assignment per slice. Inside an operator either takes a temporary.

use itertools::Itertools;
use rust_hdl_core::ast::{
    VerilogBlockOrConditional, VerilogCase, VerilogConditional, VerilogExpression, VerilogMatch, VerilogOp,
    VerilogOpUnary, VerilogStatement,
};

use crate::rtl::builder::expr::{Binary, Expr, Node, Unary};
use crate::rtl::builder::module::Port;

/// The statements, and the temporaries that they use.
pub fn statements(assignments: &[(String, Expr)]) -> (Vec<VerilogStatement>, Vec<Port>) {
    let mut lowering = Lowering::default();
    for (name, value) in assignments {
        lowering.stem = name.replace('$', "_");
        lowering.assign_whole(name, value);
    }
    (lowering.statements, lowering.temporaries)
}

#[derive(Default)]
struct Lowering {
    statements: Vec<VerilogStatement>,
    temporaries: Vec<Port>,
    /// Temporaries are named after the signal that they serve.
    stem: String,
}

fn text(text: impl ToString) -> VerilogExpression {
    VerilogExpression::Signal(text.to_string())
}

fn literal(bits: &[bool]) -> String {
    let value = |bits: &[bool]| bits.iter().rfold(0, |sum, &bit| 2 * sum + u32::from(bit));
    match bits.len() {
        width @ ..=8 => format!("{width}'d{}", value(bits)),
        width if !bits.contains(&true) => format!("{width}'d0"),
        width => format!("{width}'h{}", bits.chunks(4).rev().map(|digit| format!("{:x}", value(digit))).join("")),
    }
}

/// A constant or a whole signal, which may stand between braces as it is.
fn plain(expr: &Expr) -> Option<String> {
    match &*expr.node {
        Node::Constant(bits) => Some(literal(bits)),
        Node::Signal { name, whole, .. } if *whole == expr.width() => Some(name.to_string()),
        _ => None,
    }
}

fn braces(parts: &[Expr]) -> Option<VerilogExpression> {
    let parts: Option<Vec<_>> = parts.iter().rev().map(plain).collect();
    parts.filter(|parts| parts.len() <= 8).map(|parts| text(format!("{{{}}}", parts.join(", "))))
}

impl Lowering {
    /// Temporaries are assigned before the statement, outside its branches, so none is a latch.
    fn assign_whole(&mut self, name: &str, value: &Expr) {
        let block = self.assign(&Expr::signal(name, value.width()), value);
        self.statements.extend(block);
    }

    fn assign(&mut self, target: &Expr, value: &Expr) -> Vec<VerilogStatement> {
        match &*value.node {
            Node::Concat(parts) if braces(parts).is_none() => {
                let starts = parts.iter().scan(0, |start, part| Some(std::mem::replace(start, *start + part.width())));
                parts
                    .iter()
                    .zip(starts)
                    .flat_map(|(part, start)| self.assign(&target.slice(start, part.width()), part))
                    .collect()
            }
            Node::Mux(condition, then, otherwise) => {
                let (test, then) = (self.expression(condition), self.assign(target, then));
                let mut rest = self.assign(target, otherwise);
                let otherwise = match rest[..] {
                    [VerilogStatement::If(_)] => VerilogBlockOrConditional::Conditional(Box::new(rest.remove(0))),
                    _ => VerilogBlockOrConditional::Block(rest),
                };
                vec![VerilogStatement::If(VerilogConditional { test, then, otherwise })]
            }
            Node::Select(index, values) => {
                let label =
                    |at| if at + 1 == values.len() { "default".into() } else { format!("{}'d{at}", index.width()) };
                let case = |(at, value)| VerilogCase { condition: label(at), block: self.assign(target, value) };
                let cases = values.iter().enumerate().map(case).collect();
                vec![VerilogStatement::Match(VerilogMatch { test: self.expression(index), cases })]
            }
            _ => vec![VerilogStatement::Assignment(self.expression(target), self.expression(value))],
        }
    }

    fn expression(&mut self, expr: &Expr) -> VerilogExpression {
        if let Some(plain) = plain(expr) {
            return text(plain);
        }
        match &*expr.node {
            Node::Signal { name, low, .. } if expr.width() == 1 => {
                VerilogExpression::Index(text(name).into(), text(low).into())
            }
            Node::Signal { name, low, .. } => {
                VerilogExpression::Slice(text(name).into(), expr.width(), text(low).into())
            }
            Node::Unary(operator, a) => {
                let operator = match operator {
                    Unary::Not => VerilogOpUnary::Not,
                    Unary::Any => VerilogOpUnary::Any,
                    Unary::Parity => VerilogOpUnary::Xor,
                };
                VerilogExpression::Unary(operator, self.operand(a).into())
            }
            Node::Binary(operator, a, b) => {
                let chained = matches!(&*a.node, Node::Binary(inner @ (Binary::And | Binary::Or | Binary::Xor), ..) if inner == operator);
                let operator = match operator {
                    Binary::And => VerilogOp::BitAnd,
                    Binary::Or => VerilogOp::BitOr,
                    Binary::Xor => VerilogOp::BitXor,
                    Binary::Add => VerilogOp::Add,
                    Binary::Sub => VerilogOp::Sub,
                    Binary::Equal => VerilogOp::Eq,
                    Binary::Less => VerilogOp::Lt,
                };
                let a = if chained { self.expression(a) } else { self.operand(a) };
                VerilogExpression::Binary(a.into(), operator, self.operand(b).into())
            }
            Node::Concat(parts) => braces(parts).unwrap_or_else(|| self.temporary(expr)),
            _ => self.temporary(expr),
        }
    }

    fn operand(&mut self, expr: &Expr) -> VerilogExpression {
        match self.expression(expr) {
            compound @ (VerilogExpression::Unary(..) | VerilogExpression::Binary(..)) => {
                VerilogExpression::Paren(compound.into())
            }
            simple => simple,
        }
    }

    fn temporary(&mut self, expr: &Expr) -> VerilogExpression {
        let name = format!("{}_term{}", self.stem, self.temporaries.len());
        self.temporaries.push(Port { name: name.clone(), width: expr.width() });
        self.assign_whole(&name, expr);
        text(name)
    }
}
