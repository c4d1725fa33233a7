//! Dates and clock times, as seconds.

use chrono::{FixedOffset, NaiveDate, NaiveTime, Timelike};

const DAY: f64 = 86_400.0;

/// How a table's times are to be read, once all have been seen.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Clock {
    Numbers,
    Dates {
        is_day_first: bool,
    },
    /// Times before this one are of the next day.
    TimesOfDay {
        first: f64,
    },
}

#[derive(Default)]
pub struct Survey {
    /// The first cell that is a number, and the first that is not.
    number: Option<(u64, String)>,
    text: Option<(u64, String)>,
    has_dates: bool,
    /// The first cell that cannot be read with the day first, and with the month first.
    misfits: [Option<(u64, String)>; 2],
    /// Between the two readings of the first date. If it changes, so do the intervals.
    difference: Option<f64>,
    is_ambiguous: bool,
    /// A bit for each hour that occurs, and one for all past the day's end.
    hours: u32,
}

/// The midnight that begins it, and the rest of the text.
fn date(text: &str, is_day_first: bool) -> Option<(f64, &str)> {
    let formats: &[&str] = match text.find(|letter: char| !letter.is_ascii_digit()) {
        Some(4) => &["%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d"],
        _ if is_day_first => &["%d/%m/%Y", "%d.%m.%Y", "%d-%m-%Y", "%d-%b-%Y", "%d %b %Y"],
        _ => &["%m/%d/%Y", "%d.%m.%Y", "%m-%d-%Y", "%d-%b-%Y", "%d %b %Y"],
    };
    let (date, rest) = formats.iter().find_map(|format| NaiveDate::parse_and_remainder(text, format).ok())?;
    Some((date.and_time(NaiveTime::MIN).and_utc().timestamp() as f64, rest.trim_start_matches([' ', 'T', ','])))
}

/// Seconds since midnight in Greenwich.
fn time_of_day(text: &str) -> Option<f64> {
    const FORMATS: [&str; 4] = ["%I:%M:%S%.f %p", "%I:%M %p", "%H:%M:%S%.f", "%H:%M"];
    let text = text.replace(',', ".");
    let (time, zone) = FORMATS.iter().find_map(|format| NaiveTime::parse_and_remainder(&text, format).ok())?;
    let offset = match zone.trim().trim_start_matches("UTC").trim_start_matches("GMT") {
        "" | "Z" => 0,
        zone => format!("{zone:0<5}").parse::<FixedOffset>().ok()?.local_minus_utc(),
    };
    Some(f64::from(time.num_seconds_from_midnight()) + f64::from(time.nanosecond()) / 1e9 - f64::from(offset))
}

/// A stopwatch's, which may pass 24 hours. Two parts could be hours or minutes, unless the second has a fraction.
fn duration(text: &str) -> Option<f64> {
    let (days, text) =
        text.split_once(" days ").map_or(Some((0.0, text)), |(days, rest)| Some((days.parse().ok()?, rest)))?;
    let parts: Option<Vec<f64>> = text.split(':').map(|part| part.replace(',', ".").parse().ok()).collect();
    match parts.as_deref() {
        Some(&[hours, minutes, seconds]) => Some(days * DAY + 3600.0 * hours + 60.0 * minutes + seconds),
        Some(&[minutes, seconds]) => text.contains(['.', ',']).then_some(60.0 * minutes + seconds),
        _ => time_of_day(text),
    }
    .filter(|seconds| seconds.is_finite())
}

fn moment(text: &str, is_day_first: bool) -> Option<f64> {
    let (midnight, rest) = date(text, is_day_first)?;
    Some(midnight + if rest.is_empty() { 0.0 } else { time_of_day(rest)? })
}

impl Survey {
    pub fn observe(&mut self, line: u64, cell: &str, is_number: bool) {
        let example = || (line, cell.chars().take(40).collect());
        if is_number {
            self.number.get_or_insert_with(example);
            return;
        }
        let moments = [true, false].map(|is_day_first| moment(cell, is_day_first));
        if self.text.is_none() {
            (self.text, self.has_dates) = (Some(example()), moments != [None; 2]);
        }
        let readings = if self.has_dates { moments } else { [duration(cell); 2] };
        for (misfit, _) in self.misfits.iter_mut().zip(readings).filter(|(_, reading)| reading.is_none()) {
            misfit.get_or_insert_with(example);
        }
        if let [Some(first), Some(second)] = readings {
            self.is_ambiguous |= (*self.difference.get_or_insert(first - second) - (first - second)).abs() > 1.0;
            self.hours |= 1 << ((first / 3600.0) as u32).min(24);
        }
    }

    pub fn clock(&self) -> Result<Clock, String> {
        let Some((line, cell)) = &self.text else { return Ok(Clock::Numbers) };
        match (&self.misfits, &self.number) {
            ([Some(first), Some(second)], _) => {
                let (line, cell) = first.max(second);
                Err(format!(
                    "line {line}: `time` is {cell:?}, which is no number, date or time with seconds; write it like 12.5, 2023-06-30 22:00:00 or 22:00:00"
                ))
            }
            (_, Some((other, number))) => Err(format!(
                "line {line}: `time` is {cell:?}, but on line {other} it is {number}; use one kind throughout"
            )),
            ([None, None], _) if self.is_ambiguous => Err(format!(
                "line {line}: dates such as {cell:?} could have the day or the month first; save them like 2023-06-30"
            )),
            ([day_first, _], _) if self.has_dates => Ok(Clock::Dates { is_day_first: day_first.is_none() }),
            _ => Ok(Clock::TimesOfDay { first: 3600.0 * f64::from(self.first_hour()) }),
        }
    }

    /// A record that lasts less than a day begins after the longest stretch that it lacks.
    fn first_hour(&self) -> u32 {
        let occurs = |hour: u32| self.hours >> hour & 1 == 1;
        let lacking_before = |hour: u32| (1..24).take_while(|back| !occurs((hour + 24 - back) % 24)).count();
        let first = (0..24).rev().filter(|&hour| occurs(hour)).max_by_key(|&hour| lacking_before(hour));
        first.filter(|_| !occurs(24)).unwrap_or(0)
    }
}

impl Clock {
    /// Of a cell that the survey saw.
    pub fn seconds(self, cell: &str) -> Option<f64> {
        match self {
            Self::Numbers => None,
            Self::Dates { is_day_first } => moment(cell, is_day_first),
            Self::TimesOfDay { first } => duration(cell).map(|time| if time < first { time + DAY } else { time }),
        }
    }
}
