//! `polarperm design`

use clap::Args;
use itertools::Itertools;
use serde_json::{Value, json};

use super::arguments::{DesignFile, Destination};
use super::print;
use crate::design::hardware::CoreKeys;
use crate::design::nr::NrDesign;
use crate::design::{AnyDesign, CHANNELS, MODES, Purpose, STOPS, spelling};
use crate::files::Kind;
use crate::files::table;
use crate::model::Ensemble;
use crate::model::stop::{Stop, StopRule};
use crate::{Design, Result};

/// Shows a design; with -o, writes it with its frozen set and ensemble pinned
#[derive(Args)]
#[command(after_help = "Example:\n  polarperm design decoder.toml -o pinned.toml")]
pub struct Show {
    #[command(flatten)]
    file: DesignFile,
    #[command(flatten)]
    destination: Destination,
}

impl Show {
    pub fn run(self) -> Result<()> {
        let design = self.file.load_any(Purpose::Model)?;
        let (pinned, document, summary) = match &design {
            AnyDesign::Fixed(design) => (design.pinned(), document(design), summary(design)),
            AnyDesign::Nr(design) => {
                (design.pinned(), nr_document(design), format!("{}: {}", design.name, design.summary()))
            }
        };
        let mut claims = design.protect(self.destination.claims());
        if let Some(target) = claims.optional_output(self.destination.output.as_deref(), Kind::Design)? {
            target.write(pinned)?;
            if target.is_stdout() {
                return Ok(());
            }
        }
        print::out(&if self.destination.json { print::json(document) } else { summary })
    }
}

fn document(design: &Design) -> Value {
    let (code, members, widths, hardware) = (design.code(), design.members(), design.widths(), design.hardware());
    let stop = design.algorithm().as_ensemble().map_or(StopRule::from(Stop::Never), |ensemble| ensemble.stop);
    let CoreKeys { architecture, depth, recirculate } = CoreKeys::of(hardware.core);
    let leaders = members.iter().filter_map(|member| member.leader_string());
    json!({
        "name": design.name,
        "n": code.n(),
        "k": code.k(),
        "e": code.e(),
        "rate_matching": (code.e() != code.n()).then(|| spelling(&MODES, code.matching().mode())),
        "sent": (!code.matching().is_whole()).then(|| code.matching().sent()),
        "systematic": code.is_systematic(),
        "information": code.information(),
        "crc": code.crc().to_string(),
        "crc_bits": code.crc().bits(),
        "frozen": code.frozen_positions(),
        "ensemble": members.iter().map(|member| member.positions()).collect_vec(),
        "list": design.algorithm().as_list().map(|list| json!({ "size": list.rule.size, "adaptive": list.rule.is_adaptive })),
        "leaders": leaders.collect_vec(),
        "stop": spelling(&STOPS, stop.kind),
        "stop_metric": (stop.kind == Stop::Metric).then_some(stop.threshold),
        "stop_step": (stop.kind == Stop::Metric).then_some(stop.growth),
        "design_channel": spelling(&CHANNELS, design.design_channel),
        "normalise": widths.normalises(),
        "channel_bits": widths.channel,
        "internal_bits": widths.internal,
        "fraction_bits": widths.fraction,
        "period_cycles": design.spec.queue.map(|queue| queue.promise.period),
        "deadline_cycles": design.spec.queue.map(|queue| queue.promise.deadline),
        "architecture": architecture.to_string(),
        "cores": hardware.cores,
        "lanes": hardware.lanes,
        "depth": depth,
        "logic_levels": hardware.logic_levels,
        "recirculate": recirculate,
        "llrs_per_beat": hardware.llrs_per_beat,
        "bits_per_beat": hardware.bits_per_beat,
        "tid_bits": hardware.tid_bits,
        "ram": design.options.ram_name(),
        "reset": design.options.reset_level(),
        "encoder": design.options.has_encoder,
        "clock_mhz": design.options.clock_mhz(),
    })
}

fn nr_document(design: &NrDesign) -> Value {
    let (spec, decoding) = (&design.spec, design.decoding());
    json!({
        "name": design.name,
        "links": decoding.links.iter().map(ToString::to_string).collect_vec(),
        "max_a": decoding.most_a,
        "max_e": decoding.most_e,
        "list": { "size": decoding.list.size, "adaptive": decoding.list.is_adaptive },
        "normalise": decoding.core.normalises(),
        "channel_bits": decoding.input.channel,
        "fraction_bits": decoding.input.fraction,
        "internal_bits": decoding.core.internal,
        "internal_fraction_bits": decoding.core.fraction,
        "lanes": spec.lanes,
        "llrs_per_beat": spec.llrs_per_beat,
        "bits_per_beat": spec.bits_per_beat,
        "ram": design.options.ram_name(),
        "reset": design.options.reset_level(),
        "encoder": design.options.has_encoder,
        "clock_mhz": design.options.clock_mhz(),
    })
}

fn summary(design: &Design) -> String {
    let (code, widths) = (design.code(), design.widths());
    let matching = (code.e() != code.n()).then(|| format!(", {} to {} bits", code.matching().mode().name(), code.e()));
    let form = matching.unwrap_or_default() + if code.is_systematic() { ", systematic" } else { "" };
    let normalised = if widths.normalises() { ", normalised" } else { "" };
    let mut facts = vec![
        ("name", design.name.clone()),
        ("code", format!("({},{}), CRC {}{form}", code.n(), code.k(), code.crc().with_degree())),
        ("frozen", code.frozen_positions().iter().join(" ")),
        (
            "bits",
            format!(
                "{} channel, {} internal, {} fraction{normalised}",
                widths.channel, widths.internal, widths.fraction
            ),
        ),
    ];
    facts.push(("hardware", design.hardware_summary()));
    let Some(Ensemble { members, stop, .. }) = design.algorithm().as_ensemble() else {
        return table::facts(&facts).trim_end().into();
    };
    facts.push(("ensemble", format!("L = {}, stop {stop}", members.len())));
    table::facts(&facts)
        + &members.iter().enumerate().map(|(number, member)| format!("{number:8}  {member}")).join("\n")
}
