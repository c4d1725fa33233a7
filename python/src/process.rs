//! What has threads behind it, and so is of no use in the child of a fork.

use std::ops::{Deref, DerefMut};

/// A child never drops it, since that could wait for ever on a thread that only the parent has.
pub struct OfProcess<T> {
    value: Option<T>,
    /// `None` for a value that any process can use.
    owner: Option<u32>,
}

impl<T> OfProcess<T> {
    pub fn new(value: T, has_threads: bool) -> Self {
        Self { value: Some(value), owner: has_threads.then(std::process::id) }
    }

    pub fn is_inherited(&self) -> bool {
        self.owner.is_some_and(|owner| owner != std::process::id())
    }
}

impl<T> Deref for OfProcess<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.value.as_ref().expect("it is taken only when dropped")
    }
}

impl<T> DerefMut for OfProcess<T> {
    fn deref_mut(&mut self) -> &mut T {
        self.value.as_mut().expect("it is taken only when dropped")
    }
}

impl<T> Drop for OfProcess<T> {
    fn drop(&mut self) {
        if self.is_inherited() {
            std::mem::forget(self.value.take());
        }
    }
}
