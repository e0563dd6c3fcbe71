//! The command line: a file for each command, and the only place that prints.

mod arguments;
mod campaign;
mod choices;
mod completions;
mod cosim;
mod decode;
mod design;
mod encode;
mod explore;
mod fit;
mod generate;
mod init;
mod interrupt;
mod merge;
mod nr;
mod plot;
mod print;
mod radio;
mod records;
mod report;
mod shuffle;
mod simulate;
mod sync;
mod values;
mod vectors;

use std::ffi::OsString;
use std::io::{ErrorKind, Write};
use std::process::ExitCode;

use clap::Parser;

use crate::{Error, Result};

/// Generates polar permutation decoders: models, Verilog, golden vectors and co-simulation.
#[derive(Parser)]
#[command(
    name = "polarperm",
    version,
    after_help = "Exit status: 0 done, 1 a check found a mismatch, 2 bad input or a missing tool, 130 interrupted."
)]
enum Command {
    Init(init::Init),
    Design(design::Show),
    Encode(encode::Encode),
    Decode(decode::Decode),
    Simulate(simulate::Simulate),
    Merge(merge::Merge),
    Plot(plot::Plot),
    Generate(generate::Generate),
    Vectors(vectors::Vectors),
    Cosim(cosim::Cosim),
    Report(report::ReportCommand),
    Explore(explore::Explore),
    #[command(subcommand)]
    Nr(nr::Nr),
    #[command(subcommand)]
    Shuffle(shuffle::Shuffle),
    #[command(subcommand)]
    Sync(sync::Sync),
    Completions(completions::Completions),
    #[command(hide = true)]
    Fit(fit::Fit),
}

/// How a command ended that was able to do its work.
enum Status {
    Done,
    CheckFailed,
    Interrupted,
}

impl Command {
    fn run(self) -> Result<Status> {
        match self {
            Self::Init(command) => command.run()?,
            Self::Design(command) => command.run()?,
            Self::Encode(command) => command.run()?,
            Self::Decode(command) => command.run()?,
            Self::Simulate(command) => return command.run(),
            Self::Merge(command) => command.run()?,
            Self::Plot(command) => command.run()?,
            Self::Generate(command) => command.run()?,
            Self::Vectors(command) => command.run()?,
            Self::Report(command) => command.run()?,
            Self::Nr(command) => return command.run(),
            Self::Shuffle(command) => return command.run(),
            Self::Sync(command) => return command.run(),
            Self::Explore(command) => return command.run(),
            Self::Completions(command) => command.run()?,
            Self::Fit(command) => command.run()?,
            Self::Cosim(command) => return command.run(),
        }
        Ok(Status::Done)
    }
}

pub fn main() -> ExitCode {
    run(std::env::args_os().collect()).into()
}

/// Runs a command line, which begins with the program's name, and gives its exit status. It takes over the process's
/// signals, and may end the process.
pub fn run(arguments: Vec<OsString>) -> u8 {
    interrupt::install();
    let outcome = Command::parse_from(arguments).run();
    // Where Python's is the main function, nothing else writes out an unfinished line.
    let _ = std::io::stdout().flush();
    match outcome {
        Ok(Status::Done) => 0,
        Ok(Status::CheckFailed) => 1,
        Ok(Status::Interrupted) => interrupt::STATUS,
        // The signal has ended the tool, which is not at fault.
        Err(Error::Tool(_)) if interrupt::is_requested() => interrupt::STATUS,
        Err(Error::Io { source, .. }) if source.kind() == ErrorKind::BrokenPipe => 0,
        Err(error) => {
            print::note(format!("error: {error}"));
            2
        }
    }
}
