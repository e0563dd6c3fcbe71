//! Fills in the datasheet.

use itertools::Itertools;

use crate::Design;
use crate::circuit::inventory::Share;
use crate::code::bit_string;
use crate::code::crc::Crc;
use crate::code::{Code, transform};
use crate::ensemble::Member;
use crate::files::table;
use crate::flow::block::Subject;
use crate::flow::datasheet::{common_values, resources, two_columns};
use crate::flow::report::Report;
use crate::flow::target::Target;
use crate::flow::template::{counted, filled};
use crate::model::Ensemble;
use crate::model::Widths;
use crate::model::list::{ALL_TESTED, ListRule};
use crate::model::stop::{Stop, StopRule};
use crate::random::Random;
use crate::rtl::queue::Promise;

const SENDING_A_COSET: &str = "XOR onto x the leader of one member, which the decoder will name, and send x[0] first.";

const SHORTENED: &str = "\n   Then set u[i] = 0 for each i that is not among the sent positions below.";

const SYSTEMATIC: &str =
    "\n   The code is systematic, so take instead the one codeword whose x has the bits at those positions.";

const NEEDING_TRUE_LLRS: &str = "\n\n\
    **The LLRs must be true to scale.** If they are too small or too large, the decoder runs longer, and rounding or\n\
    saturation adds errors.";

/// The bits of a worked frame that stand in one line.
const LINE_BITS: usize = 64;

pub fn text(design: &Design, subject: &Subject, shares: &[Share]) -> String {
    let spec = design.spec();
    let code = design.code();
    let widths = design.widths();
    let hardware = design.hardware();
    let first_coset = design.members().first().filter(|member| member.leader().is_some());
    let values = [
        ("@ABOUT@", about(design)),
        ("@HARDWARE@", subject.summary.clone()),
        ("@DIAGRAM@", hardware.core.blueprint().diagram().trim_start_matches('\n').into()),
        ("@TID@", tid_ports(hardware.tid_bits)),
        ("@CRC@", crc_step(code.crc(), code.k())),
        ("@FROZEN_VALUES@", frozen_values(code)),
        ("@DIMENSION@", code.information().len().to_string()),
        ("@PRECODING@", precoding(code)),
        ("@SYSTEMATIC@", if code.is_systematic() { SYSTEMATIC } else { "" }.into()),
        ("@SENDING@", sending(code, first_coset)),
        ("@SENT@", sent_positions(code)),
        ("@FRAME@", worked_frame(code, first_coset)),
        ("@VERDICT@", spec.queue.map_or(String::new(), |_| super::verdict::text(design))),
        ("@SCALE@", scale(widths)),
        ("@LOAD@", load(subject.timing.promise)),
        ("@BEATS_IN@", counted(spec.beats_in(), "beat")),
        ("@BEATS_OUT@", counted(spec.beats_out(), "beat")),
        ("@FACTS@", table::markdown_facts(&Report::new(subject, shares, Target::Ecp5).facts())),
        ("@RESOURCES@", resources(subject, shares)),
        ("@FROZEN@", rows(&code.clone().tightened().frozen_positions())),
        ("@ALGORITHM@", algorithm(design)),
    ];
    let common = common_values(&design.name, design.options, hardware.llrs_per_beat, hardware.bits_per_beat);
    filled(&filled(include_str!("datasheet.md"), &common), &values)
}

fn scale(widths: Widths) -> String {
    if widths.normalises() {
        return format!(
            "An LLR is ln(P(0)/P(1)) in two's complement, at any scale that gives its frame a mean magnitude of 6 to 64. The\n\
             decoder finds each frame's gain, and the metric counts steps of {} behind that gain. -128 is taken as -127.",
            widths.step
        );
    }
    let step = widths.step;
    let limit = widths.channel_limit();
    format!(
        "An LLR is ln(P(0)/P(1)) in two's complement, in steps of {step}. A byte beyond ±{limit} saturates, -128 too."
    )
}

fn load(promise: Option<Promise>) -> String {
    match promise {
        None => {
            "Under load, frames come as fast as the\ndecoder takes them, and each waits behind those before it.".into()
        }
        Some(Promise { period, deadline }) => format!(
            "Then `s_axis_tready` is high for\nevery beat of frames that begin {period} cycles apart or more, and each frame has \
             left within {deadline} cycles, whatever it\nholds. Under overload, frames run fewer members or stages. A frame that comes early \
             waits for its period."
        ),
    }
}

fn tid_ports(bits: usize) -> String {
    let row = format!(
        "| `s_axis_tid`, `m_axis_tid` | in, out | {bits} | that of a frame's first beat leaves with all of its message |\n"
    );
    if bits > 0 { row } else { String::new() }
}

fn about(design: &Design) -> String {
    let code = format!("({},{})", design.e(), design.k());
    let members = design.members().len();
    match design.algorithm().as_list() {
        Some(list) => format!(
            "A polar list decoder for the {code} code. It keeps {} paths, and needs no sorter to choose\nthem.",
            list.rule.size
        ),
        None if members == 1 => format!("A successive-cancellation decoder for the {code} polar code."),
        None => format!(
            "A polar permutation decoder for the {code} code. It keeps the best of {members} successive-cancellation\ndecodings of each frame."
        ),
    }
}

fn algorithm(design: &Design) -> String {
    let has_crc = design.code().crc().bits() > 0;
    let list = design.algorithm().as_list().map(|list| list_section(list.rule, has_crc));
    let ensemble = design.algorithm().as_ensemble().map(|ensemble| ensemble_section(ensemble, has_crc));
    list.or(ensemble).unwrap_or_default()
}

/// What is done to u before the transform.
fn precoding(code: &Code) -> String {
    match code.convolution() {
        Some(taps) => format!(
            "\n   Call that v, and take its convolution with the taps {taps} as u: u[i] is the XOR of v[i] and of v[i - j] for j = {}.{}",
            taps.delays().join(", "),
            if code.matching().shortened().is_empty() { "" } else { SHORTENED }
        ),
        None if code.has_constraints() => {
            "\n   Then, from the lowest position up, make each frozen bit the XOR of the other positions in its row of\n   \
             `code.constraints`, in the pinned design."
                .into()
        }
        None => String::new(),
    }
}

fn list_section(rule: ListRule, has_crc: bool) -> String {
    let winner = match rule.crc_tests {
        _ if !has_crc => "The best path wins.".into(),
        ALL_TESTED => "The best path that passes the CRC wins.".into(),
        tests => format!("The best path that passes the CRC wins. At most {tests} are tested."),
    };
    let staging = match rule.stages {
        Some(stages) => format!(
            " The list has {} paths in turn, until its result is {} LLR units ahead\nof all that it has dropped.",
            rule.sizes().iter().join(", "),
            stages.margin
        ),
        None if rule.has_sc_pass() => " Plain SC has the first word, where it settles the frame.".into(),
        None => String::new(),
    };
    format!("## The list\n\n{winner}{staging}\n")
}

fn ensemble_section(Ensemble { members, stop, widths, .. }: &Ensemble, has_crc: bool) -> String {
    let numbered = members.iter().enumerate().map(|(number, member)| [number.to_string(), format!("`{member}`")]);
    format!(
        "## The ensemble\n\nMembers rank by {}metric, then by lowest number. {}\n\n{}",
        if has_crc { "CRC passed, then by " } else { "" },
        stop_in_words(*stop, has_crc, *widths),
        two_columns(["member", "its view of the frame"], numbered)
    )
}

fn rows(positions: &[usize]) -> String {
    positions.chunks(20).map(|row| row.iter().join(" ")).join("\n")
}

fn sending(code: &Code, first_coset: Option<&Member>) -> String {
    match code.matching() {
        _ if first_coset.is_some() => SENDING_A_COSET.into(),
        matching if matching.keeps_the_order() => "Send x[0] first.".into(),
        matching if matching.e() == matching.n() => "Send the bits of x in the order that is listed below.".into(),
        matching => {
            format!("Send the {} bits of x that are listed below, by {}.", matching.e(), matching.mode().name())
        }
    }
}

fn sent_positions(code: &Code) -> String {
    if code.matching().keeps_the_order() {
        return String::new();
    }
    let positions = rows(code.matching().sent());
    format!("Of the {} bits of x, these are sent, in this order:\n\n```text\n{positions}\n```\n\n", code.n())
}

fn stop_in_words(stop @ StopRule { kind, threshold, growth, .. }: StopRule, has_crc: bool, widths: Widths) -> String {
    if kind != Stop::Metric {
        return format!("The early stop is `{stop}`.");
    }
    let scale = if widths.normalises() { "" } else { NEEDING_TRUE_LLRS };
    let passes = if has_crc { "passes the CRC and " } else { "" };
    format!(
        "A frame ends as soon as the best candidate {passes}has\n\
         a metric of -{threshold} or better. Each repeat of the best lowers that bound by {growth}. A frame with\n\
         more weak or saturated LLRs than AWGN gives must do better by as much as they leave it in doubt.{scale}"
    )
}

fn frozen_values(code: &Code) -> String {
    match code.frozen_values() {
        [] => "0".into(),
        values => format!("these bits, from the lowest position up: `{}`", bit_string(values.iter().copied())),
    }
}

fn crc_step(crc: Crc, k: usize) -> String {
    if crc.bits() == 0 {
        return format!("Take the {k} message bits. This code has no CRC.");
    }
    let bits = crc.bits();
    let terms = crc.terms();
    if crc.is_from_the_catalogue() {
        return format!(
            "Append {crc} to the {k} message bits. They are its bytes, each with its lowest bit first, and the {bits} bits\n   \
             of its value follow from the lowest up."
        );
    }
    let start = if crc.start == 0 { "zero".into() } else { format!("{:#x}", crc.start) };
    let final_xor =
        if crc.final_xor == 0 { "no final XOR".into() } else { format!("a final XOR of {:#x}", crc.final_xor) };
    format!(
        "Append a CRC of {bits} bits to the {k} message bits. Its polynomial is {terms},\n   \
         or {crc:#} with the leading term. The register starts at {start} and takes message bit 0 first, so that bit is the\n   \
         highest term of the dividend. Nothing is reflected, and there is {final_xor}. The remainder is appended with\n   \
         its highest term first."
    )
}

/// One message at each step of the transmitter.
fn worked_frame(code: &Code, first_coset: Option<&Member>) -> String {
    let mut random = Random::new(1);
    // A message that began with zeros would hide a wrong order of bits.
    let message = [vec![true], random.bits(code.k() - 1)].concat();
    let plus =
        |bits: Vec<bool>, constant: Vec<bool>| bits.iter().zip(constant).map(|(bit, flip)| bit ^ flip).collect_vec();
    let check = plus(code.crc().remainder(message.iter().copied()), code.crc().of_zeros(code.k()));
    let codeword = plus(code.encode(&message), code.matching().flips());
    let mut u = codeword.clone();
    transform(&mut u);
    let in_coset = first_coset.map_or(Vec::new(), |member| member.add_leader(codeword.clone()));
    let sent = if code.matching().keeps_the_order() { Vec::new() } else { code.transmit(&message) };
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
