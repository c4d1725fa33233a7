//! `volery._native`: the library's types, with the GIL released round their work. `python/volery` makes them pleasant.

mod backends;
mod messages;
mod process;
mod scenario;
mod simulation;
mod sweep;
mod table;
mod values;
mod work;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use pyo3::prelude::*;
    use std::ffi::OsString;
    use std::path::PathBuf;

    #[pymodule_export]
    use crate::backends::adapters;
    #[pymodule_export]
    use crate::scenario::{Scenario, built_in_names};
    #[pymodule_export]
    use crate::simulation::Simulation;
    #[pymodule_export]
    use crate::sweep::sweep;
    #[pymodule_export]
    use crate::table::{Table, csv_of};
    #[pymodule_export]
    use crate::work::set_threads;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Only this one installs signal handlers and a panic hook, since the process is then the command's own.
    #[pyfunction]
    fn command(py: Python, words: Vec<OsString>, program: PathBuf) -> u8 {
        py.detach(|| volery::run_program_with(&words, Some(&program)))
    }
}
