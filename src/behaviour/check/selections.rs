//! `neighbours`, `edges`, and the stages that narrow what they find.

use super::checker::{Checker, Member, Thing, Within};
use super::vocabulary::{Place, check_new_name};
use crate::behaviour::function::Type;
use crate::behaviour::mistake::{Checked, Extent};
use crate::behaviour::parse::syntax::{Argument, Expression, Form, Generator, Word};
use crate::behaviour::tree::{Among, Formula, Input, Neighbours, Operation, Search, Selection, Stage, Value, Varies};
use crate::limits;
use crate::space::Boundary;
use crate::words::suggest;

impl<'a> Checker<'a> {
    /// Refuses a look at others where there can be none.
    pub fn may_look(&self, what: &str, at: Extent) -> Checked<()> {
        if self.within.is_some() {
            let fix = "work it out on an earlier line, and use that local here";
            return at.refuse(format!("a formula, filter or key cannot hold {what}"), fix);
        }
        self.require(Place::Step, what, at)
    }

    fn search(&mut self, search: Search) -> Checked<Selection> {
        self.routine.searches.push(search);
        self.spend(1).map(|()| Selection { search: self.routine.searches.len() - 1, stages: Vec::new() })
    }

    pub fn neighbours(&mut self, name: Word, arguments: &'a [Argument<'a>]) -> Checked<Selection> {
        self.may_look("`neighbours`", name.at)?;
        if let Some(bare) = arguments.iter().find(|it| it.keyword.is_none() && matches!(it.value.form, Form::Number(_)))
        {
            return bare.value.at.refuse("this number needs a name", "write `range=...` or `nearest=...`");
        }
        let [of, range, beyond, angle, nearest] =
            self.bind(name, arguments, ["of", "range", "beyond", "angle", "nearest"])?;
        let of = self.among(of, &["obstacles", "food", "walls"])?;
        let mut number = |argument: Option<_>| argument.map(|argument| self.number(argument)).transpose();
        let (range, beyond, angle) = (number(range)?, number(beyond)?, number(angle)?);
        let nearest = nearest.map(|count| self.count("nearest", count, limits::NEAREST as usize)).transpose()?;
        self.search(Search::Neighbours(Neighbours { of, range, beyond, angle, nearest }))
    }

    fn seen_layers(&mut self, name: Word, arguments: &'a [Argument<'a>]) -> Checked<Vec<usize>> {
        self.may_look(&format!("`{}`", name.text), name.at)?;
        if self.known.dimensions.is_3d() {
            let what = format!("`{}` needs the visual field, and vision is only in 2D", name.text);
            return name.at.refuse(what, "use `neighbours`, or a world of two dimensions");
        }
        self.routine.sees = true;
        let [of] = self.bind(name, arguments, ["of"])?;
        Ok(match self.among(of, &["obstacles"])? {
            Among::Layers(layers) => layers,
            Among::Walls => Vec::new(),
        })
    }

    pub fn edges(&mut self, name: Word, arguments: &'a [Argument<'a>]) -> Checked<Selection> {
        let layers = self.seen_layers(name, arguments)?;
        self.search(Search::Edges(layers))
    }

    pub fn covered(&mut self, name: Word, arguments: &'a [Argument<'a>]) -> Checked<Value> {
        let layers = self.seen_layers(name, arguments)?;
        self.count_reduction(name.at)?;
        Ok(self.define(Operation::Input(Input::Covered(layers)), Type::Number, Varies::ByAgent))
    }

    /// `also` has the words besides species that may stand alone.
    fn among(&self, of: Option<&Expression>, also: &[&str]) -> Checked<Among> {
        let Some(of) = of else { return Ok(Among::Layers(vec![self.known.own])) };
        let (species, names) = (self.known.species, self.known.species.iter().map(|kind| kind.name.as_str()));
        let items = match &of.form {
            Form::List(items) if !items.is_empty() => &items[..],
            _ => std::slice::from_ref(of),
        };
        let mut layers = Vec::new();
        for item in items {
            let Form::Text(word) = item.form else {
                let fix = format!("write it like `of=\"{}\"`", species[self.known.own].name);
                return item.at.refuse("`of` takes a name in quotes, or a list of them", fix);
            };
            layers.push(match (word, names.clone().position(|name| name == word)) {
                (_, Some(layer)) => layer,
                _ if !also.contains(&word) => {
                    let fix = suggest(word, names.chain(also.iter().copied()));
                    return item.at.refuse(format!("`of` cannot be {word:?} here"), fix);
                }
                _ if items.len() > 1 => {
                    return item.at.refuse(format!("{word:?} cannot be mixed with others"), "select each by itself");
                }
                ("obstacles", _) => species.len(),
                ("food", _) => species.len() + 1,
                // As for a rule, a world without walls has none to select.
                _ if self.known.boundary != Boundary::Walls => return Ok(Among::Layers(Vec::new())),
                _ => return Ok(Among::Walls),
            });
        }
        layers.sort_unstable();
        layers.dedup();
        Ok(Among::Layers(layers))
    }

    /// A number that is compiled in. A parameter is rounded, as any count is.
    fn count(&self, what: &str, Expression { form, at }: &Expression, most: usize) -> Checked<usize> {
        let parameters = self.known.parameters;
        let fixed = |name| {
            let parameter = &parameters.named[parameters.find(name)?];
            let is_fixed = parameter.shape.is_empty() && !parameters.follows_time(parameter);
            is_fixed.then(|| parameters.numbers[parameter.first].round_ties_even())
        };
        let count = match *form {
            Form::Number(number) => number,
            Form::Name(name) if let Some(number) = fixed(name) => number,
            _ => {
                let fix = "write a whole number, or the name of a parameter that does not follow `t`";
                return at.refuse(format!("`{what}` must be fixed for the run"), fix);
            }
        };
        if count.fract() != 0.0 || !(1.0..=most as f64).contains(&count) {
            return at.refuse(
                format!("`{what}` cannot be {count}"),
                format!("use a whole number from 1 to the limit of {most}"),
            );
        }
        Ok(count as usize)
    }

    pub fn selection(&mut self, expression: &'a Expression<'a>) -> Checked<Selection> {
        match self.thing(expression)? {
            Thing::Selection(selection) => Ok(selection),
            other => {
                let what = format!("this is {}, where a selection is needed", self.noun(&other));
                expression.at.refuse(what, "use `neighbours(...)`, or a local that holds one")
            }
        }
    }

    pub fn is_of_edges(&self, selection: &Selection) -> bool {
        matches!(self.routine.searches[selection.search], Search::Edges(_))
    }

    /// A member of a selection, and the reading that collects what is asked of it.
    pub fn new_member(&mut self, selection: &Selection, varies: Varies) -> (Thing, usize) {
        let reading = self.routine.readings.len();
        self.routine.readings.push(Vec::new());
        self.members.push(Member::Of { search: selection.search, reading, varies });
        (Thing::Member(self.members.len() - 1), reading)
    }

    /// What `check` makes of a member that goes by this name.
    pub fn formula(
        &mut self,
        selection: &Selection,
        name: Word<'a>,
        check: impl FnOnce(&mut Self) -> Checked<Value>,
    ) -> Checked<Formula> {
        self.may_look("a reduction", name.at)?;
        check_new_name(name.text, name.at, self.known.parameters)?;
        self.within = Some(Within {
            outside: self.blocks.len() - 1,
            is_of_edges: self.is_of_edges(selection),
            first_value: self.routine.values.len(),
            first_member: self.members.len(),
        });
        let (member, reading) = self.new_member(selection, Varies::ByMember);
        self.member_name = Some((name.text, self.callers.len(), member));
        let (body, result) = self.in_block(check)?;
        (self.within, self.member_name) = (None, None);
        Ok(Formula { reading, body, result })
    }

    fn add_stage(
        &mut self,
        selection: &mut Selection,
        make: impl FnOnce(&mut Self, &Selection) -> Checked<Stage>,
    ) -> Checked<()> {
        let before = self.operations;
        let stage = make(self, selection)?;
        // It counts where it is used.
        self.stage_costs.push(1 + self.operations - before);
        self.operations = before;
        selection.stages.push(self.routine.stages.len());
        self.routine.stages.push(stage);
        self.spend(1)
    }

    /// A generator's source, with its filters.
    pub fn filtered(&mut self, Generator { member, source, filters, .. }: &'a Generator<'a>) -> Checked<Selection> {
        let mut selection = self.selection(source)?;
        for filter in filters {
            self.add_stage(&mut selection, |checker, selection| {
                checker.formula(selection, *member, |checker| checker.condition(filter)).map(Stage::Filter)
            })?;
        }
        Ok(selection)
    }

    /// `[o for o in S if C]`
    pub fn narrowed(&mut self, generator: &'a Generator<'a>, at: Extent) -> Checked<Selection> {
        if !matches!(generator.element.form, Form::Name(name) if name == generator.member.text) {
            let fix = "put it in `sum(...)` or `mean(...)`, or keep the neighbours, like `[o for o in near if ...]`";
            return at.refuse("a list of values cannot be kept", fix);
        }
        self.filtered(generator)
    }

    pub fn largest(&mut self, name: Word, arguments: &'a [Argument<'a>]) -> Checked<Selection> {
        self.may_look("`nlargest`", name.at)?;
        let given = self.bind_all(name, arguments, &["k", "selection", "key"])?;
        let (count, mut selection) = (self.count("k", given[0], limits::LARGEST)?, self.selection(given[1])?);
        if self.is_of_edges(&selection) {
            return name.at.refuse("edges take only `len`, `sum` and `mean`", "use one of those");
        }
        let Form::Lambda(member, key) = &given[2].form else {
            return given[2].at.refuse("`key` must be a `lambda`", "write it like `key=lambda o: o.speed`");
        };
        self.add_stage(&mut selection, |checker, selection| {
            Ok(Stage::Largest { count, key: checker.formula(selection, *member, |checker| checker.number(key))? })
        })?;
        Ok(selection)
    }
}
