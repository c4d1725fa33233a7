//! `package::scenario::steering`: the species' code, and the functions that choose among it.

use super::declare::{emit, lookup};
use super::link::Written;
use super::numbers::Slots;
use super::species::{self, Code, Folds, LIBRARY, Style, import_all};
use super::structure::vision_rules;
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
            "fn advance{suffix}(species: u32, me: Agent) -> Agent {{\n    var next = me;\n{}    return next;\n}}",
            for_species(has_case, &|index| format!("next = advanced(me, motion_{index}(), steer_{index}(me));"))
        );
        let report = |index: usize| format!("report(me, species, {}u);", model.species[index].rules.len());
        let cases = for_species(has_case, &|index| format!("_ = steer_{index}(me); {}", report(index)));
        emit!(out, "fn explain{suffix}(species: u32, me: Agent) {{\n{cases}}}");
    }
    let cases = for_species(&|index| is_pooled[index], &|index| format!("pool_{index}(me);"));
    emit!(out, "fn search_pooled(species: u32, me: Agent) {{\n{cases}}}");
    out += &lookup("is_pooled", is_pooled.iter().map(|&is_pooled| is_pooled.into()));
    emit!(out, "const MOST_SUMS = {}u;", program.plans.iter().map(|plan| plan.sums.len()).fold(1, usize::max));
    emit!(
        out,
        "fn sight_range(me: Agent, species: u32) -> f32 {{\n    var range = 0.0;\n{}    return range;\n}}",
        for_species(&|_| true, &|index| format!("range = sight_{index}(me).range;"))
    );
    let totals = (0..vision_rules(model)).map(|index| format!("    total_response(me, species, sector, {index}u);\n"));
    emit!(out, "fn total_responses(me: Agent, species: u32, sector: u32) {{\n{}}}", totals.collect::<String>());
    out.extend(sites.iter().map(|site: &Written| import_all(&site.path)));
    sites.insert(0, Written { path: PATH.to_owned(), text: out, template: None });
    sites
}
