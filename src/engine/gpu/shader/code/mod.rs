//! Prints users' checked code as WGSL. Every name in it is made here, so no text of theirs reaches a shader.

mod consumer;
mod functions;
mod printer;
mod settings;
mod sharing;
mod sight;
mod walks;

pub use settings::Settings;

use super::declare::emit;
use super::numbers::Slots;
use super::scribe::{Code, Folds, Scribe, Style};
use crate::behaviour::tree::{Operation, Statement};
use crate::engine::gpu::faults::Owner;
use crate::program::Program;
use crate::scenario::{Occasion, Species};
use crate::words::Named;
use printer::Printer;

/// `parameter_at`, the schedules' values and `follow_schedules`, which sets them.
pub fn write_parameters(program: &Program, slots: &mut Slots, folds: Folds) -> String {
    let (parameters, mut out, mut calls) = (&program.model.parameters, String::new(), String::new());
    let in_species = program.model.species.iter().flat_map(|species| species.code.routines());
    let mut statements = in_species.chain(parameters.schedules.iter().map(|(_, it)| it)).flat_map(|it| it.statements());
    if statements.any(|statement| matches!(statement, Statement::Let(_, Operation::Entry { .. }))) {
        out += &slots.list("parameter_at", &parameters.numbers);
    }
    let style = Style { name: 0, is_pooled: false, folds };
    let mut scribe = Scribe { program, species: 0, slots, style, code: Code::default() };
    for (slot, formula) in &parameters.schedules {
        let (body, result) = Printer::new(&mut scribe, formula, Owner::Schedule).print();
        emit!(
            out,
            "var<private> scheduled_{slot}: f32;\nfn schedule_{slot}() -> f32 {{\n{body}    return {result};\n}}"
        );
        emit!(calls, "    scheduled_{slot} = schedule_{slot}();");
    }
    out + &format!("fn follow_schedules() {{\n{calls}}}\n")
}

/// Writes a function for each of the species' blocks that runs after the start, and for each of its settings.
pub fn write(scribe: &mut Scribe) -> Settings {
    let (species, name) = (&scribe.program.model.species[scribe.species], scribe.style.name);
    for &occasion in Occasion::ALL.iter().filter(|&&occasion| occasion == Occasion::Step || species.respawn) {
        let Some(routine) = species.code.block(occasion) else { continue };
        let (body, _) = Printer::new(scribe, routine, Owner::Block(occasion)).print();
        let parent = if occasion == Occasion::Inherit { ", parent: Agent" } else { "" };
        emit!(scribe.code.text, "fn {}_{name}(me: Agent{parent}) {{\n    begin_block(me);\n{body}}}", occasion.name());
    }
    sight::write(scribe);
    Settings::write(scribe)
}

/// The statements that run the blocks of an `agent` that has respawned.
pub fn birth(species: &Species, name: usize) -> String {
    let setup = species.code.setup.iter().map(|_| format!("setup_{name}(agent); agent = acted;"));
    let inherit = species.code.inherit.iter().map(|_| format!(" inherit_{name}(agent, parent); agent = acted;"));
    setup.chain(inherit).collect()
}
