//! What has come of a co-simulation, in words and as JSON.

use serde_json::{Value, json};

use super::cosim::{Errors, Outcome};

pub struct Finding {
    pub decoder: Outcome,
    pub encoder: Option<Outcome>,
    /// The Eb/N0 of the decoder's AWGN frames, if it had some.
    pub ebn0: Option<f64>,
}

impl Finding {
    /// The first few mismatches, in words.
    pub fn mismatches(&self) -> Vec<String> {
        let encoder_findings = self.encoder.iter().flat_map(|encoder| &encoder.findings);
        let encoder_findings = encoder_findings.map(|finding| format!("the encoder, {finding}"));
        self.decoder.findings.iter().cloned().chain(encoder_findings).collect()
    }

    pub fn waveform(&self) -> Option<&String> {
        self.decoder.waveform.as_ref().or_else(|| self.encoder.as_ref()?.waveform.as_ref())
    }

    /// The outcome as JSON. The encoder's mismatches count with the decoder's.
    pub fn document(&self) -> Value {
        let mut whole = document(&self.decoder, self.ebn0);
        if let Some(encoder) = &self.encoder {
            whole["mismatches"] = (self.decoder.mismatches + encoder.mismatches).into();
            whole["encoder"] = document(encoder, None);
        }
        whole
    }

    pub fn facts(&self) -> Vec<(&'static str, String)> {
        let Outcome { frames, mismatches, compared_exactly, unflagged_frames, cycles, .. } = self.decoder;
        let mut facts = vec![
            ("frames", format!("{frames}, back to back and again with stalls, resets and misplaced tlast")),
            ("mismatches", mismatches.to_string()),
            (
                "compared exactly",
                format!("{compared_exactly} frames that no tie or saturation decides, with the reference"),
            ),
        ];
        match self.decoder.errors {
            Some(errors) => facts.extend([("frame errors", errors_in_words(errors))].into_iter().chain(self.timing())),
            None => facts.extend([
                ("passed", format!("{unflagged_frames} frames without a flag")),
                ("cycles", format!("{cycles} for all of them, back to back")),
            ]),
        }
        if let (None, Some(ebn0)) = (self.decoder.errors, self.ebn0) {
            let frames = self.decoder.awgn_frames;
            let in_words = |mean| format!("{mean:.2} cycles on average over {frames} AWGN frames at {ebn0} dB");
            facts.extend(self.decoder.mean_cycles_per_frame().map(|mean| ("frame spacing", in_words(mean))));
        }
        let summary = |encoder: &Outcome| format!("{} frames, {} mismatches", encoder.frames, encoder.mismatches);
        facts.extend(self.encoder.iter().map(|encoder| ("encoder", summary(encoder))));
        facts
    }

    fn timing(&self) -> [(&'static str, String); 3] {
        let outcome = &self.decoder;
        let cycles =
            |count: Option<usize>| count.map_or("not measured".into(), |count| format!("{count} cycles at worst"));
        let over =
            self.ebn0.map_or(String::new(), |ebn0| format!(" over {} AWGN frames at {ebn0} dB", outcome.awgn_frames));
        let mean =
            outcome.mean_cycles_per_frame().map_or(String::new(), |mean| format!(", {mean:.2} on average{over}"));
        [
            ("latency", cycles(outcome.latency_cycles)),
            ("last beat", cycles(outcome.last_beat_cycles)),
            ("frame spacing", cycles(outcome.cycles_per_frame) + &mean),
        ]
    }
}

fn document(outcome: &Outcome, ebn0: Option<f64>) -> Value {
    let errors = outcome.errors;
    json!({
        "frames": outcome.frames,
        "mismatches": outcome.mismatches,
        "passed_frames": outcome.unflagged_frames,
        "cycles": outcome.cycles,
        "latency_cycles": outcome.latency_cycles,
        "last_beat_cycles": outcome.last_beat_cycles,
        "loaded_last_beat_cycles": outcome.loaded_last_beat_cycles,
        "cycles_per_frame": outcome.cycles_per_frame,
        "mean_cycles_per_frame": outcome.mean_cycles_per_frame(),
        "mean_ebn0": ebn0,
        "awgn_frames": outcome.awgn_frames,
        "compared_exactly": outcome.compared_exactly,
        "noisy_frames": errors.map(|errors| errors.noisy_frames),
        "frame_errors": errors.map(|errors| json!({ "rtl": errors.rtl_errors, "reference": errors.reference_errors })),
        "differ_from_reference": errors.map(|errors| errors.differ_from_reference),
        "first_mismatches": outcome.findings,
    })
}

fn errors_in_words(Errors { noisy_frames, rtl_errors, reference_errors, differ_from_reference }: Errors) -> String {
    match noisy_frames {
        0 => format!("unknown; the reference decides {differ_from_reference} messages otherwise"),
        _ => format!("{rtl_errors} by the RTL and {reference_errors} by the reference, in {noisy_frames} noisy frames"),
    }
}
