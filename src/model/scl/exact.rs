//! Exact LLRs for each path. A path's cost is then -ln of its probability.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

use super::{Likelihoods, MinSum};
use crate::model::batch::exact_f;

/// The exact f, with the memory and the g of min-sum.
pub struct Exact<'a>(pub &'a mut MinSum);

impl Likelihoods for Exact<'_> {
    const SHORTCUTS: bool = false;

    #[inline(always)]
    fn left<S: Simd>(&mut self, simd: S, size: usize, _: &[f32]) {
        let (child, parent) = self.0.child_and_parent(size);
        let (a, b) = parent.split_at(child.len());
        for (child, (a, b)) in child.chunks_mut(16).zip(a.chunks(16).zip(b.chunks(16))) {
            let mut padded = [[0.0; 16]; 2];
            padded[0][..child.len()].copy_from_slice(a);
            padded[1][..child.len()].copy_from_slice(b);
            let f = exact_f(simd, f32x16::from_slice(simd, &padded[0]), f32x16::from_slice(simd, &padded[1]));
            child.copy_from_slice(&f.as_slice()[..child.len()]);
        }
    }

    #[inline(always)]
    fn right<S: Simd>(&mut self, simd: S, size: usize, costs: &[f32], origins: Option<&[u8]>, left_bits: &[u8]) {
        self.0.right(simd, size, costs, origins, left_bits);
    }

    /// The likelier bit has the probability 1 / (1 + e^-|LLR|).
    fn llrs(&mut self, size: usize, costs: &mut [f32]) -> &[f32] {
        let llrs = self.0.llrs(size, costs);
        costs.iter_mut().zip(llrs).for_each(|(cost, llr)| *cost += libm::log1pf(libm::expf(-llr.abs())));
        llrs
    }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;
    use crate::code::crc::Crc;
    use crate::code::{Code, freeze, nr};
    use crate::model::scl::List;
    use crate::random::Random;

    #[test]
    fn a_list_of_all_words_finds_the_likeliest_and_its_probability() {
        let code = Code::new(freeze(&nr::order(16), 5), Crc::NONE);
        let mut random = Random::new(1);
        for _ in 0..50 {
            let llrs = (0..16).map(|_| 2.0 * random.normal() as f32).collect_vec();
            let cost = |message: &Vec<bool>| -> f32 {
                let against =
                    code.encode(message).into_iter().zip(&llrs).map(|(bit, &llr)| if bit { llr } else { -llr });
                against.map(|llr| llr.exp().ln_1p()).sum()
            };
            let messages = (0..32).map(|word| (0..5).map(|bit| word >> bit & 1 == 1).collect_vec());
            let likeliest = messages.min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap();
            let mut list = List::new(code.frozen(), 32);
            list.run(&mut Exact(MinSum::new(16, 32).load(llrs.iter().copied(), f32::INFINITY)));
            let best = list.best(&code, 32);
            assert!(best.message == likeliest && (best.cost - cost(&likeliest)).abs() < 1e-3);
        }
    }
}
