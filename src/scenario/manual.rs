//! The tables of `docs/scenarios.md`, written from the declarations of the keys.

use super::key::{Absent, Key, Shape};
use super::keys::ROOT;
use super::kinds::{Form, Kind};
use super::schema;
use crate::words::Named;

/// The keys that have a table of their own.
const APART: [&str; 4] = ["species", "motion", "start", "rules"];

fn code(words: &[&str], quote: &str) -> String {
    words.iter().map(|word| format!("`{quote}{word}{quote}`")).collect::<Vec<_>>().join(", ")
}

fn rows(prefix: &str, keys: &[Key]) -> String {
    let row = |key: &Key| {
        let name = format!("{prefix}{}", key.name);
        let values = match key.shape {
            Shape::Table(inner) => return rows(&format!("{name}."), inner),
            Shape::Choice(words) if words != Kind::NAMES => format!(" One of {}.", code(words, "\"")),
            Shape::Span(_) => " A span.".to_owned(),
            _ if key.stand_in.is_some() => " May follow `t` and `me`.".to_owned(),
            _ => String::new(),
        };
        let default = match key.absent {
            Absent::Refused => "required".to_owned(),
            Absent::Unlimited => "unlimited".to_owned(),
            Absent::Follows(what) => what.to_owned(),
            _ => schema::default(key).map_or(String::new(), |value| format!("`{value}`").replace(',', ", ")),
        };
        format!("| `{name}` | {default} | {} | {}{values} |\n", key.unit.map_or("", |unit| unit.name()), key.about)
    };
    keys.iter().filter(|key| !APART.contains(&key.name)).map(row).collect()
}

fn kinds() -> String {
    let row = |kind: &Kind| {
        let declaration = kind.declaration();
        let defaults = match declaration.form {
            Form::Pair(pair) => format!("{} | {}", pair.power, pair.reduce.name()),
            Form::Cruise | Form::Vision | Form::Hide => " | ".to_owned(),
        };
        format!("| `{}` | {} | {} | {defaults} |\n", kind.name(), declaration.steers, code(declaration.keys, ""))
    };
    "| `kind` | Steers | Also takes | `power` | `reduce` |\n|---|---|---|---|---|\n".to_owned()
        + &Kind::ALL.iter().map(row).collect::<String>()
}

/// Each table, and the name that marks its place in the page.
fn tables() -> Vec<(&'static str, String)> {
    let inner = |keys: &[Key], name: &str| keys.iter().find(|key| key.name == name).unwrap().inner();
    let table = |keys| format!("| Key | Default | Unit | Meaning |\n|---|---|---|---|\n{}", rows("", keys));
    let species = inner(ROOT, "species");
    let of_species = APART[1..].iter().map(|&name| (name, table(inner(species, name))));
    [("world", table(ROOT)), ("species", table(species)), ("kinds", kinds())].into_iter().chain(of_species).collect()
}

/// With `UPDATE_MANUAL=1`, writes them first.
#[test]
fn the_manual_and_the_schema_are_those_of_the_keys() {
    let docs = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("docs");
    let mut page = std::fs::read_to_string(docs.join("scenarios.md")).unwrap();
    for (name, table) in tables() {
        let (before, rest) = page.split_once(&format!("<!-- keys: {name} -->\n")).expect(name);
        page = format!("{before}<!-- keys: {name} -->\n{table}{}", &rest[rest.find("<!-- end -->").unwrap()..]);
    }
    for (file, text) in [("scenarios.md", page), ("scenario.schema.json", format!("{:#}\n", schema::json_schema()))] {
        if std::env::var_os("UPDATE_MANUAL").is_some() {
            std::fs::write(docs.join(file), &text).unwrap();
        }
        let found = std::fs::read_to_string(docs.join(file)).unwrap();
        assert!(found == text, "docs/{file} is out of date; run `UPDATE_MANUAL=1 scripts/test manual`");
    }
}
