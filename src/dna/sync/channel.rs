//! The channel. A drift is how many more bits have left it than entered.

use crate::random::Random;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Channel {
    pub insertion: f64,
    pub deletion: f64,
    pub substitution: f64,
    /// D. A step beyond it does not happen.
    pub max_drift: usize,
}

impl Channel {
    /// Drifts are numbered from -D up.
    pub fn states(&self) -> usize {
        2 * self.max_drift + 1
    }

    /// The probabilities that a bit leaves 0, 1 and 2 copies.
    pub fn copies(&self, state: usize) -> [f64; 3] {
        let down = if state > 0 { self.deletion } else { 0.0 };
        let up = if state + 1 < self.states() { self.insertion } else { 0.0 };
        [down, (1.0 - down - up).max(0.0), up]
    }

    pub fn send(&self, random: &mut Random, bits: &[bool]) -> Vec<bool> {
        let mut received = Vec::new();
        for (sent, &bit) in bits.iter().enumerate() {
            let [none, _, two] = self.copies(self.max_drift + received.len() - sent);
            let draw = random.uniform();
            let count = if draw < none { 0 } else { 1 + usize::from(draw < none + two) };
            received.extend((0..count).map(|_| bit ^ (random.uniform() < self.substitution)));
        }
        received
    }

    /// The probability that `bit`, sent at `position`, leads from one state to another and leaves
    /// what was received there.
    pub fn likelihood(&self, received: &[bool], position: usize, bit: bool, from: usize, to: usize) -> f64 {
        let count = (to + 1).checked_sub(from).filter(|&count| count <= 2);
        let copies = count
            .zip((position + from).checked_sub(self.max_drift))
            .and_then(|(count, first)| received.get(first..first + count));
        let survives = |&copy: &bool| if copy == bit { 1.0 - self.substitution } else { self.substitution };
        copies.map_or(0.0, |copies| self.copies(from)[copies.len()] * copies.iter().map(survives).product::<f64>())
    }
}
