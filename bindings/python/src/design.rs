//! A design for one code.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use polarperm::{Arithmetic, Baseline, CheckNode, Decision, Decoder, Simulation, bits};
use pyo3::prelude::*;

use crate::arguments::{self, Decoding, exception, strs};
use crate::campaign::{Campaign, Task};
use crate::frames::{Job, LlrArray, Llrs, Piece, Results};
use crate::work::in_the_background;

#[pyclass(frozen, module = "polarperm._native")]
pub struct Design(Arc<polarperm::Design>, KeptDecoder);

/// The decoder of an earlier call. Making one takes far longer than a frame does.
type KeptDecoder = Mutex<Option<Decoder>>;

/// A candidate's message, its metric, its member or rank, and whether it passes the CRC.
type Candidate = (Vec<u8>, f64, usize, bool);

#[pymethods]
impl Design {
    #[new]
    fn new(py: Python, text: String, overrides: Vec<String>) -> PyResult<Self> {
        Self::made(py, move || polarperm::Design::parse_with(&text, &strs(&overrides)))
    }

    #[staticmethod]
    fn read(py: Python, path: PathBuf, overrides: Vec<String>) -> PyResult<Self> {
        Self::made(py, move || polarperm::Design::load(path, &strs(&overrides)))
    }

    fn name(&self) -> &str {
        self.0.name()
    }

    /// n, k and e.
    fn lengths(&self) -> (usize, usize, usize) {
        (self.0.n(), self.0.k(), self.0.e())
    }

    fn notes(&self) -> Vec<(bool, String)> {
        arguments::notes(self.0.notes())
    }

    fn frozen(&self) -> Vec<usize> {
        self.0.frozen()
    }

    fn members(&self) -> Vec<Vec<usize>> {
        self.0.members().iter().map(|member| member.positions().to_vec()).collect()
    }

    fn pinned(&self) -> String {
        self.0.pinned()
    }

    fn encode<'py>(&self, py: Python<'py>, messages: PyReadonlyArray1<u8>) -> PyResult<Bound<'py, PyArray1<u8>>> {
        let messages = messages.as_slice()?;
        let encode = || Ok(bits::unpack(&self.0.encode(&bits::pack(messages, self.0.k())?)?));
        Ok(py.detach(encode).map_err(exception)?.into_pyarray(py))
    }

    fn quantise<'py>(&self, py: Python<'py>, llrs: PyReadonlyArray1<f64>) -> PyResult<Bound<'py, PyArray1<i8>>> {
        let llrs = llrs.as_slice()?;
        Ok(py.detach(|| self.0.quantise_all(llrs)).map_err(exception)?.into_pyarray(py))
    }

    fn decode<'py>(&self, py: Python<'py>, llrs: LlrArray, decoding: Decoding) -> PyResult<Results<'py>> {
        let design = &*self.0;
        let baseline = decoding.baseline()?;
        let rule = if let Arithmetic::Float(rule) = decoding.arithmetic() { Some(rule) } else { None };
        let is_slow = rule.is_some() || matches!(baseline, Some(Baseline::Scl(_)));
        let job = Job { e: design.e(), k: design.k(), threads: decoding.threads, is_slow };
        match rule {
            Some(rule) => job.run(py, llrs.view()?, || Ok(|piece: Piece| in_floats(design, baseline, rule, piece))),
            None => job.run(py, llrs.view()?, || {
                // One thread at a time gets the kept decoder, and the others make their own.
                let mut kept = self.1.try_lock().ok().filter(|_| baseline.is_none());
                let mut unshared =
                    baseline.map(|baseline| baseline.decoder(design)).transpose()?.map(Decoder::with_confidence);
                Ok(move |piece: Piece| {
                    let place = kept.as_deref_mut().unwrap_or(&mut unshared);
                    in_fixed_point(
                        place.get_or_insert_with(|| Decoder::new(design).with_confidence()),
                        design.k(),
                        piece,
                    )
                })
            }),
        }
    }

    fn candidates(&self, py: Python, llrs: PyReadonlyArray1<f64>) -> PyResult<Vec<Candidate>> {
        let llrs = llrs.as_slice()?;
        let candidates = py.detach(|| self.0.candidates(llrs)).map_err(exception)?.into_iter();
        let fields = |decision: Decision| {
            (bits::unpack(&decision.message), decision.metric, decision.winner, !decision.crc_failed)
        };
        Ok(candidates.map(fields).collect())
    }

    fn distance(&self, py: Python) -> PyResult<(usize, u128)> {
        let design = self.0.clone();
        let distance = in_the_background(py, 0, move |_| design.distance().map_err(exception))?;
        Ok((distance.min_distance, distance.min_weight_words))
    }

    fn scale_warning(&self, llrs: LlrArray) -> PyResult<Option<String>> {
        Ok(match llrs.view()? {
            Llrs::Single(llrs) => self.0.scale_warning(llrs),
            Llrs::Double(llrs) => self.0.scale_warning(llrs),
            Llrs::Bytes(_) => None,
        })
    }

    fn simulate(&self, py: Python, task: Task, decoding: Decoding, campaign: Campaign) -> PyResult<String> {
        let design = self.0.clone();
        in_the_background(py, decoding.threads, move |stop| {
            campaign.run(Simulation::new(&design), &decoding, task, stop)
        })
    }

    fn verilog(&self, py: Python, encoder: bool) -> PyResult<String> {
        let design = self.0.clone();
        let make = if encoder { polarperm::Design::encoder_verilog } else { polarperm::verilog };
        in_the_background(py, 0, move |_| make(&design).map_err(exception))
    }

    /// The report, as JSON.
    fn report(&self, py: Python, target: &str, synth: bool, route: bool) -> PyResult<String> {
        let design = self.0.clone();
        let target = arguments::target(target)?;
        in_the_background(py, 0, move |_| {
            let report = match (route, synth) {
                (true, _) => design.route(target),
                (false, true) => design.synthesise(target),
                (false, false) => design.report(target),
            };
            Ok(serde_json::json!(report.map_err(exception)?).to_string())
        })
    }
}

impl Design {
    /// Makes a design in the background, since the search for a code can take a while.
    fn made(
        py: Python,
        make: impl FnOnce() -> polarperm::Result<polarperm::Design> + Send + 'static,
    ) -> PyResult<Self> {
        in_the_background(py, 0, move |_| Ok(Self(make().map_err(exception)?.into(), KeptDecoder::default())))
    }
}

fn in_fixed_point(decoder: &mut Decoder, k: usize, piece: Piece) -> polarperm::Result<()> {
    let decisions = match piece.llrs {
        Llrs::Single(llrs) => decoder.decode_llrs(llrs),
        Llrs::Double(llrs) => decoder.decode_llrs(llrs),
        Llrs::Bytes(bytes) => decoder.decode(bytes),
    }?;
    for (message, bytes) in decisions.messages().zip(piece.messages.chunks_mut(k)) {
        bits::unpack_into(message, bytes);
    }
    piece.metrics.iter_mut().zip(decisions.metrics()).for_each(|(place, metric)| *place = metric);
    piece.winners.iter_mut().zip(decisions.winners()).for_each(|(place, winner)| *place = winner as i64);
    piece.crc_ok.iter_mut().zip(decisions.crc_failed()).for_each(|(place, has_failed)| *place = !has_failed);
    piece.confidences.iter_mut().zip(decisions.confidences()).for_each(|(place, confidence)| *place = confidence);
    Ok(())
}

fn in_floats(
    design: &polarperm::Design,
    baseline: Option<Baseline>,
    rule: CheckNode,
    piece: Piece,
) -> polarperm::Result<()> {
    for (frame, llrs) in piece.llrs.doubles().chunks(design.e()).enumerate() {
        let decision = match baseline {
            Some(baseline) => baseline.reference(design, rule, llrs),
            None => polarperm::reference(design, rule, llrs),
        }?;
        piece.confidences[frame] = design.confidence(llrs, &decision)?;
        bits::unpack_into(&decision.message, &mut piece.messages[frame * design.k()..][..design.k()]);
        piece.metrics[frame] = decision.metric;
        piece.winners[frame] = decision.winner as i64;
        piece.crc_ok[frame] = !decision.crc_failed;
    }
    Ok(())
}
