//! A simulation as a curve of a campaign: its identity, and what each point says besides its counts.

use super::{Simulation, Subject};
use crate::campaign::results::Point;
use crate::campaign::{Campaign, Curve};
use crate::flow::decoder::mean;
use crate::nr::trial::Sending;
use crate::nr::{self, Chain};
use crate::rtl::blueprint::Planned;
use crate::rtl::queue::Queue;
use crate::sim::link::{Link, Scheme};
use crate::sim::radio::Scale;
use crate::sim::setting::Setting;
use crate::sim::stream::StreamLink;
use crate::{Arithmetic, Baseline, Design, Result};

impl<'a> Simulation<'a> {
    /// Adds a curve to a campaign.
    pub(crate) fn measure(self, campaign: &mut Campaign, label: String, settings: &[Setting]) -> Result<()> {
        let curve = Curve { label, identity: self.identity()?, settings };
        match self.subject {
            Subject::Design(design) => self.measure_design(campaign, curve, design),
            Subject::Nr { chain, sending, is_blind } => {
                self.measure_nr(campaign, curve, self.nr_scheme(chain, sending, is_blind))
            }
        }
    }

    fn is_the_hardware(self) -> bool {
        self.baseline.is_none() && !self.arithmetic.is_float()
    }

    /// That of a stream, if it is what runs.
    pub(super) fn queue(self) -> Option<Queue> {
        let Subject::Design(design) = self.subject else { return None };
        design.spec.queue.filter(|_| self.is_the_hardware())
    }

    fn measure_design(self, campaign: &mut Campaign, curve: Curve, design: &Design) -> Result<()> {
        let (scheme, code) = (self.scheme(design)?, design.code());
        let link =
            |setting| Link::new(&scheme, self.radio.channel(setting, code.rate(), scheme.algorithm.quantiser(), false));
        let code_alone = Baseline::Sc.algorithm(design)?.identity(Arithmetic::Float);
        if let Some(queue) = self.queue() {
            let serve = |needed: &[usize]| queue.serve(needed);
            let stream = |setting| StreamLink::new(&scheme, link(setting), &serve);
            return campaign.measure(curve, stream, |point| {
                self.annotate(point, &code_alone, (code.e(), code.k()));
                point.note("period_cycles", queue.promise.period);
            });
        }
        // A design that cannot be built has error rates all the same.
        let plan = (self.has_cycles && self.is_the_hardware()).then(|| design.plan().ok()).flatten();
        campaign.measure(curve, link, |point| {
            self.annotate(point, &code_alone, (code.e(), code.k()));
            plan.iter().for_each(|plan| add_cycles(point, design, plan.as_ref(), &mut link(point.setting)));
        })
    }

    /// Eb/N0 counts the payload alone.
    fn measure_nr(self, campaign: &mut Campaign, curve: Curve, scheme: nr::trial::Scheme) -> Result<()> {
        let Chain { design, coding, .. } = scheme.chain;
        let (a, e, quantiser) = (coding.a(), coding.e(), design.decoding().quantiser());
        let link = |setting| {
            scheme.over(move |is_silent| self.radio.channel(setting, a as f64 / e as f64, quantiser, is_silent))
        };
        campaign.measure(curve, link, |point| {
            self.annotate(point, &format!("{} {a} {e}", coding.link()), (e, a));
            if scheme.sending != Sending::Own {
                point.note_false_alarms(point.tally.counts.frame_errors);
            }
        })
    }

    fn annotate(self, point: &mut Point, code: &str, (e, k): (usize, usize)) {
        if let Some(other) = self.radio.other_ratio(point.setting, k as f64 / e as f64) {
            point.note(other.key(), (other.value() * 1e6).round() / 1e6);
        }
        if let Some((key, value)) = self.radio.scale.map(Scale::figure) {
            point.note(key, value);
        }
        if self.has_bounds {
            point.note_bounds(&format!("{code}{}", self.radio.suffix()), (e, k), self.radio.bound(point.setting, e, k));
        }
    }

    fn scheme(self, design: &Design) -> Result<Scheme> {
        let algorithm =
            self.baseline.map_or_else(|| Ok(design.algorithm().clone()), |baseline| baseline.algorithm(design))?;
        Ok(Scheme { algorithm, arithmetic: self.arithmetic })
    }

    pub(super) fn nr_scheme(self, chain: &'a Chain, sending: Sending, is_blind: bool) -> nr::trial::Scheme<'a> {
        nr::trial::Scheme { chain, arithmetic: self.arithmetic, sending, is_blind }
    }

    pub(super) fn identity(self) -> Result<String> {
        let decoder = match self.subject {
            Subject::Design(design) => self.scheme(design)?.identity(),
            Subject::Nr { chain, sending, is_blind } => self.nr_scheme(chain, sending, is_blind).identity(),
        };
        Ok(decoder + &self.queue().map_or(String::new(), |queue| queue.identity()) + &self.radio.suffix())
    }
}

fn add_cycles(point: &mut Point, design: &Design, plan: &dyn Planned, link: &mut Link) {
    let mean = mean::cycles_per_frame(design, plan, link, point.stream_seed(), mean::FRAMES);
    point.note("mean_cycles_per_frame", (100.0 * mean).round() / 100.0);
    point.note("cycles_per_frame", plan.timing().cycles_per_frame);
}
