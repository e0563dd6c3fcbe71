//! `polarperm shuffle decode`

use std::path::PathBuf;

use clap::Args;
use itertools::Itertools;
use serde_json::json;

use crate::cli::arguments::{Destination, Threads};
use crate::cli::records::Skipped;
use crate::cli::{Status, print};
use crate::dna::inner::{FileId, StrandFormat};
use crate::dna::primers::Primers;
use crate::dna::reads::Reads;
use crate::dna::receiver::{Received, Receiver};
use crate::dna::{BASES, report};
use crate::files::{Kind, Lines};
use crate::{Error, Result};

/// Recovers a file from raw reads, and reports on them
#[derive(Args)]
#[command(after_help = "Example:\n  polarperm shuffle decode lane_1.fastq.gz lane_2.fastq.gz -o photo.jpg")]
pub struct Decode {
    /// FASTQ, FASTA, or lines of bits or bases, gzipped or not
    #[arg(default_value = "-")]
    files: Vec<PathBuf>,
    /// Those of `encode` [default: found from the reads]
    #[arg(long, value_name = "FORWARD,REVERSE")]
    primers: Option<Primers>,
    /// Picks a file of the pool [default: the one with the most reads]
    #[arg(long, value_name = "HEX", value_parser = |text: &str| u16::from_str_radix(text.trim_start_matches("0x"), 16))]
    tag: Option<u16>,
    /// Picks among the files of this format
    #[arg(long, value_enum)]
    strand_format: Option<StrandFormat>,
    /// Writes what was recovered even if it is not all, with zeros in the ranges that it lists as lost
    #[arg(long)]
    partial: bool,
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    destination: Destination,
}

impl Decode {
    pub fn run(self) -> Result<Status> {
        if self.destination.json && self.destination.output.is_none() {
            return Err(Error::input("--json", "needs -o for the file itself"));
        }
        let mut claims = self.files.iter().fold(self.destination.claims(), |claims, path| claims.reading(Some(path)));
        let target = claims.output(self.destination.output.as_deref(), Kind::Recovered)?;
        self.threads.start()?;
        let (name, received) = self.receive()?;
        let (bytes, report) = received.recover(|file| self.wants(file));
        print::note(report.text().trim_end());

        let written = bytes.filter(|_| report.lost.is_none() || self.partial);
        written.iter().try_for_each(|bytes| target.write(bytes))?;
        if let Some(loss) = &report.lost {
            let outcome =
                if written.is_some() { "what is written is not the exact file" } else { "nothing is written" };
            print::note(format!("error: {name}: {loss}; {outcome}"));
        }
        if written.is_some() && !report.lost_ranges.is_empty() {
            print::note(format!("lost bytes: {}", report.lost_ranges.iter().map(report::spelled).join(", ")));
        }
        if self.destination.json {
            print::out(&print::json(json!(report)))?;
        }
        Ok(if report.lost.is_none() { Status::Done } else { Status::CheckFailed })
    }

    fn wants(&self, file: FileId) -> bool {
        self.tag.is_none_or(|tag| file == FileId { format: StrandFormat::Two, tag })
            && self.strand_format.is_none_or(|format| file.format == format)
    }

    /// With what messages call the input.
    fn receive(&self) -> Result<(String, Received)> {
        // A name that is wrong is an error before the first file's work.
        self.files
            .iter()
            .filter(|&path| path != "-")
            .try_for_each(|path| path.metadata().map(drop).map_err(Error::io(path)))?;
        let mut receiver = Receiver::new(self.primers.clone());
        let mut damaged = Skipped::default();
        let mut names = Vec::new();
        let spinner = print::spinner("reading");
        for path in &self.files {
            let mut reads = Reads::new(Lines::open(Some(path))?);
            let progress = |count| spinner.set_message(format!("{count} reads"));
            receiver.take(&mut reads, |fault| spinner.suspend(|| damaged.add(fault)), progress)?;
            names.push(reads.name().to_owned());
        }
        spinner.set_message("aligning the reads that are left");
        let name = names.join(", ");
        let received = receiver.finish();
        let counts = received.counts;
        if counts.reads == counts.wrong_length + counts.damaged {
            let hint = match counts.cut_short {
                0 => String::new(),
                short => format!("; {short} are too short, and end within the {BASES} bases behind their primer"),
            };
            let cause = format!(
                "none of its {} reads has {} bits, alone or between primers that could be found{hint}",
                counts.reads,
                2 * BASES
            );
            return Err(Error::input(name, cause));
        }
        Ok((name, received))
    }
}
