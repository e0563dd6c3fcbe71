//! Says before an order which densities are safe, by taking a sample of strands through a simulated sequencer.

use itertools::Itertools;
use serde::Serialize;

use super::options::ReceiverOptions;
use super::outer::Outer;
use super::plan::{DENSITIES, Demands, EncodingPlan, Planner, REDUNDANCIES};
use super::primers::Primers;
use super::reads::Record;
use super::receiver::Receiver;
use super::rescue::FEWEST_PATHS;
use super::sequencer::Sequencer;
use super::synthesis_rules::SynthesisRules;
use super::writer::Encoded;
use crate::random::Random;
use crate::{Error, Result};

/// The shards that are simulated for each inner code.
const SAMPLE: usize = 1000;

/// The number of coded layouts that are tried, beside the densest layout.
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
    /// The inner code's parity bits in each strand. A dense strand has none.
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
    let rules = SynthesisRules::new(None, &[]).expect("nothing is asked that could be refused");
    let planner = Planner::new(bytes, bases, &rules);
    // The index must number the strands of the redundancy that the loss will ask for.
    let plans_at = |redundancy| planner.all(Demands { redundancy: Some(redundancy), ..Demands::default() });
    let dense = plans_at(0.15).last().filter(|plan| plan.layout.is_dense);
    let coded = plans_at(0.5).filter(|plan| !plan.layout.is_dense).collect_vec();
    let step = (coded.len() / (2 * CODES)).max(1);
    let choice = |plan: EncodingPlan| {
        let (lost, sample) = loss(plan, &rules, sequencer)?;
        Ok(Choice { inner_parity: plan.layout.parity(), lost, order: recommend(&planner, plan, lost, sample) })
    };
    dense.into_iter().chain(coded.into_iter().rev().step_by(step).take(CODES)).map(choice).collect()
}

/// The safe order with the fewest strands.
pub fn best(choices: &[Choice]) -> Option<Recommendation> {
    choices.iter().rev().filter_map(|choice| choice.order).min_by_key(|order| order.strands)
}

/// The share of a sample's strands that is lost, and the size of the sample. The drift decoder gets only its shortest list.
fn loss(plan: EncodingPlan, rules: &SynthesisRules, sequencer: &Sequencer) -> Result<(f64, usize)> {
    // The sample has only the parity that makes up for omitted shards, so the drift decoder gets every read that is left.
    let shards = SAMPLE.min(plan.layout.numbers() - plan.layout.first_shard());
    let parity = plan.omission.of(shards);
    let outer = Outer { data: shards - parity, parity };
    let mut random = Random::new(sequencer.seed);
    let file = (0..outer.data * plan.layout.payload()).map(|_| random.word() as u8).collect_vec();
    let encoded = Encoded::by_plan(&file, EncodingPlan { outer, ..plan }, rules);
    let encoded = encoded.map_err(|_| Error::input("--length", "gives too few strands that are fit for synthesis"))?;
    let primers: Primers = PRIMERS.parse().expect("they are primers");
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

/// The least redundancy, in hundredths, that lies `DEVIATIONS` above the loss of a file with so many `data` shards.
fn safe_redundancy(lost: f64, sample: usize, data: usize) -> Option<f64> {
    // By the rule of three, a sample without a loss only shows that the rate is below 3 / sample.
    let share = lost.max(3.0 / sample as f64);
    let is_safe = |&redundancy: &f64| {
        // The share that n strands lose has the variance p (1 - p) / n.
        let shards = data.max(1) as f64 / (1.0 - redundancy);
        let variance = share * (1.0 - share) * (1.0 / sample as f64 + 1.0 / shards);
        redundancy >= share + DEVIATIONS * variance.sqrt()
    };
    let hundredths = (0..100).map(|percent| f64::from(percent) / 100.0);
    hundredths.filter(|redundancy| REDUNDANCIES.contains(redundancy)).find(is_safe)
}

/// The least safe redundancy and the density that it leaves, if the share `lost` of a `sample` of strands was lost.
fn recommend(planner: &Planner, plan: EncodingPlan, lost: f64, sample: usize) -> Option<Recommendation> {
    let EncodingPlan { layout, outer, .. } = plan;
    let redundancy = safe_redundancy(lost, sample, outer.data)?;
    let density = (100.0 * layout.densest() * (1.0 - redundancy)).floor() / 100.0;
    if !DENSITIES.contains(&density) {
        return None;
    }
    let demands = Demands { length: Some(layout.bases()), density: Some(density), redundancy: Some(redundancy) };
    // With a longer index, those flags may give a weaker layout than the one that was simulated.
    let ordered = planner.choose(demands).ok().filter(|ordered| ordered.layout.payload() <= layout.payload())?;
    Some(Recommendation { density, redundancy, strands: ordered.strands() })
}
