//! A model of synthesis, storage and sequencing together, by which a lab can choose its redundancy.

use rand_distr::{Gamma, Poisson};
use serde::Serialize;

use super::bases::{Base, PLAIN, reverse_complement};
use crate::random::Random;
use crate::{Error, Result};

const MOST_READS: usize = 1 << 28;

/// The probability of each kind of error at a base.
#[derive(Clone, Copy, Serialize)]
pub struct Errors {
    pub substitutions: f64,
    pub insertions: f64,
    pub deletions: f64,
}

impl Errors {
    pub fn apply(self, random: &mut Random, strand: &[Base]) -> Vec<Base> {
        let mut read = Vec::with_capacity(strand.len() + 8);
        for &base in strand {
            if random.uniform() < self.insertions {
                read.push(Base::new(random.below(4) as u8, PLAIN));
            }
            match random.uniform() {
                draw if draw < self.deletions => {}
                draw if draw < self.deletions + self.substitutions => {
                    read.push(Base::new((base.letter() ^ (1 + random.below(3))) as u8, PLAIN));
                }
                _ => read.push(base),
            }
        }
        read
    }
}

#[derive(Clone, Copy)]
pub struct Sequencer {
    /// The mean number of reads of a strand that is read at all.
    pub coverage: f64,
    /// The shape of that number's negative binomial distribution.
    pub shape: f64,
    /// The share of the strands that are never read.
    pub dropout: f64,
    /// The share of the reads that are reverse-complemented.
    pub reversed: f64,
    pub errors: Errors,
    pub seed: u64,
}

impl Sequencer {
    /// Gives the reads in a random order.
    pub fn run(&self, strands: &[Vec<Base>], mut emit: impl FnMut(Vec<Base>) -> Result<()>) -> Result<()> {
        if self.coverage * strands.len() as f64 > MOST_READS as f64 {
            return Err(Error::input("--coverage", format!("gives more than the limit of {MOST_READS} reads")));
        }
        let mut random = Random::new(self.seed);
        let mut order: Vec<_> =
            (0..strands.len() as u32).flat_map(|strand| vec![strand; self.copies(&mut random)]).collect();
        random.shuffle(&mut order);
        order.into_iter().try_for_each(|strand| {
            let read = self.errors.apply(&mut random, &strands[strand as usize]);
            emit(if random.uniform() < self.reversed { reverse_complement(&read) } else { read })
        })
    }

    /// The Phred quality that the rate of substitutions stands for, as FASTQ writes it.
    pub fn quality(&self) -> char {
        char::from(b'!' + (-10.0 * self.errors.substitutions.log10()).round().min(41.0) as u8)
    }

    /// A negative binomial number is a Poisson one whose mean is drawn from a gamma distribution.
    fn copies(&self, random: &mut Random) -> usize {
        let mean = Gamma::new(self.shape, self.coverage / self.shape).map_or(0.0, |gamma| random.sample(gamma));
        let copies = Poisson::new(mean).map_or(0.0, |poisson| random.sample(poisson));
        if random.uniform() < self.dropout { 0 } else { copies as usize }
    }
}
