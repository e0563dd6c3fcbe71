//! The PBCH, between the MIB and the soft bits of SS/PBCH blocks.

use bitvec::slice::BitSlice;
use bitvec::vec::BitVec;
use itertools::Itertools;

use super::chain::Chain;
use super::limit::{FALSE_ALARMS, QualityLimit};
use crate::code::nr::format::Link;
use crate::code::nr::mib::{BITS, BURST_SIZES, Cell, IS_EXTENSION, Mib, SENT};
use crate::code::nr::scrambling;
use crate::design::nr::NrDesign;
use crate::model::recovery::CERTAIN;
use crate::model::{pivot, rows};
use crate::{Arithmetic, Error, Result};

const LAST_CELL_ID: u16 = 1007;

/// A block is heard if it correlates with what was decoded by this many standard deviations of noise. Once in 500
/// times, noise reaches that under one of the eight phases. A block with noise 13 dB above its bits reaches 6.4.
const HEARD_FROM: f64 = 3.5;

/// Both ends of one cell's broadcast channel.
///
/// ```
/// use polarperm::Arithmetic;
/// use polarperm::nr::{Broadcast, Design, Mib};
///
/// let cell = Broadcast::new(&Design::default(), 500, 8)?;
/// let mut mib = Mib::default();
/// mib.sfn = 777;
/// let heard: Vec<f32> = cell.encode(&mib, 5)?.iter().map(|bit| if *bit { -0.5 } else { 0.5 }).collect();
/// let block = cell.decode(&heard, None, Arithmetic::Fixed)?;
/// assert_eq!((block.crc_failed, block.mib, block.ssb_indices), (false, mib, vec![5]));
/// # Ok::<(), polarperm::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Broadcast {
    chain: Chain,
    cell: Cell,
    /// The second scrambling, for each of its phases.
    scramblings: Vec<Vec<bool>>,
    limit: Option<QualityLimit>,
}

/// What the receiver made of a block, or of several together. If `crc_failed` is set, the rest is only a guess.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Block {
    /// Whether the block fails its CRC, or the limit on its quality if there is one.
    pub crc_failed: bool,
    /// The block passes, but its first bit says that it is no MIB. Only `mib` is then without meaning.
    pub is_extension: bool,
    /// The fields of `message`.
    pub mib: Mib,
    /// The 24 bits of the BCCH-BCH message and the 8 of timing: TS 38.212, clause 7.1.1.
    pub message: BitVec,
    /// The index of each block that was heard.
    pub ssb_indices: Vec<usize>,
    /// For each block, whether it was heard, and was not silence or noise. A block whose index was given always counts.
    pub heard: Vec<bool>,
    /// The quality, as [`Chain::qualities`] gives it.
    pub quality: f64,
}

impl Block {
    /// For each block, its index if it was heard.
    pub fn index_of_each(&self) -> Vec<Option<usize>> {
        let mut indices = self.ssb_indices.iter().copied();
        self.heard.iter().map(|&is_heard| if is_heard { indices.next() } else { None }).collect()
    }
}

impl Broadcast {
    /// The channel of a cell with an id up to 1007, whose bursts have `l_max` candidate blocks: 4, 8 or 64, or in
    /// shared spectrum 10 or 20.
    pub fn new(design: &NrDesign, cell_id: u16, l_max: usize) -> Result<Self> {
        Error::unless_within("cell_id", cell_id, 0..=LAST_CELL_ID)?;
        if !BURST_SIZES.contains(&l_max) {
            return Err(Error::input(
                "l_max",
                format!("must be 4, 8 or 64, or in shared spectrum 10 or 20, not {l_max}"),
            ));
        }
        let chain = Chain::new(design, Link::Bch, BITS, SENT, 0)?;
        let cell = Cell { id: cell_id, l_max };
        Ok(Self { chain, cell, scramblings: cell.scramblings(), limit: None })
    }

    /// Sets a limit on the quality as [`Chain::false_alarms`] does. The rate holds for each index that is tried.
    pub fn false_alarms(self, rate: f64) -> Result<Self> {
        Error::unless_within("false_alarms", rate, FALSE_ALARMS)?;
        Ok(Self { limit: QualityLimit::at(rate), ..self })
    }

    /// The 864 bits of the block with this index. The error names a field that is out of its range.
    pub fn encode(&self, mib: &Mib, ssb_index: usize) -> Result<BitVec> {
        let bits = mib.bits(self.cell.has_long_index()).map_err(|cause| Error::input("mib", cause))?;
        self.encode_bits(bits, ssb_index)
    }

    /// Encodes a block from the bits of [`Block::message`]. Where L_max is above 8, the index takes the place of the
    /// last ones.
    pub(crate) fn encode_bits(&self, bits: [bool; BITS], ssb_index: usize) -> Result<BitVec> {
        self.check_indices(&[ssb_index])?;
        let payload: BitVec = self.cell.payload(bits, ssb_index).into_iter().collect();
        let coded = self.chain.encode(&payload)?.into_iter().collect_vec();
        Ok(scrambling::scrambled(&coded, &self.scramblings[ssb_index % self.cell.phases()]).collect())
    }

    /// Decodes the 864 soft bits of a block, or those of several blocks of one burst together, at a common scale. Without
    /// their indices it finds them. Only blocks whose indices agree above their lowest three bits can
    /// be combined. NaN is an error.
    pub fn decode<T: Copy + Into<f64>>(
        &self,
        soft_bits: &[T],
        ssb_indices: Option<&[usize]>,
        arithmetic: Arithmetic,
    ) -> Result<Block> {
        rows::refuse_nan(soft_bits)?;
        let blocks = rows::count(soft_bits.len(), SENT, "soft bits")?;
        self.check_blocks(blocks, ssb_indices)?;
        let soft_bits = soft_bits.iter().map(|&llr| llr.into().clamp(-CERTAIN, CERTAIN)).collect_vec();
        let guesses = match ssb_indices {
            Some(indices) => vec![indices.iter().map(|index| index % self.cell.phases()).collect()],
            None => self.guesses(&soft_bits),
        };
        let llrs = guesses.iter().flat_map(|phases| self.combined(&soft_bits, phases)).collect_vec();
        let decoded = self.chain.decode(&llrs, arithmetic)?;
        let evidence = self.chain.evidence(&llrs, &decoded.payloads)?;
        let standing = |guess: usize| (!decoded.crc_failed[guess], evidence[guess].surplus());
        let best =
            (1..guesses.len()).fold(0, |best, guess| if standing(guess) > standing(best) { guess } else { best });

        let payload = &decoded.payloads[best * BITS..][..BITS];
        let bits = self.cell.bits(std::array::from_fn(|place| payload[place]));
        let passes = !decoded.crc_failed[best] && self.limit.is_none_or(|limit| limit.admits(evidence[best]));
        let heard = match ssb_indices {
            Some(_) => vec![true; blocks],
            None => self.heard_blocks(&soft_bits, &guesses[best], payload)?,
        };
        let phases = guesses[best].iter().zip(&heard).filter(|&(_, &is_heard)| is_heard);
        Ok(Block {
            crc_failed: !passes,
            is_extension: passes && bits[IS_EXTENSION],
            mib: Mib::of(&bits, self.cell.has_long_index()),
            message: bits.into_iter().collect(),
            ssb_indices: phases.map(|(&phase, _)| self.cell.index(&bits, phase)).collect(),
            heard,
            quality: evidence[best].quality(),
        })
    }

    /// For each block, whether it carries the `payload` under its phase, and is not silence or noise.
    fn heard_blocks(&self, soft_bits: &[f64], phases: &[usize], payload: &BitSlice) -> Result<Vec<bool>> {
        let sent = self.chain.encode(payload)?;
        let blocks = soft_bits.chunks(SENT).zip(phases);
        Ok(blocks.map(|(block, &phase)| self.correlation(block, phase, &sent) >= HEARD_FROM).collect())
    }

    /// How far a block sides with the bits that were `sent` before their scrambling: Σ ±y / √(Σ y²), which for noise has a
    /// variance of 1. Magnitudes are cut off at twice their median, so that a few strong ones do not stand for the whole block.
    fn correlation(&self, block: &[f64], phase: usize, sent: &BitSlice) -> f64 {
        let unit = 2.0 * pivot::of(block, SENT / 3);
        let llrs = scrambling::descrambled(block, &self.scramblings[phase]).map(|llr| (llr / unit).clamp(-1.0, 1.0));
        let agreements = llrs.zip(sent).map(|(llr, bit)| if *bit { -llr } else { llr }).collect_vec();
        let energy: f64 = agreements.iter().map(|llr| llr * llr).sum();
        if energy > 0.0 { agreements.iter().sum::<f64>() / energy.sqrt() } else { 0.0 }
    }

    /// Warns of soft bits at an unsuitable scale, as [`Design::scale_warning`](crate::Design::scale_warning) does.
    pub fn scale_warning<T: Copy + Into<f64>>(&self, soft_bits: &[T]) -> Option<String> {
        self.chain.scale_warning(soft_bits)
    }

    pub(crate) fn check_blocks(&self, blocks: usize, ssb_indices: Option<&[usize]>) -> Result<()> {
        Error::unless_within("the number of blocks", blocks, 1..=self.cell.phases())?;
        match ssb_indices {
            Some(indices) if indices.len() != blocks => {
                Err(Error::input("ssb_index", format!("{} are given for {blocks} blocks", indices.len())))
            }
            indices => self.check_indices(indices.unwrap_or_default()),
        }
    }

    fn check_indices(&self, indices: &[usize]) -> Result<()> {
        indices.iter().try_for_each(|&index| Error::unless_within("ssb_index", index, 0..=self.cell.l_max - 1))?;
        if indices.iter().map(|index| index / 8).all_equal() {
            return Ok(());
        }
        Err(Error::input("ssb_index", "only blocks whose indices agree above their lowest three bits are alike"))
    }

    /// The sum of the blocks, each descrambled for its phase.
    fn combined(&self, soft_bits: &[f64], phases: &[usize]) -> Vec<f64> {
        let mut sums = vec![0.0; SENT];
        for (block, &phase) in soft_bits.chunks(SENT).zip(phases) {
            let llrs = scrambling::descrambled(block, &self.scramblings[phase]);
            sums.iter_mut().zip(llrs).for_each(|(sum, llr)| *sum += llr);
        }
        sums
    }

    /// A guess at the phases of all blocks, for each phase that the first block may have. Under the right phases all
    /// copies of a bit agree, so each further block takes the phase that gives their sums the most energy. That needs
    /// no decoding.
    fn guesses(&self, soft_bits: &[f64]) -> Vec<Vec<usize>> {
        let matching = self.chain.coding.polar().expect("the BCH has a polar code").code.matching();
        let energy = |phases: &[usize]| -> f64 {
            matching.recover(self.combined(soft_bits, phases), 0.0).iter().map(|sum| sum * sum).sum()
        };
        let likeliest = |phases: &[usize], block: usize| {
            let energy_with = |phase| energy(&[&phases[..block], &[phase], &phases[block + 1..]].concat());
            (0..self.cell.phases()).map(energy_with).position_max_by(f64::total_cmp).unwrap_or(0)
        };
        let guess = |first: usize| {
            let mut phases = vec![first];
            while phases.len() < soft_bits.len() / SENT {
                phases.push(0);
                let last = phases.len() - 1;
                phases[last] = likeliest(&phases, last);
            }
            // The early blocks had few others to go by.
            (1..phases.len().saturating_sub(1)).for_each(|block| phases[block] = likeliest(&phases, block));
            phases
        };
        (0..self.cell.phases()).map(guess).collect()
    }
}
