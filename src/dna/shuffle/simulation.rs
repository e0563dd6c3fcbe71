//! A curve of error rates on the shuffling channel, with the paper's formulas beside the counts.

use std::ops::ControlFlow;

use super::slots::Policy;
use super::trial::{Index, Layout, Shuffling};
use super::{OUTER_LENGTH, formulas};
use crate::Result;
use crate::campaign::results::Point;
use crate::campaign::{Campaign, Curve};
use crate::model::batch::Rule;
use crate::sim::channel::Memoryless;
use crate::sim::monte_carlo::{self, Enough, Tally};
use crate::sim::setting::Setting;

/// How well the formula needs to know the inner code's bit error rate.
const INNER: Enough = Enough { errors: 500, frames: 200_000 };

/// The most unread strands whose probability a point lists.
const MOST_UNREAD: usize = 8;

#[derive(Clone, Copy)]
pub struct Simulation {
    pub layout: Layout,
    pub crossover: f64,
    pub index: Index,
    pub rule: Rule,
    pub policy: Policy,
}

impl Simulation {
    /// The settings vary either the crossover or the number of strands.
    pub fn measure(self, campaign: &mut Campaign, settings: &[Setting]) -> Result<()> {
        let constant = match settings {
            [Setting::Strands(_), ..] => format!("crossover {}", self.crossover),
            _ => format!("{} strands", self.layout.strands),
        };
        let label = self.label();
        let identity = format!("shuffle {} {} {constant} {label}", self.layout.n, self.layout.segment_bits);
        let trial = |setting| {
            let Self { layout, index, rule, policy, crossover } = self.at(setting);
            Shuffling::new(layout, index, rule, policy, crossover)
        };
        campaign.measure(Curve { label, identity, settings }, trial, |point| self.at(point.setting).add_formulas(point))
    }

    fn at(self, setting: Setting) -> Self {
        match setting {
            Setting::Strands(strands) => Self { layout: Layout { strands: strands as usize, ..self.layout }, ..self },
            other => Self { crossover: other.value(), ..self },
        }
    }

    /// It is part of the identity, which results files hold a hash of, and so it is fixed.
    fn label(self) -> String {
        let Self { layout, index, rule, policy, .. } = self;
        let reads = layout.reads.map_or(String::new(), |reads| format!(", {reads} reads"));
        let check_node = if rule.exact { "exact" } else { "min-sum" };
        let metric = if rule.sums_llrs && index == Index::Implicit { "LLR sum" } else { "path metric" };
        let [index, policy] = [format!("{index:?}"), format!("{policy:?}")].map(|name| name.to_lowercase());
        format!("{index}, ko {}{reads}, {check_node}, {metric}, {policy}", OUTER_LENGTH - layout.parity)
    }

    /// The paper analyses only the cosets.
    fn add_formulas(self, point: &mut Point) {
        let Self { layout, crossover, index: Index::Implicit, .. } = self else { return };
        point.note("index_error_bound", formulas::index_error_bound(&layout, crossover));
        if let Some(reads) = layout.reads {
            let unread = formulas::unread(layout.strands, reads);
            return point.note("unread_strands", &unread[..=layout.strands.min(MOST_UNREAD)]);
        }
        let inner = layout.inner();
        let link = || inner.over(Memoryless::BinarySymmetric { crossover });
        let counts =
            monte_carlo::run(link, point.stream_seed(), Tally::default(), INNER, |_| ControlFlow::Continue(())).counts;
        let inner_ber = monte_carlo::rate(counts.bit_errors, counts.bits);
        point.note("fer_formula", formulas::frame_error_rate(&layout, crossover, inner_ber));
    }
}
