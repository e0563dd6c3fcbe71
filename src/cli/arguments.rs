//! Arguments that several commands share.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use clap::{Args, value_parser};
use itertools::Itertools;
use serde_json::{Value, json};

use super::{print, values};
use crate::design::{AnyDesign, Codebook, DesignFile, DesignOf, Purpose, Settings};
use crate::files::{Claims, Content, Format, FrameReader, Hints, Input, Kind, Length, Target, seal};
use crate::{Arithmetic, CheckNode, Design, Error, LinkDesign, Result};

#[derive(Args)]
pub struct DesignSource {
    /// The design file
    pub design: PathBuf,
    /// Overrides a key of the design file; may be repeated
    #[arg(long, value_name = "SECTION.KEY=VALUE")]
    pub set: Vec<String>,
}

impl DesignSource {
    pub fn overrides(&self) -> Vec<&str> {
        self.set.iter().map(String::as_str).collect()
    }

    pub fn settings(&self) -> Result<Settings> {
        Settings::load(&self.design, &self.overrides())
    }

    /// A design of one code, or the `mode` of a link.
    pub fn load(&self, mode: Option<&String>) -> Result<Design> {
        let mut designs = modes(&self.settings()?, mode.map_or(&[], std::slice::from_ref))?;
        if designs.len() > 1 {
            let names = designs.iter().filter_map(Design::mode_name).join(", ");
            return Err(Error::input(
                "--mode",
                format!("must choose among the modes of {}: {names}", designs[0].source),
            ));
        }
        Ok(designs.remove(0))
    }

    /// For the commands that take a design of any kind.
    pub fn load_any(&self, purpose: Purpose) -> Result<AnyDesign> {
        let settings = self.settings()?;
        Ok(if settings.has_section("nr") {
            AnyDesign::Nr(resolve(purpose, &settings)?.into())
        } else if settings.is_a_link() {
            AnyDesign::Link(resolve(purpose, &settings)?.into())
        } else {
            AnyDesign::OneCode(resolve(purpose, &settings)?.into())
        })
    }
}

/// The modes of a link that have these `names`, or else all of them. A design of one code stands for itself.
pub fn modes(settings: &Settings, names: &[String]) -> Result<Vec<Design>> {
    if !settings.is_a_link() && names.is_empty() {
        return Ok(vec![resolve(Purpose::Model, settings)?]);
    }
    let link: LinkDesign = resolve(Purpose::Model, settings)?;
    let modes = if names.is_empty() {
        link.modes().iter().collect()
    } else {
        names.iter().map(|name| link.mode(name)).collect::<Result<Vec<_>>>()?
    };
    // An output must spare the files of every mode.
    let of_the_link = |mode: &Design| {
        let mut mode = mode.clone();
        mode.files.clone_from(&link.files);
        mode
    };
    Ok(modes.into_iter().map(of_the_link).collect())
}

/// Shows the progress of a search, and prints the design's notes.
pub fn resolve<C: Codebook>(purpose: Purpose, settings: &Settings) -> Result<DesignOf<C>> {
    let design = DesignOf::resolve(&DesignFile::read(settings)?, purpose, &print::Progress::in_logs_too());
    design.inspect(|design| print::notes(design.notes()))
}

#[derive(Args)]
pub struct Destination {
    /// Writes to this file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Replaces files that are edited, of another kind, or not made by polarperm
    #[arg(long)]
    pub force: bool,
    /// Prints one JSON document
    #[arg(long)]
    pub json: bool,
}

impl Destination {
    pub fn claims(&self) -> Claims {
        Claims::new(self.force)
    }

    /// Commands claim it before their work, so that a refusal comes at once.
    pub fn claim(&self, claims: &mut Claims, kind: Kind) -> Result<Sink> {
        let target = claims.output(self.output.as_deref(), kind)?;
        if let Some(format) = target.format.filter(|&format| self.json && format != "json") {
            return Err(Error::input("--json", format!("asks for JSON, but the name of the output for .{format}")));
        }
        Ok(Sink { is_json: self.json || target.format == Some("json"), target, kind })
    }
}

/// A claimed destination, and whether the flag or its name asks for JSON.
pub struct Sink {
    pub target: Target,
    pub is_json: bool,
    kind: Kind,
}

impl Sink {
    /// Writes the result in the form that was asked for.
    pub fn deliver(&self, text: &str, document: Value) -> Result<()> {
        let text = match self.is_json {
            true => print::json(document) + "\n",
            false => seal::sealed(self.kind, &format!("{}\n", text.trim_end())),
        };
        if self.target.is_stdout() { print::out(text.trim_end()) } else { self.target.write(text) }
    }
}

#[derive(Args)]
pub struct Folder {
    /// The folder to write into
    #[arg(short, long, value_name = "DIR")]
    pub output: PathBuf,
    /// Replaces files that are edited, of another kind, or not made by polarperm
    #[arg(long)]
    force: bool,
    /// Prints the files' names as one JSON document
    #[arg(long)]
    json: bool,
}

impl Folder {
    pub fn claims(&self) -> Claims {
        Claims::new(self.force)
    }

    pub fn announce<'a>(&self, names: impl Iterator<Item = &'a str>) -> Result<()> {
        let paths: Vec<_> = names.map(|name| self.output.join(name).display().to_string()).collect();
        let extension = self.output.extension();
        if extension.is_some() && paths.iter().any(|path| Path::new(path).extension() == extension) {
            print::warning(format!("`-o` names a folder, so {} is one", self.output.display()));
        }
        print::out(&if self.json { print::json(json!({ "files": paths })) } else { paths.join("\n") })
    }
}

#[derive(Args)]
pub struct Numbers {
    /// Decodes in floating point, where a list forks at every bit
    #[arg(long)]
    float: bool,
    /// The same with the exact check-node rule instead of min-sum
    #[arg(long)]
    exact: bool,
}

impl Numbers {
    pub fn arithmetic(&self) -> Arithmetic {
        match (self.exact, self.float) {
            (true, _) => Arithmetic::Float(CheckNode::Exact),
            (false, true) => Arithmetic::Float(CheckNode::MinSum),
            (false, false) => Arithmetic::Fixed,
        }
    }
}

#[derive(Args)]
pub struct Threads {
    /// The number of threads [default: all cores]
    #[arg(long, value_parser = value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

impl Threads {
    /// Comes before any parallel work. A second call does nothing.
    pub fn start(&self) -> Result<()> {
        static STARTED: AtomicBool = AtomicBool::new(false);
        if STARTED.swap(true, Ordering::Relaxed) {
            return Ok(());
        }
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads.unwrap_or(0).into());
        pool.build_global().map_err(|error| Error::input("--threads", error))
    }
}

#[derive(Args)]
pub struct InputFormat {
    /// How the input is stored [default: by its content and name]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Takes the first row as a header, even if it is all numbers
    #[arg(long)]
    header: bool,
    /// Takes a first row of numbers as values, even if it counts 0, 1, 2 and so on
    #[arg(long, conflicts_with = "header")]
    no_header: bool,
    /// The array to take from a .npz file [default: the only one, or the one whose name fits]
    #[arg(long, value_name = "NAME")]
    array: Option<String>,
}

impl InputFormat {
    pub fn open(&self, path: Option<&Path>, content: Content, length: Length) -> Result<FrameReader> {
        self.read(Input::open(path)?, content, length)
    }

    pub fn read(&self, input: Input, content: Content, length: Length) -> Result<FrameReader> {
        let header = (self.header || self.no_header).then_some(self.header);
        let hints = Hints { format: self.format, header, array: self.array.clone() };
        FrameReader::new(input, content, length, &hints).inspect(|reader| print::notes(reader.notes()))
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
    pub fn open(&self, path: Option<&Path>, length: Length) -> Result<FrameReader> {
        let mut reader = self.format.open(path, Content::Llrs, length)?;
        reader.scale = if self.negate { -self.scale } else { self.scale };
        Ok(reader)
    }
}
