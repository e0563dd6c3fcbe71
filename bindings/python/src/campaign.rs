//! One point of a simulation: measured here, handed to an executor, or worked on for another machine.

use std::path::PathBuf;
use std::sync::Mutex;
use std::sync::atomic::AtomicBool;

use polarperm::{Bound, Error, ErrorRate, Fading, Scale, Simulation, Workers};
use pyo3::prelude::*;
use serde_json::json;

use crate::arguments::{Decoding, choice, exception, modulation};

/// The attributes of `polarperm._options.Campaign`.
#[derive(FromPyObject)]
pub struct Campaign {
    channel: String,
    blocks: Option<usize>,
    modulation: String,
    errors: u64,
    max_frames: u64,
    seed: u64,
    gain: Option<f64>,
    byte_mean: Option<f64>,
    bounds: Vec<String>,
    results: Option<PathBuf>,
    label: Option<String>,
    transmissions: usize,
    min_confidence: Option<f64>,
}

#[derive(FromPyObject)]
pub enum Task {
    /// `ebn0`, `esn0` or `crossover`, its value, and a `polarperm._executor.Assignments` if others do the work.
    Point(String, f64, Option<Py<PyAny>>),
    Assignment(String),
    /// The frame error rate whose SNR is asked for.
    Target(f64),
}

impl Campaign {
    /// Gives a point as JSON, with a `warning`, or a required SNR, or the answer to an assignment.
    pub fn run(&self, simulation: Simulation, decoding: &Decoding, task: Task, stop: &AtomicBool) -> PyResult<String> {
        let bounds = self.bounds.iter().map(|name| bound(name)).collect::<PyResult<Vec<_>>>()?;
        let simulation = self.set_up(simulation, decoding)?.bounds(&bounds).interrupted_by(stop);
        let (axis, value, executor) = match task {
            Task::Assignment(assignment) => return simulation.work(&assignment).map_err(exception),
            Task::Target(fer) => return Ok(json!(simulation.required_snr(fer).map_err(exception)?).to_string()),
            Task::Point(axis, value, assignments) => (axis, value, assignments.map(Executor::new).transpose()?),
        };
        let simulation = executor.as_ref().map_or(simulation, |executor| simulation.workers(executor));
        let rate = match axis.as_str() {
            "ebn0" => simulation.ebn0(value),
            "esn0" => simulation.esn0(value),
            _ => simulation.bsc(value),
        };
        let raised = executor.as_ref().and_then(|executor| executor.raised.lock().ok()?.take());
        let mut point = self.point(rate.map_err(|error| raised.unwrap_or_else(|| exception(error)))?);
        point[axis] = value.into();
        point["warning"] = simulation.warning().into();
        Ok(point.to_string())
    }

    fn set_up<'a>(&'a self, simulation: Simulation<'a>, decoding: &Decoding) -> PyResult<Simulation<'a>> {
        let simulation = decoding
            .baseline()?
            .map_or(simulation, |baseline| simulation.baseline(baseline))
            .arithmetic(decoding.arithmetic())
            .modulation(modulation(&self.modulation)?)
            .fading(self.fading()?)
            .scale(self.scale())
            .transmissions(self.transmissions)
            .errors(self.errors)
            .max_frames(self.max_frames)
            .seed(self.seed);
        let simulation = self.min_confidence.map_or(simulation, |confidence| simulation.min_confidence(confidence));
        let simulation = self.results.as_ref().map_or(simulation, |path| simulation.results(path));
        Ok(self.label.as_ref().map_or(simulation, |label| simulation.label(label)))
    }

    /// `Campaign` has seen to it that `blocks` is given for that channel, and for no other.
    fn fading(&self) -> PyResult<Fading> {
        let blocks = Fading::Blocks(self.blocks.unwrap_or_default());
        choice("channel", &self.channel, &[("awgn", Fading::None), ("rayleigh", Fading::Rayleigh), ("blocks", blocks)])
    }

    /// `Campaign` has seen to it that at most one of the two is given.
    fn scale(&self) -> Scale {
        self.gain.map(Scale::Gain).or(self.byte_mean.map(Scale::ByteMean)).unwrap_or_default()
    }

    fn point(&self, rate: ErrorRate) -> serde_json::Value {
        json!({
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
            "rcu_fer": rate.rcu_fer,
            "converse_fer": rate.converse_fer,
            "union_fer": rate.union_fer,
            "fer_by_transmission": rate.throughput.map(|_| rate.fer_by_transmission.iter().flatten().collect::<Vec<_>>()),
            "throughput": rate.throughput,
            "mean_work": rate.mean_work,
        })
    }
}

fn bound(name: &str) -> PyResult<Bound> {
    use Bound::{Converse, Ml, Normal, Rcu, Union};
    choice("a bound", name, &[("normal", Normal), ("ml", Ml), ("rcu", Rcu), ("converse", Converse), ("union", Union)])
}

#[derive(Debug)]
struct Executor {
    assignments: Py<PyAny>,
    capacity: usize,
    /// The caller is to get the executor's own exception, which the library cannot carry.
    raised: Mutex<Option<PyErr>>,
}

impl Executor {
    fn new(assignments: Py<PyAny>) -> PyResult<Self> {
        let capacity = Python::attach(|py| assignments.getattr(py, "capacity")?.extract(py))?;
        Ok(Self { assignments, capacity, raised: Mutex::default() })
    }

    fn call<T>(&self, method: impl FnOnce(&pyo3::Bound<PyAny>) -> PyResult<T>) -> polarperm::Result<T> {
        Python::attach(|py| method(self.assignments.bind(py))).map_err(|raised| {
            self.raised.lock().expect("no thread panics").get_or_insert(raised);
            Error::Tool("the executor has failed".into())
        })
    }
}

impl Workers for Executor {
    fn capacity(&self) -> usize {
        self.capacity
    }

    fn submit(&self, assignment: String) -> polarperm::Result<()> {
        self.call(|assignments| assignments.call_method1("submit", (assignment,)).map(drop))
    }

    fn answer(&self) -> polarperm::Result<Option<String>> {
        self.call(|assignments| assignments.call_method0("answer")?.extract())
    }

    fn cancel(&self) {
        // The counts stand, whatever becomes of work that is no longer wanted.
        _ = self.call(|assignments| assignments.call_method0("cancel").map(drop));
    }
}
