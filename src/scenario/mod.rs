//! TOML, overrides and start tables, checked into an immutable [`Model`].

mod built_in;
pub mod colour;
mod context;
mod diagnose;
mod document;
pub mod edit;
pub mod key;
pub mod keys;
mod kinds;
#[cfg(test)]
mod manual;
mod measure_names;
mod model;
mod motion;
mod read;
mod read_rule;
mod read_species;
mod rule;
mod scale;
pub mod schema;
mod section;
mod span;
mod species;
mod start_table;
#[cfg(test)]
mod tests;
mod tracks;
mod traits;
mod wrapped;

pub use document::Scenario;
#[cfg(test)]
pub use kinds::{Form, Kind, Subject};
pub use kinds::{Meaning, Quantity, Reduce};
pub use measure_names::Measure;
pub use model::{Discs, Model, time_of};
pub use rule::{PairRule, Rule, RuleKind, Selection, Share, Sight, Target, Term, VisionRule};
pub use section::{KeyPath, Tunable};
pub use span::Span;
pub use species::{Launch, Species, StartGroup};
pub use start_table::StartTable;
pub use tracks::{Details, Frame, Sighting, Track, Tracks};
pub use traits::{TRAITS, Trait};
pub use wrapped::Wrapped;
