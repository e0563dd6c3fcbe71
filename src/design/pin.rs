//! Writes a resolved design as a file that leaves nothing to a construction or a default.

use super::choices::StatusWidth;
use super::file::{CodeKeys, DesignFile, EnsembleKeys, FixedKeys, HardwareKeys, ListKeys, NrKeys, StreamKeys};
use super::key::Key;
use super::settings::{Keys, section_of};
use crate::code::Code;
use crate::code::register::Taps;
use crate::ensemble::Spelling;
use crate::files::{Kind, MARK, seal};
use crate::model::Ensemble;
use crate::model::list::ListRule;
use crate::model::nr::NrDecoding;
use crate::model::stop::Stop;
use crate::rtl::nr::NrSpec;
use crate::rtl::spec::{Core, Hardware, Spec};

/// The keys that a file has, as sealed text under a comment.
pub fn text(kind: Kind, comment: &str, file: &impl Keys) -> String {
    let mut text = format!("# {MARK}. {comment}\n");
    let mut last_section = String::new();
    for entry in file.entries() {
        let Some(written) = &entry.written else { continue };
        let section = section_of(&entry.name);
        if section != last_section {
            text += &format!("\n[{section}]\n");
            last_section = section.into();
        }
        text += &format!("{} = {written}\n", entry.short_name());
    }
    seal::sealed(kind, &text)
}

pub fn of_one_code(spec: &Spec, design_ebn0: f64, allows_overload: bool) -> DesignFile {
    let widths = spec.widths();
    let fixed = FixedKeys {
        channel_bits: Key::of(widths.channel),
        internal_bits: Key::of(widths.internal),
        fraction_bits: Key::of(widths.fraction),
        internal_fraction_bits: Key::default(),
        normalise: Key::of(widths.normalises()),
    };
    let stream = spec.queue.map(|queue| StreamKeys {
        period: Key::of(queue.promise.period),
        deadline: Key::of(queue.promise.deadline),
        allow_overload: Key::of(allows_overload),
    });
    DesignFile {
        code: CodeKeys { design_ebn0: Key::of(design_ebn0), ..code_keys(spec.code()) },
        ensemble: spec.algorithm.as_ensemble().map(ensemble_keys).unwrap_or_default(),
        list: spec.algorithm.as_list().map(|list| list_keys(list.rule)).unwrap_or_default(),
        fixed,
        stream: stream.unwrap_or_default(),
        hardware: hardware_keys(spec.hardware),
        ..DesignFile::default()
    }
}

pub fn code_keys(code: &Code) -> CodeKeys {
    let matching = code.matching();
    CodeKeys {
        n: Key::of(code.n()),
        k: Key::of(code.k()),
        e: Key::of(code.e()),
        rate_matching: Key::of_option((code.e() != code.n()).then(|| matching.mode())),
        subblock_interleaver: Key::of(!matching.is_natural()),
        systematic: Key::of(code.is_systematic()),
        convolution: Key::of(code.convolution().unwrap_or(Taps::NONE)),
        crc: Key::of(code.crc()),
        frozen: Key::of(code.frozen_positions()),
        bit_reversed: Key::of(false),
        ..CodeKeys::default()
    }
}

fn ensemble_keys(Ensemble { members, stop, .. }: &Ensemble) -> EnsembleKeys {
    let has_a_threshold = stop.kind == Stop::Metric;
    let mut keys = EnsembleKeys {
        stop: Key::of(stop.kind),
        stop_metric: Key::of_option(has_a_threshold.then_some(stop.threshold)),
        stop_step: Key::of_option(has_a_threshold.then_some(stop.growth)),
        ..EnsembleKeys::default()
    };
    let spelling = Spelling::of(members);
    keys.members_key(spelling).set(members.iter().map(|member| spelling.write(member)).collect());
    keys
}

fn list_keys(rule: ListRule) -> ListKeys {
    let sizes = match rule.stages {
        Some(stages) => {
            ListKeys { stages: Key::of(rule.sizes()), margin: Key::of(stages.margin), ..ListKeys::default() }
        }
        None => plain_list_keys(rule),
    };
    ListKeys { offers: Key::of(rule.offers), leaf: Key::of(rule.leaf), crc_tests: Key::of(rule.crc_tests), ..sizes }
}

fn plain_list_keys(rule: ListRule) -> ListKeys {
    ListKeys { size: Key::of(rule.size), adaptive: Key::of(rule.is_adaptive), ..ListKeys::default() }
}

/// A core has only its own keys.
fn hardware_keys(hardware: Hardware) -> HardwareKeys {
    let core = hardware.core;
    HardwareKeys {
        cores: Key::of(hardware.cores),
        frames: Key::of_option((core == Core::List).then_some(hardware.frames)),
        lanes: Key::of_option((!core.is_unrolled()).then_some(hardware.lanes)),
        logic_levels: Key::of_option(core.is_unrolled().then_some(hardware.logic_levels)),
        llrs_per_beat: Key::of(hardware.llrs_per_beat),
        bits_per_beat: Key::of(hardware.bits_per_beat),
        tid_bits: Key::of(hardware.tid_bits),
        ..HardwareKeys::choosing(core)
    }
}

pub fn of_5g(spec: &NrSpec) -> DesignFile {
    let NrDecoding { ref formats, list, input, core } = spec.decoding;
    let nr = NrKeys {
        links: Key::of(formats.links.clone()),
        max_a: Key::of(formats.most_a),
        max_e: Key::of(formats.most_e),
        rntis: Key::of(spec.ports.rntis),
        status: Key::of(StatusWidth::of(spec.ports)),
    };
    let fixed = FixedKeys {
        channel_bits: Key::of(input.channel),
        internal_bits: Key::of(core.internal),
        fraction_bits: Key::of(input.fraction),
        internal_fraction_bits: Key::of(core.fraction),
        normalise: Key::of(core.normalises()),
    };
    let hardware = HardwareKeys {
        cores: Key::of(spec.cores),
        frames: Key::of(spec.frames),
        lanes: Key::of(spec.lanes),
        llrs_per_beat: Key::of(spec.llrs_per_beat),
        bits_per_beat: Key::of(spec.bits_per_beat),
        ..HardwareKeys::default()
    };
    DesignFile { nr, list: plain_list_keys(list), fixed, hardware, ..DesignFile::default() }
}
