//! Code as it was written. A run of operators is a list, so only real nesting makes it deep.

use crate::behaviour::mistake::Extent;

#[derive(Debug, Clone, Copy)]
pub struct Word<'a> {
    pub text: &'a str,
    pub at: Extent,
}

#[derive(Debug)]
pub struct Expression<'a> {
    pub form: Form<'a>,
    pub at: Extent,
}

#[derive(Debug)]
pub enum Form<'a> {
    Number(f64),
    Text(&'a str),
    Name(&'a str),
    List(Vec<Expression<'a>>),
    Attribute(Box<Expression<'a>>, Word<'a>),
    Index(Box<[Expression<'a>; 2]>),
    Call(Word<'a>, Vec<Argument<'a>>),
    /// `-`, `+` or `not`.
    Prefix(&'a str, Box<Expression<'a>>),
    Arithmetic(Box<Chain<'a>>),
    Comparison(Box<Chain<'a>>),
    /// All `and`, or all `or`.
    Logic(Box<Chain<'a>>),
    /// The condition, and the values for true and for false.
    Choice(Box<[Expression<'a>; 3]>),
    Generator(Box<Generator<'a>>),
    Lambda(Word<'a>, Box<Expression<'a>>),
}

/// Operands with an operator between each two, to be taken from the left.
#[derive(Debug)]
pub struct Chain<'a> {
    pub first: Expression<'a>,
    pub rest: Vec<(Word<'a>, Expression<'a>)>,
}

#[derive(Debug)]
pub struct Argument<'a> {
    pub keyword: Option<Word<'a>>,
    pub value: Expression<'a>,
}

#[derive(Debug)]
pub struct Generator<'a> {
    pub element: Expression<'a>,
    pub member: Word<'a>,
    pub source: Expression<'a>,
    pub filters: Vec<Expression<'a>>,
}

#[derive(Debug)]
pub struct Line<'a> {
    pub action: Action<'a>,
    pub at: Extent,
    pub is_under_if: bool,
}

#[derive(Debug)]
pub enum Action<'a> {
    Assign(Vec<Expression<'a>>, Expression<'a>),
    /// `+=` and its kin, with the operator less its `=`.
    Update(Expression<'a>, Word<'a>, Expression<'a>),
    /// An `elif` is an `If` in the second arm.
    If(Expression<'a>, [Vec<Line<'a>>; 2]),
    Define(Helper<'a>),
    Return(Expression<'a>),
    Evaluate(Expression<'a>),
    Pass,
}

#[derive(Debug)]
pub struct Helper<'a> {
    pub name: Word<'a>,
    pub parameters: Vec<Word<'a>>,
    pub body: Vec<Line<'a>>,
}

impl<'a> Line<'a> {
    /// Whether this holds for its action, or for one in its arms.
    pub fn has(&self, test: &impl Fn(&Action<'a>) -> bool) -> bool {
        test(&self.action)
            || matches!(&self.action, Action::If(_, arms) if arms.iter().flatten().any(|line| line.has(test)))
    }
}
