//! Decodes a link's batches, and counts their errors.

use fearless_simd::{Level, dispatch};

use super::acceptance::Acceptance;
use super::bounds::ml_errors;
use super::link::Scheme;
use super::monte_carlo::Counts;
use crate::code::Code;
use crate::model::batch::{Decided, FRAMES, Row, Share};
use crate::model::stragglers::{Settled, Stragglers};
use crate::model::{Batch, Sample};

/// The receiver's memory in one arithmetic.
pub struct Reception<T> {
    pub rows: Vec<Row<T>>,
    stragglers: Stragglers<T>,
}

/// Counts the errors of a run. It keeps the messages of each batch that has left stragglers, and numbers
/// those frames by their place among them.
pub struct Errors<'a> {
    code: &'a Code,
    /// The passes of SC that each member or stage amounts to.
    work_by_stage: Vec<usize>,
    pub acceptance: Option<&'a mut Acceptance>,
    messages: Vec<u64>,
    pub counts: Counts,
}

impl<'a> Errors<'a> {
    /// With an `acceptance`, batches must leave no stragglers.
    pub fn new(scheme: &'a Scheme, acceptance: Option<&'a mut Acceptance>, mut counts: Counts) -> Self {
        if acceptance.is_some() {
            counts.undetected_errors = Some(0);
        }
        Self {
            code: scheme.algorithm.code(),
            work_by_stage: scheme.work_by_stage(),
            acceptance,
            messages: Vec::new(),
            counts,
        }
    }

    fn count<T: Sample>(&mut self, sent: &[u64], decided: &Decided, rows: &[Row<T>], lanes: u64) {
        let accepted = self.acceptance.as_mut().map(|acceptance| acceptance.accepted(decided, lanes));
        let passed = accepted.unwrap_or(decided.passed);
        let wrong = dispatch!(Level::new(), _simd => self.counts.add_batch(sent, &decided.message, passed, lanes));
        // A frame that is rejected is lost, even if it was right.
        self.counts.frame_errors += accepted.map_or(0, |accepted| (lanes & !accepted & !wrong).count_ones().into());
        if let Some(count) = self.counts.ml_errors.as_mut().filter(|_| wrong != 0) {
            *count += ml_errors(&self.code.transmit(sent), &self.code.transmit(&decided.message), rows, wrong);
        }
    }

    fn count_straggler<T: Sample>(&mut self, Settled { frame, lane, decided, rows }: Settled<T>) {
        self.counts.add_work(decided.work(&self.work_by_stage, 1 << lane));
        let words = &self.messages[frame / FRAMES * self.code.k()..][..self.code.k()];
        let sent = words.iter().map(|word| word >> (frame % FRAMES) << lane);
        let differences = sent.clone().zip(&decided.message).fold(0, |any, (sent, decoded)| any | sent ^ decoded);
        if differences >> lane & 1 == 1 {
            self.count(&sent.collect::<Vec<_>>(), decided, rows, 1 << lane);
        }
    }
}

impl<T: Sample> Reception<T> {
    pub fn new(e: usize) -> Self {
        Self { rows: Row::zeros(e), stragglers: Stragglers::new(e) }
    }

    pub fn receive(&mut self, decoder: &mut Batch, sent: &[u64], share: Share, errors: &mut Errors) {
        let decided = decoder.decode(&self.rows, share);
        let settled = share.mask() & !decided.stragglers;
        errors.count(sent, decided, &self.rows, settled);
        errors.counts.add_work(decided.work(&errors.work_by_stage, settled));
        let left = decided.stragglers;
        if left != 0 {
            let first = errors.messages.len() / sent.len() * FRAMES;
            errors.messages.extend_from_slice(sent);
            self.stragglers.add(decoder, &self.rows, left, first, |settled| errors.count_straggler(settled));
        }
    }

    pub fn finish(&mut self, decoder: &mut Batch, errors: &mut Errors) {
        self.stragglers.finish(decoder, |settled| errors.count_straggler(settled));
    }
}
