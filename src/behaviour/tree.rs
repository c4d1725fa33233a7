//! Checked code. It has no loops, no helpers, no names and no parameter's value.
//!
//! Every node is a typed [`Value`] that one place defines, from values defined before it in its own block or in one
//! round it. A value never changes: a local is just the value last assigned to it, and a [`Merge`] joins those of two
//! branches. So only the agent is mutable, and both arms of a [`Branch`] may be computed, as long as what the untaken
//! arm would store, and its faults, are dropped.
//!
//! A [`Formula`] runs once for each member of a selection. It stores nothing, reads no `me` but through values from
//! outside it, and holds no reduction. So it gives the same whenever, and however often, it is run.

use super::function::{Function, Type};
use crate::space::Dimensions;

/// A place in [`Routine::values`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Value(pub usize);

/// A block of code, or a formula that stands for a number. The `usize`s in it are places in its tables.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Routine {
    pub body: Block,
    /// Of a formula.
    pub result: Option<Value>,
    pub values: Vec<Declaration>,
    pub branches: Vec<Branch>,
    pub searches: Vec<Search>,
    pub stages: Vec<Stage>,
    pub reductions: Vec<Reduction>,
    pub picks: Vec<Pick>,
    /// For each formula and pick, the values that hold what it reads of its member.
    pub readings: Vec<Vec<(Attribute, Value)>>,
    /// The names of the block's own numbers and vectors, for `inspect`.
    pub locals: Vec<(String, Type)>,
    /// Whether it needs the visual field.
    pub sees: bool,
    pub dimensions: Dimensions,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Declaration {
    pub kind: Type,
    pub varies: Varies,
}

/// The most that a value can depend on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Varies {
    /// Literals, `dt`, `size`, and parameters with no schedule.
    Never,
    WithTime,
    ByAgent,
    /// Within a formula, from one member to the next.
    ByMember,
}

pub type Block = Vec<Statement>;

#[derive(Debug, Clone, PartialEq)]
pub enum Statement {
    Let(Value, Operation),
    Branch(usize),
    /// Defines the values of its reading. A fault if the selection is empty.
    Pick(usize),
    /// A fault if the value is not finite. Never `Id` or `Radius`.
    Store(Field, Value),
    /// The last one counts. A fault if `by` is no id.
    Die {
        by: Option<Value>,
    },
    /// The block assigned this to one of [`Routine::locals`]. Only an inspection needs it.
    Note(usize, Value),
}

#[derive(Debug, Clone, PartialEq)]
pub enum Operation {
    Constant(f64),
    /// One of [`Parameters::at`](super::Parameters::at) the step's time.
    Parameter(usize),
    /// The place from 0 that a Python index names among `length`. A fault, and 0, if it is a fraction or outside.
    Index {
        index: Value,
        length: usize,
        /// Among [`Parameters::named`](super::Parameters::named), for the fault's message.
        list: usize,
    },
    /// The parameter this far past `first`. The offset is made of `Index`es, so it lies within its list.
    Entry {
        first: usize,
        offset: Value,
    },
    Time,
    Input(Input),
    /// From the frozen position to a point in the scenario's coordinates, by the nearest image.
    OffsetTo(Value),
    Apply(Function, Vec<Value>),
    /// Each has a `place` of its own in the routine. In a formula, the member's key also goes into the draw.
    Draw {
        chance: Chance,
        place: u32,
    },
    Reduce(usize),
}

/// What only an engine knows.
#[derive(Debug, Clone, PartialEq)]
pub enum Input {
    Dt,
    Size,
    Population,
    /// As it is now.
    Me(Field),
    Parent(Field),
    /// The share of the circle that the runs of these layers fill.
    Covered(Vec<usize>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Field {
    Position,
    /// Storing it sets the speed, and the heading unless it is zero.
    Velocity,
    /// Storing it takes the direction, unless it is zero.
    Heading,
    Speed,
    /// These two are held within [0, 1] when stored.
    Age,
    Energy,
    /// In the world's frame.
    Force,
    Id,
    Radius,
    /// Among the model's variables, which all species number alike.
    Variable(usize),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Variable {
    pub name: String,
    pub kind: Type,
}

/// From the two uniform numbers `u` and `v` of one draw.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Chance {
    /// `u`
    Uniform,
    /// `√(−2 ln(1 − u)) · cos(2πv)`
    Normal,
    /// The unit vector at the angle `2πu`.
    Direction,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Branch {
    /// A number, which is true unless it is 0.
    pub condition: Value,
    /// For true, and for false.
    pub arms: [Block; 2],
    pub merges: Vec<Merge>,
}

/// Defines `value`, after its branch, as the one from the arm that was taken.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Merge {
    pub value: Value,
    pub from: [Value; 2],
}

/// Where a selection's members come from. Layers are the species, then obstacles, then food, in rising order.
#[derive(Debug, Clone, PartialEq)]
pub enum Search {
    Neighbours(Neighbours),
    /// Both ends of each run of these layers in the visual field.
    Edges(Vec<usize>),
}

/// As a rule selects, from where the agent stood and faced in the frozen state. When it is used, a number that is not
/// finite is a fault, but for a range of `inf`.
#[derive(Debug, Clone, PartialEq)]
pub struct Neighbours {
    pub of: Among,
    /// Without one, the agent's sight.
    pub range: Option<Value>,
    pub beyond: Option<Value>,
    /// In degrees, to be held within 0 to 360. Without one, the agent's sight.
    pub angle: Option<Value>,
    pub nearest: Option<usize>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Among {
    Layers(Vec<usize>),
    Walls,
}

/// The members of a search that pass each stage in turn.
#[derive(Debug, Clone, PartialEq)]
pub struct Selection {
    pub search: usize,
    pub stages: Vec<usize>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Stage {
    Filter(Formula),
    /// Ties go to the lower key of a member. A `key` that is NaN is a fault.
    Largest {
        count: usize,
        key: Formula,
    },
}

#[derive(Debug, Clone, PartialEq)]
pub struct Formula {
    /// Its values are defined first, from the member.
    pub reading: usize,
    pub body: Block,
    pub result: Value,
}

/// Of a member, in the frozen state and the world's frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Attribute {
    Distance,
    Direction,
    Offset,
    Radius,
    /// Of an agent. Never `Position`, `Force` or `Radius`.
    Field(Field),
    /// These two are of an edge, which also has a direction.
    Angle,
    Side,
}

/// A generator's `if` is the last stage of the selection.
#[derive(Debug, Clone, PartialEq)]
pub struct Reduction {
    pub selection: Selection,
    pub fold: Fold,
}

/// The formula is run for every member, so no result or fault depends on an order.
#[derive(Debug, Clone, PartialEq)]
pub enum Fold {
    Count,
    Sum(Formula),
    Mean(Formula),
    /// `default` is for no members. One NaN among them gives NaN.
    Min {
        of: Formula,
        default: Value,
    },
    Max {
        of: Formula,
        default: Value,
    },
    Any(Formula),
    All(Formula),
}

/// `S[0]`, of a selection with one member at most.
#[derive(Debug, Clone, PartialEq)]
pub struct Pick {
    pub selection: Selection,
    pub reading: usize,
}

impl Fold {
    pub fn formula(&self) -> Option<&Formula> {
        match self {
            Self::Count => None,
            Self::Sum(of) | Self::Mean(of) | Self::Any(of) | Self::All(of) => Some(of),
            Self::Min { of, .. } | Self::Max { of, .. } => Some(of),
        }
    }
}

impl Stage {
    pub fn formula(&self) -> &Formula {
        match self {
            Self::Filter(formula) | Self::Largest { key: formula, .. } => formula,
        }
    }
}

impl Routine {
    /// Those of every block, in no particular order.
    pub fn statements(&self) -> impl Iterator<Item = &Statement> {
        let folds = self.reductions.iter().filter_map(|reduction| reduction.fold.formula());
        let formulas = self.stages.iter().map(Stage::formula).chain(folds).map(|formula| &formula.body);
        let arms = self.branches.iter().flat_map(|branch| &branch.arms);
        [&self.body].into_iter().chain(arms).chain(formulas).flatten()
    }

    pub fn inputs(&self) -> impl Iterator<Item = &Input> {
        self.statements().filter_map(|statement| match statement {
            Statement::Let(_, Operation::Input(input)) => Some(input),
            _ => None,
        })
    }

    pub fn reads_of_others(&self, field: Field) -> bool {
        self.readings.iter().flatten().any(|(attribute, _)| *attribute == Attribute::Field(field))
    }

    pub fn reads_ids(&self) -> bool {
        self.reads_of_others(Field::Id)
            || self.inputs().any(|input| matches!(input, Input::Me(Field::Id) | Input::Parent(Field::Id)))
    }

    pub fn may_die(&self) -> bool {
        self.statements().any(|statement| matches!(statement, Statement::Die { .. }))
    }
}
