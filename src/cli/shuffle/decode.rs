//! `polarperm shuffle decode`

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use crate::cli::arguments::Destination;
use crate::cli::{Status, print};
use crate::files::Lines;
use crate::shuffle::archive::{Pool, STRAND_BITS};
use crate::shuffle::strands::Reads;
use crate::{Error, Result};

/// Recovers a file from noisy, unordered, repeated or missing reads, exactly or not at all
#[derive(Args)]
#[command(after_help = "Example:\n  polarperm shuffle decode reads.fastq -o photo.jpg")]
pub struct Decode {
    /// Lines of bits or bases, FASTA or FASTQ; standard input without it
    file: Option<PathBuf>,
    #[command(flatten)]
    destination: Destination,
}

impl Decode {
    pub fn run(self) -> Result<Status> {
        if self.destination.json && self.destination.output.is_none() {
            return Err(Error::input("--json", "needs -o for the file itself"));
        }
        let (mut reads, mut output) = (Reads::new(Lines::open(self.file.as_deref())?), self.destination.open()?);
        let spinner = print::spinner("reading");
        let pool = Pool::collect(&mut reads, |count| spinner.set_message(format!("{count} reads")))?;
        if pool.reads == pool.wrong_length {
            return Err(Error::input(reads.name(), format!("none of its {} reads has {STRAND_BITS} bits", pool.reads)));
        }
        let file = pool.file();
        drop(spinner);
        print::note(format!("{} reads, {} of them of the wrong length and left out", pool.reads, pool.wrong_length));
        match &file {
            Ok(file) => output.write(file).and_then(|()| output.finish())?,
            Err(loss) => print::note(format!("error: {}: {loss}; nothing is written", reads.name())),
        }
        if self.destination.json {
            let (bytes, lost) = (file.as_ref().ok().map(Vec::len), file.as_ref().err());
            print::out(&print::json(
                json!({ "reads": pool.reads, "wrong_length": pool.wrong_length, "bytes": bytes, "lost": lost }),
            ))?;
        }
        Ok(if file.is_ok() { Status::Done } else { Status::CheckFailed })
    }
}
