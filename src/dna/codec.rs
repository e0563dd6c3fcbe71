//! The codec as a library.

use super::LARGEST_FILE;
use super::bases;
use super::layout::LENGTHS;
use super::plan::{DENSITIES, Demands, Plan, REDUNDANCIES};
use super::primers::Primers;
use super::reads::Record;
use super::receiver::Receiver;
use super::tagged::Encoded;
use super::wishes::Wishes;
use crate::{Error, Result};

/// What the strands are to be like. The default gives format 2, and a length or a density format 3.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Order {
    /// The bases between the primers, from 60 to 300.
    pub length: Option<usize>,
    /// The file's bits for each of those.
    pub density: Option<f64>,
    /// The share of the strands that may be lost.
    pub redundancy: Option<f64>,
    /// As `FORWARD,REVERSE`.
    pub primers: Option<String>,
}

/// What is known of the file that is sought. None of it is needed.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Hints {
    /// As `FORWARD,REVERSE`.
    pub primers: Option<String>,
    /// Picks a file of a pool.
    pub tag: Option<u16>,
    /// Picks among the files whose strands have this length.
    pub length: Option<usize>,
}

/// One read of a sequencer.
#[derive(Clone, Copy, Debug)]
pub struct Read<'a> {
    bases: &'a str,
    qualities: Option<&'a str>,
}

impl<'a> Read<'a> {
    /// Its letters, and its qualities as FASTQ writes them.
    pub fn new(bases: &'a str, qualities: Option<&'a str>) -> Self {
        Self { bases, qualities }
    }

    fn record(self, number: usize) -> Record {
        Record::spelled(self.bases, self.qualities, |cause| Error::input(format!("read {number}"), cause))
    }
}

fn primers(text: Option<&str>) -> Result<Option<Primers>> {
    text.map(str::parse).transpose().map_err(|cause| Error::input("primers", cause))
}

/// A file as strands of A, C, G and T, each with its primers.
pub fn encode(file: &[u8], order: &Order) -> Result<Vec<String>> {
    let &Order { length, density, redundancy, .. } = order;
    Error::unless_within("the file's bytes", file.len(), 0..=LARGEST_FILE)?;
    length.iter().try_for_each(|&length| Error::unless_within("length", length, LENGTHS))?;
    density.iter().try_for_each(|&density| Error::unless_within("density", density, DENSITIES))?;
    redundancy.iter().try_for_each(|&share| Error::unless_within("redundancy", share, REDUNDANCIES))?;
    let primers = primers(order.primers.as_deref())?.unwrap_or_default();
    let plan = Plan::new(file.len(), Demands { length, density, redundancy });
    let encoded = Encoded::new(file, plan.map_err(|(demand, cause)| Error::input(demand, cause))?, &primers);
    Ok(encoded.strands().map(|strand| bases::text(&primers.around(&strand))).collect())
}

/// The exact file, or an error that says what is lost. `mates` is empty, or has the other read of each pair. A read that
/// is damaged is left out.
pub fn decode(reads: &[Read], mates: &[Read], hints: &Hints) -> Result<Vec<u8>> {
    if !mates.is_empty() && mates.len() != reads.len() {
        return Err(Error::input("mates", format!("are {}, but the reads {}", mates.len(), reads.len())));
    }
    let &Hints { tag, length, .. } = hints;
    length.iter().try_for_each(|&length| Error::unless_within("length", length, LENGTHS))?;
    let primers = primers(hints.primers.as_deref())?;
    let mut receiver = Receiver::new(Wishes { primers, tag, length, ..Wishes::default() });
    let mut first_fault = None;
    let mut skip = |fault| _ = first_fault.get_or_insert(fault);
    for (number, read) in reads.iter().enumerate() {
        match mates.get(number) {
            Some(mate) => receiver.add_pair([read.record(number), mate.record(number)], &mut skip),
            None => receiver.add(read.record(number), &mut skip),
        }
    }
    let (bytes, report) = receiver.finish().report();
    let damage = first_fault.map_or(String::new(), |fault| format!("; some are damaged, as {fault}"));
    report.lost.map_or(Ok(bytes.unwrap_or_default()), |loss| Err(Error::input("reads", loss + &damage)))
}
