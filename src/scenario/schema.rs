//! The JSON Schema that lets editors complete and check scenario files.

use serde_json::{Map, Value, json};

use super::key::{ALIASES, Absent, Bounds, Key, Shape};
use super::keys::ROOT;
use super::kinds::Kind;
use crate::words::Named;

pub fn json_schema() -> Value {
    let mut schema = table(ROOT);
    schema["$schema"] = json!("http://json-schema.org/draft-07/schema#");
    schema["title"] = json!("Volery scenario");
    schema["required"] = ROOT.iter().filter(|key| matches!(key.absent, Absent::Refused)).map(|key| key.name).collect();
    schema
}

fn table(keys: &[Key]) -> Value {
    let mut properties = Map::new();
    for key in keys {
        let mut property = shape(key.shape);
        property["description"] = json!(key.description());
        if matches!(key.shape, Shape::Choice(words) if words == Kind::NAMES) {
            let describe = |kind: &Kind| format!("Steers {}.", kind.declaration().steers);
            property["enumDescriptions"] = Kind::ALL.iter().map(describe).collect();
        }
        if let Some(default) = default(key) {
            property["default"] = default;
        }
        if let Some((_, alias)) = ALIASES.iter().find(|(name, _)| *name == key.name) {
            properties.insert((*alias).to_owned(), property.clone());
        }
        properties.insert(key.name.to_owned(), property);
    }
    json!({ "type": "object", "properties": properties, "additionalProperties": false })
}

/// What leaving the key out stands for, where the file could have said the same.
pub fn default(key: &Key) -> Option<Value> {
    let plain = |number: f64| if number.fract() == 0.0 { json!(number as i64) } else { json!(number) };
    match key.absent {
        Absent::Number(number) => Some(plain(number)),
        Absent::Span(low, high) if low == high => Some(plain(low)),
        Absent::Span(low, high) => Some(json!([plain(low), plain(high)])),
        Absent::Flag(flag) => Some(json!(flag)),
        Absent::Word(word) => Some(json!(word)),
        Absent::Words(words) => Some(json!(words)),
        Absent::Nothing | Absent::Refused | Absent::Unlimited | Absent::Follows(_) => None,
    }
}

fn shape(shape: Shape) -> Value {
    let row =
        |item: Value, length: usize| json!({ "type": "array", "items": item, "minItems": length, "maxItems": length });
    let place = |more: usize| json!({ "type": "array", "items": number(Bounds::Any), "minItems": 2 + more, "maxItems": 3 + more });
    let one_or_list = |item: Value| json!({ "anyOf": [item, { "type": "array", "items": item }] });
    match shape {
        Shape::Number(bounds) => number(bounds),
        Shape::Span(bounds) => json!({ "anyOf": [number(bounds), row(number(bounds), 2)] }),
        Shape::Whole { least, most } => json!({ "type": ["integer", "string"], "minimum": least, "maximum": most }),
        Shape::Flag => json!({ "type": "boolean" }),
        Shape::Text => json!({ "type": "string" }),
        Shape::Choice(words) => json!({ "enum": words }),
        Shape::Names => one_or_list(json!({ "type": "string" })),
        Shape::Point => place(0),
        Shape::Places(more) => json!({ "type": "array", "items": place(more) }),
        Shape::Rows(length) => json!({ "type": "array", "items": row(number(Bounds::Any), length) }),
        Shape::Table(keys) => table(keys),
        Shape::Tables(keys) => one_or_list(table(keys)),
        Shape::Named(keys) => json!({ "type": "object", "additionalProperties": table(keys) }),
        Shape::Parameters => {
            let entry = json!({ "type": ["number", "boolean", "string"] });
            json!({ "type": "object", "additionalProperties": one_or_list(one_or_list(entry)) })
        }
    }
}

/// Text is a formula.
fn number(bounds: Bounds) -> Value {
    match bounds {
        Bounds::Any => json!({ "type": ["number", "string"] }),
        Bounds::Positive => json!({ "type": ["number", "string"], "exclusiveMinimum": 0 }),
        Bounds::NotNegative => json!({ "type": ["number", "string"], "minimum": 0 }),
        Bounds::Between(low, high) => json!({ "type": ["number", "string"], "minimum": low, "maximum": high }),
    }
}
