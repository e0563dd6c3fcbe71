//! The IP package: the Verilog, and all that goes with it into somebody's project.

use itertools::Itertools;

use super::generated::Generated;
use super::nr::{Side, Source, Stimulus};
use super::streams::{Exchange, Harness};
use super::vectors::{DRIVING, FILES};
use super::{encoder, nr, testbench};
use crate::Result;
use crate::design::Options;
use crate::files::{Kind, MARK, seal};
use crate::rtl::{self, Circuit, Unit};

/// The frames of the testbench: all the corners, and noisy ones as far as these cycles allow.
const FRAMES: (usize, usize) = (12, 48);
const CYCLES: usize = 20_000;

/// That of a design that names none.
const USUAL_CLOCK_MHZ: f64 = 75.0;

/// A file's name, kind and text.
pub type File = (String, Kind, String);

fn sealed(name: String, kind: Kind, text: &str) -> File {
    (name, kind, seal::sealed(kind, text))
}

/// The Verilog comes first, and every name begins with the design's.
pub fn files(circuit: &Circuit) -> Result<Vec<File>> {
    let (design, block) = (circuit.design(), circuit.specification());
    let frames = (CYCLES / circuit.timing().cycles_per_frame).clamp(FRAMES.0, FRAMES.1);
    let golden = block.solve(block.stimulus(1, 0..frames));
    let tables = FILES[..DRIVING].iter().map(|file| (file.name, file.text(block, &golden))).collect();
    let testbench = testbench::text(circuit, frames, &format!("{}_", design.name));
    let mut files = module(&design.name, "decoder", circuit.verilog(), &testbench, tables);
    files.extend(papers(&design.name, &circuit.datasheet(), design.pinned(), design.hardware.options));
    if design.hardware.options.has_encoder {
        let exchanges = encoder::exchanges(design, 1, 0..FRAMES.1, FRAMES.1);
        files.extend(streamed(&rtl::encoder::unit(design)?, "encoder", &encoder::harness(design), &exchanges));
    }
    Ok(files)
}

/// The same for the 5G decoder.
pub fn nr_files(design: &crate::nr::design::Design) -> Result<Vec<File>> {
    let of_side = |unit: &Unit, role, side| {
        let stimulus = Stimulus { design, side, source: &Source::Random(FRAMES.0), seed: 1 };
        streamed(unit, role, &stimulus.harness(), &stimulus.exchanges(0..FRAMES.0))
    };
    let decoder = rtl::nr::decoder::unit(design)?;
    let mut files = of_side(&decoder, "decoder", Side::Decoder);
    files.extend(papers(&design.name, &nr::datasheet(design, &decoder), design.pinned(), design.options));
    if design.options.has_encoder {
        files.extend(of_side(&rtl::nr::encoder::unit(design), "encoder", Side::Encoder));
    }
    Ok(files)
}

fn streamed(unit: &Unit, role: &str, harness: &Harness, exchanges: &[Exchange]) -> Vec<File> {
    let testbench = harness.testbench_for(exchanges, &format!("{}_", unit.name));
    module(&unit.name, role, unit.verilog(), &testbench, harness.files(exchanges))
}

/// A top module with its FuseSoC core, its testbench, and that one's `tables`.
fn module(name: &str, role: &str, verilog: String, testbench: &str, tables: Vec<(&str, String)>) -> Vec<File> {
    let tables =
        tables.into_iter().map(|(table, text)| sealed(format!("{name}_{table}"), Kind::Vectors, &text)).collect_vec();
    let copies =
        tables.iter().map(|(table, ..)| format!("      - {table}: {{file_type: user, copyto: {table}}}")).join("\n");
    let keys = [("@VECTORS@", &*copies), ("@ROLE@", role), ("@VERSION@", env!("CARGO_PKG_VERSION")), ("@NAME@", name)];
    let core = keys.iter().fold(include_str!("package.core").to_owned(), |text, (key, value)| text.replace(key, value));
    let files = [
        (format!("{name}.v"), Kind::Verilog, verilog),
        sealed(format!("{name}.core"), Kind::Setup, &core),
        sealed(format!("{name}_tb.v"), Kind::Verilog, testbench),
    ];
    files.into_iter().chain(tables).collect()
}

/// The datasheet, the design file and the constraints.
fn papers(name: &str, datasheet: &str, pinned: String, options: Options) -> [File; 5] {
    let clock_mhz = options.clock_mhz().unwrap_or(USUAL_CLOCK_MHZ);
    let clock = format!("# {MARK}\ncreate_clock -name clk -period {:.3} [get_ports clk]\n", 1e3 / clock_mhz);
    [
        sealed(format!("{name}.md"), Kind::Datasheet, datasheet),
        (format!("{name}_pinned.toml"), Kind::Design, pinned),
        sealed(format!("{name}.sdc"), Kind::Setup, &clock),
        sealed(format!("{name}.xdc"), Kind::Setup, &clock),
        sealed(format!("{name}.lpf"), Kind::Setup, &format!("# {MARK}\nFREQUENCY PORT \"clk\" {clock_mhz} MHZ;\n")),
    ]
}
