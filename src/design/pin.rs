//! Writes a resolved design as a file that leaves nothing to a construction or a default.

use toml_edit::{Array, DocumentMut, Item, Table, Value, value};

use super::hardware::CoreKeys;
use super::shape::MODES;
use super::{Design, FORMAT, Options, STOPS, spelling};
use crate::code::Code;
use crate::ensemble::Spelling;
use crate::files::{Kind, MARK, seal};
use crate::model::list::{ALL_TESTED, ListRule};
use crate::model::stop::Stop;
use crate::model::{Algorithm, Ensemble, Widths};
use crate::rtl::queue::Queue;

const POSITIONS_PER_LINE: usize = 16;

pub fn integer(number: usize) -> Item {
    value(number as i64)
}

pub fn section<const N: usize>(keys: [(&str, Item); N]) -> Item {
    Table::from_iter(keys).into()
}

/// An array with `per_line` items on each line.
fn lines(items: impl Iterator<Item = Value>, per_line: usize) -> Item {
    let placed = |(index, item): (usize, Value)| item.decorated(if index % per_line == 0 { "\n    " } else { " " }, "");
    let mut array: Array = items.enumerate().map(placed).collect();
    array.set_trailing_comma(true);
    array.set_trailing("\n");
    value(array)
}

pub fn code_section(code: &Code) -> Item {
    let frozen = code.frozen_positions().into_iter().map(|position| (position as i64).into());
    let matching = code.matching();
    let mut keys = section([("n", integer(code.n())), ("k", integer(code.k()))]);
    if !matching.is_whole() {
        keys["e"] = integer(code.e());
        keys["rate_matching"] = value(spelling(&MODES, matching.mode()));
        keys["subblock_interleaver"] = value(!matching.is_natural());
    }
    if code.is_systematic() {
        keys["systematic"] = value(true);
    }
    if let Some(taps) = code.convolution() {
        keys["convolution"] = value(taps.to_string());
    }
    keys["crc"] = value(code.crc().to_string());
    keys["frozen"] = lines(frozen, POSITIONS_PER_LINE);
    keys
}

/// A sealed design file of the present format, under a comment.
pub fn file<const N: usize>(kind: Kind, comment: &str, keys: [(&str, Item); N]) -> String {
    let document = DocumentMut::from(Table::from_iter([("format", integer(FORMAT))].into_iter().chain(keys)));
    seal::sealed(kind, &format!("# {MARK}. {comment}\n{document}"))
}

fn ensemble_section(Ensemble { members, stop, .. }: &Ensemble) -> Item {
    let written = Spelling::of(members);
    let mut keys = section([("stop", value(spelling(&STOPS, stop.kind)))]);
    if stop.kind == Stop::Metric {
        (keys["stop_metric"], keys["stop_step"]) = (value(stop.threshold), value(stop.growth));
    }
    keys[written.key().trim_start_matches("ensemble.")] = lines(members.iter().map(|member| written.write(member)), 1);
    keys
}

pub fn list_section(rule: ListRule) -> Item {
    let sizes: Array = rule.sizes().into_iter().map(|size| size as i64).collect();
    let mut keys = match rule.stages {
        Some(stages) => section([("stages", value(sizes)), ("margin", value(stages.margin))]),
        None => section([("size", integer(rule.size)), ("adaptive", value(rule.is_adaptive))]),
    };
    if !rule.is_plain() {
        (keys["offers"], keys["leaf"]) = (integer(rule.offers), integer(rule.leaf));
        keys["crc_tests"] = if rule.crc_tests == ALL_TESTED { value("all") } else { integer(rule.crc_tests) };
    }
    keys
}

pub fn add_normalising(fixed: &mut Item, widths: Widths) {
    if widths.normalises() {
        fixed["normalise"] = value(true);
    }
}

pub fn add_options(hardware: &mut Item, options: Options) {
    hardware["ram"] = value(options.ram_name());
    hardware["reset"] = value(options.reset_level());
    hardware["encoder"] = value(options.has_encoder);
    if let Some(mhz) = options.clock_mhz() {
        hardware["clock_mhz"] = value(mhz);
    }
}

pub fn text(design: &Design) -> String {
    let (hardware, widths) = (design.hardware(), design.widths());
    let CoreKeys { architecture, depth, recirculate } = CoreKeys::of(hardware.core);
    let mut code = code_section(design.code());
    code["design_ebn0"] = value(design.design_ebn0);
    let (kind, algorithm) = match design.algorithm() {
        Algorithm::Ensemble(ensemble) => ("ensemble", ensemble_section(ensemble)),
        Algorithm::List(list) => ("list", list_section(list.rule)),
        Algorithm::Scl(_) => unreachable!("a baseline is no design"),
    };
    let mut fixed = section([
        ("channel_bits", integer(widths.channel)),
        ("internal_bits", integer(widths.internal)),
        ("fraction_bits", integer(widths.fraction)),
    ]);
    add_normalising(&mut fixed, widths);
    let mut keys = section([
        ("architecture", value(architecture.to_string())),
        ("cores", integer(hardware.cores)),
        ("lanes", integer(hardware.lanes)),
        ("depth", integer(depth)),
        ("logic_levels", integer(hardware.logic_levels)),
        ("recirculate", value(recirculate)),
        ("llrs_per_beat", integer(hardware.llrs_per_beat)),
        ("bits_per_beat", integer(hardware.bits_per_beat)),
        ("tid_bits", integer(hardware.tid_bits)),
    ]);
    if design.algorithm().as_list().is_some() {
        keys["frames"] = integer(hardware.frames);
    }
    add_options(&mut keys, design.options);
    let stream = design.spec.queue.map_or(Item::None, |Queue { promise, .. }| {
        section([("period", integer(promise.period)), ("deadline", integer(promise.deadline))])
    });
    let sections = [
        ("name", value(&design.name)),
        ("code", code),
        (kind, algorithm),
        ("fixed", fixed),
        ("stream", stream),
        ("hardware", keys),
    ];
    file(Kind::Design, &format!("The frozen set and the {kind} are pinned."), sections)
}
