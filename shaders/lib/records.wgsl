// What goes into the log: catches, and what an inspection finds. `src/engine/gpu/records.rs` reads it.

import package::host::{TAG_AGENT, TAG_EXAMINED};
import package::lib::rules::{yields};
import package::lib::run::{examined, step_now};
import package::lib::space::{Vector};
import package::lib::vector::{widened};
import package::lib::world::{append};
import package::scenario::columns::{Agent, RECORD_VALUES, Record, values_of};

fn log_counts(id: u32, tag: u32, first: u32, second: u32) {
    append(Record(id, tag, array(first, second), array<f32, RECORD_VALUES>()));
}

fn log_catch(prey: Agent, species: u32, by: u32) {
    append(Record(prey.id, species, array(step_now + 1u, by), values_of(prey)));
}

// Writes down an agent, and the yields that steering it has just left.
fn report(me: Agent, species: u32, rules: u32) {
    append(Record(me.id, TAG_AGENT, array(species, 0u), values_of(me)));
    log_counts(me.id, TAG_EXAMINED, examined, 0u);
    for (var rule = 0u; rule < rules; rule++) {
        let result = yields[rule];
        var values = array<f32, RECORD_VALUES>();
        let force = widened(result.force);
        let reach_and_turn = widened(Vector(sqrt(result.reach), result.turn));
        values[0] = force.x;
        values[1] = force.y;
        values[2] = force.z;
        values[3] = reach_and_turn.x;
        values[4] = reach_and_turn.y;
        values[5] = reach_and_turn.z;
        append(Record(me.id, rule, array(u32(result.selected), 0u), values));
    }
}
