//! One machine's share of a point: shard I of N takes the chunks I, I + N, I + 2 N and so on.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

const MOST_SHARDS: u64 = 10_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Shard {
    pub of: u64,
    pub index: u64,
}

impl Default for Shard {
    fn default() -> Self {
        Self { of: 1, index: 0 }
    }
}

impl Shard {
    pub fn is_whole(&self) -> bool {
        self.of == 1
    }

    /// Turns a chunk's number within the shard into its number among all chunks.
    pub fn chunk(self, within_shard: u64) -> u64 {
        within_shard.wrapping_mul(self.of).wrapping_add(self.index)
    }

    /// How many of the first `chunks` belong to the shard.
    pub fn share_of_chunks(self, chunks: u64) -> u64 {
        chunks.saturating_sub(self.index).div_ceil(self.of)
    }

    /// How many of the first `frames` belong to the shard. The last chunk may be short.
    pub fn share_of_frames(self, frames: u64, chunk: u64) -> u64 {
        let whole = frames / chunk;
        let rest = frames % chunk;
        self.share_of_chunks(whole) * chunk + if whole % self.of == self.index { rest } else { 0 }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.of)
    }
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let read =
            |(index, of): (&str, &str)| Some(Self { index: index.trim().parse().ok()?, of: of.trim().parse().ok()? });
        let shard =
            text.split_once('/').and_then(read).filter(|shard| shard.index < shard.of && shard.of <= MOST_SHARDS);
        shard.ok_or_else(|| format!("a shard is I/N, with I from 0 to N - 1, and N up to {MOST_SHARDS}"))
    }
}

impl TryFrom<String> for Shard {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl From<Shard> for String {
    fn from(shard: Shard) -> Self {
        shard.to_string()
    }
}

#[cfg(test)]
mod tests {
    use itertools::iproduct;

    use super::*;

    #[test]
    fn a_share_is_what_counting_the_frames_one_by_one_gives() {
        for (of, chunk, frames) in iproduct!(1..5, 1..5, 0..40) {
            for index in 0..of {
                let counted = (0..frames).filter(|frame| frame / chunk % of == index).count() as u64;
                assert_eq!(Shard { of, index }.share_of_frames(frames, chunk), counted);
            }
        }
    }
}
