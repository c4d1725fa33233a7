//! Opens engines. A GPU is opened once, and never by the child of a process that has loaded a driver.

use pyo3::prelude::*;
use std::sync::{Mutex, MutexGuard, PoisonError};
use volery::{Adapter, Backend, EngineKind, Error, Watcher};

use crate::messages::{Raise, exception, warn};
use crate::process::OfProcess;
use crate::work::{Size, at_once};

#[derive(Default)]
struct Drivers {
    adapters: Vec<Adapter>,
    /// Each with the engine and the adapter that were asked for.
    opened: Vec<((EngineKind, Option<String>), Backend)>,
}

/// It is locked only under the GIL, so no fork finds it locked.
fn drivers(_: Python) -> MutexGuard<'static, Option<OfProcess<Drivers>>> {
    static DRIVERS: Mutex<Option<OfProcess<Drivers>>> = Mutex::new(None);
    DRIVERS.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn are_drivers_inherited(py: Python) -> bool {
    drivers(py).as_ref().is_some_and(OfProcess::is_inherited)
}

pub fn refusal_after_fork() -> PyErr {
    exception(Error::Failure(
        "this process was forked from one that had loaded a GPU driver, and no driver survives that; use engine=\"cpu\", or start the workers with multiprocessing.get_context(\"spawn\") or with joblib".to_owned(),
    ))
}

/// For work that may load a driver.
pub fn with_drivers<T>(py: Python, work: impl FnOnce() -> PyResult<T>) -> PyResult<T> {
    const RUNTIME: &str = "XDG_RUNTIME_DIR";
    // Without it, as on most cluster nodes, Mesa prints an error and then works.
    let os = (cfg!(target_os = "linux") && std::env::var_os(RUNTIME).is_none()).then(|| py.import("os")).transpose()?;
    os.iter().try_for_each(|os| os.call_method1("putenv", (RUNTIME, "/dev/null")).map(drop))?;
    let list = || {
        // From here on a fork inherits the driver, even one that comes while the list is being made.
        let is_listed =
            !drivers(py).get_or_insert_with(|| OfProcess::new(Drivers::default(), true)).adapters.is_empty();
        if !is_listed && !are_drivers_inherited(py) {
            let adapters = at_once(py, Size::Small, || Ok(Backend::adapters()))?;
            drivers(py).iter_mut().for_each(|drivers| drivers.adapters = adapters.clone());
        }
        Ok(())
    };
    let outcome = list().and_then(|()| work());
    os.iter().try_for_each(|os| os.call_method1("unsetenv", (RUNTIME,)).map(drop)).and(outcome)
}

/// Each one's name, and whether it is hardware.
#[pyfunction]
pub fn adapters(py: Python) -> PyResult<Vec<(String, bool)>> {
    let describe = |adapter: &Adapter| (adapter.name.clone(), adapter.is_hardware);
    with_drivers(py, || Ok(drivers(py).iter().flat_map(|drivers| &drivers.adapters).map(describe).collect()))
}

/// `suited` says what `auto` is to be.
pub fn open(
    py: Python,
    engine: &str,
    adapter: Option<String>,
    suited: impl FnOnce() -> volery::Result<EngineKind>,
) -> PyResult<Backend> {
    let kind = match engine.parse().or_raise()? {
        EngineKind::Auto if adapter.is_none() => suited().or_raise()?,
        kind => kind,
    };
    let (watcher, wish) = (Watcher::default(), (kind, adapter));
    let choose = || Backend::choose(kind, wish.1.as_deref(), &watcher);
    if !matches!(kind, EngineKind::Auto | EngineKind::Gpu) {
        return choose().or_raise();
    }
    if are_drivers_inherited(py) {
        let would_take_gpu =
            wish != (EngineKind::Auto, None) || adapters(py)?.iter().any(|(_, is_hardware)| *is_hardware);
        return if would_take_gpu { Err(refusal_after_fork()) } else { Backend::new(EngineKind::Cpu).or_raise() };
    }
    let known =
        drivers(py).iter().flat_map(|it| &it.opened).find(|(asked, _)| *asked == wish).map(|(_, it)| it.clone());
    if let Some(backend) = known {
        return Ok(backend);
    }
    let backend = with_drivers(py, || at_once(py, Size::Small, choose))?;
    drivers(py).iter_mut().for_each(|drivers| drivers.opened.push((wish.clone(), backend.clone())));
    warn(py, watcher.take_notes()).map(|()| backend)
}
