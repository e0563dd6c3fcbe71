//! Ends a tool together with all that it has started, as `make` starts `g++`.
//!
//! Each tool runs in a process group whose leader is a shell. That waits on a pipe from us, and then kills its group.
//! The pipe also closes when this process dies, so no tool outlives a SIGKILL, or a program that uses the library.

use std::collections::BTreeMap;
use std::io::Write;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::{Error, Result};

const SHELL: &str = "/bin/sh";
const LEADER_SCRIPT: &str = "read line; kill -s KILL 0";

/// The groups' leaders by their process ids, or `None` once no tool may start any more.
type Leaders = Option<BTreeMap<u32, Child>>;

static LEADERS: Mutex<Leaders> = Mutex::new(Some(BTreeMap::new()));

fn leaders() -> MutexGuard<'static, Leaders> {
    LEADERS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A process group, whose processes end when it is dropped.
pub struct Group {
    leader: u32,
}

/// Starts `command` in a group of its own.
pub fn spawn(command: &mut Command) -> Result<(Child, Group)> {
    // The lock is held until the tool is in its group, so that `end_all` misses none.
    let mut lock = leaders();
    let leaders = lock.as_mut().ok_or_else(|| Error::Tool("interrupted".into()))?;
    let leader = start_leader()?;
    match command.process_group(leader.id() as i32).spawn() {
        Ok(tool) => {
            let group = Group { leader: leader.id() };
            leaders.insert(leader.id(), leader);
            Ok((tool, group))
        }
        Err(error) => {
            end(leader);
            Err(Error::io(command.get_program())(error))
        }
    }
}

fn start_leader() -> Result<Child> {
    let mut shell = Command::new(SHELL);
    shell.args(["-c", LEADER_SCRIPT]).process_group(0);
    shell.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null());
    shell.spawn().map_err(|error| Error::Tool(format!("{SHELL}: {error}")))
}

fn end(mut leader: Child) {
    // Closing the pipe is not enough where the program has forked, and its child holds a copy.
    if let Some(mut pipe) = leader.stdin.take() {
        let _ = pipe.write_all(b"\n");
    }
    let _ = leader.wait();
}

impl Drop for Group {
    fn drop(&mut self) {
        let leader = leaders().as_mut().and_then(|leaders| leaders.remove(&self.leader));
        leader.into_iter().for_each(end);
    }
}

/// Ends every tool, and lets no other start.
pub fn end_all() {
    leaders().take().unwrap_or_default().into_values().for_each(end);
}
