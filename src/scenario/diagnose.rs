//! Shows a mistake at its line of the scenario file.

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use std::ops::Range;
use toml_edit::{Document, Item};

use super::edit::{is_list, show_path, spelling};
use super::problem::Problem;
use super::quoted::raw_range;
use crate::error::Error;

/// The message for a problem with the file's own text.
pub fn in_file(name: &str, text: &str, problem: &Problem) -> Error {
    let span = Document::parse(text).ok().and_then(|document| locate(document.as_item(), text, problem));
    at_span(name, text, span, &format!("`{}` {}", show_path(&problem.path), problem.what), &problem.fix)
}

pub fn at_span(name: &str, text: &str, span: Option<Range<usize>>, title: &str, fix: &str) -> Error {
    let Some(span) = span.filter(|span| text.get(span.clone()).is_some()) else {
        return Error::Input(format!("{name}: {title}\n  = help: {fix}"));
    };
    // A long value is marked by its beginning alone.
    let shown = text[span.clone()].lines().next().unwrap_or("").chars().take(60).map(char::len_utf8).sum::<usize>();
    let snippet =
        Snippet::source(text).path(name).annotation(AnnotationKind::Primary.span(span.start..span.start + shown));
    let report = Level::ERROR.no_name().primary_title(title).element(snippet).element(Level::HELP.message(fix));
    Error::Input(Renderer::plain().render(&[report]))
}

/// A message without the lines that quote the file: what is wrong, and the fix.
pub fn brief(message: &str) -> String {
    let what = message.lines().next().unwrap_or("");
    message.split_once("= help: ").map_or(message.to_owned(), |(_, fix)| format!("{what}\nFix: {fix}"))
}

/// The deepest part of the problem's path that the file has, or the place in its code.
pub fn locate(mut item: &Item, text: &str, Problem { path, within, .. }: &Problem) -> Option<Range<usize>> {
    let mut span = None;
    for name in path {
        let (key_span, inner) = if is_list(item) {
            (None, name.parse::<usize>().ok().and_then(|index| item.get(index)))
        } else {
            let entry = item.as_table_like().and_then(|table| table.get_key_value(spelling(item, name)));
            (entry.and_then(|(key, _)| key.span()), entry.map(|(_, inner)| inner))
        };
        let Some(inner) = inner else { break };
        span = match (key_span, inner.span()) {
            (Some(key), Some(value)) if inner.is_value() && key.start < value.end => Some(key.start..value.end),
            (key, value) => key.or(value).or(span),
        };
        item = inner;
    }
    let in_code = || {
        let quoted = item.span()?;
        let part = raw_range(text.get(quoted.clone())?, item.as_str()?, (*within)?)?;
        Some(quoted.start + part.start..quoted.start + part.end)
    };
    in_code().or(span)
}
