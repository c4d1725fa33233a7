// From each rule's sums to its force and turn, and from those to one of each.
// Forces are in the agent's frame, (ahead, to the left), which keeps a push along the heading exact.

const SUM = 0u;
const MEAN = 1u;
const WEIGHTED_MEAN = 2u;
const DIRECTION = 3u;

struct Yield {
    force: vec2f,
    turn: f32,
    selected: f32,
    reach: f32,
}

struct Steering {
    force: vec2f,
    turn: f32,
    // What is left of the budget.
    left: f32,
}

// The species' rules, in file order.
var<private> yields: array<Yield, MOST_RULES>;

fn pair_yield(term: Term, reduce: u32, turns: bool, forages: bool, me: Agent, tally: Tally) -> Yield {
    var result = select(in_frame(me.heading, tally.sum), tally.sum, term.quantity >= SPEED_GAP);
    if reduce == MEAN {
        result /= max(tally.count, 1.0);
    } else if reduce == WEIGHTED_MEAN {
        result /= max(tally.weights, TINY);
    } else if reduce == DIRECTION {
        result = unit(result);
    }
    let rule = rule_numbers(term.rule);
    var weight = rule.weight;
    if forages {
        weight *= max(1.0 - me.energy / rule.amount, 0.0);
    }
    if term.quantity == COURSE_GAP {
        return Yield(vec2f(), weight * result.x, tally.count, tally.reach);
    } else if turns {
        return Yield(vec2f(), weight * angle_of(result), tally.count, tally.reach);
    }
    return Yield(weight * result, 0.0, tally.count, tally.reach);
}

fn cruise_yield(rule: u32, me: Agent) -> Yield {
    return Yield(vec2f(rule_numbers(rule).weight * (rule_numbers(rule).amount - me.speed), 0.0), 0.0, 1.0, 0.0);
}

fn hide_yield(rule: u32, me: Agent, threat: Tally, cover: Tally) -> Yield {
    let spot = cover.sum + (cover.weights + rule_numbers(rule).amount) * unit(cover.sum - threat.sum);
    let selected = threat.count * cover.count;
    return Yield(rule_numbers(rule).weight * selected * unit(in_frame(me.heading, spot)), 0.0, selected, threat.reach);
}

// `response` is the force ahead, the turn rate and the number of runs.
fn vision_yield(rule: u32, response: vec3f) -> Yield {
    return Yield(vec2f(rule_numbers(rule).weight * response.x, 0.0), rule_numbers(rule).weight * response.y, response.z, 0.0);
}

// Adds one priority level's force, cut to what is left of the budget.
fn spend(total: ptr<function, Steering>, wanted: vec2f, has_budget: bool) {
    let parts = polar(wanted);
    (*total).force += select(wanted, parts.xy * (*total).left, has_budget && parts.z > (*total).left);
    (*total).left = max((*total).left - parts.z, 0.0);
}

fn blend_in(total: ptr<function, Steering>, rule: u32, result: Yield) {
    (*total).force = mix((*total).force, result.force, select(0.0, rule_numbers(rule).blend, result.selected > 0.0));
}

// Writes down an agent, and the yields that `steer` has just left.
fn report(me: Agent, species: u32, rules: u32) {
    append(Record(me.id, TAG_PLACE, vec2u(species, 0u), vec4f(me.position, me.heading)));
    append(Record(me.id, TAG_TRAITS, vec2u(), vec4f(me.speed, me.age, me.energy, 0.0)));
    append(Record(me.id, TAG_EXAMINED, vec2u(examined, 0u), vec4f()));
    for (var rule = 0u; rule < rules; rule++) {
        let result = yields[rule];
        append(Record(me.id, rule, vec2u(u32(result.selected), 0u), vec4f(result.force, result.turn, sqrt(result.reach))));
    }
}
