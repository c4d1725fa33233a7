//! The side of the view that owns the engines. Its work is awaited, so that a page can do it too.

mod flock;
mod lure;
mod orders;
mod past;
mod pick;
mod rest;
mod surveyor;
mod transplant;
mod worker;

pub use lure::{LURE_RULE, Lure};
pub use orders::{AGE_BINS, Fate, Order, Report, Subject, Timeline, Update, Wish};
pub use pick::Pick;
pub use surveyor::Survey;
pub use worker::Worker;
