//! Changes to a scenario's TOML that keep its comments and order.

use toml_edit::{DocumentMut, InlineTable, Item, Key, Value};

use super::key::ALIASES;
use super::problem::KeyPath;
use crate::error::{Result, bad_input};

/// Reads `a.b."c d"`; `start[0].count` is the same as `start.0.count`.
pub fn parse_path(text: &str) -> Result<KeyPath> {
    const DEEPEST: usize = 12;
    let dotted = if text.contains(['"', '\'']) { text.to_owned() } else { text.replace('[', ".").replace(']', "") };
    // TOML wants quotes round a name such as `möwe`; a command line should not.
    let bare = || {
        dotted
            .split('.')
            .map(|part| (!part.trim().is_empty() && !part.contains(['"', '\''])).then(|| part.trim().to_owned()))
            .collect()
    };
    let parsed: Option<KeyPath> =
        Key::parse(dotted.trim()).ok().map(|keys| keys.iter().map(|key| key.get().to_owned()).collect());
    parsed
        .or_else(bare)
        .filter(|path| path.len() <= DEEPEST)
        .ok_or_else(|| bad_input!("`{text}` is not a key; write one like `species.boid.count`"))
}

pub fn show_path(path: &[String]) -> String {
    path.iter().map(|part| Key::new(part).to_string()).collect::<Vec<_>>().join(".")
}

/// TOML, or else the text itself as a word.
pub fn parse_value(text: &str) -> Value {
    let mut value = text.trim().parse().unwrap_or_else(|_| Value::from(text.trim()));
    value.decor_mut().clear();
    value
}

/// A whole number without its point, as a person would write it.
pub fn number(value: f64) -> Value {
    if value.fract() == 0.0 && value.abs() < 1e15 { Value::from(value as i64) } else { Value::from(value) }
}

/// The spelling of `name` that a table already has, if it has one.
pub fn spelling<'a>(item: &Item, name: &'a str) -> &'a str {
    let others = ALIASES.iter().flat_map(|&(ours, alias)| [(ours, alias), (alias, ours)]);
    others
        .into_iter()
        .find(|&(this, other)| this == name && item.get(name).is_none() && item.get(other).is_some())
        .map_or(name, |(_, other)| other)
}

pub fn is_list(item: &Item) -> bool {
    item.is_array() || item.is_array_of_tables()
}

/// Sets the value at `path`, making tables on the way, or removes it.
pub fn assign(document: &mut DocumentMut, path: &[String], value: Option<Value>) -> Result<()> {
    let mut item = document.as_item_mut();
    for (depth, name) in path.iter().enumerate() {
        let parent = show_path(&path[..depth]);
        if is_list(item) {
            let entry = name.parse::<usize>().ok().and_then(|index| item.get_mut(index));
            item = entry.ok_or_else(|| {
                bad_input!(
                    "`{parent}` is a list with no entry `{name}`; pick one by its place from 0, like `{parent}.0`"
                )
            })?;
            continue;
        }
        let (name, is_inline) = (spelling(item, name), item.is_inline_table());
        let table = item
            .as_table_like_mut()
            .ok_or_else(|| bad_input!("`{parent}` is a value, and has no key `{name}`; set `{parent}` itself"))?;
        if value.is_none() && (depth + 1 == path.len() || !table.contains_key(name)) {
            table.remove(name);
            return Ok(());
        }
        if !table.contains_key(name) {
            table.insert(name, Item::Value(InlineTable::new().into()));
            // Only an inline table's spacing needs tidying, and tidying another would drop its comments.
            if is_inline {
                table.fmt();
            }
        }
        item = table.get_mut(name).expect("it was just made");
    }
    let mut value =
        value.ok_or_else(|| bad_input!("`{}` is an entry of a list; set the whole list instead", show_path(path)))?;
    if let Some(old) = item.as_value() {
        *value.decor_mut() = old.decor().clone();
    }
    *item = Item::Value(value);
    Ok(())
}
