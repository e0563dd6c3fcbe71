//! `polarperm._native`. The Python half brings arrays into shape and names the results, and this half does the work.

mod arguments;
mod campaign;
mod design;
mod dna;
mod frames;
mod nr;
mod work;

use std::ffi::OsString;

use pyo3::PyClass;
use pyo3::prelude::*;

/// Python aligns its objects to 16 bytes, so a class must not hold a SIMD row but in a box.
fn add<Class: PyClass>(module: &Bound<PyModule>) -> PyResult<()> {
    const { assert!(align_of::<Class>() <= 16) };
    module.add_class::<Class>()
}

/// The `polarperm` command, for a process that does nothing else.
#[pyfunction]
fn run_command(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| polarperm::cli::run(arguments))
}

#[pyfunction]
fn design_keys() -> Vec<String> {
    polarperm::design_keys()
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(run_command, module)?)?;
    module.add_function(wrap_pyfunction!(design_keys, module)?)?;
    module.add_function(wrap_pyfunction!(dna::encode_strands, module)?)?;
    module.add_function(wrap_pyfunction!(dna::decode_reads, module)?)?;
    add::<design::Design>(module)?;
    add::<nr::NrDesign>(module)?;
    add::<nr::Chain>(module)?;
    add::<nr::Search>(module)?;
    add::<nr::Broadcast>(module)
}
