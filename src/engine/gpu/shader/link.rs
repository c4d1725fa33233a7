//! Joins shader modules into one WGSL text, with only what the entry points reach.
//!
//! Imports are written as in WESL: `import package::lib::space::{Vector, unit};`, with `@publish` in front to pass
//! names on. The `wesl` crate would add a quarter to a cold build, for much that is not needed here.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

use super::files::FILES;
use crate::error::{Result, failure};
use crate::space::Dimensions;

/// All that decides a WGSL module. Two scenarios with equal shaders differ only in numbers.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Shader {
    /// A module, and the name of a function in it.
    pub entry_points: Vec<(&'static str, &'static str)>,
    /// Modules that stand for one of several files.
    pub aliases: Vec<(&'static str, &'static str)>,
    pub written: Vec<Written>,
}

/// A module that is no file. It may import `*`.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Written {
    pub path: String,
    pub text: String,
    /// A file that is copied into this module, and to which this module is `package::site`. To keep copies apart,
    /// all its names get the suffix.
    pub template: Option<(&'static str, String)>,
}

pub struct Module<'a> {
    pub path: String,
    suffix: &'a str,
    pub items: Vec<Item<'a>>,
    pub imports: Vec<Import<'a>>,
}

/// A declaration, with the comment above it.
pub struct Item<'a> {
    pub name: &'a str,
    text: &'a str,
    /// Where its text may name a declaration.
    mentions: Vec<Range<usize>>,
}

pub struct Import<'a> {
    pub module: String,
    pub name: &'a str,
    pub is_published: bool,
}

/// The index of a module, and of an item in it.
pub type Place = (usize, usize);

/// The words, numbers and single marks of a text, without its comments.
fn tokens(text: &str) -> impl Iterator<Item = Range<usize>> {
    let (bytes, mut at) = (text.as_bytes(), 0);
    let skip = move |from: usize, goes_on: fn(&u8) -> bool| {
        from + bytes[from..].iter().take_while(|byte| goes_on(byte)).count()
    };
    std::iter::from_fn(move || {
        loop {
            let start = skip(at, u8::is_ascii_whitespace);
            if bytes[start..].starts_with(b"//") {
                at = skip(start, |&byte| byte != b'\n');
                continue;
            }
            at = skip(start, |&byte| byte.is_ascii_alphanumeric() || byte == b'_').max(start + 1);
            return (start < bytes.len()).then_some(start..at);
        }
    })
}

fn is_name(token: &str) -> bool {
    token.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
}

impl<'a> Module<'a> {
    fn parse(path: String, suffix: &'a str, texts: &[&'a str]) -> Self {
        let mut module = Self { path, suffix, items: Vec::new(), imports: Vec::new() };
        for text in texts {
            let (mut start, mut depth, mut is_import) = (0, 0, false);
            for token in tokens(text) {
                let word = &text[token.clone()];
                depth += i32::from(word == "{") - i32::from(word == "}");
                is_import |= word == "import";
                if depth == 0 && (word == ";" || (word == "}" && !is_import)) {
                    let piece = text[std::mem::replace(&mut start, token.end)..token.end].trim();
                    if std::mem::take(&mut is_import) { module.add_import(piece) } else { module.add_item(piece) }
                }
            }
        }
        module
    }

    fn add_import(&mut self, text: &'a str) {
        let words: Vec<&str> = tokens(text).map(|token| &text[token]).collect();
        let (path, names) = words.split_at(words.iter().position(|&word| word == "{").unwrap_or(words.len()));
        let path: Vec<&str> =
            path.iter().copied().skip_while(|&word| word != "package").skip(1).filter(|word| is_name(word)).collect();
        let (module, is_published) = (path.join("/"), words[0] == "@");
        let names = names.iter().filter(|&&word| is_name(word) || word == "*");
        self.imports.extend(names.map(|name| Import { module: module.clone(), name, is_published }));
    }

    fn add_item(&mut self, text: &'a str) {
        let all: Vec<Range<usize>> = tokens(text).collect();
        let word = |index: usize| all.get(index).map_or("", |token| &text[token.clone()]);
        let keyword =
            (0..all.len()).find(|&index| ["fn", "struct", "const", "alias", "var"].contains(&word(index))).unwrap_or(0);
        // The name of a `var` follows its address space.
        let before_name =
            if word(keyword + 1) == "<" { (keyword..all.len()).find(|&index| word(index) == ">") } else { None };
        let is_member = |index: usize| {
            matches!(word(index.wrapping_sub(1)), "." | "@") || (word(keyword) == "struct" && word(index + 1) == ":")
        };
        let mentions =
            (0..all.len()).filter(|&index| is_name(word(index)) && !is_member(index)).map(|index| all[index].clone());
        self.items.push(Item { name: word(before_name.unwrap_or(keyword) + 1), text, mentions: mentions.collect() });
    }
}

impl Item<'_> {
    pub fn mentions(&self) -> impl Iterator<Item = &str> {
        self.mentions.iter().map(|token| &self.text[token.clone()])
    }
}

pub struct Linker<'a> {
    pub modules: Vec<Module<'a>>,
    indices: HashMap<String, usize>,
}

impl<'a> Linker<'a> {
    pub fn new(shader: &'a Shader) -> Self {
        let file = |path: &str| FILES.iter().find(|(known, _)| *known == path).map_or("", |(_, text)| text);
        let written = shader.written.iter().map(|Written { path, text, template }| match template {
            Some((template, suffix)) => Module::parse(path.clone(), suffix, &[text, file(template)]),
            None => Module::parse(path.clone(), "", &[text]),
        });
        let modules: Vec<Module> =
            written.chain(FILES.iter().map(|(path, text)| Module::parse((*path).to_owned(), "", &[text]))).collect();
        let mut indices: HashMap<String, usize> = modules.iter().map(|module| module.path.clone()).zip(0..).collect();
        for (alias, path) in &shader.aliases {
            indices.extend(indices.get(*path).map(|&index| ((*alias).to_owned(), index)));
        }
        Self { modules, indices }
    }

    /// What a name means within a module or, if `is_outside`, to those who import it. `None` for one of WGSL's own.
    pub fn find(&self, index: usize, name: &str, is_outside: bool) -> Result<Option<Place>> {
        let module = &self.modules[index];
        let own_name = if is_outside { name.strip_suffix(module.suffix) } else { Some(name) };
        if let Some(item) = module.items.iter().position(|item| Some(item.name) == own_name) {
            return Ok(Some((index, item)));
        }
        for import in module.imports.iter().filter(|import| import.is_published || !is_outside) {
            let found = match self.indices.get(&import.module) {
                Some(&other) if [name, "*"].contains(&import.name) => self.find(other, name, true)?,
                _ => None,
            };
            if found.is_some() {
                return Ok(found);
            } else if import.name == name {
                return Err(failure!("the shader {} imports `{name}`, which {} lacks", module.path, import.module));
            }
        }
        Ok(None)
    }

    /// The type of WGSL's own for which an alias stands. It is spelt out, since naga's HLSL would define each of the
    /// type's helper functions once for either name.
    fn type_behind(&self, (module, item): Place) -> Option<&str> {
        match self.modules[module].items[item].mentions().collect::<Vec<_>>()[..] {
            ["alias", _, target] if matches!(self.find(module, target, false), Ok(None)) => Some(target),
            _ => None,
        }
    }

    /// The roots and all that they mention, with each declaration under the name that `rename` gives it.
    pub fn link(&self, mut pending: Vec<Place>, rename: impl Fn(Place) -> String) -> Result<String> {
        let (mut reached, mut texts) = (BTreeSet::from_iter(pending.iter().copied()), HashMap::new());
        while let Some(place @ (module, item)) = pending.pop() {
            let (item, mut text, mut done) = (&self.modules[module].items[item], String::new(), 0);
            for (token, name) in item.mentions.iter().zip(item.mentions()) {
                let Some(meant) = self.find(module, name, false)? else { continue };
                text += &item.text[std::mem::replace(&mut done, token.end)..token.start];
                if let Some(own) = self.type_behind(meant).filter(|_| meant != place) {
                    text += own;
                    continue;
                }
                text += &rename(meant);
                pending.extend(reached.insert(meant).then_some(meant));
            }
            texts.insert(place, text + &item.text[done..]);
        }
        let of_module = |places: &[Place]| {
            let items: String = places.iter().map(|place| format!("{}\n\n", texts[place])).collect();
            format!("// ---- {}\n\n{items}", self.modules[places[0].0].path)
        };
        Ok(Vec::from_iter(reached).chunk_by(|a, b| a.0 == b.0).map(of_module).collect())
    }
}

impl Shader {
    /// With that form of each module that has one for a plane and one for three dimensions.
    pub fn in_dimensions(dimensions: Dimensions) -> Self {
        let forms = match dimensions {
            Dimensions::Two => ["lib/vector_2d", "lib/frame_2d", "lib/axes_2d"],
            Dimensions::Three => ["lib/vector_3d", "lib/frame_3d", "lib/axes_3d"],
        };
        Self { aliases: ["lib/vector", "lib/frame", "lib/axes"].into_iter().zip(forms).collect(), ..Self::default() }
    }

    pub fn write(&mut self, path: &str, text: String) {
        self.written.push(Written { path: path.to_owned(), text, template: None });
    }

    pub fn link(&self) -> Result<String> {
        let linker = Linker::new(self);
        let root = |&(path, name): &(&str, &str)| {
            let found = linker.indices.get(path).map(|&index| linker.find(index, name, true)).transpose()?.flatten();
            found.ok_or_else(|| failure!("the shader {path} has no pass `{name}`"))
        };
        let name = |(module, item): Place| {
            format!("{}{}", linker.modules[module].items[item].name, linker.modules[module].suffix)
        };
        linker.link(self.entry_points.iter().map(root).collect::<Result<_>>()?, name)
    }
}
