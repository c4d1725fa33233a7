//! The graphs that a model can have, and what must be measured for them.

use crate::program::Program;
use crate::scenario::{Measure, Trait};
use crate::words::Named;

pub const COUNT: &str = "count";

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Source {
    Measure(Measure),
    Trait(Trait),
    /// Every survey has it.
    Free,
    /// A histogram, not a course over time.
    CaughtAges,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Chart {
    /// Its title in a table.
    pub column: String,
    pub source: Source,
    /// Whether it is shown until the user says otherwise.
    pub is_usual: bool,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Wanted {
    pub measures: Vec<Measure>,
    pub traits: Vec<Trait>,
}

impl Chart {
    pub fn title(&self) -> String {
        self.column.strip_suffix("_mean").unwrap_or(&self.column).replace('_', " ")
    }

    /// The column that gives it a band.
    pub fn deviation(&self) -> Option<String> {
        self.column.strip_suffix("_mean").map(|stem| format!("{stem}_sd"))
    }

    /// Whether it lies between 0 and 1.
    pub fn is_share(&self) -> bool {
        use Measure::{Circling, Milling, Polarisation};
        matches!(self.source, Source::Measure(Polarisation | Milling | Circling) | Source::Trait(_))
    }
}

/// These need every sample of a run, at even steps.
pub const UNGRAPHED: [Measure; 2] = [Measure::NeighbourMap, Measure::Msd];

/// What the scenario is about comes first.
pub fn charts_of(Program { model, columns, .. }: &Program, is_live: bool) -> Vec<Chart> {
    const UNINTERESTING: [&str; 2] = ["pair_samples", "correlation_pairs"];
    let (asked, schedules) = (&model.output.measures, model.sample_titles(&[]));
    let has_link = model.output.link.is_some() || model.species.iter().all(|kind| kind.sight.range.is_finite());
    let is_offered = |measure: &&Measure| {
        !UNGRAPHED.contains(measure) && (**measure != Measure::Groups || has_link || asked.contains(measure))
    };
    let mut charts = Vec::new();
    let mut add = |column: String, source, is_usual| charts.push(Chart { column, source, is_usual });
    for (which, _) in columns.declared_traits() {
        add(format!("{}_mean", which.name()), Source::Trait(which), which == Trait::Energy);
    }
    for &measure in Measure::ALL.iter().chain(Measure::BY_NAME).filter(is_offered).rev() {
        let mut titles = model.sample_titles(&[measure]);
        titles.truncate(titles.len() - schedules.len());
        for title in titles.into_iter().filter(|title| !title.ends_with("_sd") && !UNINTERESTING.contains(&&title[..]))
        {
            // A vector's order says more than its parts do.
            let is_part = ["_x_mean", "_y_mean", "_z_mean"].iter().any(|ending| title.ends_with(ending));
            add(
                title,
                Source::Measure(measure),
                if measure == Measure::Variables { !is_part } else { asked.contains(&measure) },
            );
        }
    }
    schedules.into_iter().for_each(|title| add(title, Source::Free, true));
    add(COUNT.to_owned(), Source::Free, model.has_deaths() && model.species.iter().all(|kind| !kind.respawn));
    if model.has_deaths() && is_live {
        add("ages_of_the_caught".to_owned(), Source::CaughtAges, true);
    }
    charts.sort_by_key(|chart| !chart.is_usual);
    charts
}

impl Wanted {
    pub fn of<'a>(charts: impl IntoIterator<Item = &'a Chart>) -> Self {
        let mut wanted = Self::default();
        for chart in charts {
            match chart.source {
                Source::Measure(measure) => wanted.measures.push(measure),
                Source::Trait(which) => wanted.traits.push(which),
                Source::Free | Source::CaughtAges => {}
            }
        }
        wanted.measures.sort();
        wanted.measures.dedup();
        wanted
    }
}
