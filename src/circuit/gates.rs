//! A network of single gates, and the look-up tables that would cover it.

use std::collections::HashMap;

use itertools::iproduct;

/// A node's number, above a bit that inverts it. Node 0 is the constant 0.
pub type Net = usize;
pub const ZERO: Net = 0;
pub const ONE: Net = 1;

/// Nodes follow their inputs. Equal gates are one node, and constants fold.
pub struct Gates {
    /// Each gate is a multiplexer: the condition, the value where it is 1, the value where it is 0.
    nodes: Vec<Option<[Net; 3]>>,
    known: HashMap<[Net; 3], Net>,
}

impl Gates {
    pub fn new() -> Self {
        Self { nodes: vec![None], known: HashMap::new() }
    }

    /// The output of anything that is no gate.
    pub fn source(&mut self) -> Net {
        self.nodes.push(None);
        2 * (self.nodes.len() - 1)
    }

    pub fn mux(&mut self, condition: Net, then: Net, otherwise: Net) -> Net {
        match (condition, then, otherwise) {
            (ZERO, ..) => otherwise,
            _ if condition % 2 == 1 => self.mux(condition ^ 1, otherwise, then),
            _ if then == otherwise => then,
            (_, ONE, ZERO) => condition,
            _ if otherwise % 2 == 1 => self.mux(condition, then ^ 1, otherwise ^ 1) ^ 1,
            _ => *self.known.entry([condition, then, otherwise]).or_insert_with_key(|&inputs| {
                self.nodes.push(Some(inputs));
                2 * (self.nodes.len() - 1)
            }),
        }
    }

    pub fn and(&mut self, a: Net, b: Net) -> Net {
        self.mux(a.min(b), a.max(b), ZERO)
    }

    pub fn xor(&mut self, a: Net, b: Net) -> Net {
        self.mux(a.min(b), a.max(b) ^ 1, a.max(b))
    }

    pub fn inputs(&self, net: Net) -> Option<[Net; 3]> {
        self.nodes[net / 2]
    }

    /// The tables of `size` inputs that make `roots`. Each node takes in those of its inputs that
    /// lower its area flow: its cost, with every input's cost shared among that input's users.
    pub fn tables(&self, roots: &[Net], size: usize) -> usize {
        let mut users = vec![0.0f32; self.nodes.len()];
        roots.iter().for_each(|root| users[root / 2] += 1.0);
        for (node, inputs) in self.nodes.iter().enumerate().rev() {
            if let (Some([condition, then, otherwise]), true) = (inputs, users[node] > 0.0) {
                let distinct = if then / 2 == otherwise / 2 { 2 } else { 3 };
                [condition, then, otherwise][..distinct].iter().for_each(|&input| users[input / 2] += 1.0);
            }
        }
        let mut flows = vec![0.0f32; self.nodes.len()];
        let mut cuts = vec![Vec::new(); self.nodes.len()];
        let mut cut = Vec::new();
        for (node, inputs) in self.nodes.iter().enumerate().filter(|&(node, _)| users[node] > 0.0) {
            let Some(inputs) = inputs.map(|inputs| inputs.map(|input| input / 2)) else { continue };
            let ways = |input: usize| 0..1 + usize::from(self.nodes[inputs[input]].is_some());
            let mut best = (f32::MAX, Vec::new());
            for taken in iproduct!(ways(0), ways(1), ways(2)) {
                cut.clear();
                for (input, taken) in inputs.iter().zip(<[usize; 3]>::from(taken)).filter(|&(&input, _)| input != 0) {
                    cut.extend_from_slice(if taken == 1 { &cuts[*input] } else { std::slice::from_ref(input) });
                }
                cut.sort_unstable();
                cut.dedup();
                let flow = 1.0 + cut.iter().map(|&leaf| flows[leaf] + 0.001).sum::<f32>();
                if cut.len() <= size && flow < best.0 {
                    best = (flow, cut.clone());
                }
            }
            flows[node] = best.0 / users[node];
            cuts[node] = best.1;
        }
        let mut needed = vec![false; self.nodes.len()];
        roots.iter().for_each(|root| needed[root / 2] = true);
        let is_table = |&node: &usize| {
            let leaves = if needed[node] { &cuts[node][..] } else { &[] };
            leaves.iter().for_each(|&leaf| needed[leaf] = true);
            !leaves.is_empty()
        };
        (0..self.nodes.len()).rev().filter(is_table).count()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_parity_of_sixteen_takes_five_tables_of_four_or_three_of_six() {
        let mut gates = Gates::new();
        let parity = (0..16).fold(ZERO, |parity, _| {
            let input = gates.source();
            gates.xor(parity, input)
        });
        assert_eq!((gates.tables(&[parity], 4), gates.tables(&[parity], 6)), (5, 3));
    }
}
