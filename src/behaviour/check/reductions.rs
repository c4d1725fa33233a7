//! What turns a selection into a value: `len`, `sum` and their kin, and `S[0]`.

use super::checker::{Checker, Thing};
use crate::behaviour::function::Type;
use crate::behaviour::mistake::{Checked, Extent};
use crate::behaviour::parse::syntax::{Argument, Expression, Form, Word};
use crate::behaviour::tree::{Fold, Operation, Pick, Reduction, Search, Selection, Stage, Statement, Value, Varies};
use crate::limits;

impl<'a> Checker<'a> {
    pub fn count_reduction(&mut self, at: Extent) -> Checked<()> {
        self.reductions += 1;
        if self.reductions > limits::REDUCTIONS {
            let what = format!("the block is over the limit of {} reductions", limits::REDUCTIONS);
            return at.refuse(what, "keep a result in a local, rather than working it out again");
        }
        self.spend(1)
    }

    fn use_selection(&mut self, selection: &Selection, at: Extent) -> Checked<()> {
        self.may_look("a reduction", at)?;
        self.spend(selection.stages.iter().map(|&stage| self.stage_costs[stage]).sum())?;
        self.count_reduction(at)
    }

    pub fn reduce(&mut self, selection: Selection, fold: Fold, at: Extent) -> Checked<Value> {
        self.use_selection(&selection, at)?;
        let kind = fold.formula().map_or(Type::Number, |formula| self.kind(formula.result));
        self.routine.reductions.push(Reduction { selection, fold });
        Ok(self.define(Operation::Reduce(self.routine.reductions.len() - 1), kind, Varies::ByAgent))
    }

    pub fn length(&mut self, name: Word, arguments: &'a [Argument<'a>], at: Extent) -> Checked<Value> {
        let of = self.bind_all(name, arguments, &["selection"])?[0];
        match self.thing(of)? {
            Thing::Selection(selection) => self.reduce(selection, Fold::Count, at),
            Thing::List(list, row) => Ok(self.constant(self.list_length(list, row) as f64)),
            other => {
                let what = format!("this is {}, and `len` counts a selection or a list", self.noun(&other));
                of.at.refuse(what, "for the size of a vector, write `length(...)`")
            }
        }
    }

    pub fn reduction(&mut self, name: Word, arguments: &'a [Argument<'a>], at: Extent) -> Checked<Value> {
        let (function, needs_default) = (name.text, matches!(name.text, "min" | "max"));
        let example = match needs_default {
            true => format!("write it like `{function}((o.distance for o in neighbours()), default=0)`"),
            false => format!("write it like `{function}(o.speed for o in neighbours())`"),
        };
        let Some(Argument { keyword: None, value: Expression { form: Form::Generator(generator), .. } }) =
            arguments.first()
        else {
            let or_who = if needs_default { "; to find who has it, use `nlargest(1, ...)`" } else { "" };
            return at.refuse(format!("`{function}` needs a formula over a selection"), example + or_who);
        };
        self.may_look("a reduction", name.at)?;
        let default = match (&arguments[1..], needs_default) {
            ([], false) => None,
            ([Argument { keyword: Some(Word { text: "default", .. }), value }], true) => Some(self.number(value)?),
            ([], true) => {
                return name.at.refuse(format!("`{function}` needs a `default`, for when nobody is selected"), example);
            }
            ([.., extra], _) => return extra.value.at.refuse(format!("`{function}` does not take this"), example),
        };
        let selection = self.filtered(generator)?;
        if self.is_of_edges(&selection) && !matches!(function, "sum" | "mean") {
            return name.at.refuse("edges take only `len`, `sum` and `mean`", "use one of those");
        }
        let of = self.formula(&selection, generator.member, |checker| match function {
            "sum" | "mean" => checker.value(&generator.element),
            "any" | "all" => checker.condition(&generator.element),
            _ => checker.number(&generator.element),
        })?;
        let fold = match (function, default) {
            ("min", Some(default)) => Fold::Min { of, default },
            (_, Some(default)) => Fold::Max { of, default },
            ("sum", _) => Fold::Sum(of),
            ("mean", _) => Fold::Mean(of),
            ("any", _) => Fold::Any(of),
            _ => Fold::All(of),
        };
        self.reduce(selection, fold, at)
    }

    pub fn pick(&mut self, selection: Selection, index: &Expression, at: Extent) -> Checked<Thing> {
        let keeps_one = |&stage: &usize| matches!(self.routine.stages[stage], Stage::Largest { count: 1, .. });
        let finds_one =
            matches!(&self.routine.searches[selection.search], Search::Neighbours(it) if it.nearest == Some(1));
        if !(finds_one || selection.stages.iter().any(keeps_one)) {
            let fix = "leave at most one, with `nearest=1` or `nlargest(1, ...)`";
            return at.refuse("this selection may hold several, and they have no order", fix);
        }
        if !matches!(index.form, Form::Number(0.0)) {
            return index.at.refuse("a selection has only the entry 0", "write `[0]`");
        }
        self.use_selection(&selection, at)?;
        let (member, reading) = self.new_member(&selection, Varies::ByAgent);
        self.routine.picks.push(Pick { selection, reading });
        self.emit(Statement::Pick(self.routine.picks.len() - 1));
        Ok(member)
    }
}
