//! Fills in the datasheet.

use itertools::Itertools;

use super::report::{MEAN_FRAMES, Report, Subject};
use super::target::Target;
use super::{diagram, mean};
use crate::Design;
use crate::code::crc::Crc;
use crate::code::{Code, transform};
use crate::design::{Options, width_warning};
use crate::files::{bit_string, table};
use crate::model::Ensemble;
use crate::model::stop::{Stop, StopRule};
use crate::random::Random;
use crate::rtl::{Circuit, Field, ports, status};

const SENDING_A_COSET: &str = "XOR onto x the leader of one member, which the decoder will name, and send x[0] first.";

const SYSTEMATIC: &str =
    "\n   The code is systematic, so take instead the one codeword whose x has the bits at those positions.";

/// The bits of a worked frame that stand in one line.
const LINE_BITS: usize = 64;

pub fn text(circuit: &Circuit) -> String {
    let (design, blocks) = (circuit.design(), circuit.blocks());
    let (Ensemble { code, widths, .. }, hardware) = (&design.ensemble, design.hardware);
    let mean = mean::at_ebn0(circuit, design.design_ebn0, MEAN_FRAMES);
    let reports = Target::ALL
        .map(|target| Report::new(Subject::of(circuit), &blocks, target).with_mean(design.design_ebn0, mean));
    let values = [
        ("@ENCODER_FILES@", encoder_files(hardware.options)),
        ("@NAME@", design.name.clone()),
        ("@ABOUT@", about(design)),
        ("@DIAGRAM@", diagram::of(design)),
        ("@RESET@", hardware.options.reset().into()),
        ("@LEVEL@", hardware.options.reset_level().into()),
        ("@TID@", tid_ports(hardware.tid_bits)),
        ("@CRC@", crc_step(code.crc(), code.k())),
        ("@DIMENSION@", code.information().len().to_string()),
        ("@ENCODING@", if code.is_systematic() { SYSTEMATIC } else { "" }.into()),
        ("@SENDING@", sending(&design.ensemble)),
        ("@SENT@", sent_positions(code)),
        ("@FRAME@", worked_frame(&design.ensemble)),
        ("@WARNING@", width_note(hardware.bits_per_beat)),
        ("@STEP@", widths.step().to_string()),
        ("@LIMIT@", widths.channel_limit().to_string()),
        ("@DATA_IN@", (8 * hardware.llrs_per_beat).to_string()),
        ("@DATA_OUT@", hardware.bits_per_beat.to_string()),
        ("@BEATS_IN@", ports::beats_in(design).to_string()),
        ("@BEATS_OUT@", ports::beats_out(design).to_string()),
        ("@USER_BITS@", status::layout(design).width().to_string()),
        ("@USER@", field_table("m_axis_tuser", status::fields(design))),
        ("@FACTS@", table::markdown_facts(&reports[0].facts())),
        ("@RESOURCES@", reports.iter().map(|report| table::markdown(&report.resources())).join("\n")),
        ("@FROZEN@", rows(&code.clone().tightened().frozen_positions())),
        ("@ALGORITHM@", algorithm(design)),
    ];
    values.iter().fold(include_str!("datasheet.md").into(), |text, (key, value)| text.replace(key, value))
}

fn two_columns(titles: [&str; 2], rows: impl Iterator<Item = [String; 2]>) -> String {
    table::markdown(&[titles.map(String::from)].into_iter().chain(rows).map(Vec::from).collect_vec())
}

pub(super) fn field_table(port: &str, fields: Vec<Field>) -> String {
    two_columns(
        [&format!("`{port}`"), "meaning"],
        fields.into_iter().map(|field| [format!("`{}`", field.range()), field.about.into()]),
    )
}

/// The row of the table of files, if there is an encoder.
pub(super) fn encoder_files(options: Options) -> String {
    let row = "| `@NAME@_encoder*` | the encoder, with its own testbench and core; its header lists its ports |\n";
    if options.has_encoder { row.into() } else { String::new() }
}

pub(super) fn width_note(bits_per_beat: usize) -> String {
    width_warning(bits_per_beat).map_or(String::new(), |warning| format!("\nNote that {warning}.\n"))
}

fn tid_ports(bits: usize) -> String {
    let row = format!(
        "| `s_axis_tid`, `m_axis_tid` | in, out | {bits} | that of a frame's first beat leaves with all of its message |\n"
    );
    if bits > 0 { row } else { String::new() }
}

fn about(design: &Design) -> String {
    let (code, members) = (format!("({},{})", design.e(), design.k()), design.members().len());
    match design.list {
        Some(rule) => format!(
            "A polar list decoder for the {code} code. It keeps {} paths, and needs no sorter to choose\nthem.",
            rule.size
        ),
        None => format!(
            "A polar permutation decoder for the {code} code. It keeps the best of {members} successive-cancellation\ndecodings of each frame."
        ),
    }
}

fn algorithm(design: &Design) -> String {
    let has_crc = design.ensemble.code.crc().bits() > 0;
    if let Some(rule) = design.list {
        let winner = if has_crc {
            "The best path that passes the CRC wins. At most eight are tested."
        } else {
            "The best path wins."
        };
        let first = if rule.has_sc_pass() {
            " Plain SC runs beside it, and goes first where it settles the frame."
        } else {
            ""
        };
        return format!("## The list\n\n{winner}{first}\nEvery frame takes the same time.\n");
    }
    let numbered =
        design.members().iter().enumerate().map(|(number, member)| [number.to_string(), format!("`{member}`")]);
    format!(
        "## The ensemble\n\nMembers rank by {}metric, then by lowest number. {}\n\n{}",
        if has_crc { "CRC passed, then by " } else { "" },
        stop_in_words(design.ensemble.stop, has_crc),
        two_columns(["member", "its view of the frame"], numbered)
    )
}

fn rows(positions: &[usize]) -> String {
    positions.chunks(20).map(|row| row.iter().join(" ")).join("\n")
}

fn sending(ensemble: &Ensemble) -> String {
    match ensemble.code.matching() {
        _ if ensemble.has_cosets() => SENDING_A_COSET.into(),
        matching if matching.is_whole() => "Send x[0] first.".into(),
        matching => {
            format!("Send the {} bits of x that are listed below, by {}.", matching.e(), matching.mode().name())
        }
    }
}

fn sent_positions(code: &Code) -> String {
    if code.matching().is_whole() {
        return String::new();
    }
    let positions = rows(code.matching().sent());
    format!("Of the {} bits of x, these are sent, in this order:\n\n```text\n{positions}\n```\n\n", code.n())
}

fn stop_in_words(stop @ StopRule { kind, threshold, growth }: StopRule, has_crc: bool) -> String {
    if kind != Stop::Metric {
        return format!("The early stop is `{stop}`.");
    }
    let passes = if has_crc { "passes the CRC and " } else { "" };
    format!(
        "A frame ends as soon as the best candidate {passes}has\n\
         a metric of -{threshold} or better. Each repeat of the best lowers that bound by {growth}.\n\n\
         **The LLRs must be true to scale.** If they are too small, the decoder stops too soon, and its error rate falls back\n\
         toward that of plain SC. If they are too large, it runs longer."
    )
}

fn crc_step(crc: Crc, k: usize) -> String {
    if crc.bits() == 0 {
        return format!("Take the {k} message bits. This code has no CRC.");
    }
    let (bits, terms) = (crc.bits(), crc.terms());
    format!(
        "Append a CRC of {bits} bits to the {k} message bits. Its polynomial is {terms},\n   \
         or {crc:#} with the leading term. The register starts at zero and takes message bit 0 first, so that bit is the\n   \
         highest term of the dividend. Nothing is reflected, and there is no final XOR. The remainder is appended with\n   \
         its highest term first."
    )
}

/// One message at each step of the transmitter.
fn worked_frame(ensemble: &Ensemble) -> String {
    let (code, mut random) = (&ensemble.code, Random::new(1));
    // A message that began with zeros would hide a wrong order of bits.
    let message = [vec![true], random.bits(code.k() - 1)].concat();
    let (check, codeword) = (code.crc().remainder(message.iter().copied()), code.encode(&message));
    let mut u = codeword.clone();
    transform(&mut u);
    let in_coset = if ensemble.has_cosets() { ensemble.members[0].add_leader(codeword.clone()) } else { Vec::new() };
    let sent = if code.matching().is_whole() { Vec::new() } else { code.matching().send(&codeword) };
    let steps = [
        ("message", message),
        ("CRC", check),
        ("u", u),
        ("codeword", codeword),
        ("member 0", in_coset),
        ("sent", sent),
    ];
    let lines = steps.iter().filter(|(_, bits)| !bits.is_empty()).map(|(name, bits)| {
        format!("{name:10}{}", bits.chunks(LINE_BITS).map(|line| bit_string(line.iter().copied())).join("\n          "))
    });
    lines.collect_vec().join("\n")
}
