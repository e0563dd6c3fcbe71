//! The decoder as hardware.

mod blocks;
mod builder;
pub mod encoder;
mod folded;
mod header;
mod interleaved;
mod list;
pub mod nr;
pub mod ports;
pub mod status;
#[cfg(test)]
mod testing;
mod unrolled;

use std::cell::OnceCell;

use blocks::recovery;
pub use builder::Field;
use builder::Netlist;
pub use builder::inventory::{Inventory, Ram, Rom, Share};
use list::fixed::FixedList;
use rayon::prelude::*;
use unrolled::recirculating;

use crate::design::{Architecture, Options};
use crate::files::{Kind, seal};
use crate::model::Algorithm;
use crate::model::fixed_point::Model;
use crate::{Design, Result};

/// The frames sent back to back to find the worst spacing. It repeats well within these.
const BURST: usize = 6;

/// The frames in a decoder that has two buffers, and sends a third frame.
const DOUBLE_BUFFERED: usize = 3;

/// Worst cases, exact to the cycle, for a sink that is always ready. Latencies count from the edge that accepts a
/// frame's last beat.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Timing {
    /// To the first edge with its output valid, in an idle block.
    pub latency_cycles: usize,
    /// To the edge that takes its last beat out, in an idle block.
    pub last_beat_cycles: usize,
    /// The same for a frame that waits behind as many others as the block takes in.
    pub loaded_last_beat_cycles: usize,
    /// The spacing of frames that come back to back.
    pub cycles_per_frame: usize,
    /// The frames over which that spacing is a mean: 1, unless they leave in groups.
    pub group: usize,
}

impl Timing {
    /// That of a decoder with two frame buffers. A frame's first and last beat leave `sending` cycles after it has
    /// freed its buffer, which in an idle decoder is `decoding` cycles after it has filled it.
    fn double_buffered(design: &Design, decoding: usize, sending: (usize, usize), cycles_per_frame: usize) -> Self {
        let (first_beat, last_beat) = sending;
        let idle = recovery::latency(design) + decoding;
        // Unless the input sets the pace, a frame comes in as soon as the last but one has freed its buffer.
        let has_backlog = cycles_per_frame > recovery::loading_cycles(design);
        let loaded = if has_backlog { 2 * cycles_per_frame - ports::beats_in(design) } else { idle };
        Self {
            latency_cycles: idle + first_beat,
            last_beat_cycles: idle + last_beat,
            loaded_last_beat_cycles: loaded + last_beat,
            cycles_per_frame,
            group: 1,
        }
    }

    /// The frames that a testbench sends to see the worst spacing.
    pub fn burst(self) -> usize {
        BURST.max(2 * self.group + 1)
    }
}

/// What a decoder's timing follows from, where it depends on the data.
enum Plan<'a> {
    Folded(folded::Plan<'a>),
    Interleaved(interleaved::Plan<'a>),
    List(FixedList<'a>),
    Unrolled,
    Recirculating(recirculating::Plan),
}

/// A design as hardware. Its netlist is built once, and only if it is asked for.
pub struct Circuit<'a> {
    design: &'a Design,
    plan: Plan<'a>,
    timing: Timing,
    netlist: OnceCell<Netlist>,
}

impl<'a> Circuit<'a> {
    pub fn new(design: &'a Design) -> Result<Self> {
        design.check_limits()?;
        if let Algorithm::List(list) = design.algorithm() {
            let plan = FixedList::new(design, &list);
            return Ok(Self { design, timing: plan.timing(), plan: Plan::List(plan), netlist: OnceCell::new() });
        }
        Ok(match design.hardware.architecture {
            Architecture::Folded if design.hardware.is_interleaved() => {
                let plan = interleaved::Plan::new(design);
                Self { design, timing: plan.timing(), plan: Plan::Interleaved(plan), netlist: OnceCell::new() }
            }
            Architecture::Folded => {
                let plan = folded::Plan::new(design);
                Self { design, timing: plan.timing(), plan: Plan::Folded(plan), netlist: OnceCell::new() }
            }
            Architecture::Unrolled => Self::unrolled(design),
        })
    }

    /// The timing of a pipeline follows from where its registers fall, so it is known only with the netlist.
    fn unrolled(design: &'a Design) -> Self {
        let (mut plan, mut timing) = (Plan::Unrolled, Timing::default());
        let netlist = ports::fixed_decoder(design, |m, inputs| {
            if design.hardware.recirculates() {
                let (outputs, own) = recirculating::decoder(m, design, inputs);
                let most_frames = own.most_frames();
                (timing, plan) = (own.timing(), Plan::Recirculating(own));
                return (outputs, most_frames);
            }
            let (outputs, own) = unrolled::decoder(m, design, inputs);
            timing = own;
            (outputs, (1 << unrolled::queue_bits(design, timing)) + 1)
        });
        Self { design, plan, timing, netlist: netlist.into() }
    }

    pub fn design(&self) -> &'a Design {
        self.design
    }

    pub fn timing(&self) -> Timing {
        self.timing
    }

    /// The cycles from the end of the first of some back-to-back frames to the end of the last,
    /// early stops included.
    pub fn cycles_between<'b>(&self, frames: impl IndexedParallelIterator<Item = &'b [i8]>) -> usize {
        let model = Model::new(&self.design.ensemble);
        match &self.plan {
            Plan::List(_) | Plan::Unrolled => (frames.len() - 1) * self.timing.cycles_per_frame,
            Plan::Folded(plan) if self.shortcuts().is_empty() => {
                plan.spacings(&vec![plan.worst_decode_cycles(); frames.len()]).iter().sum()
            }
            Plan::Folded(plan) => {
                plan.spacings(&frames.map(|bytes| plan.decode_cycles(&model, bytes)).collect::<Vec<_>>()).iter().sum()
            }
            Plan::Interleaved(plan) => span(&plan.departures(&members_run(&model, frames))),
            Plan::Recirculating(plan) => span(&plan.departures(&members_run(&model, frames))),
        }
    }

    /// Where the time depends on the data: the wires to force for the worst case, each with its value.
    pub fn shortcuts(&self) -> &'static [(&'static str, bool)] {
        match self.plan {
            Plan::Folded(_) if self.design.rounds() > 1 => &folded::SHORTCUTS,
            Plan::Interleaved(_) if self.design.rounds() > 1 => &interleaved::SHORTCUTS,
            Plan::Recirculating(_) => &recirculating::SHORTCUTS,
            _ => &[],
        }
    }

    fn netlist(&self) -> &Netlist {
        self.netlist.get_or_init(|| {
            ports::fixed_decoder(self.design, |m, inputs| match &self.plan {
                Plan::Folded(plan) => (folded::decoder(m, plan, inputs), DOUBLE_BUFFERED),
                Plan::Interleaved(plan) => (interleaved::decoder(m, plan, inputs), plan.most_frames()),
                Plan::List(list) => (list.decoder(m, inputs), DOUBLE_BUFFERED),
                Plan::Unrolled | Plan::Recirculating(_) => {
                    unreachable!("an unrolled decoder has its netlist from the start")
                }
            })
        })
    }

    /// What each kind of block is made of.
    pub fn blocks(&self) -> Vec<Share> {
        builder::inventory::blocks(self.netlist())
    }

    /// All modules of the decoder, in one file.
    pub fn verilog(&self) -> String {
        file(&self.design.name, self.netlist(), &header::header(self), self.design.hardware.options)
    }
}

/// A block that is not the decoder of one code.
pub struct Unit {
    pub name: String,
    header: String,
    options: Options,
    netlist: Netlist,
}

impl Unit {
    pub fn blocks(&self) -> Vec<Share> {
        builder::inventory::blocks(&self.netlist)
    }

    pub fn verilog(&self) -> String {
        file(&self.name, &self.netlist, &self.header, self.options)
    }
}

/// The builder knows one kind of reset, so an active-low one is turned over at the top module's port, which comes
/// first in the text.
fn file(name: &str, netlist: &Netlist, header: &str, options: Options) -> String {
    let mut modules = builder::verilog(name, netlist);
    if options.is_reset_low {
        modules = modules.replacen("(clk, rst,", "(clk, rst_n,", 1).replacen(
            "input wire rst;",
            "input wire rst_n;\n    wire rst = !rst_n;",
            1,
        );
    }
    seal::sealed(Kind::Verilog, &format!("{header}\n{}", with_directives(&modules)))
}

fn members_run<'a>(model: &Model, frames: impl IndexedParallelIterator<Item = &'a [i8]>) -> Vec<usize> {
    frames.map(|bytes| model.members_run(bytes)).collect()
}

fn span(departures: &[usize]) -> usize {
    departures[departures.len() - 1] - departures[0]
}

/// Modules between the directives that they need. Most simulators want a timescale on every module
/// once one has it. Verilator would take ours amiss beside a user's file without one, and lets the
/// complaint about a missing one be turned off.
pub fn with_directives(modules: &str) -> String {
    format!(
        "`ifndef VERILATOR\n`timescale 1ns / 1ps\n`endif\n`default_nettype none\n/* verilator lint_off TIMESCALEMOD */\n\
         {modules}\n/* verilator lint_on TIMESCALEMOD */\n`default_nettype wire\n`ifndef VERILATOR\n`resetall\n`endif\n"
    )
}

#[cfg(test)]
pub use builder::{Definition, Expr, flag};

#[cfg(test)]
impl Circuit<'_> {
    /// The same circuit with a fault planted in the modules of one kind.
    pub fn with_fault(self, kind: &str, plant: &dyn Fn(&mut Definition)) -> Self {
        Self { netlist: self.netlist().with_fault(kind, plant).into(), ..self }
    }
}
