//! Checks and times an engine on this machine, for `doctor`, `bench` and the page. Its work is awaited.

pub mod health;
mod rates;
pub mod timing;
