//! What the GPU cannot run.

use crate::error::{Cure, Result, bad_input};
use crate::scenario::{Model, edit};

/// It runs no code. A `setup` has run on the host by the time that it starts, unless agents respawn.
pub fn refuse_code(model: &Model) -> Result<()> {
    let in_species = model.species.iter().find_map(|species| {
        let code = &species.code;
        let blocks = [
            ("step", code.step.is_some()),
            ("inherit", code.inherit.is_some()),
            ("setup", code.setup.is_some() && species.respawn),
        ];
        let block = blocks.into_iter().find(|(_, is_needed)| *is_needed).map(|(name, _)| vec![name.to_owned()]);
        let keys = block.or_else(|| Some(code.settings.first()?.0.path(|rule| &species.rules[rule].name)))?;
        Some([vec!["species".to_owned(), species.name.clone()], keys].concat())
    });
    let in_parameters = || Some(vec!["parameters".to_owned(), model.parameters.scheduled().next()?.0.name.clone()]);
    in_species.or_else(in_parameters).map_or(Ok(()), |path| {
        let key = edit::show_path(&path);
        Err(bad_input!("`{key}` is code that this engine cannot run during a step; use {}", Cure::ReferenceEngine))
    })
}
