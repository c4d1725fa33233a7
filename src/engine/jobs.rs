//! Waits for work that was given to rayon's pool.

use std::sync::mpsc::Receiver;

/// What a job sends, or `None` if no sender is left. A caller that is itself a thread of the pool may be the only one, so
/// it takes jobs meanwhile.
pub fn receive<T>(receiver: &Receiver<T>) -> Option<T> {
    loop {
        match receiver.try_recv() {
            Err(_) if rayon::yield_now() == Some(rayon::Yield::Executed) => {}
            found => return found.ok().or_else(|| receiver.recv().ok()),
        }
    }
}
