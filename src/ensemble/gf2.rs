//! Linear algebra over GF(2) on index-sized vectors. A matrix is the list of its columns.

pub fn apply(columns: &[usize], vector: usize) -> usize {
    columns.iter().enumerate().filter(|(bit, _)| vector >> bit & 1 == 1).fold(0, |sum, (_, column)| sum ^ column)
}

/// A subspace, grown one vector at a time.
#[derive(Clone, Default)]
pub struct Span {
    basis: Vec<usize>,
    /// An echelon form: each row, and the basis vectors that sum to it.
    rows: Vec<(usize, usize)>,
}

impl Span {
    pub fn of(vectors: impl IntoIterator<Item = usize>) -> Self {
        let mut span = Self::default();
        for vector in vectors {
            span.insert(vector);
        }
        span
    }

    /// Splits a vector into a rest outside the span and the coordinates of the part inside.
    /// Both are linear in the vector, and the rest is zero just for vectors of the span.
    pub fn split(&self, vector: usize) -> (usize, usize) {
        self.rows.iter().fold((vector, 0), |(rest, coordinates), &(row, sum)| {
            if rest ^ row < rest { (rest ^ row, coordinates ^ sum) } else { (rest, coordinates) }
        })
    }

    /// Returns whether the span grew.
    pub fn insert(&mut self, vector: usize) -> bool {
        let (rest, coordinates) = self.split(vector);
        if rest != 0 {
            self.rows.push((rest, coordinates | 1 << self.basis.len()));
            self.basis.push(vector);
        }
        rest != 0
    }

    /// The inserted vectors that made the span grow.
    pub fn basis(&self) -> &[usize] {
        &self.basis
    }

    pub fn rank(&self) -> usize {
        self.basis.len()
    }
}
