//! A table of animals, and what its user says of it.

use std::borrow::Cow;
use std::path::PathBuf;

use super::convert::{Text, texts_of};
use super::reading::Reading;
use crate::error::{Result, bad_input};
use crate::limits;
use crate::scenario::Tracks;

/// Animals' positions, to start from or to measure: text, Parquet, NPY or a workbook, long or wide.
///
/// Nothing is read until it is used. Most tables need none of the methods that say how to read them.
#[derive(Debug, Clone)]
pub struct Table {
    source: Source,
    pub(crate) reading: Reading,
}

#[derive(Debug, Clone)]
enum Source {
    Files(Vec<PathBuf>),
    Text { name: String, text: String },
}

fn checked_time(what: &str, time: f64) -> Result<Option<f64>> {
    let is_usable = (1.0 / limits::MAGNITUDE..=limits::MAGNITUDE).contains(&time);
    if is_usable { Ok(Some(time)) } else { Err(bad_input!("{what} cannot be {time}; use a finite number above 0")) }
}

impl Table {
    /// One file, or several that make one table. Each of those is an animal, unless it names its own.
    pub fn from_files(paths: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        Self { source: Source::Files(paths.into_iter().map(Into::into).collect()), reading: Reading::default() }
    }

    /// `name` stands for the file in messages.
    pub fn from_csv(name: &str, text: impl Into<String>) -> Self {
        Self { source: Source::Text { name: name.to_owned(), text: text.into() }, reading: Reading::default() }
    }

    /// Says that the column with this title, or with this number from 1, holds `x`, `id`, `time` or the like.
    pub fn column(mut self, name: &str, title: &str) -> Result<Self> {
        self.reading.columns.push((name.parse()?, title.to_owned()));
        Ok(self)
    }

    /// Picks the body part that stands for the animal.
    pub fn part(mut self, name: &str) -> Self {
        self.reading.part = Some(name.to_owned());
        self
    }

    /// Keeps only the rows with this value in that column, or with any that is given for it. `sheet` picks a workbook's.
    pub fn only(mut self, title: &str, value: &str) -> Self {
        self.reading.filters.push((title.to_owned(), value.to_owned()));
        self
    }

    /// Puts every animal on one clock, at the multiples of this time.
    pub fn resample(mut self, interval: f64) -> Result<Self> {
        self.reading.resample = checked_time("the interval to resample at", interval)?;
        Ok(self)
    }

    /// Gives the time from one frame to the next, for a table with no times.
    pub fn frame_time(mut self, time: f64) -> Result<Self> {
        self.reading.frame_time = checked_time("the time between frames", time)?;
        Ok(self)
    }

    pub(crate) fn paths(&self) -> &[PathBuf] {
        if let Source::Files(paths) = &self.source { paths } else { &[] }
    }

    /// For messages.
    pub(crate) fn name(&self) -> String {
        match (&self.source, self.paths()) {
            (Source::Text { name, .. }, _) => name.clone(),
            (_, [first, _, ..]) => format!("{} (with {} more)", first.display(), self.paths().len() - 1),
            (_, paths) => String::from_iter(paths.iter().map(|path| path.display().to_string())),
        }
    }

    /// `reading` is its own, with what the caller knows of the world.
    pub(crate) fn read(&self, reading: &Reading) -> Result<Tracks> {
        let (mut texts, mut reading) = (Vec::new(), reading.clone());
        if let Source::Text { name, text } = &self.source {
            texts.push(Text { name: name.clone(), text: Cow::Borrowed(text), is_sheet: false });
        }
        for path in self.paths() {
            texts.extend(texts_of(path, &reading)?);
        }
        if texts.iter().any(|text| text.is_sheet) {
            reading.filters.retain(|(title, _)| !title.eq_ignore_ascii_case("sheet"));
        }
        if texts.is_empty() {
            return Err(bad_input!("there is no table to read; name at least one file"));
        }
        Tracks::parse(&texts, &self.name(), &reading).map_err(|why| bad_input!("{why}"))
    }
}
