//! Expressions, with Python's precedence.

use winnow::Parser;
use winnow::combinator::{opt, preceded, repeat, terminated};
use winnow::token::any;

use super::stream::{Failure, Input, Parsed, class, deepen, need, nested, next, parse_all, symbol, wrong};
use super::syntax::{Argument, Chain, Expression, Form, Generator, Word};
use super::tokens::{Class, tokens};
use crate::behaviour::mistake::{Checked, Extent};

type Level<'t, 'a> = fn(&mut Input<'t, 'a>) -> Parsed<Expression<'a>>;

const VALUE: &str = "a value";

pub fn parse_formula(text: &str) -> Checked<Expression<'_>> {
    parse_all(&tokens(text, false)?, expression)
}

pub fn expression<'a>(input: &mut Input<'_, 'a>) -> Parsed<Expression<'a>> {
    if let Some(keyword) = opt(symbol(&["lambda"])).parse_next(input)? {
        let member = need(input, class(Class::Name), "a name")?;
        need(input, symbol(&[":"]), "`:`")?;
        let body = nested(input, expression)?;
        return Ok(Expression { at: keyword.at.to(body.at), form: Form::Lambda(member, Box::new(body)) });
    }
    let chosen = disjunction(input)?;
    let Some(condition) = opt(preceded(symbol(&["if"]), disjunction)).parse_next(input)? else { return Ok(chosen) };
    need(input, symbol(&["else"]), "`else`")?;
    let other = nested(input, expression)?;
    Ok(Expression { at: chosen.at.to(other.at), form: Form::Choice(Box::new([condition, chosen, other])) })
}

fn chain<'t, 'a>(
    input: &mut Input<'t, 'a>,
    operators: &'static [&'static str],
    operand: Level<'t, 'a>,
    form: fn(Box<Chain<'a>>) -> Form<'a>,
) -> Parsed<Expression<'a>> {
    let first = operand(input)?;
    let rest: Vec<(Word, Expression)> = repeat(0.., (symbol(operators), operand)).parse_next(input)?;
    let Some((_, last)) = rest.last() else { return Ok(first) };
    Ok(Expression { at: first.at.to(last.at), form: form(Box::new(Chain { first, rest })) })
}

fn prefixed<'t, 'a>(
    input: &mut Input<'t, 'a>,
    operators: &'static [&'static str],
    same: Level<'t, 'a>,
    tighter: Level<'t, 'a>,
) -> Parsed<Expression<'a>> {
    let Some(operator) = opt(symbol(operators)).parse_next(input)? else { return tighter(input) };
    let operand = nested(input, same)?;
    Ok(Expression { at: operator.at.to(operand.at), form: Form::Prefix(operator.text, Box::new(operand)) })
}

fn disjunction<'a>(input: &mut Input<'_, 'a>) -> Parsed<Expression<'a>> {
    chain(input, &["or"], conjunction, Form::Logic)
}

fn conjunction<'a>(input: &mut Input<'_, 'a>) -> Parsed<Expression<'a>> {
    chain(input, &["and"], negation, Form::Logic)
}

fn negation<'a>(input: &mut Input<'_, 'a>) -> Parsed<Expression<'a>> {
    prefixed(input, &["not"], negation, comparison)
}

fn comparison<'a>(input: &mut Input<'_, 'a>) -> Parsed<Expression<'a>> {
    chain(input, &["<", "<=", ">", ">=", "==", "!="], sum, Form::Comparison)
}

fn sum<'a>(input: &mut Input<'_, 'a>) -> Parsed<Expression<'a>> {
    chain(input, &["+", "-"], product, Form::Arithmetic)
}

fn product<'a>(input: &mut Input<'_, 'a>) -> Parsed<Expression<'a>> {
    chain(input, &["*", "/", "//", "%"], signed, Form::Arithmetic)
}

fn signed<'a>(input: &mut Input<'_, 'a>) -> Parsed<Expression<'a>> {
    prefixed(input, &["-", "+"], signed, power)
}

fn power<'a>(input: &mut Input<'_, 'a>) -> Parsed<Expression<'a>> {
    let first = with_suffixes(input)?;
    let Some(operator) = opt(symbol(&["**"])).parse_next(input)? else { return Ok(first) };
    let exponent = nested(input, signed)?;
    let at = first.at.to(exponent.at);
    Ok(Expression { at, form: Form::Arithmetic(Box::new(Chain { first, rest: vec![(operator, exponent)] })) })
}

fn with_suffixes<'a>(input: &mut Input<'_, 'a>) -> Parsed<Expression<'a>> {
    let (mut whole, depth) = (need(input, atom, VALUE)?, input.state);
    while let Some(mark) = opt(symbol(&[".", "[", "("])).parse_next(input)? {
        deepen(input)?;
        let start = whole.at;
        let (form, end) = match (mark.text, &whole.form) {
            (".", Form::Name(module @ ("np" | "numpy" | "math" | "random"))) => {
                let fix = format!("leave out `{module}.`: functions such as `sqrt` and `uniform` are built in");
                return wrong(start.to(mark.at), format!("there is no module `{module}`"), fix);
            }
            (".", _) => {
                let name = need(input, class(Class::Name), "a name")?;
                (Form::Attribute(Box::new(whole), name), name.at)
            }
            ("[", _) => {
                let index = expression(input)?;
                (Form::Index(Box::new([whole, index])), need(input, symbol(&["]"]), "`]`")?.at)
            }
            (_, &Form::Name(text)) => {
                let (arguments, end) = listed(input, argument, &[")"])?;
                (Form::Call(Word { text, at: start }, arguments), end)
            }
            _ => {
                let fix = "a function stands alone, like `length(v)` or `die()`; to multiply, write `*`";
                return wrong(start, "this is not a function", fix);
            }
        };
        whole = Expression { form, at: start.to(end) };
    }
    input.state = depth;
    Ok(whole)
}

/// Items between commas, and then the closing bracket.
pub fn listed<'t, 'a, T>(
    input: &mut Input<'t, 'a>,
    item: fn(&mut Input<'t, 'a>) -> Parsed<T>,
    closing: &'static [&'static str; 1],
) -> Parsed<(Vec<T>, Extent)> {
    let mut items = Vec::new();
    while next(input).text != closing[0] {
        items.push(item(input)?);
        if opt(symbol(&[","])).parse_next(input)?.is_none() {
            break;
        }
    }
    Ok((items, need(input, symbol(closing), &format!("`{}`", closing[0]))?.at))
}

fn argument<'a>(input: &mut Input<'_, 'a>) -> Parsed<Argument<'a>> {
    let keyword = opt(terminated(class(Class::Name), symbol(&["="]))).parse_next(input)?;
    Ok(Argument { keyword, value: expression_or_generator(input)? })
}

fn expression_or_generator<'a>(input: &mut Input<'_, 'a>) -> Parsed<Expression<'a>> {
    let element = expression(input)?;
    if opt(symbol(&["for"])).parse_next(input)?.is_none() {
        return Ok(element);
    }
    let member = need(input, class(Class::Name), "a name")?;
    need(input, symbol(&["in"]), "`in`")?;
    let source = disjunction(input)?;
    let filters: Vec<Expression> = repeat(0.., preceded(symbol(&["if"]), disjunction)).parse_next(input)?;
    if let Some(second) = opt(symbol(&["for"])).parse_next(input)? {
        return wrong(second.at, "a reduction has one `for`", "keep an inner sum in a variable, for others to read");
    }
    let at = element.at.to(filters.last().unwrap_or(&source).at);
    Ok(Expression { at, form: Form::Generator(Box::new(Generator { element, member, source, filters })) })
}

fn atom<'a>(input: &mut Input<'_, 'a>) -> Parsed<Expression<'a>> {
    let token = any::<_, Failure>.parse_next(input)?;
    let form = match (token.class, token.text) {
        (Class::Number(number), _) => Form::Number(number),
        (Class::Name, name) => Form::Name(name),
        (Class::Text, quoted) => {
            let quotes =
                if quoted.len() >= 6 && (quoted.starts_with("'''") || quoted.starts_with("\"\"\"")) { 3 } else { 1 };
            Form::Text(&quoted[quotes..quoted.len() - quotes])
        }
        (_, "True") => Form::Number(1.0),
        (_, "False") => Form::Number(0.0),
        (_, "(") => {
            let inner = nested(input, expression_or_generator)?;
            return Ok(Expression { at: token.at.to(need(input, symbol(&[")"]), "`)`")?.at), ..inner });
        }
        (_, "[") => {
            let (mut items, end) = nested(input, |input| listed(input, expression_or_generator, &["]"]))?;
            let is_alone = items.len() == 1;
            let generator = items.pop_if(|item| is_alone && matches!(item.form, Form::Generator(_)));
            return Ok(Expression {
                at: token.at.to(end),
                form: generator.map_or(Form::List(items), |item| item.form),
            });
        }
        _ => return Err(Failure::NoMatch),
    };
    Ok(Expression { form, at: token.at })
}
