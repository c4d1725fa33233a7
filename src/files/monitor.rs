//! Whoever is watching long work: a terminal, say.

use crate::cancel::Cancel;
use crate::error::Result;

pub trait Monitor: Sync {
    /// A line that the user should know of.
    fn note(&self, text: &str);

    /// Results that the user asked to see.
    fn print(&self, text: &str) -> Result<()>;

    /// Work that can stop cleanly is beginning. The user stops it through this.
    fn cancellation(&self) -> Cancel;

    /// Shows progress in some unit until what it returns, which takes how much is done, is dropped.
    fn progress(&self, done: u64, total: u64, unit: &str) -> Box<dyn Fn(u64)>;

    /// A message as the user is to read it.
    fn word(&self, message: &str) -> String;
}
