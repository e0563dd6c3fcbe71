//! The designs of a search as a table, as JSON and as a chart.

use itertools::Itertools;
use serde_json::{Value, json};

use super::{Candidate, Demand, MARGIN};
use crate::campaign::plot::{Chart, Mark, Series, Window};

const MOST_CURVES: usize = 10;

impl Demand {
    pub fn table(&self, candidates: &[Candidate]) -> Vec<Vec<String>> {
        let titles = ["design", "FER", "LUTs", "RAMs", "device", "cycles", "MHz", "us", "loaded", "Mb/s", "misses"]
            .map(String::from);
        let row = |one: &Candidate| {
            let about = |is_measured: bool| if is_measured { "" } else { "~" };
            let area = about(one.report.synthesis.is_some());
            let time = about(one.report.fmax_mhz.is_some());
            let mean = one.mean_mbps().map_or(String::new(), |mean| format!(", mean {mean:.1}"));
            let llrs_per_beat = one.design.hardware().llrs_per_beat;
            vec![
                format!("{}, {}, {llrs_per_beat} LLRs a beat", one.algorithm, one.report.hardware),
                format!("{:.1e}", one.counts.fer()),
                format!("{area}{}", one.resources().luts),
                format!("{area}{}", one.resources().brams),
                one.device().map_or("", |device| device.name).into(),
                one.report.last_beat_cycles.to_string(),
                format!("{time}{}", one.mhz()),
                format!("{time}{:.2}", one.last_beat_us()),
                format!("{time}{:.2}", one.loaded_last_beat_us()),
                format!("{time}{:.1}{mean}", one.mbps()),
                self.misses(one).iter().map(|(name, factor)| format!("{name} x{factor:.2}")).join(", "),
            ]
        };
        [titles.into()].into_iter().chain(candidates.iter().map(row)).collect()
    }

    /// What a reader of the table needs to know.
    pub fn legend(&self) -> String {
        format!(
            "~ marks an estimate or an assumed clock rate. A miss is the factor by which a design falls short.\n\
             Cycles and us count from the last beat in to the last beat out of an idle decoder; loaded is the same in us\n\
             for frames back to back.\n\
             Estimated LUTs count with a margin of {:.0}%, and the error rate at the top of its 95% interval.",
            100.0 * (MARGIN - 1.0)
        )
    }

    pub fn document(&self, one: &Candidate) -> Value {
        json!({
            "algorithm": one.algorithm,
            "fer": one.counts.fer(),
            "fer_high": one.counts.interval().1,
            "device": one.device().map(|device| device.name),
            "assumed_mhz": one.clock_mhz,
            "latency_us": one.latency_us(),
            "last_beat_us": one.last_beat_us(),
            "loaded_last_beat_us": one.loaded_last_beat_us(),
            "throughput_mbps": one.mbps(),
            "mean_throughput_mbps": one.mean_mbps(),
            "misses": self.misses(one).iter().map(|(name, _)| name).collect_vec(),
            "report": one.report,
        })
    }
}

/// Latency over area, with a curve for each of the first algorithms.
pub fn chart(frontier: &[Candidate]) -> Chart {
    let series = frontier.iter().unique_by(|one| &one.algorithm).take(MOST_CURVES).map(|first| {
        let own =
            frontier.iter().filter(|one| one.algorithm == first.algorithm).sorted_by_key(|one| one.resources().luts);
        let marks =
            own.map(|one| Mark { x: one.resources().luts as f64, y: one.last_beat_us(), range: None }).collect();
        Series { label: format!("{}: FER {:.1e}", first.algorithm, first.counts.fer()), marks, is_computed: false }
    });
    Chart {
        x_title: "LUTs, estimated".into(),
        y_title: "latency to the last beat (µs), estimated".into(),
        series: series.collect(),
        window: Window::default(),
        is_linear: false,
    }
}
