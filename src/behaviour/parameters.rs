//! A scenario's parameters, as one flat list of numbers. Code names only their slots.

use std::borrow::Cow;
use std::cell::LazyCell;

use super::fault::Fault;
use super::parameter::Parameter;
use super::tree::Routine;
use super::walk;

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Parameters {
    pub named: Vec<Parameter>,
    /// By slot, at time 0.
    pub numbers: Vec<f64>,
    /// The slots that follow the time, in rising order. Each formula reads only earlier slots.
    pub schedules: Vec<(usize, Routine)>,
}

impl Parameters {
    pub fn find(&self, name: &str) -> Option<usize> {
        self.named.iter().position(|parameter| parameter.name == name)
    }

    pub fn follows_time(&self, parameter: &Parameter) -> bool {
        self.schedules.iter().any(|(slot, _)| parameter.slots().contains(slot))
    }

    /// The time is worked out only for a schedule. The error names the parameter whose formula failed.
    pub fn at(&self, time: impl FnOnce() -> f64) -> Result<Cow<'_, [f64]>, (&str, Fault)> {
        let (mut numbers, time) = (Cow::Borrowed(&self.numbers[..]), LazyCell::new(time));
        for &(slot, ref formula) in &self.schedules {
            let outcome = walk::run(formula, &numbers, *time, None);
            numbers.to_mut()[slot] = outcome.map_err(|fault| (&self.owner_of(slot).name[..], fault))?.result;
        }
        Ok(numbers)
    }

    fn owner_of(&self, slot: usize) -> &Parameter {
        &self.named[self.named.partition_point(|parameter| parameter.first <= slot) - 1]
    }

    /// Each schedule's parameter, and its title: `NAME`, or for an entry of a list `NAME_2` or `NAME_2_0`.
    pub fn scheduled(&self) -> impl Iterator<Item = (&Parameter, String)> {
        self.schedules.iter().map(|&(slot, _)| {
            let parameter @ Parameter { name, first, shape } = self.owner_of(slot);
            let title = match shape[..] {
                [] => name.clone(),
                [_, columns] => format!("{name}_{}_{}", (slot - first) / columns, (slot - first) % columns),
                _ => format!("{name}_{}", slot - first),
            };
            (parameter, title)
        })
    }
}
