//! The library's entry points, which check their arguments once.

use crate::rtl::Circuit;
use crate::{CheckNode, Decision, Decisions, Decoder, Design, Error, Result, model};

/// Decodes one frame of n LLRs with the floating-point reference.
pub fn reference(design: &Design, rule: CheckNode, llrs: &[f64]) -> Result<Decision> {
    if llrs.len() != design.n() {
        return Err(Error::input("frame", format!("{} LLRs, but n is {}", llrs.len(), design.n())));
    }
    if let Some(index) = llrs.iter().position(|llr| llr.is_nan()) {
        return Err(Error::input("frame", format!("LLR {index} is not a number")));
    }
    Ok(model::reference::decode(&design.algorithm, rule, llrs))
}

impl Decoder {
    /// A decoder with buffers of its own.
    pub fn new(design: &Design) -> Self {
        Self::on(fearless_simd::Level::new(), &design.algorithm)
    }

    /// Decodes frames of n bytes each, as [`Design::quantise`] makes them and the hardware takes them.
    pub fn decode(&mut self, bytes: &[i8]) -> Result<&Decisions> {
        if !bytes.len().is_multiple_of(self.n) {
            return Err(Error::input("frames", format!("{} LLRs are no multiple of n = {}", bytes.len(), self.n)));
        }
        Ok(self.run(bytes))
    }
}

/// The decoder as one Verilog-2001 file.
pub fn verilog(design: &Design) -> Result<String> {
    Ok(Circuit::new(design)?.verilog())
}
