//! A design for one code, or a link of several.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use polarperm::{
    Arithmetic, Baseline, CheckNode, Decision, Decoder, DesignOrLink, LinkDesign, Simulation, SoftDecoder, bits,
};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::arguments::{self, Decoding, exception, strs};
use crate::campaign::{Campaign, Task};
use crate::frames::{Job, LlrArray, Llrs, Piece, Results};
use crate::work::in_the_background;

#[pyclass(frozen, module = "polarperm._native")]
pub struct Design {
    /// The one code. A link of one mode stands for that mode too.
    code: Option<Arc<polarperm::Design>>,
    link: Option<Arc<LinkDesign>>,
    decoder: KeptDecoder,
}

/// The decoder of an earlier call. Making one takes far longer than a frame does.
type KeptDecoder = Mutex<Option<Decoder>>;

/// A candidate's message, its metric, its member or rank, and whether it passes the CRC.
type Candidate = (Vec<u8>, f64, usize, bool);

#[pymethods]
impl Design {
    #[new]
    fn new(py: Python, text: String, overrides: Vec<String>) -> PyResult<Self> {
        Self::made(py, move || DesignOrLink::parse_with(&text, &strs(&overrides)))
    }

    #[staticmethod]
    fn read(py: Python, path: PathBuf, overrides: Vec<String>) -> PyResult<Self> {
        Self::made(py, move || DesignOrLink::load(path, &strs(&overrides)))
    }

    fn name(&self) -> PyResult<&str> {
        self.link.as_ref().map_or_else(|| Ok(self.code()?.name()), |link| Ok(link.name()))
    }

    fn modes(&self) -> Vec<&str> {
        self.link.iter().flat_map(|link| link.modes()).filter_map(polarperm::Design::mode_name).collect()
    }

    fn mode(&self, name: &str) -> PyResult<Self> {
        let link = self.link.as_ref().ok_or_else(|| PyValueError::new_err("the design has no [[mode]]"))?;
        Ok(Self::of_code(link.mode(name).map_err(exception)?.clone()))
    }

    /// The designs that decode two transmissions and more.
    fn combined(&self) -> PyResult<Vec<Self>> {
        let code = self.code()?;
        (2..=code.transmissions())
            .map(|count| Ok(Self::of_code(code.after(count).map_err(exception)?.clone())))
            .collect()
    }

    /// n, k and e.
    fn lengths(&self) -> PyResult<(usize, usize, usize)> {
        self.code().map(|code| (code.n(), code.k(), code.e()))
    }

    fn notes(&self) -> PyResult<Vec<(bool, String)>> {
        Ok(arguments::notes(if let Some(link) = &self.link { link.notes() } else { self.code()?.notes() }))
    }

    fn frozen(&self) -> PyResult<Vec<usize>> {
        Ok(self.code()?.frozen())
    }

    fn dynamic_frozen(&self) -> PyResult<Vec<usize>> {
        Ok(self.code()?.dynamic_frozen())
    }

    fn has_a_crc(&self) -> PyResult<bool> {
        Ok(self.code()?.crc_bits() > 0)
    }

    fn members(&self) -> PyResult<Vec<Vec<usize>>> {
        Ok(self.code()?.members().iter().map(|member| member.positions().to_vec()).collect())
    }

    fn pinned(&self) -> PyResult<String> {
        self.link.as_ref().map_or_else(|| Ok(self.code()?.pinned()), |link| Ok(link.pinned()))
    }

    fn encode<'py>(
        &self,
        py: Python<'py>,
        messages: PyReadonlyArray1<u8>,
        transmission: usize,
    ) -> PyResult<Bound<'py, PyArray1<u8>>> {
        let code = self.code()?;
        let messages = messages.as_slice()?;
        let encode = || Ok(bits::unpack(&code.encode_transmission(&bits::pack(messages, code.k())?, transmission)?));
        Ok(py.detach(encode).map_err(exception)?.into_pyarray(py))
    }

    fn quantise<'py>(&self, py: Python<'py>, llrs: PyReadonlyArray1<f64>) -> PyResult<Bound<'py, PyArray1<i8>>> {
        let llrs = llrs.as_slice()?;
        let code = self.code()?;
        Ok(py.detach(|| code.quantise_all(llrs)).map_err(exception)?.into_pyarray(py))
    }

    fn decode<'py>(&self, py: Python<'py>, llrs: LlrArray, decoding: Decoding) -> PyResult<Results<'py>> {
        let design = &**self.code()?;
        let baseline = decoding.baseline()?;
        let rule = if let Arithmetic::Float(rule) = decoding.arithmetic() { Some(rule) } else { None };
        let gives_confidence = decoding.confidence;
        let is_slow = rule.is_some() || matches!(baseline, Some(Baseline::Scl(_))) || gives_confidence;
        let job = Job { e: design.e(), k: design.k(), threads: decoding.threads, is_slow };
        match rule {
            Some(rule) => job.run(py, llrs.view()?, || {
                let mut soft = gives_confidence.then(|| soft_decoder(design, baseline)).transpose()?;
                Ok(move |piece: Piece| in_floats(design, (baseline, rule), soft.as_mut(), piece))
            }),
            None => job.run(py, llrs.view()?, || {
                // One thread at a time gets the kept decoder, and the others make their own.
                let mut kept = self.decoder.try_lock().ok().filter(|_| baseline.is_none() && !gives_confidence);
                let mut unshared = baseline.map(|baseline| baseline.decoder(design)).transpose()?;
                if gives_confidence {
                    unshared = Some(unshared.unwrap_or_else(|| Decoder::new(design)).with_confidence());
                }
                Ok(move |piece: Piece| {
                    let place = kept.as_deref_mut().unwrap_or(&mut unshared);
                    in_fixed_point(place.get_or_insert_with(|| Decoder::new(design)), design.k(), piece)
                })
            }),
        }
    }

    fn posteriors<'py>(
        &self,
        py: Python<'py>,
        llrs: PyReadonlyArray1<f64>,
        decoding: Decoding,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let design = &**self.code()?;
        let baseline = decoding.baseline()?;
        let job = Job { e: design.e(), k: design.k(), threads: decoding.threads, is_slow: true };
        let mut posteriors = vec![0.0; llrs.len()?];
        let size = job.frames_in_a_piece() * design.e();
        let pieces = llrs.as_slice()?.chunks(size).zip(posteriors.chunks_mut(size));
        job.share_out(py, pieces, || {
            let mut soft = soft_decoder(design, baseline).map_err(exception)?;
            Ok(move |_, (llrs, places): (&[f64], &mut [f64])| {
                places.copy_from_slice(&soft.posteriors(llrs).map_err(exception)?);
                Ok(())
            })
        })?;
        Ok(posteriors.into_pyarray(py))
    }

    fn candidates(&self, py: Python, llrs: PyReadonlyArray1<f64>) -> PyResult<Vec<Candidate>> {
        let llrs = llrs.as_slice()?;
        let code = self.code()?;
        let candidates = py.detach(|| code.candidates(llrs)).map_err(exception)?.into_iter();
        let fields = |decision: Decision| {
            (bits::unpack(&decision.message), decision.metric, decision.winner, !decision.crc_failed)
        };
        Ok(candidates.map(fields).collect())
    }

    fn distance(&self, py: Python) -> PyResult<(usize, u128)> {
        let design = self.code()?.clone();
        let distance = in_the_background(py, 0, move |_| design.distance().map_err(exception))?;
        Ok((distance.min_distance, distance.min_weight_words))
    }

    fn scale_warning(&self, llrs: LlrArray) -> PyResult<Option<String>> {
        Ok(match llrs.view()? {
            Llrs::Single(llrs) => self.code()?.scale_warning(llrs),
            Llrs::Double(llrs) => self.code()?.scale_warning(llrs),
            Llrs::Bytes(_) => None,
        })
    }

    fn simulate(&self, py: Python, task: Task, decoding: Decoding, campaign: Campaign) -> PyResult<String> {
        let design = self.code()?.clone();
        in_the_background(py, decoding.threads, move |stop| {
            campaign.run(Simulation::new(&design), &decoding, task, stop)
        })
    }

    fn verilog(&self, py: Python, encoder: bool) -> PyResult<String> {
        if let Some(link) = self.link.clone() {
            let make = if encoder { LinkDesign::encoder_verilog } else { LinkDesign::verilog };
            return in_the_background(py, 0, move |_| make(&link).map_err(exception));
        }
        let design = self.code()?.clone();
        let make = if encoder { polarperm::Design::encoder_verilog } else { polarperm::verilog };
        in_the_background(py, 0, move |_| make(&design).map_err(exception))
    }

    /// The report, as JSON.
    fn report(&self, py: Python, target: &str, synth: bool, route: bool, mode: Option<String>) -> PyResult<String> {
        let target = arguments::target(target)?;
        let as_json = |report: polarperm::Result<_>| Ok(serde_json::json!(report.map_err(exception)?).to_string());
        if let Some(link) = self.link.clone() {
            let make = match (route, synth) {
                (true, _) => LinkDesign::route,
                (false, true) => LinkDesign::synthesise,
                (false, false) => LinkDesign::report,
            };
            return in_the_background(py, 0, move |_| as_json(make(&link, mode.as_deref().unwrap_or("0"), target)));
        }
        if mode.is_some() {
            return Err(PyValueError::new_err("mode is for a design with [[mode]]"));
        }
        let design = self.code()?.clone();
        let make = match (route, synth) {
            (true, _) => polarperm::Design::route,
            (false, true) => polarperm::Design::synthesise,
            (false, false) => polarperm::Design::report,
        };
        in_the_background(py, 0, move |_| as_json(make(&design, target)))
    }
}

impl Design {
    fn of_code(code: polarperm::Design) -> Self {
        Self { code: Some(code.into()), link: None, decoder: KeptDecoder::default() }
    }

    fn of_link(link: LinkDesign) -> Self {
        let code = if let [only_mode] = link.modes() { Some(only_mode.clone().into()) } else { None };
        Self { code, link: Some(link.into()), decoder: KeptDecoder::default() }
    }

    /// Makes a design in the background, since the search for a code can take a while.
    fn made(py: Python, make: impl FnOnce() -> polarperm::Result<DesignOrLink> + Send + 'static) -> PyResult<Self> {
        in_the_background(py, 0, move |_| match make().map_err(exception)? {
            DesignOrLink::Design(design) => Ok(Self::of_code(*design)),
            DesignOrLink::Link(link) => Ok(Self::of_link(*link)),
        })
    }

    fn code(&self) -> PyResult<&Arc<polarperm::Design>> {
        let advice = || format!("choose one of the link's modes with mode(): {}", self.modes().join(", "));
        self.code.as_ref().ok_or_else(|| PyValueError::new_err(advice()))
    }
}

fn soft_decoder(design: &polarperm::Design, baseline: Option<Baseline>) -> polarperm::Result<SoftDecoder> {
    baseline.map_or_else(|| Ok(SoftDecoder::new(design)), |baseline| baseline.soft_decoder(design))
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
    (baseline, rule): (Option<Baseline>, CheckNode),
    mut soft: Option<&mut SoftDecoder>,
    piece: Piece,
) -> polarperm::Result<()> {
    for (frame, llrs) in piece.llrs.doubles().chunks(design.e()).enumerate() {
        let decision = match baseline {
            Some(baseline) => baseline.reference(design, rule, llrs),
            None => polarperm::reference(design, rule, llrs),
        }?;
        if let Some(soft) = &mut soft {
            piece.confidences[frame] = soft.confidence(llrs, &decision)?;
        }
        bits::unpack_into(&decision.message, &mut piece.messages[frame * design.k()..][..design.k()]);
        piece.metrics[frame] = decision.metric;
        piece.winners[frame] = decision.winner as i64;
        piece.crc_ok[frame] = !decision.crc_failed;
    }
    Ok(())
}
