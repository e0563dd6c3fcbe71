//! `polarperm sync decode`

use std::path::PathBuf;

use clap::Args;
use rayon::prelude::*;
use serde_json::json;

use super::Decoding;
use crate::cli::arguments::{Destination, InputFormat};
use crate::cli::print;
use crate::cli::records::{Records, Skipped};
use crate::code::bit_string;
use crate::dna::bases::Base;
use crate::dna::reads::{self, Reads, Record};
use crate::dna::sync::decoder::Decoder;
use crate::dna::sync::design::SyncDesign;
use crate::files::{Content, FrameReader, Input, Kind, Length, Lines};
use crate::model::scl::Best;
use crate::{Error, Result};

/// Decodes a received line of any length within the drift limit into a message
#[derive(Args)]
#[command(after_help = "Example:\n  polarperm sync decode drift.toml received.txt --list 4")]
pub struct Decode {
    #[command(flatten)]
    decoding: Decoding,
    /// Lines of bits, or reads of bases as lines, FASTA or FASTQ; standard input without it
    received: Option<PathBuf>,
    #[command(flatten)]
    format: InputFormat,
    #[command(flatten)]
    destination: Destination,
}

impl Decode {
    pub fn run(self) -> Result<()> {
        let design = self.decoding.load()?;
        let mut claims =
            self.destination.claims().reading(Some(&self.decoding.file.design)).reading(self.received.as_deref());
        let sink = self.destination.claim(&mut claims, Kind::Messages)?;
        let input = Input::open(self.received.as_deref())?;
        let name = input.name.clone();
        let mut source = match reads::begins_with_bases(&input)? {
            true => Source::Bases(Reads::new(Lines::new(input))),
            false => Source::Bits(self.format.read(input, Content::Bits, Length::Known("n", design.code.n()))?),
        };
        let mut records = Records::new(&sink, "frames")?;
        let mut decoders: Vec<_> =
            (0..rayon::current_num_threads()).map(|_| Decoder::new(&design, self.decoding.fixed)).collect();
        let mut counts = Counts::default();
        let mut is_at_end = false;
        while !is_at_end {
            // The words before an error that ends the input still get their answers.
            let mut words = Vec::new();
            let reading = source.read_batch(&design, decoders.len(), &mut words);
            is_at_end = words.len() < decoders.len();
            let decode = |(decoder, word): (&mut Decoder, Result<ReceivedWord>)| {
                word.map(|word| match word {
                    ReceivedWord::Bits(bits) => decoder.decode(&bits),
                    ReceivedWord::Bases(read) => decoder.decode_bases(&read),
                })
            };
            for outcome in decoders.par_iter_mut().zip(words).map(decode).collect::<Vec<_>>() {
                counts.record(&mut records, design.code.k(), outcome)?;
            }
            reading?;
        }
        counts.report(&name)?;
        records.warn_of_failures("had no path that was possible and passed the CRC");
        records.finish()
    }
}

#[derive(Default)]
struct Counts {
    decoded: usize,
    skipped: Skipped,
}

impl Counts {
    /// A line that could not be decoded gets question marks, so that the others keep their places.
    fn record(&mut self, records: &mut Records, k: usize, outcome: Result<Best>) -> Result<()> {
        match outcome {
            Ok(decision) => {
                let failed = !decision.passes;
                let message = bit_string(decision.message);
                self.decoded += 1;
                records.push_with_verdict(
                    &message,
                    Vec::new(),
                    Some(failed),
                    || json!({ "message": message, "failed": failed }),
                )
            }
            Err(fault) => {
                let message = "?".repeat(k);
                let cause = fault.to_string();
                self.skipped.add(fault);
                let element = || json!({ "message": message, "failed": true, "skipped": cause });
                records.push_with_verdict(&message, Vec::new(), Some(false), element)
            }
        }
    }

    fn report(&self, input: &str) -> Result<()> {
        let Self { decoded, skipped: Skipped { count: skipped } } = *self;
        if decoded == 0 {
            return Err(Error::input(input, format!("none of its {skipped} lines can be decoded")));
        }
        if skipped > 0 {
            print::warning(format!("{skipped} of {} lines were skipped, and stand as `?`", skipped + decoded));
        }
        Ok(())
    }
}

enum Source {
    Bits(FrameReader),
    Bases(Reads),
}

enum ReceivedWord {
    Bits(Vec<bool>),
    Bases(Vec<Base>),
}

impl Source {
    /// Adds to `words` until it has `count` of them, or the input ends.
    fn read_batch(&mut self, design: &SyncDesign, count: usize, words: &mut Vec<Result<ReceivedWord>>) -> Result<()> {
        while words.len() < count
            && let Some(word) = self.next(design)?
        {
            words.push(word);
        }
        Ok(())
    }

    /// The outer error ends the input. The inner error concerns one line, after which reading can go on.
    fn next(&mut self, design: &SyncDesign) -> Result<Option<Result<ReceivedWord>>> {
        let n = design.code.n();
        let limit = design.channel.max_drift;
        let bits = design.code.information().len();
        let known = |read: &[Base]| read.iter().filter(|base| base.is_known()).count();
        let beyond =
            |what: String| format!("{what} are beyond the drift limit: n is {n}, and `channel.max_drift` {limit}");
        Ok(match self {
            Self::Bits(reader) => reader.next_bits()?.map(|line| match line? {
                bits if bits.len().abs_diff(n) > limit => Err(reader.error(beyond(format!("{} bits", bits.len())))),
                bits => Ok(ReceivedWord::Bits(bits)),
            }),
            Self::Bases(reads) => reads.next()?.map(|record| match record {
                Record::Read(read) if read.len().abs_diff(n / 2) > limit => {
                    Err(reads.error(beyond(format!("{} bases of two bits each", read.len()))))
                }
                // Every message fits unknown bases alike, and that of zeros would pass the CRC.
                Record::Read(read) if 2 * known(&read) < bits => {
                    Err(reads.error(format!("only {} bases are known, too few for {bits} bits", known(&read))))
                }
                Record::Read(read) => Ok(ReceivedWord::Bases(read)),
                Record::WrongLength(fault) | Record::Damaged(fault) => Err(fault),
            }),
        })
    }
}
