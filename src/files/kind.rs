//! The kinds of file that polarperm writes, and the formats that a file's name can ask for.

use std::path::Path;

use itertools::Itertools;

use super::MARK;
use crate::{Error, Result};

/// What a file holds. It decides which output may take the file's place unasked.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Design,
    SyncDesign,
    Results,
    Table,
    Plot,
    Report,
    CosimReport,
    SyncReport,
    Waveform,
    Messages,
    Codewords,
    Strands,
    Reads,
    Verilog,
    /// The encoder in C.
    Firmware,
    Datasheet,
    /// A constraint file, the FuseSoC core, or the VHDL component.
    Setup,
    Vectors,
    /// What a user stored in strands, of whatever format.
    Recovered,
    /// The same with zeros where it was lost.
    PartlyRecovered,
}

/// Each kind's tag, which files keep and so never changes, and how a message calls it.
const NAMES: [(Kind, &str, &str); 20] = [
    (Kind::Design, "design", "a design"),
    (Kind::SyncDesign, "sync-design", "a design for `sync`"),
    (Kind::Results, "results", "results"),
    (Kind::Table, "table", "a table of results"),
    (Kind::Plot, "plot", "a plot"),
    (Kind::Report, "report", "a report"),
    (Kind::CosimReport, "cosim-report", "a report of `cosim`"),
    (Kind::SyncReport, "sync-report", "a report of `sync`"),
    (Kind::Waveform, "waveform", "a waveform"),
    (Kind::Messages, "messages", "messages"),
    (Kind::Codewords, "codewords", "codewords"),
    (Kind::Strands, "strands", "strands"),
    (Kind::Reads, "reads", "reads"),
    (Kind::Verilog, "verilog", "Verilog"),
    (Kind::Firmware, "firmware", "C"),
    (Kind::Datasheet, "datasheet", "a datasheet"),
    (Kind::Setup, "setup", "a tool's setup"),
    (Kind::Vectors, "vectors", "vectors"),
    (Kind::Recovered, "recovered", "an exactly recovered file"),
    (Kind::PartlyRecovered, "partly-recovered", "a partly recovered file"),
];

/// How the first key of a JSON document, with the start of its value, tells its kind.
const FIRST_KEYS: [(&str, Kind); 7] = [
    ("\"points\"", Kind::Results),
    ("\"frames\":[", Kind::Messages),
    ("\"frames\"", Kind::CosimReport),
    ("\"codewords\"", Kind::Codewords),
    ("\"strands\"", Kind::Strands),
    ("\"name\"", Kind::Report),
    ("\"add_compares\"", Kind::SyncReport),
];

/// The extensions that promise a format. Any other, such as `txt` or `dat`, promises nothing.
const FORMATS: &str = "bam bmp bz2 csv docx emf eps f32 f64 fa fasta fastq fq fst gif gz h5 hdf5 html i8 jpeg jpg json \
    mat md npy npz ods parquet pdf pkl png ps svg svgz tex tif tiff toml tsv vcd webp xls xlsx xml xz yaml yml zip zst";

impl Kind {
    fn names(self) -> (&'static str, &'static str) {
        NAMES.iter().find(|(kind, ..)| *kind == self).map(|&(_, tag, title)| (tag, title)).expect("each kind is named")
    }

    pub fn tag(self) -> &'static str {
        self.names().0
    }

    pub fn title(self) -> &'static str {
        self.names().1
    }

    /// Whether a file of this kind loses nothing when it takes the place of an `earlier` one.
    pub fn supersedes(self, earlier: Self) -> bool {
        self == earlier || (self, earlier) == (Self::Recovered, Self::PartlyRecovered)
    }

    pub fn tagged(tag: &str) -> Option<Self> {
        NAMES.iter().find(|(_, other, _)| *other == tag).map(|&(kind, ..)| kind)
    }

    /// The kind of a file that begins with `head`, if that shows one of polarperm's formats without comments: JSON, CSV or
    /// FASTA.
    pub fn of_content(head: &str) -> Option<Self> {
        let json_keys = head.split_once(MARK).and_then(|(_, after_mark)| after_mark.strip_prefix("\","));
        match json_keys {
            Some(keys) => FIRST_KEYS.iter().find(|(key, _)| keys.starts_with(key)).map(|&(_, kind)| kind),
            None if head.starts_with("label,") && head.contains(",fingerprint,seed") => Some(Self::Table),
            None => head.starts_with(">strand_").then_some(Self::Strands),
        }
    }

    /// The extensions of the formats in which this kind is written.
    fn formats(self) -> &'static [&'static str] {
        match self {
            Self::Design | Self::SyncDesign => &["toml"],
            Self::Results => &["json"],
            Self::Table => &["csv"],
            Self::Plot => &["svg", "png", "pdf"],
            Self::Report => &["json", "md"],
            Self::CosimReport | Self::SyncReport => &["json"],
            Self::Waveform => &["vcd"],
            Self::Messages | Self::Codewords => &["json", "npy", "csv", "tsv"],
            Self::Strands => &["csv", "tsv", "fa", "fasta", "json"],
            Self::Reads => &["fastq", "fq"],
            Self::Datasheet => &["md"],
            Self::Verilog | Self::Firmware | Self::Setup | Self::Vectors | Self::Recovered | Self::PartlyRecovered => {
                &[]
            }
        }
    }

    /// The extension by which `path` asks for a format, or an error if this kind has no such format.
    pub fn format_asked(self, path: &Path) -> Result<Option<&'static str>> {
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        let has_any_format = matches!(self, Self::Recovered | Self::PartlyRecovered);
        match FORMATS.split(' ').find(|&format| extension == format).filter(|_| !has_any_format) {
            Some(format) if !self.formats().contains(&format) => {
                let offered = self.formats().iter().map(|format| format!(".{format}")).join(" or ");
                let cause = format!("the name asks for .{format}, but polarperm writes {} as {offered}", self.title());
                Err(Error::input(path.display(), cause))
            }
            format => Ok(format),
        }
    }
}
