//! Benchmarks as a table, plots and one page to share.

use crate::error::Result;
use crate::files::folder::Folder;
use crate::files::html::Page;
use crate::files::plot::{self, Mark, Panel};
use crate::trial::timing::Timing;
use crate::words::{grouped, short};

pub const FILES: [&str; 3] = ["bench.jsonl", "bench.svg", "report.html"];
pub const HEADER: [&str; 8] =
    ["engine", "agents", "agent-steps/s", "steps/s", "neighbours", "candidates", "bytes/agent", "ms per pass"];

impl Timing {
    fn label(&self) -> String {
        format!("{}{}", self.engine, if self.all_pairs { ", all pairs" } else { "" })
    }

    pub fn row(&self) -> Vec<String> {
        let passes: Vec<String> = self
            .passes
            .iter()
            .map(|(name, milliseconds)| format!("{name} {}", short(milliseconds.as_f64().unwrap_or(0.0), 3)))
            .collect();
        let rate = self.agent_steps_per_second;
        let figures = [
            short(rate, 3),
            short(rate / self.agents as f64, 3),
            self.neighbours.to_string(),
            self.candidates.to_string(),
            self.bytes_per_agent.to_string(),
        ];
        [self.label(), grouped(self.agents)].into_iter().chain(figures).chain([passes.join(", ")]).collect()
    }
}

fn panel(title: &str, x_label: &str, timings: &[Timing], x: fn(&Timing) -> f64) -> Panel {
    let mut labels: Vec<String> = timings.iter().map(Timing::label).collect();
    labels.sort_by_key(|label| (label.len(), label.clone()));
    labels.dedup();
    labels.iter().enumerate().fold(
        Panel::new(title, x_label, "agent-steps a second").log(true, true),
        |panel, (index, label)| {
            panel.with(
                label,
                plot::ink(index),
                Mark::Points,
                timings
                    .iter()
                    .filter(|timing| timing.label() == *label)
                    .map(|timing| [x(timing), timing.agent_steps_per_second, 0.0]),
            )
        },
    )
}

/// `by_size` varies the agents, and `by_density` the neighbours.
pub fn write(folder: &mut Folder, by_size: &[Timing], by_density: &[Timing], backends: &[String]) -> Result<()> {
    let all = || by_size.iter().chain(by_density);
    let mut panels = vec![panel("Speed against size", "agents", by_size, |timing| timing.agents as f64)];
    panels.extend(
        (!by_density.is_empty()).then(|| {
            panel("Speed against crowding", "neighbours within sight", by_density, |timing| timing.neighbours)
        }),
    );
    let figure = plot::svg(&panels, 2)?;
    let mut page = Page::new(&format!(
        "Volery {} benchmark: {}",
        env!("CARGO_PKG_VERSION"),
        by_size.first().map_or("", |timing| &timing.scenario)
    ));
    backends.iter().for_each(|backend| page.aside(backend));
    page.aside(&format!(
        "{} {}, {}. Each figure was posted only after a sample of agents agreed with the reference engine.",
        std::env::consts::OS,
        std::env::consts::ARCH,
        crate::words::counted(rayon::current_num_threads(), "thread")
    ));
    page.figure(&figure, "Higher is faster. All pairs is the same engine with its grid turned off.");
    for (title, timings) in
        [("By size", by_size), ("By crowding", by_density)].into_iter().filter(|(_, timings)| !timings.is_empty())
    {
        page.heading(title);
        page.table(&HEADER, &timings.iter().map(Timing::row).collect::<Vec<_>>(), |_| "");
    }
    folder.write(FILES[0], all().map(|timing| timing.json() + "\n").collect::<String>())?;
    folder.write(FILES[1], figure)?;
    folder.write(FILES[2], page.finish())
}
