//! What reading a species or a rule needs to know of the rest of the file.

use std::cell::RefCell;

use super::edit::show_path;
use super::problem::Checked;
use super::section::Section;
use super::wrapped::WrappedPlaces;
use crate::space::{Vector, World};
use crate::words::suggest;

pub struct Context<'a> {
    /// Of the species.
    pub names: Vec<&'a str>,
    pub world: World,
    pub dt: f64,
    pub has_table: bool,
    pub wrapped: RefCell<WrappedPlaces>,
}

impl Context<'_> {
    /// Notes those of a key's places that a torus will wrap.
    pub fn note_places(&self, section: &Section, key: &str, places: impl IntoIterator<Item = Vector>) {
        self.wrapped.borrow_mut().note(&self.world, || format!("`{}`", show_path(&section.path_to(key))), places);
    }

    /// The species that `names` lists, in rising order. `offered` has the words to suggest in place of a wrong one.
    pub fn find(&self, section: &Section, key: &str, names: &[&str], offered: &[&str]) -> Checked<Vec<usize>> {
        let find = |name: &&str| {
            let unknown = || {
                let fix = if offered.is_empty() {
                    "add that species, or remove the key".into()
                } else {
                    suggest(name, offered)
                };
                section.problem(key, format!("names the unknown species {name:?}"), fix)
            };
            self.names.iter().position(|known| known == name).ok_or_else(unknown)
        };
        let mut found = names.iter().map(find).collect::<Checked<Vec<_>>>()?;
        found.sort_unstable();
        found.dedup();
        Ok(found)
    }
}
