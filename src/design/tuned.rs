//! The construction `tuned`: draws up candidates, and lets the design's own decoder choose among them.
//!
//! The codes that an ensemble decodes best come in few dimensions. So larger ones are candidates too, and
//! their spare bits become a CRC, or are frozen. An unpinned design means what this finds, so all of it is fixed.

mod staged;

use itertools::{Itertools, iproduct};

use super::choices::Construction;
use super::code::ChosenCode;
use super::file::DesignFile;
use super::shape::{self, Shape};
use super::{Note, construction, ensemble, list};
use crate::code::crc::Crc;
use crate::code::matching::{Mode, RateMatching};
use crate::code::{gaussian, information_of, symmetric};
use crate::model::stop::Stop;
use crate::model::{Algorithm, Ensemble, Widths};
use crate::sim::observer::Observer;
use crate::sim::race;
use crate::{Error, Result};

const LONGEST: usize = 4096;

/// The most spare bits, and so the longest CRC that is tried.
const MOST_SPARE_BITS: usize = 12;

/// The CRCs that are tried on the codes that come in every dimension. Only a list makes use of long ones.
const CRC_BITS_FOR_AN_ENSEMBLE: [usize; 1] = [0];
const CRC_BITS_FOR_A_LIST: [usize; 7] = [0, 3, 4, 5, 6, 8, 11];

/// For each rate matching: the symmetric codes that take part, and how many of them are tried with their spare
/// bits frozen.
const SYMMETRIC_CODES: usize = 40;
const SUBCODES: usize = 6;

/// Errors are too rare to count beyond the Eb/N0 at which SC fails this often on the first candidate.
const LOWEST_SC_RATE: f64 = 1e-3;

/// The margin of stages in a race, unless the design has its own. It adds few errors, and to all candidates alike.
const RACING_MARGIN: f64 = 3.0;

/// What decodes the candidates.
#[derive(Clone, Copy)]
pub struct Tuner<'a> {
    pub file: &'a DesignFile,
    pub widths: Widths,
    pub observer: &'a dyn Observer,
}

impl Tuner<'_> {
    pub fn choose(self, shape: &Shape) -> Result<ChosenCode> {
        let design_ebn0 = self.file.code.design_ebn0();
        if shape.n() > LONGEST {
            return Err(self.file.code.construction.error(format!("\"tuned\" ends at n = {LONGEST}")));
        }
        self.observer.begin("drawing up codes".into(), 0.0);
        if self.file.list.stages.is_given() {
            return self.choose_for_stages(shape, design_ebn0);
        }
        let candidates = [self.by_reliability(shape, design_ebn0)?, self.by_symmetry(shape, design_ebn0)?].concat();
        let distinct = candidates.into_iter().unique_by(|candidate| format!("{:?}", candidate.code));
        let (entrants, faults): (Vec<_>, Vec<Error>) =
            distinct.map(|candidate| self.entrant(candidate)).partition_result();
        let Some((first, _)) = entrants.first() else {
            return Err(faults.into_iter().next().expect("there is a candidate"));
        };

        let ebn0 = design_ebn0.min(gaussian::ebn0_at(&first.code, LOWEST_SC_RATE));
        let (mut candidates, algorithms): (Vec<_>, Vec<_>) = entrants.into_iter().unzip();
        let notes = vec![self.note(candidates.len())];
        let winner = race::winner(algorithms, ebn0, race::ROUND_LLRS, self.observer);
        Ok(ChosenCode { notes, ..candidates.swap_remove(winner) })
    }

    fn note(self, codes: usize) -> Note {
        Note::choice(format!(
            "{}: \"tuned\" has chosen among {codes} codes by simulation, and does so each time that the design is read; \
             `polarperm design -o FILE` pins the choice",
            self.file.source()
        ))
    }

    /// A candidate with its decoder. A code that has too few automorphisms gets layer permutations.
    fn entrant(self, mut candidate: ChosenCode) -> Result<(ChosenCode, Algorithm)> {
        let widths = self.widths;
        if self.file.has_a_list() {
            return list::resolve(&self.file.list, &candidate.code, widths, RACING_MARGIN)
                .map(|list| (candidate, Algorithm::List(list)));
        }
        let wanted = self.file.ensemble.wanted_size();
        let members = match ensemble::resolve(&self.file.ensemble, &candidate) {
            Ok(members) if members.len() == wanted => members,
            _ => {
                candidate.construction = Some(Construction::Gaussian);
                ensemble::resolve(&self.file.ensemble, &candidate)?
            }
        };
        let code = candidate.code.clone();
        Ok((candidate, Algorithm::Ensemble(Ensemble { code, members, stop: Stop::Never.into(), widths })))
    }

    /// The shape with a CRC of `bits` on top of its dimension, unless the design has settled the CRC.
    fn with_spare_bits(self, shape: &Shape, bits: usize) -> Option<Shape> {
        let crc =
            if bits == 0 { shape.crc } else { Crc::primitive(bits).filter(|_| !self.file.code.crc.is_given())? };
        Some(Shape { crc, ..shape.clone() }).filter(|shape| shape.dimension() <= shape.n().min(shape.matching.e()))
    }

    /// The ways to make e bits that the design leaves open.
    fn matchings(self, shape: &Shape, is_nr: bool) -> Result<Vec<RateMatching>> {
        let n = shape.n();
        let e = shape.matching.e();
        let is_open = e < n && !self.file.code.rate_matching.is_given();
        let others = [Mode::Shortening, Mode::Puncturing].into_iter().filter(|_| is_open);
        let modes = [shape.matching.mode()].into_iter().chain(others.filter(|&mode| mode != shape.matching.mode()));
        modes.map(|mode| shape::matching(&self.file.code, n, e, mode, is_nr)).collect()
    }

    /// The Gaussian approximation's codes, and the standard's.
    fn by_reliability(self, shape: &Shape, design_ebn0: f64) -> Result<Vec<ChosenCode>> {
        let crc_bits = if self.file.has_a_list() { &CRC_BITS_FOR_A_LIST[..] } else { &CRC_BITS_FOR_AN_ENSEMBLE };
        let mut candidates = Vec::new();
        for (&bits, is_nr) in iproduct!(crc_bits, [false, true]) {
            let Some(shape) = self.with_spare_bits(shape, bits) else { continue };
            for matching in self.matchings(&shape, is_nr)? {
                let shape = Shape { matching, ..shape.clone() };
                let (frozen, construction) = match is_nr {
                    true => (construction::standard(&self.file.code, &shape).ok(), Construction::Nr),
                    false => (Some(construction::gaussian(&shape, design_ebn0)), Construction::Gaussian),
                };
                if let Some(frozen) = frozen {
                    candidates.push(ChosenCode::new(&self.file.code, &shape, frozen, Some(construction)));
                }
            }
        }
        Ok(candidates)
    }

    fn by_symmetry(self, shape: &Shape, design_ebn0: f64) -> Result<Vec<ChosenCode>> {
        let mut candidates = Vec::new();
        for matching in self.matchings(shape, false)? {
            let shape = Shape { matching, ..shape.clone() };
            let goal =
                symmetric::Goal { matching: &shape.matching, k: shape.k, crc_bits: shape.crc.bits(), design_ebn0 };
            let codes = symmetric::candidates(goal, MOST_SPARE_BITS);
            let costs = gaussian::log_costs(&shape.matching, design_ebn0, shape.rate());
            let spare_bits = |frozen: &[bool]| information_of(frozen, &shape.matching).len() - shape.dimension();
            let checked = codes
                .iter()
                .filter_map(|frozen| Some((self.with_spare_bits(&shape, spare_bits(frozen))?, frozen.clone())));
            let larger = codes.iter().filter(|frozen| spare_bits(frozen) > 0).take(SUBCODES);
            let subcodes =
                larger.map(|frozen| (shape.clone(), construction::without_the_worst(frozen.clone(), &shape, &costs)));
            for (shape, frozen) in checked.take(SYMMETRIC_CODES).chain(subcodes) {
                candidates.push(ChosenCode::new(&self.file.code, &shape, frozen, Some(Construction::Symmetric)));
            }
        }
        Ok(candidates)
    }
}
