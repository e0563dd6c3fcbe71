//! `! & | ^ + -` for expressions, owned or borrowed: `&valid & !&full | &flush`.
//!
//! Both operands have the width of the result, so `+` and `-` wrap around.

use std::ops::{Add, BitAnd, BitOr, BitXor, Not, Sub};

use super::{Binary, Expr, Unary};

impl Not for &Expr {
    type Output = Expr;

    fn not(self) -> Expr {
        self.unary(Unary::Not)
    }
}

impl Not for Expr {
    type Output = Expr;

    fn not(self) -> Expr {
        !&self
    }
}

macro_rules! operator {
    ($trait:ident, $method:ident, $operator:ident) => {
        operator!($trait, $method, $operator, Expr, Expr);
        operator!($trait, $method, $operator, Expr, &Expr);
        operator!($trait, $method, $operator, &Expr, Expr);
        operator!($trait, $method, $operator, &Expr, &Expr);
    };
    ($trait:ident, $method:ident, $operator:ident, $left:ty, $right:ty) => {
        impl $trait<$right> for $left {
            type Output = Expr;

            fn $method(self, other: $right) -> Expr {
                self.binary(Binary::$operator, &other)
            }
        }
    };
}

operator!(BitAnd, bitand, And);
operator!(BitOr, bitor, Or);
operator!(BitXor, bitxor, Xor);
operator!(Add, add, Add);
operator!(Sub, sub, Sub);

#[cfg(test)]
mod tests {
    use itertools::{Itertools, iproduct};

    use crate::circuit::{Bench, Expr, constant, zeros};

    fn results(operands: &[Expr]) -> Vec<Expr> {
        let a = &operands[0];
        let b = &operands[1];
        vec![!a, a & b, a | b.clone(), a.clone() ^ b, a.clone() + b.clone(), a - b, a & !b | !a & b]
    }

    #[test]
    fn operators_agree_with_those_of_integers_on_signals_and_on_constants() {
        let mut bench = Bench::new(&vec![zeros(3); 2], |_, operands| results(&operands));
        for (a, b) in iproduct!(0..8usize, 0..8usize) {
            let expected = [!a, a & b, a | b, a ^ b, a + b, a.wrapping_sub(b), a ^ b].map(|value| value % 8);
            let operands = vec![constant(3, a), constant(3, b)];
            for found in [bench.cycle(&operands), results(&operands)] {
                assert_eq!(found.iter().map(Expr::value).collect_vec(), expected);
            }
        }
    }

    #[test]
    #[should_panic(expected = "And of")]
    fn operands_have_equal_widths() {
        let _ = zeros(2) & zeros(3);
    }
}
