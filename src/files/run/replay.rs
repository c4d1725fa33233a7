//! Notices a start table that would meet the very random draws that made it.

use std::path::Path;

use super::manifest::Manifest;
use super::recorder::FINAL;
use crate::behaviour::Routine;
use crate::behaviour::tree::{Operation, Statement};
use crate::files::folder::typed;
use crate::files::inputs;
use crate::files::trajectory::Format;
use crate::program::numbers::is_mortal;
use crate::scenario::OwnSetting::{GustRate, GustSpeed, WanderAmplitude};
use crate::scenario::{Model, Setting};

/// Whether its steps take random numbers.
fn draws(model: &Model) -> bool {
    let is_draw = |statement: &Statement| matches!(statement, Statement::Let(_, Operation::Draw { .. }));
    model.species.iter().enumerate().any(|(index, species)| {
        species.motion.wander.is_some_and(|wander| wander.amplitude > 0.0 && wander.chance > 0.0)
            || species.motion.gusts.is_some_and(|gusts| gusts.speed > 0.0 && gusts.chance > 0.0)
            || (species.respawn && is_mortal(model, index))
            || species.code.step.iter().flat_map(Routine::statements).any(is_draw)
            || species
                .code
                .settings
                .iter()
                .any(|(setting, _)| matches!(setting, Setting::Own(WanderAmplitude | GustSpeed | GustRate)))
    })
}

/// A draw follows from the seed, the id and the step, and a run from a table counts its steps from 0 again.
pub fn replay_warning(table: &Path, frame: Option<f64>, model: &Model) -> Option<String> {
    let folder = table.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let manifest = Manifest::load(folder).ok().filter(|_| draws(model))?;
    let origins = || std::iter::successors(manifest.origin.as_ref(), |origin| origin.origin.as_deref());
    let has_stepped = if table.ends_with(FINAL) {
        manifest.steps > 0
    } else {
        table.ends_with(Format::Csv.files()[0]) && frame.map_or(manifest.origin.is_some(), |frame| frame > 0.0)
    };
    let has_seed = manifest.seed == model.seed || origins().any(|origin| origin.seed == model.seed);
    // A branch's scenario does not say what came before it.
    let earlier = inputs::load(folder, false).and_then(|scenario| scenario.model_without_agents());
    let has_drawn = manifest.origin.is_some() || earlier.map_or(true, |earlier| draws(&earlier));
    (has_stepped && has_seed && has_drawn).then(|| {
        format!(
            "{} came from a run with the same seed, {}, and the steps start again from 0, so this replays the noise that made it. Give another --seed, or go on with `volery resume {} --steps N --set KEY=VALUE --out NEW`",
            table.display(),
            model.seed,
            typed(folder)
        )
    })
}
