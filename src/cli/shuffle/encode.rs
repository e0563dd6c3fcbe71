//! `polarperm shuffle encode`

use std::path::PathBuf;

use clap::Args;
use xxhash_rust::xxh3::Xxh3;

use crate::cli::arguments::{Destination, Sink};
use crate::cli::records::Records;
use crate::cli::{print, values};
use crate::dna::layout::FileId;
use crate::dna::motif::Motif;
use crate::dna::plan::{DENSITIES, Demands, REDUNDANCIES, UnmetDemand};
use crate::dna::primers::Primers;
use crate::dna::synthesis_rules::SynthesisRules;
use crate::dna::writer::Encoded;
use crate::dna::{LARGEST_FILE, bases};
use crate::files::{self, Kind};
use crate::{Error, Result};

/// The longest prefix of a name. A whole name then has at most 50 characters.
const LONGEST_PREFIX: usize = 32;

/// Turns any file into strands: a line each, FASTA, or an order sheet in CSV
#[derive(Args)]
#[command(
    after_help = "Example:\n  polarperm shuffle encode photo.jpg --length 200 --avoid GAATTC,GGTCTC --name photo -o order.csv"
)]
pub struct Encode {
    /// The file to store; standard input without it
    file: Option<PathBuf>,
    /// The bases of a strand between its primers, from 60 to 300 [default: 128]
    #[arg(long, value_name = "BASES", value_parser = values::strand_length)]
    length: Option<usize>,
    /// The file's bits for each of those bases
    #[arg(long, value_name = "BITS", value_parser = values::within(DENSITIES))]
    density: Option<f64>,
    /// The share of the strands that may be lost [default: 0.35 or more if the density leaves that, and never below 0.1]
    #[arg(long, value_parser = values::within(REDUNDANCIES))]
    redundancy: Option<f64>,
    /// Puts the first before each strand and the reverse complement of the second behind it
    #[arg(long, value_name = "FORWARD,REVERSE")]
    primers: Option<Primers>,
    /// Keeps these motifs out of both directions of every strand, but for its primers; they may have IUPAC codes
    #[arg(long, value_name = "MOTIF,...", value_delimiter = ',')]
    avoid: Vec<Motif>,
    /// Begins the name of each strand, in FASTA and in an order sheet
    #[arg(long, value_name = "PREFIX", default_value = "strand", value_parser = prefix)]
    name: String,
    /// Writes FASTA, as an output file that ends in .fa or .fasta also gets
    #[arg(long)]
    fasta: bool,
    #[command(flatten)]
    destination: Destination,
}

/// Admits only what no order form splits, and no spreadsheet takes for a formula.
fn prefix(text: &str) -> Result<String, String> {
    let is_plain = text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-.".contains(&byte));
    let begins_well = text.starts_with(|first: char| first.is_ascii_alphanumeric());
    (is_plain && begins_well && text.len() <= LONGEST_PREFIX).then(|| text.into()).ok_or(format!(
        "must be up to {LONGEST_PREFIX} letters, digits, `_`, `-` and `.`, and begin with a letter or a digit"
    ))
}

impl Encode {
    pub fn run(self) -> Result<()> {
        let sink =
            self.destination.claim(&mut self.destination.claims().reading(self.file.as_deref()), Kind::Strands)?;
        if self.fasta && matches!(sink.target.format, Some("csv" | "tsv")) {
            return Err(Error::input("--fasta", "asks for FASTA, but the name of the output for an order sheet"));
        }
        let unmet = |(flag, cause): UnmetDemand| Error::input(format!("--{flag}"), cause);
        let rules = SynthesisRules::new(self.primers.clone(), &self.avoid).map_err(unmet)?;
        self.warn_of_motifs_in(&rules.primers);
        let file = files::read_bytes(self.file.as_deref(), LARGEST_FILE)?;
        let demands = Demands { length: self.length, density: self.density, redundancy: self.redundancy };
        let encoded = Encoded::new(&file, demands, &rules).map_err(unmet)?;

        let strands = encoded.strands().map(|strand| bases::text(&rules.primers.around(&strand)));
        let tag = encoded.file().tag;
        self.write(&sink, &self.name_of_order(encoded.file(), &file, &rules), strands)?;
        let plan = encoded.plan;
        let kind = if plan.layout.is_dense { "dense strands" } else { "strands" };
        let spare = plan.spare_strands();
        let density = plan.density(file.len());
        print::note(format!(
            "{} {kind}, of which {spare} may be lost; {density:.3} bits a base; tag {tag:04x}",
            plan.strands()
        ));
        Ok(())
    }

    /// A restriction site may be in a primer on purpose, so that is no error.
    fn warn_of_motifs_in(&self, primers: &Primers) {
        for (primer, spelled) in [&primers.before, &primers.after].into_iter().zip(primers.spelled()) {
            if self.avoid.iter().any(|motif| motif.occurs_either_way_in(primer)) {
                print::warning(format!("the primer {spelled} holds a motif of --avoid, and so will every strand"));
            }
        }
    }

    /// What the names of all strands begin with. It ends in the tag and in 16 bits of a hash of the file, the layout,
    /// the primers and the motifs, so that it differs from that of any other order in a pool.
    fn name_of_order(&self, FileId { layout, tag }: FileId, file: &[u8], rules: &SynthesisRules) -> String {
        let mut hash = Xxh3::with_seed(layout.key());
        hash.update(file);
        hash.update(format!("{:?}{:?}", rules.primers.spelled(), self.avoid).as_bytes());
        format!("{}_{tag:04x}{:04x}", self.name, hash.digest() as u16)
    }

    fn write(&self, sink: &Sink, order: &str, strands: impl Iterator<Item = String>) -> Result<()> {
        let is_fasta = self.fasta || matches!(sink.target.format, Some("fa" | "fasta"));
        let is_sheet = matches!(sink.target.format, Some("csv" | "tsv"));
        let mut records = Records::new(sink, "strands")?;
        if is_sheet {
            records.push("name", &["sequence".into()], Default::default)?;
        }
        for (strand, number) in strands.zip(1..) {
            let element = || strand.as_str().into();
            if is_sheet {
                records.push(&format!("{order}_{number}"), std::slice::from_ref(&strand), element)?;
            } else if is_fasta {
                records.push(&format!(">{order}_{number}\n{strand}"), &[], element)?;
            } else {
                records.push(&strand, &[], element)?;
            }
        }
        records.finish()
    }
}
