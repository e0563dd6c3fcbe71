//! `polarperm shuffle decode`

use std::collections::VecDeque;
use std::path::PathBuf;

use clap::Args;
use indicatif::ProgressBar;
use itertools::Itertools;
use serde_json::json;

use crate::cli::arguments::{Destination, Threads};
use crate::cli::records::Skipped;
use crate::cli::{Status, print, values};
use crate::dna::layout::StrandFormat;
use crate::dna::options::ReceiverOptions;
use crate::dna::pairing::{Molecule, Name, Pairing};
use crate::dna::primers::Primers;
use crate::dna::receiver::{BATCH, Receiver};
use crate::dna::report::{self, DecodingReport};
use crate::dna::rescue::{MOST_PATHS, USUAL_PATHS};
use crate::dna::sources::{self, Source};
use crate::files::Kind;
use crate::{Error, Result};

/// The files of mates that are read side by side, so that few reads wait.
const MOST_OPEN: usize = 512;

/// Recovers a file from raw reads, and reports on them
#[derive(Args)]
#[command(after_help = "Example:\n  polarperm shuffle decode lane_1.fastq.gz lane_2.fastq.gz -o photo.jpg")]
pub struct Decode {
    /// FASTQ, FASTA, BAM or lines of bases, gzipped or not, or folders of such files
    #[arg(default_value = "-")]
    files: Vec<PathBuf>,
    /// Reads of one name are mates, whether in files of their own or interleaved
    #[arg(long)]
    paired: bool,
    /// The primers that `encode` was given [default: found from the reads]
    #[arg(long, value_name = "FORWARD,REVERSE")]
    primers: Option<Primers>,
    /// Picks a file of the pool [default: the one with the most reads]
    #[arg(long, value_name = "HEX", value_parser = |text: &str| u16::from_str_radix(text.trim_start_matches("0x"), 16))]
    tag: Option<u16>,
    /// Picks among the files of this format
    #[arg(long, value_enum)]
    strand_format: Option<StrandFormat>,
    /// Picks among the files whose strands have this length [default: found from the reads]
    #[arg(long, value_name = "BASES", value_parser = values::strand_length)]
    length: Option<usize>,
    /// The drift decoder's longest list, of 64, 256, 1024 and 4096 paths; 0 turns it off
    #[arg(long, value_name = "PATHS", default_value_t = USUAL_PATHS, value_parser = paths)]
    drift_list: usize,
    /// Writes what was recovered even if it is not all, with zeros in the ranges that it lists as lost
    #[arg(long)]
    partial: bool,
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    destination: Destination,
}

fn paths(text: &str) -> Result<usize, String> {
    text.parse().ok().filter(|&paths| paths <= MOST_PATHS).ok_or(format!("must be a whole number up to {MOST_PATHS}"))
}

impl Decode {
    pub fn run(self) -> Result<Status> {
        if self.destination.json && self.destination.output.is_none() {
            return Err(Error::input("--json", "needs -o for the file itself"));
        }
        let files = sources::files(&self.files)?;
        let claim =
            |kind| self.destination.claims().reading_all(&files).output(self.destination.output.as_deref(), kind);
        claim(Kind::Recovered)?;
        self.threads.start()?;
        let name = self.input_name();
        let receiver = self.read(&files)?;
        let spinner = print::spinner("decoding the reads that are left");
        let (bytes, report) = receiver.finish().report();
        drop(spinner);
        self.refuse_without_strands(&name, &report)?;
        print::note(report.text().trim_end());

        let written = bytes.filter(|_| report.lost.is_none() || self.partial);
        if let Some(bytes) = &written {
            // Only now is it known whether the output may replace an exact file.
            claim(if report.lost.is_none() { Kind::Recovered } else { Kind::PartlyRecovered })?.write(bytes)?;
        }
        note_losses(&name, &report, written.is_some());
        if self.destination.json {
            print::out(&print::json(json!(report)))?;
        }
        Ok(if report.lost.is_none() { Status::Done } else { Status::CheckFailed })
    }

    fn options(&self) -> ReceiverOptions {
        let &Self { tag, length, strand_format: format, drift_list: paths, partial: accepts_partial, .. } = self;
        ReceiverOptions { primers: self.primers.clone(), tag, format, length, paths, accepts_partial }
    }

    /// What messages call the input.
    fn input_name(&self) -> String {
        let name = |path: &PathBuf| if path == "-" { "standard input".into() } else { path.display().to_string() };
        match &self.files[..] {
            [first, others @ ..] if others.len() > 2 => format!("{} and {} more files", name(first), others.len()),
            all => all.iter().map(name).join(", "),
        }
    }

    fn read(&self, files: &[PathBuf]) -> Result<Receiver> {
        let mut intake = Intake {
            receiver: Receiver::new(self.options()),
            damaged: Skipped::default(),
            spinner: print::spinner("reading"),
            alone: 0,
        };
        if self.paired {
            self.read_pairs(files, &mut intake)?;
            return Ok(intake.receiver);
        }
        for path in files {
            let mut reads = Source::open(path)?;
            while let Some(record) = reads.next()? {
                intake.add(Molecule::Alone(record));
            }
        }
        Ok(intake.receiver)
    }

    /// Takes a record of each file in turn.
    fn read_pairs(&self, files: &[PathBuf], intake: &mut Intake) -> Result<()> {
        let mut pairing = Pairing::default();
        let mut counts = vec![0; files.len()];
        for group in &files.iter().enumerate().chunks(MOST_OPEN) {
            let opened = group.map(|(file, path)| Ok((file, Source::open(path)?)));
            let mut open = opened.collect::<Result<VecDeque<_>>>()?;
            while let Some((file, mut reads)) = open.pop_front() {
                let Some(record) = reads.next()? else { continue };
                counts[file] += 1;
                if let Some(molecule) = pairing.add(file, Name::of(&reads.header()), record) {
                    intake.add(molecule);
                }
                open.push_back((file, reads));
            }
        }
        pairing.finish(files.len()).into_iter().for_each(|molecule| intake.add(molecule));
        intake.spinner.finish_and_clear();
        if let [reads, mates] = counts[..]
            && reads != mates
        {
            let names = files.iter().map(|path| path.display()).join(", ");
            print::warning(format!("{names} differ in their number of reads: {reads} and {mates}"));
        }
        if intake.alone > 0 {
            print::warning(format!("{} reads have no mate of their name, and count alone", intake.alone));
        }
        Ok(())
    }

    fn refuse_without_strands(
        &self,
        name: &str,
        &DecodingReport { counts, length, .. }: &DecodingReport,
    ) -> Result<()> {
        if counts.reads - counts.merged > counts.wrong_length + counts.damaged {
            return Ok(());
        }
        let mut cause = format!("none of its {} reads holds a whole strand that could be found", counts.reads);
        if counts.cut_short > 0 {
            cause +=
                &format!("; {} are too short, and end within the {length} bases behind their primer", counts.cut_short);
        }
        if self.paired {
            cause += &format!("; {} pairs of mates overlap", counts.merged);
        } else if counts.wrong_length > 1 {
            cause += "; if they are mates that each cover a part, give `--paired`";
        }
        Err(Error::input(name, cause))
    }
}

/// Says what is lost of the input of this `name`, if anything is.
fn note_losses(name: &str, report: &DecodingReport, is_written: bool) {
    if let Some(loss) = &report.lost {
        let outcome = if is_written { "what is written is not the exact file" } else { "nothing is written" };
        print::note(format!("error: {name}: {loss}; {outcome}"));
    }
    if is_written && !report.lost_ranges.is_empty() {
        print::note(format!("lost bytes: {}", report.lost_ranges.iter().map(report::spelled).join(", ")));
    }
}

/// The receiver, and what the user is told while it is fed.
struct Intake {
    receiver: Receiver,
    damaged: Skipped,
    spinner: ProgressBar,
    /// The reads without a mate.
    alone: usize,
}

impl Intake {
    fn add(&mut self, molecule: Molecule) {
        let skip = |fault| self.spinner.suspend(|| self.damaged.add(fault));
        match molecule {
            Molecule::Pair(records) => self.receiver.add_pair(records, skip),
            Molecule::Alone(record) => {
                self.alone += 1;
                self.receiver.add(record, skip);
            }
        }
        if self.receiver.counts.reads % BATCH < 2 {
            self.spinner.set_message(format!("{} reads", self.receiver.counts.reads));
        }
    }
}
