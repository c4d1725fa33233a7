// From a force and a turn rate to the next position. `src/engine/reference/motion.rs` says the same in f64.

import package::host::{CARRIED_STEPS, HALT_COARSE, HALT_RUNAWAY, RUNAWAY, STREAM_GUST, STREAM_WANDER, STREAM_WANDER_NORMAL};
import package::lib::boundary::{confine};
import package::lib::discs::{deepest, leave_obstacles};
import package::lib::random::{random_pair};
import package::lib::rules::{Steering};
import package::lib::run::{faults_found, is_below, world};
import package::lib::space::{PI, TAU, TINY, Vector, ahead, angle_of, any_direction, from_angle, in_frame, polar, rotate};
import package::scenario::columns::{Agent};
import package::scenario::numbers::{MotionNumbers};
import package::scenario::structure::{FOOD_TIERS, HAS_SOLID_OBSTACLES};

// `me` is as its code has left it.
fn advanced(frozen: Agent, me: Agent, motion: MotionNumbers, steering: Steering) -> Agent {
    var next = integrate(frozen, me, motion, steering);
    if HAS_SOLID_OBSTACLES {
        leave_obstacles(&next, frozen.position);
    }
    confine(&next);
    if motion.has_stamina {
        // A formula can put `max_speed` below `min_speed`, or at 0.
        let effort = next.speed / max(max(motion.max_speed, motion.min_speed), TINY);
        let gain = select(0.0, world.food_gain, deepest(FOOD_TIERS, next.position).depth > 0.0);
        next.energy = saturate(me.energy + motion.recovery + gain - motion.drain * effort * effort);
    }
    return next;
}

fn integrate(frozen: Agent, me: Agent, motion: MotionNumbers, steering: Steering) -> Agent {
    var u = ahead(me.speed) + motion.dt_over_mass * steering.force;
    if motion.has_gusts {
        let draw = random_pair(me.id, STREAM_GUST);
        u += select(0.0, motion.gust_speed, draw.x < motion.gust_chance) * in_frame(me.heading, any_direction(draw.y));
    }

    let sense = select(1.0, -1.0, motion.reverses && u.x < 0.0);
    let pull = polar(sense * u);
    var thrust = pull.size;
    var rotation = select(ahead(1.0), pull.direction, thrust > 0.0);
    var delta = world.dt * steering.turn;
    if motion.wanders {
        let draw = random_pair(me.id, STREAM_WANDER);
        var size = 2.0 * draw.y - 1.0;
        if motion.wanders_normally {
            let normal = random_pair(me.id, STREAM_WANDER_NORMAL);
            size = sqrt(max(-2.0 * log(1.0 - normal.x), 0.0)) * from_angle(TAU * normal.y).x;
        }
        delta += select(0.0, motion.wander_amplitude * size, draw.x < motion.wander_chance);
    }
    if motion.has_max_turn {
        let angle = angle_of(rotation);
        let excess = max(abs(angle) - motion.max_turn, 0.0);
        thrust *= select(0.0, from_angle(excess).x, excess < PI / 2.0);
        rotation = from_angle(clamp(angle + delta, -motion.max_turn, motion.max_turn));
    } else if motion.turns || motion.wanders {
        rotation = rotate(rotation, from_angle(delta));
    }
    var next = me;
    let turned = rotate(me.heading, rotation);
    // One Newton step keeps the length at 1.
    next.heading = turned * (1.5 - 0.5 * dot(turned, turned));

    var top = motion.max_speed - motion.speed_loss * (frozen.age - 0.5) * (frozen.age - 0.5);
    if motion.has_stamina {
        top *= motion.exhausted + (1.0 - motion.exhausted) * frozen.energy;
    }
    top = max(top, motion.min_speed);
    let speed = max(thrust + motion.boost, motion.min_speed);
    if motion.limits_axes {
        let held = polar(clamp(speed * next.heading, Vector(-top), Vector(top)));
        next.heading = select(next.heading, held.direction, held.size > 0.0);
        next.speed = held.size;
    } else {
        next.speed = sense * min(speed, top);
    }

    next.position += world.dt * (motion.advance * next.speed * next.heading + (1.0 - motion.advance) * frozen.velocity);
    let size = abs(next.position.x) + abs(next.position.y) + abs(next.speed) + abs(next.heading.x);
    faults_found |= select(HALT_RUNAWAY, 0u, is_below(size, RUNAWAY) & is_below(u.x + u.y, 3e38));
    if motion.may_be_coarse {
        // The power of two below the larger coordinate sets how finely it is held.
        let scale = bitcast<f32>(bitcast<u32>(max(abs(me.position.x), abs(me.position.y))) & 0x7f800000u);
        faults_found |= select(0u, HALT_COARSE, scale > CARRIED_STEPS * max(motion.usual_step, abs(next.speed) * world.dt));
    }
    return next;
}
