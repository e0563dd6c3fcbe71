//! Points as the rows of a table.

use serde_json::json;

use crate::api::simulation::sweep::Requirement;
use crate::campaign::results::Point;
use crate::files::table;

/// After the label and the setting: a key of a point, its title, and whether it is a rate.
const COLUMNS: [(&str, &str, bool); 23] = [
    ("frames", "frames", false),
    ("frame_errors", "errors", false),
    ("undetected_errors", "undetected", false),
    ("cut_short", "cut short", false),
    ("fer", "FER", true),
    ("fer_low", "95% from", true),
    ("fer_high", "to", true),
    ("ber", "BER", true),
    ("throughput", "bits/symbol", true),
    ("miss_rate", "misses", true),
    ("false_alarm_rate", "false alarm", true),
    ("ml_fer", "ML bound", true),
    ("bound_fer", "normal appr", true),
    ("rcu_fer", "RCU bound", true),
    ("converse_fer", "converse", true),
    ("union_fer", "union bound", true),
    ("fer_formula", "FER formula", true),
    ("index_error_rate", "index errs", true),
    ("index_error_bound", "their bound", true),
    ("mean_work", "SC passes", false),
    ("frames_per_second", "frames/s", false),
    ("mean_cycles_per_frame", "mean cycles", false),
    ("cycles_per_frame", "at worst", false),
];

/// A point's row of the table, under a heading where it opens a curve.
pub fn rows(point: &Point, previous: Option<&Point>) -> String {
    let values = json!(point);
    let mut titles = format!("{:>11}", point.setting.title());
    let mut cells = format!("{:>11}", point.setting.value());
    for (key, title, is_rate) in COLUMNS {
        if let Some(value) = values[key].as_f64() {
            titles += &format!(" {title:>11}");
            cells += &if is_rate { format!(" {value:>11.2e}") } else { format!(" {value:>11}") };
        }
    }
    // The rate after the last transmission has its column already.
    let earlier = values["fer_by_transmission"].as_array().and_then(|rates| Some(rates.split_last()?.1));
    for (number, rate) in (1..).zip(earlier.into_iter().flatten().filter_map(|rate| rate.as_f64())) {
        titles += &format!(" {:>11}", format!("FER after {number}"));
        cells += &format!(" {rate:>11.2e}");
    }
    match previous {
        Some(previous) if previous.fingerprint == point.fingerprint && previous.label == point.label => cells,
        _ => format!("{}{}\n{titles}\n{cells}", if previous.is_some() { "\n" } else { "" }, point.label),
    }
}

/// The SNR that each curve needs.
pub fn budget(required: &[Requirement]) -> String {
    let decibels = |snr: Option<f64>| snr.map_or("not reached".into(), |snr| format!("{snr:.2}"));
    let row = |line: &Requirement| vec![line.label.clone(), decibels(line.esn0), decibels(line.ebn0)];
    let head = ["needs, in dB", "Es/N0", "Eb/N0"].map(String::from).to_vec();
    format!("\n{}", table::text(&[head].into_iter().chain(required.iter().map(row)).collect::<Vec<_>>()).trim_end())
}
