//! A decoder's latency, throughput and area on one target.

use serde::Serialize;

use super::estimate::{self, estimate};
use super::synthesis::{Netlist, Routed};
use super::target::{Resources, Target};
use crate::rtl::{Block, Census, Circuit};

#[derive(Serialize)]
pub struct Report {
    pub name: String,
    pub target: Target,
    pub hardware: String,
    pub latency_cycles: usize,
    pub cycles_per_frame: usize,
    /// Message bits.
    pub bits_per_cycle: f64,
    pub memory_bits: usize,
    pub estimate: Resources,
    pub estimated_blocks: Vec<Share>,
    pub synthesis: Option<Resources>,
    pub synthesis_tool: Option<String>,
    pub device: Option<&'static str>,
    pub fmax_mhz: Option<f64>,
    pub latency_us: Option<f64>,
    pub throughput_mbps: Option<f64>,
}

#[derive(Serialize)]
pub struct Share {
    pub name: String,
    pub count: usize,
    #[serde(flatten)]
    pub resources: Resources,
}

impl Report {
    pub fn new(circuit: &Circuit, blocks: &[Block], target: Target) -> Self {
        let (design, timing, weights) = (circuit.design(), circuit.timing(), estimate::weights());
        let share = |Block { name, count, census }: &Block| Share {
            name: name.clone(),
            count: *count,
            resources: estimate(census, target, &weights),
        };
        let shares: Vec<_> = blocks.iter().map(share).collect();
        Self {
            name: design.name.clone(),
            target,
            hardware: design.hardware.to_string(),
            latency_cycles: timing.latency_cycles,
            cycles_per_frame: timing.cycles_per_frame,
            bits_per_cycle: design.k() as f64 / timing.cycles_per_frame as f64,
            memory_bits: Census::of_all(blocks).rams.iter().map(|ram| ram.width * ram.depth).sum(),
            estimate: shares.iter().map(|share| share.resources).sum(),
            estimated_blocks: shares,
            synthesis: None,
            synthesis_tool: None,
            device: None,
            fmax_mhz: None,
            latency_us: None,
            throughput_mbps: None,
        }
    }

    pub fn add_synthesis(&mut self, netlist: &Netlist) {
        (self.synthesis, self.synthesis_tool) = (Some(netlist.resources), Some(netlist.tool.clone()));
    }

    pub fn add_routing(&mut self, Routed { device, fmax_mhz }: Routed) {
        (self.device, self.fmax_mhz) = (Some(device), Some(fmax_mhz));
        self.latency_us = Some(self.latency_cycles as f64 / fmax_mhz);
        self.throughput_mbps = Some(self.bits_per_cycle * fmax_mhz);
    }

    pub fn facts(&self) -> Vec<(&'static str, String)> {
        let also = |value: Option<f64>, digits: usize, unit: &str| {
            value.map_or(String::new(), |value| format!(", {value:.digits$} {unit}"))
        };
        let mut facts = vec![
            ("hardware", self.hardware.clone()),
            ("latency", format!("{} cycles at worst{}", self.latency_cycles, also(self.latency_us, 2, "us"))),
            ("frame spacing", format!("{} cycles at worst", self.cycles_per_frame)),
            (
                "throughput",
                format!("{:.3} message bits a cycle{}", self.bits_per_cycle, also(self.throughput_mbps, 1, "Mb/s")),
            ),
            ("memory", format!("{} bits", self.memory_bits)),
        ];
        facts.extend(
            self.fmax_mhz.zip(self.device).map(|(rate, device)| ("clock", format!("{rate} MHz, routed on {device}"))),
        );
        facts
    }

    /// Titles, the blocks, and the totals.
    pub fn resources(&self) -> Vec<Vec<String>> {
        let family = self.target.family();
        let row = |name: String, Resources { luts, ffs, brams }| {
            vec![name, luts.to_string(), ffs.to_string(), brams.to_string()]
        };
        let titles = vec![
            family.title.into(),
            format!("LUT{}", family.lut_inputs),
            "flip-flops".into(),
            format!("{} RAMs", family.bram.0),
        ];
        let blocks = self.estimated_blocks.iter().filter(|share| share.resources != Resources::default());
        let blocks = blocks.map(|share| row(format!("{} x {}, estimate", share.count, share.name), share.resources));
        let real = self
            .synthesis
            .zip(self.synthesis_tool.as_ref())
            .map(|(resources, tool)| row(format!("total, {tool}"), resources));
        [titles].into_iter().chain(blocks).chain([row("total, estimate".into(), self.estimate)]).chain(real).collect()
    }
}
