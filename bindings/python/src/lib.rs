//! `polarperm._native`. The Python half brings arrays into shape and names the results, and this half does the work.

mod arguments;
mod campaign;
mod design;
mod frames;
mod nr;
mod work;

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<design::Design>()?;
    module.add_class::<nr::NrDesign>()?;
    module.add_class::<nr::Chain>()?;
    module.add_class::<nr::Search>()?;
    module.add_class::<nr::Broadcast>()
}
