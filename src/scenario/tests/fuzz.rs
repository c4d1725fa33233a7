//! Code with random changes.

use rand::rngs::ChaCha8Rng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use super::code::{model, with_step};
use crate::behaviour::tree::{Block, Operation, Search, Selection, Statement, Value};
use crate::behaviour::{Routine, Type};
use crate::engine::Processor;
use crate::engine::arena::Arena;
use crate::engine::start::initial_state;

/// What a back end relies on: each value is defined once, and is used only in its scope, and with its type.
struct Audit<'a> {
    routine: &'a Routine,
    in_scope: Vec<Value>,
}

impl Audit<'_> {
    fn kind(&self, value: Value) -> Type {
        assert!(self.in_scope.contains(&value), "{value:?} is out of scope");
        self.routine.values[value.0].kind
    }

    fn define(&mut self, value: Value) {
        assert!(!self.in_scope.contains(&value));
        self.in_scope.push(value);
    }

    fn inner(&mut self, reading: Option<usize>, block: &Block, results: &[Value]) {
        let before = self.in_scope.len();
        reading.into_iter().flat_map(|it| &self.routine.readings[it]).for_each(|&(_, value)| self.define(value));
        self.block(block);
        results.iter().for_each(|&value| _ = self.kind(value));
        self.in_scope.truncate(before);
    }

    fn selection(&mut self, selection: &Selection) {
        if let Search::Neighbours(it) = &self.routine.searches[selection.search] {
            [it.range, it.beyond, it.angle]
                .into_iter()
                .flatten()
                .for_each(|it| assert_eq!(self.kind(it), Type::Number));
        }
        for formula in selection.stages.iter().map(|&stage| self.routine.stages[stage].formula()) {
            self.inner(Some(formula.reading), &formula.body, &[formula.result]);
        }
    }

    fn block(&mut self, block: &Block) {
        let routine = self.routine;
        for statement in block {
            match statement {
                Statement::Let(value, operation) => {
                    match operation {
                        Operation::Apply(function, arguments) => {
                            assert_eq!(
                                Vec::from_iter(arguments.iter().map(|&it| self.kind(it))),
                                function.signature().0
                            );
                        }
                        Operation::Reduce(index) => {
                            self.selection(&routine.reductions[*index].selection);
                            let formula = routine.reductions[*index].fold.formula();
                            formula.inspect(|it| self.inner(Some(it.reading), &it.body, &[it.result]));
                        }
                        _ => {}
                    }
                    self.define(*value);
                }
                Statement::Branch(index) => {
                    let branch = &routine.branches[*index];
                    assert_eq!(self.kind(branch.condition), Type::Number);
                    for arm in 0..2 {
                        self.inner(
                            None,
                            &branch.arms[arm],
                            &Vec::from_iter(branch.merges.iter().map(|it| it.from[arm])),
                        );
                    }
                    branch.merges.iter().for_each(|merge| self.define(merge.value));
                }
                Statement::Pick(index) => {
                    self.selection(&routine.picks[*index].selection);
                    routine.readings[routine.picks[*index].reading].iter().for_each(|&(_, value)| self.define(value));
                }
                Statement::Store(_, value) | Statement::Note(_, value) => _ = self.kind(*value),
                Statement::Die { by } => by.iter().for_each(|&by| _ = self.kind(by)),
            }
        }
    }
}

const SOUND: &str = "def f ( o , x ) : ¶ → if x > 1 : ¶ → → if o . a : return x ¶ → → x += o . distance ¶ → return x * k ¶ \
    s = neighbours ( range = rise + me . a , angle = 200 ) ¶ u = [ o for o in s if o . a != me . a ] ¶ \
    w = nlargest ( 1 , u , key = lambda o : f ( o , random ( ) ) ) ¶ n = neighbours ( nearest = 1 ) ¶ x = y = 0 ¶ \
    if w and n : ¶ → if 0 < me . a <= 2 : p = w [ 0 ] ¶ → else : p = n [ 0 ] ¶ → x = f ( p , 2 ) + p . v . x ¶ \
    elif not s : ¶ → die ( by = me . id ) ¶ y = max ( ( o . speed - x for o in u ) , default = table [ 1 ] [ - 1 ] ) ¶ \
    me . v = mean ( e . direction * e . side for e in edges ( ) ) + unit ( me . v ) * covered ( ) ¶ \
    me . force = limit ( sum ( o . offset * f ( o , y ) for o in s if x or y ) , 1 ) if y else - me . velocity ¶ \
    me . a = row [ me . id % 3 ] ** 2 // 1 ¶";

/// Sound code with a few of its words changed, which reaches far more of the checker than noise would.
#[test]
fn no_code_panics_and_what_is_accepted_is_sound_and_runs() {
    let (mut generator, mut accepted) = (ChaCha8Rng::seed_from_u64(1), 0);
    let sound = Vec::from_iter(SOUND.split(' '));
    let strays =
        ["\r", "\t", "\\", "'", "\"", "é", "\u{a0}", "#", "1e999", ".5", "0", "inf", "t", "size", "parent", "len", ";"];
    let rounds = std::env::var("VOLERY_CASES").map_or(20_000, |cases| 100 * cases.parse::<usize>().unwrap());
    for round in 0..rounds {
        let mut words = sound.clone();
        for _ in 0..round.min(generator.random_range(1..=2)) {
            let [at, from] = [(); 2].map(|()| generator.random_range(0..words.len().min(sound.len())));
            let is_alike =
                |other: &&str| other.starts_with(char::is_alphanumeric) == words[at].starts_with(char::is_alphanumeric);
            match generator.random_range(0..8) {
                0 => drop(words.drain(at..words.len().min(at + from % 6))),
                1 => drop(words.splice(at..at, sound[from..].iter().take(at % 9).copied())),
                2 => words[at] = strays.choose(&mut generator).unwrap(),
                _ => words[at] = sound[from..].iter().copied().find(is_alike).unwrap_or("1"),
            }
        }
        let code = words.join(" ").replace("¶ ", "\n").replace('¶', "\n").replace("→ ", "  ");
        let model = match model(&with_step(&code)) {
            Ok(model) => model,
            Err(message) => {
                assert!(
                    round > 0 && message.contains("flock.toml:") && message.contains("help: "),
                    "{code}\n{message}"
                );
                continue;
            }
        };
        accepted += 1;
        let routine = model.species[1].code.step.as_ref().unwrap();
        Audit { routine, in_scope: Vec::new() }.block(&routine.body);
        let arena = Arena::of(model);
        let state = initial_state(&arena, None).unwrap();
        if let Err(error) = Processor::Reference.load(arena, state).unwrap().advance(2, &mut Vec::new()) {
            assert!(round > 0 && error.to_string().starts_with("in step"), "{code}\n{error}");
        }
    }
    assert!(accepted > rounds / 50, "{accepted}");
}
