//! A species' checked code.

use super::settings::Setting;
use crate::behaviour::Routine;
use crate::words::named_enum;

named_enum! {
    /// The order is part of every draw that code makes, so a new one goes last.
    pub enum Occasion {
        Setup = "setup",
        Inherit = "inherit",
        Step = "step",
    }
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Code {
    /// Those that it has, among the model's.
    pub variables: Vec<usize>,
    pub setup: Option<Routine>,
    pub inherit: Option<Routine>,
    pub step: Option<Routine>,
    /// Each gives its number in the file's units.
    pub settings: Vec<(Setting, Routine)>,
}

impl Code {
    pub fn block(&self, occasion: Occasion) -> Option<&Routine> {
        match occasion {
            Occasion::Setup => self.setup.as_ref(),
            Occasion::Inherit => self.inherit.as_ref(),
            Occasion::Step => self.step.as_ref(),
        }
    }

    /// Whether a formula gives this number, so that its plain field holds only a stand-in.
    pub fn varies(&self, setting: Setting) -> bool {
        self.settings.iter().any(|(given, _)| *given == setting)
    }

    pub fn may_die(&self) -> bool {
        self.step.as_ref().is_some_and(Routine::may_die)
    }

    pub fn routines(&self) -> impl Iterator<Item = &Routine> {
        let blocks = [&self.setup, &self.inherit, &self.step].into_iter().flatten();
        blocks.chain(self.settings.iter().map(|(_, formula)| formula))
    }
}
