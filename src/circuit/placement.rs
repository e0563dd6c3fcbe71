//! Decides where each memory goes. No place changes what a circuit does, or when.
//!
//! One Verilog file serves every FPGA. So by default a memory that would waste its block RAMs is not forced into
//! LUTs, which an iCE40 cannot write, but left to the synthesis tool, which knows the device.

use std::collections::HashMap;

use super::expr::{Expr, Name, concat};
use super::netlist::{Definition, Instance, Library, Netlist, Part, Place, Port, READ_DATA, Read, port_signal};

/// The words and bits of an 18-kbit block RAM, from the widest shape.
pub const BLOCK_SHAPES: [(usize, usize); 6] = [(512, 36), (1024, 18), (2048, 9), (4096, 4), (8192, 2), (16384, 1)];
/// The LUT4 that a block RAM is worth. An ECP5 has about 400 for each.
const BLOCK_WORTH: usize = 256;
/// The width of an iCE40's block RAM. A cut at a multiple of it costs that family nothing.
const CUT_STEP: usize = 16;
/// A memory that is wide and shallow fits neither kind of RAM. From this many LUT4 on, a third of it goes into block RAM,
/// so that it uses up neither.
const SHARED_FROM: usize = 4096;
/// A memory of so few words is forced into block RAM by `Policy::Block` alone.
const FEW_WORDS: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Policy {
    /// Block RAM for what is built for it and fills enough of it.
    BySize,
    /// Block RAM for what is built for it, however little of it is filled.
    SparingLuts,
    Block,
    Logic,
}

/// Where a memory goes.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Verdict {
    Whole(Place),
    /// This many low bits of each word go into block RAM, and the others are left to the tool.
    Cut(usize),
}

/// How many block RAMs of these shapes hold a memory.
pub fn block_rams(width: usize, depth: usize, shapes: &[(usize, usize)]) -> usize {
    shapes.iter().map(|&(words, bits)| depth.div_ceil(words) * width.div_ceil(bits)).min().unwrap_or(0)
}

/// The LUT4 of a memory in distributed RAM: 16 words of 4 bits take six, and two more to choose among such rows.
fn luts(width: usize, depth: usize) -> usize {
    depth.div_ceil(16) * width.div_ceil(4) * 8
}

impl Policy {
    fn verdict(self, read: Read, width: usize, depth: usize) -> Verdict {
        match self {
            Self::Block => Verdict::Whole(Place::Block),
            Self::Logic => Verdict::Whole(Place::Logic),
            _ if read != Read::Block || depth <= FEW_WORDS => Verdict::Whole(Place::Any),
            Self::SparingLuts => Verdict::Whole(Place::Block),
            Self::BySize => by_size(width, depth),
        }
    }
}

fn by_size(width: usize, depth: usize) -> Verdict {
    let blocks = |width: usize| block_rams(width, depth, &BLOCK_SHAPES);
    if luts(width, depth) <= blocks(width) * BLOCK_WORTH {
        // Two steps nearly fill the widest shape of a block RAM.
        let third = width / 3 / (2 * CUT_STEP) * (2 * CUT_STEP);
        return if luts(width, depth) >= SHARED_FROM { Verdict::Cut(third) } else { Verdict::Whole(Place::Any) };
    }
    // A few bits may spill into a block RAM of their own. A cut pays only if the tool is sure to put them into LUTs.
    let widest_cut = (CUT_STEP..width).step_by(CUT_STEP).rev().find(|&cut| blocks(cut) < blocks(width));
    match widest_cut {
        Some(cut) if luts(width - cut, depth) <= BLOCK_WORTH / 2 => Verdict::Cut(cut),
        _ => Verdict::Whole(Place::Block),
    }
}

/// The same circuit with each memory in its place.
pub fn place(top: &Netlist, policy: Policy) -> Netlist {
    Placer { policy, library: Library::default(), done: HashMap::new() }.module(top)
}

struct Placer {
    policy: Policy,
    library: Library,
    done: HashMap<Netlist, Netlist>,
}

impl Placer {
    fn module(&mut self, module: &Netlist) -> Netlist {
        if let Some(placed) = self.done.get(module) {
            return placed.clone();
        }
        let mut placed = Definition::clone(module);
        for instance in &mut placed.instances {
            instance.part = self.part(instance);
        }
        let placed = self.library.keep(placed);
        self.done.insert(module.clone(), placed.clone());
        placed
    }

    fn part(&mut self, instance: &Instance) -> Part {
        match instance.part {
            Part::Block(ref block) => Part::Block(self.module(block)),
            Part::Ram { read, width, address_bits, .. } => match self.policy.verdict(read, width, 1 << address_bits) {
                Verdict::Whole(place) => Part::Ram { read, place, width, address_bits },
                Verdict::Cut(cut) => Part::Block(self.library.keep(cut_ram(instance, width, address_bits, cut))),
            },
        }
    }
}

/// A module with the ports of the memory `whole`, and two memories side by side in it.
fn cut_ram(whole: &Instance, width: usize, address_bits: usize, cut: usize) -> Definition {
    let port = |name: &Name, width: usize| Port { name: name.clone(), width, about: "" };
    let inputs: Vec<_> = whole.inputs.iter().map(|(name, value)| port(name, value.width())).collect();
    let side = |name: &str, place: Place, low: usize, width: usize| {
        let connection = |input: &Port| {
            let value = Expr::signal(&input.name, input.width);
            (input.name.clone(), if &*input.name == "write_data" { value.slice(low, width) } else { value })
        };
        let part = Part::Ram { read: Read::Block, place, width, address_bits };
        let instance = Instance { name: name.into(), part, inputs: inputs.iter().map(connection).collect() };
        (instance, Expr::signal(&port_signal(name, READ_DATA), width))
    };
    let (low, low_bits) = side("low", Place::Block, 0, cut);
    let (high, high_bits) = side("high", Place::Any, cut, width - cut);
    Definition {
        kind: "cut_ram".into(),
        about: "A RAM whose highest bits lie apart, since they would take a block RAM of their own.".into(),
        inputs,
        outputs: vec![(port(&READ_DATA.into(), width), concat([low_bits, high_bits]))],
        instances: vec![low, high],
        ..Definition::default()
    }
}

#[cfg(test)]
mod tests {
    use itertools::iproduct;

    use super::Verdict::{Cut, Whole};
    use super::*;

    #[test]
    fn a_memory_gets_block_ram_if_it_fills_enough_of_it() {
        for (width, depth, verdict) in [
            (80, 8, Whole(Place::Any)),
            (96, 64, Whole(Place::Any)),
            (9, 128, Whole(Place::Any)),
            (19, 128, Whole(Place::Block)),
            (40, 128, Cut(32)),
            (48, 128, Whole(Place::Block)),
            (112, 512, Whole(Place::Block)),
            (512, 32, Whole(Place::Any)),
            (1024, 32, Cut(320)),
            (4, 8192, Whole(Place::Block)),
        ] {
            assert_eq!(Policy::BySize.verdict(Read::Block, width, depth), verdict, "{depth} words of {width} bits");
        }
    }

    #[test]
    fn sparing_luts_keeps_all_but_the_shallowest_in_block_ram() {
        let verdict = |depth| Policy::SparingLuts.verdict(Read::Block, 40, depth);
        assert_eq!([8, 16, 128].map(verdict), [Place::Any, Place::Block, Place::Block].map(Whole));
    }

    #[test]
    fn a_cut_costs_an_ice40_no_block_ram() {
        for (width, depth) in iproduct!(1..300, (1..14).map(|bits| 1 << bits)) {
            let blocks = |width| block_rams(width, depth, &[(256, 16), (512, 8), (1024, 4), (2048, 2)]);
            if let Cut(cut) = by_size(width, depth) {
                assert_eq!(blocks(cut) + blocks(width - cut), blocks(width), "{depth} words of {width} bits");
            }
        }
    }
}
