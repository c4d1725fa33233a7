"""Random `step` blocks at which Python never raises. Operators go without brackets, so precedence decides.

In a pattern `N` is a number, `A` a number that is one term, `V` and `W` the same for vectors, `C` a condition, `I` a
whole number and `S` a selection. What rounding could leave either side of 0 or 1 has an odd number added.
"""

import random
import re

PATTERNS = {
    "N": [
        *["N + N", "N - N", "N * N", "N * A / 3", "N / (0.5 + abs(N))", "N + A // 0.37", "N - A % 0.73", "A % -1.3"],
        *["-A", "+A", "- -A", "-tanh(N) ** 2", "2 ** -tanh(N) ** 2", "(-2) ** (I % 3) * A", "I // -2", "-I % 3", "A"],
    ],
    "A": [
        *["(N)", "(N if C else N)", "(N if C else N if C else N)", "(N and N or N)", "(N or N and N)", "(C)"],
        *["abs(N)", "min(N, N)", "max(N, N, N)", "clip(N, -1, N)", "sign(N + 0.0137)", "round(I / 2)"],
        *["round(N + 0.0137)", "floor(N + 0.0137)", "ceil(N + 0.0137)", "sqrt(0.1 + abs(N))", "exp(tanh(N))"],
        *["log(0.1 + abs(N))", "sin(N)", "cos(N)", "tan(tanh(N))", "asin(0.9 * sin(N))", "acos(0.9 * cos(N))"],
        *["atan(N)", "atan2(N + 0.0137, N)", "radians(N)", "degrees(0.01 * A)", "row[I % 3 - 3]"],
        *["table[I % 2][I % 3]", "W.x", "W.y", "(length(V) + 0.0137)", "(dot(V, V) + 0.0137)"],
        *["(cross(V, V) + 0.0137)", "angle_to(V + vector(0.013, 0.07), V - vector(0.03, 0.011))"],
    ],
    "V": ["V + V", "V - V", "A * V", "W * A", "W / (1 + abs(N))", "-W", "W"],
    "W": [
        *["(V)", "(V if C else V)", "vector(N, N)", "unit(V + vector(0.013, 0.07))", "limit(V, N)", "rotate(V, N)"],
        *["turn_toward(V + vector(0.013, 0.07), V - vector(0.03, 0.011), N)", "offset_to(V + vector(0.013, 0.07))"],
    ],
    "C": [
        *["N < N + 0.0137", "N + 0.0137 >= N", "-1.0137 < N <= 0.7137", "I == I", "I != I > I", "I <= I == I", "I"],
        *["not C", "C and C", "C or C", "C or not C and C"],
    ],
    "I": ["(I + I)", "(I - I * 2)", "(I // 2)", "(I % 4)"],
}
CONDITIONS_OF_LEAVES = PATTERNS["C"][:7]
OF_PARAMETERS = {
    "N": ["A"],
    "A": ["0.31", "1.7", ".43", "2e-1", "1_0e-1", "gain", "tide", "pi", "I"],
    "V": ["W"],
    "W": ["vector(0.6, -1.1)"],
    "I": ["0", "1", "2", "7", "True", "False", "len(row)"],
}
OF_ME = {
    "A": ["me.a", "me.speed", "me.age", "me.radius", "t", "dt"],
    "W": ["me.v", "me.heading", "me.velocity", "me.position", "me.force"],
    "I": ["me.id", "population"],
}
OF_ANOTHER = {
    "A": ["o.a", "o.distance", "o.speed", "o.age", "o.radius"],
    "W": ["o.v", "o.offset", "o.direction", "o.heading", "o.velocity"],
    "I": ["o.id"],
}
OF_AN_EDGE = {"A": ["e.angle", "e.side"], "W": ["e.direction"]}
REDUCTIONS = {
    "n": [
        *["sum(N for o in S)", "mean([N for o in S if C])", "min((N for o in S if C), default=7)", "len(S)"],
        *["max([N for o in S], default=-7)", "any(C for o in S)", "all(C for o in S if C)"],
    ],
    "v": ["vector(1, 0) + sum(V for o in S if C)", "vector(1, 0) - mean(V for o in S)"],
}
SIGHTS = ["len(edges(OF)) + covered(OF)", "sum(N for e in edges(OF))", "mean(N for e in edges(OF) if C)"]
SPECIES = ["", 'of="crow"', 'of=["rook", "crow"]']
ACTIONS = [
    *["me.a = 2 * sin(N)", "me.a -= tanh(N)", "me.v = limit(V, 2)", "me.v *= tanh(N)", "me.age += N", "pass"],
    *["me.heading += 0.9 * limit(V, 1)", "me.heading = 0 * W", "me.speed = 1.1 + sin(N)", "me.force += limit(V, 0.3)"],
    *["me.velocity = vector(0.013, 0.07) + limit(V, 2)", "me.position += limit(V, 0.5)"],
    *["if I % 5 == 3 and me.id % 4 == 1: die()", "if me.id % 9 == 2 and t > 0: die(by=abs(I))"],
]
HELPERS = "def bend(x, w):\n    if C:\n        return N\n    elif C:\n        x *= A\n    return tanh(x + w.y)"


class Writer:
    def __init__(self, seed, is_3d):
        self.is_3d = is_3d
        self.dice = random.Random(seed)
        self.own = {kind: list(leaves) for kind, leaves in OF_ME.items()}
        self.selections = []

    def fill(self, pattern, *layers, depth=3):
        def one(found):
            kind = found[0]
            if kind == "S":
                return self.selection()
            if depth > 0 and self.dice.random() < 0.8:
                options = PATTERNS[kind]
            elif kind == "C":
                options = CONDITIONS_OF_LEAVES
            else:
                options = self.dice.choice([layer[kind] for layer in (OF_PARAMETERS, *layers) if kind in layer])
            return self.fill(self.dice.choice(options), *layers, depth=depth - 1)

        if self.is_3d:
            pattern = re.sub(r"vector\(([^(),]+), ([^(),]+)\)", r"vector(\1, \2, \1)", pattern)
            pattern = pattern.replace("cross(V, V)", "cross(V, V).y").replace("W.y", "W.z")
        return re.sub(r"\b[NAVWCIS]\b", one, pattern)

    def selection(self):
        keys = [
            self.dice.choice(SPECIES),
            "range=2.3 + 3 * sin(N)",
            "beyond=0.9",
            "angle=250 + 150 * sin(N)",
            "nearest=4",
        ]
        search = f"neighbours({', '.join(key for key in keys if key and self.dice.random() < 0.4)})"
        source = self.dice.choice([self.fill(search, self.own, depth=1), *self.selections])
        stages = ["%s", "%s", "[o for o in %s if C]", "nlargest(3, %s, key=lambda o: I)"]
        before, after = self.dice.choice([*stages, "nlargest(2, %s, key=lambda o: N + 0.0137 * o.distance)"]).split(
            "%s"
        )
        return before + source + self.fill(after, self.own, OF_ANOTHER, OF_ANOTHER, depth=2)

    def statement(self, place):
        kind = self.dice.choice("nnv")
        name, hole, actions = f"{kind}{place}", kind.upper(), self.dice.sample(ACTIONS, 3)
        reduction = self.fill(self.dice.choice(REDUCTIONS[kind]), self.own, OF_ANOTHER, OF_ANOTHER)
        picked = {kind: [leaf.replace("o.", f"one{place}.") for leaf in leaves] for kind, leaves in OF_ANOTHER.items()}
        changes = {"n": ["+= N", "-= N", "*= N", "/= 4", "//= 0.37", "%= 0.73", "**= 2"], "v": ["+= V", "*= N", "/= 4"]}
        forms = [
            f"{name} = {reduction}",
            f"{name} = also_{name} = {hole}  # both\n{name} {self.dice.choice(changes[kind])}",
            f"if C:\n    {name} = {reduction}\n    {actions[0]}\nelif C:\n    {name} = {hole}\n"
            f"else:\n    {actions[1]}\n    {name} = {hole}",
            f"best{place} = nlargest(1, S, key=lambda o: -o.distance)\n{name} = {hole}\nif best{place}:\n"
            f"    one{place} = best{place}[0]\n    {name} = {self.fill(hole, self.own, picked, picked)}",
        ]
        if kind == "n" and not self.is_3d:
            forms.append(f"{name} = " + self.fill(self.dice.choice(SIGHTS), OF_AN_EDGE, OF_AN_EDGE, depth=2))
        text = self.fill(self.dice.choice(forms).replace("OF", self.dice.choice(SPECIES)), self.own)
        self.own["A" if kind == "n" else "W"].append(f"atan({name})" if kind == "n" else f"limit({name}, 3)")
        if self.dice.random() < 0.25:
            text += f"\nkept{place} = {self.selection()}"
            self.selections.append(f"kept{place}")
        return f"{text}\n{self.fill(actions[2], self.own)}"


def random_step(seed, is_3d):
    writer = Writer(seed, is_3d)
    lines = [writer.fill(HELPERS, writer.own, {"A": ["x"], "W": ["w"]}, depth=1)]
    writer.own["A"].append("bend(N, W)")
    return "\n".join(lines + [writer.statement(place) for place in range(8)])
