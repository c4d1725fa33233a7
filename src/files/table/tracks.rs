//! Makes tracks of a table's texts: on a map, on one clock, and with velocities.

use super::account::length_of;
use super::columns::Column;
use super::convert::Text;
use super::dialect::Dialect;
use super::drafts::{Draft, Texts, in_text};
use super::reading::Reading;
use super::{doubts, globe, motion};
use crate::scenario::Tracks;
use crate::words::short;

impl Tracks {
    /// `name` stands for all the texts in messages.
    pub(super) fn parse(texts: &[Text], name: &str, reading: &Reading) -> Result<Self, String> {
        let detected = texts
            .iter()
            .map(|text| (text, Dialect::detect(&text.text, reading).map_err(|why| in_text(&text.name, why))));
        let (mut dialects, mut skipped) = (Vec::new(), Vec::new());
        for (text, dialect) in detected {
            match dialect {
                Ok(dialect) => dialects.push((&text.name[..], dialect)),
                Err(why) if text.is_sheet && why.contains("found no header") => skipped.push((&text.name, why)),
                Err(why) => return Err(why),
            }
        }
        if let Some((_, why)) = skipped.first().filter(|_| dialects.is_empty()) {
            return Err(why.clone());
        }
        let texts = Texts { dialects, name, reading };
        let Draft { mut tracks, animal, time, has_frame_numbers, .. } = texts.best_draft()?;
        tracks.notes.extend(skipped.iter().map(|(name, _)| format!("{name} has no positions, and is passed over")));
        let dialect = &texts.dialects[0].1;
        let header = &dialect.header;
        let mut length = length_of(dialect).to_owned();
        if header.is_in_degrees {
            let off_globe = |line| {
                texts.at(
                    line,
                    "that is no longitude and latitude in degrees; swap the two, or title them x and y".into(),
                )
            };
            let [east, north] = globe::project(&mut tracks).map_err(off_globe)?.map(|degrees| short(degrees, 6));
            length = format!("degrees, made into metres east and north of longitude {east}, latitude {north}");
        } else if reading.step_time.is_none() {
            tracks.warnings.extend(doubts::degrees(&tracks.frames).map(str::to_owned));
        }
        let place =
            Vec::from_iter((0..reading.dimensions.count()).filter_map(|axis| header.title(Column::Position(axis))));
        let place = match &header.part {
            Some(part) => format!("the body part {part:?}"),
            None if header.is_wide() => "those pairs".to_owned(),
            None => Vec::from_iter(place.chunk_by(PartialEq::eq).map(|title| format!("{:?}", title[0]))).join(", "),
        };
        tracks.account = format!("took {animal} as an animal; {time}; and {place} as the position, in {length}");
        tracks.is_plain =
            !header.is_wide() && header.columns().all(|column| header.title(column) == Some(column.name()));
        tracks.follow(has_frame_numbers, !header.is_in_degrees, reading).map_err(|why| in_text(name, why))?;
        Ok(tracks)
    }

    fn follow(&mut self, has_frame_numbers: bool, may_wrap: bool, reading: &Reading) -> Result<(), String> {
        if let Some(interval) = reading.resample {
            let (frames, moved) = motion::resample(&self.frames, interval, reading)?;
            self.frames = frames;
            self.notes.extend((moved > 0.0).then(|| {
                format!(
                    "fixes that were only out of step with the clock are moved to it, by up to {} in time",
                    short(moved, 2)
                )
            }));
        } else if let Some((share, text)) = (!has_frame_numbers).then(|| doubts::own_clocks(&self.frames)).flatten() {
            if share > 0.1 {
                return Err(text);
            }
            self.warnings.push(text);
        }
        if reading.torus.is_none() && reading.step_time.is_none() {
            let seam = doubts::seam(&self.frames).filter(|_| may_wrap);
            self.warnings.extend(seam.or_else(|| doubts::stray_fixes(&self.frames)));
        }
        let rows = |tracks: &Self, wanted: fn(Option<_>) -> bool| {
            tracks.frames.iter().flat_map(|frame| &frame.rows).filter(|row| wanted(row.velocity)).count()
        };
        if self.frames.len() > 1 && rows(self, |velocity| velocity.is_some()) == 0 {
            motion::derive_velocities(self, reading);
            self.notes.push(
                "the table has no vx and vy, so velocities come from the change of position between frames".into(),
            );
            self.warnings.extend(doubts::unfaithful_ids(&self.frames, reading));
            let [lacking, all] = [rows(self, |velocity| velocity.is_none()), rows(self, |_| true)];
            self.warnings.extend((10 * lacking > all).then(|| {
                format!(
                    "{}% of the positions have no velocity, since that animal is in neither frame beside them; if the animals were seen at different rates, use --resample INTERVAL",
                    100 * lacking / all
                )
            }));
        }
        Ok(())
    }
}
