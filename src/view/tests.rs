use glam::DVec2;
use pollster::block_on;
use std::time::{Duration, Instant};

use super::clock::Clock;
use super::draft::Draft;
use super::history::as_csv;
use super::lab::{Lure, Pick, Subject, Update, Worker};
use super::pane::{Matter, Pane};
use super::session::{Question, Session};
use super::sliders::Slider;
use crate::engine::tests::all_engines;
use crate::engine::{DrawSource, Processor};
use crate::render::{Angles, Camera};
use crate::scenario::BUILT_IN_GROUPS;
use crate::space::Vector;
use crate::{Backend, Scenario, Simulation};

/// A session with no screen, whose orders are obeyed at once.
struct Desk {
    session: Session,
    worker: Worker,
}

impl Desk {
    fn new(processor: &Processor, scenarios: &[&Scenario]) -> Self {
        let pane = |scenario: &&Scenario| Pane::new(Matter::of(Subject::Live((*scenario).clone())).unwrap(), None);
        let mut session = Session::new(String::new(), scenarios.iter().map(pane).collect());
        session.clock.is_paused = true;
        let mut desk = Self { session, worker: Worker::new(Backend { processor: processor.clone() }) };
        desk.settle();
        desk
    }

    fn on_cpu(scenario: &Scenario) -> Self {
        Self::new(&all_engines()[1], &[scenario])
    }

    fn settle(&mut self) -> &Update {
        while let Some(order) = self.session.next_order() {
            self.session.take_report(block_on(self.worker.obey(order)).unwrap());
        }
        &self.session.pane().latest
    }

    fn step(&mut self, steps: u64) -> &Update {
        (0..steps).for_each(|_| self.session.step_once());
        self.settle()
    }

    fn pick(&mut self, pick: Pick) -> Option<u32> {
        self.session.pane().wish.pick = Some(pick);
        self.settle().followed.as_ref().map(|bird| bird.agent.id)
    }

    fn draft(&mut self) -> &mut Draft {
        self.session.pane().draft_mut().unwrap()
    }

    fn set(&mut self, key: &str, value: impl ToString) -> &Update {
        self.draft().change(|scenario| scenario.set(key, value).map(drop)).unwrap();
        self.settle()
    }

    fn place_of_followed(&mut self) -> Vector {
        self.settle().followed.as_ref().unwrap().agent.position
    }
}

fn slider(draft: &Draft, key: &str) -> Slider {
    draft.sliders.iter().find(|slider| slider.path().join(".") == key).unwrap().clone()
}

#[test]
fn simulated_time_ignores_the_refresh_rate() {
    for frames in [24, 60, 144, 1000] {
        let start = Instant::now();
        let (mut clock, mut steps) = (Clock::new(50.0, false, start), 0);
        for frame in 1..=10 * frames {
            let due = clock.due(start + Duration::from_secs(frame) / frames as u32);
            clock.pay(due);
            steps += due;
        }
        assert!((499..=500).contains(&steps), "{steps} at {frames}");
    }
}

#[test]
fn the_flock_lives_through_edits_and_answers_the_pointer() {
    for processor in &all_engines()[1..] {
        let mut desk = Desk::new(processor, &[Scenario::built_in("benchmark").unwrap().scale_to(2000).unwrap()]);
        let is_on_device = matches!(desk.step(1).birds, DrawSource::Device(_));
        assert_eq!(is_on_device, matches!(processor, Processor::Gpu(_)), "on a GPU no agent is copied to be drawn");
        let at = Vector::new(9.0, 9.0, 0.0);
        desk.pick(Pick::Near(at, 1.0));
        let place = desk.place_of_followed();
        assert!(place.distance(at) < 0.8);
        desk.session.furniture.charts.insert("pair_distance_mean".to_owned(), true);
        desk.settle();
        let history = &desk.session.pane().history;
        let pair_distance = history.row_at(1).unwrap().figure(0, history.column("pair_distance_mean")).unwrap();
        assert!((pair_distance / 17.72 - 0.5214).abs() < 0.03);

        for (key, value, count) in
            [("rules.cohesion.weight", 0.01, 2000), ("rules.separation.power", -1.0, 2000), ("count", 2500.0, 2500)]
        {
            let update = desk.set(&format!("species.boid.{key}"), value);
            assert_eq!((update.step, &update.population), (1, &vec![count]), "{key}");
            assert_eq!(desk.place_of_followed(), place, "{key}");
        }

        desk.session.pane().wish.lure = Some(Lure { at, radius: 4.0, sign: -1.0 });
        desk.step(60);
        assert_eq!(desk.pick(Pick::Near(at, 1.5)), None, "the pointer clears a hole");
    }
}

/// Seen from +x, the first is behind the second, and the third is to their right.
const THREE_BIRDS: &str = "world = { boundary = 'walls', size = [20, 20, 20] }
    [species.bird]
    count = 3
    setup = '''me.position = vector(4 + 6 * me.id, 15 if me.id == 2 else 10, 10)
me.home = me.position'''
    start.speed = 0";

#[test]
fn a_click_in_3d_picks_the_front_bird_under_the_pointer() {
    let scenario = Scenario::from_toml("three", THREE_BIRDS).unwrap();
    for processor in all_engines() {
        let mut desk = Desk::new(&processor, &[&scenario]);
        let mut picked = |azimuth, pointer| {
            let angles = Angles { azimuth, elevation: 0.0 };
            let camera = Camera::framing(&scenario.model().unwrap(), &[], DVec2::splat(800.0), angles);
            desk.pick(Pick::Seen { camera, pointer, reach: 60.0 })
        };
        let (right, above) = (DVec2::new(140.0, 0.0), DVec2::new(0.0, -140.0));
        assert_eq!([DVec2::ZERO, right, -right, above].map(|at| picked(0.0, at)), [Some(1), Some(2), None, None]);
        assert_eq!([DVec2::ZERO, -right].map(|at| picked(180.0, at)), [Some(0), Some(2)]);
    }
}

#[test]
fn a_3d_flock_lives_through_a_taller_world_and_starts_afresh_in_a_plane() {
    let mut desk = Desk::on_cpu(&Scenario::from_toml("three", THREE_BIRDS).unwrap());
    desk.session.pane().follow(Some(2));
    desk.step(2);
    let height = slider(desk.draft(), "world.size.2");
    desk.draft().slide(&height, 40.0, false).unwrap();
    let bird = &desk.settle().followed.as_ref().unwrap().agent;
    assert_eq!((bird.position, &bird.traits[1..]), (Vector::new(16.0, 15.0, 20.0), &[16.0, 15.0, 10.0][..]));

    desk.draft().replace_text(Scenario::built_in("roost").unwrap().to_toml());
    assert_eq!(desk.step(0).step, 0);
    assert_eq!((desk.step(1).step, &desk.session.pane().problem), (1, &None));
}

#[test]
fn every_slider_of_every_built_in_goes_to_both_ends_and_leaves_no_error() {
    for name in Scenario::built_in_names() {
        let mut scenario = Scenario::built_in(name).unwrap();
        let mut draft = Draft::new(scenario.clone()).unwrap();
        let mut moves = Vec::new();
        for (slider, is_high) in draft.sliders.clone().iter().flat_map(|it| [(it, false), (it, true)]) {
            let (key, end) =
                (slider.path().join("."), *if is_high { slider.range.end() } else { slider.range.start() });
            let is_refused = draft.slide(slider, end, true).is_err();
            assert!(draft.takes_controls() && draft.scenario.check().is_ok(), "{name}: {key} = {end}");
            assert_eq!(self::slider(&draft, &key).tunable.value == end, !is_refused, "{name}: {key} = {end}");
            draft.reset();
            moves.push((key, is_high));
        }
        assert!(moves.len() > 10, "{name}");

        // The same moves under a living flock, which is kept small.
        if draft.model.agent_count() > 200 {
            scenario.scale_to(200).unwrap();
        }
        let mut desk = Desk::on_cpu(&scenario);
        for (key, is_high) in moves {
            let slider = slider(desk.draft(), &key);
            let end = *if is_high { slider.range.end() } else { slider.range.start() };
            desk.session.edit(|draft| draft.slide(&slider, end, true));
            desk.step(1);
            let before = desk.settle().step;
            assert_eq!((desk.step(1).step, &desk.session.pane().problem), (before + 1, &None), "{name}: {key} = {end}");
            desk.draft().reset();
            desk.session.restart();
            desk.settle();
        }
    }
}

#[test]
fn a_drag_stops_where_the_scenario_does_and_a_typed_value_springs_back() {
    let mut draft = Draft::new(Scenario::built_in("predation").unwrap()).unwrap();
    let key = "species.boid.motion.max_speed";
    assert!(draft.slide(&slider(&draft, key), 3.0, false).is_err());
    assert_eq!((slider(&draft, key).tunable.value, draft.can_undo()), (150.0, false));
    draft.slide(&slider(&draft, key), 100.0, true).unwrap();
    assert!(draft.slide(&slider(&draft, key), 3.0, true).is_err());
    assert!((25.0..25.2).contains(&slider(&draft, key).tunable.value));
    draft.undo();
    assert_eq!(draft.text, draft.first_text, "one drag is one undo");

    let mut draft = Draft::new(Scenario::built_in("encounter-radius").unwrap()).unwrap();
    let count = slider(&draft, "species.boid.count");
    draft.slide(&count, 7.0, true).unwrap();
    assert_eq!(draft.model.species[0].count, 7);
}

#[test]
fn edits_that_spring_back_with_a_slider_can_be_had_again() {
    let mut draft = Draft::new(Scenario::built_in("predation").unwrap()).unwrap();
    draft.slide(&slider(&draft, "species.boid.motion.max_speed"), 100.0, false).unwrap();
    draft.change(|scenario| scenario.set("obstacles.count", 9).map(drop)).unwrap();
    assert!(draft.spring_back() && draft.model.obstacles.total() == 4);
    draft.undo();
    assert_eq!(draft.model.obstacles.total(), 9);
}

#[test]
fn the_pointer_moves_a_species_that_has_as_many_rules_as_it_may() {
    let rules = (0..crate::limits::RULES).map(|rule| format!("r{rule} = {{ kind = 'cohesion', weight = 1 }}\n"));
    let text = "world = { boundary = 'torus', size = [20, 20] }\n[species.a]\ncount = 1\nmotion.max_speed = 1
        start = { box = [[5, 5], [5, 5]], speed = 0 }\n[species.a.rules]\n";
    let mut desk = Desk::on_cpu(&Scenario::from_toml("full", &(text.to_owned() + &String::from_iter(rules))).unwrap());
    desk.session.pane().follow(Some(0));
    desk.session.pane().wish.lure = Some(Lure { at: Vector::new(4.0, 5.0, 0.0), radius: 4.0, sign: -1.0 });
    desk.step(2);
    assert!(desk.place_of_followed().x > 5.0);
}

#[test]
fn species_that_change_places_in_the_file_keep_their_agents() {
    let species = |name: &str, at: u32| {
        format!("species.{name} = {{ count = 1, start = {{ box = [[{at}, 1], [{at}, 1]], speed = 0 }} }}\n")
    };
    let scenario = |both: [String; 2]| {
        Scenario::from_toml("two", &(both.concat() + "world = { boundary = 'torus', size = [20, 20] }")).unwrap()
    };
    let mut desk = Desk::on_cpu(&scenario([species("a", 1), species("b", 9)]));
    desk.session.reload(0, Ok(scenario([species("b", 9), species("a", 1)])), true);
    desk.settle();
    desk.pick(Pick::Near(Vector::new(1.0, 1.0, 0.0), 1.0));
    assert_eq!(desk.settle().followed.as_ref().unwrap().agent.species(), 1);
}

#[test]
fn a_new_seed_goes_to_both_sides_or_to_neither() {
    let scenario = Scenario::built_in("vicsek").unwrap();
    let mut desk = Desk::new(&all_engines()[1], &[&scenario, &scenario]);
    let second = desk.session.panes[1].draft_mut().unwrap();
    let before = std::mem::replace(&mut second.text, "nonsense".to_owned());
    second.note_typing(before.clone());
    desk.session.reseed(77);
    assert_eq!(desk.session.panes[0].draft_mut().unwrap().text, before);
}

#[test]
fn the_picker_has_every_built_in_once() {
    let mut listed = Vec::from_iter(BUILT_IN_GROUPS.iter().flat_map(|(_, names)| names.iter().copied()));
    let mut all = Vec::from_iter(Scenario::built_in_names());
    [&mut listed, &mut all].into_iter().for_each(|names| names.sort());
    assert_eq!(listed, all);
}

#[test]
fn the_graphs_are_of_what_a_scenario_is_about() {
    for (name, column) in [("encounter-radius", "groups"), ("vision-mill", "milling"), ("survival", "energy_mean")] {
        let mut desk = Desk::on_cpu(&Scenario::built_in(name).unwrap());
        desk.step(3);
        assert!(desk.session.charts().iter().any(|(chart, is_shown)| chart.column == column && *is_shown), "{name}");
        let history = &desk.session.pane().history;
        assert!(history.row_at(3).unwrap().figure(0, history.column(column)).is_some(), "{name}");
    }
}

#[test]
fn a_rule_that_is_switched_off_acts_as_if_it_were_not_there() {
    let agents_with = |key: &str, value: &str| {
        let mut scenario = Scenario::built_in("predation").unwrap();
        let mut simulation =
            Simulation::new(scenario.set(key, value).unwrap(), &Backend { processor: all_engines()[1].clone() })
                .unwrap();
        simulation.step(20).unwrap();
        format!("{:?}", simulation.agents().unwrap())
    };
    let rule = "species.boid.rules.cohesion";
    let [off, on] = ["false", "true"].map(|value| agents_with(&format!("{rule}.enabled"), value));
    assert!(off == agents_with(rule, "none") && off != on);
}

#[test]
fn two_sides_rewind_together_and_fly_the_same_way_again() {
    let calm = Scenario::built_in("vicsek").unwrap();
    let mut noisy = calm.clone();
    noisy.set("species.particle.motion.wander.amplitude", 170).unwrap();
    for processor in &all_engines()[1..] {
        let mut desk = Desk::new(processor, &[&calm, &noisy]);
        let places = |desk: &mut Desk| {
            desk.session.panes.iter_mut().for_each(|pane| pane.follow(Some(5)));
            desk.settle();
            [0, 1]
                .map(|side| &desk.session.panes[side].latest)
                .map(|it| (it.step, it.followed.as_ref().unwrap().agent.position))
        };
        let start = places(&mut desk);
        desk.step(30);
        let end = places(&mut desk);
        assert!(start[0] == start[1] && end[0] != end[1] && (end[0].0, end[1].0) == (30, 30));

        for (step, expected) in [(0, start), (30, end), (0, start)] {
            desk.session.go_to(step);
            assert_eq!(places(&mut desk), expected);
        }
        desk.step(10);
        assert_eq!((desk.session.timeline.last, desk.session.pane().history.rows.last().unwrap().step), (10, 10));
        desk.step(20);
        assert_eq!(places(&mut desk), end);
        let table = as_csv(&[("A", &desk.session.panes[0].history), ("B", &desk.session.panes[1].history)]);
        assert!(table.starts_with("side,step,time,species,count,") && table.contains("\nB,30,30,particle,400,"));
    }
}

#[test]
fn a_catch_is_told_and_a_restart_forgets_it() {
    let text = "world = { boundary = 'torus', size = [20, 20] }\nstop.caught = 1
        species.mouse = { count = 1, radius = 1, start = { box = [[5, 5], [5, 5]], speed = 0 } }
        species.cat = { count = 1, radius = 1, catches = 'mouse', start = { box = [[5, 6], [5, 6]], speed = 0 } }";
    let mut desk = Desk::on_cpu(&Scenario::from_toml("chase", text).unwrap());
    desk.session.pane().follow(Some(0));
    desk.step(1);
    let pane = desk.session.pane();
    assert_eq!(
        (pane.fate.as_ref().map(|fate| (fate.catch.by, fate.catcher)), pane.bursts.len()),
        (Some((1, Some(1))), 1)
    );
    assert!(desk.session.notice.as_ref().unwrap().text.contains("stop.caught"));
    desk.session.restart();
    assert_eq!(desk.settle().population, [1, 1]);
    assert!(desk.session.notice.is_none() && desk.session.pane().fate.is_none());
}

#[test]
fn a_new_species_keeps_the_graphs_and_a_reload_asks_before_it_drops_changes() {
    let scenario = Scenario::built_in("vicsek").unwrap();
    let mut desk = Desk::on_cpu(&scenario);
    desk.step(5);
    desk.set("species.other", "{ count = 3 }");
    assert_eq!(desk.step(1).population, [400, 3]);
    assert_eq!(Vec::from_iter(desk.session.pane().history.rows.iter().map(|row| row.step)), [0, 1, 2, 3, 4, 5, 6]);

    desk.session.reload(0, Ok(scenario.clone()), false);
    assert!(matches!(desk.session.question, Some(Question::Reload(..))) && desk.draft().text.contains("other"));
    desk.session.reload(0, Ok(scenario), true);
    assert_eq!(desk.settle().population, [400]);
}

#[test]
fn an_edit_does_not_rewrite_the_past() {
    let mut desk = Desk::on_cpu(&Scenario::built_in("vicsek").unwrap());
    desk.step(5);
    desk.set("species.particle.count", 7);
    desk.session.go_to(0);
    assert_eq!(desk.settle().population, [7]);
    let history = &desk.session.pane().history;
    assert!(history.rows.iter().all(|row| row.figure(0, history.column("count")) == Some(400.0)));
}

#[test]
fn typed_code_outlasts_a_comparison() {
    let mut desk = Desk::on_cpu(&Scenario::built_in("vicsek").unwrap());
    desk.session.compare_or_stop();
    let before = desk.draft().text.clone();
    desk.draft().text += "# mine\n";
    desk.draft().note_typing(before);
    desk.session.chosen = 0;
    desk.session.compare_or_stop();
    ["roost", "vicsek", "roost"].into_iter().for_each(|name| desk.session.choose(name));
    let names = desk.session.own_names();
    desk.session.choose(&names[0]);
    desk.session.quit();
    assert!(desk.draft().text.ends_with("# mine\n") && matches!(desk.session.question, Some(Question::Quit)));
}

#[test]
fn a_mistake_is_found_in_place_and_the_flock_flies_on() {
    let mut desk = Desk::on_cpu(&Scenario::built_in("couzin").unwrap());
    let text = desk.draft().text.replace("unit(align)", "unit(aling)");
    desk.draft().replace_text(text.clone());
    let mistake = desk.draft().mistake.clone().unwrap();
    assert!(&text[mistake.place.unwrap()] == "aling" && mistake.message.contains("`align`"), "{}", mistake.message);
    assert_eq!(desk.step(2).step, 2);
    desk.draft().undo();
    assert!(desk.draft().takes_controls() && desk.draft().is_saved());
}
