//! The library's entry points, which check their arguments once.

use crate::rtl::Circuit;
use crate::{CheckNode, Decision, Design, Error, Result, model};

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

/// The decoder as one Verilog-2001 file.
pub fn verilog(design: &Design) -> Result<String> {
    Ok(Circuit::new(design)?.verilog())
}
