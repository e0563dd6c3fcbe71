//! The text that spells out all that an algorithm's error rate depends on. Results files hold its hash as their
//! fingerprint, so no character of it may change.

use itertools::Itertools;

use super::Algorithm;
use crate::code::{Code, bit_string};
use crate::ensemble::{self, Member};
use crate::model::reference::CheckNode;
use crate::model::stop::{Stop, StopRule};
use crate::model::{Arithmetic, Normalising, Widths};

impl Algorithm {
    pub fn identity(&self, arithmetic: Arithmetic) -> String {
        let code = self.code();
        let frozen = code.frozen_positions().iter().join(",");
        let members = match self.as_ensemble() {
            Some(ensemble) => ensemble::identity(&ensemble.members),
            None => ensemble::identity(&[Member::plain(code, None)]),
        };
        let stop = stop_part(self.as_ensemble().map_or(Stop::Never.into(), |ensemble| ensemble.stop));
        let list = match self {
            Self::Ensemble(_) => "0".into(),
            Self::List(list) => list.rule.identity(),
            Self::ListEnsemble(lists) => lists.rule.identity(),
            Self::Scl(scl) => scl.size.to_string(),
        };
        let widths = widths_part(self.widths(), arithmetic);
        let matching = rate_matching_part(code);
        let encoding = encoding_part(code.first());
        let scale = scale_part(self.widths(), arithmetic);
        format!("{} {} {frozen};{members};{stop};{list};{widths}{matching}{encoding}{scale}", code.n(), code.crc())
    }
}

fn stop_part(StopRule { kind, threshold, growth, usual_doubt }: StopRule) -> String {
    let number = kind as u8;
    if kind != Stop::Metric {
        return number.to_string();
    }
    let doubt = usual_doubt.map_or(String::new(), |usual| format!(" {usual}"));
    format!("{number} {threshold} {growth}{doubt}")
}

fn widths_part(Widths { channel, internal, fraction, .. }: Widths, arithmetic: Arithmetic) -> String {
    if arithmetic.is_float() { "0/0/0".into() } else { format!("{channel}/{internal}/{fraction}") }
}

fn rate_matching_part(code: &Code) -> String {
    let matching = code.matching();
    if matching.is_whole() {
        return String::new();
    }
    let flips = if matching.has_flips() { format!(";flips {}", bit_string(matching.flips())) } else { String::new() };
    format!(";{} {}{flips}", matching.mode().name(), matching.sent().iter().join(","))
}

fn encoding_part(code: &Code) -> String {
    match code.convolution() {
        Some(taps) => format!(";{taps}"),
        None if code.has_constraints() => format!(";sums {:?}", code.sources()),
        None if code.is_systematic() => ";systematic".into(),
        None => String::new(),
    }
}

/// The exact rule takes true LLRs, so it never normalises.
fn scale_part(widths: Widths, arithmetic: Arithmetic) -> &'static str {
    match arithmetic {
        Arithmetic::Float(CheckNode::Exact) => ";exact",
        _ if widths.normalising == Normalising::Sums => ";sums normalised by rank",
        _ if widths.normalises() => ";normalised by rank",
        _ => "",
    }
}
