//! Puts what is needed of a graph in order. Each *round* computes what it can, then walks, and then runs one pass for
//! each source, so that all reductions that do not wait for each other share their members.

use std::collections::BTreeSet;

use super::graph::{Fold, Graph, Leaf, Node, Own, Seeking, Seen, Source, Term};
use super::lowering::Lowering;
use super::operator::Operator;
use super::registers::{Registers, Scope};
use super::steps::{Collect, Instruction, Pass, Register, Script, Shared, Step};
use super::walks::plan_walks;
use crate::behaviour::tree::Varies;
use crate::program::Program;

/// `None` for a species with nothing to run in a step. One that `inspects` also keeps the locals.
pub fn compile(program: &Program, species: usize, inspects: bool) -> Option<Script> {
    let species = &program.model.species[species];
    let step = species.code.step.as_ref();
    if step.is_none() && species.code.settings.is_empty() {
        return None;
    }
    let mut lowering = Lowering::new(program, species, step.filter(|_| inspects).map_or(0, |step| step.locals.len()));
    let [present, rank] = [Seen::Present, Seen::KeyBits].map(|seen| lowering.graph.leaf(Leaf::Seen(seen)));
    lowering.lower_all();
    let Lowering { graph, mut me, settings, .. } = lowering;
    let is_written = |&place: &usize| graph.terms[me.traits[place].0] != Term::Leaf(Leaf::Own(Own::Trait(place)));
    let written_traits = Vec::from_iter((0..me.traits.len()).filter(is_written));
    // Nothing reads these, so they need no register.
    me.velocity = me.heading;
    (0..me.traits.len()).filter(|place| !written_traits.contains(place)).for_each(|place| me.traits[place] = me.speed);
    let mut results = Vec::from_iter(settings.iter().map(|(_, node)| *node));
    step.into_iter().for_each(|_| _ = me.map(|node| results.push(node)));

    let mut scheduler = Scheduler::new(&graph, &results, [present, rank]);
    let (shared, inputs) = (scheduler.shared(), scheduler.inputs());
    let steps = scheduler.steps(program);
    Some(Script {
        registers: scheduler.registers.count,
        shared,
        inputs,
        sources: (0..graph.sources.len()).map(|source| scheduler.source(source)).collect(),
        steps,
        settings: settings.iter().map(|&(setting, node)| (setting, scheduler.register(node))).collect(),
        changed: step.map(|_| me.map(|node| scheduler.register(node))),
        written_traits,
        demands: graph.demands.clone(),
    })
}

struct Scheduler<'a> {
    graph: &'a Graph<'a>,
    /// Those that are needed, rising.
    nodes: Vec<Node>,
    is_used: Vec<bool>,
    /// For each node, the first in which it is known.
    rounds: Vec<usize>,
    present: Node,
    rank: Node,
    registers: Registers,
    agents: Scope,
}

fn arguments(term: Term) -> Vec<Node> {
    match term {
        Term::Leaf(_) => Vec::new(),
        Term::Apply(_, arguments) => arguments.to_vec(),
        Term::Fold { fold: Fold::Require(_, shown), value, mask, .. } => vec![mask, value, shown],
        Term::Fold { value, mask, .. } => vec![mask, value],
    }
}

impl<'a> Scheduler<'a> {
    fn new(graph: &'a Graph<'a>, results: &[Node], [present, rank]: [Node; 2]) -> Self {
        let (mut needed, mut is_used, mut agents) =
            (BTreeSet::new(), vec![false; graph.sources.len()], Scope::default());
        let mut pending = [results, &graph.tests].concat();
        results.iter().for_each(|&node| agents.will_use(node));
        while let Some(node) = pending.pop() {
            if !needed.insert(node) {
                continue;
            }
            let (term, first) = (graph.terms[node.0], pending.len());
            pending.extend(arguments(term));
            let mut next = if let Term::Fold { source, .. } = term { Some(source) } else { None };
            while let Some(source) = next.take().filter(|&source| !std::mem::replace(&mut is_used[source], true)) {
                pending.extend(graph.inputs_of(source));
                if let Source::Largest { among, .. } = graph.sources[source] {
                    next = Some(among);
                }
            }
            pending[first..].iter().for_each(|&argument| agents.will_use(argument));
        }
        let (nodes, rounds) = (Vec::from_iter(needed), vec![0; graph.terms.len()]);
        let mut scheduler =
            Self { graph, nodes, is_used, rounds, present, rank, registers: Registers::default(), agents };
        for node in scheduler.nodes.clone() {
            let latest = scheduler.latest(arguments(graph.terms[node.0]));
            scheduler.rounds[node.0] = match graph.terms[node.0] {
                Term::Fold { source, .. } => latest.max(scheduler.round_of(source)) + 1,
                Term::Leaf(_) | Term::Apply(..) => latest,
            };
        }
        scheduler
    }

    fn latest(&self, nodes: Vec<Node>) -> usize {
        nodes.into_iter().map(|node| self.rounds[node.0]).max().unwrap_or(0)
    }

    /// The first in which a pass can read its members.
    fn round_of(&self, source: usize) -> usize {
        let latest = self.latest(self.graph.inputs_of(source));
        if let Source::Largest { among, .. } = self.graph.sources[source] {
            latest.max(self.round_of(among)) + 1
        } else {
            latest
        }
    }

    fn register(&self, node: Node) -> Register {
        self.agents.get(node).expect("a node is computed before it is used")
    }

    fn shared(&mut self) -> Vec<Shared> {
        let mut shared = Vec::new();
        for node in self.nodes.clone().into_iter().filter(|&node| self.graph.varies(node) < Varies::ByAgent) {
            shared.push(match self.graph.terms[node.0] {
                Term::Leaf(leaf) => Shared::Given(leaf),
                Term::Apply(operator, from) => Shared::Computed(operator, from.map(|from| self.register(from))),
                Term::Fold { .. } => unreachable!("a fold is an agent's own"),
            });
            self.agents.will_use(node);
            self.agents.define(node, &mut self.registers);
        }
        shared
    }

    fn inputs(&mut self) -> Vec<(Own, Register)> {
        let input = |&node: &Node| match self.graph.terms[node.0] {
            Term::Leaf(Leaf::Own(own)) => Some((own, self.agents.define(node, &mut self.registers))),
            _ => None,
        };
        self.nodes.iter().filter_map(input).collect()
    }

    fn steps(&mut self, program: &Program) -> Vec<Step> {
        let (graph, mut steps) = (self.graph, Vec::new());
        let is_fold = |node: &Node| matches!(graph.terms[node.0], Term::Fold { .. });
        let mut folds = Vec::from_iter(self.nodes.iter().copied().filter(is_fold));
        let mut walks = plan_walks(program, graph, &self.is_used, &folds);
        folds.retain(|node| !walks.iter().flat_map(|walk| &walk.sums).any(|(.., made)| *made == node.0));
        for round in 0..=self.latest(self.nodes.clone()) {
            steps.push(Step::Compute(self.compute(round)));
            for mut walk in Vec::from_iter(walks.extract_if(.., |walk| self.round_of(walk.source) == round)) {
                walk.sums.iter_mut().for_each(|(.., to)| *to = self.agents.define(Node(*to), &mut self.registers));
                steps.push(Step::Walk(walk));
            }
            for source in 0..graph.sources.len() {
                let is_due = |node: &Node| {
                    self.rounds[node.0] == round + 1
                        && matches!(graph.terms[node.0], Term::Fold { source: of, .. } if of == source)
                };
                let ranks = |&other: &usize| {
                    let is_among = matches!(graph.sources[other], Source::Largest { among, .. } if among == source);
                    self.is_used[other] && is_among && self.round_of(other) == round + 1
                };
                let (due, rankings) = (
                    Vec::from_iter(folds.iter().copied().filter(is_due)),
                    Vec::from_iter((0..graph.sources.len()).filter(ranks)),
                );
                if !(due.is_empty() && rankings.is_empty()) {
                    steps.push(Step::Pass(self.pass(source, &due, &rankings)));
                }
            }
        }
        steps
    }

    fn compute(&mut self, round: usize) -> Vec<Instruction> {
        let mut instructions = Vec::new();
        for node in self.nodes.clone() {
            if let Term::Apply(operator, arguments) = self.graph.terms[node.0]
                && self.graph.varies(node) == Varies::ByAgent
                && self.rounds[node.0] == round
            {
                let from = arguments.map(|argument| self.register(argument));
                let has_result = !matches!(operator, Operator::Require(_) | Operator::RequireAll(_));
                let to = if has_result { self.agents.define(node, &mut self.registers) } else { from[0] };
                arguments.into_iter().for_each(|argument| self.agents.used(argument, &mut self.registers));
                instructions.push(Instruction { operator, from, to });
            }
        }
        instructions
    }

    fn pass(&mut self, source: usize, folds: &[Node], rankings: &[usize]) -> Pass {
        let (graph, mut pass, mut members) = (self.graph, Pass { source, ..Pass::default() }, Scope::default());
        let mut pending =
            Vec::from_iter(folds.iter().flat_map(|fold| arguments(graph.terms[fold.0])).chain([self.present]));
        pending.extend(rankings.iter().flat_map(|&ranking| graph.inputs_of(ranking).into_iter().chain([self.rank])));
        let mut needed = BTreeSet::new();
        while let Some(node) = pending.pop() {
            members.will_use(node);
            if graph.varies(node) >= Varies::ByAgent && needed.insert(node) && graph.varies(node) == Varies::ByMember {
                pending.extend(arguments(graph.terms[node.0]));
            }
        }
        let results = Vec::from_iter(folds.iter().map(|&fold| self.agents.define(fold, &mut self.registers)));
        for &node in &needed {
            match graph.terms[node.0] {
                Term::Leaf(Leaf::Seen(seen)) => pass.gather.add(seen, members.define(node, &mut self.registers)),
                _ if graph.varies(node) == Varies::ByMember => {}
                _ => pass.spread.push([self.register(node), members.define(node, &mut self.registers)]),
            }
        }
        let find = |it: &Self, members: &Scope, node| members.get(node).unwrap_or_else(|| it.register(node));
        for &node in needed.iter().filter(|&&node| graph.varies(node) == Varies::ByMember) {
            let Term::Apply(operator, arguments) = graph.terms[node.0] else { continue };
            let from = arguments.map(|argument| find(self, &members, argument));
            pass.instructions.push(Instruction { operator, from, to: members.define(node, &mut self.registers) });
            arguments.into_iter().for_each(|argument| members.used(argument, &mut self.registers));
        }
        let register = |node| find(self, &members, node);
        for (fold, to) in folds.iter().zip(results) {
            let Term::Fold { fold, value, mask, .. } = graph.terms[fold.0] else { continue };
            let (value, mask) = (register(value), register(mask));
            match fold {
                Fold::Sum => pass.collects.push(Collect::Sum { value, mask, to }),
                Fold::Least => pass.collects.push(Collect::Least { value, mask, to }),
                Fold::Require(demand, shown) => {
                    let from = [mask, value, register(shown)];
                    pass.instructions.push(Instruction { operator: Operator::Require(demand), from, to });
                }
            }
        }
        for &source in rankings {
            let Source::Largest { count, key, mask, .. } = graph.sources[source] else { continue };
            let [value, mask, rank] = [key, mask, self.rank].map(register);
            pass.collects.push(Collect::Largest { value, mask, rank, count, source });
        }
        members.close(&mut self.registers);
        pass
    }

    /// `None` if no walk finds its members.
    fn source(&self, source: usize) -> Option<Source<Register>> {
        let register = |node| self.register(node);
        let seeking = |it: Seeking| Seeking {
            guard: register(it.guard),
            range: register(it.range),
            beyond: it.beyond.map(register),
            angle: it.angle.map(register),
            nearest: it.nearest,
        };
        Some(match self.graph.sources[source].clone() {
            _ if !self.is_used[source] => return None,
            Source::Layers(layers, it) => Source::Layers(layers, seeking(it)),
            Source::Walls(it) => Source::Walls(seeking(it)),
            Source::Edges { layers, range } => Source::Edges { layers, range: register(range) },
            Source::Cover { layers, range } => Source::Cover { layers, range: register(range) },
            Source::Largest { .. } => return None,
        })
    }
}
