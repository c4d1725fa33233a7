//! A species' `setup`, `inherit` and `step`, and its numbers that follow `t` or `me`.

use super::code::{Code, Occasion};
use super::model::Model;
use super::problem::{Checked, Problem};
use super::section::Section;
use super::settings::{OwnSetting, RuleSetting, Setting};
use super::species::Species;
use super::titles::check_variable;
use crate::behaviour::{CheckedBlock, Place, Routine, SpeciesOutline, Vocabulary, check_block, check_formula};
use crate::limits;
use crate::space::World;
use crate::words::Named;

/// Every `setup` comes first, since any `step` may read the variables of any species.
pub fn read_code(sections: &[(&str, Section)], model: &mut Model) -> Checked<()> {
    let outline = |species: &Species| SpeciesOutline {
        name: species.name.clone(),
        has_energy: species.stamina.is_some(),
        variables: Vec::new(),
    };
    let mut outlines = Vec::from_iter(model.species.iter().map(outline));
    let mut setups = vec![None; sections.len()];
    for (own, (_, section)) in sections.iter().enumerate() {
        let known = vocabulary(model, &outlines, own);
        let Some(CheckedBlock { routine, variables, declared }) = read_block(section, Occasion::Setup, known)? else {
            continue;
        };
        for &(variable, at) in &declared {
            check_variable(&variables, variable, at, known.dimensions)
                .map_err(|it| Problem::in_block(&section.path_to("setup"), it))?;
        }
        outlines[own].variables = declared.iter().map(|&(variable, _)| variable).collect();
        (model.variables, setups[own]) = (variables, Some(routine));
    }
    for (own, (_, section)) in sections.iter().enumerate() {
        let known = vocabulary(model, &outlines, own);
        if section.has("inherit") && !model.species[own].respawn {
            return Err(section.problem("inherit", "runs only for a respawned agent", "add `respawn = true`"));
        }
        let mut rules = section.named("rules", limits::RULES)?;
        rules.retain(|(name, _)| model.species[own].rules.iter().any(|enabled| enabled.name == *name));
        if let Some((_, rule)) = rules.iter().find(|(name, _)| *name == "step" && section.has("step")) {
            return Err(rule.own_problem("has the name that `me.force` goes by", "give the rule another name"));
        }
        let block = |occasion| Ok(read_block(section, occasion, known)?.map(|block| block.routine));
        let (inherit, step) = (block(Occasion::Inherit)?, block(Occasion::Step)?);
        let settings = read_settings(section, &rules, known)?;
        let (variables, setup) = (outlines[own].variables.clone(), setups[own].take());
        model.species[own].code = Code { variables, setup, inherit, step, settings }.into();
    }
    Ok(())
}

fn vocabulary<'a>(model: &'a Model, species: &'a [SpeciesOutline], own: usize) -> Vocabulary<'a> {
    let (parameters, variables) = (&model.parameters, &model.variables[..]);
    let World { boundary, dimensions, .. } = model.world;
    Vocabulary { place: Place::Setting, parameters, boundary, dimensions, species, own, variables }
}

fn read_block(section: &Section, occasion: Occasion, known: Vocabulary) -> Checked<Option<CheckedBlock>> {
    let place = match occasion {
        Occasion::Setup => Place::Setup,
        Occasion::Inherit => Place::Inherit,
        Occasion::Step => Place::Step,
    };
    let block = section.text(occasion.name())?.map(|text| check_block(text, Vocabulary { place, ..known }));
    block.transpose().map_err(|mistake| Problem::in_block(&section.path_to(occasion.name()), mistake))
}

fn read_settings(section: &Section, rules: &[(&str, Section)], known: Vocabulary) -> Checked<Vec<(Setting, Routine)>> {
    let mut settings = Vec::new();
    let mut read = |setting, table: &Section, name| {
        let Some(text) = table.varying_formula(name) else { return Ok(()) };
        let formula = check_formula(text, known).map_err(|it| Problem::in_formula(&table.path_to(name), it))?;
        settings.push((setting, formula));
        Ok(())
    };
    for &which in OwnSetting::ALL {
        let (tables, name) = which.name().rsplit_once('.').unwrap_or_default();
        let table = tables.split('.').try_fold(section.clone(), |table, name| table.table(name))?;
        read(Setting::Own(which), &table, name)?;
    }
    for (index, (_, rule)) in rules.iter().enumerate() {
        RuleSetting::ALL.iter().try_for_each(|&which| read(Setting::Rule(index, which), rule, which.name()))?;
    }
    Ok(settings)
}
