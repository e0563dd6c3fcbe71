//! What a lab learns from its reads: what became of them, how near the file is to being lost, and what else is there.

use std::ops::Range;

use itertools::Itertools;
use serde::Serialize;

use super::counts::ReadCounts;
use super::foreign::Group;
use super::layout::FileId;
use super::pool;
use super::receiver::Received;
use super::recovery::{Recovery, StrandCounts, Strands};
use super::sequencer::Errors;
use crate::files::table;

/// Another file of the pool.
#[derive(Serialize)]
pub struct OtherFile {
    #[serde(skip)]
    pub id: FileId,
    strand_format: u8,
    pub tag: Option<String>,
    /// Its primers, where they differ from those of the file that was taken.
    pub primers: Option<[String; 2]>,
    reads: usize,
    strands: usize,
    bytes: Option<usize>,
}

#[derive(Serialize)]
pub struct DecodingReport {
    #[serde(flatten)]
    pub counts: ReadCounts,
    /// The reads of the file's strands.
    used: usize,
    of_other_files: usize,
    /// The reads that reached a decoder, and gave no strand.
    undecoded: usize,
    /// The forward and the reverse primer, as given or as found.
    primers: Option<[String; 2]>,
    /// The bases between the primers.
    pub length: usize,
    /// The lengths of other strands, which take another run.
    pub other_lengths: Vec<usize>,
    strand_format: Option<u8>,
    pub tag: Option<String>,
    strands: Option<StrandCounts>,
    /// The strands that only the drift decoder gave.
    rescued: usize,
    /// The reads that were used, for each strand of the file.
    coverage: Option<f64>,
    error_rates: Option<Errors>,
    pub other_files: Vec<OtherFile>,
    /// Format 1 has no tag, so two such files show only as strands that disagree.
    conflicts: usize,
    /// The length of the exact file.
    bytes: Option<usize>,
    /// Why the exact file was not recovered.
    pub lost: Option<String>,
    /// The lost bytes, each range from `start` up to, but not including, `end`.
    pub lost_ranges: Vec<Range<usize>>,
}

fn tag(file: FileId) -> Option<String> {
    file.layout.format.is_tagged().then(|| format!("{:04x}", file.tag))
}

impl Received {
    /// The bytes are the exact file unless the report says what is lost.
    pub fn report(self) -> (Option<Vec<u8>>, DecodingReport) {
        let (file, recovery) = self.chosen.unzip();
        let chosen = file.map(|file| (file, &self.pool.files[&file]));
        let others = self.pool.real_files().into_iter().filter(|&(other, _)| Some(other) != file);
        let mut other_files = others.map(|(file, strands)| OtherFile::new(file, strands)).collect_vec();
        let between_the_same_primers: usize = other_files.iter().map(|file| file.reads).sum();
        other_files.extend(self.foreign.groups.iter().flat_map(OtherFile::all_of));
        let recovery = match recovery {
            Some(recovery) => recovery,
            None if other_files.is_empty() => Recovery::failed(
                "no file is found, so all is lost: the reads are too few, too noisy, of something else, or too short, \
                 as mates are unless they are paired",
            ),
            None => Recovery::failed("the pool has no such file"),
        };
        let Recovery { bytes, lost, failure, strands } = recovery;
        let used =
            strands.map(|strands| strands.reads).or(chosen.map(|(_, strands)| pool::reads(strands))).unwrap_or(0);
        let report = DecodingReport {
            counts: self.counts,
            used,
            of_other_files: between_the_same_primers + self.counts.foreign,
            undecoded: self.counts.tried() - used - between_the_same_primers,
            primers: Some(self.primers.spelled()).filter(|primers| !primers.concat().is_empty()),
            length: self.bases,
            other_lengths: self.other_lengths,
            strand_format: chosen.map(|(file, _)| file.layout.format as u8),
            tag: chosen.and_then(|(file, _)| tag(file)),
            strands,
            rescued: self.rescued,
            coverage: strands.map(|strands| used as f64 / strands.total as f64),
            error_rates: self.errors,
            other_files,
            conflicts: self.pool.conflicts,
            bytes: bytes.as_ref().filter(|_| failure.is_none()).map(Vec::len),
            lost: failure.map(|failure| failure + &first_ranges(&lost, bytes.as_ref().map_or(0, Vec::len))),
            lost_ranges: lost,
        };
        (bytes, report)
    }
}

pub fn spelled(range: &Range<usize>) -> String {
    format!("{}-{}", range.start, range.end - 1)
}

fn first_ranges(lost: &[Range<usize>], length: usize) -> String {
    const SHOWN: usize = 8;
    if lost.is_empty() {
        return String::new();
    }
    let more = if lost.len() > SHOWN { ", ..." } else { "" };
    format!(": bytes {}{more} of {length}", lost.iter().take(SHOWN).map(spelled).join(", "))
}

impl DecodingReport {
    pub fn text(&self) -> String {
        let ReadCounts { reads, wrong_length, damaged, .. } = self.counts;
        let facts = [self.facts_of_reads(), self.facts_of_file(), self.facts_of_pool()].concat();
        format!(
            "{reads} reads; left out are {wrong_length} of the wrong length and {damaged} damaged\n{}",
            table::facts(&facts)
        )
    }

    /// What became of the reads.
    fn facts_of_reads(&self) -> Vec<(&'static str, String)> {
        let ReadCounts { no_primer, cut_short, ligated, merged, .. } = self.counts;
        let Self { used, of_other_files, undecoded, length, .. } = *self;
        let mut facts = Vec::new();
        let mut say = |name, fact| facts.push((name, fact));
        let of_no_use = format!("{undecoded} undecoded, {no_primer} without a primer");
        say("reads", format!("{used} used, {of_other_files} of other files, {of_no_use}"));
        if merged > 0 {
            say("merged", format!("{merged} pairs overlap, and count as one read each"));
        }
        if cut_short > 0 {
            say("cut short", format!("{cut_short} reads end within the {length} bases behind their primer"));
        }
        if ligated > 0 {
            say("ligated", format!("{ligated} further strands in reads that hold several"));
        }
        facts
    }

    /// The file that was taken, and how near it is to being lost.
    fn facts_of_file(&self) -> Vec<(&'static str, String)> {
        let Self { length, rescued, .. } = *self;
        let mut facts = Vec::new();
        let mut say = |name, fact| facts.push((name, fact));
        if let Some(primers) = &self.primers {
            say("primers", primers.join(","));
        }
        if let Some(format) = self.strand_format {
            let tag = self.tag.as_ref().map_or(String::new(), |tag| format!(", tag {tag}"));
            say("file", format!("strand format {format}{tag}, {length} bases a strand"));
        }
        if let Some((StrandCounts { total, missing, allowed, .. }, coverage)) = self.strands.zip(self.coverage) {
            say("strands", format!("{missing} of {total} are missing, and up to {allowed} may be"));
            say("coverage", format!("{coverage:.1} reads a strand"));
        }
        if rescued > 0 {
            say("rescued", format!("{rescued} strands by the drift decoder, which stops once the file is whole"));
        }
        if let Some(errors) = self.error_rates {
            let percent = |rate: f64| format!("{:.2}%", 100.0 * rate);
            let substitutions = percent(errors.substitutions);
            let insertions = percent(errors.insertions);
            let deletions = percent(errors.deletions);
            say("errors", format!("{substitutions} substitutions, {insertions} insertions, {deletions} deletions"));
        }
        facts
    }

    /// What else the pool holds.
    fn facts_of_pool(&self) -> Vec<(&'static str, String)> {
        let conflicts = self.conflicts;
        let mut facts = Vec::new();
        let mut say = |name, fact| facts.push((name, fact));
        for file in &self.other_files {
            say("another file", file.text());
        }
        for bases in &self.other_lengths {
            say("another length", format!("strands of {bases} bases; `--length {bases}` picks them"));
        }
        if conflicts > 0 {
            let cause = "as those of several files of format 1 would";
            say("conflicts", format!("{conflicts} reads disagree with others, {cause}"));
        }
        facts
    }
}

impl OtherFile {
    fn new(id: FileId, strands: &Strands) -> Self {
        Self {
            id,
            strand_format: id.layout.format as u8,
            tag: tag(id),
            primers: None,
            reads: pool::reads(strands),
            strands: strands.len(),
            bytes: pool::length(id, strands),
        }
    }

    fn all_of(group: &Group) -> impl Iterator<Item = Self> {
        let files = group.pool.real_files().into_iter();
        files.map(|(id, strands)| Self { primers: Some(group.primers.spelled()), ..Self::new(id, strands) })
    }

    fn text(&self) -> String {
        let size = self.bytes.map_or(String::new(), |bytes| format!(" of {bytes} bytes"));
        let flag = self.tag.as_ref().map_or("--strand-format 1".into(), |tag| format!("--tag {tag}"));
        let primers = self.primers.as_ref().filter(|primers| !primers.contains(&String::new()));
        let primers = primers.map_or(String::new(), |primers| format!(" --primers {}", primers.join(",")));
        format!("{} reads of {} strands{size}; `{flag}{primers}` picks it", self.reads, self.strands)
    }
}
