//! `volery scenarios`.

use clap::Args;

use super::console::{self, note};
use crate::error::Result;
use crate::scenario::{Scenario, encounters};
use crate::words::grouped;

#[derive(Args)]
pub struct Options {
    /// The built-in to print; without one, all are listed
    name: Option<String>,
}

pub fn run(options: &Options) -> Result<()> {
    if let Some(name) = &options.name {
        return console::print(&Scenario::built_in(name)?.to_toml());
    }
    let row = |name: &str| {
        let model = Scenario::built_in(name)?.model()?;
        Ok(vec![name.to_owned(), format!("{:>7} agents", grouped(model.agent_count())), model.title])
    };
    console::print(&console::table(&Scenario::built_in_names().map(row).collect::<Result<Vec<_>>>()?))?;
    // Not on stdout, where scripts expect one name a line.
    let last = encounters::COUNT;
    note!("\nAdd 1 to {last} to any encounter-* for one of Erneholm's encounters, as in encounter-nearest-8.");
    Ok(())
}
