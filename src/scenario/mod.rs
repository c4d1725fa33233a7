//! TOML, overrides and start tables, checked into an immutable [`Model`].

mod built_in;
mod code;
pub mod colour;
mod context;
mod diagnose;
mod document;
pub mod edit;
pub mod encounters;
pub mod key;
pub mod keys;
mod kinds;
#[cfg(test)]
mod manual;
mod measure_names;
mod model;
mod motion;
mod problem;
mod quoted;
mod read;
mod read_code;
mod read_parameters;
mod read_rule;
mod read_species;
mod read_start;
mod rule;
mod scale;
mod scenery;
pub mod schema;
mod section;
mod settings;
mod span;
mod species;
mod start_table;
#[cfg(test)]
mod tests;
pub mod titles;
mod tracks;
mod traits;
mod tuning;
mod wrapped;

pub use built_in::GROUPS as BUILT_IN_GROUPS;
pub use code::Occasion;
pub use diagnose::brief;
pub use document::Scenario;
pub use key::Bounds;
#[cfg(test)]
pub use kinds::{Form, Kind, Subject};
pub use kinds::{Meaning, Quantity, Reduce};
pub use measure_names::Measure;
pub use model::{Discs, Model, flock_names, time_of};
pub use motion::{Motion, Wander};
pub use problem::KeyPath;
pub use rule::{PairRule, Rule, RuleKind, Selection, Share, Sight, Target, Term, VisionRule};
pub use scenery::Scenery;
pub use section::Tunable;
pub use settings::{OwnSetting, RuleSetting, Setting};
pub use span::Span;
pub use species::{Launch, Species, Stamina, StartGroup, THIN_CONE};
pub use start_table::StartTable;
pub use tracks::{Details, Frame, Sighting, Track, Tracks};
pub use traits::{TRAITS, Trait};
pub use wrapped::Wrapped;
