//! The codec as a library.

use super::LARGEST_FILE;
use super::bases;
use super::layout::{LENGTHS, StrandFormat};
use super::motif::Motif;
use super::options::ReceiverOptions;
use super::plan::{DENSITIES, Demands, REDUNDANCIES, UnmetDemand};
use super::primers::Primers;
use super::reads::Record;
use super::receiver::Receiver;
use super::report::DecodingReport;
use super::synthesis_rules::SynthesisRules;
use super::writer::Encoded;
use crate::{Error, Result};

/// What the strands are to be like. They are written in strand format 4.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Order {
    /// The bases between the primers, from 60 to 300. The default is 128.
    pub length: Option<usize>,
    /// The file's bits for each of those bases.
    pub density: Option<f64>,
    /// The share of the strands that may be lost.
    pub redundancy: Option<f64>,
    /// The primers to put around each strand, as `FORWARD,REVERSE`.
    pub primers: Option<String>,
    /// The motifs that no strand holds in either direction, such as `GAATTC`, unless its primers do. They may have IUPAC codes.
    pub avoid: Vec<String>,
}

/// What is known of the file that is sought. None of it is needed, unless the pool holds several files.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Hints {
    /// The file's primers, as `FORWARD,REVERSE`.
    pub primers: Option<String>,
    /// Picks a file of a pool.
    pub tag: Option<u16>,
    /// Picks among the files whose strands have this length.
    pub length: Option<usize>,
    /// Picks among the files of this format: 1 to 4. Format 1 has no tag.
    pub strand_format: Option<u8>,
}

impl Hints {
    fn options(&self) -> Result<ReceiverOptions> {
        let &Self { tag, length, strand_format, .. } = self;
        length.iter().try_for_each(|&length| Error::unless_within("length", length, LENGTHS))?;
        let primers = primers(self.primers.as_deref())?;
        strand_format.iter().try_for_each(|&format| Error::unless_within("strand_format", format, 1..=4))?;
        let format = StrandFormat::ALL.into_iter().find(|&format| Some(format as u8) == strand_format);
        Ok(ReceiverOptions { primers, tag, length, format, ..ReceiverOptions::default() })
    }
}

/// One read of a sequencer.
#[derive(Clone, Copy, Debug)]
pub struct Read<'a> {
    bases: &'a str,
    qualities: Option<&'a str>,
}

impl<'a> Read<'a> {
    /// A read from its letters, and its qualities as FASTQ writes them.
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
    let primers = primers(order.primers.as_deref())?;
    let avoided: Result<Vec<Motif>, _> = order.avoid.iter().map(|motif| motif.parse()).collect();
    let avoided = avoided.map_err(|cause| Error::input("avoid", cause))?;

    let unmet = |(demand, cause): UnmetDemand| Error::input(demand, cause);
    let rules = SynthesisRules::new(primers, &avoided).map_err(unmet)?;
    let encoded = Encoded::new(file, Demands { length, density, redundancy }, &rules).map_err(unmet)?;
    Ok(encoded.strands().map(|strand| bases::text(&rules.primers.around(&strand))).collect())
}

/// The exact file, or an error that says what is lost, or which files the `hints` leave to choose from.
///
/// `mates` is empty, or has the other read of each pair. A damaged read is left out.
pub fn decode(reads: &[Read], mates: &[Read], hints: &Hints) -> Result<Vec<u8>> {
    if !mates.is_empty() && mates.len() != reads.len() {
        return Err(Error::input("mates", format!("are {}, but the reads {}", mates.len(), reads.len())));
    }
    let options = hints.options()?;
    let mut receiver = Receiver::new(options.clone());
    let mut first_fault = None;
    let mut skip = |fault| _ = first_fault.get_or_insert(fault);
    for (number, read) in reads.iter().enumerate() {
        match mates.get(number) {
            Some(mate) => receiver.add_pair([read.record(number), mate.record(number)], &mut skip),
            None => receiver.add(read.record(number), &mut skip),
        }
    }
    let (bytes, report) = receiver.finish().report();
    refuse_a_choice(&report, &options)?;
    let damage = first_fault.map_or(String::new(), |fault| format!("; some are damaged, as {fault}"));
    match report.lost {
        Some(loss) => Err(Error::input("reads", loss + &damage)),
        None => Ok(bytes.unwrap_or_default()),
    }
}

/// Fails if the `options` fit several files of the pool.
///
/// The command names a pool's other files in its report. A caller of the library would not know that there was a choice.
fn refuse_a_choice(report: &DecodingReport, options: &ReceiverOptions) -> Result<()> {
    // Only a file of format 1 has no tag.
    let hint_for = |tag: Option<&str>| tag.map_or("strand_format=1".into(), |tag| format!("tag=0x{tag}"));
    let selected = report.other_files.iter().filter(|file| options.selects(file.id));
    let candidates = selected.filter(|file| file.primers.is_none() || options.primers.is_none());
    let mut choices: Vec<_> = candidates.map(|file| hint_for(file.tag.as_deref())).collect();
    if options.tag.is_none() && options.length.is_none() && options.format != Some(StrandFormat::One) {
        choices.extend(report.other_lengths.iter().map(|length| format!("length={length}")));
    }
    if choices.is_empty() {
        return Ok(());
    }
    choices.insert(0, hint_for(report.tag.as_deref()));
    Err(Error::input("reads", format!("the pool holds several files; pick one with {}", choices.join(" or "))))
}
