"""What a scenario's code needs round it for Python itself to run it: vectors, agents and selections."""

import heapq
import math
from dataclasses import dataclass
from types import SimpleNamespace


@dataclass(frozen=True)
class Vector:
    x: float
    y: float
    z: float = 0

    def __add__(self, other):
        # Python's sum of nothing is 0, whatever its terms would have been.
        return self if other == 0 else Vector(self.x + other.x, self.y + other.y, self.z + other.z)

    def __sub__(self, other):
        return self + -other

    def __neg__(self):
        return Vector(-self.x, -self.y, -self.z)

    def __mul__(self, number):
        return Vector(self.x * number, self.y * number, self.z * number)

    def __truediv__(self, number):
        return Vector(self.x / number, self.y / number, self.z / number)

    __radd__, __rmul__ = __add__, __mul__


ZERO = Vector(0, 0)


def length(v):
    return math.hypot(v.x, v.y, v.z)


def unit(v):
    return v if v == ZERO else v / length(v)


def dot(a, b):
    return a.x * b.x + a.y * b.y + a.z * b.z


def cross(a, b):
    return Vector(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x)


def rotate(v, angle):
    return math.cos(angle) * Vector(v.x, v.y) + math.sin(angle) * Vector(-v.y, v.x) + Vector(0, 0, v.z)


def angle_to(a, b):
    return 0 if ZERO in (a, b) else math.atan2(cross(a, b).z, dot(a, b))


def angle_between(a, b):
    return 0 if ZERO in (a, b) else math.atan2(length(cross(a, b)), dot(a, b))


def turn_in_space(a, b, most):
    angle = min(angle_between(a, b), max(most, 0))
    return math.cos(angle) * unit(a) + math.sin(angle) * unit(cross(cross(a, b), a))


def clip(x, low, high):
    return min(max(x, low), high)


def mean(terms):
    terms = list(terms)
    return sum(terms) / max(len(terms), 1)


FROM_MATH = "floor ceil sqrt exp log sin cos tan tanh asin acos atan atan2 radians degrees pi inf".split()
FUNCTIONS = {
    **{name: getattr(math, name) for name in FROM_MATH},
    **{function.__name__: function for function in (length, unit, dot, rotate, angle_to, clip, mean)},
    "cross": lambda a, b: cross(a, b).z,
    "vector": Vector,
    "sign": lambda x: (x > 0) - (x < 0),
    "limit": lambda v, most: v if length(v) <= max(most, 0) else unit(v) * max(most, 0),
    "turn_toward": lambda a, b, most: rotate(unit(a), clip(angle_to(a, b), -max(most, 0), max(most, 0))),
    "nlargest": lambda k, members, key: heapq.nlargest(k, sorted(members, key=lambda o: o.id), key=key),
}
IN_3D = {"cross": cross, "angle_to": angle_between, "turn_toward": turn_in_space}


class Agent:
    def __init__(self, fields):
        vars(self).update(fields, force=ZERO)

    @property
    def velocity(self):
        return self.speed * self.heading

    def __setattr__(self, name, value):
        if name == "velocity":
            self.heading, self.speed = value, length(value)
        elif name == "heading":
            vars(self)[name] = self.heading if value == ZERO else unit(value)
        else:
            vars(self)[name] = clip(value, 0, 1) if name == "age" else value


@dataclass
class Outlook:
    """The others, from where one agent stood and faced in the frozen state."""

    me: Agent
    everyone: list[Agent]
    torus: float | None
    sight_range: float
    sight_angle: float

    def offset_to(self, point):
        offset = point - self.me.position
        if self.torus is None:
            return offset
        return Vector(*(math.remainder(part, self.torus) for part in (offset.x, offset.y, offset.z)))

    def others(self):
        for other in self.everyone:
            if other is not self.me:
                offset = self.offset_to(other.position)
                place = {"offset": offset, "distance": length(offset), "direction": unit(offset)}
                yield SimpleNamespace(**vars(other), **place, velocity=other.velocity)

    def species(self, of):
        return [self.me.species] if of is None else [of] if isinstance(of, str) else of

    def neighbours(self, of=None, range=None, beyond=-1, angle=None, nearest=None):
        range = self.sight_range if range is None else range
        half = math.radians(clip(self.sight_angle if angle is None else angle, 0, 360)) / 2
        found = [o for o in self.others() if o.species in self.species(of) and beyond < o.distance <= range]
        found = [o for o in found if angle_between(self.me.heading, o.offset) <= half]
        return sorted(sorted(found, key=lambda o: o.distance)[:nearest], key=lambda o: o.id)

    def slices(self, of):
        """The circle, cut at every body's ends: where each slice begins, its width, and whether `of` shows in it."""
        seen = sorted((o for o in self.others() if o.distance <= self.sight_range), key=lambda o: o.distance)
        arcs = [(angle_to(self.me.heading, o.offset), math.atan(o.radius / o.distance), o.species) for o in seen]
        cuts = sorted(math.remainder(at + side * half, math.tau) for at, half, _ in arcs for side in (-1, 1))
        for start, end in zip(cuts, cuts[1:] + cuts[:1], strict=True):
            width = (end - start) % math.tau
            over = (name for at, half, name in arcs if abs(math.remainder(start + width / 2 - at, math.tau)) < half)
            shown = next(over, None)
            yield start, width, shown if shown in self.species(of) else None

    def edges(self, of=None):
        slices, found = list(self.slices(of)), []
        for (_, _, before), (angle, _, after) in zip(slices[-1:] + slices[:-1], slices, strict=True):
            sides = [side for side, name in ((1, before), (-1, after)) if name and before != after]
            found += [SimpleNamespace(angle=angle, side=it, direction=rotate(self.me.heading, angle)) for it in sides]
        return found

    def covered(self, of=None):
        return sum(width for _, width, shown in self.slices(of) if shown) / math.tau


def run_step(code, outlook, given):
    """The agent after the block, the numbers and vectors that the block assigned, and the id that it died by."""
    me, deaths = Agent(vars(outlook.me)), [None]
    known = {
        **FUNCTIONS,
        **given,
        **{name: getattr(outlook, name) for name in ("offset_to", "neighbours", "edges", "covered")},
        "me": me,
        "population": sum(other.species == me.species for other in outlook.everyone),
        "die": lambda by=me.id: deaths.append(by),
    }
    names = dict(known)
    exec(code, names)
    new = {name: value for name, value in names.items() if name not in known}
    return me, {name: value for name, value in new.items() if isinstance(value, int | float | Vector)}, deaths[-1]
