//! The model's `logarithm`, as a pipeline that never stalls.

use crate::circuit::{Expr, Module, bits_for, concat, constant, mux, table, zeros};
use crate::model::logarithm::{LOG_BITS, LOG_FRACTIONS};

pub const LOG_LATENCY: usize = 2;

/// The logarithm to base 2 in sixteenths, from the place of the highest 1 and the bits below it.
pub fn log(m: &mut Module, name: &str, number: &Expr) -> Expr {
    let place_bits = bits_for(number.width());
    let padded = concat([zeros(LOG_BITS), number.clone()]);
    let float_at = |place: usize| concat([padded.slice(place, LOG_BITS), constant(place_bits, place)]);
    let places = (0..number.width()).map(|place| (number.bit(place), float_at(place))).collect::<Vec<_>>();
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
    let (is_low, low) = highest(low);
    let (is_high, high) = highest(high);
    (is_low | &is_high, mux(&is_high, &high, &low))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::circuit::Bench;
    use crate::model::logarithm;

    #[test]
    fn logarithms_are_those_of_the_model() {
        let mut bench = Bench::new(&zeros(19), |m, number| log(m, "log", &number));
        for number in (0..40).chain((30..136).map(|power| 1.1f64.powi(power) as u32)) {
            let found = (0..=LOG_LATENCY).map(|_| bench.cycle(&constant(19, number as usize))).last().unwrap();
            assert_eq!(found.value(), logarithm::log(number));
        }
    }
}
