//! Lines and indented blocks.

use winnow::Parser;
use winnow::combinator::{opt, preceded, repeat};

use super::formulas::{expression, listed};
use super::stream::{Input, Parsed, class, need, nested, next, parse_all, symbol, wrong};
use super::syntax::{Action, Expression, Helper, Line, Word};
use super::tokens::{Class, tokens};
use crate::behaviour::mistake::{Checked, Extent};

pub fn parse_block(text: &str) -> Checked<Vec<Line<'_>>> {
    parse_all(&tokens(text, true)?, lines)
}

fn line(action: Action, at: Extent) -> Line {
    Line { action, at, is_under_if: false }
}

fn lines<'a>(input: &mut Input<'_, 'a>) -> Parsed<Vec<Line<'a>>> {
    let mut lines = Vec::new();
    while !matches!(next(input).class, Class::Dedent | Class::End) {
        match opt(symbol(&["if", "def"])).parse_next(input)? {
            Some(Word { text: "if", at }) => lines.push(conditional(input, at)?),
            Some(Word { at, .. }) => lines.push(line(Action::Define(helper(input)?), at)),
            None => lines.extend(simple_lines(input)?),
        }
    }
    Ok(lines)
}

/// What a colon leads to.
fn suite<'a>(input: &mut Input<'_, 'a>) -> Parsed<Vec<Line<'a>>> {
    if next(input).class == Class::LineEnd {
        return wrong(next(input).at, "this line lacks its `:`", "end it with a colon");
    }
    let colon = need(input, symbol(&[":"]), "`:`")?;
    if opt(class(Class::LineEnd)).parse_next(input)?.is_none() {
        return simple_lines(input);
    }
    if opt(class(Class::Indent)).parse_next(input)?.is_none() {
        return wrong(colon.at, "nothing is indented under this line", "indent the lines that belong to it, or `pass`");
    }
    let body = nested(input, lines)?;
    need(input, class(Class::Dedent), "the end of the block").map(|_| body)
}

fn conditional<'a>(input: &mut Input<'_, 'a>, at: Extent) -> Parsed<Line<'a>> {
    let (condition, then) = (expression(input)?, suite(input)?);
    let otherwise = match opt(symbol(&["elif", "else"])).parse_next(input)? {
        Some(Word { text: "elif", at }) => vec![nested(input, |input| conditional(input, at))?],
        Some(Word { at, .. }) if next(input).text == "if" => {
            return wrong(at.to(next(input).at), "there is no `else if`", "write `elif`");
        }
        Some(_) => suite(input)?,
        None => Vec::new(),
    };
    let mut arms = [then, otherwise];
    arms.iter_mut().flatten().for_each(|line| line.is_under_if = true);
    Ok(line(Action::If(condition, arms), at))
}

fn helper<'a>(input: &mut Input<'_, 'a>) -> Parsed<Helper<'a>> {
    let name = need(input, class(Class::Name), "a name")?;
    need(input, symbol(&["("]), "`(`")?;
    let (parameters, _) = listed(input, helper_parameter, &[")"])?;
    Ok(Helper { name, parameters, body: suite(input)? })
}

fn helper_parameter<'a>(input: &mut Input<'_, 'a>) -> Parsed<Word<'a>> {
    let name = need(input, class(Class::Name), "a name")?;
    match opt(symbol(&["=", ":"])).parse_next(input)? {
        Some(mark) => wrong(mark.at, "a helper's arguments have no defaults or types", "give just the name"),
        None => Ok(name),
    }
}

/// One line's statements, with semicolons between them.
fn simple_lines<'a>(input: &mut Input<'_, 'a>) -> Parsed<Vec<Line<'a>>> {
    let mut lines = vec![simple(input)?];
    while opt(symbol(&[";"])).parse_next(input)?.is_some() && next(input).class != Class::LineEnd {
        lines.push(simple(input)?);
    }
    need(input, class(Class::LineEnd), "an operator, or the end of the line,").map(|_| lines)
}

fn simple<'a>(input: &mut Input<'_, 'a>) -> Parsed<Line<'a>> {
    match opt(symbol(&["pass", "return"])).parse_next(input)? {
        Some(Word { text: "pass", at }) => return Ok(line(Action::Pass, at)),
        Some(Word { at, .. }) if next(input).class == Class::LineEnd => {
            return wrong(
                at,
                "this returns no value",
                "give it one in a helper; elsewhere, put the rest under an `if`",
            );
        }
        Some(Word { at, .. }) => return Ok(line(Action::Return(expression(input)?), at)),
        None => {}
    }
    let first = expression(input)?;
    let at = first.at;
    if let Some(mark) = opt(symbol(&["+=", "-=", "*=", "/=", "//=", "%=", "**="])).parse_next(input)? {
        let operator = Word { text: mark.text.trim_end_matches('='), ..mark };
        return Ok(line(Action::Update(first, operator, expression(input)?), at));
    }
    let mut rest: Vec<Expression> = repeat(0.., preceded(symbol(&["="]), expression)).parse_next(input)?;
    let Some(value) = rest.pop() else { return Ok(line(Action::Evaluate(first), at)) };
    rest.insert(0, first);
    Ok(line(Action::Assign(rest, value), at))
}
