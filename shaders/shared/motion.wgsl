// From a force and a turn rate to the next position. `src/engine/reference/motion.rs` says the same in f64.

// The parts of a species' motion that are compiled in.
struct Style {
    turns: bool,
    has_max_turn: bool,
    reverses: bool,
    limits_axes: bool,
    wanders: bool,
    wanders_normally: bool,
    has_gusts: bool,
    has_stamina: bool,
}

// How far a point lies inside a disc.
struct Overlap {
    outward: vec2f,
    depth: f32,
    radius: f32,
}

// The share of a radius by which a point on the surface may seem inside, through rounding.
const SKIN = 1e-3;

var<private> has_blown_up: bool;

fn moved(me: Agent, species: u32, style: Style, steering: Steering) -> Agent {
    let kind = species_numbers(species);
    var next = integrate(me, kind, style, steering);
    if HAS_SOLID_OBSTACLES {
        leave_obstacles(&next, me.position);
    }
    next.position = wrap(next.position);
    if BOUNDARY == WALLS {
        // Mirroring at every wall is folding a line of twice the size. The fold at 0 comes first, as it is exact.
        let unfolded = modulo(abs(next.position), 2.0 * world.size);
        next.heading = select(next.heading, -next.heading, (next.position < vec2f()) != (unfolded > world.size));
        next.position = min(unfolded, 2.0 * world.size - unfolded);
    }
    if style.has_stamina {
        let effort = next.speed / kind.max_speed;
        let gain = select(0.0, world.food_gain, deepest(FOOD, next.position).depth > 0.0);
        next.energy = saturate(me.energy + kind.recovery + gain - kind.drain * effort * effort);
    }
    return next;
}

fn integrate(me: Agent, kind: SpeciesNumbers, style: Style, steering: Steering) -> Agent {
    var u = vec2f(me.speed, 0.0) + kind.dt_over_mass * steering.force;
    if style.has_gusts {
        let draw = random_pair(me.id, STREAM_GUST);
        u += select(0.0, kind.gust_speed, draw.x < kind.gust_chance) * in_frame(me.heading, from_angle(TAU * draw.y));
    }

    let sense = select(1.0, -1.0, style.reverses && u.x < 0.0);
    let pull = polar(sense * u);
    var thrust = pull.z;
    var rotation = select(vec2f(1.0, 0.0), pull.xy, thrust > 0.0);
    var delta = world.dt * steering.turn;
    if style.wanders {
        let draw = random_pair(me.id, STREAM_WANDER);
        var size = 2.0 * draw.y - 1.0;
        if style.wanders_normally {
            let normal = random_pair(me.id, STREAM_WANDER_NORMAL);
            size = sqrt(max(-2.0 * log(1.0 - normal.x), 0.0)) * from_angle(TAU * normal.y).x;
        }
        delta += select(0.0, kind.wander_amplitude * size, draw.x < kind.wander_chance);
    }
    if style.has_max_turn {
        let angle = angle_of(rotation);
        let excess = max(abs(angle) - kind.max_turn, 0.0);
        thrust *= select(0.0, from_angle(excess).x, excess < PI / 2.0);
        rotation = from_angle(clamp(angle + delta, -kind.max_turn, kind.max_turn));
    } else if style.turns || style.wanders {
        rotation = rotate(rotation, from_angle(delta));
    }
    var next = me;
    let turned = rotate(me.heading, rotation);
    // One Newton step keeps the length at 1.
    next.heading = turned * (1.5 - 0.5 * dot(turned, turned));

    var top = kind.max_speed - kind.speed_loss * (me.age - 0.5) * (me.age - 0.5);
    if style.has_stamina {
        top *= kind.exhausted + (1.0 - kind.exhausted) * me.energy;
    }
    top = max(top, kind.min_speed);
    let speed = max(thrust + kind.boost, kind.min_speed);
    if style.limits_axes {
        let held = polar(clamp(speed * next.heading, vec2f(-top), vec2f(top)));
        next.heading = select(next.heading, held.xy, held.z > 0.0);
        next.speed = held.z;
    } else {
        next.speed = sense * min(speed, top);
    }

    next.position += world.dt * (kind.advance * next.speed * next.heading + (1.0 - kind.advance) * me.velocity);
    let size = abs(next.position.x) + abs(next.position.y) + abs(next.speed) + abs(next.heading.x);
    has_blown_up |= !(is_below(size, RUNAWAY) & is_below(u.x + u.y, 3e38));
    return next;
}

// The disc that a point is farthest inside; the first of equals. Its depth is 0 if there is none.
fn deepest(layer: u32, point: vec2f) -> Overlap {
    let at = wrap(point);
    var best = Overlap();
    var best_index = -1.0;
    var sweep = sweep_over(layer, at, select(world.largest_food, world.largest_obstacle, layer == OBSTACLES));
    loop {
        next_strip(&sweep, layer);
        for (var slot = sweep.first; slot < sweep.end; slot++) {
            let disc = body_at(slot);
            let outward = fold(at - disc.xy);
            let depth = disc.z - length(outward);
            if (depth > best.depth) | ((depth == best.depth) & (disc.w < best_index)) {
                best = Overlap(outward, depth, disc.z);
                best_index = disc.w;
            }
        }
        if is_swept(&sweep) {
            break;
        }
    }
    return best;
}

// Pushes an agent out of the obstacle that it is deepest in. If that leaves it inside another, it goes back
// to where it was before, provided that place was free. One loop makes all three look-ups, to keep the code small.
fn leave_obstacles(agent: ptr<function, Agent>, before: vec2f) {
    var point = (*agent).position;
    for (var look = 0u; look < 3u; look++) {
        let overlap = deepest(OBSTACLES, point);
        if overlap.depth <= select(SKIN * overlap.radius, 0.0, look == 0u) {
            (*agent).position = point;
            break;
        }
        if look == 0u {
            let heading = (*agent).heading;
            let normal = unit_or(overlap.outward, heading);
            (*agent).heading = select(heading, reflect(heading, normal), (*agent).speed * dot(heading, normal) < 0.0);
            (*agent).position += overlap.depth * normal;
        }
        point = select(before, (*agent).position, look == 0u);
    }
}
