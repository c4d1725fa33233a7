//! What an agent carries besides its motion.
//!
//! A trait that is declared here gets its key in a start group, its draw, its storage on every engine, its column
//! in tables and checkpoints, and its colouring.

use super::key::{Absent, Bounds, Key, Shape, key};
use crate::words::{Named, named_enum};

named_enum! {
    /// The order decides each one's random draws and its place in files, so a new one goes last.
    pub enum Trait {
        Age = "age",
        Energy = "energy",
    }
}

pub const TRAITS: usize = Trait::ALL.len();

pub struct TraitDeclaration {
    pub bounds: [f64; 2],
    /// What a start group draws it from, unless the group says otherwise.
    pub start: [f64; 2],
    /// What a species must have to have this trait: a key, and an example of it.
    pub needs: Option<(&'static str, &'static str)>,
    pub about: &'static str,
}

impl Trait {
    pub const fn declaration(self) -> TraitDeclaration {
        match self {
            Self::Age => TraitDeclaration {
                bounds: [0.0, 1.0],
                start: [0.0, 1.0],
                needs: None,
                about: "From 0 to 1; 0.5 is the prime of life.",
            },
            Self::Energy => TraitDeclaration {
                bounds: [0.0, 1.0],
                start: [1.0, 1.0],
                needs: Some(("stamina", "{ drain = 0.1 }")),
                about: "From 0 to 1. Only for a species with `stamina`.",
            },
        }
    }

    /// Its value in an agent that does not have it.
    pub const fn first_value(self) -> f64 {
        self.declaration().start[0]
    }

    pub const fn start_key(self) -> Key {
        let TraitDeclaration { bounds: [least, most], start: [low, high], about, .. } = self.declaration();
        key(Self::NAMES[self as usize], Shape::Span(Bounds::Between(least, most)), about)
            .absent(Absent::Span(low, high))
    }
}
