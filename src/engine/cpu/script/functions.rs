//! The language's functions, in terms of single numbers.

use super::graph::{Graph, Node, ONE, ZERO};
use super::operator::Operator;
use crate::behaviour::Function::{self, *};

/// A vector, or a number and [`ZERO`].
pub type Pair = [Node; 2];

/// A whole power up to this is a few products, and still right to a few units in the last place.
const MOST_MULTIPLIED: f64 = 8.0;

impl Graph<'_> {
    pub fn function(&mut self, function: Function, [a, b, c]: [Pair; 3]) -> Pair {
        let number = match function {
            AddVectors => return self.each(Add, a, b),
            SubtractVectors => return self.each(Subtract, a, b),
            NegateVector => return a.map(|part| self.apply(Negate, [part])),
            Scale => return self.each(Multiply, a, [b[0]; 2]),
            DivideVector => return self.each(Divide, a, [b[0]; 2]),
            MakeVector => return [a[0], b[0]],
            Unit => return self.unit(a),
            Limit => return self.limit(a, b[0]),
            Rotate => return self.turned(a, b[0]),
            TurnToward => return self.turn_toward(a, b, c[0]),
            Component(axis) => a[axis],
            Length => self.operate(Operator::Length, a),
            Dot => self.dot(a, b),
            Cross => self.cross(a, b),
            AngleTo => self.angle_to(a, b),
            Clip => self.clip(a[0], b[0], c[0]),
            Power => self.power(a[0], b[0]),
            Radians => self.apply_with(Multiply, a[0], 1f64.to_radians()),
            Degrees => self.apply_with(Multiply, a[0], 1f64.to_degrees()),
            Add | Subtract | Multiply | Divide | FloorDivide | Remainder | Negate | Less | LessOrEqual | Equal
            | NotEqual | Not | Abs | Min | Max | Round | Floor | Ceil | Sqrt | Exp | Log | Sin | Cos | Tan | Tanh
            | Asin | Acos | Atan | Atan2 | Sign => self.apply(function, [a[0], b[0]]),
        };
        [number, ZERO]
    }

    pub fn each(&mut self, function: Function, a: Pair, b: Pair) -> Pair {
        [0, 1].map(|axis| self.apply(function, [a[axis], b[axis]]))
    }

    pub fn select_pair(&mut self, condition: Node, if_true: Pair, if_false: Pair) -> Pair {
        [0, 1].map(|axis| self.select(condition, if_true[axis], if_false[axis]))
    }

    pub fn clip(&mut self, number: Node, low: Node, high: Node) -> Node {
        let raised = self.apply(Max, [number, low]);
        self.apply(Min, [raised, high])
    }

    pub fn unit(&mut self, [x, y]: Pair) -> Pair {
        [self.operate(Operator::Unit, [x, y]), self.operate(Operator::Unit, [y, x])]
    }

    /// True unless it is the zero vector.
    pub fn is_some(&mut self, [x, y]: Pair) -> Node {
        self.select(x, ONE, y)
    }

    fn dot(&mut self, a: Pair, b: Pair) -> Node {
        let products = self.each(Multiply, a, b);
        self.apply(Add, products)
    }

    fn cross(&mut self, a: Pair, [x, y]: Pair) -> Node {
        let products = self.each(Multiply, a, [y, x]);
        self.apply(Subtract, products)
    }

    fn limit(&mut self, vector: Pair, most: Node) -> Pair {
        let (most, length) = (self.apply(Max, [most, ZERO]), self.operate(Operator::Length, vector));
        let (fits, unit) = (self.apply(LessOrEqual, [length, most]), self.unit(vector));
        let shortened = self.each(Multiply, unit, [most; 2]);
        self.select_pair(fits, vector, shortened)
    }

    fn turned(&mut self, vector: Pair, angle: Node) -> Pair {
        let [cosine, sine] = [Cos, Sin].map(|function| self.apply(function, [angle]));
        [self.cross(vector, [sine, cosine]), self.dot(vector, [sine, cosine])]
    }

    fn angle_to(&mut self, from: Pair, to: Pair) -> Node {
        // The products of very short or long vectors would leave f32, but units may hide that two are exactly opposite.
        let (along, across) = (self.dot(from, to), self.cross(from, to));
        let (from, to) = (self.unit(from), self.unit(to));
        let (is_skew, of_units) = (self.select(along, across, ONE), self.cross(from, to));
        let frame = [self.dot(from, to), self.both(is_skew, of_units)];
        let [along, across] = frame.map(|part| self.apply(Add, [part, ZERO]));
        self.apply(Atan2, [across, along])
    }

    fn turn_toward(&mut self, from: Pair, to: Pair, most: Node) -> Pair {
        let (angle, most) = (self.angle_to(from, to), self.apply(Max, [most, ZERO]));
        let (least, unit) = (self.apply(Negate, [most]), self.unit(from));
        let held = self.clip(angle, least, most);
        // A limit that is NaN must show.
        let is_number = self.apply(Equal, [most, most]);
        let angle = self.select(is_number, held, most);
        self.turned(unit, angle)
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
