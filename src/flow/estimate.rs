//! Resources from a circuit's structure, with no outside tool.
//!
//! Memories go where Yosys would put them. LUTs and flip-flops are weighted sums of what the circuit
//! is made of; `fit` finds the weights.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::target::{Family, Resources, Target};
use crate::circuit::Place;
use crate::circuit::inventory::{Inventory, Ram, Rom};
use crate::circuit::placement::block_rams;

/// For LUTs: covering tables, adder bits, comparator bits, and the LUTs of ROMs and RAMs. For
/// flip-flops: those of the logic, and those of memories.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Terms {
    pub luts: Vec<f64>,
    pub ffs: Vec<f64>,
    /// These need no weight.
    #[serde(skip)]
    pub brams: usize,
}

pub type Weights = BTreeMap<Target, Terms>;

pub fn weights() -> Weights {
    serde_json::from_str(include_str!("weights.json")).expect("`make fit` wrote it")
}

pub fn terms(inventory: &Inventory, target: Target) -> Terms {
    let [roms, rams] = memories(inventory, target.family());
    let (chains, shifted) =
        if target.family().shifts { (inventory.shift_registers, inventory.shifted_bits) } else { (0, 0) };
    let luts = [
        target.family().tables(inventory.tables),
        inventory.adder_bits,
        inventory.comparator_bits,
        roms.luts,
        rams.luts + chains,
    ];
    let ffs = [inventory.flip_flops - shifted + roms.ffs, rams.ffs];
    Terms {
        luts: luts.map(|count| count as f64).into(),
        ffs: ffs.map(|count| count as f64).into(),
        brams: roms.brams + rams.brams,
    }
}

pub fn estimate(inventory: &Inventory, target: Target, weights: &Weights) -> Resources {
    let terms = terms(inventory, target);
    let weights = &weights[&target.fabric()];
    let sum =
        |terms: &[f64], weights: &[f64]| terms.iter().zip(weights).map(|(a, b)| a * b).sum::<f64>().round() as usize;
    Resources { luts: sum(&terms.luts, &weights.luts), ffs: sum(&terms.ffs, &weights.ffs), brams: terms.brams }
}

fn memories(inventory: &Inventory, family: &Family) -> [Resources; 2] {
    [inventory.roms.iter().map(|one| rom(one, family)).sum(), inventory.rams.iter().map(|one| ram(one, family)).sum()]
}

/// How many block RAMs hold a memory, and their price.
fn blocks(width: usize, depth: usize, family: &Family) -> (usize, usize) {
    let (_, price, shapes) = family.bram;
    let count = block_rams(width, depth, shapes);
    (count, count * price)
}

/// Yosys prices logic by the table, taking one for each 2^inputs bits.
fn rom(&Rom { width, depth, tables }: &Rom, family: &Family) -> Resources {
    match blocks(width, depth, family) {
        (brams, price) if price < (width * depth) >> family.lut_inputs => Resources { luts: 0, ffs: 0, brams },
        _ => Resources { luts: family.tables(tables), ffs: width, brams: 0 },
    }
}

/// The cheapest of flip-flops, distributed RAM and block RAM, as far as its place allows them.
fn ram(&Ram { width, depth, transparent, place }: &Ram, family: &Family) -> Resources {
    let address_bits = depth.ilog2() as usize;
    let multiplexer =
        |words: usize| (width * (words - 1) * 3).div_ceil(family.lut_inputs * family.lut_inputs / 4) + words;
    let read_register = if transparent { address_bits } else { width };

    let (brams, price) = blocks(width, depth, family);
    // A block RAM shows a write at the same edge only through a bypass.
    let bypass = if transparent { width + address_bits } else { 0 };
    let block = (price + 2 * usize::from(transparent), Resources { luts: bypass, ffs: bypass, brams });
    let plain = (width * depth, Resources { luts: multiplexer(depth), ffs: width * depth + read_register, brams: 0 });
    let distributed = family.lut_rams.iter().map(|cell| {
        let rows = depth.div_ceil(cell.depth);
        let columns = width.div_ceil(cell.width);
        let resources =
            Resources { luts: rows * columns * cell.luts + multiplexer(rows), ffs: read_register, brams: 0 };
        (rows * columns * cell.price + width * (rows - 1) / 2, resources)
    });
    let cheapest = match place {
        Place::Any => distributed.chain([plain, block]).min_by_key(|&(price, _)| price),
        Place::Block => Some(block),
        Place::Logic => distributed.min_by_key(|&(price, _)| price),
    };
    cheapest.unwrap_or(plain).1
}
