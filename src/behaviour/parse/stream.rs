//! The parsers' input and errors, and the parsers of single tokens.

use winnow::error::ParserError;
use winnow::token::any;
use winnow::{Parser, Stateful};

use super::syntax::Word;
use super::tokens::{Class, Token};
use crate::behaviour::mistake::{Checked, Extent, Mistake};
use crate::limits;

/// The tokens that are left, and how deep the parser is.
pub type Input<'t, 'a> = Stateful<&'t [Token<'a>], usize>;
pub type Parsed<T> = Result<T, Failure>;

#[derive(Debug)]
pub enum Failure {
    /// Something else may stand here.
    NoMatch,
    Wrong(Box<Mistake>),
}

impl ParserError<Input<'_, '_>> for Failure {
    type Inner = Self;

    fn from_input(_: &Input) -> Self {
        Self::NoMatch
    }

    fn is_backtrack(&self) -> bool {
        matches!(self, Self::NoMatch)
    }

    fn into_inner(self) -> Result<Self, Self> {
        Ok(self)
    }
}

pub fn wrong<T>(at: Extent, what: impl Into<String>, fix: impl Into<String>) -> Parsed<T> {
    Err(Failure::Wrong(Box::new(at.mistake(what, fix))))
}

/// Runs a parser that must take every token.
pub fn parse_all<'t, 'a, T>(tokens: &'t [Token<'a>], parser: fn(&mut Input<'t, 'a>) -> Parsed<T>) -> Checked<T> {
    let input = &mut Stateful { input: tokens, state: 0 };
    let whole = parser(input).and_then(|parsed| need(input, class(Class::End), "an operator").map(|_| parsed));
    whole.map_err(|failure| match failure {
        Failure::Wrong(mistake) => *mistake,
        Failure::NoMatch => unexpected(next(input), "something else"),
    })
}

pub fn next<'a>(input: &Input<'_, 'a>) -> Token<'a> {
    input.input.first().copied().unwrap_or(Token { class: Class::End, text: "", at: Extent::default() })
}

fn word_if<'t, 'a: 't>(test: impl Fn(&Token) -> bool) -> impl Parser<Input<'t, 'a>, Word<'a>, Failure> {
    any.verify_map(move |token: Token<'a>| test(&token).then_some(Word { text: token.text, at: token.at }))
}

pub fn class<'t, 'a: 't>(class: Class) -> impl Parser<Input<'t, 'a>, Word<'a>, Failure> {
    word_if(move |token| token.class == class)
}

/// Any of these.
pub fn symbol<'t, 'a: 't>(texts: &'static [&'static str]) -> impl Parser<Input<'t, 'a>, Word<'a>, Failure> {
    word_if(|token| token.class == Class::Symbol && texts.contains(&token.text))
}

pub fn need<'t, 'a, T>(
    input: &mut Input<'t, 'a>,
    mut parser: impl Parser<Input<'t, 'a>, T, Failure>,
    wanted: &str,
) -> Parsed<T> {
    let found = next(input);
    parser.parse_next(input).map_err(|failure| match failure {
        Failure::NoMatch => Failure::Wrong(Box::new(unexpected(found, wanted))),
        wrong => wrong,
    })
}

pub fn deepen(input: &mut Input) -> Parsed<()> {
    input.state += 1;
    if input.state <= limits::NESTING {
        return Ok(());
    }
    let what = format!("this is nested over the limit of {} deep", limits::NESTING);
    wrong(next(input).at, what, "keep parts of it in locals; a list parameter can replace a long run of `elif`")
}

pub fn nested<'t, 'a, T>(input: &mut Input<'t, 'a>, parser: impl FnOnce(&mut Input<'t, 'a>) -> Parsed<T>) -> Parsed<T> {
    let depth = input.state;
    let parsed = deepen(input).and_then(|()| parser(input));
    input.state = depth;
    parsed
}

pub fn unexpected(found: Token, wanted: &str) -> Mistake {
    const SUMS: &str = "sum over neighbours instead, like `sum(o.offset for o in neighbours())`";
    let text: String = found.text.chars().take(40).collect();
    let (what, fix) = match (found.class, found.text) {
        (Class::Indent, _) => ("this line is indented for no reason".into(), "line it up with the line above"),
        (Class::LineEnd | Class::Dedent | Class::End, _) => {
            let fix = "complete it; only within brackets can it go on in the next line";
            (format!("this ends where {wanted} should follow"), fix)
        }
        (_, "^") => ("`^` is not a power".into(), "write `**`, like `x ** 2`"),
        (_, "&" | "&&") => (format!("there is no `{text}`"), "write `and`"),
        (_, "|" | "||") => (format!("there is no `{text}`"), "write `or`"),
        (_, "!" | "~") => (format!("there is no `{text}`"), "write `not`"),
        (_, "?") => ("there is no `?`".into(), "write `a if condition else b`"),
        (_, "@") => ("there is no `@`".into(), "write `dot(a, b)`"),
        (_, "{" | "}") => ("there are no braces".into(), "end an `if` with `:`, and indent the lines under it"),
        (_, "=") => (format!("`=` assigns, and {wanted} should be here"), "to compare, write `==`"),
        (_, "for" | "while") => (format!("there is no `{text}` loop"), SUMS),
        (_, "import" | "from") => ("there is no `import`".into(), "remove it: `sqrt`, `sin` and the rest are built in"),
        (_, "in" | "is") => (format!("there is no test with `{text}`"), "compare with `==`, and join tests with `or`"),
        (_, "None") => ("there is no `None`".into(), "let a number such as -1 stand for nothing"),
        (_, "elif" | "else") => (format!("this `{text}` has no `if`"), "line it up with its `if`"),
        (_, ",") => {
            (format!("{wanted} should be here, not `,`"), "use a point for decimals, and `vector(x, y)` for a vector")
        }
        (Class::Name | Class::Number(_), _) | (_, "(") => {
            (format!("{wanted} should be here, not `{text}`"), "add what is missing before it, such as `*` or a comma")
        }
        _ => (format!("{wanted} should be here, not `{text}`"), "remove it, or add what is missing before it"),
    };
    found.at.mistake(what, fix)
}
