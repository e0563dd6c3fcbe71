//! The arithmetic of `model::gain`, as pipelines that never stall.

use crate::circuit::{Expr, Module, bits_for, concat, constant, mux, select, table, zeros};
use crate::model::gain::{LOG_BITS, LOG_FRACTIONS, Ladder, RUNG_BITS};

pub const LOG_LATENCY: usize = 2;
pub const LEVEL_LATENCY: usize = 1;
pub const SCALING_LATENCY: usize = 3;

/// The logarithm to base 2 in sixteenths, from the place of the highest 1 and the bits below it.
pub fn log(m: &mut Module, name: &str, number: &Expr) -> Expr {
    let place_bits = bits_for(number.width());
    let padded = concat([zeros(LOG_BITS), number.clone()]);
    let at = |place: usize| concat([padded.slice(place, LOG_BITS), constant(place_bits, place)]);
    let places = (0..number.width()).map(|place| (number.bit(place), at(place))).collect::<Vec<_>>();
    let float = m.delay(&format!("{name}_float"), &highest(&places).1);
    let fraction = table(&float.slice(0, LOG_BITS), LOG_BITS, LOG_FRACTIONS);
    m.delay(name, &concat([fraction, float.above(LOG_BITS)]))
}

/// Whether any condition holds, and the value of the last that does, by a tree. If none does, it is the first.
fn highest(choices: &[(Expr, Expr)]) -> (Expr, Expr) {
    if let [only] = choices {
        return only.clone();
    }
    let (low, high) = choices.split_at(choices.len() / 2);
    let ((is_low, low), (is_high, high)) = (highest(low), highest(high));
    (is_low | &is_high, mux(&is_high, &high, &low))
}

/// `Ladder::level`, from the two logarithms.
pub fn level(m: &mut Module, ladder: Ladder, log_wanted: &Expr, log_total: &Expr) -> Expr {
    // One bit for the sum, and one for the sign.
    let width = log_wanted.width().max(log_total.width()).max(bits_for(ladder.offset() + 1)) + 2;
    let difference = log_wanted.resize(width) + constant(width, ladder.offset()) - log_total.resize(width);
    let difference = m.wire("log_gain", &difference);
    let (rungs, bits) = (difference.above(LOG_BITS - RUNG_BITS).resize(width), bits_for(ladder.levels));
    let level =
        mux(&rungs.less(&constant(width, ladder.levels)), &rungs.resize(bits), &constant(bits, ladder.levels - 1));
    m.delay("level", &level.unless(&difference.top()))
}

/// A magnitude times the gain of a level, rounded, and saturated to `bits`.
pub fn scaled(m: &mut Module, name: &str, ladder: Ladder, level: &Expr, magnitude: &Expr, bits: usize) -> Expr {
    let width = magnitude.width() + RUNG_BITS + 1;
    let times = |shift: usize| concat([zeros(shift), magnitude.clone()]).resize(width);
    let product = times(2) + times(1).when(&level.bit(1)) + times(0).when(&level.bit(0));
    let product = m.delay(&format!("{name}_product"), &product);

    // What is left of the product in halves of a step, with a bit above for all that overflows.
    let halves = |octave: usize| {
        let dropped = ladder.octaves_down + RUNG_BITS - 1;
        let shifted = concat([zeros(octave), product.clone(), zeros(dropped + bits + 1)]).above(dropped);
        concat([shifted.slice(0, bits + 1), shifted.above(bits + 1).any()])
    };
    let octave = m.delay(&format!("{name}_octave"), &level.above(RUNG_BITS));
    let halves = m.delay(&format!("{name}_halves"), &select(&octave, (0..ladder.levels >> RUNG_BITS).map(halves)));

    let (whole, is_half) = (halves.slice(1, bits), halves.bit(0));
    // Rounding up flips the bits up to the lowest 0.
    let rounded = concat((0..bits).map(|bit| whole.bit(bit) ^ (&is_half & whole.slice(0, bit).all())));
    m.delay(name, &(rounded | (halves.top() | whole.all()).repeat(bits)))
}

#[cfg(test)]
mod tests {
    use itertools::iproduct;

    use super::*;
    use crate::circuit::Bench;
    use crate::model::Widths;

    fn settled(bench: &mut Bench<Vec<Expr>, Expr>, inputs: Vec<Expr>, cycles: usize) -> usize {
        (0..=cycles).map(|_| bench.cycle(&inputs)).last().unwrap().value()
    }

    #[test]
    fn levels_are_those_of_the_model() {
        for ladder in [Ladder { octaves_down: 3, levels: 20 }, Ladder::of_sums(Widths::new(7, 7, 2))] {
            let mut bench = Bench::new(&vec![zeros(13), zeros(19)], |m, numbers| {
                let (wanted, total) = (log(m, "wanted", &numbers[0]), log(m, "total", &numbers[1]));
                level(m, ladder, &wanted, &total)
            });
            let totals = (0..40).chain((30..136).map(|power| 1.1f64.powi(power) as u32));
            for (wanted, total) in iproduct!([1, 77, 1088, 8191], totals) {
                let inputs = vec![constant(13, wanted as usize), constant(19, total as usize)];
                assert_eq!(settled(&mut bench, inputs, LOG_LATENCY + LEVEL_LATENCY), ladder.level(wanted, total));
            }
        }
    }

    #[test]
    fn magnitudes_are_scaled_as_in_floating_point() {
        for (octaves_down, levels, bits) in [(3, 20, 4), (0, 20, 7), (7, 20, 2), (11, 64, 6)] {
            let (ladder, level_bits) = (Ladder { octaves_down, levels }, bits_for(levels));
            let mut bench = Bench::new(&vec![zeros(level_bits), zeros(7)], |m, inputs| {
                scaled(m, "scaled", ladder, &inputs[0], &inputs[1], bits)
            });
            for (level, magnitude) in iproduct!(0..levels, (0..12).chain((12..128).step_by(5))) {
                let exact = (magnitude as f32 * ladder.gain(level)).round() as usize;
                let inputs = vec![constant(level_bits, level), constant(7, magnitude)];
                assert_eq!(settled(&mut bench, inputs, SCALING_LATENCY), exact.min((1 << bits) - 1));
            }
        }
    }
}
