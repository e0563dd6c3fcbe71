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

/// The terms of the weighted sums, or their weights.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Terms {
    /// The tables that cover the logic, adder bits, comparator bits, the LUTs of ROMs, and the LUTs of RAMs.
    pub luts: Vec<f64>,
    /// The flip-flops of the logic and of ROMs, and the flip-flops of RAMs.
    pub ffs: Vec<f64>,
    /// The block RAMs, which need no weight.
    #[serde(skip)]
    pub brams: usize,
}

pub type Weights = BTreeMap<Target, Terms>;

pub fn weights() -> Weights {
    serde_json::from_str(include_str!("weights.json")).expect("`make fit` wrote it")
}

pub fn terms(inventory: &Inventory, target: Target) -> Terms {
    let family = target.family();
    let roms: Resources = inventory.roms.iter().map(|rom| rom_resources(rom, family)).sum();
    let rams: Resources = inventory.rams.iter().map(|ram| ram_resources(ram, family)).sum();
    // Where a LUT can be a shift register, a chain of flip-flops becomes one LUT.
    let chains = if family.shifts { inventory.shift_registers } else { 0 };
    let shifted = if family.shifts { inventory.shifted_bits } else { 0 };
    let luts = [
        family.tables(inventory.tables),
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

/// How many block RAMs hold a memory, and their price.
fn blocks(width: usize, depth: usize, family: &Family) -> (usize, usize) {
    let count = block_rams(width, depth, family.bram.shapes);
    (count, count * family.bram.price)
}

/// A ROM is block RAM where Yosys finds that cheaper than logic, which it prices at one for each 2^inputs bits.
fn rom_resources(&Rom { width, depth, tables }: &Rom, family: &Family) -> Resources {
    match blocks(width, depth, family) {
        (brams, price) if price < (width * depth) >> family.lut_inputs => Resources { luts: 0, ffs: 0, brams },
        _ => Resources { luts: family.tables(tables), ffs: width, brams: 0 },
    }
}

/// The cheapest of flip-flops, distributed RAM and block RAM, as far as its place allows them.
fn ram_resources(&Ram { width, depth, transparent, place }: &Ram, family: &Family) -> Resources {
    let address_bits = depth.ilog2() as usize;
    let multiplexer =
        |words: usize| (width * (words - 1) * 3).div_ceil(family.lut_inputs * family.lut_inputs / 4) + words;
    let read_register = if transparent { address_bits } else { width };

    let (brams, price) = blocks(width, depth, family);
    // A block RAM shows a write at the same edge only through a bypass.
    let bypass = if transparent { width + address_bits } else { 0 };
    let block = (price + 2 * usize::from(transparent), Resources { luts: bypass, ffs: bypass, brams });
    let in_flip_flops =
        (width * depth, Resources { luts: multiplexer(depth), ffs: width * depth + read_register, brams: 0 });
    let distributed = family.lut_rams.iter().map(|cell| {
        let rows = depth.div_ceil(cell.depth);
        let columns = width.div_ceil(cell.width);
        let resources =
            Resources { luts: rows * columns * cell.luts + multiplexer(rows), ffs: read_register, brams: 0 };
        (rows * columns * cell.price + width * (rows - 1) / 2, resources)
    });
    let cheapest = match place {
        Place::Any => distributed.chain([in_flip_flops, block]).min_by_key(|&(price, _)| price),
        Place::Block => Some(block),
        Place::Logic => distributed.min_by_key(|&(price, _)| price),
    };
    cheapest.unwrap_or(in_flip_flops).1
}
