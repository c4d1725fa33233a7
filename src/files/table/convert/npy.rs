//! An array of NumPy's as text: `(frames, animals, dimensions)`, or rows and columns with no titles.
//!
//! The crates that read this format need a C compiler for the parser of its header, which is nearly JSON.

use std::path::Path;

use super::super::reading::Legend;
use super::text::{check_room, finish, writer};
use crate::error::{Result, bad_input};
use crate::files::context::FileContext;
use crate::space::AXIS_NAMES;

#[derive(serde::Deserialize)]
struct Header {
    descr: String,
    fortran_order: bool,
    shape: Vec<usize>,
}

/// The header, and the numbers' bytes.
fn split(bytes: &[u8]) -> Option<(Header, &[u8])> {
    let (length, rest) = bytes.get(8..)?.split_at_checked(if bytes[6] == 1 { 2 } else { 4 })?;
    let (header, numbers) = rest.split_at_checked(length.iter().rfold(0, |sum, &byte| sum << 8 | usize::from(byte)))?;
    let changes = [(" ", ""), ("'", "\""), (",)", ")"), (",}", "}"), ("(", "["), (")", "]")];
    let json =
        changes.iter().fold(str::from_utf8(header).ok()?.to_lowercase(), |text, (from, to)| text.replace(from, to));
    Some((serde_json::from_str(&json).ok()?, numbers))
}

/// An f32 gets its own few digits, as in Volery's CSV.
fn digits(descr: &str, bytes: &[u8]) -> Option<String> {
    let add = |word: u64, &byte: &u8| word << 8 | u64::from(byte);
    let word = if descr.starts_with('>') { bytes.iter().fold(0, add) } else { bytes.iter().rfold(0, add) };
    let unused = 64usize.checked_sub(8 * bytes.len())?;
    match (descr.get(1..2)?, bytes.len()) {
        ("f", 4) => Some(format!("{:?}", f32::from_bits(word as u32))),
        ("f", 8) => Some(format!("{:?}", f64::from_bits(word))),
        ("i", 1..) => Some(((word << unused) as i64 >> unused).to_string()),
        ("u", 1..) => Some(word.to_string()),
        _ => None,
    }
}

pub fn as_csv(path: &Path, legend: Option<&Legend>) -> Result<String> {
    check_room(path, std::fs::metadata(path).reading(path)?.len() / 2)?;
    let (bytes, mut table) = (std::fs::read(path).reading(path)?, writer());
    let unusable =
        || bad_input!("{} is no plain array of numbers; save the positions alone, as floats", path.display());
    let (Header { descr, fortran_order, shape }, numbers) = split(&bytes).ok_or_else(unusable)?;
    let width = descr.get(2..).and_then(|width| width.parse().ok()).filter(|&width: &usize| width <= 8);
    let width = width.filter(|&width| digits(&descr, &[0; 8][..width]).is_some()).ok_or_else(unusable)?;
    if shape.contains(&0) || shape.iter().fold(width, |bytes, &side| bytes.saturating_mul(side)) > numbers.len() {
        return Err(bad_input!("{} is empty or cut short, for its shape {shape:?}; save it again", path.display()));
    }
    let at = |index: &[usize]| {
        let add = |place: usize, (index, side): (&usize, &usize)| place * side + index;
        let pairs = index.iter().zip(&shape);
        let place = if fortran_order { pairs.rev().fold(0, add) } else { pairs.fold(0, add) };
        digits(&descr, &numbers[place * width..][..width]).unwrap_or_default()
    };
    match shape[..] {
        [frames, animals, axes @ (2 | 3)] => {
            let legend = legend.filter(|legend| legend.agents.len() == animals);
            let titles = ["frame", "id"].into_iter().chain(legend.map(|_| "species"));
            table.write_record(titles.chain(AXIS_NAMES[..axes].iter().copied())).reading(path)?;
            for (frame, animal) in (0..frames).flat_map(|frame| (0..animals).map(move |animal| (frame, animal))) {
                let names = legend.map_or(vec![frame.to_string(), animal.to_string()], |legend| {
                    let ([first, every, last], (id, species)) = (legend.steps, &legend.agents[animal]);
                    vec![(first + every * frame as u64).min(last).to_string(), id.to_string(), species.clone()]
                });
                let position = (0..axes).map(|axis| at(&[frame, animal, axis]));
                table.write_record(names.into_iter().chain(position)).reading(path)?;
            }
        }
        [rows, columns] => {
            if columns == 2 {
                table.write_record(&AXIS_NAMES[..2]).reading(path)?;
            }
            (0..rows)
                .try_for_each(|row| table.write_record((0..columns).map(|column| at(&[row, column]))))
                .reading(path)?;
        }
        _ => {
            let path = path.display();
            return Err(bad_input!("{path} has the shape {shape:?}; save it as (frames, animals, dimensions)"));
        }
    }
    finish(table, path)
}
