//! A scenario as it is being changed, by typing or by any control. Its text has every change.

use std::ops::Range;
use std::time::Duration;
use toml_edit::Value;
use web_time::Instant;

use super::host::IS_PAGE;
use super::sliders::{Slider, rounded, sliders_of, with_number};
use crate::engine::room::check_fits;
use crate::error::{Result, bad_input};
use crate::files::with_flags;
use crate::program::model_warnings;
use crate::scenario::{KeyPath, Model, Scenario, brief};
use crate::words::grouped;

/// Typed text is read once the typing has paused for this long.
pub const TYPING_PAUSE: Duration = Duration::from_millis(600);
const MOST_UNDOS: usize = 200;
/// A tab's memory is small, and it is not told how small.
pub const MOST_AGENTS_ON_A_PAGE: usize = 4_000_000;

#[derive(Clone)]
pub struct Mistake {
    /// In the text's bytes.
    pub place: Option<Range<usize>>,
    pub message: String,
}

#[derive(Clone)]
pub struct Draft {
    pub text: String,
    /// The last that had no mistake, with its model, sliders and warnings.
    pub scenario: Scenario,
    pub model: Model,
    pub sliders: Vec<Slider>,
    pub warnings: Vec<String>,
    pub mistake: Option<Mistake>,
    /// Whether the scenario has changed since the flock was last told.
    pub has_news: bool,
    /// The text that a reset goes back to, and the one that is stored somewhere.
    pub first_text: String,
    pub saved_text: String,
    has_typed: bool,
    /// While typing is unread: when it last went on, and the text before it.
    typing: Option<(Instant, String)>,
    undos: Vec<String>,
    redos: Vec<String>,
    /// The slider that is being dragged, and the scenario before that.
    drag: Option<(KeyPath, Scenario)>,
    /// The text before those sliders' moves that no step has yet followed.
    proven_text: Option<String>,
}

fn checked(scenario: &Scenario) -> Result<Model> {
    let model = scenario.model()?;
    if IS_PAGE && model.agent_count() > MOST_AGENTS_ON_A_PAGE {
        let [count, most] = [model.agent_count(), MOST_AGENTS_ON_A_PAGE].map(grouped);
        return Err(bad_input!("{count} agents are over a page's limit of {most}; use fewer, or the desktop program"));
    }
    check_fits(&model).map(|()| model)
}

/// Scaled down, if it is more work than so many plain agents.
pub fn suited(mut scenario: Scenario, most_agents: usize) -> Result<Scenario> {
    const COST_OF_SEEING: usize = 25;
    let model = scenario.model()?;
    let most = if model.has_vision() { most_agents / COST_OF_SEEING } else { most_agents };
    if model.agent_count() > most {
        scenario.scale_to(most)?;
    }
    Ok(scenario)
}

pub fn in_brief(error: &crate::Error) -> String {
    with_flags(&brief(&error.to_string()))
}

impl Draft {
    pub fn new(scenario: Scenario) -> Result<Self> {
        let (model, text) = (checked(&scenario)?, scenario.to_toml());
        Ok(Self {
            sliders: sliders_of(&scenario, &[])?,
            warnings: warnings_of(&model),
            first_text: text.clone(),
            saved_text: text.clone(),
            text,
            scenario,
            model,
            mistake: None,
            has_news: false,
            has_typed: false,
            typing: None,
            undos: Vec::new(),
            redos: Vec::new(),
            drag: None,
            proven_text: None,
        })
    }

    pub fn is_saved(&self) -> bool {
        self.text == self.saved_text
    }

    pub fn has_unsaved_typing(&self) -> bool {
        self.has_typed && !self.is_saved()
    }

    /// Controls would write over text that has not been understood.
    pub fn takes_controls(&self) -> bool {
        self.mistake.is_none() && self.typing.is_none()
    }

    fn accept(&mut self, scenario: Scenario, model: Model) -> Result<()> {
        (self.sliders, self.warnings) = (sliders_of(&scenario, &self.sliders)?, warnings_of(&model));
        (self.scenario, self.model, self.mistake, self.has_news) = (scenario, model, None, true);
        Ok(())
    }

    fn keep_for_undo(&mut self, text: String) {
        self.redos.clear();
        self.undos.drain(..self.undos.len().saturating_sub(MOST_UNDOS));
        self.undos.push(text);
    }

    /// A change that is refused changes nothing.
    pub fn change(&mut self, change: impl FnOnce(&mut Scenario) -> Result<()>) -> Result<()> {
        self.read_typing();
        if self.mistake.is_some() {
            return Err(bad_input!("the code has a mistake; mend it, or undo, first"));
        }
        let mut scenario = self.scenario.clone();
        change(&mut scenario)?;
        let (model, text) = (checked(&scenario)?, scenario.to_toml());
        self.accept(scenario, model)?;
        let before = std::mem::replace(&mut self.text, text);
        if self.drag.is_none() {
            self.keep_for_undo(before);
        }
        Ok(())
    }

    pub fn set(&mut self, changes: impl IntoIterator<Item = (KeyPath, Option<Value>)>) -> Result<()> {
        self.change(|scenario| changes.into_iter().try_for_each(|(path, value)| scenario.assign(path, value)))
    }

    /// A drag stops at the last value that the scenario takes, and a typed value springs back. The error says why.
    pub fn slide(&mut self, slider: &Slider, wanted: f64, is_dragged: bool) -> Result<()> {
        let (path, before) = (slider.path(), self.text.clone());
        self.drag.take_if(|(dragged, _)| !is_dragged || dragged != path);
        let base = self.drag.as_ref().map_or(&self.scenario, |(_, base)| base).clone();
        let refusal = |value| with_number(&base, path, value).and_then(|scenario| checked(&scenario)).err();
        let (mut value, why) = (wanted, refusal(wanted));
        if why.is_some() {
            value = slider.tunable.value;
            let mut refused = if is_dragged { wanted } else { value };
            while let Some(middle) = round_between(value, refused, slider) {
                *if refusal(middle).is_some() { &mut refused } else { &mut value } = middle;
            }
        }
        if value != slider.tunable.value {
            self.change(|scenario| with_number(&base, path, value).map(|changed| *scenario = changed))?;
            self.proven_text.get_or_insert(before);
            self.drag = is_dragged.then(|| (path.to_vec(), base));
        }
        why.map_or(Ok(()), Err)
    }

    pub fn end_drag(&mut self) {
        self.drag = None;
    }

    /// The flock has taken a step under the scenario as it is.
    pub fn prove(&mut self) {
        self.proven_text = None;
    }

    /// Takes back the sliders' moves that the flock would not take, if there are any.
    pub fn spring_back(&mut self) -> bool {
        let Some(text) = self.proven_text.take() else { return false };
        if self.undos.pop_if(|last| *last == text).is_none() {
            // Other edits came since, which go back too.
            self.keep_for_undo(self.text.clone());
        }
        self.take_text(text);
        true
    }

    /// The text has just been changed in place.
    pub fn note_typing(&mut self, before: String) {
        let before = self.typing.take().map_or(before, |(_, earliest)| earliest);
        (self.typing, self.mistake, self.has_typed) = (Some((Instant::now(), before)), None, true);
    }

    /// Reads the typing if it has paused. Returns whether some is still unread.
    pub fn attend_to_typing(&mut self) -> bool {
        if self.typing.as_ref().is_some_and(|(since, _)| since.elapsed() >= TYPING_PAUSE) {
            self.read_typing();
        }
        self.typing.is_some()
    }

    pub fn read_typing(&mut self) {
        if let Some((_, before)) = self.typing.take() {
            self.keep_for_undo(before);
            self.take_text(self.text.clone());
        }
    }

    fn take_text(&mut self, text: String) {
        let outcome = Scenario::from_toml(self.scenario.name(), &text).and_then(|mut scenario| {
            scenario.share_table(&self.scenario);
            checked(&scenario).and_then(|model| self.accept(scenario, model))
        });
        let mistake = |error| Mistake { place: self.scenario.place_of_mistake(&text), message: in_brief(&error) };
        (self.mistake, self.drag, self.proven_text) = (outcome.err().map(mistake), None, None);
        self.text = text;
    }

    /// As if it were typed.
    pub fn replace_text(&mut self, text: String) {
        let before = std::mem::replace(&mut self.text, text);
        self.typing.get_or_insert((Instant::now(), before));
        self.read_typing();
    }

    pub fn can_undo(&self) -> bool {
        !self.undos.is_empty() || self.typing.is_some()
    }

    pub fn can_redo(&self) -> bool {
        !self.redos.is_empty()
    }

    pub fn undo(&mut self) {
        self.read_typing();
        if let Some(text) = self.undos.pop() {
            self.redos.push(self.text.clone());
            self.take_text(text);
        }
    }

    pub fn redo(&mut self) {
        self.read_typing();
        if let Some(text) = self.redos.pop() {
            self.undos.push(self.text.clone());
            self.take_text(text);
        }
    }

    pub fn reset(&mut self) {
        self.replace_text(self.first_text.clone());
    }

    /// The file's new scenario becomes the one to reset to. Undo still leads back.
    pub fn reload(&mut self, scenario: Scenario) -> Result<()> {
        let fresh = Self { has_news: true, undos: self.undos.clone(), ..Self::new(scenario)? };
        let before = std::mem::replace(self, fresh);
        self.keep_for_undo(before.text);
        Ok(())
    }
}

fn warnings_of(model: &Model) -> Vec<String> {
    model_warnings(model).iter().map(|warning| with_flags(&warning.text)).collect()
}

/// A value near the middle that a person would type, if any lies strictly between the two.
fn round_between(one: f64, other: f64, slider: &Slider) -> Option<f64> {
    let finest = 1e-4 * (slider.range.end() - slider.range.start());
    let middle = one.midpoint(other);
    let middle = if slider.tunable.whole { middle.round() } else { rounded(middle, 3) };
    (one.min(other) < middle && middle < one.max(other) && (one - other).abs() > finest).then_some(middle)
}
