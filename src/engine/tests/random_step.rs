//! A `step` block of random statements, all of whose results reach the agent.

use super::random_formula::{Leaves, Scope, chance, leaves, one_of};
use super::random_scenario::Dice;

/// Variables stay away from 0, so that an error is small beside them.
const STORES: [&str; 7] = [
    "me.a = 2 + #",
    "me.a = me.b = 2 + #",
    "me.v = vector(2, 0) + @",
    "me.kind = $ % 3",
    "me.speed = 0.7 + 0.2 * #",
    "me.heading += 0.5 * @",
    "me.age = 0.5 + #",
];
const MOVES: [&str; 6] = [
    "me.force += 0.1 * @",
    "me.force = 0.1 * @",
    "me.velocity = 0.7 * rotate(me.heading, #) + 0.2 * @",
    "me.heading = ? * rotate(me.heading, #)",
    "me.speed *= 1 + 0.1 * #",
    "pass",
];

/// What is known of the scenario.
#[derive(Clone, Copy)]
pub struct Outline {
    pub species: usize,
    pub has_stamina: bool,
    /// Whether f32 holds a position to a small part of a step.
    pub is_near: bool,
    pub sees: bool,
}

impl Outline {
    /// What can be read of any agent, under the name `who`.
    pub fn agent(self, who: &str) -> Leaves {
        let mut all = leaves(
            &["(X.a - 2)", "(X.b - 2)", "X.age", "(X.speed / 2)"],
            &["X.heading", "(X.velocity / 2)", "(X.v - vector(2, 0))"],
            &["X.kind", "(X.id % 11)", "(X.id // 3 % 5)"],
        );
        all[0].extend(self.has_stamina.then(|| "X.energy".to_owned()));
        all.map(|patterns| patterns.iter().map(|pattern| pattern.replace('X', who)).collect())
    }

    pub fn store(self, dice: &mut Dice) -> &'static str {
        let mut all = STORES.to_vec();
        all.extend(self.has_stamina.then_some("me.energy = 0.5 + #"));
        all.extend(self.is_near.then_some("me.position += 0.2 * @"));
        dice.pick(&all)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Members {
    Agents,
    Discs,
    Walls,
}

pub struct Step<'a> {
    dice: &'a mut Dice,
    outline: Outline,
    scope: Scope,
    lines: Vec<String>,
    selections: Vec<(String, Members)>,
    /// The numbers and the vectors.
    locals: [Vec<String>; 2],
}

impl<'a> Step<'a> {
    pub fn write(dice: &'a mut Dice, outline: Outline, scope: &Scope, statements: usize) -> String {
        let scope = scope.with(leaves(&[], &["limit(5 * me.force, 1)"], &[]));
        let mut step = Self { dice, outline, scope, lines: vec![], selections: vec![], locals: Default::default() };
        step.helpers();
        if outline.sees {
            step.look();
        }
        (0..statements).for_each(|_| step.statement());
        let [numbers, vectors] =
            step.locals.each_ref().map(|names| String::from_iter(names.iter().map(|name| format!(" + {name}"))));
        let floor = step.locals.iter().map(Vec::len).max().unwrap() + 1;
        step.lines.push(format!("me.numbers = {floor}{numbers}\nme.vectors = vector({floor}, 0){vectors}"));
        step.lines.join("\n")
    }

    fn fill(&mut self, pattern: &str) -> String {
        self.scope.fill(self.dice, pattern, 2)
    }

    fn member(&self, members: Members, name: &str) -> Scope {
        let mut scope = self.scope.with(match members {
            Members::Agents => self.outline.agent(name),
            Members::Discs | Members::Walls => Leaves::default(),
        });
        scope.learn(0, &format!("tanh({name}.distance / 3)"));
        scope.learn(0, &format!("weigh({name})"));
        scope.learn(1, &format!("{name}.direction"));
        scope.learn(1, &format!("limit({name}.offset / 3, 1)"));
        if members != Members::Walls {
            scope.learn(0, &format!("{name}.radius"));
        }
        scope
    }

    fn helpers(&mut self) {
        let own = self.scope.with(leaves(&["x"], &["w"], &[]));
        let bend = "def bend(x, w):\n    if ?:\n        return #\n    x = #\n    return (x + w.y) / 2";
        let own_of_weigh = self.scope.with(leaves(&["exp(-other.distance)"], &["other.direction"], &[]));
        self.lines.push(own.fill(self.dice, bend, 1));
        self.lines.push(own_of_weigh.fill(self.dice, "def weigh(other):\n    return #", 1));
        self.scope.learn(0, "bend(#, @)");
    }

    /// Names a new number (0) or vector (1). Later lines may read it once it is [`Self::assigned`].
    fn local(&self, kind: usize) -> String {
        format!("{}{}", ["n", "v"][kind], self.locals[kind].len())
    }

    fn assigned(&mut self, kind: usize, line: String) {
        let name = self.local(kind);
        self.lines.push(line);
        self.scope.learn(kind, &name);
        self.locals[kind].push(name);
    }

    fn look(&mut self) {
        let scope = Scope::of_parameters(crate::space::Dimensions::Two).with(leaves(
            &["(e.angle / 4)", "e.side"],
            &["e.direction"],
            &[],
        ));
        for (kind, pattern) in [
            (0, "tanh(0.1 * sum((# + e.side * sin(e.angle)) / 2 for e in edges(OF)))"),
            (1, "mean((@ + e.direction) / 2 for e in edges(OF) if ?)"),
            (0, "(covered(OF) + tanh(len(edges(OF)) / 10)) / 2"),
        ] {
            let of = self.dice.pick(&["", "", "of=\"s0\"", "of=\"obstacles\""]);
            let formula = scope.fill(self.dice, &pattern.replace("OF", of), 1);
            self.assigned(kind, format!("{} = {formula}", self.local(kind)));
        }
    }

    fn search(&mut self, nearest: Option<&str>) -> (String, Members) {
        let last = self.outline.species - 1;
        let (of, members) = match self.dice.pick(&[0, 0, 0, 0, 1, 1, 2, 2, 3, 4, 5]) {
            0 => (None, Members::Agents),
            1 => (Some(format!("\"s{last}\"")), Members::Agents),
            2 => (Some(format!("[\"s0\", \"s{last}\"]")), Members::Agents),
            3 => (Some("\"obstacles\"".to_owned()), Members::Discs),
            4 => (Some("\"food\"".to_owned()), Members::Discs),
            _ => (Some("\"walls\"".to_owned()), Members::Walls),
        };
        let nearest = nearest.or(chance(self.dice, 0.3).then(|| self.dice.pick(&["1", "few", "7", "12", "32"])));
        let ranges = ["1.4", "3 * gain", "2.1 + #", "0.5 + 2 * #", if nearest.is_some() { "inf" } else { "4.3" }];
        let mut keys = Vec::from_iter(of.map(|of| format!("of={of}")));
        keys.extend(nearest.map(|count| format!("nearest={count}")));
        for (key, odds, values) in [
            ("range", 0.6, &ranges[..]),
            ("beyond", 0.25, &["0.6", "0.8 + 0.5 * #"]),
            ("angle", 0.35, &["100", "360", "200 + 90 * #", "300 + 150 * #"]),
        ] {
            if chance(self.dice, odds) {
                let pattern = self.dice.pick(values);
                keys.push(format!("{key}={}", self.scope.fill(self.dice, pattern, 1)));
            }
        }
        (format!("neighbours({})", keys.join(", ")), members)
    }

    fn largest(&mut self, count: &str, (source, members): (String, Members)) -> (String, Members) {
        // Whole keys tie exactly, and the others never nearly do.
        let ties = if members == Members::Agents { "(o.id + $) % 3" } else { "0" };
        let key = self.dice.pick(&["0.2 * # + o.distance", "0.2 * # - o.distance", "random()", ties]);
        let key = self.member(members, "o").fill(self.dice, key, 1);
        (format!("nlargest({count}, {source}, key=lambda o: {key})"), members)
    }

    fn selection(&mut self) -> (String, Members) {
        let reuses = !self.selections.is_empty() && chance(self.dice, 0.5);
        let mut selection = if reuses { one_of(self.dice, &self.selections).clone() } else { self.search(None) };
        while chance(self.dice, 0.3) {
            if chance(self.dice, 0.5) {
                let count = self.dice.pick(&["1", "few", "8"]);
                selection = self.largest(count, selection);
            } else {
                let test = self.member(selection.1, "o").fill(self.dice, "?", 1);
                selection.0 = format!("[o for o in {} if {test}]", selection.0);
            }
        }
        selection
    }

    fn reduction(&mut self, kind: usize) -> String {
        let numbers = [
            "tanh(0.2 * sum(X FOR))",
            "mean([X FOR])",
            "min((X FOR), default=D)",
            "max((X FOR), default=D)",
            "any(X > 0.2 + ^ and ? FOR)",
            "all(X < 0.2 + ^ or ? FOR)",
            "tanh(len([o FOR]) / 5)",
        ];
        let pattern = self.dice.pick([&numbers[..], &["limit(0.2 * sum(X FOR), 1)", "mean(X FOR)"]][kind]);
        let ((source, members), filter) = (self.selection(), self.dice.pick(&["", "", " if ?"]));
        let member = self.member(members, "o");
        let pattern =
            pattern.replace('X', &member.latest(self.dice, kind)).replace("FOR", &format!("for o in S{filter}"));
        let formula = member.fill(self.dice, &pattern, 2);
        formula.replace('D', &self.fill("#")).replace('S', &source)
    }

    fn action(&mut self) -> String {
        let pattern = if chance(self.dice, 0.5) { self.outline.store(self.dice) } else { self.dice.pick(&MOVES) };
        self.fill(pattern)
    }

    fn statement(&mut self) {
        let (kind, kept) = (self.dice.pick(&[0, 0, 1]), format!("chosen{}", self.lines.len()));
        let (name, hole) = (self.local(kind), ["#", "@"][kind]);
        match self.dice.pick(&[0, 0, 0, 1, 2, 2, 3, 4, 5]) {
            0 => {
                let line = format!("{name} = {}", self.reduction(kind));
                self.assigned(kind, line);
            }
            1 => {
                let (selection, members) = self.selection();
                self.lines.push(format!("{kept} = {selection}\n{kept}_count = len({kept})"));
                self.scope.learn(2, &format!("{kept}_count"));
                self.selections.push((kept, members));
                return self.statement();
            }
            2 => {
                let (reduction, first, second) = (self.reduction(kind), self.action(), self.action());
                let arms = format!(
                    "if ?:\n    {name} = {reduction}\n    {first}\nelif ?:\n    {name} = {hole}\nelse:\n    {second}\n    {name} = {hole}"
                );
                let line = self.fill(&arms);
                self.assigned(kind, line);
            }
            3 => {
                let (selection, members) = if chance(self.dice, 0.5) {
                    self.search(Some("1"))
                } else {
                    let source = self.selection();
                    self.largest("1", source)
                };
                let member = self.member(members, &format!("{kept}_one"));
                let pattern = member.latest(self.dice, kind);
                let of_it = member.fill(self.dice, &pattern, 2);
                let line = self.fill(&format!(
                    "{kept} = {selection}\n{name} = {hole}\nif {kept}:\n    {kept}_one = {kept}[0]\n    {name} = {of_it}"
                ));
                self.assigned(kind, line);
            }
            4 => {
                let line = self.scope.fill(self.dice, &format!("{name} = {hole}\n{name} += {hole}\n{name} /= 2"), 3);
                self.assigned(kind, line);
            }
            _ => {
                let call = self.dice.pick(&["die()", "die(by=me.id + $ % 3)"]);
                let line = self.fill(&format!("if random() < 0.05 or ? and random() < 0.2:\n    {call}"));
                self.lines.push(line);
            }
        }
        if chance(self.dice, 0.6) {
            let line = self.action();
            self.lines.push(line);
        }
    }
}
