//! The IP package: the Verilog, and all that goes with it into somebody's project.

use itertools::Itertools;

use super::block::{Built, Source, TimingSpec};
use super::datasheet::evidence::{Evidence, ToolReport};
use super::product::Product;
use super::template::filled;
use super::testbench::{self, Capacity};
use super::{datasheet, firmware, vectors, vhdl};
use crate::Result;
use crate::files::{Kind, MARK, seal};
use crate::rtl::timing::Timing;

/// The testbench's fewest frames, which hold all the corner cases.
const FEWEST_FRAMES: usize = 12;
const MOST_FRAMES: usize = 48;
/// Between those bounds, it has as many frames as fit into these cycles.
const CYCLES: usize = 20_000;

/// A file's name, kind and text.
pub type File = (String, Kind, String);

fn sealed(name: String, kind: Kind, text: &str) -> File {
    (name, kind, seal::sealed(kind, text))
}

/// All of a package but its datasheet, which waits for the error rates.
pub struct Package<'a> {
    product: &'a Product<'a>,
    decoder: Built<'a>,
    encoder: Option<Built<'a>>,
    decoder_files: Vec<File>,
    encoder_files: Vec<File>,
}

impl<'a> Package<'a> {
    /// Refuses any of the `reports` that is not of this product.
    pub fn of(product: &'a Product<'a>, reports: &[ToolReport]) -> Result<Self> {
        let decoder = Built::of(&*product.decoder)?;
        let encoder = product.options.has_encoder.then(|| Built::of(&*product.encoder)).transpose()?;
        datasheet::check_reports(&decoder, encoder.as_ref(), reports)?;
        let decoder_files = module(&decoder)?;
        let mut encoder_files = encoder.as_ref().map_or(Ok(Vec::new()), module)?;
        if encoder.is_some() && !product.modes.is_empty() {
            encoder_files.extend(firmware::files(product.name, product.modes));
        }
        Ok(Self { product, decoder, encoder, decoder_files, encoder_files })
    }

    pub fn datasheet(&self, evidence: &Evidence) -> Result<String> {
        datasheet::text(&self.decoder, self.encoder.as_ref(), evidence)
    }

    /// The Verilog comes first, and every name begins with the design's.
    pub fn files(&self, datasheet: &str) -> Vec<File> {
        [&self.decoder_files[..], &documents(self.product, datasheet), &self.encoder_files].concat()
    }
}

/// A top module with its VHDL component, its FuseSoC core, its testbench, and the testbench's vectors.
fn module(Built { block, generated }: &Built) -> Result<Vec<File>> {
    let harness = block.harness();
    let name = &generated.name;
    let (TimingSpec::Guaranteed(Timing { cycles_per_frame: cycles, .. }, _) | TimingSpec::Timeout(cycles)) =
        generated.timing_spec;
    let frames = (CYCLES / cycles).clamp(FEWEST_FRAMES, MOST_FRAMES);
    let exchanges = block.feed(&Source::made(1, frames))?(0..frames)?;
    let testbench = testbench::text(
        &harness,
        generated.timing_spec,
        Capacity::exactly_for(&harness, &exchanges),
        &format!("{name}_"),
    );
    let tables = vectors::for_the_testbench(&harness, &exchanges).into_iter();
    let tables = tables.map(|(table, text)| sealed(format!("{name}_{table}"), Kind::Vectors, &text)).collect_vec();
    let copies =
        tables.iter().map(|(table, ..)| format!("      - {table}: {{file_type: user, copyto: {table}}}")).join("\n");
    let keys = [
        ("@VECTORS@", copies),
        ("@ROLE@", harness.side.role().into()),
        ("@VERSION@", env!("CARGO_PKG_VERSION").into()),
        ("@NAME@", name.clone()),
    ];
    let files = [
        (format!("{name}.v"), Kind::Verilog, generated.verilog()),
        sealed(format!("{name}_pkg.vhd"), Kind::Setup, &vhdl::package(name, &generated.pins())),
        sealed(format!("{name}.core"), Kind::Setup, &filled(include_str!("package.core"), &keys)),
        sealed(format!("{name}_tb.v"), Kind::Verilog, &testbench),
    ];
    Ok(files.into_iter().chain(tables).collect())
}

/// The datasheet, the design file and the constraints.
fn documents(product: &Product, datasheet: &str) -> [File; 5] {
    let name = product.name;
    let clock_mhz = product.options.constrained_mhz();
    // The clock has a name of its own and `-add`. Otherwise it would replace a user's clock of that name, or on that
    // port.
    let clock = format!(
        "# {MARK}\n# For {name} as the top module. Inside a design, it takes the clock that you have constrained there.\n\
         create_clock -add -name {name}_clk -period {:.3} [get_ports clk]\n",
        1e3 / clock_mhz
    );
    [
        sealed(format!("{name}.md"), Kind::Datasheet, datasheet),
        (format!("{name}_pinned.toml"), Kind::Design, product.pinned.clone()),
        sealed(format!("{name}.sdc"), Kind::Setup, &clock),
        sealed(format!("{name}.xdc"), Kind::Setup, &clock),
        sealed(format!("{name}.lpf"), Kind::Setup, &format!("# {MARK}\nFREQUENCY PORT \"clk\" {clock_mhz} MHZ;\n")),
    ]
}
