//! Ctrl-C.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::files;

pub const STATUS: u8 = 130;

static DEFERRED: AtomicBool = AtomicBool::new(false);
static REQUESTED: AtomicBool = AtomicBool::new(false);

/// From here on a signal removes unfinished files before it ends the process.
pub fn install() {
    // Without the handler a signal still ends the process.
    let _ = ctrlc::set_handler(|| {
        REQUESTED.store(true, Ordering::Relaxed);
        if !DEFERRED.swap(false, Ordering::Relaxed) {
            files::remove_unfinished();
            std::process::exit(STATUS.into());
        }
    });
}

/// Leaves the first signal to a command that has results to save.
pub fn defer() {
    DEFERRED.store(true, Ordering::Relaxed);
}

pub fn is_requested() -> bool {
    REQUESTED.load(Ordering::Relaxed)
}

pub fn check() -> ControlFlow<()> {
    if is_requested() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}
