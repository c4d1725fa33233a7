//! Lowers selections to a source and a mask, and reductions to sums and minima over those.

use std::f64::consts::TAU;

use super::functions::{Parts, lone};
use super::graph::{self, Demand, Graph, Leaf, Node, ONE, Own, Seeking, Seen, Source, ZERO};
use super::lowering::Lowering;
use crate::behaviour::tree::{
    Among, Attribute, Field, Fold, Formula, Neighbours, Pick, Reduction, Search, Selection, Stage,
};
use crate::behaviour::{Function, Type};
use crate::scenario::{OwnSetting, Setting};

/// A source, and what is true of the members that are selected from it.
type Selected = (usize, Node);

impl Lowering<'_> {
    fn seen(&mut self, seen: Seen) -> Node {
        self.graph.leaf(Leaf::Seen(seen))
    }

    /// What the frozen age leaves of a number of the agent's sight.
    fn aged(&mut self, which: OwnSetting, plain: f64, loss: f64) -> Node {
        let given = self.settings.iter().find(|(setting, _)| *setting == Setting::Own(which));
        let prime = given.map_or_else(|| self.graph.constant(plain), |(_, node)| *node);
        if loss == 0.0 {
            return prime;
        }
        let [age, ..] = self.traits_of(Field::Age, |it, place| it.graph.leaf(Leaf::Own(Own::Trait(place))));
        let graph = &mut self.graph;
        let past_prime = graph.apply_with(Function::Subtract, age, 0.5);
        let frailty = graph.apply(Function::Multiply, [past_prime, past_prime]);
        let lost = graph.apply_with(Function::Multiply, frailty, loss);
        let bounds = [graph.apply(Function::Subtract, [prime, lost]), graph.apply(Function::Min, [prime, ZERO])];
        graph.apply(Function::Max, bounds)
    }

    fn sight_range(&mut self) -> Node {
        self.aged(OwnSetting::SightRange, self.species.sight.range, self.species.ageing.range_loss)
    }

    fn neighbours(&mut self, search: &Neighbours) -> usize {
        let [range, beyond, angle] = [search.range, search.beyond, search.angle].map(|it| it.map(|it| self.number(it)));
        for (name, number) in [("range", range), ("beyond", beyond), ("angle", angle)] {
            let Some(number) = number else { continue };
            let tested = if name == "range" { self.graph.apply(Function::Min, [number, ONE]) } else { number };
            self.require(Demand::Argument(name), tested, number);
        }
        let range = range.unwrap_or_else(|| self.sight_range());
        let angle = match angle {
            Some(degrees) => {
                let circle = self.graph.constant(360.0);
                let held = self.graph.clip(degrees, ZERO, circle);
                self.graph.apply(Function::Radians, [held])
            }
            None => self.aged(OwnSetting::SightAngle, self.species.sight.angle, self.species.ageing.angle_loss),
        };
        let angle = Some(angle).filter(|&angle| !self.graph.fixed(angle).is_some_and(|angle| angle >= TAU));
        let by = |guard| {
            let seeking = Seeking { guard, range, beyond, angle, nearest: search.nearest };
            match &search.of {
                Among::Layers(layers) => Source::Layers(layers.clone(), seeking),
                Among::Walls => Source::Walls(seeking),
            }
        };
        // The same search by more agents will do.
        let known = self.guards.iter().map(|&guard| by(guard)).find(|source| self.graph.sources.contains(source));
        self.graph.source(known.unwrap_or_else(|| by(self.guard())))
    }

    fn selected(&mut self, selection: &Selection) -> Selected {
        let routine = self.routine();
        let mut source = match &routine.searches[selection.search] {
            Search::Neighbours(search) => self.neighbours(search),
            Search::Edges(layers) => {
                let range = self.sight_range();
                self.graph.source(Source::Edges { layers: layers.clone(), range })
            }
        };
        let mut mask = self.seen(Seen::Present);
        for stage in selection.stages.iter().map(|&stage| &routine.stages[stage]) {
            let [result, ..] = self.formula((source, mask), stage.formula());
            let &Stage::Largest { count, .. } = stage else {
                mask = self.graph.both(mask, result);
                continue;
            };
            let is_number = self.graph.apply(Function::Equal, [result, result]);
            let tested = self.graph.finite_if(is_number);
            self.within = Some((source, mask));
            self.require(Demand::Argument("key"), tested, result);
            self.within = None;
            source = self.graph.source(Source::Largest { among: source, count, key: result, mask });
            mask = self.seen(Seen::Present);
        }
        (source, mask)
    }

    fn attribute(&mut self, attribute: Attribute) -> Parts {
        let vector =
            |it: &mut Self, seen: fn(usize) -> Seen| it.graph.vector(|graph, axis| graph.leaf(Leaf::Seen(seen(axis))));
        let seen = match attribute {
            Attribute::Direction => return vector(self, Seen::Direction),
            Attribute::Offset => return vector(self, Seen::Offset),
            Attribute::Field(Field::Velocity) => return vector(self, Seen::Velocity),
            Attribute::Field(Field::Heading) => return vector(self, Seen::Heading),
            Attribute::Distance => Seen::Distance,
            Attribute::Radius => Seen::Radius,
            Attribute::Angle => Seen::Angle,
            Attribute::Side => Seen::Side,
            Attribute::Field(Field::Speed) => Seen::Speed,
            Attribute::Field(Field::Id) => Seen::Id,
            Attribute::Field(field) => return self.traits_of(field, |it, place| it.seen(Seen::Trait(place))),
        };
        lone(self.seen(seen))
    }

    fn formula(&mut self, selected: Selected, formula: &Formula) -> Parts {
        for &(attribute, value) in &self.routine().readings[formula.reading] {
            self.values[value.0] = self.attribute(attribute);
        }
        self.within = Some(selected);
        self.block(&formula.body);
        self.within = None;
        self.values[formula.result.0]
    }

    pub fn reduce(&mut self, Reduction { selection, fold }: &Reduction) -> Parts {
        let (source, mask) = self.selected(selection);
        let count = self.graph.sum(source, ONE, mask);
        let Some(formula) = fold.formula() else { return lone(count) };
        let (terms, kind) = (self.formula((source, mask), formula), self.routine().values[formula.result.0].kind);
        let graph = &mut self.graph;
        let number = match *fold {
            Fold::Count => count,
            Fold::Sum(_) | Fold::Mean(_) => {
                let divisor =
                    if matches!(fold, Fold::Mean(_)) { graph.apply(Function::Max, [count, ONE]) } else { ONE };
                let total = |graph: &mut Graph, axis: usize| {
                    let sum = graph.sum(source, terms[axis], mask);
                    graph.apply(Function::Divide, [sum, divisor])
                };
                return if kind == Type::Vector { graph.vector(total) } else { lone(total(graph, 0)) };
            }
            Fold::Min { default, .. } | Fold::Max { default, .. } => {
                let sign = if matches!(fold, Fold::Min { .. }) { 1.0 } else { -1.0 };
                let term = graph.apply_with(Function::Multiply, terms[0], sign);
                let least = graph.fold(source, graph::Fold::Least, term, mask);
                let extreme = graph.apply_with(Function::Multiply, least, sign);
                graph.select(count, extreme, self.values[default.0][0])
            }
            Fold::Any(_) => {
                let mask = graph.both(mask, terms[0]);
                let hits = graph.sum(source, ONE, mask);
                graph.apply(Function::Less, [ZERO, hits])
            }
            Fold::All(_) => {
                let mask = graph.select(terms[0], ZERO, mask);
                let misses = graph.sum(source, ONE, mask);
                graph.apply(Function::Not, [misses])
            }
        };
        lone(number)
    }

    /// The least of one member's numbers is that number.
    pub fn pick(&mut self, Pick { selection, reading }: &Pick) {
        let (source, mask) = self.selected(selection);
        let count = self.graph.sum(source, ONE, mask);
        let tested = self.graph.finite_if(count);
        self.require(Demand::Somebody, tested, ZERO);
        for &(attribute, value) in &self.routine().readings[*reading] {
            let parts = self.attribute(attribute);
            let least =
                |part| if part == ZERO { ZERO } else { self.graph.fold(source, graph::Fold::Least, part, mask) };
            self.values[value.0] = parts.map(least);
        }
    }

    pub fn covered(&mut self, layers: &[usize]) -> Node {
        let (range, angle, mask) = (self.sight_range(), self.seen(Seen::Angle), self.seen(Seen::Present));
        let source = self.graph.source(Source::Cover { layers: layers.to_vec(), range });
        let filled = self.graph.sum(source, angle, mask);
        self.graph.apply_with(Function::Divide, filled, TAU)
    }
}
