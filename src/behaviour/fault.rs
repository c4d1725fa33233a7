//! Why a routine stops the run, in words that every engine shares.

use super::function::Datum;
use super::parameter::Parameter;
use super::tree::{Field, Variable};
use crate::space::Dimensions;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Fault {
    Stored(Field, Datum),
    /// A keyword argument, and the number that it cannot take.
    Argument(&'static str, f64),
    Index {
        list: usize,
        index: f64,
        length: usize,
    },
    NobodyToPick,
    /// The result of a formula, which its key cannot take.
    Result(f64),
}

impl Fault {
    /// What the code did, to follow its key, and the fix.
    pub fn describe(
        self,
        parameters: &[Parameter],
        variables: &[Variable],
        dimensions: Dimensions,
    ) -> (String, String) {
        const GUARD: &str =
            "look for a division by 0, the root or logarithm of a negative number, or growth without a limit";
        let not_finite = |what: String| (format!("{what}, which is not finite"), GUARD.to_owned());
        match self {
            Self::Stored(field, datum) => {
                let shown = datum.show(dimensions, |number| format!("{number:?}"));
                not_finite(format!("sets `me.{}` to {shown}", field.name(variables)))
            }
            Self::Argument("by", id) => (format!("gives `die` a `by` of {id}"), "give it an agent's id".to_owned()),
            Self::Argument(name, number) => not_finite(format!("has a `{name}` of {number}")),
            // f32 has hidden that it is not quite whole.
            Self::Index { list, index, length } if index.fract() == 0.0 && (0.0..length as f64).contains(&index) => (
                format!("takes an entry of `{}` that is very nearly {index}, but not whole", parameters[list].name),
                "put `round` round the index".to_owned(),
            ),
            Self::Index { list, index, length } => (
                format!("takes entry {index} of `{}`, which has {length}", parameters[list].name),
                format!("keep the index a whole number from 0 to {}", length - 1),
            ),
            Self::NobodyToPick => (
                "takes `[0]` of an empty selection".to_owned(),
                "guard it with `if` and the selection's name".to_owned(),
            ),
            Self::Result(number) if (number as f32).is_finite() => {
                (format!("is {number}"), "keep it above 0".to_owned())
            }
            Self::Result(number) => not_finite(format!("is {number:?}")),
        }
    }
}
