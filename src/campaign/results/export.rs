//! Results as CSV.

use itertools::Itertools;
use serde_json::{Map, Value};

use super::Results;

impl Results {
    /// A row for each point, with a column for each key that any of them has.
    pub fn csv(&self) -> Vec<u8> {
        let rows =
            self.points.iter().filter_map(|point| serde_json::to_value(point).ok()?.as_object().cloned()).collect_vec();
        let keys = rows.iter().flat_map(Map::keys).unique().collect_vec();
        // A spreadsheet would run text that begins like a formula.
        let text =
            |text: &str| format!("{}{text}", if text.starts_with(['=', '+', '-', '@', '\t', '\r']) { "'" } else { "" });
        let cell =
            |value: Option<&Value>| value.map_or(String::new(), |value| value.as_str().map_or(value.to_string(), text));
        let mut writer = csv::Writer::from_writer(Vec::new());
        let header = keys.iter().map(|key| text(key)).collect_vec();
        let records = rows.iter().map(|row| keys.iter().map(|&key| cell(row.get(key))).collect());
        for record in std::iter::once(header).chain(records) {
            writer.write_record(record).expect("the rows are equally long");
        }
        writer.into_inner().expect("a vector takes any bytes")
    }
}
