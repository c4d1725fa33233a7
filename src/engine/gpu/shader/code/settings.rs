//! The formulas that stand for numbers under `sight`, `motion` and the rules. The twin of `src/scenario/tuning.rs`.

use super::printer::Printer;
use crate::engine::gpu::faults::{Cause, Owner};
use crate::engine::gpu::shader::declare::emit;
use crate::engine::gpu::shader::numbers::Slots;
use crate::engine::gpu::shader::scribe::Scribe;
use crate::scenario::{Bounds, OwnSetting, RuleKind, RuleSetting, Setting};
use crate::words::Named;

/// The call that gives each of a species' settings for `me`, as the model would hold it.
pub struct Settings(Vec<(Setting, String)>);

/// The twin of [`Setting::in_model`]: the test that `result` must pass, and the number that it gives.
fn in_model(setting: Setting, result: &str) -> (String, String) {
    let key = setting.key();
    let mut test = format!("{}({result})", if key.may_be_unlimited() { "is_limit" } else { "is_finite" });
    let held = match key.bounds() {
        _ if setting.is_distance() => format!("as_range({result})"),
        Bounds::Any => result.to_owned(),
        Bounds::Positive => {
            test += &format!(" & ({result} > 0.0)");
            result.to_owned()
        }
        Bounds::NotNegative => format!("clamp({result}, 0.0, 3e38)"),
        Bounds::Between(low, high) => format!("clamp({result}, {low:?}, {high:?})"),
    };
    // A whole turn must come out as just that.
    let converted = match key.bounds() {
        _ if key.in_model(1.0) == 1.0 => held,
        Bounds::Between(..) => format!("cone_of({held})"),
        _ => format!("radians({held})"),
    };
    (test, converted)
}

impl Settings {
    pub fn write(scribe: &mut Scribe) -> Self {
        let (species, name) = (&scribe.program.model.species[scribe.species], scribe.style.name);
        let mut settings = Self(Vec::new());
        for (index, (setting, formula)) in species.code.settings.iter().enumerate() {
            let (body, result) = Printer::new(scribe, formula, Owner::Setting(index)).print();
            let ((test, number), place) = (in_model(*setting, &result), Cause::Result.place(Owner::Setting(index)));
            let checked = format!("select(1.0, {number}, demand({test}, {place}u, Vector({result})))");
            emit!(scribe.code.text, "fn setting_{name}_{index}(me: Agent) -> f32 {{\n{body}    return {checked};\n}}");
            settings.0.push((*setting, format!("setting_{name}_{index}(me)")));
        }
        if !settings.0.is_empty() {
            let rules = species.rules.iter().enumerate().filter(|(_, rule)| matches!(rule.kind, RuleKind::Vision(_)));
            let mut tuning = String::new();
            for (index, (rule, _)) in rules.enumerate() {
                for which in [RuleSetting::Alpha0, RuleSetting::Alpha1, RuleSetting::Beta0, RuleSetting::Beta1] {
                    let call = settings.call(Setting::Rule(rule, which));
                    call.iter().for_each(|call| {
                        emit!(tuning, "    if index == {index}u {{ rule.{} = {call}; }}", which.name())
                    });
                }
            }
            let signature =
                format!("tuned_vision_{name}(me: Agent, index: u32, plain: VisionNumbers) -> VisionNumbers");
            emit!(scribe.code.text, "fn {signature} {{\n    var rule = plain;\n{tuning}    return rule;\n}}");
        }
        settings
    }

    pub fn call(&self, setting: Setting) -> Option<&str> {
        self.0.iter().find(|(own, _)| *own == setting).map(|(_, call)| &call[..])
    }

    pub fn has(&self, setting: OwnSetting) -> bool {
        self.call(Setting::Own(setting)).is_some()
    }

    pub fn or_number(&self, setting: Setting, slots: &mut Slots, number: f64) -> String {
        self.call(setting).map_or_else(|| slots.number(number), str::to_owned)
    }

    /// A formula that fails stops the run, even in a step that has no use for it.
    pub fn check_all(&self) -> String {
        self.0.iter().map(|(_, call)| format!("    _ = {call};\n")).collect()
    }

    fn own(&self, statement: impl Fn(OwnSetting, &str) -> Option<String>) -> String {
        let own = self.0.iter().filter_map(|(setting, call)| match *setting {
            Setting::Own(own) => statement(own, call),
            Setting::Rule(..) => None,
        });
        own.map(|statement| format!("    {statement}\n")).collect()
    }

    /// The statements that put them into `eyes`.
    pub fn tune_sight(&self) -> String {
        self.own(|setting, call| match setting {
            OwnSetting::SightRange => Some(format!("eyes.range = {call};")),
            OwnSetting::SightAngle => Some(format!("eyes.angle = {call};")),
            _ => None,
        })
    }

    /// The statements that put them into `motion`.
    pub fn tune_motion(&self) -> String {
        self.own(|setting, call| match setting {
            OwnSetting::SightRange | OwnSetting::SightAngle | OwnSetting::Budget => None,
            OwnSetting::Mass => Some(format!("motion.dt_over_mass = world.dt / {call};")),
            OwnSetting::MinSpeed => Some(format!("motion.min_speed = {call};")),
            OwnSetting::MaxSpeed => Some(format!("motion.max_speed = {call};")),
            OwnSetting::Boost => Some(format!("motion.boost = world.dt * {call};")),
            OwnSetting::MaxTurn => {
                Some(format!("motion.max_turn = world.dt * min({call}, 1e17); motion.has_max_turn = true;"))
            }
            OwnSetting::WanderAmplitude => Some(format!("motion.wander_amplitude = {call};")),
            OwnSetting::WanderChance => Some(format!("motion.wander_chance = {call};")),
            OwnSetting::GustSpeed => Some(format!("motion.gust_speed = {call};")),
            OwnSetting::GustRate => Some(format!("motion.gust_chance = 1.0 - exponential(-world.dt * {call});")),
        })
    }
}
