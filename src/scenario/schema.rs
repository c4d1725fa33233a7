//! The JSON Schema that lets editors complete and check scenario files.

use serde_json::{Map, Value, json};

use super::keys::{ALIASES, Bounds, Key, ROOT, Shape};

pub fn json_schema() -> Value {
    let mut schema = table(ROOT);
    schema["$schema"] = json!("http://json-schema.org/draft-07/schema#");
    schema["title"] = json!("Volery scenario");
    schema["required"] = json!(["world", "species"]);
    schema
}

fn table(keys: &[Key]) -> Value {
    let mut properties = Map::new();
    for key in keys {
        let mut property = shape(key.shape);
        property["description"] = json!(key.about);
        if let Some((_, alias)) = ALIASES.iter().find(|(name, _)| *name == key.name) {
            properties.insert((*alias).to_owned(), property.clone());
        }
        properties.insert(key.name.to_owned(), property);
    }
    json!({ "type": "object", "properties": properties, "additionalProperties": false })
}

fn shape(shape: Shape) -> Value {
    let row =
        |item: Value, length: usize| json!({ "type": "array", "items": item, "minItems": length, "maxItems": length });
    let one_or_list = |item: Value| json!({ "anyOf": [item, { "type": "array", "items": item }] });
    match shape {
        Shape::Number(bounds) => number(bounds),
        Shape::Span(bounds) => json!({ "anyOf": [number(bounds), row(number(bounds), 2)] }),
        Shape::Whole { least, most } => json!({ "type": "integer", "minimum": least, "maximum": most }),
        Shape::Flag => json!({ "type": "boolean" }),
        Shape::Text => json!({ "type": "string" }),
        Shape::Choice(words) => json!({ "enum": words }),
        Shape::Names => one_or_list(json!({ "type": "string" })),
        Shape::Point => row(number(Bounds::Any), 2),
        Shape::Rows(length) => json!({ "type": "array", "items": row(number(Bounds::Any), length) }),
        Shape::Table(keys) => table(keys),
        Shape::Tables(keys) => one_or_list(table(keys)),
        Shape::Named(keys) => json!({ "type": "object", "additionalProperties": table(keys) }),
    }
}

fn number(bounds: Bounds) -> Value {
    match bounds {
        Bounds::Any => json!({ "type": "number" }),
        Bounds::Positive => json!({ "type": "number", "exclusiveMinimum": 0 }),
        Bounds::NotNegative => json!({ "type": "number", "minimum": 0 }),
        Bounds::Between(low, high) => json!({ "type": "number", "minimum": low, "maximum": high }),
    }
}
