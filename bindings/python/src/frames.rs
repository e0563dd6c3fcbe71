//! Takes a batch of LLRs through a decoder in pieces, on several threads and straight into NumPy's arrays.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use numpy::{PyArray1, PyArrayMethods, PyReadonlyArray1};
use polarperm::Error;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::arguments::exception;
use crate::work;

/// The LLRs of a piece. In fixed point it is over in well under a second, and long enough to gather stragglers.
const PIECE: usize = 1 << 19;

/// An array of LLRs. Bytes are taken as the hardware's input, and are not quantised again.
#[derive(FromPyObject)]
pub enum LlrArray<'py> {
    Single(PyReadonlyArray1<'py, f32>),
    Double(PyReadonlyArray1<'py, f64>),
    Bytes(PyReadonlyArray1<'py, i8>),
}

#[derive(Clone, Copy)]
pub enum Llrs<'a> {
    Single(&'a [f32]),
    Double(&'a [f64]),
    Bytes(&'a [i8]),
}

impl LlrArray<'_> {
    pub fn view(&self) -> PyResult<Llrs<'_>> {
        Ok(match self {
            Self::Single(array) => Llrs::Single(array.as_slice()?),
            Self::Double(array) => Llrs::Double(array.as_slice()?),
            Self::Bytes(array) => Llrs::Bytes(array.as_slice()?),
        })
    }
}

impl<'a> Llrs<'a> {
    fn len(self) -> usize {
        match self {
            Self::Single(llrs) => llrs.len(),
            Self::Double(llrs) => llrs.len(),
            Self::Bytes(llrs) => llrs.len(),
        }
    }

    fn chunks(self, size: usize) -> Vec<Self> {
        match self {
            Self::Single(llrs) => llrs.chunks(size).map(Self::Single).collect(),
            Self::Double(llrs) => llrs.chunks(size).map(Self::Double).collect(),
            Self::Bytes(llrs) => llrs.chunks(size).map(Self::Bytes).collect(),
        }
    }

    pub fn doubles(self) -> Vec<f64> {
        match self {
            Self::Single(llrs) => llrs.iter().map(|&llr| llr.into()).collect(),
            Self::Double(llrs) => llrs.to_vec(),
            Self::Bytes(llrs) => llrs.iter().map(|&llr| llr.into()).collect(),
        }
    }
}

/// Some frames, and the places for their results.
pub struct Piece<'a> {
    pub llrs: Llrs<'a>,
    pub messages: &'a mut [u8],
    pub metrics: &'a mut [f64],
    pub winners: &'a mut [i64],
    pub crc_ok: &'a mut [bool],
    pub confidences: &'a mut [f64],
}

type Array<'py, T> = Bound<'py, PyArray1<T>>;

/// Messages, metrics, winners, verdicts and confidences.
pub type Results<'py> = (Array<'py, u8>, Array<'py, f64>, Array<'py, i64>, Array<'py, bool>, Array<'py, f64>);

pub struct Job {
    /// The LLRs of a frame.
    pub e: usize,
    /// The bits of a message.
    pub k: usize,
    /// The number of threads, where 0 stands for all cores.
    pub threads: usize,
    /// The decoder takes a frame at a time, so its pieces must be small.
    pub is_slow: bool,
}

impl Job {
    /// The threads to start for so many pieces. A single piece runs on the caller's thread.
    fn threads_for(&self, pieces: usize) -> PyResult<usize> {
        Ok(match self.threads {
            _ if pieces <= 1 => 0,
            0 => std::thread::available_parallelism()?.get().min(pieces),
            threads => threads.min(pieces),
        })
    }

    pub fn frames_in_a_piece(&self) -> usize {
        if self.is_slow { (PIECE / 128).div_ceil(self.e) } else { (PIECE / self.e).next_multiple_of(64) }
    }

    /// Hands each piece with its number to one of the threads. `make` gives a thread its worker.
    pub fn share_out<P, W: FnMut(usize, P) -> PyResult<()>>(
        &self,
        py: Python,
        pieces: impl ExactSizeIterator<Item = P> + Send,
        make: impl Fn() -> PyResult<W> + Sync,
    ) -> PyResult<()> {
        let threads = self.threads_for(pieces.len())?;
        let queue = Mutex::new(pieces.enumerate());
        let next = || queue.lock().ok()?.next();
        work::on_threads(py, threads, |stop: &AtomicBool| {
            let mut worker = make()?;
            while let Some((number, piece)) = next().filter(|_| !stop.load(Ordering::Relaxed)) {
                worker(number, piece)?;
            }
            Ok(())
        })
    }

    /// Decodes all frames. `make` gives each thread its decoder.
    pub fn run<'py, D: FnMut(Piece) -> polarperm::Result<()>>(
        self,
        py: Python<'py>,
        llrs: Llrs,
        make: impl Fn() -> polarperm::Result<D> + Sync,
    ) -> PyResult<Results<'py>> {
        let Self { e, k, .. } = self;
        let frames = llrs.len() / e;
        let size = self.frames_in_a_piece();
        let results: Results = (
            PyArray1::zeros(py, frames * k, false),
            PyArray1::zeros(py, frames, false),
            PyArray1::zeros(py, frames, false),
            PyArray1::zeros(py, frames, false),
            PyArray1::zeros(py, frames, false),
        );
        let mut places = (
            results.0.readwrite(),
            results.1.readwrite(),
            results.2.readwrite(),
            results.3.readwrite(),
            results.4.readwrite(),
        );
        let inputs = llrs.chunks(size * e);
        let with_messages = inputs.into_iter().zip(places.0.as_slice_mut()?.chunks_mut(size * k));
        let statuses = places.1.as_slice_mut()?.chunks_mut(size).zip(places.2.as_slice_mut()?.chunks_mut(size));
        let verdicts = places.3.as_slice_mut()?.chunks_mut(size).zip(places.4.as_slice_mut()?.chunks_mut(size));
        let pieces = with_messages.zip(statuses).zip(verdicts);
        let pieces = pieces.map(|(((llrs, messages), (metrics, winners)), (crc_ok, confidences))| Piece {
            llrs,
            messages,
            metrics,
            winners,
            crc_ok,
            confidences,
        });
        self.share_out(py, pieces, || {
            let mut decoder = make().map_err(exception)?;
            Ok(move |number: usize, piece: Piece| {
                let llrs = piece.llrs;
                decoder(piece).map_err(|error| located(error, llrs, number * size, e))
            })
        })?;
        drop(places);
        Ok(results)
    }
}

/// Names a NaN by its frame in the whole array. The decoder counts from the start of its piece, which is frame `first`.
fn located(error: Error, piece: Llrs, first: usize, e: usize) -> PyErr {
    match piece.doubles().iter().position(|llr| llr.is_nan()) {
        Some(place) => PyValueError::new_err(format!("frame {}: LLR {} is not a number", first + place / e, place % e)),
        None => exception(error),
    }
}
