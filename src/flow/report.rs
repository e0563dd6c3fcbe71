//! A block's latency, throughput and area on one target.

use std::fmt;

use serde::Serialize;

use super::block::{Block, Conditions, Subject};
use super::estimate::{self, estimate};
use super::synthesis::{self, Routed};
use super::target::{Resources, Target};
use crate::Result;
use crate::circuit::inventory::{self, Inventory};
use crate::files::{MARK, table};

/// What a decoder takes and gives on one FPGA family. It serialises as `polarperm report --json`
/// prints it, and displays as the command's text.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The name of the top module.
    pub name: String,
    /// The family.
    pub target: Target,
    /// The architecture in a few words.
    pub hardware: String,
    /// The most cycles from a frame's last beat in to its first beat out, on an idle decoder.
    pub latency_cycles: usize,
    /// The most cycles from a frame's last beat in to its last beat out, on an idle decoder.
    pub last_beat_cycles: usize,
    /// The most cycles to the last beat out where frames come as fast as the decoder takes them.
    pub loaded_last_beat_cycles: usize,
    /// The most cycles between frames that come back to back.
    pub cycles_per_frame: usize,
    /// The period of a design with `[stream]`: frames that begin this far apart never wait.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub period_cycles: Option<usize>,
    /// The deadline of such a design: a frame's last beat leaves within this many cycles of its last beat in.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub deadline_cycles: Option<usize>,
    /// The throughput in message bits a cycle, at worst.
    pub bits_per_cycle: f64,
    /// The Eb/N0 in dB at which the means hold.
    pub mean_ebn0: Option<f64>,
    /// The mean cycles between AWGN frames that come back to back.
    pub mean_cycles_per_frame: Option<f64>,
    /// The bits in all RAMs together.
    pub memory_bits: usize,
    /// The resources as estimated from the circuit's structure, with no outside tool.
    pub estimate: Resources,
    pub(crate) estimated_blocks: Vec<BlockEstimate>,
    /// A checksum of the Verilog without its comments. Two reports are of the same circuit if this is equal.
    pub netlist: Option<String>,
    /// What Yosys counts, if it has run.
    pub synthesis: Option<Resources>,
    /// The command by which Yosys synthesises for this family.
    pub synthesis_command: &'static str,
    /// Yosys' name and version.
    pub synthesis_tool: Option<String>,
    /// The device on which nextpnr has routed it, if it has run.
    pub device: Option<&'static str>,
    /// The routed clock rate.
    pub fmax_mhz: Option<f64>,
    /// The rate at which the times hold: the routed one, or else `hardware.clock_mhz`.
    pub clock_mhz: Option<f64>,
    /// The latency at that rate.
    pub latency_us: Option<f64>,
    /// The time to the last beat at that rate, on an idle decoder.
    pub last_beat_us: Option<f64>,
    /// The throughput at that rate, in message bits.
    pub throughput_mbps: Option<f64>,
    /// The mean throughput at that rate.
    pub mean_throughput_mbps: Option<f64>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct BlockEstimate {
    name: String,
    count: usize,
    #[serde(flatten)]
    resources: Resources,
}

impl Report {
    /// `blocks` is the inventory of the subject's parts, which is the same for every target.
    pub(crate) fn new(subject: &Subject, blocks: &[inventory::Share], target: Target) -> Self {
        let Subject { name, summary, frames, timing, message_bits, mean } = subject.clone();
        let weights = estimate::weights();
        let block_estimate = |inventory::Share { name, count, inventory }: &inventory::Share| BlockEstimate {
            name: name.clone(),
            count: *count,
            resources: estimate(inventory, target, &weights),
        };
        let estimated_blocks: Vec<_> = blocks.iter().map(block_estimate).collect();
        Self {
            name,
            target,
            hardware: frames.map_or(summary.clone(), |frames| format!("{summary}; for {frames}")),
            latency_cycles: timing.latency_cycles,
            last_beat_cycles: timing.last_beat_cycles,
            loaded_last_beat_cycles: timing.loaded_last_beat_cycles,
            cycles_per_frame: timing.cycles_per_frame,
            period_cycles: timing.promise.map(|promise| promise.period),
            deadline_cycles: timing.promise.map(|promise| promise.deadline),
            bits_per_cycle: message_bits as f64 / timing.cycles_per_frame as f64,
            mean_ebn0: mean.map(|mean| mean.ebn0),
            mean_cycles_per_frame: mean.map(|mean| mean.cycles_per_frame),
            memory_bits: Inventory::of_all(blocks).rams.iter().map(|ram| ram.width * ram.depth).sum(),
            estimate: estimated_blocks.iter().map(|block| block.resources).sum(),
            estimated_blocks,
            netlist: None,
            synthesis: None,
            synthesis_command: target.family().synth,
            synthesis_tool: None,
            device: None,
            fmax_mhz: None,
            clock_mhz: None,
            latency_us: None,
            last_beat_us: None,
            throughput_mbps: None,
            mean_throughput_mbps: None,
        }
    }

    /// The whole report on a block, and the Verilog that it is of.
    pub(crate) fn of(block: &dyn Block, conditions: Conditions, target: Target) -> Result<(Self, String)> {
        let subject = block.subject(conditions)?;
        let generated = block.generate()?;
        let verilog = generated.verilog();
        let netlist = Some(synthesis::checksum(&verilog));
        let mut report = Self { netlist, ..Self::new(&subject, &generated.shares(), target) };
        generated.options.clock_mhz().into_iter().for_each(|mhz| report.set_clock(mhz));
        Ok((report, verilog))
    }

    pub(crate) fn mean_bits_per_cycle(&self) -> Option<f64> {
        Some(self.bits_per_cycle * self.cycles_per_frame as f64 / self.mean_cycles_per_frame?)
    }

    /// Adds what Yosys finds, and with `route` what nextpnr does. It tells `begin` of each step.
    pub(crate) fn measure(&mut self, verilog: &str, route: bool, begin: impl Fn(&'static str)) -> Result<()> {
        synthesis::require(self.target, route)?;
        begin("synthesising");
        let netlist = synthesis::synthesise(&self.name, verilog, self.target)?;
        self.netlist = Some(synthesis::checksum(verilog));
        self.synthesis = Some(netlist.resources);
        self.synthesis_tool = Some(netlist.tool.clone());
        if route {
            begin("placing and routing");
            let Routed { device, fmax_mhz } = netlist.route()?;
            self.device = Some(device);
            self.fmax_mhz = Some(fmax_mhz);
            self.set_clock(fmax_mhz);
        }
        Ok(())
    }

    fn set_clock(&mut self, mhz: f64) {
        self.clock_mhz = Some(mhz);
        self.latency_us = Some(self.latency_cycles as f64 / mhz);
        self.last_beat_us = Some(self.last_beat_cycles as f64 / mhz);
        self.throughput_mbps = Some(self.bits_per_cycle * mhz);
        self.mean_throughput_mbps = self.mean_bits_per_cycle().map(|bits| bits * mhz);
    }

    pub(crate) fn facts(&self) -> Vec<(&'static str, String)> {
        let also = |value: Option<f64>, digits: usize, unit: &str| {
            value.map_or(String::new(), |value| format!(", {value:.digits$} {unit}"))
        };
        let at_worst = |cycles: usize, condition: &str| {
            let time = also(self.clock_mhz.map(|mhz| cycles as f64 / mhz), 2, "us");
            format!("{cycles} cycles at worst{time}, {condition}")
        };
        let mut facts = vec![("hardware", self.hardware.clone())];
        match self.deadline_cycles {
            Some(deadline) => facts.push(("deadline", at_worst(deadline, "to the last beat, under any load"))),
            None => facts.extend([
                ("latency", at_worst(self.latency_cycles, "to the first beat, when idle")),
                ("last beat", at_worst(self.last_beat_cycles, "when idle")),
                ("under load", at_worst(self.loaded_last_beat_cycles, "to the last beat, with frames back to back")),
            ]),
        }
        facts.extend([
            ("frame spacing", format!("{} cycles at worst", self.cycles_per_frame)),
            (
                "throughput",
                format!(
                    "{:.3} message bits a cycle at worst{}",
                    self.bits_per_cycle,
                    also(self.throughput_mbps, 1, "Mb/s")
                ),
            ),
        ]);
        if let (Some(ebn0), Some(cycles)) = (self.mean_ebn0, self.mean_cycles_per_frame) {
            let rate = also(self.mean_throughput_mbps, 1, "Mb/s");
            facts.push(("on average", format!("{cycles:.2} cycles a frame{rate}, at an Eb/N0 of {ebn0} dB")));
        }
        facts.push(("memory", format!("{} bits", self.memory_bits)));
        let caveat = self.target.family().caveat().map_or(String::new(), |caveat| format!(", but {caveat}"));
        let origin = self.device.map_or("as the design assumes".into(), |device| format!("routed on {device}{caveat}"));
        facts.extend(self.clock_mhz.map(|mhz| ("clock", format!("{mhz} MHz, {origin}"))));
        facts.extend(self.netlist.clone().map(|netlist| ("netlist", netlist)));
        facts
    }

    pub(crate) fn markdown(&self) -> String {
        format!(
            "<!-- {MARK} -->\n# {}\n\n{}\n{}",
            self.name,
            table::markdown_facts(&self.facts()),
            table::markdown(&self.resources())
        )
    }

    /// Titles, the blocks, and the totals.
    pub(crate) fn resources(&self) -> Vec<Vec<String>> {
        let family = self.target.family();
        let row = |name: String, Resources { luts, ffs, brams }| {
            vec![name, luts.to_string(), ffs.to_string(), brams.to_string()]
        };
        let titles = vec![
            family.title.into(),
            format!("LUT{}", family.lut_inputs),
            "flip-flops".into(),
            format!("{} RAMs", family.bram.title),
        ];
        let blocks = self.estimated_blocks.iter().filter(|share| share.resources != Resources::default());
        let blocks = blocks.map(|share| row(format!("{} x {}, estimate", share.count, share.name), share.resources));
        let synthesised = self
            .synthesis
            .zip(self.synthesis_tool.as_ref())
            .map(|(resources, tool)| row(format!("total, {tool}"), resources));
        [titles]
            .into_iter()
            .chain(blocks)
            .chain([row("total, estimate".into(), self.estimate)])
            .chain(synthesised)
            .collect()
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}. {MARK}.\n\n{}\n{}", self.name, table::facts(&self.facts()), table::text(&self.resources()))
    }
}
