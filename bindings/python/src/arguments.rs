//! From Python's strings and dictionaries to the library's types, and from its errors to exceptions.

use std::sync::atomic::AtomicBool;

use polarperm::{Arithmetic, Baseline, Error, Fading, Modulation, Simulation, Target};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use serde_json::json;

pub fn exception(error: Error) -> PyErr {
    match &error {
        // Keywords reach the library as the command's `--set` does, but their user has typed no such flag.
        Error::Input { place, cause } => {
            PyValueError::new_err(format!("{}: {cause}", place.trim_end_matches(" (--set)")))
        }
        Error::Io { source, .. } => std::io::Error::new(source.kind(), error.to_string()).into(),
        _ => PyRuntimeError::new_err(error.to_string()),
    }
}

pub fn choice<T: Copy>(argument: &str, given: &str, choices: &[(&str, T)]) -> PyResult<T> {
    choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(given)).map(|&(_, choice)| choice).ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(|(name, _)| name).collect();
        PyValueError::new_err(format!("{argument} must be one of {names:?}, not {given:?}"))
    })
}

pub fn target(name: &str) -> PyResult<Target> {
    choice(
        "target",
        name,
        &[("ice40", Target::Ice40), ("ecp5", Target::Ecp5), ("xc7", Target::Xc7), ("up5k", Target::Up5k)],
    )
}

pub fn modulation(name: &str) -> PyResult<Modulation> {
    use Modulation::{Bpsk, Qam16, Qam64, Qam256, Qpsk};
    choice(
        "modulation",
        name,
        &[("bpsk", Bpsk), ("qpsk", Qpsk), ("16qam", Qam16), ("64qam", Qam64), ("256qam", Qam256)],
    )
}

pub fn strs(overrides: &[String]) -> Vec<&str> {
    overrides.iter().map(String::as_str).collect()
}

/// The attributes of `polarperm._options.Decoding`.
#[derive(FromPyObject)]
pub struct Decoding {
    decoder: String,
    list_size: usize,
    float: bool,
    exact: bool,
    pub threads: usize,
}

impl Decoding {
    pub fn baseline(&self) -> PyResult<Option<Baseline>> {
        let scl = Some(Baseline::Scl(self.list_size));
        choice("decoder", &self.decoder, &[("own", None), ("ensemble", None), ("sc", Some(Baseline::Sc)), ("scl", scl)])
    }

    pub fn arithmetic(&self) -> Arithmetic {
        match (self.exact, self.float) {
            (true, _) => Arithmetic::Exact,
            (false, true) => Arithmetic::Float,
            (false, false) => Arithmetic::Fixed,
        }
    }
}

/// The attributes of `polarperm._options.Campaign`.
#[derive(FromPyObject)]
pub struct Campaign {
    channel: String,
    modulation: String,
    errors: u64,
    max_frames: u64,
    seed: u64,
    gain: Option<f64>,
    byte_mean: Option<f64>,
}

impl Campaign {
    /// Measures at the `value` of `ebn0`, `esn0` or `crossover`, and gives the point as JSON, with a `warning`.
    pub fn measure(
        &self,
        simulation: Simulation,
        decoding: &Decoding,
        (axis, value): (&str, f64),
        stop: &AtomicBool,
    ) -> PyResult<String> {
        let simulation = decoding
            .baseline()?
            .map_or(simulation, |baseline| simulation.baseline(baseline))
            .arithmetic(decoding.arithmetic())
            .modulation(modulation(&self.modulation)?)
            .fading(choice("channel", &self.channel, &[("awgn", Fading::None), ("rayleigh", Fading::Rayleigh)])?)
            .errors(self.errors)
            .max_frames(self.max_frames)
            .seed(self.seed)
            .interrupted_by(stop);
        let simulation = self.gain.map_or(simulation, |gain| simulation.gain(gain));
        let simulation = self.byte_mean.map_or(simulation, |mean| simulation.byte_mean(mean));
        let rate = match axis {
            "ebn0" => simulation.ebn0(value),
            "esn0" => simulation.esn0(value),
            _ => simulation.bsc(value),
        };
        let rate = rate.map_err(exception)?;
        let point = json!({
            axis: value,
            "gain": self.gain,
            "byte_mean": self.byte_mean,
            "frames": rate.frames,
            "frame_errors": rate.frame_errors,
            "bit_errors": rate.bit_errors,
            "undetected_errors": rate.undetected_errors,
            "cut_short": rate.cut_short,
            "false_alarms": rate.false_alarms,
            "ml_errors": rate.ml_errors,
            "fer": rate.fer,
            "fer_low": rate.fer_interval.0,
            "fer_high": rate.fer_interval.1,
            "ber": rate.ber,
            "bound_fer": rate.bound_fer,
            "warning": simulation.warning(),
        });
        Ok(point.to_string())
    }
}
