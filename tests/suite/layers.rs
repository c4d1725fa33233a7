//! The source keeps to the layers that `ARCHITECTURE.md` describes.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

type Module = Vec<String>;

/// Each module that is no test, and its code without comments.
fn modules() -> BTreeMap<Module, String> {
    let (mut found, mut folders) = (BTreeMap::new(), vec![Module::new()]);
    while let Some(folder) = folders.pop() {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(folder.join("/"));
        for path in std::fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()) {
            let name = path.file_stem().unwrap().to_str().unwrap();
            let module = if name == "mod" { folder.clone() } else { [&folder[..], &[name.to_owned()]].concat() };
            if ["tests", "manual", "lib", "main"].contains(&name) {
                continue;
            } else if path.is_dir() {
                folders.push(module);
            } else {
                let text = std::fs::read_to_string(&path).unwrap();
                let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
                found.insert(module, code.filter(|line| !line.trim_start().starts_with("//")).collect());
            }
        }
    }
    found
}

/// The paths within the crate that a module names, in full.
fn imports(module: &Module, code: &str) -> Vec<Module> {
    let words = code.split(|letter: char| !letter.is_alphanumeric() && !"_:".contains(letter));
    let lists = code.split("use ").skip(1).filter_map(|rest| rest.split(';').next()?.split_once('{'));
    let listed = lists
        .flat_map(|(stem, list)| list.split(',').map(move |name| format!("{stem}{}", name.trim_matches([' ', '}']))));
    let paths = words.filter(|word| word.contains("::") && !word.ends_with(':')).map(str::to_owned).chain(listed);
    let in_full = |path: String| {
        let (mut full, mut parts) = (module.clone(), path.split("::").peekable());
        if parts.next_if_eq(&"crate").is_some() {
            full.clear();
        }
        while parts.next_if_eq(&"super").is_some() {
            full.pop();
        }
        full.extend(parts.filter(|part| *part != "self").map(str::to_owned));
        full
    };
    paths.map(in_full).collect()
}

/// Which modules each imports from.
fn graph() -> BTreeMap<Module, BTreeSet<Module>> {
    let modules = modules();
    let home = |path: Module| {
        (1..=path.len()).rev().map(|end| path[..end].to_vec()).find(|module| modules.contains_key(module))
    };
    let used = |(module, code): (&Module, &String)| {
        (module.clone(), imports(module, code).into_iter().filter_map(home).filter(|used| used != module).collect())
    };
    modules.iter().map(used).collect()
}

#[test]
fn no_imports_go_in_a_circle() {
    let mut graph = graph();
    assert!(graph.values().map(BTreeSet::len).sum::<usize>() > 500, "the imports were not found");
    loop {
        let before = graph.clone();
        graph.retain(|module, used| {
            used.iter().any(|used| before.contains_key(used)) && before.values().any(|used| used.contains(module))
        });
        if graph.len() == before.len() {
            break;
        }
    }
    let tangled = Vec::from_iter(graph.keys().map(|module| module.join("::")));
    assert!(tangled.is_empty(), "{tangled:?}");
}

#[test]
fn each_layer_imports_only_from_those_below() {
    let order = "words cancel error limits simd space behaviour scenario program engine agent backend measure simulation \
        twins sweep render files adapters trial view cli";
    let height = |module: &Module| order.split(' ').position(|layer| layer == module[0]).expect(&module[0]);
    let mut wrong = Vec::new();
    for (module, used) in graph() {
        let is_in = |module: &Module, engine: &str| module.starts_with(&["engine".to_owned(), engine.to_owned()]);
        let engines = ["reference", "cpu", "gpu"];
        let is_other_engine = |used: &Module| {
            engines
                .iter()
                .any(|own| is_in(&module, own) && engines.iter().any(|other| other != own && is_in(used, other)))
        };
        let forbidden = used.iter().filter(|used| height(used) > height(&module) || is_other_engine(used));
        wrong.extend(forbidden.map(|used| format!("{} uses {}", module.join("::"), used.join("::"))));
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn the_core_knows_no_terminal_file_clock_or_global_flag() {
    let outside = "print! println! std::io std::fs std::path std::process std::thread Instant SystemTime \
        clap indicatif ctrlc set_hook `volery";
    let mut wrong = Vec::new();
    for (module, code) in
        modules().iter().filter(|(module, _)| !["files", "adapters", "trial", "view", "cli"].contains(&&module[0][..]))
    {
        let is_flag = |rest: &str| rest.split_once('=').is_some_and(|(declared, _)| declared.contains(": Atomic"));
        let has_flag = code.replace("'static", "").split("static ").skip(1).any(is_flag);
        let found = outside.split(' ').filter(|name| code.contains(name)).chain(has_flag.then_some("a global flag"));
        wrong.extend(found.map(|name| format!("{} has {name}", module.join("::"))));
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}
