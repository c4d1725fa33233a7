//! A study's report as one page.

use super::claim::{Claim, Verdict, Whose};
use super::list::Study;
use super::report::Report;
use crate::files::html::Page;

fn class_of(cell: &str) -> &'static str {
    let classes = [(Verdict::Holds, "holds"), (Verdict::DoesNotHold, "fails"), (Verdict::Inconclusive, "open")];
    classes.into_iter().find(|(verdict, _)| verdict.name() == cell).map_or("", |(_, class)| class)
}

fn row_of(claim: &Claim) -> Vec<String> {
    let (result, test) = (claim.estimate.to_string(), claim.test.describe());
    [claim.text, claim.what, &result, &test, claim.verdict().name()].map(str::to_owned).to_vec()
}

/// `conditions` says how it was run.
pub fn html(report: &Report, study: &Study, conditions: &str) -> String {
    let mut page = Page::new(study.title);
    page.aside(&format!("After {}. {conditions}", study.source));
    page.aside(
        "A claim holds if its whole 95% interval passes its test, and does not hold if none of it does. \
        Otherwise these runs cannot decide it.",
    );
    let sections = [
        (
            Whose::Paper,
            "The paper's claims",
            "The claims are the paper's, in our words. The tests and their bounds are ours.",
        ),
        (Whose::Ours, "Our own questions", "The paper does not claim these, so no verdict here is for or against it."),
    ];
    for (whose, heading, note) in sections {
        let rows = Vec::from_iter(report.claims.iter().filter(|claim| claim.whose == whose).map(row_of));
        if !rows.is_empty() {
            page.heading(heading);
            page.aside(note);
            page.table(
                &["Claim", "What was measured", "Result (95% interval)", "It holds if", "Verdict"],
                &rows,
                class_of,
            );
        }
    }
    page.heading("Figures");
    report.plots.iter().for_each(|plot| page.figure(&plot.svg, plot.caption));
    page.heading("Method");
    report.method.iter().for_each(|text| page.aside(text));
    page.aside(
        "A mean has Student's interval, a share Wilson's, and a median the sign test's, which needs six runs. \
        Conditions that share their seeds are compared run by run, and what one run or seed gives several times is \
        not counted as independent. `runs.csv` has every run; `volery run SCENARIO --seed SEED` on the same engine \
        repeats one, with `--set` for what its column `set` holds.",
    );
    page.heading("The numbers that we chose");
    page.table(&["What", "Value"], &Vec::from_iter(report.choices.iter().map(|choice| choice.to_vec())), |_| "");
    page.heading("All results");
    let rows = report.figures.iter().map(|(name, it)| vec![name.clone(), it.value_text(4), it.interval_text(4)]);
    page.table(&["Name", "Value", "95% interval"], &Vec::from_iter(rows), |_| "");
    page.finish()
}
