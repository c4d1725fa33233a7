//! Reads text files and tables of positions as people, spreadsheets and trackers save them.
//!
//! Every kind of file becomes text (`convert`). Its header is found (`dialect`, `header`, `wide`), its rows are put into
//! frames (`cells`, `gather`, `drafts`), and the frames are made into tracks and checked against the reading (`tracks`).

mod account;
mod cells;
mod census;
mod clock;
mod columns;
mod convert;
mod dialect;
mod doubts;
mod drafts;
mod frame_rate;
mod gather;
mod globe;
mod header;
mod ids;
mod motion;
mod number;
mod reading;
mod source;
#[cfg(test)]
mod tests;
mod text;
mod titles;
mod tracks;
mod wide;

pub use columns::Column;
#[cfg(feature = "window")]
pub use dialect::TO_READ_HEIGHTS;
pub use number::{Marks, parse as parse_number};
pub use reading::{Legend, Reading};
pub use source::Table;
#[cfg(target_family = "wasm")]
pub use text::decode;
pub use text::read_text;
