//! The seam between a generated block and the flows: streams in, streams out, a model, and perhaps a reference.

use std::ops::Range;
use std::path::Path;

use super::vivado;
use crate::circuit::inventory::{self, Share};
use crate::circuit::{self, Field, Netlist, Pin};
use crate::code::nr::format::Link;
use crate::design::Options;
use crate::files::{FrameReader, Kind, Length, seal};
use crate::rtl::blueprint::Shortcut;
use crate::rtl::timing::Timing;
use crate::{Decision, Result};

pub trait Block {
    fn harness(&self) -> Harness;

    /// Frames with the model's answers. It works even where the block is too large to be built.
    fn feed<'a>(&'a self, source: &Source) -> Result<Feed<'a>>;

    /// What a user should know of the frames that have been fed from a file.
    fn input_warning(&self) -> Option<String> {
        None
    }

    fn generate(&self) -> Result<Generated>;

    /// What a report says of it besides its area.
    fn subject(&self, conditions: Conditions) -> Result<Subject>;

    fn datasheet(&self, _generated: &Generated) -> Result<Option<String>> {
        Ok(None)
    }

    /// The cycles from the end of the first of these frames to the end of the last, back to back, if it has a
    /// cycle-exact model.
    fn span(&self, _exchanges: &[Exchange]) -> Option<usize> {
        None
    }

    /// The members that each of these frames runs if they come as a stream.
    fn members_run(&self, _exchanges: &[Exchange]) -> Option<Vec<usize>> {
        None
    }

    /// Holds the model to the reference on each frame.
    fn cross_check(&self, _exchanges: &[Exchange]) -> Vec<CrossCheck> {
        Vec::new()
    }
}

/// What a testbench must know of a block.
#[derive(Clone)]
pub struct Harness {
    /// That of the top module.
    pub name: String,
    /// "decoder" or "encoder".
    pub role: &'static str,
    pub options: Options,
    /// Of an item that goes in: 8 for an LLR, and 1 for a bit.
    pub item_bits: usize,
    /// Of a beat.
    pub bits_in: usize,
    pub bits_out: usize,
    /// The fields of `m_axis_tuser`, lowest first.
    pub status: Vec<Field>,
    pub tid_bits: usize,
    /// 0 without a control stream.
    pub control_bits: usize,
    pub layout: Layout,
    /// Of a stream: the members or stages, to any number of which a frame may be cut.
    pub cuts: Option<usize>,
    /// A frame may hold up one that came before it, and with the shortcuts forced, each stage replaces the last one's result.
    pub is_list: bool,
}

/// How the files of vectors hold a block's frames.
#[derive(Clone, Copy)]
pub enum Layout {
    /// Whole frames of `e` LLRs and `k` bits. The testbench cuts them into beats, and misplaces `tlast` by itself.
    Frames { e: usize, k: usize },
    /// Beats as they go in and out, and at most these in a frame.
    Beats { most_in: usize, most_out: usize },
}

impl Harness {
    pub fn beats_in(&self, exchange: &Exchange) -> usize {
        (exchange.input.len() * self.item_bits).div_ceil(self.bits_in)
    }

    /// A frame without bits is one beat of zeros.
    pub fn beats_out(&self, exchange: &Exchange) -> usize {
        exchange.output.len().div_ceil(self.bits_out).max(1)
    }
}

/// A frame going in, and the one that must come out.
pub struct Exchange {
    /// What kind of frame it is, in words.
    pub label: String,
    /// Its control word, bit 0 first.
    pub control: Vec<bool>,
    /// An item in each byte.
    pub input: Vec<i8>,
    /// Without the last beat's padding.
    pub output: Vec<bool>,
    /// Its `m_axis_tuser`.
    pub status: u64,
    /// Every frame of `Layout::Frames` has one.
    pub background: Option<Background>,
}

/// What was sent, and what the floating-point reference makes of it.
pub struct Background {
    /// Zeros where there is none.
    pub message: Vec<bool>,
    /// Whether it came through the AWGN channel, so that errors in it are worth counting.
    pub is_noisy: bool,
    pub llrs: Vec<f64>,
    pub reference: Decision,
    /// Of a stream: the message and status if the frame is cut to one member, to two, and so on until it is settled.
    pub cuts: Vec<(Vec<bool>, u64)>,
}

pub enum CrossCheck {
    /// A tie or saturation lets the model depart from the reference on this frame.
    Inexact,
    Agrees,
    Differs(String),
}

impl CrossCheck {
    /// Of the model's decision and the reference's, where the two must be equal.
    pub fn of(decisions: Option<(Decision, Decision)>) -> Self {
        match decisions {
            None => Self::Inexact,
            Some((model, reference)) if model == reference => Self::Agrees,
            Some((model, reference)) => {
                Self::Differs(format!("the model gives {model:?}, but the reference {reference:?}"))
            }
        }
    }
}

/// Gives the frames of these numbers, and fewer once it has no more. The numbers go on from call to call.
pub type Feed<'a> = Box<dyn FnMut(Range<usize>) -> Result<Vec<Exchange>> + 'a>;

/// Where frames come from. One that is made depends on the seed and its number alone.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub origin: Origin<'a>,
    pub seed: u64,
    /// By default `USUAL_FRAMES`, or all of a file.
    pub frames: Option<usize>,
}

#[derive(Clone, Copy)]
pub enum Origin<'a> {
    /// Corner cases, and frames of every kind.
    Made,
    /// The AWGN channel at an Eb/N0.
    Awgn(f64),
    /// A user's file, and how to open it if it is one of LLRs.
    File(&'a Path, &'a dyn Fn(Length) -> Result<FrameReader>),
}

const USUAL_FRAMES: usize = 200;

impl Source<'_> {
    pub fn made(seed: u64, frames: usize) -> Self {
        Self { origin: Origin::Made, seed, frames: Some(frames) }
    }

    /// The frames to make.
    pub fn count(&self) -> usize {
        self.frames.unwrap_or(USUAL_FRAMES)
    }
}

/// A feed that ends after `count` frames.
pub fn feed_of<'a>(count: usize, mut make: impl FnMut(Range<usize>) -> Result<Vec<Exchange>> + 'a) -> Feed<'a> {
    Box::new(move |numbers| make(numbers.start..numbers.end.min(count)))
}

/// A block as hardware.
pub struct Generated {
    pub name: String,
    pub options: Options,
    /// The comment at the top of its file.
    pub header: String,
    pub netlist: Netlist,
    pub pace: Pace,
}

#[derive(Clone, Copy)]
pub enum Pace {
    /// The testbench holds it to this worst case, which it brings about by forcing the shortcuts.
    Promised(Timing, &'static [Shortcut]),
    /// Its time depends on the frame. Its streams never all stand still for this many cycles.
    Within(usize),
}

impl Generated {
    /// What each kind of part is made of.
    pub fn shares(&self) -> Vec<Share> {
        inventory::blocks(&self.netlist)
    }

    /// The top module's ports.
    pub fn pins(&self) -> Vec<Pin> {
        self.netlist.pins(self.options.reset)
    }

    /// All modules, in one file.
    pub fn verilog(&self) -> String {
        let attributes = vivado::attributes(&self.pins(), self.options.reset);
        let modules = circuit::verilog(&self.name, &self.netlist, self.options.reset, &attributes);
        seal::sealed(Kind::Verilog, &format!("{}\n{}", self.header, circuit::with_directives(&modules)))
    }
}

/// The frames that a report's cycles are to hold for. Each block has its defaults.
#[derive(Clone, Copy, Default)]
pub struct Conditions {
    pub ebn0: Option<f64>,
    pub link: Option<Link>,
    pub a: Option<usize>,
    pub e: Option<usize>,
}

/// What a report is about.
#[derive(Clone, Default)]
pub struct Subject {
    pub name: String,
    /// Its architecture in a few words.
    pub summary: String,
    pub timing: Timing,
    pub message_bits: usize,
    pub mean: Option<Mean>,
}

/// The mean of some `gaps` between frames, which `span` so many cycles. If the last frame stays longer than the first, the
/// span includes that wait, although it slows no stream. So the mean is held to the `worst` case, which no long run exceeds.
pub fn mean_spacing(span: usize, gaps: usize, worst: Option<usize>) -> f64 {
    (span as f64 / gaps as f64).min(worst.map_or(f64::INFINITY, |cycles| cycles as f64))
}

/// The spacing of AWGN frames that come back to back.
#[derive(Clone, Copy)]
pub struct Mean {
    pub ebn0: f64,
    pub cycles_per_frame: f64,
}
