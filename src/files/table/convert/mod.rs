//! Turns each kind of file into text, so that all are read by the same rules.

mod npy;
#[cfg(not(target_family = "wasm"))]
mod parquet;
mod text;
#[cfg(not(target_family = "wasm"))]
mod workbook;

use std::io::Read;
use std::path::Path;

use super::reading::Reading;
use super::text::read_text;
use crate::error::{Result, bad_input, contained};
use crate::files::context::FileContext;

pub use self::text::Text;

pub fn texts_of(path: &Path, reading: &Reading) -> Result<Vec<Text<'static>>> {
    const LARGEST: u64 = 8 << 30;
    let mut mark = Vec::new();
    // A pipe can be read only once.
    if path.is_file() {
        std::fs::File::open(path).and_then(|file| file.take(8).read_to_end(&mut mark)).reading(path)?;
    }
    let whole = |text: String| vec![Text { name: path.display().to_string(), text: text.into(), is_sheet: false }];
    let convert = || match &mark[..] {
        #[cfg(not(target_family = "wasm"))]
        [b'P', b'A', b'R', b'1', ..] => parquet::as_csv(path).map(whole),
        [0x93, b'N', b'U', b'M', ..] => npy::as_csv(path, reading.legend.as_ref()).map(whole),
        #[cfg(not(target_family = "wasm"))]
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => workbook::sheets(path, reading),
        [0xdf, 0x65, 0xdf, 0x65, ..] => {
            Err(bad_input!("{} is GSD, which Volery only writes; use --trajectory parquet", path.display()))
        }
        _ => read_text(path, LARGEST).map(whole),
    };
    contained(convert).unwrap_or_else(|why| Err(bad_input!("{} is damaged ({why}); save it again", path.display())))
}
