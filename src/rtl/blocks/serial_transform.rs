//! The transform on one position in each cycle, from the highest down.
//!
//! Bit j of the result sums the inputs at j and at some higher positions, so in this order nothing has to be waited for.
//! Layer s adds the value from 2^s cycles before, wherever bit s of the position is 0.

use crate::circuit::{Expr, Module, Writing, constant, flag};

/// Longer delays go into RAM.
const LONGEST_IN_REGISTERS: usize = 4;

/// Transforms several words side by side, a bit of each in `bits`. `count` numbers their positions from the highest,
/// without a gap, and has a bit for each layer. The result follows by as many cycles. A shorter code simply ends sooner.
pub fn serial_transform(m: &mut Module, count: &Expr, bits: &Expr) -> Expr {
    let clock = m.counter("transform_clock", 1 << count.width().saturating_sub(1));
    clock.step(m, &flag(true));
    let mut bits = m.wire("transform_input", bits);
    for layer in 0..count.width() {
        let partner = delayed(m, &format!("partner_{layer}"), &bits, &clock.value, layer);
        let has_partner = m.delay_by(&format!("has_partner_{layer}"), layer, &count.bit(layer));
        bits = m.delay(&format!("layer_{layer}"), &(&bits ^ partner.when(&has_partner)));
    }
    bits
}

/// `bits` as they were 2^`layer` cycles before.
fn delayed(m: &mut Module, name: &str, bits: &Expr, clock: &Expr, layer: usize) -> Expr {
    if 1 << layer <= LONGEST_IN_REGISTERS {
        return m.delay_by(name, 1 << layer, bits);
    }
    // The RAM takes two cycles, so it is read where the clock will write two cycles later.
    let address = clock.slice(0, layer);
    m.block_ram(name, Writing { enable: &flag(true), address: &address, word: bits }, &(&address + constant(layer, 2)))
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;
    use crate::circuit::{Bench, zeros};
    use crate::code::transform;
    use crate::random::Random;

    #[test]
    fn words_of_any_length_come_out_transformed() {
        const LAYERS: usize = 6;
        let mut bench =
            Bench::new(&vec![zeros(LAYERS), zeros(1)], |m, inputs| serial_transform(m, &inputs[0], &inputs[1]));
        let mut random = Random::new(1);
        for n in [64, 8, 32, 64] {
            let mut word = random.bits(n);
            let fed = word.iter().rev().copied().pad_using(n + LAYERS, |_| false).enumerate();
            let found = fed.map(|(count, bit)| bench.cycle(&vec![constant(LAYERS, count % n), flag(bit)]).is_set());
            let found = found.collect_vec();
            transform(&mut word);
            assert!(found[LAYERS..].iter().eq(word.iter().rev()), "{n}");
        }
    }
}
