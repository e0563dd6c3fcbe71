//! Builds and runs the testbench under Verilator or Icarus.

use std::path::{Path, PathBuf};

use super::tool::{self, Scratch, Tool};
use crate::{Error, Result};

const VERILATOR: Tool = Tool { program: "verilator", install: "sudo apt install verilator g++ make" };
const MAKE: Tool = Tool { program: "make", ..VERILATOR };
const IVERILOG: Tool = Tool { program: "iverilog", install: "sudo apt install iverilog" };
const VVP: Tool = Tool { program: "vvp", ..IVERILOG };

/// The oldest release that the harness is tested with.
const OLDEST_VERILATOR: f64 = 5.006;

/// Below this many bytes of Verilog times cycles, optimising takes the compiler longer than it saves.
const WORTH_OPTIMISING: usize = 1 << 35;

#[derive(Clone, Copy, PartialEq)]
pub enum Simulator {
    Verilator,
    Icarus,
}

pub struct Sources<'a> {
    pub decoder: &'a str,
    pub testbench: String,
    /// Whether the decoder lacks the wires that the testbench forces for the worst case.
    pub is_netlist: bool,
    /// About how many cycles will run.
    pub cycles: usize,
}

/// A compiled testbench.
pub struct Simulation {
    program: PathBuf,
    arguments: Vec<String>,
    _folder: Scratch,
}

impl Simulator {
    pub fn require(self) -> Result<()> {
        let tools = if self == Self::Verilator { [VERILATOR, MAKE] } else { [IVERILOG, VVP] };
        tools.iter().try_for_each(Tool::require)?;
        if self == Self::Verilator { refuse_an_old_verilator() } else { Ok(()) }
    }

    pub fn build(self, sources: &Sources, with_waveform: bool) -> Result<Simulation> {
        let folder = Scratch::new()?;
        folder.write("decoder.v", sources.decoder)?;
        folder.write(
            "testbench.v",
            &format!("{}{}", if sources.is_netlist { "`define NETLIST\n" } else { "" }, sources.testbench),
        )?;
        if self == Self::Icarus {
            IVERILOG.run(folder.path(), &["-g2001", "-o", "testbench", "testbench.v", "decoder.v"])?;
            let arguments = vec!["-n".into(), folder.path().join("testbench").display().to_string()];
            return Ok(Simulation { program: VVP.program.into(), arguments, _folder: folder });
        }
        folder.write("harness.cpp", include_str!("../../testbench/harness.cpp"))?;
        let trace = if with_waveform { "--trace" } else { "" };
        // Verilator finds the top module itself. Some releases do not find one by a name with `__`.
        let verilate = format!(
            "--cc --exe --prefix Vtestbench -DVERILATOR_HARNESS --x-initial unique --unroll-count 4 \
             --output-split 1000000000 --output-split-cfuncs 500 -Wno-fatal -Wno-lint {trace} testbench.v decoder.v harness.cpp"
        );
        VERILATOR.run(folder.path(), &verilate.split_whitespace().collect::<Vec<_>>())?;
        let level = u8::from(sources.cycles.saturating_mul(sources.decoder.len()) > WORTH_OPTIMISING);
        let make = format!(
            "-C obj_dir -f Vtestbench.mk -j {} OPT_FAST=-O{level} OPT_GLOBAL=-O0",
            rayon::current_num_threads()
        );
        MAKE.run(folder.path(), &make.split(' ').collect::<Vec<_>>())?;
        Ok(Simulation { program: folder.path().join("obj_dir/Vtestbench"), arguments: Vec::new(), _folder: folder })
    }
}

fn refuse_an_old_verilator() -> Result<()> {
    let printed = VERILATOR.run(Scratch::new()?.path(), &["--version"])?;
    // As in `Verilator 4.038 2020-07-11`.
    let version = printed.split_whitespace().nth(1).unwrap_or_default();
    if version.parse().is_ok_and(|version: f64| version < OLDEST_VERILATOR) {
        let remedy = "conda-forge has a newer one, and `--simulator icarus` needs none";
        return Err(Error::Tool(format!(
            "Verilator {version} is too old: it must be {OLDEST_VERILATOR} or later; {remedy}"
        )));
    }
    Ok(())
}

impl Simulation {
    /// Runs on the vectors in `folder`, and returns the log, which holds a verdict unless a
    /// waveform cut the run short.
    pub fn run(&self, folder: &Path, plusargs: &[String]) -> Result<String> {
        let output = tool::start(&self.program, folder, &[&self.arguments, plusargs].concat())?;
        let log = tool::printed(&output);
        let has_verdict = log.lines().any(|line| line == "PASS" || line == "FAIL");
        if has_verdict || folder.join("waveform.vcd").exists() {
            Ok(log)
        } else {
            Err(tool::failure("the testbench", &output))
        }
    }
}
