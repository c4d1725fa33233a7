//! `package::scenario::steering`: the species' code, and the functions that choose among it.

use super::declare::{emit, lookup};
use super::link::Written;
use super::numbers::Slots;
use super::scribe::{Code, Folds, LIBRARY, Style, import_all};
use super::sight_sums::sight_sums;
use super::structure::{runs_code, vision_rules};
use super::{code, species};
use crate::program::Program;

const PATH: &str = "scenario/steering";
/// Up to this many species each have their own code, in which more is constant.
const FEW_SPECIES: usize = 3;

/// For each species, the first whose code differs from its own in nothing but numbers and tiers.
fn models_for(program: &Program, is_pooled: &[bool], folds: Folds) -> Vec<usize> {
    if is_pooled.len() <= FEW_SPECIES {
        return (0..is_pooled.len()).collect();
    }
    let shared_code = |(index, &is_pooled)| {
        let mut slots = Slots::default();
        slots.begin_species(true);
        species::write(program, index, &mut slots, Style { name: 0, is_pooled, folds })
    };
    let all: Vec<Code> = is_pooled.iter().enumerate().map(shared_code).collect();
    all.iter().map(|code| all.iter().take_while(|other| *other != code).count()).collect()
}

/// The module itself, and one for each search that has a loop.
pub fn write(program: &Program, slots: &mut Slots, is_pooled: &[bool], folds: Folds) -> Vec<Written> {
    let (model, names, mut sites) = (&program.model, models_for(program, is_pooled, folds), Vec::new());
    let mut out = LIBRARY.map(import_all).concat() + "import package::large::see::{total_response};\n";
    out += "import package::large::pool::{pool_tally, pooled_tallies};\nvar<private> first_row: u32;\n";
    out += &code::write_parameters(program, slots, folds);
    let users =
        |name: usize| (0..names.len()).filter(|&index| names[index] == name).map(|index| 1u32 << index).sum::<u32>();
    let mut first_rows = Vec::new();
    for (index, &name) in names.iter().enumerate() {
        first_rows.push(slots.begin_species(users(name).count_ones() > 1));
        let code = species::write(program, index, slots, Style { name, is_pooled: is_pooled[index], folds });
        if name == index {
            out += &code.text;
            sites.extend(code.sites);
        }
    }
    out += &lookup("first_row_of", first_rows);
    let for_species = |has_case: &dyn Fn(usize) -> bool, statement: &dyn Fn(usize) -> String| -> String {
        let case = |name| match users(name) {
            users if users.is_power_of_two() => format!("    if species == {name}u {{ {} }}\n", statement(name)),
            users => format!(
                "    if (({users}u >> species) & u32(species < 32u)) != 0u {{ first_row = first_row_of(species); {} }}\n",
                statement(name)
            ),
        };
        (0..names.len()).filter(|&index| names[index] == index && has_case(index)).map(case).collect()
    };
    for (suffix, pools) in [("", false), ("_pooled", true)] {
        let has_case = &|index: usize| is_pooled[index] == pools;
        emit!(
            out,
            "fn advance{suffix}(species: u32, me: Agent) -> Agent {{\n    follow_schedules();\n    var next = me;\n{}    return next;\n}}",
            for_species(has_case, &|index| {
                let changed = if model.species[index].code.step.is_some() { "acted" } else { "me" };
                format!(
                    "let steering = steer_{index}(me); next = advanced(me, {changed}, motion_{index}(me), steering);"
                )
            })
        );
        let report = |index: usize| {
            let species = &model.species[index];
            let block = species.code.step.iter().map(|step| format!(" report_block({}u);", step.locals.len()));
            format!("report(me, species, {}u);{}", species.rules.len(), String::from_iter(block))
        };
        let fault = if runs_code(model) { "    report_fault(me.id);\n" } else { "" };
        let cases = for_species(has_case, &|index| format!("_ = steer_{index}(me); {}", report(index)));
        emit!(out, "fn explain{suffix}(species: u32, me: Agent) {{\n    follow_schedules();\n{cases}{fault}}}");
    }
    let cases = for_species(&|index| is_pooled[index], &|index| format!("pool_{index}(me);"));
    emit!(out, "fn search_pooled(species: u32, me: Agent) {{\n    follow_schedules();\n{cases}}}");
    out += &lookup("is_pooled", is_pooled.iter().map(|&is_pooled| is_pooled.into()));
    emit!(out, "const MOST_SUMS = {}u;", program.plans.iter().map(|plan| plan.sums.len()).fold(1, usize::max));
    emit!(
        out,
        "fn sight_range(me: Agent, species: u32) -> f32 {{\n    follow_schedules();\n    var range = 0.0;\n{}    return range;\n}}",
        for_species(&|_| true, &|index| format!("range = sight_{index}(me).range;"))
    );
    let has_sums = |index: usize| !sight_sums(&model.species[index]).is_empty();
    let cases = for_species(&has_sums, &|index| format!("edges_{index}(me, direction, before, after);"));
    emit!(out, "fn add_edges(me: Agent, species: u32, direction: Vector, before: u32, after: u32) {{\n{cases}}}");
    let cases = for_species(&has_sums, &|index| format!("cover_{index}(layer, share);"));
    emit!(out, "fn add_cover(species: u32, layer: u32, share: f32) {{\n{cases}}}");
    let has_settings = |index: usize| !model.species[index].code.settings.is_empty();
    emit!(
        out,
        "fn vision_rule(me: Agent, species: u32, index: u32) -> VisionNumbers {{\n    var rule = vision_numbers(species * {}u + index);\n{}    return rule;\n}}",
        vision_rules(model),
        for_species(&has_settings, &|index| format!("rule = tuned_vision_{index}(me, index, rule);"))
    );
    emit!(
        out,
        "fn born(species: u32, drawn: Agent, parent: Agent) -> Agent {{\n    follow_schedules();\n    var agent = drawn;\n{}    return settled(drawn, agent);\n}}",
        for_species(&|index| model.species[index].respawn, &|index| code::birth(&model.species[index], index))
    );
    let totals = (0..vision_rules(model)).map(|index| format!("    total_response(me, species, thread, {index}u);\n"));
    emit!(out, "fn total_responses(me: Agent, species: u32, thread: u32) {{\n{}}}", totals.collect::<String>());
    out.extend(sites.iter().map(|site: &Written| import_all(&site.path)));
    sites.insert(0, Written { path: PATH.to_owned(), text: out, template: None });
    sites
}
