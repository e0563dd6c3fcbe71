//! `polarperm nr search`

use std::collections::BTreeSet;
use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::address::{self, Scrambling, as_flag};
use super::{Decoding, digits, length, length_error, rounded};
use crate::cli::arguments::{Destination, LlrFormat};
use crate::cli::print;
use crate::cli::records::Records;
use crate::code::nr::format::Link;
use crate::files::FrameReader;
use crate::nr::{self, Find};
use crate::{Error, Result};

/// The candidates that are searched together: enough to fill the lanes at each aggregation level.
const TOGETHER: usize = 256;

/// The bits of a control-channel element.
const CCE_BITS: usize = 108;

/// Finds DCI among candidates, one on each line, and recovers RNTIs that are not given
#[derive(Args)]
#[command(after_help = "Example:\n  polarperm nr search --a 39,41 --n-id 500 candidates.txt")]
pub struct Search {
    /// The sizes to try, before padding and CRC
    #[arg(long, required = true, value_delimiter = ',')]
    a: Vec<usize>,
    /// The RNTIs to look for, decimal or as 0x1234 [default: any]
    #[arg(long, value_delimiter = ',', value_parser = address::rnti)]
    rnti: Vec<u16>,
    /// The LLRs of a candidate [default: as many as each line has]
    #[arg(long)]
    e: Option<usize>,
    /// LLRs in the order sent, positive for 0; standard input without it
    file: Option<PathBuf>,
    #[command(flatten)]
    scrambling: Scrambling,
    #[command(flatten)]
    format: LlrFormat,
    #[command(flatten)]
    decoding: Decoding,
    #[command(flatten)]
    destination: Destination,
}

impl Search {
    pub fn run(self) -> Result<()> {
        let mut search = self.search()?;
        self.e.iter().try_for_each(|&e| search.check_length(e)).map_err(|rule| Error::input("--e", rule))?;
        let sink = self.decoding.claim(&self.destination, self.file.as_deref())?;
        let mut reader = self.format.open(self.file.as_deref(), length(self.e))?;
        let mut records = Records::new(&sink, "found")?;
        let mut warning = None;
        let mut finds = 0;
        let mut lengths = BTreeSet::new();
        for first in (0..).step_by(TOGETHER) {
            // The candidates before a faulty line are still searched.
            let mut candidates = Vec::new();
            let outcome = read(&search, &mut reader, &mut candidates);
            warning = warning.or_else(|| search.scale_warning(&candidates));
            lengths.extend(candidates.iter().map(Vec::len));
            for find in search.run(&candidates)? {
                answer(first, &find, &mut records)?;
                finds += 1;
            }
            outcome?;
            if candidates.len() < TOGETHER {
                break;
            }
        }
        warning.iter().for_each(print::warning);
        print::notes(&reader.doubts("--e", |e| search.check_length(e).is_ok()));
        if finds == 0 {
            print::note(nothing_found(reader.name(), &lengths));
        }
        records.finish()
    }

    fn search(&self) -> Result<nr::Search> {
        let mut search = nr::Search::new(&self.decoding.load(Link::Dci)?, &self.a).map_err(as_flag)?;
        if !self.rnti.is_empty() {
            search = search.rntis(&self.rnti)?;
        }
        if let Some(rate) = self.decoding.false_alarms {
            search = search.false_alarms(rate)?;
        }
        if let Some((n_id, n_rnti)) = self.scrambling.identities() {
            search = search.scrambled(n_id, n_rnti);
        }
        Ok(search)
    }
}

fn read(search: &nr::Search, reader: &mut FrameReader, candidates: &mut Vec<Vec<f64>>) -> Result<()> {
    while candidates.len() < TOGETHER
        && let Some(llrs) = reader.next_llrs()?
    {
        search.check_length(llrs.len()).map_err(|rule| length_error(reader, llrs.len(), rule))?;
        candidates.push(llrs);
    }
    Ok(())
}

/// The note for a search without a find. It names the likeliest cause, a length that the PDCCH does not have, if there
/// is one.
fn nothing_found(file: &str, lengths: &BTreeSet<usize>) -> String {
    let odd = lengths.iter().find(|e| !e.is_multiple_of(CCE_BITS));
    let hint =
        odd.map(|e| format!("; a candidate has {e} values, and those of the PDCCH have a multiple of {CCE_BITS}"));
    format!("{file}: no DCI is found{}", hint.unwrap_or_default())
}

/// Writes the record of a find, whose candidate's number counts from `first`.
fn answer(first: usize, find: &Find, records: &mut Records) -> Result<()> {
    let &Find { a, rnti, ambiguous, .. } = find;
    let frame = first + find.frame;
    let quality = rounded(find.quality);
    let message = digits(&find.message);
    let mut fields =
        vec![format!("frame={frame}"), format!("a={a}"), format!("rnti={rnti:#06X}"), format!("quality={quality}")];
    let element = || json!({ "frame": frame, "a": a, "rnti": rnti, "message": message, "quality": quality, "ambiguous": ambiguous });
    fields.extend(records.mark("ambiguous", ambiguous));
    records.push(&message, &fields, element)
}
