//! `polarperm completions`

use clap::{Args, CommandFactory};
use clap_complete::Shell;

use super::{Command, print};
use crate::Result;

/// Prints the script by which a shell completes polarperm's commands
#[derive(Args)]
#[command(after_help = "Example:\n  polarperm completions bash > ~/.local/share/bash-completion/completions/polarperm")]
pub struct Completions {
    /// The shell
    shell: Shell,
}

impl Completions {
    pub fn run(self) -> Result<()> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Command::command(), "polarperm", &mut script);
        print::out(String::from_utf8_lossy(&script).trim_end())
    }
}
