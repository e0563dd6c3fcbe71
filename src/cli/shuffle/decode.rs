//! `polarperm shuffle decode`

use std::path::PathBuf;

use clap::Args;
use itertools::Itertools;
use serde_json::json;

use crate::cli::arguments::{Destination, Threads};
use crate::cli::records::Skipped;
use crate::cli::{Status, print, values};
use crate::dna::layout::StrandFormat;
use crate::dna::primers::Primers;
use crate::dna::reads::Reads;
use crate::dna::receiver::{BATCH, Receiver};
use crate::dna::report::{self, Report};
use crate::dna::rescue::{MOST_PATHS, USUAL_PATHS};
use crate::dna::wishes::Wishes;
use crate::files::{Kind, Lines};
use crate::{Error, Result};

/// Recovers a file from raw reads, and reports on them
#[derive(Args)]
#[command(after_help = "Example:\n  polarperm shuffle decode lane_1.fastq.gz lane_2.fastq.gz -o photo.jpg")]
pub struct Decode {
    /// FASTQ, FASTA, or lines of bits or bases, gzipped or not
    #[arg(default_value = "-")]
    files: Vec<PathBuf>,
    /// The files go in twos, whose reads are mates in the same order
    #[arg(long)]
    paired: bool,
    /// Those of `encode` [default: found from the reads]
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
        if self.paired && self.files.len() % 2 == 1 {
            return Err(Error::input("--paired", "needs two files for each run: the first reads, and their mates"));
        }
        let mut claims = self.files.iter().fold(self.destination.claims(), |claims, path| claims.reading(Some(path)));
        let target = claims.output(self.destination.output.as_deref(), Kind::Recovered)?;
        self.threads.start()?;
        let (name, receiver) = self.read()?;
        let spinner = print::spinner("decoding the reads that are left");
        let (bytes, report) = receiver.finish().report();
        drop(spinner);
        refuse_without_strands(&name, &report)?;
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

    fn wishes(&self) -> Wishes {
        let &Self { tag, length, strand_format: format, drift_list: paths, partial: takes_a_part, .. } = self;
        Wishes { primers: self.primers.clone(), tag, format, length, paths, takes_a_part }
    }

    /// With what messages call the input.
    fn read(&self) -> Result<(String, Receiver)> {
        // A name that is wrong is an error before the first file's work.
        self.files
            .iter()
            .filter(|&path| path != "-")
            .try_for_each(|path| path.metadata().map(drop).map_err(Error::io(path)))?;
        let mut receiver = Receiver::new(self.wishes());
        let mut damaged = Skipped::default();
        let mut names = Vec::new();
        let spinner = print::spinner("reading");
        let mut skip = |fault| spinner.suspend(|| damaged.add(fault));
        for paths in self.files.chunks(if self.paired { 2 } else { 1 }) {
            let mut files: Vec<_> = paths.iter().map(|path| Lines::open(Some(path)).map(Reads::new)).try_collect()?;
            while take_next(&mut files, &mut receiver, &mut skip)? {
                if receiver.counts.reads.is_multiple_of(BATCH) {
                    spinner.set_message(format!("{} reads", receiver.counts.reads));
                }
            }
            names.extend(files.iter().map(|reads| reads.name().to_owned()));
        }
        Ok((names.join(", "), receiver))
    }
}

/// Takes a record of one file, or one of each of two. Returns whether there was any.
fn take_next(files: &mut [Reads], receiver: &mut Receiver, mut skip: impl FnMut(Error)) -> Result<bool> {
    let (first, others) = files.split_first_mut().expect("a run has a file");
    match (first.next()?, others.first_mut().map(Reads::next).transpose()?) {
        (None, None | Some(None)) => return Ok(false),
        (Some(read), None) => receiver.add(read, skip),
        (Some(read), Some(Some(mate))) => receiver.add_pair([read, mate], skip),
        (Some(read), Some(None)) | (None, Some(Some(read))) => {
            let names = files.iter().map(Reads::name).join(" and ");
            print::warning(format!("{names} differ in their number of reads; the further ones count alone"));
            receiver.add(read, &mut skip);
            for reads in files {
                while let Some(read) = reads.next()? {
                    receiver.add(read, &mut skip);
                }
            }
        }
    }
    Ok(true)
}

fn refuse_without_strands(name: &str, &Report { counts, length, .. }: &Report) -> Result<()> {
    if counts.reads - counts.merged > counts.wrong_length + counts.damaged {
        return Ok(());
    }
    let hint = match counts.cut_short {
        0 => String::new(),
        short => format!("; {short} are too short, and end within the {length} bases behind their primer"),
    };
    let wanted = format!("{} bits, alone or between primers that could be found", 2 * length);
    Err(Error::input(name, format!("none of its {} reads has {wanted}{hint}", counts.reads)))
}
