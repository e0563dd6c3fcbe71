//! The bank of SC decoders that takes guesses at a strand to claims.

use bitvec::prelude::*;
use fearless_simd::Level;

use super::bases::Base;
use super::inner::{Claim, FileId, LONGEST_MESSAGE, StrandFormat, Word};
use super::{BASES, format_1, format_2};
use crate::Decoder;
use crate::model::Algorithm;

/// A guess that is further from its word makes no claim.
const MOST_FLIPS: f32 = 18.0;

/// One thread's decoders.
pub struct Bank(Vec<(StrandFormat, Decoder)>);

impl Bank {
    pub fn new(formats: &[StrandFormat]) -> Self {
        let decoder = |format: StrandFormat| Decoder::on(Level::new(), &Algorithm::Ensemble(format.ensemble().clone()));
        Self(formats.iter().map(|&format| (format, decoder(format))).collect())
    }

    /// The best claim of each guess at a strand, if it has one. Each guess has 128 bases.
    pub fn decode(&mut self, guesses: &[Vec<Base>]) -> Vec<Option<Claim>> {
        let mut llrs = Vec::with_capacity(guesses.len() * BASES);
        guesses.iter().for_each(|guess| llrs.extend(guess.iter().map(|base| base.llrs())));
        let mut claims: Vec<Option<Claim>> = vec![None; guesses.len()];
        for (format, decoder) in &mut self.0 {
            let decisions = decoder.run(llrs.as_flattened());
            let decided = decisions.messages().zip(decisions.winners()).zip(decisions.metrics());
            for ((best, guess), ((bits, coset), metric)) in claims.iter_mut().zip(guesses).zip(decided) {
                let mut word = Word { format: *format, coset: coset as u8, message: [0; LONGEST_MESSAGE] };
                word.message.view_bits_mut::<Lsb0>()[..bits.len()].copy_from_bitslice(bits);
                *best = nearest([*best, claim(word, -metric as f32, guess)]);
            }
        }
        claims
    }
}

/// Decodes groups of guesses together, and gives each group's nearest claim.
pub fn best_of_each(bank: &mut Bank, groups: impl Iterator<Item = Vec<Vec<Base>>>) -> Vec<Option<Claim>> {
    let mut sizes = Vec::new();
    let guesses: Vec<_> = groups.inspect(|group| sizes.push(group.len())).flatten().collect();
    let mut claims = bank.decode(&guesses).into_iter();
    sizes.into_iter().map(|size| nearest(claims.by_ref().take(size))).collect()
}

pub fn nearest(claims: impl IntoIterator<Item = Option<Claim>>) -> Option<Claim> {
    claims.into_iter().flatten().min_by(|a, b| b.is_sure().cmp(&a.is_sure()).then(a.flips.total_cmp(&b.flips)))
}

fn claim(word: Word, cost: f32, guess: &[Base]) -> Option<Claim> {
    let (tag, number) = match word.format {
        StrandFormat::One => (0, format_1::number(&word)),
        StrandFormat::Two => format_2::identify(&word)?,
    };
    // A read that is mostly unknown fits any word without a flip.
    let known = guess.iter().filter(|base| base.weight() > 0).count();
    let flips = cost * BASES as f32 / guess.iter().map(|base| f32::from(base.weight())).sum::<f32>();
    let is_possible = 2 * known >= BASES && flips <= MOST_FLIPS;
    is_possible.then_some(Claim { word, file: FileId { format: word.format, tag }, number, flips })
}
