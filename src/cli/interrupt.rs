//! Ctrl-C, and the other signals that ask a process to end.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use crate::files;
use crate::flow::tool;

pub const STATUS: u8 = 130;

static DEFERRED: AtomicBool = AtomicBool::new(false);
static REQUESTED: AtomicBool = AtomicBool::new(false);

/// From here on a signal ends the outside tools and removes unfinished files before it ends the process.
#[cfg(unix)]
pub fn install() {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
    let wanted = [SIGINT, SIGTERM].into_iter().chain((!is_hangup_ignored()).then_some(SIGHUP));
    // Without a handler a signal still ends the process.
    if let Ok(mut signals) = signal_hook::iterator::Signals::new(wanted) {
        thread::spawn(move || signals.forever().for_each(|_| on_signal()));
    }
}

/// Elsewhere a signal cannot be waited for, and only sets a flag.
#[cfg(not(unix))]
pub fn install() {
    let has_come = std::sync::Arc::new(AtomicBool::new(false));
    if signal_hook::flag::register(signal_hook::consts::SIGINT, has_come.clone()).is_ok() {
        thread::spawn(move || {
            loop {
                thread::sleep(std::time::Duration::from_millis(10));
                if has_come.swap(false, Ordering::Relaxed) {
                    on_signal();
                }
            }
        });
    }
}

fn on_signal() {
    REQUESTED.store(true, Ordering::SeqCst);
    tool::end_all();
    if !DEFERRED.swap(false, Ordering::Relaxed) {
        files::remove_unfinished();
        std::process::exit(STATUS.into());
    }
}

/// Whether the process was started to outlive its terminal, as by `nohup`. Linux lists the ignored
/// signals, with SIGHUP in the lowest bit. Elsewhere the sign is that the output is no terminal.
#[cfg(unix)]
fn is_hangup_ignored() -> bool {
    use std::io::IsTerminal;
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    ignored.map_or_else(|| !std::io::stdout().is_terminal(), |signals| signals & 1 == 1)
}

/// Leaves the first signal to a command that has results to save.
pub fn defer() {
    DEFERRED.store(true, Ordering::Relaxed);
}

pub fn is_requested() -> bool {
    REQUESTED.load(Ordering::SeqCst)
}

pub fn check() -> ControlFlow<()> {
    if is_requested() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}
