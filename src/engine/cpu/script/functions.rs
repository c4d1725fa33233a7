//! The language's functions, in terms of single numbers.

use super::graph::{Graph, Node, ONE, ZERO};
use super::operator::Operator;
use crate::behaviour::Function::{self, *};

/// A vector or a number, with [`ZERO`] for each part that it lacks.
pub type Parts = [Node; 3];

pub fn lone(number: Node) -> Parts {
    [number, ZERO, ZERO]
}

/// A whole power up to this is a few products, and still right to a few units in the last place.
const MOST_MULTIPLIED: f64 = 8.0;

impl Graph<'_> {
    pub fn function(&mut self, function: Function, [a, b, c]: [Parts; 3]) -> Parts {
        let number = match function {
            AddVectors => return self.each(Add, a, b),
            SubtractVectors => return self.each(Subtract, a, b),
            NegateVector => return self.vector(|graph, axis| graph.apply(Negate, [a[axis]])),
            Scale => return self.each(Multiply, a, [b[0]; 3]),
            DivideVector => return self.each(Divide, a, [b[0]; 3]),
            MakeVector => return self.vector(|_, axis| [a, b, c][axis][0]),
            CrossVectors => return self.cross(a, b),
            Unit => return self.unit(a),
            Limit => return self.limit(a, b[0]),
            Rotate => return self.turned(a, b[0]),
            TurnToward => return self.turn_toward(a, b, c[0]),
            Component(axis) => a[axis],
            Length => self.length(a),
            Dot => self.dot(a, b),
            Cross => self.cross_along(a, b, 2),
            AngleTo | AngleBetween => self.angle_to(a, b),
            Clip => self.clip(a[0], b[0], c[0]),
            Power => self.power(a[0], b[0]),
            Radians => self.apply_with(Multiply, a[0], 1f64.to_radians()),
            Degrees => self.apply_with(Multiply, a[0], 1f64.to_degrees()),
            Add | Subtract | Multiply | Divide | FloorDivide | Remainder | Negate | Less | LessOrEqual | Equal
            | NotEqual | Not | Abs | Min | Max | Round | Floor | Ceil | Sqrt | Exp | Log | Sin | Cos | Tan | Tanh
            | Asin | Acos | Atan | Atan2 | Sign => self.apply(function, [a[0], b[0]]),
        };
        lone(number)
    }

    /// A vector, from its part along each axis that the world has.
    pub fn vector(&mut self, mut along: impl FnMut(&mut Self, usize) -> Node) -> Parts {
        [0, 1, 2].map(|axis| if axis < self.dimensions.count() { along(self, axis) } else { ZERO })
    }

    pub fn each(&mut self, function: Function, a: Parts, b: Parts) -> Parts {
        self.vector(|graph, axis| graph.apply(function, [a[axis], b[axis]]))
    }

    pub fn select_parts(&mut self, condition: Node, if_true: Parts, if_false: Parts) -> Parts {
        self.vector(|graph, axis| graph.select(condition, if_true[axis], if_false[axis]))
    }

    pub fn clip(&mut self, number: Node, low: Node, high: Node) -> Node {
        let raised = self.apply(Max, [number, low]);
        self.apply(Min, [raised, high])
    }

    /// What is left of a vector without its part along an axis, as one number of that length.
    fn rest(&mut self, vector: Parts, axis: usize) -> Node {
        if self.dimensions.is_3d() {
            self.operate(Operator::Length, [vector[(axis + 1) % 3], vector[(axis + 2) % 3]])
        } else {
            vector[1 - axis]
        }
    }

    pub fn length(&mut self, vector: Parts) -> Node {
        let rest = self.rest(vector, 0);
        self.operate(Operator::Length, [vector[0], rest])
    }

    pub fn unit(&mut self, vector: Parts) -> Parts {
        self.vector(|graph, axis| {
            let rest = graph.rest(vector, axis);
            graph.operate(Operator::Unit, [vector[axis], rest])
        })
    }

    /// True unless it is the zero vector.
    pub fn is_some(&mut self, [x, y, z]: Parts) -> Node {
        let rest = if z == ZERO { y } else { self.select(y, ONE, z) };
        self.select(x, ONE, rest)
    }

    fn dot(&mut self, a: Parts, b: Parts) -> Node {
        let [x, y, z] = self.each(Multiply, a, b);
        let level = self.apply(Add, [x, y]);
        if self.dimensions.is_3d() { self.apply(Add, [level, z]) } else { level }
    }

    /// The cross product's part along an axis.
    fn cross_along(&mut self, a: Parts, b: Parts, axis: usize) -> Node {
        let (first, second) = ((axis + 1) % 3, (axis + 2) % 3);
        let products = [(first, second), (second, first)].map(|(i, j)| self.apply(Multiply, [a[i], b[j]]));
        self.apply(Subtract, products)
    }

    fn cross(&mut self, a: Parts, b: Parts) -> Parts {
        self.vector(|graph, axis| graph.cross_along(a, b, axis))
    }

    /// The size of the cross product, which in a plane has a sign.
    fn across(&mut self, a: Parts, b: Parts) -> Node {
        if !self.dimensions.is_3d() {
            return self.cross_along(a, b, 2);
        }
        let cross = self.cross(a, b);
        self.length(cross)
    }

    fn limit(&mut self, vector: Parts, most: Node) -> Parts {
        let (most, length) = (self.apply(Max, [most, ZERO]), self.length(vector));
        let (fits, unit) = (self.apply(LessOrEqual, [length, most]), self.unit(vector));
        let shortened = self.each(Multiply, unit, [most; 3]);
        self.select_parts(fits, vector, shortened)
    }

    /// About z.
    fn turned(&mut self, vector @ [x, y, z]: Parts, angle: Node) -> Parts {
        let [cosine, sine] = [Cos, Sin].map(|function| self.apply(function, [angle]));
        let products = [self.apply(Multiply, [x, sine]), self.apply(Multiply, [y, cosine])];
        [self.cross_along(vector, [sine, cosine, ZERO], 2), self.apply(Add, products), z]
    }

    /// False only for two that lie exactly in one line, which their units may hide.
    fn is_skew(&mut self, from: Parts, to: Parts) -> Node {
        let (along, across) = (self.dot(from, to), self.across(from, to));
        self.select(along, across, ONE)
    }

    fn angle_to(&mut self, from: Parts, to: Parts) -> Node {
        // The products of very short or long vectors would leave f32.
        let (is_skew, from, to) = (self.is_skew(from, to), self.unit(from), self.unit(to));
        let across = self.across(from, to);
        let frame = [self.dot(from, to), self.both(is_skew, across)];
        let [along, across] = frame.map(|part| self.apply(Add, [part, ZERO]));
        self.apply(Atan2, [across, along])
    }

    /// In 3D: the unit vector across `from` that leads toward `to`; left, if they lie in one line.
    fn way_toward(&mut self, from: Parts, to: Parts) -> Parts {
        let (is_skew, heading @ [x, y, _], aim) = (self.is_skew(from, to), self.unit(from), self.unit(to));
        let axis = self.cross(heading, aim);
        let (way, left) = (self.cross(axis, heading), [self.apply(Negate, [y]), x, ZERO]);
        let (is_level, leads) = (self.is_some(left), self.is_some(way));
        let (left, leads) = (self.select_parts(is_level, left, [ZERO, ONE, ZERO]), self.both(is_skew, leads));
        let way = self.select_parts(leads, way, left);
        self.unit(way)
    }

    fn turn_toward(&mut self, from: Parts, to: Parts, most: Node) -> Parts {
        let (angle, most) = (self.angle_to(from, to), self.apply(Max, [most, ZERO]));
        let (least, unit) = (self.apply(Negate, [most]), self.unit(from));
        let held = self.clip(angle, least, most);
        // A limit that is NaN must show.
        let is_number = self.apply(Equal, [most, most]);
        let angle = self.select(is_number, held, most);
        if !self.dimensions.is_3d() {
            return self.turned(unit, angle);
        }
        let (way, [cosine, sine]) =
            (self.way_toward(from, to), [Cos, Sin].map(|function| self.apply(function, [angle])));
        let (ahead, aside) = (self.each(Multiply, unit, [cosine; 3]), self.each(Multiply, way, [sine; 3]));
        self.each(Add, ahead, aside)
    }

    fn power(&mut self, base: Node, exponent: Node) -> Node {
        let is_small = |whole: &f64| whole.fract() == 0.0 && whole.abs() <= MOST_MULTIPLIED;
        let Some(whole) = self.fixed(exponent).filter(is_small).filter(|_| self.fixed(base).is_none()) else {
            return self.apply(Power, [base, exponent]);
        };
        let (mut result, mut square) = (ONE, base);
        for bit in 0..=MOST_MULTIPLIED.log2() as u32 {
            if whole.abs() as u32 >> bit & 1 == 1 {
                result = self.apply(Multiply, [result, square]);
            }
            square = self.apply(Multiply, [square, square]);
        }
        if whole < 0.0 { self.apply(Divide, [ONE, result]) } else { result }
    }
}
