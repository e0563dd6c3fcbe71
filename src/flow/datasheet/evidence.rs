//! What has been measured of a design, for its datasheet.

use std::path::Path;

use serde::Deserialize;
use serde_json::Value;

use crate::flow::target::{Resources, Target};
use crate::{Error, Result, files};

pub struct Evidence {
    /// The error rates of the bit-accurate model, for BPSK over AWGN.
    pub curve: Vec<CurvePoint>,
    pub reports: Vec<ToolReport>,
}

#[derive(Clone, Copy)]
pub struct CurvePoint {
    pub ebn0: f64,
    pub frames: u64,
    pub frame_errors: u64,
}

/// What `report --synth` or `report --route` has found, as its JSON has it.
#[derive(Deserialize)]
pub struct ToolReport {
    /// The file, for messages.
    #[serde(skip)]
    pub source: String,
    pub name: String,
    pub target: Target,
    /// The checksum of the Verilog that was measured.
    pub netlist: String,
    pub synthesis: Resources,
    pub synthesis_tool: String,
    pub device: Option<String>,
    pub fmax_mhz: Option<f64>,
}

/// Whether a name can stand in a Markdown table as it is.
fn is_plain(name: &str) -> bool {
    name.chars().all(|letter| letter.is_ascii_alphanumeric() || " .+-".contains(letter))
}

impl ToolReport {
    pub fn read(path: &Path) -> Result<Self> {
        let fault = |cause: String| Error::input(path.display(), cause);
        let text = files::read_text(path)?;
        if serde_json::from_str::<Value>(&text).is_ok_and(|json| json.get("synthesis") == Some(&Value::Null)) {
            return Err(fault("has only estimates; run `report` with --synth or --route".into()));
        }
        let report: Self = serde_json::from_str(&text)
            .map_err(|cause| fault(format!("is not the JSON of `report --route` or `report --synth`: {cause}")))?;
        let has_plain_names = report.device.iter().chain([&report.synthesis_tool]).all(|name| is_plain(name));
        if !has_plain_names || report.fmax_mhz.is_some_and(|mhz| mhz <= 0.0) {
            return Err(fault("names a device, a tool or a clock rate that no report has".into()));
        }
        Ok(Self { source: path.display().to_string(), ..report })
    }
}
