//! `polarperm design`

use clap::Args;
use itertools::Itertools;
use serde_json::{Value, json};

use super::arguments::{AnyDesign, DesignFile, Destination};
use super::print;
use crate::design::{MODES, Purpose, STOPS, spelling};
use crate::files::Kind;
use crate::files::table;
use crate::model::Ensemble;
use crate::model::stop::Stop;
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
    let Ensemble { code, members, stop, widths } = &design.ensemble;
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
        "list": design.list.map(|rule| json!({ "size": rule.size, "adaptive": rule.is_adaptive })),
        "leaders": leaders.collect_vec(),
        "stop": spelling(&STOPS, stop.kind),
        "stop_metric": (stop.kind == Stop::Metric).then_some(stop.threshold),
        "stop_step": (stop.kind == Stop::Metric).then_some(stop.growth),
        "channel_bits": widths.channel,
        "internal_bits": widths.internal,
        "fraction_bits": widths.fraction,
        "architecture": design.hardware.architecture.to_string(),
        "cores": design.hardware.cores,
        "lanes": design.hardware.lanes,
        "depth": design.hardware.depth,
        "logic_levels": design.hardware.logic_levels,
        "recirculate": design.hardware.recirculate,
        "llrs_per_beat": design.hardware.llrs_per_beat,
        "bits_per_beat": design.hardware.bits_per_beat,
        "tid_bits": design.hardware.tid_bits,
        "reset": design.hardware.options.reset_level(),
        "encoder": design.hardware.options.has_encoder,
        "clock_mhz": design.hardware.options.clock_mhz(),
    })
}

fn nr_document(design: &crate::nr::design::Design) -> Value {
    json!({
        "name": design.name,
        "links": design.links.iter().map(ToString::to_string).collect_vec(),
        "max_a": design.most_a,
        "max_e": design.most_e,
        "list": { "size": design.list.size, "adaptive": design.list.is_adaptive },
        "channel_bits": design.input.channel,
        "fraction_bits": design.input.fraction,
        "internal_bits": design.core.internal,
        "internal_fraction_bits": design.core.fraction,
        "lanes": design.lanes,
        "llrs_per_beat": design.llrs_per_beat,
        "bits_per_beat": design.bits_per_beat,
        "reset": design.options.reset_level(),
        "encoder": design.options.has_encoder,
        "clock_mhz": design.options.clock_mhz(),
    })
}

fn summary(design: &Design) -> String {
    let Ensemble { code, members, stop, widths } = &design.ensemble;
    let matching = (code.e() != code.n()).then(|| format!(", {} to {} bits", code.matching().mode().name(), code.e()));
    let form = matching.unwrap_or_default() + if code.is_systematic() { ", systematic" } else { "" };
    let mut facts = vec![
        ("name", design.name.clone()),
        ("code", format!("({},{}), CRC {}{form}", code.n(), code.k(), code.crc().with_degree())),
        ("frozen", code.frozen_positions().iter().join(" ")),
        ("bits", format!("{} channel, {} internal, {} fraction", widths.channel, widths.internal, widths.fraction)),
    ];
    facts.push(("hardware", design.hardware_summary()));
    if design.list.is_some() {
        return table::facts(&facts).trim_end().into();
    }
    facts.push(("ensemble", format!("L = {}, stop {stop}", members.len())));
    table::facts(&facts)
        + &members.iter().enumerate().map(|(number, member)| format!("{number:8}  {member}")).join("\n")
}
