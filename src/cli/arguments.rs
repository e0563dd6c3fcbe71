//! Arguments that several commands share.

use std::path::{Path, PathBuf};

use clap::{Args, value_parser};
use serde_json::{Value, json};

use super::{print, values};
use crate::files::{self, Format, FrameReader, Output};
use crate::{Design, Error, Result};

#[derive(Args)]
pub struct DesignFile {
    /// The design file
    pub design: PathBuf,
    /// Overrides a key of the design file; may be repeated
    #[arg(long, value_name = "SECTION.KEY=VALUE")]
    pub set: Vec<String>,
}

impl DesignFile {
    pub fn overrides(&self) -> Vec<&str> {
        self.set.iter().map(String::as_str).collect()
    }

    pub fn load(&self) -> Result<Design> {
        self.load_other(&self.design)
    }

    /// Another file, under the same overrides.
    pub fn load_other(&self, path: &Path) -> Result<Design> {
        Design::load(path, &self.overrides()).inspect(|design| design.notes().iter().for_each(print::note))
    }
}

#[derive(Args)]
pub struct Destination {
    /// Writes to this file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Replaces files that polarperm did not make
    #[arg(long)]
    pub force: bool,
    /// Prints one JSON document
    #[arg(long)]
    pub json: bool,
}

impl Destination {
    /// Commands open it before their work, so that a refusal comes at once.
    pub fn open(&self) -> Result<Output> {
        Output::create(self.output.as_deref(), self.force)
    }

    pub fn ends_in(&self, extensions: &[&str]) -> bool {
        self.output.as_ref().and_then(|path| path.extension()?.to_str()).is_some_and(|own| extensions.contains(&own))
    }

    /// Writes the result in the form that was asked for.
    pub fn deliver(&self, mut output: Output, text: &str, document: Value) -> Result<()> {
        output.line(if self.json { print::json(document) } else { text.trim_end().to_owned() })?;
        output.finish()
    }
}

#[derive(Args)]
pub struct Folder {
    /// The folder to write into
    #[arg(short, long, value_name = "DIR")]
    pub output: PathBuf,
    /// Replaces files that polarperm did not make
    #[arg(long)]
    pub force: bool,
    /// Prints the files' names as one JSON document
    #[arg(long)]
    json: bool,
}

impl Folder {
    pub fn write(&self, files: &[(String, String)]) -> Result<()> {
        files::write_all(&self.output, files, self.force)?;
        self.announce(files.iter().map(|(name, _)| name.as_str()))
    }

    pub fn announce<'a>(&self, names: impl Iterator<Item = &'a str>) -> Result<()> {
        let paths: Vec<_> = names.map(|name| self.output.join(name).display().to_string()).collect();
        print::out(&if self.json { print::json(json!({ "files": paths })) } else { paths.join("\n") })
    }
}

#[derive(Args)]
pub struct Threads {
    /// The number of threads [default: all cores]
    #[arg(long, value_parser = value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

impl Threads {
    /// Comes before any parallel work.
    pub fn start(&self) -> Result<()> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads.unwrap_or(0).into());
        pool.build_global().map_err(|error| Error::input("--threads", error))
    }
}

#[derive(Args)]
pub struct InputFormat {
    /// How the input is stored [default: by its content and name]
    #[arg(long, value_enum)]
    format: Option<Format>,
}

impl InputFormat {
    pub fn open(&self, path: Option<&Path>, length: usize) -> Result<FrameReader> {
        FrameReader::open(path, self.format, length)
    }
}

#[derive(Args)]
pub struct LlrFormat {
    #[command(flatten)]
    format: InputFormat,
    /// Takes LLRs of the opposite sign, in which positive means 1
    #[arg(long)]
    negate: bool,
    /// Multiplies the LLRs by this
    #[arg(long, default_value_t = 1.0, value_parser = values::within(1e-9..=1e9))]
    scale: f64,
}

impl LlrFormat {
    pub fn open(&self, path: Option<&Path>, n: usize) -> Result<FrameReader> {
        let mut reader = self.format.open(path, n)?;
        reader.scale = if self.negate { -self.scale } else { self.scale };
        Ok(reader)
    }
}
