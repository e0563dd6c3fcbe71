//! Brings mates together by their names, from any files and in any order.

use std::collections::{HashMap, HashSet, VecDeque};

use itertools::Itertools;

use super::reads::Record;

/// The reads that wait for their mates, in about 3 GB at 150 bases. Further ones count alone.
const MOST_WAITING: usize = 1 << 23;

/// What a record's header says of its molecule.
#[derive(Debug, PartialEq)]
pub struct Name {
    molecule: String,
    /// 1 or 2, if it says which read of the pair it is.
    end: Option<u8>,
}

impl Name {
    /// Mates are marked as in `name/1`, as in `name 1:N:0:1`, or by the sequence archives as in `SRR7.52.1`.
    pub fn of(header: &str) -> Self {
        let mut words = header.trim_start().trim_start_matches(['@', '>']).split_whitespace();
        let first = words.next().unwrap_or_default();
        let archived = first.rsplit_once('.').filter(|(spot, _)| spot.contains('.') && spot.get(1..3) == Some("RR"));
        let (molecule, end) = match first.rsplit_once('/').or(archived) {
            Some((molecule, end @ ("1" | "2"))) => (molecule, Some(end)),
            _ => (first, words.next().and_then(|comment| comment.split_once(':')).map(|(end, _)| end)),
        };
        Self {
            molecule: molecule.into(),
            end: end.and_then(|end| end.parse().ok()).filter(|end| (1..=2).contains(end)),
        }
    }
}

struct Waiting {
    record: Record,
    end: Option<u8>,
    file: usize,
    /// The read's number among those of all files.
    number: usize,
}

/// A molecule's reads.
pub enum Molecule {
    Pair([Record; 2]),
    Alone(Record),
}

#[derive(Default)]
pub struct Pairing {
    /// The reads without a mate so far, by their molecule's name. Names may repeat, so each has a queue.
    waiting: HashMap<String, VecDeque<Waiting>>,
    waiting_reads: usize,
    reads: usize,
    /// The files of which a read has found its mate by name.
    matched_files: HashSet<usize>,
}

impl Pairing {
    /// Takes a read of the file with this number. Returns its molecule, unless it waits for its mate.
    pub fn add(&mut self, file: usize, Name { molecule, end }: Name, record: Record) -> Option<Molecule> {
        self.reads += 1;
        let is_mate = |other: &Waiting| end.is_none() || other.end != end;
        if let Some(namesakes) = self.waiting.get_mut(&molecule)
            && namesakes.front().is_some_and(is_mate)
            && let Some(mate) = namesakes.pop_front()
        {
            if namesakes.is_empty() {
                self.waiting.remove(&molecule);
            }
            self.waiting_reads -= 1;
            self.matched_files.extend([file, mate.file]);
            return Some(Molecule::Pair([mate.record, record]));
        }
        if self.waiting_reads == MOST_WAITING {
            return Some(Molecule::Alone(record));
        }
        self.waiting_reads += 1;
        let waiting = Waiting { record, end, file, number: self.reads };
        self.waiting.entry(molecule).or_insert_with(|| VecDeque::with_capacity(1)).push_back(waiting);
        None
    }

    /// The reads that still wait, of so many `files`. Where two files in a row have no name in common with any, their
    /// reads are mates in their order.
    pub fn finish(self, files: usize) -> Vec<Molecule> {
        let in_order = self.waiting.into_values().flatten().sorted_by_key(|read| read.number);
        let mut by_file = in_order.map(|read| (read.file, read.record)).into_group_map();
        let mut molecules = Vec::new();
        for first in (0..files).step_by(2) {
            let reads = by_file.remove(&first).unwrap_or_default();
            let mates = by_file.remove(&(first + 1)).unwrap_or_default();
            if self.matched_files.contains(&first) || self.matched_files.contains(&(first + 1)) {
                molecules.extend(reads.into_iter().chain(mates).map(Molecule::Alone));
                continue;
            }
            molecules.extend(reads.into_iter().zip_longest(mates).map(|pair| match pair.left_and_right() {
                (Some(read), Some(mate)) => Molecule::Pair([read, mate]),
                (read, mate) => Molecule::Alone(read.or(mate).expect("one file has a read left")),
            }));
        }
        molecules
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_is_read_as_each_maker_writes_it() {
        for (header, molecule, end) in [
            ("@HWI:6:73#0/2", "HWI:6:73#0", Some(2)),
            ("@M0:7:1101:15589:1332 1:N:0:ATCACG", "M0:7:1101:15589:1332", Some(1)),
            ("@SRR7.52.2 52 length=150", "SRR7.52", Some(2)),
            ("@SRR7.2 2 length=150", "SRR7.2", None),
            (">read/12", "read/12", None),
            ("", "", None),
        ] {
            assert_eq!(Name::of(header), Name { molecule: molecule.into(), end });
        }
    }
}
