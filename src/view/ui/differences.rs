//! What sets one side of a comparison apart from the other.

use toml_edit::Item;

use crate::scenario::Scenario;

/// Each as the end of a key and its value in `own`.
pub fn between(own: &Scenario, other: &Scenario) -> Vec<String> {
    let (root, mut found) = (&[""; 0], Vec::new());
    compare([own.item(root), other.item(root)], &mut Vec::new(), &mut found);
    found
}

fn compare<'a>(items: [Option<&'a Item>; 2], path: &mut Vec<&'a str>, found: &mut Vec<String>) {
    let tables = items.map(|item| item.and_then(Item::as_table_like));
    let mut names = Vec::from_iter(tables.iter().flatten().flat_map(|table| table.iter()).map(|(name, _)| name));
    names.sort_unstable();
    names.dedup();
    for name in &names {
        path.push(name);
        compare(tables.map(|table| table?.get(name)), path, found);
        path.pop();
    }
    let [own, other] =
        items.map(|item| item.and_then(Item::as_value).map(|it| it.clone().decorated("", "").to_string()));
    if names.is_empty() && own != other {
        let (key, value) = (path[path.len().saturating_sub(2)..].join(" "), own.unwrap_or("not set".to_owned()));
        let key = key.strip_prefix("parameters ").unwrap_or(&key);
        found.push(if value.len() > 24 { format!("{key}: its own") } else { format!("{key}: {value}") });
    }
}
