//! Splits code into tokens, with Python's marks for the ends of lines and for indentation.

use unicode_ident::{is_xid_continue, is_xid_start};
use winnow::Parser;
use winnow::ascii::line_ending;
use winnow::combinator::{alt, delimited, opt, repeat, separated};
use winnow::error::EmptyError;
use winnow::token::{one_of, take_till, take_until, take_while};

use crate::behaviour::mistake::{Checked, Extent};
use crate::limits;
use crate::words::grouped;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Class {
    Name,
    /// An operator, a bracket or a keyword.
    Symbol,
    Number(f64),
    Text,
    LineEnd,
    Indent,
    Dedent,
    End,
}

#[derive(Debug, Clone, Copy)]
pub struct Token<'a> {
    pub class: Class,
    pub text: &'a str,
    pub at: Extent,
}

/// All of Python's, so that no name here is one that Python would refuse.
pub const KEYWORDS: [&str; 35] = [
    "False", "None", "True", "and", "as", "assert", "async", "await", "break", "class", "continue", "def", "del",
    "elif", "else", "except", "finally", "for", "from", "global", "if", "import", "in", "is", "lambda", "nonlocal",
    "not", "or", "pass", "raise", "return", "try", "while", "with", "yield",
];

/// Longest first. Some are here only to be refused with good advice.
const SYMBOLS: [&str; 41] = [
    "**=", "//=", "**", "//", "<=", ">=", "==", "!=", "+=", "-=", "*=", "/=", "%=", "&&", "||", "+", "-", "*", "/",
    "%", "<", ">", "=", "(", ")", "[", "]", ",", ":", ";", ".", "^", "&", "|", "!", "{", "}", "?", "@", "~", "$",
];

type Lexed<T> = Result<T, EmptyError>;

fn name<'a>(input: &mut &'a str) -> Lexed<&'a str> {
    let first = one_of(|letter: char| is_xid_start(letter) || letter == '_');
    (first, take_while(0.., is_xid_continue)).take().parse_next(input)
}

pub fn is_name(text: &str) -> bool {
    name.parse(text).is_ok()
}

fn digits(input: &mut &str) -> Lexed<()> {
    separated(1.., take_while(1.., '0'..='9'), '_').parse_next(input)
}

fn number(input: &mut &str) -> Lexed<f64> {
    let mantissa = alt(((digits, opt(('.', opt(digits)))).void(), ('.', digits).void()));
    let exponent = opt((one_of(['e', 'E']), opt(one_of(['+', '-'])), digits));
    (mantissa, exponent).take().verify_map(|text: &str| text.replace('_', "").parse().ok()).parse_next(input)
}

fn symbol(input: &mut &str) -> Lexed<()> {
    let known = SYMBOLS.into_iter().find(|symbol| input.starts_with(symbol));
    known.ok_or(EmptyError)?.void().parse_next(input)
}

fn token(input: &mut &str) -> Lexed<Class> {
    let quoted = |quote: char| delimited(quote, take_till(0.., [quote, '\n']), quote).value(Class::Text);
    let word = name.map(|word| if KEYWORDS.contains(&word) { Class::Symbol } else { Class::Name });
    let ending = line_ending.value(Class::LineEnd);
    let long = |quotes: &'static str| delimited(quotes, take_until(0.., quotes), quotes).value(Class::Text);
    alt((
        word,
        number.map(Class::Number),
        long("\"\"\""),
        long("'''"),
        quoted('"'),
        quoted('\''),
        symbol.value(Class::Symbol),
        ending,
    ))
    .parse_next(input)
}

/// Spaces, a comment, and lines that a backslash joins.
fn blank(input: &mut &str) -> Lexed<()> {
    let comment = ('#', take_till(0.., ['\r', '\n'])).void();
    repeat(0.., alt((take_while(1.., [' ', '\t']).void(), comment, ('\\', line_ending).void()))).parse_next(input)
}

/// A formula has no lines.
pub fn tokens(text: &str, has_lines: bool) -> Checked<Vec<Token<'_>>> {
    if text.len() > limits::CODE_BYTES {
        let what = format!("this is {} bytes long, over the limit of 64 KiB", grouped(text.len()));
        return Extent::default().refuse(what, "shorten it, with helpers or a list parameter");
    }
    let (mut rest, mut found, mut open) = (text, Vec::<Token>::new(), Vec::<Token>::new());
    let (mut indents, mut line_start) = (Vec::new(), has_lines.then_some(0));
    while blank(&mut rest).is_ok() && !rest.is_empty() {
        let start = text.len() - rest.len();
        let class = token(&mut rest).or_else(|_| stray(text, start))?;
        let at = Extent { start, end: text.len() - rest.len() };
        let token = Token { class, text: &text[at.start..at.end], at };
        if class == Class::LineEnd {
            if has_lines && open.is_empty() {
                found.extend(line_start.is_none().then(|| mark(class, end_of(&found))));
                line_start = Some(at.end);
            }
            continue;
        }
        if let Some(from) = line_start.take() {
            indent(&text[from..start], at, &mut indents, &mut found)?;
        }
        match token.text {
            "(" | "[" => open.push(token),
            ")" | "]" => drop(open.pop()),
            _ => {}
        }
        found.push(token);
    }
    if let Some(bracket) = open.last() {
        let closing = if bracket.text == "(" { ")" } else { "]" };
        return bracket.at.refuse(format!("this `{}` is never closed", bracket.text), format!("add a `{closing}`"));
    }
    let end = end_of(&found);
    found.extend((has_lines && line_start.is_none()).then_some(mark(Class::LineEnd, end)));
    found.extend(indents.iter().skip(1).map(|_| mark(Class::Dedent, end)));
    found.push(mark(Class::End, end));
    Ok(found)
}

fn end_of(found: &[Token]) -> Extent {
    found.last().map_or(Extent::default(), |last| Extent { start: last.at.end, end: last.at.end })
}

fn mark<'a>(class: Class, at: Extent) -> Token<'a> {
    Token { class, text: "", at }
}

/// The first line sets the margin, so a block may be indented as a whole.
fn indent<'a>(margin: &'a str, at: Extent, indents: &mut Vec<&'a str>, found: &mut Vec<Token>) -> Checked<()> {
    match (indents.last(), indents.iter().position(|known| *known == margin)) {
        (None, _) => indents.push(margin),
        (_, Some(level)) => found.extend(indents.drain(level + 1..).map(|_| mark(Class::Dedent, at))),
        (Some(last), None) if margin.starts_with(last) => {
            indents.push(margin);
            found.push(mark(Class::Indent, at));
        }
        (Some(_), None) => {
            let fix = "line it up with an earlier line, and do not mix tabs with spaces";
            return at.refuse("this line's indentation matches no line above it", fix);
        }
    }
    Ok(())
}

fn stray<T>(text: &str, start: usize) -> Checked<T> {
    let letter = text[start..].chars().next().unwrap_or(' ');
    let at = Extent { start, end: start + letter.len_utf8() };
    let fix = match letter {
        '"' | '\'' => return at.refuse("this quote is never closed", "close it on the same line"),
        '“' | '”' | '‘' | '’' => "use straight quotes",
        '−' | '–' | '—' => "use the keyboard's `-`",
        '×' | '·' => "multiply with `*`",
        '²' | '³' => "write a power with `**`, like `x ** 2`",
        _ if letter.is_whitespace() => "use a plain space",
        _ => "remove it",
    };
    at.refuse(format!("the character {letter:?} has no meaning here"), fix)
}
