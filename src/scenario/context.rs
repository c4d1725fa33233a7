//! What reading a species or a rule needs to know of the rest of the file.

use super::section::{Checked, Section};
use crate::space::World;
use crate::words::suggest;

pub struct Context<'a> {
    /// Of the species.
    pub names: Vec<&'a str>,
    pub world: World,
    pub dt: f64,
    pub has_table: bool,
}

impl Context<'_> {
    /// The species that `names` lists, in rising order. `also` has other words that the key takes.
    pub fn find(&self, section: &Section, key: &str, names: &[&str], also: &[&str]) -> Checked<Vec<usize>> {
        let find = |name: &&str| {
            let unknown = || {
                section.problem(
                    key,
                    format!("names the unknown species {name:?}"),
                    suggest(name, self.names.iter().chain(also)),
                )
            };
            self.names.iter().position(|known| known == name).ok_or_else(unknown)
        };
        let mut found = names.iter().map(find).collect::<Checked<Vec<_>>>()?;
        found.sort_unstable();
        found.dedup();
        Ok(found)
    }
}
