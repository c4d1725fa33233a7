//! Numbers, each made from earlier ones. Equal ones are made once, and what is constant is worked out at once.

use std::collections::HashMap;

use super::operator::Operator;
use crate::behaviour::tree::{Field, Varies};
use crate::behaviour::{Datum, Fault, Function, Type};
use crate::scenario::Setting;
use crate::space::Dimensions;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Node(pub usize);

pub const ZERO: Node = Node(0);
pub const ONE: Node = Node(1);

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Term {
    Leaf(Leaf),
    /// Arguments that it does not take are [`ZERO`].
    Apply(Operator, [Node; 3]),
    /// Of `value`, over the members of a source for which `mask` is true.
    Fold {
        source: usize,
        fold: Fold,
        value: Node,
        mask: Node,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Leaf {
    /// The bits of an f64.
    Constant(u64),
    Parameter(usize),
    Time,
    Population,
    Own(Own),
    Seen(Seen),
}

/// Of an agent in the frozen state.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Own {
    Position(usize),
    Velocity(usize),
    Heading(usize),
    Speed,
    Id,
    IdBits,
    Trait(usize),
}

/// Of a member, in whichever fold it is used.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Seen {
    /// 0 in a lane that has run out of members.
    Present,
    Distance,
    Direction(usize),
    Offset(usize),
    Velocity(usize),
    Heading(usize),
    Speed,
    Radius,
    Id,
    KeyBits,
    Trait(usize),
    Angle,
    Side,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Fold {
    Sum,
    /// Infinite for nobody, and NaN if any is.
    Least,
    /// A fault where a value is not finite, which shows this number.
    Require(usize, Node),
}

/// Where members come from. `N` is a node, or the register that holds it.
#[derive(Debug, Clone, PartialEq)]
pub enum Source<N = Node> {
    Layers(Vec<usize>, Seeking<N>),
    Walls(Seeking<N>),
    Edges {
        layers: Vec<usize>,
        range: N,
    },
    /// One member, whose angle is that which the runs of these layers fill.
    Cover {
        layers: Vec<usize>,
        range: N,
    },
    Largest {
        among: usize,
        count: usize,
        key: N,
        mask: N,
    },
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Seeking<N = Node> {
    /// The agents that search at all.
    pub guard: N,
    pub range: N,
    pub beyond: Option<N>,
    /// In radians; none if it is always the whole circle.
    pub angle: Option<N>,
    pub nearest: Option<usize>,
}

/// What a fault is about.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Demand {
    Stored(Field, Type),
    Argument(&'static str),
    Index { list: usize, length: usize },
    Somebody,
    Result,
}

impl Demand {
    /// From the arguments of its test.
    pub fn fault(self, numbers @ [.., shown]: [f64; 3]) -> Fault {
        match self {
            Self::Stored(field, Type::Number) => Fault::Stored(field, Datum::Number(shown)),
            Self::Stored(field, Type::Vector) => Fault::Stored(field, Datum::Vector(numbers.into())),
            Self::Argument(name) => Fault::Argument(name, shown),
            Self::Index { list, length } => Fault::Index { list, index: shown, length },
            Self::Somebody => Fault::NobodyToPick,
            Self::Result => Fault::Result(shown),
        }
    }
}

/// A factor to stand for a divisor, since dividing is slow. A divisor that f32 must round gives no exact quotients, so
/// none are lost; but it must still give 1 for itself, or `acos(r / most)` could be NaN.
fn harmless_reciprocal(divisor: f64) -> Option<f64> {
    let (narrow, factor) = (divisor as f32, (divisor as f32).recip());
    let loses_nothing = f64::from(narrow) != divisor || divisor.to_bits() << 12 == 0;
    (loses_nothing && narrow.is_normal() && factor.is_normal() && narrow * factor == 1.0).then_some(factor.into())
}

pub struct Graph<'a> {
    parameters: &'a [f64],
    pub dimensions: Dimensions,
    pub terms: Vec<Term>,
    varies: Vec<Varies>,
    known: HashMap<Term, Node>,
    pub sources: Vec<Source>,
    /// In the order in which an agent would meet them, each with the formula that it lies in.
    pub demands: Vec<(Demand, Option<Setting>)>,
    /// The nodes that test them.
    pub tests: Vec<Node>,
}

impl<'a> Graph<'a> {
    pub fn new(parameters: &'a [f64], dimensions: Dimensions) -> Self {
        let (terms, varies, sources, demands, tests) = Default::default();
        let mut graph = Self { parameters, dimensions, terms, varies, known: HashMap::new(), sources, demands, tests };
        [0.0, 1.0].into_iter().for_each(|number| _ = graph.constant(number));
        graph
    }

    pub fn varies(&self, node: Node) -> Varies {
        self.varies[node.0]
    }

    pub fn fixed(&self, node: Node) -> Option<f64> {
        if let Term::Leaf(Leaf::Constant(bits)) = self.terms[node.0] { Some(f64::from_bits(bits)) } else { None }
    }

    pub fn add(&mut self, term: Term, varies: Varies) -> Node {
        *self.known.entry(term).or_insert_with(|| {
            self.terms.push(term);
            self.varies.push(varies);
            Node(self.terms.len() - 1)
        })
    }

    pub fn leaf(&mut self, leaf: Leaf) -> Node {
        let varies = match leaf {
            Leaf::Constant(_) => Varies::Never,
            Leaf::Parameter(_) | Leaf::Time | Leaf::Population => Varies::WithTime,
            Leaf::Own(_) => Varies::ByAgent,
            Leaf::Seen(_) => Varies::ByMember,
        };
        self.add(Term::Leaf(leaf), varies)
    }

    pub fn constant(&mut self, number: f64) -> Node {
        self.leaf(Leaf::Constant(number.to_bits()))
    }

    pub fn operate<const N: usize>(&mut self, operator: Operator, given: [Node; N]) -> Node {
        let arguments = std::array::from_fn(|place| given.get(place).copied().unwrap_or(ZERO));
        let (fixed, [a, b, c]) = (arguments.map(|node| self.fixed(node)), arguments);
        let least = match operator {
            Operator::Apply(_) | Operator::Select | Operator::Length | Operator::Unit | Operator::Index(_) => {
                Varies::Never
            }
            Operator::Entry(_) => Varies::WithTime,
            Operator::Draw { .. } | Operator::Require(_) | Operator::RequireAll(_) => Varies::ByAgent,
        };
        let varies = arguments.into_iter().map(|node| self.varies(node)).fold(least, Varies::max);
        if varies == Varies::Never
            && let Some(number) = operator.evaluate(fixed.map(Option::unwrap_or_default), self.parameters)
        {
            return self.constant(number);
        }
        match (operator, fixed[0]) {
            (Operator::Select, Some(0.0)) => c,
            (Operator::Select, Some(_)) => b,
            (Operator::Select, None) if b == c => b,
            (Operator::Apply(Function::Multiply | Function::Divide), _) if b == ONE => a,
            (Operator::Apply(Function::Multiply), _) if a == ONE => b,
            (Operator::Apply(Function::Divide), _)
                if varies == Varies::ByMember
                    && let Some(factor) = fixed[1].and_then(harmless_reciprocal) =>
            {
                self.apply_with(Function::Multiply, a, factor)
            }
            _ => self.add(Term::Apply(operator, arguments), varies),
        }
    }

    pub fn apply<const N: usize>(&mut self, function: Function, arguments: [Node; N]) -> Node {
        self.operate(Operator::Apply(function), arguments)
    }

    /// With a constant as its second argument.
    pub fn apply_with(&mut self, function: Function, first: Node, second: f64) -> Node {
        let second = self.constant(second);
        self.apply(function, [first, second])
    }

    pub fn select(&mut self, condition: Node, if_true: Node, if_false: Node) -> Node {
        self.operate(Operator::Select, [condition, if_true, if_false])
    }

    pub fn both(&mut self, first: Node, second: Node) -> Node {
        if second == ONE { first } else { self.select(first, second, ZERO) }
    }

    /// A number that is finite only where the condition is true.
    pub fn finite_if(&mut self, condition: Node) -> Node {
        let nan = self.constant(f64::NAN);
        self.select(condition, ZERO, nan)
    }

    pub fn source(&mut self, source: Source) -> usize {
        self.sources.iter().position(|known| *known == source).unwrap_or_else(|| {
            self.sources.push(source);
            self.sources.len() - 1
        })
    }

    pub fn fold(&mut self, source: usize, fold: Fold, value: Node, mask: Node) -> Node {
        self.add(Term::Fold { source, fold, value, mask }, Varies::ByAgent)
    }

    /// A constant factor is taken out, so that it is applied once.
    pub fn sum(&mut self, source: usize, value: Node, mask: Node) -> Node {
        let is_factor = |node| self.fixed(node).is_some_and(|factor| (1e-12..1e12).contains(&factor.abs()));
        let (factor, rest) = match self.terms[value.0] {
            Term::Apply(Operator::Apply(Function::Multiply), [a, b, _]) if is_factor(a) => (a, b),
            Term::Apply(Operator::Apply(Function::Multiply), [a, b, _]) if is_factor(b) => (b, a),
            Term::Apply(Operator::Apply(Function::Negate), [a, ..]) => (self.constant(-1.0), a),
            _ => return self.fold(source, Fold::Sum, value, mask),
        };
        let sum = self.fold(source, Fold::Sum, rest, mask);
        let product = self.apply(Function::Multiply, [sum, factor]);
        // The sum of nothing is not −0.
        self.apply(Function::Add, [product, ZERO])
    }

    /// The nodes that a source reads.
    pub fn inputs_of(&self, source: usize) -> Vec<Node> {
        match self.sources[source] {
            Source::Layers(_, it) | Source::Walls(it) => {
                [it.guard, it.range].into_iter().chain(it.beyond).chain(it.angle).collect()
            }
            Source::Edges { range, .. } | Source::Cover { range, .. } => vec![range],
            Source::Largest { key, mask, .. } => vec![key, mask],
        }
    }
}
