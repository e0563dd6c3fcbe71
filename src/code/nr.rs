//! The 5G NR reliability sequence: 3GPP TS 38.212, Table 5.3.1.2-1.

pub const LONGEST: usize = 1024;

/// The positions below `n`, least reliable first.
pub fn order(n: usize) -> Vec<usize> {
    include_str!("nr_sequence.txt")
        .lines()
        .map(|line| line.parse().expect("the table holds integers"))
        .filter(|&position| position < n)
        .collect()
}
