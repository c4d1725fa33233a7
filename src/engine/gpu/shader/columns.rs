//! `package::scenario::columns`: the structs that hold an agent, and the ways between them.
//!
//! An `Agent` is what a thread works on. It has every trait, stored or not. `Details` is what is stored beside the
//! body, and `Shown` the part of that which neighbours read. `PackedDetails` is all that a `Move` lacks, as whole vectors.

use super::declare::{emit, wgsl_struct};
use crate::engine::gpu::packing::{IN_MOVE, packed_words};
use crate::engine::gpu::shared::DETAILS_BLOCK;
use crate::engine::random::Stream;
use crate::program::{Column, Columns, Content};
use crate::scenario::Trait;
use crate::space::AXIS_NAMES;
use crate::words::Named;

const IMPORTS: &str = "import package::large::arrays::{put_texel, put_word, texel_at, word_at};
import package::lib::body::{Body, Move};
import package::lib::random::{random_pair};
import package::lib::space::{Vector};
import package::lib::world::{shown_at};
import package::scenario::numbers::{FIRST_TRAIT_SPAN, pair_at};
";

/// One number of a column: its name as a stored field, and where it is in an `Agent`.
struct Word {
    field: String,
    in_agent: String,
}

fn words<'a>(columns: impl IntoIterator<Item = &'a Column>) -> Vec<Word> {
    let of_column = |Column { identifier: name, content, values, .. }: &Column| match content {
        Content::Vector => AXIS_NAMES[..values.len()]
            .iter()
            .map(|axis| Word { field: format!("{name}_{axis}"), in_agent: format!("agent.{name}.{axis}") })
            .collect(),
        Content::Number => vec![Word { field: name.clone(), in_agent: format!("agent.{name}") }],
    };
    columns.into_iter().flat_map(of_column).collect()
}

fn type_of(column: &Column) -> &'static str {
    match column.content {
        Content::Vector => "Vector",
        Content::Number => "f32",
    }
}

fn listed(items: impl IntoIterator<Item = String>) -> String {
    items.into_iter().collect::<Vec<_>>().join(", ")
}

/// A struct of these words and the id, and the function that takes one from an agent.
fn stored(name: &str, function: &str, words: &[Word]) -> String {
    let fields = words.iter().map(|word| (word.field.clone(), "f32".to_owned())).chain([("id".into(), "u32".into())]);
    let values = listed(words.iter().map(|word| word.in_agent.clone()).chain(["agent.id".to_owned()]));
    wgsl_struct(name, fields) + &format!("fn {function}(agent: Agent) -> {name} {{\n    return {name}({values});\n}}\n")
}

/// A column, from the stored struct `source`.
fn loaded(column: &Column, source: &str) -> String {
    format!("{}({})", type_of(column), listed(words([column]).iter().map(|word| format!("{source}.{}", word.field))))
}

pub fn write(columns: &Columns) -> String {
    let mut out = IMPORTS.to_owned();
    let absent: Vec<Trait> = Trait::ALL.iter().copied().filter(|&which| columns.place_of(which).is_none()).collect();
    let fields = columns.all().iter().map(|column| (&column.identifier[..], type_of(column)));
    let fields = fields.chain(absent.iter().map(|which| (which.name(), "f32")));
    let fields = fields.chain([("velocity", "Vector"), ("id", "u32"), ("slot", "u32")]);
    out += &wgsl_struct("Agent", fields.map(|(name, kind)| (name.to_owned(), kind.to_owned())));

    let details = words(columns.details());
    out += &stored("Details", "details_of", &details);
    let values = columns.details().iter().map(|column| loaded(column, "stored"));
    emit!(
        out,
        "fn agent_of(body: Body, stored: Details, slot: u32) -> Agent {{\n    return Agent(body.position, {}, body.velocity, stored.id, slot);\n}}",
        listed(values.chain(absent.iter().map(|which| format!("{:?}", which.first_value() as f32))))
    );
    emit!(
        out,
        "fn with_velocity(agent: Agent) -> Agent {{\n    var whole = agent;\n    whole.velocity = agent.speed * agent.heading;\n    return whole;\n}}"
    );

    let shown = || columns.details().iter().filter(|column| column.is_read_by_neighbours);
    out += &stored("Shown", "shown_of", &words(shown()));
    for column in shown() {
        let (name, kind) = (&column.identifier, type_of(column));
        emit!(
            out,
            "fn {name}_at(slot: u32) -> {kind} {{\n    let stored = shown_at(slot);\n    return {};\n}}",
            loaded(column, "stored")
        );
    }
    out + &packing(columns) + &in_arrays(&details, packed_words(columns) / 4) + &records(columns) + &draws(columns)
}

/// Details are read and written by the word. So are packed details by the vector, where they lie in a texture.
fn in_arrays(details: &[Word], vectors: usize) -> String {
    let (mut out, count) = (String::new(), details.len());
    let first = format!("    let first = (slot - slot % {DETAILS_BLOCK}u) * {}u + slot % {DETAILS_BLOCK}u;", count + 1);
    let place = |index: usize| format!("first + {}u", index as u32 * DETAILS_BLOCK);
    let numbers = listed((0..count).map(|index| format!("bitcast<f32>(word_at({}))", place(index))));
    emit!(
        out,
        "fn details_at(slot: u32) -> Details {{\n{first}\n    return Details({numbers}, word_at({}));\n}}",
        place(count)
    );
    emit!(out, "fn put_details(slot: u32, stored: Details) {{\n{first}");
    for (index, field) in details.iter().map(|word| &word.field[..]).chain(["id"]).enumerate() {
        emit!(out, "    put_word({}, bitcast<u32>(stored.{field}));", place(index));
    }
    let texels = listed((0..vectors).map(|index| format!("texel_at({vectors}u * slot + {index}u)")));
    emit!(out, "}}\nfn packed_from_texels(slot: u32) -> PackedDetails {{\n    return PackedDetails({texels});\n}}");
    emit!(out, "fn put_packed_as_texels(slot: u32, words: PackedDetails) {{");
    (0..vectors).for_each(|index| emit!(out, "    put_texel({vectors}u * slot + {index}u, words[{index}]);"));
    out + "}\n"
}

fn packing(columns: &Columns) -> String {
    let length = packed_words(columns);
    let padded: Vec<String> = words(columns.all())[IN_MOVE..]
        .iter()
        .map(|word| word.in_agent.clone())
        .chain(std::iter::repeat("0.0".to_owned()))
        .take(length)
        .collect();
    let mut out = format!("alias PackedDetails = array<vec4f, {}>;\n", length / 4);
    let vectors = listed(padded.chunks(4).map(|four| format!("vec4f({})", four.join(", "))));
    emit!(out, "fn pack_details(agent: Agent) -> PackedDetails {{\n    return PackedDetails({vectors});\n}}");
    let word = |index: usize| format!("words[{}][{}]", index / 4, index % 4);
    let first_detail = columns.dimensions().count() - IN_MOVE;
    emit!(
        out,
        "fn moved_position(moved: Move, words: PackedDetails) -> Vector {{\n    return Vector({});\n}}",
        listed(["moved.level_position".to_owned()].into_iter().chain((0..first_detail).map(word)))
    );
    emit!(
        out,
        "fn unpack_agent(moved: Move, words: PackedDetails, slot: u32) -> Agent {{\n    let stored = Details({}, moved.id);\n    return with_velocity(agent_of(Body(moved_position(moved, words), Vector()), stored, slot));\n}}",
        listed((first_detail..).take(columns.details_width()).map(word))
    );
    out
}

/// A line of the log can hold a whole agent.
fn records(columns: &Columns) -> String {
    let mut out = format!("const RECORD_VALUES = {}u;\n", columns.width());
    let fields = [("id", "u32"), ("tag", "u32"), ("counts", "array<u32, 2>"), ("values", "array<f32, RECORD_VALUES>")];
    out += &wgsl_struct("Record", fields.map(|(name, kind)| (name.to_owned(), kind.to_owned())));
    let values = listed(words(columns.all()).into_iter().map(|word| word.in_agent));
    emit!(out, "fn values_of(agent: Agent) -> array<f32, RECORD_VALUES> {{\n    return array({values});\n}}");
    out
}

/// The traits of an agent that respawns from a group.
fn draws(columns: &Columns) -> String {
    let mut out = "fn with_drawn_traits(agent: Agent, group: u32) -> Agent {\n    var fresh = agent;\n".to_owned();
    let count = columns.declared_traits().count();
    for (index, (which, _)) in columns.declared_traits().enumerate() {
        let (stream, half) = Stream::of_trait(which);
        emit!(out, "    let span_{index} = pair_at(FIRST_TRAIT_SPAN + group * {count}u + {index}u);");
        emit!(
            out,
            "    fresh.{} = span_{index}.x + (span_{index}.y - span_{index}.x) * random_pair(agent.id, {}u)[{half}];",
            which.name(),
            stream.number()
        );
    }
    out + "    return fresh;\n}\n"
}
