//! How a caller asks long work to stop.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Clones share one request. The work looks at it between steps, so what it leaves is whole.
#[derive(Debug, Clone, Default)]
pub struct Cancel {
    is_requested: Arc<AtomicBool>,
    parent: Option<Arc<Self>>,
}

impl Cancel {
    /// For a part of the work: it stops when the whole does, but can also be stopped alone.
    pub fn for_part(&self) -> Self {
        Self { is_requested: Arc::default(), parent: Some(Arc::new(self.clone())) }
    }

    pub fn request(&self) {
        self.is_requested.store(true, Ordering::Relaxed);
    }

    pub fn is_requested(&self) -> bool {
        self.is_requested.load(Ordering::Relaxed) || self.parent.as_ref().is_some_and(|parent| parent.is_requested())
    }
}
