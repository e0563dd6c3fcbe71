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
use crate::rtl::shell::dma::Dma;
use crate::rtl::timing::Timing;
use crate::{Decision, Error, Result};

pub trait Block {
    fn harness(&self) -> Harness;

    /// Frames with the model's answers. It works even where the block is too large to be built.
    fn feed<'a>(&'a self, source: &Source) -> Result<Feed<'a>>;

    /// What a user should know of the frames that have been fed from a file.
    fn input_warning(&self) -> Option<String> {
        None
    }

    fn generate(&self) -> Result<Generated>;

    /// What a report says of the block besides its area.
    fn subject(&self, conditions: Conditions) -> Result<Subject>;

    /// A decoder's datasheet, but for the parts that `datasheet::text` fills in for every kind.
    fn datasheet(&self, _subject: &Subject, _generated: &Generated) -> Option<String> {
        None
    }

    /// The cycles from the end of the first of these frames to the end of the last, back to back, if the block
    /// has a cycle-exact model.
    fn span(&self, _exchanges: &[Exchange]) -> Option<usize> {
        None
    }

    /// The members that each of these frames runs if they come as a stream.
    fn members_run(&self, _exchanges: &[Exchange]) -> Option<Vec<usize>> {
        None
    }

    /// Compares the model with the reference on each frame.
    fn cross_check(&self, _exchanges: &[Exchange]) -> Vec<CrossCheck> {
        Vec::new()
    }
}

/// Which of a design's two blocks.
#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Decoder,
    Encoder,
}

impl Side {
    pub fn role(self) -> &'static str {
        if self == Self::Decoder { "decoder" } else { "encoder" }
    }

    /// The name of this block's top module, in a design of this name.
    pub fn module_name(self, design_name: &str) -> String {
        if self == Self::Decoder { design_name.into() } else { format!("{design_name}_encoder") }
    }

    /// The bits of an input item: an LLR's byte for the decoder, and a message bit for the encoder.
    pub fn item_bits(self) -> usize {
        if self == Self::Decoder { 8 } else { 1 }
    }
}

/// The fields that a port has in this design.
pub fn present(fields: Vec<Field>) -> Vec<Field> {
    fields.into_iter().filter(|field| field.width > 0).collect()
}

/// What a testbench must know of a block.
#[derive(Clone)]
pub struct Harness {
    /// The name of the top module.
    pub name: String,
    pub side: Side,
    pub options: Options,
    /// The bits of an input beat.
    pub bits_in: usize,
    /// The bits of an output beat.
    pub bits_out: usize,
    /// The fields of `m_axis_tuser`, lowest first.
    pub status: Vec<Field>,
    pub tid_bits: usize,
    /// The fields of a control word, lowest first. There are none without a control stream.
    pub control: Vec<Field>,
    pub dma: Dma,
    pub vector_format: VectorFormat,
    /// For a stream's decoder, its members or stages. Under load, a frame may be cut to any number of them.
    pub cuts: Option<usize>,
    /// Whether it is a list decoder. There a frame may hold up one that came before it, and with the shortcuts forced,
    /// each stage replaces the result of the stage before.
    pub is_list: bool,
    /// The frames of an episode. A frame may depend on earlier ones of its episode, as a HARQ retransmission does, so
    /// after a reset the whole episode is repeated.
    pub episode: usize,
}

/// How the files of vectors hold a block's frames.
#[derive(Clone, Copy)]
pub enum VectorFormat {
    /// Whole frames of `e` LLRs and `k` bits. The testbench cuts them into beats, and misplaces `tlast` by itself.
    Frames { e: usize, k: usize },
    /// Beats as they go in and out, with the most that a frame may have.
    Beats { most_in: usize, most_out: usize },
}

impl Harness {
    pub fn control_bits(&self) -> usize {
        self.control.iter().map(|field| field.width).sum()
    }

    pub fn status_bits(&self) -> usize {
        self.status.iter().map(|field| field.width).sum()
    }

    /// The beats that carry the status behind each message.
    pub fn status_beats(&self) -> usize {
        self.dma.status_beats(self.status_bits(), self.bits_out)
    }

    /// Adds the status beats to the `timing` of the block's core.
    pub fn at_the_ports(&self, timing: Timing) -> Timing {
        timing.with_status_beats(self.status_beats())
    }

    pub fn beats_in(&self, exchange: &Exchange) -> usize {
        (exchange.input.len() * self.side.item_bits()).div_ceil(self.bits_in)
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
    /// The LLRs or bits that go in, one in each byte.
    pub input: Vec<i8>,
    /// The bits that must come out, without the last beat's padding.
    pub output: Vec<bool>,
    /// Its `m_axis_tuser`.
    pub status: u64,
    /// Every frame of `VectorFormat::Frames` has a background.
    pub background: Option<Background>,
}

/// What was sent, and what the floating-point reference makes of it.
pub struct Background {
    /// The message that was sent, or zeros where none is known.
    pub message: Vec<bool>,
    /// Whether it came through the AWGN channel, so that errors in it are worth counting.
    pub is_noisy: bool,
    pub llrs: Vec<f64>,
    pub reference: Decision,
    /// For a stream, the message and status if the frame is cut to one member, to two, and so on until it is settled.
    pub cuts: Vec<(Vec<bool>, u64)>,
}

pub enum CrossCheck {
    /// A tie or saturation lets the model depart from the reference on this frame.
    Inexact,
    Agrees,
    Differs(String),
}

impl CrossCheck {
    /// Compares the model's decision with the reference's. `decisions` is `None` where the two need not be equal.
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

/// Where frames come from. A generated frame depends on the seed and its number alone.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub origin: Origin<'a>,
    pub seed: u64,
    /// The number of frames. By default it is `USUAL_FRAMES`, or all of a file.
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
    pub timing_spec: TimingSpec,
}

/// A block together with the hardware that it has generated.
pub struct Built<'a> {
    pub block: &'a dyn Block,
    pub generated: Generated,
}

impl<'a> Built<'a> {
    pub fn of(block: &'a dyn Block) -> Result<Self> {
        Ok(Self { block, generated: block.generate()? })
    }
}

/// The timing that a testbench demands of a block.
#[derive(Clone, Copy)]
pub enum TimingSpec {
    /// The block guarantees this worst case, which the testbench brings about by forcing the shortcuts.
    Guaranteed(Timing, &'static [Shortcut]),
    /// The block's time depends on the frame, but its streams never all stand still for this many cycles.
    Timeout(usize),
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

impl Conditions {
    /// Fails if they name the format of a 5G frame. `source` is the file of a design that has no such formats.
    pub fn refuse_a_5g_format(self, source: &str) -> Result<()> {
        if self.link.is_some() || self.a.is_some() || self.e.is_some() {
            return Err(Error::input(source, "has no 5G formats; --link, --a and --e are for a design with [nr]"));
        }
        Ok(())
    }
}

/// What a report is about.
#[derive(Clone, Default)]
pub struct Subject {
    pub name: String,
    /// Its architecture in a few words.
    pub summary: String,
    /// The frames that the timing is for, where it depends on the mode or the format.
    pub frames: Option<String>,
    pub timing: Timing,
    pub message_bits: usize,
    pub mean: Option<Mean>,
}

/// The mean cycles between frames, where `gaps` gaps take `span` cycles together.
///
/// If the last frame stays longer than the first, the span includes that wait, although it slows no stream. So the mean
/// is limited to the `worst` case, which no long run exceeds.
pub fn mean_spacing(span: usize, gaps: usize, worst: Option<usize>) -> f64 {
    (span as f64 / gaps as f64).min(worst.map_or(f64::INFINITY, |cycles| cycles as f64))
}

/// The spacing of AWGN frames that come back to back.
#[derive(Clone, Copy)]
pub struct Mean {
    pub ebn0: f64,
    pub cycles_per_frame: f64,
}
