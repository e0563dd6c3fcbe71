//! Says before an order which densities are safe, by taking a sample of strands through a simulated sequencer.

use itertools::Itertools;
use serde::Serialize;

use super::header::FIRST_SHARD;
use super::layout::{StrandLayout, payloads};
use super::options::ReceiverOptions;
use super::outer::Outer;
use super::plan::{DENSITIES, Demands, EncodingPlan, REDUNDANCIES, header_strands};
use super::primers::Primers;
use super::reads::Record;
use super::receiver::Receiver;
use super::rescue::FEWEST_PATHS;
use super::sequencer::Sequencer;
use super::tagged::Encoded;
use crate::Result;
use crate::random::Random;

/// The shards that are simulated for each inner code.
const SAMPLE: usize = 1000;

/// The number of inner codes that are tried.
const CODES: usize = 5;

/// More reads of a strand are not simulated.
const MOST_COVERAGE: f64 = 100.0;

/// The redundancy lies this many standard deviations above the simulated loss. The variance is that of the sample's
/// loss plus that of the file's.
const DEVIATIONS: f64 = 3.0;

const PRIMERS: &str = "ACACGACGCTCTTCCGATCT,AGACGTGTGCTCTTCCGATC";

/// One inner code under the expected errors.
#[derive(Serialize)]
pub struct Choice {
    /// The inner code's parity bits in each strand.
    pub inner_parity: usize,
    /// The share of the sample's strands that did not come back.
    pub lost: f64,
    /// `None` where no redundancy would do.
    pub order: Option<Recommendation>,
}

/// The values of `encode`'s flags, and the strands that they give.
#[derive(Clone, Copy, Serialize)]
pub struct Recommendation {
    pub density: f64,
    pub redundancy: f64,
    pub strands: usize,
}

/// Simulates inner codes for a file of so many `bytes`, from the weakest code to one with half its payload.
pub fn choices(bytes: usize, bases: usize, sequencer: &Sequencer) -> Result<Vec<Choice>> {
    let demands = Demands { redundancy: Some(0.5), ..Demands::default() };
    let plans =
        payloads().filter_map(|payload| EncodingPlan::with_payload(bytes, bases, payload, demands)).collect_vec();
    let step = (plans.len() / (2 * CODES)).max(1);
    let choice = |plan: &EncodingPlan| {
        let (lost, sample) = loss(plan.layout, sequencer)?;
        Ok(Choice { inner_parity: plan.layout.parity(), lost, order: recommend(bytes, plan, lost, sample) })
    };
    plans.iter().rev().step_by(step).take(CODES).map(choice).collect()
}

/// The safe order with the fewest strands.
pub fn best(choices: &[Choice]) -> Option<Recommendation> {
    choices.iter().rev().filter_map(|choice| choice.order).min_by_key(|order| order.strands)
}

/// The share of a sample's strands that is lost, and the size of the sample. The drift decoder gets only its shortest list.
fn loss(layout: StrandLayout, sequencer: &Sequencer) -> Result<(f64, usize)> {
    let outer = Outer { data: SAMPLE.min(layout.numbers() - FIRST_SHARD), parity: 0 };
    let plan = EncodingPlan { layout, header_strands: header_strands(layout.payload(), 0.5), outer };
    let mut random = Random::new(sequencer.seed);
    let file = (0..outer.data * layout.payload()).map(|_| random.word() as u8).collect_vec();
    let primers: Primers = PRIMERS.parse().expect("they are primers");
    let encoded = Encoded::new(&file, plan, &primers);
    let strands = encoded.strands().map(|strand| primers.around(&strand)).collect_vec();

    let options = ReceiverOptions {
        primers: Some(primers),
        paths: FEWEST_PATHS,
        accepts_partial: true,
        ..ReceiverOptions::default()
    };
    let mut receiver = Receiver::new(options);
    let sequencer = Sequencer { coverage: sequencer.coverage.min(MOST_COVERAGE), ..*sequencer };
    sequencer.run(&strands, |read| {
        receiver.add(Record::Read(read), drop);
        Ok(())
    })?;
    let found = receiver.finish().pool.files.get(&encoded.file()).map_or(0, |strands| strands.len());
    Ok((1.0 - found.min(strands.len()) as f64 / strands.len() as f64, strands.len()))
}

/// The least safe redundancy and the density that it leaves, if the share `lost` of a `sample` of strands was lost.
fn recommend(
    bytes: usize,
    EncodingPlan { layout, outer, .. }: &EncodingPlan,
    lost: f64,
    sample: usize,
) -> Option<Recommendation> {
    // By the rule of three, a sample without a loss only shows that the rate is below 3 / sample.
    let share = lost.max(3.0 / sample as f64);
    let variance = share * (1.0 - share) * (1.0 / sample as f64 + (1.0 - share) / outer.data.max(1) as f64);
    let redundancy = (100.0 * (share + DEVIATIONS * variance.sqrt())).ceil() / 100.0;
    let density = (100.0 * layout.densest() * (1.0 - redundancy)).floor() / 100.0;
    if !REDUNDANCIES.contains(&redundancy) || !DENSITIES.contains(&density) {
        return None;
    }
    let demands = Demands { length: Some(layout.bases()), density: Some(density), redundancy: Some(redundancy) };
    Some(Recommendation { density, redundancy, strands: EncodingPlan::new(bytes, demands).ok()?.strands() })
}
