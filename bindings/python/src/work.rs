//! Long work without the GIL, which Ctrl-C can end. Python hears signals only on its main thread, so that one waits
//! and listens while others work. Those threads are new for each call, as a child of `fork` would lack those of a
//! shared pool.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

/// How often the waiting thread looks for a signal.
const PATIENCE: Duration = Duration::from_millis(50);

/// Runs `work` on a pool of `threads`, or of all cores for 0. At a signal it sets the work's flag and returns at
/// once. Work that does not look at the flag runs to its end unseen.
pub fn in_the_background<T: Send + 'static>(
    py: Python,
    threads: usize,
    work: impl FnOnce(&AtomicBool) -> PyResult<T> + Send + 'static,
) -> PyResult<T> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    let pool = pool.map_err(|error| PyRuntimeError::new_err(error.to_string()))?;
    let stop = Arc::new(AtomicBool::new(false));
    let (sender, receiver) = mpsc::channel();
    let flag = stop.clone();
    thread::Builder::new().spawn(move || sender.send(pool.install(|| work(&flag))).is_ok())?;
    py.detach(move || wait(&receiver, &stop))
}

/// Runs `work` on each of so many `threads`. It may borrow, so it is waited for, and must look at its flag often.
/// With none it runs on the caller's, which spares short work the start of a thread, and hears no signal.
pub fn on_threads(py: Python, threads: usize, work: impl Fn(&AtomicBool) -> PyResult<()> + Sync) -> PyResult<()> {
    let stop = &AtomicBool::new(false);
    let work = &work;
    if threads == 0 {
        return py.detach(|| work(stop));
    }
    py.detach(|| {
        thread::scope(|scope| {
            let (sender, receiver) = mpsc::channel();
            for sender in std::iter::repeat_n(sender, threads) {
                thread::Builder::new().spawn_scoped(scope, move || sender.send(work(stop)).is_ok())?;
            }
            (0..threads).try_for_each(|_| wait(&receiver, stop))
        })
    })
}

/// The next result. Any failure, a signal included, sets `stop`.
fn wait<T>(receiver: &Receiver<PyResult<T>>, stop: &AtomicBool) -> PyResult<T> {
    let outcome = loop {
        match receiver.recv_timeout(PATIENCE) {
            Ok(outcome) => break outcome,
            Err(RecvTimeoutError::Disconnected) => {
                break Err(PyRuntimeError::new_err("an internal error in polarperm"));
            }
            Err(RecvTimeoutError::Timeout) => {
                if let Err(signal) = Python::attach(|py| py.check_signals()) {
                    break Err(signal);
                }
            }
        }
    };
    outcome.inspect_err(|_| stop.store(true, Ordering::Relaxed))
}
