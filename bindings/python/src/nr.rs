//! The 5G chain.

use std::path::PathBuf;
use std::sync::Arc;

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use polarperm::nr::{self, Link};
use polarperm::{Arithmetic, Simulation};
use pyo3::prelude::*;

use crate::arguments::{self, Campaign, Decoding, choice, exception, strs};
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

    fn verilog(&self, py: Python, encoder: bool) -> PyResult<String> {
        py.detach(|| if encoder { Ok(self.0.encoder_verilog()) } else { self.0.verilog() }).map_err(exception)
    }
}

#[pyclass(frozen, module = "polarperm._native")]
pub struct Chain(Arc<nr::Chain>);

#[pymethods]
impl Chain {
    #[new]
    fn new(design: &NrDesign, link: &str, a: usize, e: usize, rnti: u16) -> PyResult<Self> {
        let link = choice("link", link, &[("dci", Link::Dci), ("bch", Link::Bch), ("uci", Link::Uci)])?;
        Ok(Self(nr::Chain::new(&design.0, link, a, e, rnti).map_err(exception)?.into()))
    }

    /// n, k, the mode and the segments.
    fn describe(&self) -> (usize, usize, &'static str, usize) {
        (self.0.n(), self.0.k(), self.0.mode(), self.0.segments())
    }

    fn encode<'py>(&self, py: Python<'py>, payloads: PyReadonlyArray1<u8>) -> PyResult<Bound<'py, PyArray1<u8>>> {
        let payloads = payloads.as_slice()?;
        Ok(py.detach(|| self.0.encode(payloads)).map_err(exception)?.into_pyarray(py))
    }

    /// Metrics and winners stay 0.
    fn decode<'py>(&self, py: Python<'py>, llrs: LlrArray, decoding: Decoding) -> PyResult<Results<'py>> {
        let (chain, arithmetic) = (&*self.0, decoding.arithmetic());
        let job = Job {
            lengths: (chain.e(), chain.a()),
            threads: decoding.threads,
            is_slow: arithmetic != Arithmetic::Fixed,
        };
        let decoder = |piece: Piece| {
            let decoded = match piece.llrs {
                Llrs::Single(llrs) => chain.decode(llrs, arithmetic),
                Llrs::Double(llrs) => chain.decode(llrs, arithmetic),
                Llrs::Bytes(bytes) => chain.decode_bytes(bytes),
            }?;
            piece.messages.copy_from_slice(&decoded.payloads);
            piece.crc_ok.copy_from_slice(&decoded.crc_ok);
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
        axis: String,
        value: f64,
        decoding: Decoding,
        campaign: Campaign,
        noise_only: bool,
    ) -> PyResult<String> {
        let chain = self.0.clone();
        in_the_background(py, decoding.threads, move |stop| {
            let simulation = if noise_only { Simulation::false_alarms(&chain) } else { Simulation::nr(&chain) };
            campaign.measure(simulation, &decoding, (&axis, value), stop)
        })
    }

    /// As JSON.
    fn report(&self, py: Python, target: &str) -> PyResult<String> {
        let target = arguments::target(target)?;
        Ok(serde_json::json!(py.detach(|| self.0.report(target)).map_err(exception)?).to_string())
    }
}
