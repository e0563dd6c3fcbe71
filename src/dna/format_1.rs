//! Reads strand format 1. Every constant here is a part of that format.
//!
//! A header and the file are cut into blocks. A block is two Reed-Solomon codewords, spread over 32
//! strands. A strand holds eight symbols of each and the block's number, and its coset is its slot.

use fec::reed_solomon as rs;
use itertools::Itertools;
use xxhash_rust::xxh3::xxh3_64;

use super::LARGEST_FILE;
use super::layout::COSETS as SLOTS;
use super::message::little_endian;
use super::recovery::{Recovery, StrandCounts, Strands};
use crate::dna::shuffle::OUTER_LENGTH;

const FORMAT: u8 = 1;
const MAGIC: &[u8; 3] = b"pps";
/// The magic, the format, the file's length in 4 bytes, and its XXH3 hash in 8.
const HEADER: usize = 16;

/// The symbols of each codeword that a strand holds.
const SYMBOLS: usize = 8;
const PARITY: usize = 32;
const DATA: usize = OUTER_LENGTH - PARITY;
const BLOCK: usize = 2 * DATA;
/// The field's polynomial. The generator's roots are α, α², and so on.
const FIELD: u16 = 0x11D;

/// Decodes the block of this `number`, with its missing strands as erasures.
fn block(strands: &Strands, outer: &mut rs::Decoder, number: usize) -> Option<[u8; BLOCK]> {
    let messages =
        (0..SLOTS).map(|slot| Some(strands.get(&((number * SLOTS + slot) as u32))?.claim.word.message)).collect_vec();
    let erased =
        (0..OUTER_LENGTH as u8).filter(|&symbol| messages[usize::from(symbol) / SYMBOLS].is_none()).collect_vec();
    let mut block = [0; BLOCK];
    for (half, data) in block.chunks_mut(DATA).enumerate() {
        let symbol = |at: usize| messages[at / SYMBOLS].map_or(0, |message| message[half * SYMBOLS + at % SYMBOLS]);
        outer.decode_with_erasures(&(0..OUTER_LENGTH).map(symbol).collect_vec(), &erased, data).ok()?;
    }
    Some(block)
}

pub fn recover(strands: &Strands) -> Recovery {
    let mut outer = rs::Decoder::new(FIELD, 1, 1, PARITY);
    let Some(first) = block(strands, &mut outer, 0).filter(|block| block.starts_with(MAGIC)) else {
        return Recovery::failed("block 0 is lost, and with it the file's length and checksum");
    };
    let field = |at: usize, bytes: usize| little_endian(&first[at..at + bytes]);
    let format = first[MAGIC.len()];
    let length = field(4, 4) as usize;
    let checksum = field(8, 8);
    if format != FORMAT || length > LARGEST_FILE {
        return Recovery::failed(format!(
            "the header gives format {format} and {length} bytes, which this release does not read"
        ));
    }
    let blocks = (HEADER + length).div_ceil(BLOCK);
    let mut stream = Vec::new();
    let mut lost = 0;
    let mut recovery = Recovery::default();
    for number in 0..blocks {
        let decoded = block(strands, &mut outer, number);
        stream.extend(decoded.unwrap_or([0; BLOCK]));
        if decoded.is_none() {
            lost += 1;
            recovery.lose(number * BLOCK - HEADER..((number + 1) * BLOCK - HEADER).min(length));
        }
    }
    stream.truncate(HEADER + length);
    stream.drain(..HEADER);
    let failure = match lost {
        0 if xxh3_64(&stream) == checksum => None,
        0 => Some("every block decodes, but the checksum fails: reads are too few, or of several files".into()),
        _ => Some(format!("{lost} of {blocks} blocks are lost")),
    };
    let counts = StrandCounts::count(strands, 0..(blocks * SLOTS) as u32, blocks * PARITY / SYMBOLS);
    Recovery { bytes: Some(stream), failure, strands: Some(counts), ..recovery }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn the_outer_code_succeeds_just_where_the_simulation_counts_on_it() {
        let mut random = Random::new(1);
        let mut decoder = rs::Decoder::new(FIELD, 1, 1, PARITY);
        for (erasures, errors) in (0..=PARITY + 8).cartesian_product(0..=PARITY / 2 + 2) {
            let data = (0..DATA).map(|_| random.word() as u8).collect_vec();
            let mut word = [0; OUTER_LENGTH];
            rs::Encoder::new(FIELD, 1, 1, PARITY).encode(&data, &mut word).unwrap();
            let mut places = (0..OUTER_LENGTH as u8).collect_vec();
            let mut decoded = [0; DATA];
            random.shuffle(&mut places);
            places[..erasures + errors].iter().for_each(|&at| word[usize::from(at)] ^= 1 + random.below(255) as u8);
            let is_right =
                decoder.decode_with_erasures(&word, &places[..erasures], &mut decoded).is_ok() && decoded[..] == data;
            assert_eq!(is_right, 2 * errors + erasures <= PARITY, "{errors} errors, {erasures} erasures");
        }
    }
}
