//! The 5G chain.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use polarperm::nr::{self, Link};
use polarperm::{Arithmetic, Simulation, bits};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use serde_json::json;

use crate::arguments::{self, Decoding, choice, exception, strs};
use crate::campaign::{Campaign, Task};
use crate::frames::{Job, LlrArray, Llrs, Piece, Results};
use crate::work::in_the_background;

#[pyclass(frozen, module = "polarperm._native")]
pub struct NrDesign(nr::Design);

#[pymethods]
impl NrDesign {
    #[new]
    fn new(path: Option<PathBuf>, overrides: Vec<String>) -> PyResult<Self> {
        nr::Design::load(path.as_deref(), &strs(&overrides)).map(Self).map_err(exception)
    }

    fn notes(&self) -> Vec<(bool, String)> {
        arguments::notes(self.0.notes())
    }

    fn verilog(&self, py: Python, encoder: bool) -> PyResult<String> {
        py.detach(|| if encoder { self.0.encoder_verilog() } else { self.0.verilog() }).map_err(exception)
    }
}

/// The attributes of `polarperm._options.Reception`.
#[derive(FromPyObject)]
struct Reception {
    n_id: Option<u16>,
    n_rnti: u16,
    false_alarms: Option<f64>,
}

#[pyclass(frozen, module = "polarperm._native")]
pub struct Chain(Arc<nr::Chain>);

#[pymethods]
impl Chain {
    #[new]
    fn new(
        design: &NrDesign,
        link: &str,
        a: usize,
        e: usize,
        rnti: u16,
        modulation: Option<&str>,
        reception: Reception,
    ) -> PyResult<Self> {
        let link = choice("link", link, &[("dci", Link::Dci), ("bch", Link::Bch), ("uci", Link::Uci)])?;
        let mut chain = nr::Chain::new(&design.0, link, a, e, rnti).map_err(exception)?;
        if let Some(n_id) = reception.n_id {
            chain = chain.scrambled(n_id, reception.n_rnti).map_err(exception)?;
        }
        if let Some(rate) = reception.false_alarms {
            chain = chain.false_alarms(rate).map_err(exception)?;
        }
        if let Some(modulation) = modulation {
            chain = chain.modulation(arguments::modulation(modulation)?);
        }
        Ok(Self(chain.into()))
    }

    /// n, k, the mode and the segments.
    fn describe(&self) -> (usize, usize, &'static str, usize) {
        (self.0.n(), self.0.k(), self.0.mode(), self.0.segments())
    }

    fn encode<'py>(&self, py: Python<'py>, payloads: PyReadonlyArray1<u8>) -> PyResult<Bound<'py, PyArray1<u8>>> {
        let payloads = payloads.as_slice()?;
        let encode = || Ok(bits::unpack(&self.0.encode(&bits::pack(payloads, self.0.a())?)?));
        Ok(py.detach(encode).map_err(exception)?.into_pyarray(py))
    }

    /// The qualities take the place of the metrics, and the winners stay 0.
    fn decode<'py>(&self, py: Python<'py>, llrs: LlrArray, decoding: Decoding) -> PyResult<Results<'py>> {
        let chain = &*self.0;
        let arithmetic = decoding.arithmetic();
        let job =
            Job { e: chain.e(), k: chain.a(), threads: decoding.threads, is_slow: arithmetic != Arithmetic::Fixed };
        let decoder = |piece: Piece| {
            let decoded = match piece.llrs {
                Llrs::Single(llrs) => chain.decode(llrs, arithmetic),
                Llrs::Double(llrs) => chain.decode(llrs, arithmetic),
                Llrs::Bytes(bytes) => chain.decode_bytes(bytes),
            }?;
            let qualities = match piece.llrs {
                Llrs::Single(llrs) => chain.qualities(llrs, &decoded.payloads),
                Llrs::Double(llrs) => chain.qualities(llrs, &decoded.payloads),
                Llrs::Bytes(bytes) => chain.qualities(bytes, &decoded.payloads),
            }?;
            piece.metrics.copy_from_slice(&qualities);
            bits::unpack_into(&decoded.payloads, piece.messages);
            piece.crc_ok.iter_mut().zip(decoded.crc_failed).for_each(|(place, has_failed)| *place = !has_failed);
            Ok(())
        };
        job.run(py, llrs.view()?, || Ok(decoder))
    }

    fn scale_warning(&self, llrs: LlrArray) -> PyResult<Option<String>> {
        Ok(match llrs.view()? {
            Llrs::Single(llrs) => self.0.scale_warning(llrs),
            Llrs::Double(llrs) => self.0.scale_warning(llrs),
            Llrs::Bytes(_) => None,
        })
    }

    fn simulate(
        &self,
        py: Python,
        task: Task,
        decoding: Decoding,
        campaign: Campaign,
        noise_only: bool,
    ) -> PyResult<String> {
        let chain = self.0.clone();
        in_the_background(py, decoding.threads, move |stop| {
            let simulation = if noise_only { Simulation::noise_only(&chain) } else { Simulation::nr(&chain) };
            campaign.run(simulation, &decoding, task, stop)
        })
    }

    /// The report, as JSON.
    fn report(&self, py: Python, target: &str) -> PyResult<String> {
        let target = arguments::target(target)?;
        Ok(json!(py.detach(|| self.0.report(target)).map_err(exception)?).to_string())
    }
}

#[pyclass(frozen, module = "polarperm._native")]
pub struct Search {
    design: nr::Design,
    sizes: Vec<usize>,
    rntis: Option<Vec<u16>>,
    reception: Reception,
    kept: Mutex<Option<nr::Search>>,
}

/// The frame, A, the RNTI, the message, the quality, and whether it is ambiguous.
type Find = (usize, usize, u16, Vec<u8>, f64, bool);

impl Search {
    fn make(&self) -> polarperm::Result<nr::Search> {
        let mut search = nr::Search::new(&self.design, &self.sizes)?;
        if let Some(rntis) = &self.rntis {
            search = search.rntis(rntis)?;
        }
        if let Some(n_id) = self.reception.n_id {
            search = search.scrambled(n_id, self.reception.n_rnti);
        }
        match self.reception.false_alarms {
            Some(rate) => search.false_alarms(rate),
            None => Ok(search),
        }
    }
}

#[pymethods]
impl Search {
    #[new]
    fn new(design: &NrDesign, sizes: Vec<usize>, rntis: Option<Vec<u16>>, reception: Reception) -> Self {
        Self { design: design.0.clone(), sizes, rntis, reception, kept: Mutex::default() }
    }

    /// Gives the finds, and any warning about the LLRs' scale.
    fn run(&self, py: Python, candidates: Vec<PyReadonlyArray1<f64>>) -> PyResult<(Vec<Find>, Option<String>)> {
        let candidates = candidates.iter().map(|llrs| llrs.as_slice()).collect::<Result<Vec<_>, _>>()?;
        py.detach(|| {
            // A call that finds the kept search in use makes its own. In the child of a `fork`, it would wait for ever.
            let kept = self.kept.try_lock().ok().and_then(|mut kept| kept.take());
            let mut search = kept.map_or_else(|| self.make(), Ok).map_err(exception)?;
            let finds = search.run(&candidates).map_err(exception)?.into_iter();
            let finds = finds
                .map(|find| (find.frame, find.a, find.rnti, bits::unpack(&find.message), find.quality, find.ambiguous));
            let outcome = (finds.collect(), search.scale_warning(&candidates));
            if let Ok(mut kept) = self.kept.try_lock() {
                *kept = Some(search);
            }
            Ok(outcome)
        })
    }
}

#[pyclass(frozen, module = "polarperm._native")]
pub struct Broadcast(nr::Broadcast);

#[pymethods]
impl Broadcast {
    #[new]
    fn new(design: &NrDesign, cell_id: u16, l_max: usize, false_alarms: Option<f64>) -> PyResult<Self> {
        let broadcast = nr::Broadcast::new(&design.0, cell_id, l_max).map_err(exception)?;
        match false_alarms {
            Some(rate) => broadcast.false_alarms(rate).map(Self).map_err(exception),
            None => Ok(Self(broadcast)),
        }
    }

    /// Takes the MIB as JSON.
    fn encode<'py>(&self, py: Python<'py>, mib: &str, ssb_index: usize) -> PyResult<Bound<'py, PyArray1<u8>>> {
        let mib = serde_json::from_str(mib).map_err(|error| PyValueError::new_err(format!("mib: {error}")))?;
        Ok(bits::unpack(&self.0.encode(&mib, ssb_index).map_err(exception)?).into_pyarray(py))
    }

    /// Gives the block as JSON, with a `warning` about the scale.
    fn decode(
        &self,
        py: Python,
        soft_bits: PyReadonlyArray1<f64>,
        ssb_indices: Option<Vec<usize>>,
        decoding: Decoding,
    ) -> PyResult<String> {
        let soft_bits = soft_bits.as_slice()?;
        let arithmetic = decoding.arithmetic();
        let block = py.detach(|| self.0.decode(soft_bits, ssb_indices.as_deref(), arithmetic)).map_err(exception)?;
        let block = json!({
            "crc_ok": !block.crc_failed,
            "mib": (!block.crc_failed && !block.is_extension).then_some(block.mib),
            "message": bits::unpack(&block.message),
            "ssb_indices": block.index_of_each(),
            "quality": block.quality,
            "warning": self.0.scale_warning(soft_bits).filter(|_| arithmetic == Arithmetic::Fixed),
        });
        Ok(block.to_string())
    }
}
