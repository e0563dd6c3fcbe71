//! The paper's recursion as it stands, on dense matrices of doubles. The fast decoder is tested against it.

use super::channel::Channel;

/// For each value of a block's bit, a matrix from the drift at its start to that at its end.
type Pair = [Vec<f64>; 2];

struct Recursion<F> {
    states: usize,
    /// The root's entry.
    entry: usize,
    decide: F,
}

/// Shows `decide` the probabilities of each bit of u in turn, and goes on with its answer.
pub fn decode(channel: &Channel, n: usize, received: &[bool], decide: impl FnMut([f64; 2]) -> bool) {
    let states = channel.states();
    let matrix = |position, bit| {
        (0..states * states).map(|at| channel.likelihood(received, position, bit, at / states, at % states)).collect()
    };
    let blocks: Vec<_> = (0..n).map(|position| [matrix(position, false), matrix(position, true)]).collect();
    let entry = channel.max_drift * states + channel.max_drift + received.len() - n;
    Recursion { states, entry, decide }.node(&blocks);
}

impl<F: FnMut([f64; 2]) -> bool> Recursion<F> {
    /// Returns the blocks' bits.
    fn node(&mut self, blocks: &[Pair]) -> Vec<bool> {
        if let [root] = blocks {
            return vec![(self.decide)([root[0][self.entry], root[1][self.entry]])];
        }
        let even: Vec<_> = blocks.chunks(2).map(|ab| self.join(ab, |c| vec![(c, 0), (c ^ 1, 1)])).collect();
        let first = self.node(&even);
        let odd: Vec<_> =
            blocks.chunks(2).zip(&first).map(|(ab, &v)| self.join(ab, |c| vec![(c ^ usize::from(v), c)])).collect();
        let second = self.node(&odd);
        first.iter().zip(second).flat_map(|(&v, w)| [v ^ w, w]).collect()
    }

    /// `terms` gives, for a bit, the bits of the two blocks that lead to it.
    fn join(&self, blocks: &[Pair], terms: impl Fn(usize) -> Vec<(usize, usize)>) -> Pair {
        let states = self.states;
        let mut pair = [0, 1].map(|bit| {
            let mut sum = vec![0.0; states * states];
            for (a, b) in terms(bit).into_iter().map(|(a, b)| (&blocks[0][a], &blocks[1][b])) {
                for (row, a) in sum.chunks_mut(states).zip(a.chunks(states)) {
                    for (a, b) in a.iter().zip(b.chunks(states)) {
                        row.iter_mut().zip(b).for_each(|(entry, b)| *entry += a * b);
                    }
                }
            }
            sum
        });
        let total = pair.iter().flatten().sum::<f64>().max(f64::MIN_POSITIVE);
        pair.iter_mut().flatten().for_each(|entry| *entry /= total);
        pair
    }
}
