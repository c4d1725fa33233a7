//! One named parameter, and where its numbers lie among those of all.

use std::ops::Range;

#[derive(Debug, Clone, PartialEq)]
pub struct Parameter {
    pub name: String,
    pub first: usize,
    /// Empty for a number, a length for a list, and rows and columns for a list of lists, which lies row by row.
    pub shape: Vec<usize>,
}

impl Parameter {
    pub fn slots(&self) -> Range<usize> {
        self.first..self.first + self.shape.iter().product::<usize>()
    }
}
