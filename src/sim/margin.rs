//! Finds the margin of a staged list: the least that adds at most a twenty-fifth to its errors.
//!
//! A margin adds an error where a stage is wrong with so much of a lead, and a later one would have been right. So only
//! the frames that the first stage gets wrong count, and each only until a stage gets it right. An unpinned design means
//! what this finds, so the constants and the random stream are fixed.

use fearless_simd::Level;
use itertools::Itertools;

use super::channel::Memoryless;
use super::link::{Scheme, Sent};
use super::noise::Noise;
use crate::model::batch::{FRAMES, Share};
use crate::model::list::{ListDecoding, ListRule};
use crate::model::{Algorithm, Batch};
use crate::random::Random;

/// The errors of the last stage that the search counts, and how many a margin may add to them.
const ERRORS: usize = 250;
const ADDED_ERRORS: usize = ERRORS / 25;

/// The LLRs that may be sent for each of those errors. Where they are rarer, the Eb/N0 is lowered until they are not. A lead
/// is a log-probability at any noise level, so the best margin hardly moves with it.
const LLRS_PER_ERROR: usize = 1 << 18;
const BACK_OFF_DB: f64 = 0.5;

/// The lowest margin, in LLR units. A long CRC needs no margin at all, and gets this one.
const LOWEST: f64 = -16.0;
const GRID: f64 = 0.5;

/// The margin for BPSK over AWGN at an Eb/N0.
pub fn find(list: &ListDecoding, ebn0: f64) -> f64 {
    if list.rule.sizes().len() == 1 {
        return 0.0;
    }
    let mut tries = (0..).map(|tries| ebn0 - f64::from(tries) * BACK_OFF_DB);
    let leads = tries.find_map(|ebn0| misleading_leads(list, ebn0)).expect("enough noise makes errors");
    let first_refused = leads.into_iter().sorted().rev().nth(ADDED_ERRORS);
    let just_above = |lead: i32| (f64::from(lead) * list.widths.step / GRID).floor() * GRID + GRID;
    first_refused.map_or(LOWEST, |lead| just_above(lead).max(LOWEST))
}

/// For each frame that a later stage gets right, the greatest lead of an earlier one that is wrong and passes the CRC.
/// `None` where errors are too rare to count.
fn misleading_leads(list: &ListDecoding, ebn0: f64) -> Option<Vec<i32>> {
    let plain_list =
        |size| Algorithm::List(ListDecoding { rule: ListRule { size, ..list.rule.without_sc_pass() }, ..list.clone() });
    let mut stages = list.rule.sizes().into_iter().map(|size| plain_list(size).batch(Level::new())).collect_vec();
    stages.iter_mut().for_each(Batch::give_leads);
    let scheme = Scheme::fixed(plain_list(1));
    let mut random = Random::new(1);
    let mut link = scheme.over(Memoryless::at_ebn0(ebn0, list.code.rate()));
    let mut noise = Noise::new(&mut random);
    let mut leads = Vec::new();
    let mut errors = 0;
    let mut llrs = 0;
    while errors < ERRORS {
        let mut frames = Vec::new();
        while frames.len() < FRAMES {
            // Gives up where errors are too rare. A head start of a few errors keeps chance from ending it early.
            if llrs > (errors + ADDED_ERRORS) * LLRS_PER_ERROR {
                return None;
            }
            frames.extend(link.draw(&mut noise, Some(&mut stages[0])).into_iter().map(|frame| (frame, None)));
            llrs += FRAMES * list.code.e();
        }
        for stage in &mut stages {
            frames = still_wrong(stage, frames, &mut leads);
        }
        errors += frames.len();
    }
    Some(leads)
}

/// A frame, and the greatest lead of a wrong result so far.
type WrongFrame = (Sent, Option<i32>);

/// Runs a stage. It returns the frames that stay wrong, and adds the misleading leads of the others to `leads`.
fn still_wrong(stage: &mut Batch, frames: Vec<WrongFrame>, leads: &mut Vec<i32>) -> Vec<WrongFrame> {
    let mut wrong = Vec::new();
    for batch in &frames.into_iter().chunks(FRAMES) {
        let batch = batch.collect_vec();
        let rows = Sent::rows(batch.iter().map(|(frame, _)| frame));
        let decided = stage.decode(&rows, Share::first(batch.len()));
        for (lane, (frame, lead)) in batch.into_iter().enumerate() {
            if frame.bit_errors(decided, lane) == 0 {
                leads.extend(lead);
            } else {
                let has_passed = decided.passed >> lane & 1 == 1;
                wrong.push((frame, lead.max(has_passed.then_some(decided.leads.0[lane]))));
            }
        }
    }
    wrong
}
