//! What a sweep's author should know before it starts.

use rayon::prelude::*;
use std::collections::BTreeMap;

use super::design::Sweep;
use crate::error::Result;
use crate::program::model_warnings;

/// By subject: the first combination that earns a warning, and its text.
type Firsts = BTreeMap<String, (u64, String)>;

impl Sweep {
    /// Checks every combination, and says what will be slow or surprising in any, once for each cause.
    pub fn warnings(&self) -> Result<Vec<String>> {
        self.check()?;
        let of_last = model_warnings(&self.model(self.combinations() - 1)?);
        let of_combination = |index: u64| -> Firsts {
            let warnings = self.model(index).map_or(Vec::new(), |model| model_warnings(&model));
            warnings.into_iter().map(|warning| (warning.subject, (index, warning.text))).collect()
        };
        let earlier_wins = |earlier: Firsts, later: Firsts| later.into_iter().chain(earlier).collect();
        let mut firsts =
            (0..self.combinations() - 1).into_par_iter().map(of_combination).reduce(Firsts::new, earlier_wins);
        of_last.iter().for_each(|given| _ = firsts.remove(&given.subject));
        let of_others =
            firsts.into_values().map(|(index, text)| format!("in the combination {}: {text}", self.describe(index)));
        Ok(of_last.into_iter().map(|warning| warning.text).chain(of_others).collect())
    }
}
