//! Results, messages and progress.

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::interrupt;
use crate::campaign::CampaignObserver;
pub use crate::files::json;
use crate::sim::observer::Observer;
use crate::{Error, Result};

static IS_CLOSED: AtomicBool = AtomicBool::new(false);

/// Prints a line to standard output. A reader that has gone, as `head` does, is no error: the
/// command may still have files to finish, and a status to give.
pub fn out(text: &str) -> Result<()> {
    match writeln!(io::stdout(), "{text}") {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => IS_CLOSED.store(true, Ordering::Relaxed),
        outcome => outcome.map_err(Error::io("standard output"))?,
    }
    Ok(())
}

/// Whether nobody reads standard output any more.
pub fn is_closed() -> bool {
    IS_CLOSED.load(Ordering::Relaxed)
}

/// Prints to standard error, which may be closed.
pub fn note(text: impl Display) {
    let _ = writeln!(io::stderr(), "{text}");
}

pub fn notes(notes: &[impl Display]) {
    notes.iter().for_each(note);
}

pub fn warning(text: impl Display) {
    note(format_args!("warning: {text}"));
}

/// A bar on a terminal's standard error, which is gone once it is dropped.
pub fn progress(length: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg} {wide_bar} {percent}%, {eta} left").expect("a valid template");
    ProgressBar::new(length).with_style(style).with_finish(ProgressFinish::AndClear)
}

/// A bar for each task of a long run, which Ctrl-C breaks off.
#[derive(Default)]
pub struct Progress {
    bar: Mutex<Option<ProgressBar>>,
    /// Whether each task gets a line where no bar can be shown.
    is_logged: bool,
}

impl Progress {
    const STEPS: u64 = 10_000;

    pub fn in_logs_too() -> Self {
        Self { is_logged: true, ..Self::default() }
    }

    fn bar(&self) -> MutexGuard<'_, Option<ProgressBar>> {
        self.bar.lock().expect("no thread panics")
    }

    pub fn clear(&self) {
        *self.bar() = None;
    }
}

impl CampaignObserver for Progress {}

impl Observer for Progress {
    fn check(&self) -> ControlFlow<()> {
        interrupt::check()
    }

    fn begin(&self, task: String, done: f64) {
        self.clear();
        let bar = progress(Self::STEPS).with_message(task).with_position((done * Self::STEPS as f64) as u64);
        if self.is_logged && bar.is_hidden() {
            note(bar.message());
        }
        bar.reset_eta();
        *self.bar() = Some(bar);
    }

    fn progress(&self, done: f64) {
        self.bar().iter().for_each(|bar| bar.set_position((done * Self::STEPS as f64) as u64));
    }
}

/// As `progress`, for work of unknown length.
pub fn spinner(message: &'static str) -> ProgressBar {
    let style = ProgressStyle::with_template("{spinner} {msg}, {elapsed}").expect("a valid template");
    let spinner =
        ProgressBar::new_spinner().with_style(style).with_message(message).with_finish(ProgressFinish::AndClear);
    spinner.enable_steady_tick(std::time::Duration::from_millis(200));
    spinner
}
