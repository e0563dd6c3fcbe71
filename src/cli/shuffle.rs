//! `polarperm shuffle`

mod advise;
mod decode;
mod encode;
mod reads;
mod sequencer;
mod simulate;

use clap::Subcommand;

use super::Status;
use crate::Result;

/// Strands that arrive noisy and in any order, as in DNA storage
#[derive(Subcommand)]
pub enum Shuffle {
    Advise(advise::Advise),
    Encode(encode::Encode),
    Decode(decode::Decode),
    Reads(reads::Sequence),
    Simulate(Box<simulate::Simulate>),
}

impl Shuffle {
    pub fn run(self) -> Result<Status> {
        match self {
            Self::Advise(command) => command.run(),
            Self::Encode(command) => command.run().map(|()| Status::Done),
            Self::Decode(command) => command.run(),
            Self::Reads(command) => command.run().map(|()| Status::Done),
            Self::Simulate(command) => command.run(),
        }
    }
}
