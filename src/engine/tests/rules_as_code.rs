//! The built-in rules, restated as code, give the built-in results.

use super::*;

/// Rules, and the code that says the same.
const RESTATED: [(&str, &str); 4] = [
    (
        "cohesion = { weight = 0.03 }
        alignment = { weight = 0.2, nearest = 5 }
        separation = { weight = 0.02, range = 1.5, beyond = 0.3, angle = 360, power = -1 }
        match_speed = { weight = 0.3 }
        homing = { weight = 0.04, point = [3, 4] }
        cruise = { weight = 0.1, speed = 0.6 }",
        "near = neighbours()
        me.force += 0.03 * mean(o.offset for o in near)
        me.force += 0.2 * mean(o.velocity - me.velocity for o in neighbours(nearest=5))
        me.force -= 0.02 * sum(o.direction / o.distance for o in neighbours(range=1.5, beyond=0.3, angle=360))
        me.force += 0.3 * mean(o.speed - me.speed for o in near) * me.heading
        me.force += 0.04 * unit(offset_to(vector(3, 4)))
        me.force += 0.1 * (0.6 - me.speed) * me.heading",
    ),
    (
        "rocks = { kind = 'separation', of = 'obstacles', weight = 0.05, swerve = 0.8 }
        walls = { kind = 'separation', of = 'walls', weight = 0.05, profile = [[0.5, 1], [2, 0]] }
        forage = { weight = 0.1, hungry = 0.8 }
        hide = { weight = 0.07, of = 'boid', cover = 4, margin = 0.3 }",
        "def dodge(o):
            if dot(o.direction, me.heading) <= 0:
                return -o.direction
            aside = rotate(me.heading, -pi / 2 if cross(me.heading, o.direction) > 0 else pi / 2)
            return unit(0.8 * aside - o.direction)
        me.force += 0.05 * sum(dodge(o) for o in neighbours(of=\"obstacles\"))
        me.force -= 0.05 * sum(clip((2 - o.distance) / 1.5, 0, 1) * o.direction for o in neighbours(of=\"walls\"))
        me.force += 0.1 * max(0, 1 - me.energy / 0.8) * sum(o.direction for o in neighbours(of=\"food\", nearest=1))
        threat = neighbours(nearest=1)
        cover = neighbours(of=\"obstacles\", range=4, angle=360, nearest=1)
        if threat and cover:
            rock = cover[0]
            me.force += 0.07 * unit(rock.offset + (rock.radius + 0.3) * unit(rock.offset - threat[0].offset))",
    ),
    (
        "match_course = { weight = 0.3 }
        cohesion = { weight = 0.2, steer = 'turn' }",
        "turn = 0.3 * mean(angle_to(me.heading, o.heading) for o in neighbours())
        turn += 0.2 * angle_to(me.heading, mean(o.offset for o in neighbours()))
        me.heading = rotate(me.heading, turn * dt)",
    ),
    (
        "vision = { alpha0 = 0.05, alpha1 = 0.08, beta0 = 0.3, beta1 = -0.1 }",
        "thrust = 0.05 * sum(0.08 * cos(e.angle) - e.side * sin(e.angle) for e in edges())
        turn = 0.3 * sum(-0.1 * sin(e.angle) + e.side * cos(e.angle) for e in edges())
        me.heading = rotate(me.heading, turn * dt)
        me.force = thrust * me.heading",
    ),
];

fn check_restated(processor: &Processor) {
    for (place, (rules, code)) in RESTATED.into_iter().enumerate() {
        for (count, side) in [(100, 10), (625, 25)] {
            let (boundary, discs) = (["torus", "walls"][place % 2], count / 20);
            let stepped = |behaviour: String| {
                let text = format!(
                    "dt = 0.5\nworld = {{ boundary = '{boundary}', size = [{side}, {side}] }}
                    obstacles = {{ count = {discs}, radius = 0.5 }}\nfood = {{ count = {discs}, radius = 0.5 }}
                    [species.boid]\ncount = {count}\nradius = 0.1\nsight = {{ range = 2.2, angle = 270 }}
                    motion = {{ mass = 1.5, max_speed = 2 }}\nstamina.drain = 0.1
                    start = {{ speed = [0.5, 0.9], energy = [0.1, 0.9] }}\n{behaviour}"
                );
                after(processor, &world(&text), 1).0.agents
            };
            let by_rules = stepped(format!("[species.boid.rules]\n{rules}"));
            let by_code = stepped(format!("step = '''\n        {code}'''"));
            let pairs = by_rules.iter().zip(&by_code);
            let apart = pairs.filter(|(a, b)| a.velocity().distance(b.velocity()) > 1e-5).count();
            // In f32, one in the larger flock may sit on a switch.
            let most = if matches!(processor, Processor::Reference) { 0 } else { count / 500 };
            assert!(by_code.len() == count && apart <= most, "{apart} differ on {}:\n{rules}", name(processor));
        }
    }
}

#[test]
fn rules_as_code_give_the_same_step_on_the_reference() {
    check_restated(&Processor::Reference);
}

#[test]
fn rules_as_code_give_the_same_step_on_the_cpu() {
    check_restated(&Processor::Cpu(Level::new()));
}

#[test]
fn rules_as_code_give_the_same_step_on_the_gpu() {
    check_restated(&Processor::Gpu(GPUS[0].clone()));
}
