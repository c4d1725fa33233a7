//! Tables in which a row has several positions: of several animals, or of several parts of a body.

use super::columns::Column;
use super::titles::{all_words, words};

#[rustfmt::skip]
const BODY_PARTS: [&str; 24] = [
    "head", "tail", "nose", "snout", "beak", "neck", "thorax", "abdomen", "body", "centre", "center", "centroid", "ear",
    "eye", "wing", "fin", "paw", "leg", "spine", "left", "right", "base", "tip", "tailbase",
];
const MIDDLES: [&str; 3] = ["centre", "center", "centroid"];
/// These say nothing of whose position it is.
const FILLERS: [&str; 6] = ["pos", "position", "coord", "coords", "coordinate", "location"];
const VELOCITIES: [&str; 3] = ["v", "vel", "velocity"];
const NO_POSITIONS: [&str; 13] =
    ["acc", "acceleration", "speed", "sd", "std", "err", "error", "var", "min", "max", "size", "delta", "score"];

/// The columns of one position.
#[derive(Debug, Clone, Default)]
pub struct Group {
    /// The words that name it, less those of `part`.
    pub words: Vec<String>,
    /// If a row of the header is for body parts.
    part: Option<String>,
    pub fields: Vec<(Column, usize)>,
}

/// What a title holds, and its other words.
fn decompose(title: &str) -> Option<(Column, Vec<String>)> {
    let column_of = |word: &String| match &word[..] {
        "x" | "y" | "z" | "vx" | "vy" | "vz" | "lon" | "long" | "longitude" | "lat" | "latitude" => word.parse().ok(),
        _ => None,
    };
    let (axes, mut rest): (Vec<String>, _) = words(title).into_iter().partition(|word| column_of(word).is_some());
    let [axis] = &axes[..] else { return None };
    let is_velocity = rest.iter().any(|word| VELOCITIES.contains(&&word[..]));
    rest.retain(|word| !FILLERS.contains(&&word[..]) && !VELOCITIES.contains(&&word[..]));
    match column_of(axis)? {
        _ if rest.iter().any(|word| NO_POSITIONS.contains(&&word[..])) => None,
        Column::Position(axis) if is_velocity => Some((Column::Velocity(axis), rest)),
        column => Some((column, rest)),
    }
}

/// Every pair of an x and a y. `above` has the header's earlier rows, in which an empty cell goes on from its left.
pub fn groups(titles: &[String], above: &[Vec<String>], is_free: impl Fn(usize) -> bool) -> Vec<Group> {
    let (mut groups, mut has_repeats) = (Vec::<(Group, usize)>::new(), false);
    for (field, title) in titles.iter().enumerate().filter(|(field, _)| is_free(*field)) {
        let Some((column, own_words)) = decompose(title) else { continue };
        let mut group = Group::default();
        for row in above {
            let cell = row[..=field].iter().rfind(|cell| !cell.is_empty()).map_or("", String::as_str);
            match &row[0].to_lowercase()[..] {
                "scorer" => {}
                "bodyparts" | "bodypart" | "keypoints" | "nodes" | "node" | "part" => {
                    group.part = Some(cell.to_owned())
                }
                _ => group.words.extend(all_words(cell)),
            }
        }
        group.words.extend(own_words);
        let is_namesake = |(other, _): &&mut (Group, usize)| (&other.words, &other.part) == (&group.words, &group.part);
        let mut namesakes = Vec::from_iter(groups.iter_mut().filter(is_namesake));
        let earlier = namesakes.len();
        match namesakes.iter_mut().find(|(other, _)| other.fields.iter().all(|(known, _)| *known != column)) {
            Some((other, _)) => other.fields.push((column, field)),
            None => {
                has_repeats |= earlier > 0;
                groups.push((Group { fields: vec![(column, field)], ..group }, earlier + 1));
            }
        }
    }
    let has = |group: &Group, wanted: [Column; 2]| {
        wanted.iter().all(|it| group.fields.iter().any(|(column, _)| column == it))
    };
    let is_whole = |group: &Group| {
        has(group, [Column::Position(0), Column::Position(1)]) || has(group, [Column::Longitude, Column::Latitude])
    };
    let numbered = groups.into_iter().filter(|(group, _)| is_whole(group)).map(|(mut group, turn)| {
        group.words.extend(has_repeats.then(|| turn.to_string()));
        group
    });
    numbered.collect()
}

impl Group {
    /// Empty if its words name none.
    fn body_part(&self, all_are_parts: bool) -> String {
        let words = self.words.iter().filter(|word| all_are_parts || BODY_PARTS.contains(&&word[..]));
        self.part.clone().unwrap_or_else(|| Vec::from_iter(words.map(String::as_str)).join("_"))
    }

    /// The same group with that part's name taken off, if it is of that part.
    fn of_part(&self, wanted: &[String]) -> Option<Self> {
        if let Some(part) = &self.part {
            return (all_words(part) == wanted).then(|| self.clone());
        }
        let at = (0..self.words.len()).find(|&at| self.words[at..].starts_with(wanted) && !wanted.is_empty())?;
        Some(Self { words: [&self.words[..at], &self.words[at + wanted.len()..]].concat(), ..self.clone() })
    }
}

/// One group for each animal in a row, and the part that they are of. With an id column, a row is of one animal.
pub fn animals(
    mut groups: Vec<Group>,
    wanted: Option<&str>,
    has_ids: bool,
) -> Result<(Vec<Group>, Option<String>), String> {
    // DeepLabCut's name for the landmarks that belong to no animal.
    let is_landmark = |group: &Group| group.part.is_some() && group.words == ["single"];
    if !groups.iter().all(is_landmark) {
        groups.retain(|group| !is_landmark(group));
    }
    let mut parts = Vec::new();
    for part in groups.iter().map(|group| group.body_part(has_ids)) {
        parts.extend(Some(part).filter(|part| !parts.contains(part)));
    }
    let middle = parts.iter().find(|part| MIDDLES.contains(&&part.to_lowercase()[..])).map(String::as_str);
    let listed = || {
        let names = Vec::from_iter(groups.iter().map(|group| group.body_part(true)));
        let names = if parts.len() > 1 { &parts } else { &names };
        Vec::from_iter(names.iter().filter(|name| !name.is_empty()).take(30).map(String::as_str)).join(", ")
    };
    let Some(wanted) = wanted.or(middle.filter(|_| parts.len() > 1)) else {
        return match parts.len() {
            ..=1 => Ok((groups, None)),
            _ => Err(format!("there are positions of several body parts ({}); pick one with --part NAME", listed())),
        };
    };
    let mut found = Vec::from_iter(groups.iter().filter_map(|group| group.of_part(&all_words(wanted))));
    // So that `tail` is not also the `tail_base`.
    let is_other_part = |group: &Group| group.part.is_none() && !group.body_part(has_ids).is_empty();
    if !found.iter().all(is_other_part) {
        found.retain(|group| !is_other_part(group));
    }
    match found.len() {
        1.. if found.len() == 1 || !found.iter().any(is_other_part) => Ok((found, Some(wanted.to_owned()))),
        _ if listed().is_empty() => Err("there are no body parts to pick from; drop --part".to_owned()),
        _ => Err(format!("there is no body part {wanted:?}; give --part one of: {}", listed())),
    }
}
