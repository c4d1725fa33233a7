//! Errors that name their file.

use std::path::Path;

use crate::error::{Result, bad_input, failure};

pub trait FileContext<T> {
    fn reading(self, path: &Path) -> Result<T>;
    fn writing(self, path: &Path) -> Result<T>;
}

impl<T, E: std::fmt::Display> FileContext<T> for Result<T, E> {
    fn reading(self, path: &Path) -> Result<T> {
        self.map_err(|cause| bad_input!("cannot read {}: {cause}", path.display()))
    }

    fn writing(self, path: &Path) -> Result<T> {
        self.map_err(|cause| failure!("cannot write {}: {cause}", path.display()))
    }
}
