//! From text to syntax. Nothing here knows what a name means.

mod formulas;
mod statements;
mod stream;
pub mod syntax;
mod tokens;

pub use formulas::parse_formula;
pub use statements::parse_block;
pub use tokens::{KEYWORDS, is_name};
