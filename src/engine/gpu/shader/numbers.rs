//! `package::scenario::numbers`: one flat buffer, and the WGSL that reads each number from its slot.

use super::declare::{emit, wgsl_struct};
use super::structure::vision_rules;
use crate::program::Program;
use crate::program::numbers::{self, Field, Record};
use crate::scenario::{Model, VisionRule};

/// The buffer is rows of four words, in two parts.
#[derive(Default)]
pub struct Slots {
    /// Those whose place is a constant wherever they are read.
    steering: Vec<u32>,
    /// Records that are looked up by an index.
    tables: Vec<u32>,
    /// The last of the tables: the points of profiles, and the spans of traits.
    pairs: Vec<[f32; 2]>,
    /// Where the numbers of the species that is being written begin in the tables, if its code is shared.
    shared_from: Option<usize>,
}

/// Appends a record's words, and returns the expression that builds it. `word` is the one that reads a word.
fn build<T>(
    words: &mut Vec<u32>,
    model: &Model,
    (record, source): (&Record<T>, &T),
    has_constant_flags: bool,
    word: impl Fn(usize) -> String,
) -> String {
    let dimensions = model.world.dimensions;
    let mut store = |bits: u32| {
        words.push(bits);
        word(words.len() - 1)
    };
    let fields = record.fields.iter().map(|(_, field)| match field {
        Field::Real(value) => format!("bitcast<f32>({})", store((value(model, source) as f32).to_bits())),
        Field::Parts(value) => {
            let parts = dimensions.numbers(value(model, source)).map(|part| store((part as f32).to_bits()));
            format!("bitcast<Vector>(Wholes({}))", Vec::from_iter(parts).join(", "))
        }
        Field::Whole(value) => store(value(model, source) as u32),
        Field::FlagIn3d(_) if !dimensions.is_3d() => false.to_string(),
        Field::Flag(value) | Field::FlagIn3d(value) if has_constant_flags => value(model, source).to_string(),
        Field::Flag(value) | Field::FlagIn3d(value) => format!("{} != 0u", store(value(model, source).into())),
    });
    format!("{}(\n        {})", record.name, fields.collect::<Vec<_>>().join(",\n        "))
}

fn declaration<T>(record: &Record<T>) -> String {
    let field = |(name, field): &(&str, Field<T>)| {
        let kind = match field {
            Field::Real(_) => "f32",
            Field::Parts(_) => "Vector",
            Field::Whole(_) => "u32",
            Field::Flag(_) | Field::FlagIn3d(_) => "bool",
        };
        ((*name).to_owned(), kind.to_owned())
    };
    wgsl_struct(record.name, record.fields.iter().map(field))
}

fn component(word: usize) -> &'static str {
    ["x", "y", "z", "w"][word % 4]
}

fn steering_word(shared_from: Option<usize>, word: usize) -> String {
    match shared_from {
        Some(first) => format!("table_row(first_row + {}u).{}", (word - first) / 4, component(word)),
        None => format!("steering_row({}u).{}", word / 4, component(word)),
    }
}

fn fill_row(words: &mut Vec<u32>) {
    words.resize(words.len().max(1).next_multiple_of(4), 0);
}

impl Slots {
    fn words(&mut self) -> &mut Vec<u32> {
        if self.shared_from.is_some() { &mut self.tables } else { &mut self.steering }
    }

    fn word(&mut self, bits: u32) -> String {
        self.words().push(bits);
        steering_word(self.shared_from, self.words().len() - 1)
    }

    /// Gives a number a slot, and returns the expression that reads it.
    pub fn number(&mut self, value: f64) -> String {
        format!("bitcast<f32>({})", self.word((value as f32).to_bits()))
    }

    /// The expression for a whole number: a constant, unless the code is shared.
    pub fn whole(&mut self, value: usize) -> String {
        if self.shared_from.is_none() { format!("{value}u") } else { self.word(value as u32) }
    }

    /// Begins a species' numbers, and returns their first row.
    pub fn begin_species(&mut self, is_shared: bool) -> usize {
        self.tables.resize(self.tables.len().next_multiple_of(4), 0);
        self.shared_from = is_shared.then_some(self.tables.len());
        self.tables.len() / 4
    }

    pub fn record<T>(&mut self, model: &Model, record: &Record<T>, source: &T) -> String {
        let shared_from = self.shared_from;
        build(self.words(), model, (record, source), true, |word| steering_word(shared_from, word))
    }

    /// Returns the function `name`, which looks one of the numbers up. It must come before any species.
    pub fn list(&mut self, name: &str, numbers: &[f64]) -> String {
        let first_row = self.tables.len() / 4;
        self.tables.extend(numbers.iter().map(|&number| (number as f32).to_bits()));
        let pick = "let half = select(row.xy, row.zw, (index & 2u) != 0u);\n    return bitcast<f32>(select(half.x, half.y, (index & 1u) != 0u));";
        format!(
            "fn {name}(index: u32) -> f32 {{\n    let row = table_row({first_row}u + index / 4u);\n    {pick}\n}}\n"
        )
    }

    /// Returns the index of the first, for `pair_at`.
    pub fn pairs(&mut self, pairs: impl IntoIterator<Item = [f64; 2]>) -> usize {
        let first = self.pairs.len();
        self.pairs.extend(pairs.into_iter().map(|pair| pair.map(|value| value as f32)));
        first
    }

    /// Returns the function `name`, which looks one of the records up.
    fn table<T>(&mut self, model: &Model, name: &str, record: &Record<T>, sources: &[T]) -> String {
        let (first_row, mut read, mut rows) = (self.tables.len() / 4, format!("{}()", record.name), 0);
        for source in sources {
            let mut words = Vec::new();
            read = build(&mut words, model, (record, source), false, |word| {
                format!("table_row(row + {}u).{}", word / 4, component(word))
            });
            fill_row(&mut words);
            rows = words.len() / 4;
            self.tables.append(&mut words);
        }
        format!(
            "fn {name}(index: u32) -> {} {{\n    let row = {first_row}u + index * {rows}u;\n    return {read};\n}}\n",
            record.name
        )
    }

    /// Adds the numbers that every scenario has, and returns the module and the buffer.
    pub fn finish(mut self, program: &Program) -> (String, Vec<u8>) {
        let model = &program.model;
        self.begin_species(false);
        let mut out = "import package::lib::vector::{Vector, Wholes};\n".to_owned();
        out += "import package::lib::world::{steering_row, table_row};\n";
        out.extend([declaration(&numbers::WORLD), declaration(&numbers::SIGHT), declaration(&numbers::MOTION)]);
        out.extend([declaration(&numbers::SPECIES), declaration(&numbers::VISION), declaration(&numbers::GROUP)]);
        emit!(
            out,
            "fn world_numbers() -> WorldNumbers {{\n    return {};\n}}",
            self.record(model, &numbers::WORLD, &())
        );

        let visions = model.species.iter().flat_map(|species| {
            species.vision_rules().cloned().chain(std::iter::repeat(VisionRule::default())).take(vision_rules(model))
        });
        let respawning = model.species.iter().filter(|species| species.respawn);
        let groups: Vec<_> =
            respawning.flat_map(|kind| kind.start.iter().copied().zip(kind.respawn_thresholds())).collect();
        out += &self.table(model, "species_numbers", &numbers::SPECIES, &Vec::from_iter(0..model.species.len()));
        out += &self.table(model, "vision_numbers", &numbers::VISION, &Vec::from_iter(visions));
        out += &self.table(model, "group_numbers", &numbers::GROUP, &groups);
        let spans = groups
            .iter()
            .flat_map(|(group, _)| program.columns.declared_traits().map(|(which, _)| group.traits[which as usize]));
        emit!(out, "const FIRST_TRAIT_SPAN = {}u;", self.pairs(spans.map(|span| [span.low, span.high])));
        emit!(
            out,
            "fn pair_at(index: u32) -> vec2f {{\n    let row = bitcast<vec4f>(table_row({}u + index / 2u));\n    return select(row.xy, row.zw, (index & 1u) == 1u);\n}}",
            self.tables.len() / 4
        );

        self.tables.extend(self.pairs.as_flattened().iter().map(|value| value.to_bits()));
        fill_row(&mut self.steering);
        fill_row(&mut self.tables);
        emit!(out, "const STEERING_ROWS = {}u;", self.steering.len() / 4);
        emit!(
            out,
            "struct Numbers {{\n    steering: array<vec4u, STEERING_ROWS>,\n    tables: array<vec4u, {}>,\n}}",
            self.tables.len() / 4
        );
        (out, bytemuck::cast_slice(&[self.steering, self.tables].concat()).to_vec())
    }
}
