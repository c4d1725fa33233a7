//! Mistakes in code, and where their carets go.

use crate::scenario::settings::{OwnSetting, RuleSetting, Setting};
use crate::scenario::{Model, Scenario, keys};
use crate::words::Named;

const WORLD: &str = "world = { boundary = 'walls', size = [9, 9] }
parameters = { k = 2, row = [1, 2, 3], table = [[1, 2], [3, 4]], rise = '1 + t' }
species.hawk = { count = 1, setup = 'me.hunger = 0' }
[species.boid]
count = 5
respawn = true
";
const SETUP: &str = "setup = 'me.a = me.id; me.v = me.heading'\n";

pub fn model(text: &str) -> Result<Model, String> {
    Scenario::from_toml("flock.toml", text).and_then(|scenario| scenario.model()).map_err(|error| error.to_string())
}

pub fn with_step(code: &str) -> String {
    format!("{WORLD}{SETUP}step = '''\n{code}\n'''\n")
}

/// The text that the carets are under.
fn marked(message: &str) -> String {
    let lines = Vec::from_iter(message.lines());
    let carets =
        lines.iter().position(|line| line.trim_start().starts_with('|') && line.ends_with('^')).expect(message);
    lines[carets - 1]
        .chars()
        .zip(lines[carets].chars())
        .filter(|(_, mark)| *mark == '^')
        .map(|(letter, _)| letter)
        .collect()
}

fn assert_refused(text: &str, place: &str, words: &str) {
    let message = model(text).expect_err(text);
    assert!(marked(&message) == place && message.contains(words), "{text}\n{message}");
}

#[test]
fn each_mistake_in_a_step_gets_its_caret_and_its_fix() {
    for (code, place, words) in [
        ("x = me.sped", "sped", "did you mean `speed`?"),
        ("x = rsie", "rsie", "did you mean `rise`?"),
        ("x = speed", "speed", "`me.speed`"),
        ("x = sqr(2)", "sqr", "did you mean `sqrt`?"),
        ("x = sin(me.heading)", "me.heading", "a vector, where a number is needed"),
        ("me.heading = 1", "1", "a number, where a vector is needed"),
        ("x = me.v + 1", "+", "cannot join"),
        ("x = me.v * me.v", "*", "`dot(a, b)`"),
        ("if me.v:\n  pass", "me.v", "no condition"),
        ("x = k²", "²", "`**`"),
        ("x = log10(k)", "log10", "log(x) / log(10)"),
        ("x = round(k, 2)", "2", "round(100 * x) / 100"),
        ("me.heading += 1", "+=", "`rotate`"),
        ("x = sum(o.species for o in neighbours())", "species", "of="),
        ("x = later(1)", "later", "`def` above"),
        ("x = 2 ^ 3", "^", "`**`"),
        ("for o in neighbours():\n  pass", "for", "sum over neighbours"),
        ("while True:\n  pass", "while", "no `while` loop"),
        ("import math", "import", "built in"),
        ("x = np.sin(1)", "np.", "leave out `np.`"),
        ("x = math.pi", "math.", "leave out `math.`"),
        ("if me.a = 1:\n  pass", "=", "`==`"),
        ("x = (1 +\ny = 2", "(", "never closed"),
        ("x = 1\n  y = 2", "y", "indented"),
        ("if k:\n\tx = 1\n    y = 2", "y", "tabs"),
        ("x = 1 − 2", "−", "keyboard"),
        ("if k:\n  x = 1\ny = x", "x", "every path"),
        ("x = 1\nx = me.v", "x", "a number above"),
        ("x = 1 if k else me.v", "1 if k else me.v", "one type"),
        ("k = 1", "k", "hide a parameter"),
        ("length = 1", "length", "hide a built-in"),
        ("me.b = 1", "b", "in `setup`"),
        ("me.id = 1", "me.id", "read only"),
        ("me.v.x = 1", "me.v.x", "whole"),
        ("x = me.v.z", "z", "2 dimensions"),
        ("x = me.energy", "energy", "stamina"),
        ("x = parent.a", "parent", "`inherit`"),
        ("x = row[3]", "3", "from 0 to 2"),
        ("x = table[0]", "table[0]", "pick an entry"),
        ("x = sum(o.position for o in neighbours())", "position", "use `offset`"),
        ("x = sum(o.a for o in neighbours(of=['boid', 'hawk']))", "a", "`hawk` has no `a`"),
        ("x = sum(o.radius for o in neighbours(of='walls'))", "radius", "a wall has no"),
        ("x = sum(o.speed for o in neighbours(of='obstacles'))", "speed", "a disc has no"),
        ("x = len(neighbours(of='hwak'))", "'hwak'", "did you mean `hawk`?"),
        ("x = len(neighbours(nearest=rise))", "rise", "fixed for the run"),
        ("x = len(neighbours(nearest=33))", "33", "limit of 32"),
        ("x = len(nlargest(9, neighbours(), key=lambda o: o.a))", "9", "limit of 8"),
        ("x = min(o.a for o in neighbours())", "min", "`default`"),
        ("s = neighbours()\nx = sum(len(s) for o in s)", "len(s)", "earlier line"),
        ("x = neighbours()[0].a", "neighbours()", "`nearest=1`"),
        ("if k:\n  s = neighbours()", "s", "above the `if`"),
        ("o = neighbours(nearest=1)[0]\no.a = 1", "o.a", "no agent writes"),
        ("x = sum(e.side * me.a for e in edges())", "me", "only the edge"),
        ("y = 1\nx = sum(y for e in edges())", "y", "only the edge"),
        ("x = any(e.side for e in edges())", "any", "only `len`"),
        ("def f(x):\n  return f(x)\ny = f(1)", "f", "call itself"),
        ("def f(x):\n  if x:\n    return 1", "f", "every path"),
        ("def f(x):\n  me.a = x\n  return 1\ny = f(1)", "me.a", "its own locals"),
        ("y = 1\ndef f():\n  y += 1\n  return y\nz = f()", "y", "no value yet"),
        ("def f():\n  return o.a\nx = sum(f() for o in neighbours())", "o", "not a known name"),
        ("rotate(me.heading, 1)", "rotate(me.heading, 1)", "assign it"),
    ] {
        assert_refused(&with_step(code), place, words);
    }
}

#[test]
fn each_place_allows_only_its_own_names() {
    for (line, place, words) in [
        ("radius = '2 * rise'", "rise", "follows `t`"),
        ("radius = 'me.age'", "me", "fixed for the run"),
        ("start.box = [[0, 0], [1, '1 + kk']]", "kk", "did you mean `k`?"),
        ("rules.cohesion.power = 't'", "t", "fixed for the run"),
        ("rules.cohesion.weight = 'random()'", "random", "a random draw"),
        ("sight.range = 'len(neighbours())'", "neighbours", "`setup` or `step`"),
        ("motion.mass = 'me.force.x'", "force", "cannot use `force`"),
        ("setup = 'me.a = len(neighbours())'", "neighbours", "move it to `step`"),
        ("setup = 'die()'", "die", "move it to `step`"),
        ("setup = 'if me.id: me.a = 1'", "a", "every path"),
        ("setup = 'me.by = 1'", "by", "already have a column"),
        ("setup = 'me.pair_distance = 1'", "pair_distance", "already have a column"),
        ("setup = 'me.w = me.heading; me.w_x = 1'", "w", "`w_x`"),
        ("setup = 'me.hunger = me.heading'", "hunger", "another species"),
        ("inherit = 'me.a = 1'", "a", "in `setup`"),
    ] {
        assert_refused(&format!("{WORLD}{line}\n"), place, words);
    }
    for (old, new, words) in [
        ("k = 2", "k = 'rise'", "define it above"),
        ("k = 2", "size = 2", "hide a built-in"),
        ("k = 2", "count = 't'", "already have"),
        ("[3, 4]]", "[3]]", "as long as the first row"),
        ("k = 2", "k = '0 / 0'", "cannot be NaN"),
        ("respawn = true", "inherit = 'pass'", "add `respawn = true`"),
        ("'walls', size = [9, 9] }", "'walls', size = [9, 9] }\noutput.colour = 'hungr'", "did you mean `hunger`?"),
    ] {
        let message = model(&WORLD.replace(old, new)).expect_err(new);
        assert!(message.contains(words) && message.contains("flock.toml:"), "{message}");
    }
}

#[test]
fn the_caret_follows_the_spelling_of_the_string() {
    for step in [
        r#""x = len(neighbours(of=\"hawk\"))\n\u00e9 = \U00000031 + oops""#,
        "\"\"\"\r\nx = 1 # é\r\nif x:\r\n\ty = 2 + \\\r\n   \r\n  oops\r\n\"\"\"",
        "'''\r\n    x = 1 + \\\r\n  2\r\n    y = oops'''",
        "'é = oops'",
    ] {
        assert_refused(&format!("{WORLD}step = {step}\n"), "oops", "not a known name");
    }
    let mut scenario = Scenario::from_toml("flock.toml", WORLD).unwrap();
    let message = scenario.set("species.boid.step", "x = 1 + oops").unwrap().check().unwrap_err().to_string();
    assert!(marked(&message) == "oops" && message.contains("the override species.boid.step"), "{message}");
}

#[test]
fn a_misspelt_parameter_cannot_be_set_but_a_new_one_can() {
    let mut scenario = Scenario::from_toml("flock.toml", WORLD).unwrap();
    let message = scenario.set("parameters.rsie", 1).unwrap().check().unwrap_err().to_string();
    assert!(message.contains("did you mean `rise`?"), "{message}");
    assert_eq!(scenario.set("species.boid.radius", "rsie / 4").unwrap().model().unwrap().species[1].radius, 0.25);
}

#[test]
fn each_limit_is_exact() {
    let repeated = |count: usize, line: &dyn Fn(usize) -> String| String::from_iter((0..count).map(line));
    let cases: [(usize, &dyn Fn(usize) -> String); 9] = [
        (50, &|n| with_step(&format!("x = {}1{}", "(".repeat(n), ")".repeat(n)))),
        (50, &|n| with_step(&format!("x = {}1{}", "1 + 2 * abs(".repeat(n), ")".repeat(n)))),
        (50, &|n| {
            with_step(&(repeated(n, &|depth| format!("{}if k:\n", " ".repeat(depth))) + &" ".repeat(n) + "pass"))
        }),
        (32, &|n| with_step(&"x = len(neighbours())\n".repeat(n))),
        (10_000, &|n| with_step(&format!("x = 1{}", "+1".repeat(n)))),
        (65_535, &|n| with_step(&"#".repeat(n))),
        (16, &|n| format!("{WORLD}setup = '{}'", repeated(n, &|index| format!("me.v{index} = me.heading;")))),
        (1015, &|n| WORLD.replace("k = 2", &format!("k = 2, long = [{}]", "1, ".repeat(n)))),
        (16_777_216, &|n| with_step("").replace("count = 5", &format!("count = {n}"))),
    ];
    for (most, text) in cases {
        assert_eq!(model(&text(most)).err(), None);
        assert!(model(&text(most + 1)).expect_err("it is over").contains("limit"), "{most}");
    }
}

#[test]
fn what_would_grow_without_bound_is_refused() {
    let helpers = |body: &str, count| {
        let each = (1..count).map(|n| format!("def f{n}(x): return {}\n", body.replace('f', &format!("f{}", n - 1))));
        format!("def f0(x): return x\n{}y = f{}(1)", String::from_iter(each), count - 1)
    };
    let runs =
        ["-", "not ", "2 ** ", "1 if k else ", "lambda o: ", "1 < "].map(|run| format!("x = {}1", run.repeat(5000)));
    let others = [
        format!("x = me{}", ".v".repeat(30_000)),
        format!("x = {}", "[".repeat(30_000) + &"]".repeat(30_000)),
        format!("if k: pass\n{}", "elif k: pass\n".repeat(4000)),
        helpers("f(f(x))", 40),
        helpers("f(x)", 2000),
        helpers(&format!("{}f(x)", "-".repeat(45)), 45),
        format!("def f(x):\n{} return 0\ny = f(1)", " if x:\n  if k: return 1\n  x = x + 1\n".repeat(40)),
        format!(
            "a = b = neighbours(nearest=1)[0]\n{}x = a.a",
            "if k: c = a; a = b; b = c\nif k: b = neighbours(nearest=1)[0]\n".repeat(30)
        ),
    ];
    for code in runs.into_iter().chain(others) {
        assert!(model(&with_step(&code)).expect_err(&code).contains("limit"), "{code:.80}");
    }
    // Guards that only return add to the code, and do not double it.
    model(&with_step(&format!("def f(x):\n{} return 0\ny = f(1)", " if x:\n  if k: return 1\n".repeat(40)))).unwrap();
}

#[test]
fn a_parameter_is_in_the_tree_only_where_it_sets_a_count() {
    let code = |k: &str, step| model(&with_step(step).replace("k = 2", k)).unwrap().species.remove(1).code;
    let plain = "me.a = k * row[k - 2] + len(neighbours(range=k))";
    assert_eq!(code("k = 2", plain), code("k = 3", plain));
    assert_ne!(code("k = 2", "x = len(neighbours(nearest=k))"), code("k = 3", "x = len(neighbours(nearest=k))"));
}

#[test]
fn numbers_can_be_formulas_which_scale_and_have_no_sliders() {
    let text =
        WORLD.replace("count = 5", "count = '2.3 * k'\nsight.range = 'inf'").replace("[9, 9]", "['3 * row[-1]', 9]");
    let mut scenario = Scenario::from_toml("flock.toml", &text).unwrap();
    let paths = Vec::from_iter(scenario.tunables().unwrap().into_iter().map(|tunable| tunable.path.join(".")));
    let has = |path: &str| paths.contains(&path.to_owned());
    assert!(has("parameters.k") && has("parameters.table.1.0") && has("world.size.1"));
    assert!(!has("parameters.rise") && !has("world.size.0") && !has("species.boid.count"));
    let model = scenario.scale_to(24).unwrap().model().unwrap();
    assert_eq!((model.species[1].count, model.world.size.x, model.parameters.numbers[0]), (20, 18.0, 2.0));
}

#[test]
fn the_keys_that_may_vary_are_the_settings() {
    fn varying(keys: &[crate::scenario::key::Key]) -> usize {
        keys.iter().map(|key| usize::from(key.stand_in.is_some()) + varying(key.inner())).sum()
    }
    let of_rules = RuleSetting::ALL.iter().map(|&which| Setting::Rule(0, which));
    let settings = Vec::from_iter(OwnSetting::ALL.iter().copied().map(Setting::Own).chain(of_rules));
    assert!(settings.iter().all(|setting| setting.key().stand_in.is_some()));
    assert_eq!(varying(keys::ROOT), settings.len());
}
