//! Recovers a file from strands of formats 2 to 4. A strand's payload is a piece of the header, or a shard of the outer code.

use std::cmp::Reverse;

use itertools::Itertools;

use super::header::{Header, checksum};
use super::inner::RESCUED_FLIPS;
use super::layout::FileId;
use super::recovery::{Recovery, Strands};

/// The attempts of the outer decoder to do without a wrong strand.
const MOST_ATTEMPTS: usize = 64;

/// The shards that those attempts may take together, which is a few seconds of work.
const MOST_RETRIED_SHARDS: usize = 1 << 20;

pub fn recover(strands: &Strands, file: FileId) -> Recovery {
    let header = match Header::all_in(strands, file)[..] {
        [header] => header,
        [] => return Recovery::failed("every copy of the header is lost, and with it the file's length and checksum"),
        _ => return Recovery::failed("two files in the pool have this tag, so only their primers can tell them apart"),
    };
    let first = decode(strands, header, 0);
    if first.failure.is_none() || !first.lost.is_empty() {
        return first;
    }
    // Nothing is lost and the checksum fails, so a strand is wrong. Each attempt leaves out others.
    let attempts = MOST_ATTEMPTS.min(MOST_RETRIED_SHARDS / header.end());
    let mut retried = (1..attempts).map(|attempt| decode(strands, header, attempt));
    retried.find(|recovery| recovery.failure.is_none()).unwrap_or(first)
}

/// One `attempt` of the outer decoder.
fn decode(strands: &Strands, header: Header, attempt: usize) -> Recovery {
    let FileId { layout, tag } = header.file();
    let with_doubt = |shard: usize| {
        let strand = strands.get(&((layout.first_shard() + shard) as u32))?;
        let flips = strand.claim.flips;
        // Doubt is ranked by three things in turn: being from the drift decoder, a small lead in reads, and many flips.
        let doubt = (flips == RESCUED_FLIPS, Reverse(strand.lead), flips.to_bits());
        Some((doubt, strand.claim.word.payload(tag)))
    };
    let shards = header.outer().decode(with_doubt, attempt);
    let length = header.length as usize;
    let size = layout.payload();
    let mut recovery = Recovery::default();
    for shard in shards.iter().positions(Option::is_none) {
        recovery.lose(shard * size..length.min((shard + 1) * size));
    }
    let bytes = shards.into_iter().flat_map(|shard| shard.unwrap_or_else(|| vec![0; size])).take(length).collect_vec();
    let counts = header.count(strands);
    let failure = if !recovery.lost.is_empty() {
        Some(format!("{} of {} strands are lost, which is too many", counts.missing, counts.total))
    } else if checksum(&bytes) != header.checksum {
        Some("the checksum fails, so a strand is wrong; more reads would outvote it".into())
    } else {
        None
    };
    Recovery { bytes: Some(bytes), failure, strands: Some(counts), ..recovery }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dna::bases;
    use crate::dna::inner::{Claim, Word};
    use crate::dna::plan::Demands;
    use crate::dna::pool::Pool;
    use crate::dna::synthesis_rules::SynthesisRules;
    use crate::dna::writer::Encoded;

    fn claim(word: Word) -> Claim {
        let (tag, number) = word.identify().unwrap();
        Claim { word, tag, number, flips: 0.0, is_sure: true }
    }

    #[test]
    fn a_wrong_strand_that_passes_its_check_is_outvoted_or_left_out_or_else_fails_the_file() {
        let bytes = (0..4000).map(|place: usize| (place * place / 7) as u8).collect_vec();
        let demands = Demands { length: Some(126), density: Some(1.5), redundancy: None };
        let encoded = Encoded::new(&bytes, demands, &SynthesisRules::new(None, &[]).unwrap()).unwrap();
        let file = encoded.file();
        let claims = encoded.strands().map(|strand| claim(Word::new(file.layout, 0, bases::bits(&strand))));
        let (header, shards): (Vec<_>, Vec<_>) = claims.partition(|claim| claim.number < 64);
        let wrong = claim(Word::with_payload(file, shards[5].number as usize, 0, &[1; 28]));
        let recovery = |wrong_reads: usize, spare: usize| {
            let mut pool = Pool::default();
            pool.add(wrong, wrong_reads);
            header.iter().chain(&shards[..encoded.plan.outer.data + spare]).for_each(|&claim| pool.add(claim, 3));
            pool.recover(file)
        };
        for exact in [recovery(2, 0), recovery(4, 1), recovery(100, 3)] {
            assert!(exact.failure.is_none() && exact.bytes.unwrap() == bytes);
        }
        assert!(recovery(100, 0).failure.unwrap().contains("the checksum fails"));
    }

    #[test]
    fn a_copy_of_the_header_that_is_wrong_in_its_padding_is_no_second_file() {
        let demands = Demands { length: Some(126), density: Some(1.5), redundancy: None };
        let encoded = Encoded::new(&[7; 4000], demands, &SynthesisRules::new(None, &[]).unwrap()).unwrap();
        let file = encoded.file();
        let claims = encoded.strands().map(|strand| claim(Word::new(file.layout, 0, bases::bits(&strand))));
        let mut claims = claims.sorted_by_key(|claim| claim.number).collect_vec();
        let mut payload = claims[0].word.payload(file.tag);
        *payload.last_mut().unwrap() ^= 1;
        claims[0] = claim(Word::with_payload(file, 0, 0, &payload));
        let mut pool = Pool::default();
        claims.into_iter().for_each(|claim| pool.add(claim, 3));
        assert_eq!(pool.recover(file).failure, None);
    }
}
