//! Colours a scenario's text: its TOML, and the code in its long strings.

use egui::text::LayoutJob;
use egui::{Color32, FontId, TextFormat};

use crate::behaviour::KEYWORDS;

const PLAIN: Color32 = Color32::from_gray(215);
const COMMENT: Color32 = Color32::from_rgb(125, 140, 155);
const HEADING: Color32 = Color32::from_rgb(240, 200, 110);
const KEY: Color32 = Color32::from_rgb(125, 195, 245);
const TEXT: Color32 = Color32::from_rgb(150, 210, 150);
const NUMBER: Color32 = Color32::from_rgb(235, 170, 205);
const KEYWORD: Color32 = Color32::from_rgb(190, 160, 250);
const LONG_QUOTES: [&str; 2] = ["\"\"\"", "'''"];

/// The length and colour of the first piece. Any text at all can be cut up so, however wrong it is.
fn piece(rest: &str, starts_line: bool, is_code: bool) -> (usize, Color32) {
    let until =
        |from: usize, is_end: &dyn Fn(char) -> bool| rest[from..].find(is_end).map_or(rest.len(), |at| from + at);
    let is_word = |letter: char| letter.is_alphanumeric() || letter == '_';
    match rest.chars().next().unwrap_or(' ') {
        '#' => (until(0, &|letter| letter == '\n'), COMMENT),
        '[' if starts_line && !is_code => (until(0, &|letter| letter == '\n' || letter == '#'), HEADING),
        quote @ ('"' | '\'') => {
            let end = until(1, &|letter| letter == quote || letter == '\n');
            (end + usize::from(rest[end..].starts_with(quote)), TEXT)
        }
        '0'..='9' => (until(0, &|letter| !is_word(letter) && letter != '.'), NUMBER),
        first if is_word(first) => {
            let (word, after) = rest.split_at(until(0, &|letter| !is_word(letter)));
            let colour = match word {
                _ if is_code && (KEYWORDS.contains(&word) || word == "me") => KEYWORD,
                _ if is_code && !after.starts_with('(') => PLAIN,
                "true" | "false" => KEYWORD,
                _ => KEY,
            };
            (word.len(), colour)
        }
        first => (first.len_utf8(), PLAIN),
    }
}

pub fn highlighted(text: &str, font: &FontId) -> LayoutJob {
    let (mut job, mut rest, mut open_quotes) = (LayoutJob::default(), text, None);
    while !rest.is_empty() {
        let quotes =
            LONG_QUOTES.into_iter().find(|it| rest.starts_with(it) && open_quotes.is_none_or(|open| open == *it));
        let (length, colour) = match quotes {
            Some(quotes) => {
                open_quotes = open_quotes.xor(Some(quotes));
                (quotes.len(), TEXT)
            }
            None => {
                let line = rest.split_inclusive('\n').next().unwrap_or(rest);
                let line = open_quotes.and_then(|quotes| line.split(quotes).next()).unwrap_or(line);
                piece(line, job.text.is_empty() || job.text.ends_with('\n'), open_quotes.is_some())
            }
        };
        job.append(&rest[..length], 0.0, TextFormat::simple(font.clone(), colour));
        rest = &rest[length..];
    }
    job.sections.iter_mut().for_each(|section| section.wrap_indent = 2.0 * font.size);
    job
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn code_is_told_from_the_keys_round_it() {
        let text = "[species.α]\nstep = '''\nif unit(x): # no'''\nif = \"é # \" # 2";
        let job = highlighted(text, &FontId::monospace(12.0));
        let colour_of = |part: &str| job.format_at_byte(text.find(part).unwrap().into()).color;
        assert_eq!(job.text, text);
        assert_eq!(
            ["α", "step", "if unit", "unit", "x)", "# no", "if =", "# \"", "# 2"].map(colour_of),
            [HEADING, KEY, KEYWORD, KEY, PLAIN, COMMENT, KEY, TEXT, COMMENT]
        );
    }
}
