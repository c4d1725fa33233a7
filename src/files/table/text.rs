//! Bytes to text, whatever the encoding and line ends.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::cmp::Ordering;
use std::io::Read;
use std::path::Path;

use crate::error::{Result, bad_input};
use crate::files::context::FileContext;
use crate::limits;
use crate::words::in_bytes;

const NOT_TEXT: &str = "is not a text file; save it as UTF-8 text";

/// Reads at most `limit` bytes, so that a huge file or an endless pipe is refused early.
pub fn read_text(path: &Path, limit: u64) -> Result<String> {
    let too_large = || bad_input!("{} is over the limit of {} for such a file", path.display(), in_bytes(limit));
    let file = std::fs::File::open(path).reading(path)?;
    let length = file.metadata().reading(path)?.len();
    if length > limit {
        return Err(too_large());
    }
    // Decoding and a first look at the text make copies of it.
    let check_memory =
        |length: u64| limits::check_memory(length.saturating_mul(6), &format!("reading {}", path.display()));
    check_memory(length)?;
    let mut bytes = Vec::new();
    // The beginning is looked at first, so that an endless stream of something else is refused before it fills memory.
    let (mut file, refusal) = (file.take(limit + 1), |cause: &str| bad_input!("{} {cause}", path.display()));
    (&mut file).take(4096).read_to_end(&mut bytes).reading(path)?;
    if bytes.windows(4).any(|four| four == [0; 4]) {
        return Err(refusal(decode(&bytes).err().unwrap_or(NOT_TEXT)));
    }
    file.read_to_end(&mut bytes).reading(path)?;
    if bytes.len() as u64 > limit {
        return Err(too_large());
    }
    // A pipe's length is known only now.
    check_memory((bytes.len() as u64).saturating_sub(length))?;
    decode(&bytes).map_err(refusal)
}

pub fn decode(bytes: &[u8]) -> Result<String, &'static str> {
    if [&b"PK\x03\x04"[..], b"\xd0\xcf\x11\xe0", b"PAR1", b"\x93NUMPY"].iter().any(|mark| bytes.starts_with(mark)) {
        return Err("is a workbook, an archive, Parquet or NPY, and text is needed here; save it as CSV or as text");
    }
    if bytes.starts_with(b"\x89HDF") || bytes.starts_with(b"\x1f\x8b") {
        return Err("is HDF5 or compressed, which Volery does not read; unpack it, or export the tracks as CSV");
    }
    // A byte-order mark overrules the guess.
    let (text, _, damaged) = guess(bytes).decode(bytes);
    // Old Windows tools end a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    if damaged || text.contains('\0') {
        return Err(NOT_TEXT);
    }
    Ok(if text.contains('\r') {
        text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.to_owned()
    })
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    // The detector knows no UTF-16, which some programs write with no mark. Its zeros give it away.
    let zeros_at = |parity: usize| bytes.iter().skip(parity).step_by(2).take(2048).filter(|&&byte| byte == 0).count();
    match zeros_at(0).cmp(&zeros_at(1)) {
        Ordering::Greater => UTF_16BE,
        Ordering::Less => UTF_16LE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        // Too little to go by: the detector would read the two bytes of "µm" as one Chinese character.
        _ if bytes.windows(3).all(|three| three.iter().any(u8::is_ascii)) => WINDOWS_1252,
        _ => {
            let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
            detector.feed(bytes, true);
            // A table has few words to go by, so doubt is settled as for a western European site: Windows-1252.
            detector.guess(Some(b"fr"), Utf8Detection::Deny)
        }
    }
}
