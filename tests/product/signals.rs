//! No outside tool outlives the command.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use crate::support::{Sandbox, design};

/// A tool with a child of its own, both of which hold a pipe open. The child writes a second line if it is left to
/// reach its end.
const TOOL: &str = r#"#!/bin/sh
exec 3>"$PIPE"
sh -c 'echo "$PWD"; sleep 60; echo survived' >&3 &
wait
"#;

#[test]
fn a_signal_ends_a_tool_and_its_children() {
    let explore = "explore d.toml --fer 0.5 --ebn0 2 --synth";
    for (arguments, signal, status) in [
        ("report d.toml --synth", "TERM", Some(130)),
        ("report d.toml --synth", "INT", Some(130)),
        ("report d.toml --synth", "KILL", None),
        (explore, "TERM", Some(130)),
    ] {
        let sandbox = Sandbox::with(&design(8, 4, ""));
        sandbox.write("yosys", TOOL);
        sandbox.shell("chmod +x yosys; mkfifo pipe");
        let path = format!("{}:{}", sandbox.path("").display(), std::env::var("PATH").unwrap());
        let mut command = Command::new(env!("CARGO_BIN_EXE_polarperm"));
        command.args(arguments.split(' ')).current_dir(sandbox.path("")).stderr(Stdio::null());
        let mut child = command.env("PATH", path).env("PIPE", sandbox.path("pipe")).spawn().unwrap();

        let mut lines = BufReader::new(File::open(sandbox.path("pipe")).unwrap()).lines().map(Result::unwrap);
        let scratch = lines.next().unwrap();
        sandbox.shell(&format!("kill -{signal} {}", child.id()));
        assert_eq!(child.wait().unwrap().code(), status, "{arguments}");
        assert_eq!(lines.next(), None, "{arguments}: {signal}");
        // Only SIGKILL leaves the tool's folder behind.
        assert!(scratch.contains("/polarperm-"), "{scratch}");
        assert_eq!(fs::remove_dir_all(scratch).is_ok(), signal == "KILL");
    }
}
