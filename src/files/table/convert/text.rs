//! A file's cells as CSV.

use std::borrow::Cow;
use std::path::Path;

use crate::error::Result;
use crate::files::context::FileContext;
use crate::limits;
use crate::words::grouped;

pub struct Text<'a> {
    /// For messages.
    pub name: String,
    pub text: Cow<'a, str>,
    pub is_sheet: bool,
}

/// For the text, and for the tracks that are made of it.
pub fn check_room(path: &Path, cells: u64) -> Result<()> {
    const BYTES_PER_CELL: u64 = 32;
    limits::check_memory(
        cells.saturating_mul(BYTES_PER_CELL),
        &format!("the {} cells of {}", grouped(cells), path.display()),
    )
}

pub fn writer() -> csv::Writer<Vec<u8>> {
    csv::WriterBuilder::new().flexible(true).from_writer(Vec::new())
}

pub fn finish(writer: csv::Writer<Vec<u8>>, path: &Path) -> Result<String> {
    String::from_utf8(writer.into_inner().reading(path)?).reading(path)
}
