//! Rate matching: which bits of a codeword are sent, how often, and in which order.

use std::ops::AddAssign;

/// How e bits are made of n.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mode {
    /// The codeword is sent round and round.
    Repetition,
    /// Its first bits are left out, and the decoder knows nothing of them.
    Puncturing,
    /// Its last bits are left out. They are zero in every codeword, and the decoder knows that.
    Shortening,
}

impl Mode {
    /// The mode that TS 38.212 chooses in clause 5.4.1.2. `dimension` counts the message and its CRC.
    pub fn standard(n: usize, e: usize, dimension: usize) -> Self {
        if e >= n {
            Self::Repetition
        } else if 16 * dimension <= 7 * e {
            Self::Puncturing
        } else {
            Self::Shortening
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Repetition => "repetition",
            Self::Puncturing => "puncturing",
            Self::Shortening => "shortening",
        }
    }
}

/// The length of the mother code by TS 38.212, clause 5.3.1: the next power of two, unless e is only just
/// above the one below, or the rate would fall under 1/8.
pub fn mother_length(e: usize, dimension: usize, longest: usize) -> usize {
    let above = e.next_power_of_two();
    let is_just_above_half = 16 * e <= 9 * above && 16 * dimension < 9 * e;
    (above >> u32::from(is_just_above_half)).min((8 * dimension).next_power_of_two()).min(longest).max(32)
}

#[derive(Clone, Debug, PartialEq)]
pub struct RateMatching {
    n: usize,
    mode: Mode,
    sent: Vec<usize>,
    unsent: Vec<usize>,
}

impl RateMatching {
    /// Each bit once, in its own order.
    pub fn whole(n: usize) -> Self {
        Self::natural(n, n, Mode::Repetition)
    }

    pub fn natural(n: usize, e: usize, mode: Mode) -> Self {
        Self::new((0..n).collect(), e, mode)
    }

    /// Selects e bits from the codeword's positions in `order`. Only repetition takes n or more.
    pub fn new(order: Vec<usize>, e: usize, mode: Mode) -> Self {
        let n = order.len();
        let sent = match mode {
            Mode::Repetition => order.iter().copied().cycle().take(e).collect(),
            Mode::Puncturing => order[n - e..].to_vec(),
            Mode::Shortening => order[..e].to_vec(),
        };
        let unsent = match mode {
            Mode::Repetition => Vec::new(),
            Mode::Puncturing => order[..n - e].to_vec(),
            Mode::Shortening => order[e..].to_vec(),
        };
        Self { n, mode, sent, unsent }
    }

    /// The same bits in another order: the i-th is what was the `order[i]`-th.
    pub fn interleaved(self, order: &[usize]) -> Self {
        Self { sent: order.iter().map(|&from| self.sent[from]).collect(), ..self }
    }

    pub fn n(&self) -> usize {
        self.n
    }

    /// The number of bits that are sent.
    pub fn e(&self) -> usize {
        self.sent.len()
    }

    pub fn mode(&self) -> Mode {
        self.mode
    }

    /// Whether it changes nothing.
    pub fn is_whole(&self) -> bool {
        self.sent.iter().copied().eq(0..self.n)
    }

    /// Whether the bits go out in the order of their positions.
    pub fn is_natural(&self) -> bool {
        *self == Self::natural(self.n, self.e(), self.mode)
    }

    /// The position in the codeword of each bit that is sent.
    pub fn sent(&self) -> &[usize] {
        &self.sent
    }

    /// The positions that are punctured or shortened.
    pub fn unsent(&self) -> &[usize] {
        &self.unsent
    }

    pub fn shortened(&self) -> &[usize] {
        if self.mode == Mode::Shortening { &self.unsent } else { &[] }
    }

    /// For each position, whether it is shortened.
    pub fn shortened_mask(&self) -> Vec<bool> {
        let mut mask = vec![false; self.n];
        self.shortened().iter().for_each(|&position| mask[position] = true);
        mask
    }

    /// For each position, the numbers of the sent bits that are copies of it.
    pub fn copies(&self) -> Vec<Vec<usize>> {
        let mut copies = vec![Vec::new(); self.n];
        self.sent.iter().enumerate().for_each(|(number, &position)| copies[position].push(number));
        copies
    }

    pub fn send<B: Copy>(&self, codeword: &[B]) -> Vec<B> {
        self.sent.iter().map(|&position| codeword[position]).collect()
    }

    /// The n LLRs behind e received ones. Copies add up, a punctured bit has 0, and a shortened one `known`.
    pub fn recover<T: Copy + Default + AddAssign>(&self, llrs: impl IntoIterator<Item = T>, known: T) -> Vec<T> {
        let mut sums = vec![T::default(); self.n];
        self.sent.iter().zip(llrs).for_each(|(&position, llr)| sums[position] += llr);
        self.shortened().iter().for_each(|&position| sums[position] = known);
        sums
    }
}
