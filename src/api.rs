//! The library's entry points, which check their arguments once.

pub mod bits;
pub mod simulation;

use itertools::Itertools;

use crate::flow::block::{Block, Conditions, Side};
use crate::flow::decoder::DecoderBlock;
use crate::flow::encoder::EncoderBlock;
use crate::flow::link::LinkBlock;
use crate::flow::nr::NrBlock;
use crate::model::list::{ListDecoding, ListRule};
use crate::model::scl::{LONGEST_LIST, Scl};
use crate::model::{Algorithm, Ensemble, rows};
use crate::{
    CheckNode, Decision, Decisions, Decoder, Design, Distance, Error, LinkDesign, Report, Result, SoftDecoder, Target,
    nr,
};

/// Decodes one frame of e LLRs with the floating-point reference. The reference of a list forks at every bit.
pub fn reference(design: &Design, rule: CheckNode, llrs: &[f64]) -> Result<Decision> {
    design.check_frame(llrs).map(|()| design.algorithm().reference(rule, llrs))
}

/// A decoder to set beside a design's own, on the same code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Baseline {
    /// Plain successive cancellation.
    Sc,
    /// A list decoder of this many paths that forks at every bit, aided by the design's CRC if it has one.
    Scl(usize),
}

impl Baseline {
    pub(crate) fn algorithm(self, design: &Design) -> Result<Algorithm> {
        let code = design.code().clone().tightened();
        let widths = design.widths();
        match self {
            // Only a list carries a register, and a list of one is SC.
            Self::Sc if code.register().is_some() => {
                Ok(Algorithm::List(ListDecoding { code, rule: ListRule::plain(1, false), widths }))
            }
            Self::Sc => Ok(Algorithm::Ensemble(Ensemble::plain(code, widths))),
            Self::Scl(size) => Error::unless_within("the list's size", size, 1..=LONGEST_LIST)
                .map(|()| Algorithm::Scl(Scl { code, size, crc_tests: size, widths })),
        }
    }

    /// This baseline in the design's fixed point.
    pub fn decoder(self, design: &Design) -> Result<Decoder> {
        Ok(Decoder::on(fearless_simd::Level::new(), &self.algorithm(design)?))
    }

    /// The soft output that goes with this baseline.
    pub fn soft_decoder(self, design: &Design) -> Result<SoftDecoder> {
        Ok(SoftDecoder::of(&self.algorithm(design)?))
    }

    /// This baseline in floating point, on one frame of e LLRs.
    pub fn reference(self, design: &Design, rule: CheckNode, llrs: &[f64]) -> Result<Decision> {
        design.check_frame(llrs)?;
        Ok(self.algorithm(design)?.reference(rule, llrs))
    }
}

impl Decoder {
    /// The design's decoder, with buffers of its own.
    pub fn new(design: &Design) -> Self {
        Self::on(fearless_simd::Level::new(), design.algorithm())
    }

    /// Decodes frames of e bytes each, as [`Design::quantise_all`] makes them and the hardware takes them.
    pub fn decode(&mut self, bytes: &[i8]) -> Result<&Decisions> {
        rows::count(bytes.len(), self.e, "LLRs")?;
        Ok(self.run(bytes))
    }

    /// Quantises and decodes frames of e LLRs each. NaN is an error.
    pub fn decode_llrs<T: Copy + Into<f64>>(&mut self, llrs: &[T]) -> Result<&Decisions> {
        rows::count(llrs.len(), self.e, "LLRs")?;
        self.run_llrs(llrs).map_err(rows::not_a_number)
    }
}

impl SoftDecoder {
    /// The soft output that goes with the design's decoder.
    pub fn new(design: &Design) -> Self {
        Self::of(design.algorithm())
    }

    /// Takes frames of e true LLRs each, and gives as many posterior ones. Less the input, they are the extrinsic LLRs.
    /// NaN is an error.
    pub fn posteriors(&mut self, llrs: &[f64]) -> Result<Vec<f64>> {
        let e = self.code.e();
        rows::count(llrs.len(), e, "LLRs")?;
        rows::refuse_nan(llrs)?;
        Ok(llrs.chunks(e).flat_map(|frame| self.posterior(frame)).collect())
    }

    /// ln(P(right) / P(wrong)) of a decision on one frame of e LLRs, in either arithmetic. It is at most 0 where the CRC
    /// fails. It is a probability only for true LLRs.
    pub fn confidence(&mut self, llrs: &[f64], decision: &Decision) -> Result<f64> {
        let code = &self.code;
        Error::unless_within("the frame's LLRs", llrs.len(), code.e()..=code.e())?;
        Error::unless_within("the message's bits", decision.message.len(), code.k()..=code.k())?;
        rows::refuse_nan(llrs)?;
        Ok(self.log_odds(llrs, decision))
    }
}

/// The decoder as one Verilog-2001 file.
pub fn verilog(design: &Design) -> Result<String> {
    Ok(DecoderBlock::new(design).generate()?.verilog())
}

impl Design {
    /// What messages call a frame's length.
    pub(crate) fn length_name(&self) -> &'static str {
        if self.e() == self.n() { "n" } else { "e" }
    }

    fn check_frame(&self, llrs: &[f64]) -> Result<()> {
        if llrs.len() != self.e() {
            let cause = format!("{} LLRs, but {} is {}", llrs.len(), self.length_name(), self.e());
            return Err(Error::input("frame", cause));
        }
        rows::refuse_nan(llrs)
    }

    /// The encoder as one Verilog-2001 file.
    pub fn encoder_verilog(&self) -> Result<String> {
        Ok(EncoderBlock(self).generate()?.verilog())
    }

    /// Decodes frames of e LLRs each, bit for bit as the hardware does. NaN is an error. A
    /// [`Decoder`] does the same without a copy of each message.
    pub fn decode(&self, llrs: &[f64]) -> Result<Vec<Decision>> {
        let mut decoder = self.codebook.idle.take().unwrap_or_else(|| Decoder::new(self));
        let decisions = decoder.decode_llrs(llrs)?.iter().collect();
        self.codebook.idle.leave(decoder);
        Ok(decisions)
    }

    /// The candidates for one frame of e LLRs, in fixed point and each message once: the paths of a list, or the
    /// results of the members that run. They are sorted by whether they pass the CRC, and then by their metric. A
    /// path's `winner` is its rank by its metric.
    pub fn candidates(&self, llrs: &[f64]) -> Result<Vec<Decision>> {
        self.check_frame(llrs)?;
        let mut candidates = self.algorithm().candidates(&self.quantise_all(llrs)?);
        candidates.sort_by(|a, b| b.metric.total_cmp(&a.metric));
        if self.algorithm().as_list().is_some() {
            candidates.iter_mut().enumerate().for_each(|(rank, path)| path.winner = rank);
        }
        candidates.sort_by_key(|candidate| candidate.crc_failed);
        Ok(candidates.into_iter().unique_by(|candidate| candidate.message.clone()).collect())
    }

    /// [`SoftDecoder::confidence`] in a decision of this design's decoder.
    pub fn confidence(&self, llrs: &[f64], decision: &Decision) -> Result<f64> {
        self.with_soft_decoder(|soft| soft.confidence(llrs, decision))
    }

    /// [`SoftDecoder::posteriors`] for this design's decoder.
    pub fn posteriors(&self, llrs: &[f64]) -> Result<Vec<f64>> {
        self.with_soft_decoder(|soft| soft.posteriors(llrs))
    }

    fn with_soft_decoder<R>(&self, work: impl FnOnce(&mut SoftDecoder) -> R) -> R {
        let mut soft = self.codebook.idle_soft.take().unwrap_or_else(|| SoftDecoder::new(self));
        let result = work(&mut soft);
        self.codebook.idle_soft.leave(soft);
        result
    }

    /// The lightest codewords. Unless the code is a plain polar one, that takes a search, which gives up beyond n = 2048
    /// or after a quarter of a minute.
    pub fn distance(&self) -> Result<Distance> {
        Distance::of(&self.code().clone().tightened()).map_err(|cause| Error::input(&self.source, cause))
    }

    /// Exact latency and throughput at worst, the mean at the design's Eb/N0, and an estimate of the area.
    /// It needs no outside tool.
    pub fn report(&self, target: Target) -> Result<Report> {
        Ok(Report::of(&DecoderBlock::new(self), Conditions::default(), target)?.0)
    }

    /// As [`report`](Self::report), with the counts of Yosys, which must be on the `PATH`.
    pub fn synthesise(&self, target: Target) -> Result<Report> {
        self.measure(target, false)
    }

    /// As [`synthesise`](Self::synthesise), with the clock rate from nextpnr too.
    pub fn route(&self, target: Target) -> Result<Report> {
        self.measure(target, true)
    }

    fn measure(&self, target: Target, route: bool) -> Result<Report> {
        measured(Report::of(&DecoderBlock::new(self), Conditions::default(), target)?, route)
    }
}

impl LinkDesign {
    /// The decoder of all modes as one Verilog-2001 file.
    pub fn verilog(&self) -> Result<String> {
        Ok(LinkBlock::new(self, Side::Decoder, None)?.generate()?.verilog())
    }

    /// The encoder of all modes as one Verilog-2001 file.
    pub fn encoder_verilog(&self) -> Result<String> {
        Ok(LinkBlock::new(self, Side::Encoder, None)?.generate()?.verilog())
    }

    /// The decoder's cycles for new data in a `mode`, and an estimate of its area. It needs no outside tool.
    pub fn report(&self, mode: &str, target: Target) -> Result<Report> {
        Ok(self.estimate(mode, target)?.0)
    }

    /// As [`report`](Self::report), with the counts of Yosys, which must be on the `PATH`.
    pub fn synthesise(&self, mode: &str, target: Target) -> Result<Report> {
        measured(self.estimate(mode, target)?, false)
    }

    /// As [`synthesise`](Self::synthesise), with the clock rate from nextpnr too.
    pub fn route(&self, mode: &str, target: Target) -> Result<Report> {
        measured(self.estimate(mode, target)?, true)
    }

    fn estimate(&self, mode: &str, target: Target) -> Result<(Report, String)> {
        Report::of(&LinkBlock::new(self, Side::Decoder, Some(mode))?, Conditions::default(), target)
    }
}

/// A report with the figures that the tools give for its Verilog.
fn measured((mut report, verilog): (Report, String), route: bool) -> Result<Report> {
    report.measure(&verilog, route, |_| ()).map(|()| report)
}

impl nr::Design {
    /// The 5G decoder as one Verilog-2001 file.
    pub fn verilog(&self) -> Result<String> {
        Ok(NrBlock::new(self, Side::Decoder).generate()?.verilog())
    }

    /// The 5G encoder as one Verilog-2001 file.
    pub fn encoder_verilog(&self) -> Result<String> {
        Ok(NrBlock::new(self, Side::Encoder).generate()?.verilog())
    }
}

impl nr::Chain {
    /// The decoder's cycles for frames of this format, and an estimate of its area.
    pub fn report(&self, target: Target) -> Result<Report> {
        let frames = Conditions { link: Some(self.coding.link()), a: Some(self.a()), e: Some(self.e()), ebn0: None };
        Ok(Report::of(&NrBlock::new(&self.design, Side::Decoder), frames, target)?.0)
    }
}
