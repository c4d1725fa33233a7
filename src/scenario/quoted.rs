//! Where a part of a TOML string's value lies in the string as the file spells it.

use std::ops::Range;

use crate::behaviour::Extent;

/// `raw` has its quotes, and reads as `value`.
pub fn raw_range(raw: &str, value: &str, part: Extent) -> Option<Range<usize>> {
    let (has_escapes, is_long) = (raw.starts_with('"'), raw.starts_with("\"\"\"") || raw.starts_with("'''"));
    let mut rest = raw.get(if is_long { 3 } else { 1 }..)?;
    if is_long {
        rest = rest.strip_prefix("\r\n").or(rest.strip_prefix('\n')).unwrap_or(rest);
    }
    // Where each byte of the value begins and ends.
    let mut places = Vec::with_capacity(value.len());
    for letter in value.chars() {
        // A backslash at the end of a line takes all the space after it.
        while let Some(after) =
            rest.strip_prefix('\\').filter(|after| has_escapes && after.starts_with([' ', '\t', '\r', '\n']))
        {
            rest = after.trim_start_matches([' ', '\t', '\r', '\n']);
        }
        let length = match rest.as_bytes() {
            [b'\\', b'x', ..] if has_escapes => 4,
            [b'\\', b'u', ..] if has_escapes => 6,
            [b'\\', b'U', ..] if has_escapes => 10,
            [b'\\', ..] if has_escapes => 2,
            [b'\r', b'\n', ..] if letter == '\n' => 2,
            _ => letter.len_utf8(),
        };
        let start = raw.len() - rest.len();
        places.extend(std::iter::repeat_n(start..start + length, letter.len_utf8()));
        rest = rest.get(length..)?;
    }
    let before = |byte: usize| byte.checked_sub(1).map_or(Some(0), |last| Some(places.get(last)?.end));
    let end = before(part.end)?;
    Some(if part.start < part.end { places.get(part.start)?.start..end } else { end..end })
}
