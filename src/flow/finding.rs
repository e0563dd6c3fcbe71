//! What has come of a co-simulation, in words and as JSON.

use serde_json::{Value, json};

use super::cosim::Outcome;
use super::streams;

pub struct Finding {
    pub facts: Vec<(&'static str, String)>,
    pub document: Value,
    pub mismatches: Vec<String>,
    pub waveform: Option<String>,
}

impl Finding {
    /// `ebn0` is that of its AWGN frames, if it had some.
    pub fn of_one_code(outcome: Outcome, ebn0: Option<f64>) -> Self {
        let (facts, document) = (summary(&outcome, ebn0), document(&outcome, ebn0));
        Self { facts, document, mismatches: outcome.findings, waveform: outcome.waveform }
    }

    pub fn of_5g(outcome: streams::Outcome) -> Self {
        let facts = vec![
            ("frames", format!("{}, back to back and again with stalls and resets", outcome.frames)),
            ("mismatches", outcome.mismatches.to_string()),
            ("passed", format!("{} frames without a flag", outcome.unflagged_frames)),
            ("cycles", format!("{} for all of them, back to back", outcome.cycles)),
        ];
        Self { facts, document: stream_document(&outcome), mismatches: outcome.findings, waveform: outcome.waveform }
    }

    /// The encoder's mismatches count with the decoder's.
    pub fn add_encoder(&mut self, encoder: streams::Outcome) {
        self.facts.push(("encoder", format!("{} frames, {} mismatches", encoder.frames, encoder.mismatches)));
        self.document["mismatches"] =
            (self.document["mismatches"].as_u64().unwrap_or(0) + encoder.mismatches as u64).into();
        self.document["encoder"] = stream_document(&encoder);
        self.mismatches.extend(encoder.findings.iter().map(|finding| format!("the encoder, {finding}")));
        self.waveform = self.waveform.take().or(encoder.waveform);
    }
}

fn stream_document(outcome: &streams::Outcome) -> Value {
    json!({
        "frames": outcome.frames,
        "mismatches": outcome.mismatches,
        "passed_frames": outcome.unflagged_frames,
        "cycles": outcome.cycles,
        "latency_cycles": outcome.latency_cycles,
        "cycles_per_frame": outcome.cycles_per_frame,
        "first_mismatches": outcome.findings,
    })
}

fn document(outcome: &Outcome, ebn0: Option<f64>) -> Value {
    json!({
        "frames": outcome.frames,
        "mismatches": outcome.mismatches,
        "latency_cycles": outcome.latency_cycles,
        "last_beat_cycles": outcome.last_beat_cycles,
        "loaded_last_beat_cycles": outcome.loaded_last_beat_cycles,
        "cycles_per_frame": outcome.cycles_per_frame,
        "mean_cycles_per_frame": outcome.mean_cycles_per_frame(),
        "mean_ebn0": ebn0,
        "awgn_frames": outcome.awgn_frames,
        "compared_exactly": outcome.compared_exactly,
        "noisy_frames": outcome.noisy_frames,
        "frame_errors": { "rtl": outcome.rtl_errors, "reference": outcome.reference_errors },
        "differ_from_reference": outcome.differ_from_reference,
        "first_mismatches": outcome.findings,
    })
}

fn summary(outcome: &Outcome, ebn0: Option<f64>) -> Vec<(&'static str, String)> {
    let Outcome { noisy_frames, rtl_errors, reference_errors, differ_from_reference, .. } = outcome;
    let cycles = |count: Option<usize>| count.map_or("not measured".into(), |count| format!("{count} cycles at worst"));
    let over = ebn0.map_or(String::new(), |ebn0| format!(" over {} AWGN frames at {ebn0} dB", outcome.awgn_frames));
    let mean = outcome.mean_cycles_per_frame().map_or(String::new(), |mean| format!(", {mean:.2} on average{over}"));
    let errors = match noisy_frames {
        0 => format!("unknown; the reference decides {differ_from_reference} messages otherwise"),
        _ => format!("{rtl_errors} by the RTL and {reference_errors} by the reference, in {noisy_frames} noisy frames"),
    };
    vec![
        ("frames", format!("{}, back to back and again with stalls, resets and misplaced tlast", outcome.frames)),
        ("mismatches", outcome.mismatches.to_string()),
        (
            "compared exactly",
            format!("{} frames without tie or saturation, with the reference", outcome.compared_exactly),
        ),
        ("frame errors", errors),
        ("latency", cycles(outcome.latency_cycles)),
        ("frame spacing", cycles(outcome.cycles_per_frame) + &mean),
    ]
}
