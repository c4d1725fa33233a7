//! Runs the library's work without the GIL, and watches for Ctrl-C meanwhile.
//!
//! rayon's global pool is never used, since it cannot be started again after a fork. Each Python thread has pools of
//! its own, so that one's work cannot be buried under another's on a worker's stack.

use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::cell::RefCell;
use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;
use volery::{Error, Result, Watcher};

use crate::messages::{Raise, warn};
use crate::process::OfProcess;

const BETWEEN_LOOKS: Duration = Duration::from_millis(50);

/// 0 leaves it to rayon, which takes every core that the process may use.
static THREADS: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    /// By their number of threads.
    static POOLS: RefCell<HashMap<usize, OfProcess<Arc<ThreadPool>>>> = RefCell::default();
    /// Makes this thread the one worker of a pool, so that what it starts for several threads it does itself.
    static OWN_POOL: Option<ThreadPool> = ThreadPoolBuilder::new().num_threads(1).use_current_thread().build().ok();
}

#[derive(Clone, Copy, PartialEq)]
pub enum Size {
    /// It has no use for a second thread.
    Small,
    Large,
}

#[pyfunction]
pub fn set_threads(threads: usize) {
    THREADS.store(threads, Ordering::Relaxed);
}

fn pool(size: Size) -> Result<Arc<ThreadPool>> {
    let wanted = THREADS.load(Ordering::Relaxed);
    let threads = if size == Size::Small { 1 } else { wanted };
    POOLS.with_borrow_mut(|pools| {
        pools.retain(|&threads, pool| !pool.is_inherited() && [1, wanted].contains(&threads));
        if let Some(pool) = pools.get(&threads) {
            return Ok(Arc::clone(pool));
        }
        let pool = ThreadPoolBuilder::new().num_threads(threads).build();
        let pool = Arc::new(pool.map_err(|error| Error::Failure(format!("cannot start threads: {error}")))?);
        pools.insert(threads, OfProcess::new(pool.clone(), true));
        Ok(pool)
    })
}

fn contained<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let why = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Err(Error::Failure(format!("Volery met a bug ({}); please report it", why.unwrap_or("no reason was given"))))
    })
}

/// For work that could not be stopped part way. A small piece wakes no thread, which would take longer than it does.
pub fn at_once<T: Send>(py: Python, size: Size, work: impl FnOnce() -> Result<T> + Send) -> PyResult<T> {
    py.detach(|| match size {
        Size::Small => OWN_POOL.with(|_| contained(work)),
        Size::Large => pool(size)?.install(|| contained(work)),
    })
    .or_raise()
}

/// Shows progress until the outcome comes, or until Python raises something, such as `KeyboardInterrupt`.
fn attend<T>(outcome: &Receiver<Result<T>>, watcher: &Watcher, unit: &str) -> PyResult<Result<T>> {
    let mut bar: Option<Py<PyAny>> = None;
    let mut look = |py: Python| {
        py.check_signals()?;
        warn(py, watcher.take_notes())?;
        let bar = match &bar {
            Some(bar) => bar,
            None => bar.insert(py.import("volery._progress")?.call_method1("Bar", (unit,))?.unbind()),
        };
        watcher.done().map_or(Ok(()), |done| bar.call_method1(py, "show", done).map(drop))
    };
    let attended = loop {
        match outcome.recv_timeout(BETWEEN_LOOKS) {
            Ok(outcome) => break Ok(outcome),
            Err(RecvTimeoutError::Disconnected) => break Ok(Err(Error::Failure("the work was lost".to_owned()))),
            // Python may be shutting down under a daemon thread.
            Err(RecvTimeoutError::Timeout) => {
                if let Some(Err(raised)) = Python::try_attach(&mut look) {
                    break Err(raised);
                }
            }
        }
    };
    watcher.stop();
    bar.and_then(|bar| Python::try_attach(|py| bar.call_method0(py, "close").map(drop))).transpose().and(attended)
}

/// For work that borrows something, and so is waited for even after Ctrl-C. `unit` is what its progress counts.
pub fn watched<T: Send>(
    py: Python,
    size: Size,
    unit: &str,
    work: impl FnOnce(&Watcher) -> Result<T> + Send,
) -> PyResult<T> {
    let (watcher, pool) = (&Watcher::default(), pool(size).or_raise()?);
    let outcome = py.detach(|| {
        pool.in_place_scope(|scope| {
            let (sender, receiver) = channel();
            scope.spawn(move |_| _ = sender.send(contained(|| work(watcher))));
            attend(&receiver, watcher, unit)
        })
    })?;
    warn(py, watcher.take_notes()).and(outcome.or_raise())
}

/// For work that changes nothing, and so can be left to end by itself.
pub fn abandonable<T: Send + 'static>(
    py: Python,
    unit: &str,
    work: impl FnOnce(&Watcher) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    let (watcher, (sender, receiver)) = (Watcher::default(), channel());
    let watched = watcher.clone();
    pool(Size::Large).or_raise()?.spawn(move || _ = sender.send(contained(|| work(&watched))));
    let watcher = &watcher;
    // The pool's workers are still busy with it, so the next call gets another.
    let outcome =
        py.detach(move || attend(&receiver, watcher, unit)).inspect_err(|_| POOLS.with_borrow_mut(HashMap::clear))?;
    warn(py, watcher.take_notes()).and(outcome.or_raise())
}
