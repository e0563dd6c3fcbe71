//! Any binary linear code as a polar code with dynamic frozen bits, after Trifonov and Miloslavskaya, "Polar Subcodes".
//!
//! The transform is its own inverse, so each word x has its u, and each check on x is a constraint on u. Elimination lets
//! every constraint end at a position of its own. That position is frozen, to the sum of the open ones before it.

use itertools::Itertools;

use super::register::Term;
use super::transform;

/// How a matrix gives its code.
#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    /// The codewords are the sums of its rows.
    Generator,
    /// Each row H has x Hᵀ = 0.
    ParityCheck,
    /// Each row V has u Vᵀ = 0.
    Constraints,
}

/// For each position, the constraint that ends there. All other positions of a constraint are open.
pub struct Constraints(Vec<Option<Vec<bool>>>);

impl Constraints {
    /// The code of a matrix whose rows may depend on each other. Zeros fill them up to `n` positions. The code also has
    /// u = 0 at its `shortened` positions.
    pub fn new(form: Form, rows: &[Vec<bool>], n: usize, shortened: &[usize]) -> Self {
        let rows = rows.iter().map(|row| row.iter().copied().pad_using(n, |_| false).collect_vec());
        let on_u = match form {
            Form::Generator => null_space(rows.update(|row| transform(row)), n),
            Form::ParityCheck => rows.update(|row| transform_by_the_transpose(row)).collect(),
            Form::Constraints => rows.collect(),
        };
        let zeros = shortened.iter().map(|&zero| (0..n).map(|position| position == zero).collect());
        Self(reduced(zeros.chain(on_u), n))
    }

    pub fn frozen_positions(&self) -> Vec<usize> {
        self.0.iter().positions(Option::is_some).collect()
    }

    /// What the dynamic frozen bits sum.
    pub fn terms(&self) -> Vec<Term> {
        let mut terms = Vec::new();
        for (target, row) in self.0.iter().enumerate() {
            let sources = row.iter().flat_map(|row| row[..target].iter().positions(|&bit| bit));
            terms.extend(sources.map(|source| Term { source, target }));
        }
        terms
    }
}

/// x Hᵀ = u F Hᵀ = u (H Fᵀ)ᵀ, and Fᵀ is F with its rows and columns in reverse order.
fn transform_by_the_transpose(row: &mut [bool]) {
    row.reverse();
    transform(row);
    row.reverse();
}

/// Gauss-Jordan elimination from the highest position down. For each position it gives the row that ends there, and no
/// other row has a 1 at that position.
fn reduced(rows: impl Iterator<Item = Vec<bool>>, n: usize) -> Vec<Option<Vec<bool>>> {
    let add = |row: &mut [bool], other: &[bool]| row.iter_mut().zip(other).for_each(|(bit, other)| *bit ^= other);
    let mut by_end: Vec<Option<Vec<bool>>> = vec![None; n];
    for mut row in rows {
        for (end, known) in by_end.iter().enumerate() {
            if let Some(known) = known.as_ref().filter(|_| row[end]) {
                add(&mut row, known);
            }
        }
        let Some(end) = row.iter().rposition(|&bit| bit) else { continue };
        by_end.iter_mut().flatten().filter(|known| known[end]).for_each(|known| add(known, &row));
        by_end[end] = Some(row);
    }
    by_end
}

/// Rows that span all words which are orthogonal to the given `rows`. Each has one position at which no reduced row
/// ends, and the ends of those that have a 1 there.
fn null_space(rows: impl Iterator<Item = Vec<bool>>, n: usize) -> Vec<Vec<bool>> {
    let by_end = reduced(rows, n);
    let orthogonal = |free: usize| {
        let bit = |(position, row): (usize, &Option<Vec<bool>>)| row.as_ref().map_or(position == free, |row| row[free]);
        by_end.iter().enumerate().map(bit).collect()
    };
    by_end.iter().positions(Option::is_none).map(orthogonal).collect()
}
