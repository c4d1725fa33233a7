//! What was open before, with its changes.

use super::pane::{Matter, Pane, Reload};

#[derive(Default)]
pub struct Shelf {
    /// Their names differ from each other's, and from those of the panes.
    kept: Vec<(Matter, Option<Reload>)>,
}

impl Shelf {
    pub fn all(&self) -> impl Iterator<Item = &Matter> {
        self.kept.iter().map(|(matter, _)| matter)
    }

    pub fn find(&self, name: &str) -> Option<(Matter, Option<Reload>)> {
        self.kept.iter().find(|(matter, _)| matter.name() == name).cloned()
    }

    /// One with the name of an open pane gives way to it, unless it has typed code that the pane lacks.
    /// That one is renamed, and the new name is returned.
    pub fn put(&mut self, Pane { matter, reload, .. }: Pane, open: &[Pane]) -> Option<String> {
        self.kept.push((matter, reload));
        let namesake = |matter: &Matter| open.iter().find(|pane| pane.matter.name() == matter.name());
        let mut new_name = None;
        for (matter, _) in Vec::from_iter(self.kept.extract_if(.., |(matter, _)| namesake(matter).is_some())) {
            let open_text = namesake(&matter).and_then(Pane::draft).map(|draft| &draft.text);
            if let Matter::Draft(mut draft) = matter
                && draft.has_unsaved_typing()
                && Some(&draft.text) != open_text
            {
                let is_free =
                    |name: &String| self.all().chain(open.iter().map(|it| &it.matter)).all(|it| it.name() != name);
                let name =
                    (1..).map(|number| format!("{} (set aside {number})", draft.scenario.name())).find(is_free)?;
                draft.scenario.rename(&name);
                self.kept.push((Matter::Draft(draft), None));
                new_name = Some(name);
            }
        }
        new_name
    }
}
