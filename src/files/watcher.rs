//! How a program that uses the library follows long work.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::monitor::Monitor;
use crate::cancel::Cancel;
use crate::error::Result;

/// Follows one piece of long work, and can stop it. Clones share all, so give one to another thread.
///
/// The library prints nothing. What the user should know is left here.
#[derive(Debug, Clone, Default)]
pub struct Watcher {
    cancel: Cancel,
    seen: Arc<Mutex<Seen>>,
}

#[derive(Debug, Default)]
struct Seen {
    progress: Option<(u64, u64)>,
    notes: Vec<String>,
}

impl Watcher {
    /// Makes the work end soon with [`Error::Interrupted`](crate::Error::Interrupted). What it leaves is whole.
    pub fn stop(&self) {
        self.cancel.request();
    }

    /// How many steps, runs or frames are done, and of how many. `None` until the work has counted them.
    pub fn done(&self) -> Option<(u64, u64)> {
        self.seen().progress
    }

    /// The notes and warnings since the last call.
    pub fn take_notes(&self) -> Vec<String> {
        std::mem::take(&mut self.seen().notes)
    }

    fn seen(&self) -> MutexGuard<'_, Seen> {
        self.seen.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Monitor for Watcher {
    fn note(&self, text: &str) {
        let bare = ["note: ", "warning: "].into_iter().find_map(|label| text.strip_prefix(label));
        self.seen().notes.push(bare.unwrap_or(text).to_owned());
    }

    fn print(&self, _: &str) -> Result<()> {
        Ok(())
    }

    fn cancellation(&self) -> Cancel {
        self.cancel.clone()
    }

    fn progress(&self, done: u64, total: u64, _: &str) -> Box<dyn Fn(u64)> {
        let watcher = self.clone();
        let show = move |done| watcher.seen().progress = Some((done, total));
        show(done);
        Box::new(show)
    }
}
