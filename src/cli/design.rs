//! `polarperm design`

use clap::Args;
use itertools::Itertools;
use serde_json::{Value, json};

use super::arguments::{DesignSource, Destination};
use super::print;
use crate::code::bit_string;
use crate::code::doubling::Doubling;
use crate::code::interleaver::Interleaver;
use crate::design::nr::NrDesign;
use crate::design::{AnyDesign, Architecture, Choice, HardwareKeys, Purpose, StatusWidth};
use crate::files::{Kind, table};
use crate::model::list::{ALL_TESTED, ListRule};
use crate::model::stop::{Stop, StopRule};
use crate::model::{Ensemble, Widths};
use crate::{Design, Distance, Error, LinkDesign, Result};

/// Shows a design; with -o, writes it with its frozen set and ensemble pinned
#[derive(Args)]
#[command(after_help = "Example:\n  polarperm design decoder.toml -o pinned.toml")]
pub struct Show {
    #[command(flatten)]
    file: DesignSource,
    /// For a link: shows the mode of this name or number
    #[arg(long, value_name = "M")]
    mode: Option<String>,
    /// Adds the minimum distance, and counts the words that have it
    #[arg(long)]
    distance: bool,
    #[command(flatten)]
    destination: Destination,
}

impl Show {
    pub fn run(self) -> Result<()> {
        let design = match &self.mode {
            Some(mode) => AnyDesign::OneCode(self.file.load(Some(mode))?.into()),
            None => self.file.load_any(Purpose::Model)?,
        };
        let (pinned, document, summary) = match &design {
            AnyDesign::OneCode(design) => {
                let distance = self.distance.then(|| design.distance()).transpose()?;
                (design.pinned(), document(design, distance), summary(design, distance))
            }
            AnyDesign::Link(_) if self.distance => return Err(Error::input("--distance", "needs a `--mode`")),
            AnyDesign::Link(design) => (design.pinned(), link_document(design), link_summary(design)),
            AnyDesign::Nr(_) if self.distance => {
                return Err(Error::input("--distance", "needs a design with one `[code]`, and not `[nr]`"));
            }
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

fn document(design: &Design, distance: Option<Distance>) -> Value {
    let mut document = keys(design);
    if let Some(Distance { min_distance, min_weight_words: words }) = distance {
        document["min_distance"] = min_distance.into();
        // JSON's readers have no wider whole numbers.
        document["min_weight_words"] = u64::try_from(words).map_or(json!(words as f64), Value::from);
    }
    document
}

fn list_keys(list: ListRule) -> Value {
    json!({
        "size": list.size,
        "adaptive": list.is_adaptive,
        "stages": list.stages.map(|_| list.sizes()),
        "margin": list.stages.map(|stages| stages.margin),
        "offers": list.offers,
        "leaf": list.leaf,
        "crc_tests": if list.crc_tests == ALL_TESTED { json!("all") } else { json!(list.crc_tests) },
    })
}

fn keys(design: &Design) -> Value {
    let code = design.code();
    let members = design.members();
    let widths = design.widths();
    let hardware = design.hardware();
    let stop = design.algorithm().as_ensemble().map_or(StopRule::from(Stop::Never), |ensemble| ensemble.stop);
    let core = HardwareKeys::choosing(hardware.core);
    let leaders = members.iter().filter_map(|member| member.leader_string());
    let of_the_decoding = json!({
        "name": design.name,
        "n": code.n(),
        "k": code.k(),
        "e": code.e(),
        "rate_matching": (code.e() != code.n()).then(|| code.matching().mode().spelling()),
        "interleaver": code.matching().interleaver().spelling(),
        "sent": (!code.matching().keeps_the_order()).then(|| code.matching().sent()),
        "flips": code.matching().has_flips().then(|| bit_string(code.matching().sent_flips())),
        "systematic": code.is_systematic(),
        "information": code.information(),
        "crc": code.crc().to_string(),
        "crc_bits": code.crc().bits(),
        "convolution": code.convolution().map(|taps| taps.to_string()),
        "frozen": code.frozen_positions(),
        "dynamic_frozen": code.dynamic_positions(),
        "ensemble": members.iter().map(|member| member.positions()).collect_vec(),
        "list": design.algorithm().list_rule().map(list_keys),
        "leaders": leaders.collect_vec(),
        "stop": stop.kind.spelling(),
        "stop_metric": (stop.kind == Stop::Metric).then_some(stop.threshold),
        "stop_step": (stop.kind == Stop::Metric).then_some(stop.growth),
        "normalise": widths.normalises(),
        "channel_bits": widths.channel,
        "internal_bits": widths.internal,
        "fraction_bits": widths.fraction,
        "llr_step": widths.step,
    });
    let of_the_hardware = json!({
        "period_cycles": design.spec().queue.map(|queue| queue.promise.period),
        "deadline_cycles": design.spec().queue.map(|queue| queue.promise.deadline),
        "architecture": core.architecture.or(Architecture::Folded).spelling(),
        "cores": hardware.cores,
        "frames": hardware.frames,
        "lanes": hardware.lanes,
        "depth": core.depth.or(1),
        "logic_levels": hardware.logic_levels,
        "recirculate": core.recirculate.or(false),
        "llrs_per_beat": hardware.llrs_per_beat,
        "bits_per_beat": hardware.bits_per_beat,
        "tid_bits": hardware.tid_bits,
        "framing": hardware.dma.framing.spelling(),
        "tkeep": hardware.dma.has_tkeep,
        "status_beat": hardware.dma.sends_status,
        "ram": design.options.ram.spelling(),
        "reset": design.options.reset_level(),
        "encoder": design.options.has_encoder,
        "clock_mhz": design.options.clock_mhz(),
    });
    [of_the_decoding, of_the_hardware].iter().filter_map(Value::as_object).flat_map(Clone::clone).collect()
}

/// What doubles a mode's code, unless its retransmissions repeat the first.
fn doubling(mode: &Design) -> Option<&Doubling> {
    mode.after(2).ok()?.code().doubling()
}

fn link_document(link: &LinkDesign) -> Value {
    let mode = |mode: &Design| {
        let copies =
            doubling(mode).map(|doubling| doubling.copies.iter().map(|copy| [copy.new, copy.old]).collect_vec());
        let mut document = keys(mode);
        document["name"] = mode.mode_name().into();
        document["copies"] = json!(copies);
        document
    };
    let harq = link.codebook.harq.map(|harq| json!({ "scheme": harq.scheme.spelling(), "processes": harq.processes }));
    json!({ "name": link.name, "harq": harq, "modes": link.modes().iter().map(mode).collect_vec() })
}

fn link_summary(link: &LinkDesign) -> String {
    let facts = [("name", link.name.clone()), ("bits", bits(link.modes()[0].widths())), ("decoder", link.summary())];
    format!("{}\n{}", table::facts(&facts), table::text(&link.table_of_modes()).trim_end())
}

fn nr_document(design: &NrDesign) -> Value {
    let spec = design.spec();
    let decoding = design.decoding();
    json!({
        "name": design.name,
        "links": decoding.formats.links.iter().map(ToString::to_string).collect_vec(),
        "max_a": decoding.formats.most_a,
        "max_e": decoding.formats.most_e,
        "list": { "size": decoding.list.size, "adaptive": decoding.list.is_adaptive },
        "normalise": decoding.core.normalises(),
        "channel_bits": decoding.input.channel,
        "fraction_bits": decoding.input.fraction,
        "internal_bits": decoding.core.internal,
        "internal_fraction_bits": decoding.core.fraction,
        "rntis": spec.ports.rntis,
        "status": StatusWidth::of(spec.ports).spelling(),
        "cores": spec.cores,
        "frames": spec.frames,
        "lanes": spec.lanes,
        "llrs_per_beat": spec.llrs_per_beat,
        "bits_per_beat": spec.bits_per_beat,
        "ram": design.options.ram.spelling(),
        "reset": design.options.reset_level(),
        "encoder": design.options.has_encoder,
        "clock_mhz": design.options.clock_mhz(),
    })
}

fn bits(widths: Widths) -> String {
    let normalised = if widths.normalises() { ", normalised" } else { "" };
    format!("{} channel, {} internal, {} fraction{normalised}", widths.channel, widths.internal, widths.fraction)
}

fn summary(design: &Design, distance: Option<Distance>) -> String {
    let code = design.code();
    let matching = (code.e() != code.n()).then(|| format!(", {} to {} bits", code.matching().mode().name(), code.e()));
    let taps = code.convolution().map_or(String::new(), |taps| format!(", PAC with the taps {taps}"));
    let interleaver = Some(code.matching().interleaver()).filter(|&interleaver| interleaver != Interleaver::None);
    let order = interleaver.map_or(String::new(), |interleaver| format!(", {} interleaver", interleaver.spelling()));
    let form = taps + &matching.unwrap_or_default() + &order + if code.is_systematic() { ", systematic" } else { "" };
    let mut facts = vec![
        ("name", design.name.clone()),
        ("code", format!("({},{}), {}{form}", code.n(), code.k(), code.crc().with_degree())),
        ("frozen", code.frozen_positions().iter().join(" ")),
        ("bits", bits(design.widths())),
    ];
    let dynamic = code.dynamic_positions().len();
    let share = format!(
        "{dynamic} of the {} frozen bits, with a register of {}",
        code.frozen_positions().len(),
        code.register_cells()
    );
    facts.extend((dynamic > 0).then_some(("dynamic", share)));
    let lightest = |distance: Distance| format!("{}, in {} words", distance.min_distance, distance.min_weight_words);
    facts.extend(distance.map(|distance| ("distance", lightest(distance))));
    facts.extend(design.mode_name().map(|mode| ("mode", mode.into())));
    facts.push(("hardware", design.hardware_summary()));
    let Some(Ensemble { members, stop, .. }) = design.algorithm().as_ensemble() else {
        return table::facts(&facts).trim_end().into();
    };
    let lists = design.algorithm().list_rule().map_or(String::new(), |rule| format!(", each a {rule}"));
    facts.push(("ensemble", format!("L = {}{lists}, stop {stop}", members.len())));
    table::facts(&facts)
        + &members.iter().enumerate().map(|(number, member)| format!("{number:8}  {member}")).join("\n")
}
