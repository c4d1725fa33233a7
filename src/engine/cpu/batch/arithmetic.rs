//! Carries out instructions, each over all the rows in use.

use fearless_simd::prelude::*;
use std::cell::Cell;
use std::f32::consts::TAU;

use super::bank::{Column, Cue, ROWS, TABLE, is_true};
use super::maths;
use super::window::{WINDOW, has_windows, look_up};
use crate::behaviour::Function;
use crate::engine::cpu::random::{uniform, uniform_for_members};
use crate::engine::cpu::script::{Instruction, Operator};
use crate::engine::random::Stream;
use crate::scenario::Occasion;
use crate::simd::{Floats, picked, splat};
use crate::space::lanes::Vectors;

/// Is told a row, a lane, the demand that it did not meet, and the numbers to show.
pub type OnFault<'a> = &'a mut dyn FnMut(usize, usize, usize, [f32; 3]);

/// Sets each row of a register to a formula of three others.
macro_rules! each_row {
    ($operands:expr, |$a:pat_param, $b:pat_param, $c:pat_param| $formula:expr) => {{
        let Operands { from: [a, b, c], to, rows } = $operands;
        for row in 0..rows.min(ROWS) {
            let ($a, $b, $c) = (a[row].get(), b[row].get(), c[row].get());
            to[row].set($formula);
        }
    }};
}

#[derive(Clone, Copy)]
struct Operands<'a, S: Simd> {
    from: [&'a Column<S>; 3],
    to: &'a Column<S>,
    rows: usize,
}

#[inline(never)]
pub fn compute<S: Simd>(
    simd: S,
    bank: &[Column<S>],
    cue: &Cue,
    instructions: &[Instruction],
    rows: usize,
    on_fault: OnFault,
) {
    simd.vectorize(
        #[inline(always)]
        || {
            for &Instruction { operator, from: [a, b, c], to } in instructions {
                let operands = Operands { from: [&bank[a], &bank[b], &bank[c]], to: &bank[to], rows };
                operate(simd, cue, operator, operands, on_fault);
            }
        },
    );
}

#[inline(always)]
fn operate<S: Simd>(simd: S, cue: &Cue, operator: Operator, it: Operands<S>, on_fault: OnFault) {
    match operator {
        Operator::Apply(function) => apply(simd, function, it),
        Operator::Select => each_row!(it, |a, b, c| is_true::<S>(a).select(b, c)),
        Operator::Length => each_row!(it, |a, b, _| maths::length::<S>(a, b)),
        Operator::Unit => each_row!(it, |a, b, _| maths::unit::<S>(a, b)),
        Operator::Index(length) => each_row!(it, |a, _, _| {
            let whole = S::i32s::truncate_from(a);
            let is_whole = Floats::<S>::float_from(whole).simd_eq(a);
            if (is_whole & whole.cast_unsigned().simd_lt(length as u32)).all_true() {
                a
            } else {
                let (length, place) = (length as f32, a.simd_lt(0.0).select(a + length as f32, a));
                (is_whole & place.simd_ge(0.0) & place.simd_lt(length)).select(place, splat(simd, f32::NAN))
            }
        }),
        Operator::Entry(first) => {
            let (table, mut near) = (&*cue.parameters, [[splat(simd, 0.0); 2]; 2]);
            let is_windowed = has_windows::<S>() && first + 2 * WINDOW <= TABLE;
            for (index, part) in near.as_flattened_mut().iter_mut().enumerate().take_while(|_| is_windowed) {
                *part = Floats::<S>::from_slice(simd, &table[first + index * Floats::<S>::LEN..][..Floats::<S>::LEN]);
            }
            each_row!(it, |a, _, _| {
                let places = S::i32s::truncate_from(a).cast_unsigned();
                if is_windowed && places.simd_lt(2 * WINDOW as u32).all_true() {
                    look_up::<S>(&near, places)
                } else {
                    // Only an index that is a fault, or that nobody uses, lies outside.
                    let places = places + first as u32;
                    Floats::<S>::from_fn(
                        simd,
                        #[inline(always)]
                        |lane| table[places[lane] as usize % TABLE],
                    )
                }
            });
        }
        Operator::Draw { place, is_normal, is_of_member } => each_row!(it, |id, key, is_second| {
            let stream = Stream::Code(Occasion::Step, place);
            let [u, v] = match is_of_member {
                true => uniform_for_members(simd, cue.seed, key.to_bits(), id.to_bits(), cue.step, stream),
                false => uniform(simd, cue.seed, id.to_bits(), cue.step, stream),
            };
            match is_normal {
                true => (maths::log::<S>(-u + 1.0) * -2.0).sqrt() * Vectors::<S, 2>::from_angle(v * TAU).x(),
                false => is_true::<S>(is_second).select(v, u),
            }
        }),
        Operator::Require(_) if is_all_finite(simd, &it.from[1][..it.rows.min(ROWS)]) => {}
        Operator::Require(demand) | Operator::RequireAll(demand) => {
            for row in 0..it.rows.min(ROWS) {
                let [a, b, c] = [it.from[0][row].get(), it.from[1][row].get(), it.from[2][row].get()];
                let fails = match operator {
                    Operator::Require(_) => is_true::<S>(a) & !b.is_finite(),
                    _ => !(a.is_finite() & b.is_finite() & c.is_finite()),
                };
                if fails.any_true() {
                    std::hint::cold_path();
                    for lane in picked::<S>(fails) {
                        on_fault(row, lane, demand, it.from.map(|column| column[row].get()[lane]));
                    }
                }
            }
        }
    }
}

/// False too if their sum is not.
#[inline(always)]
fn is_all_finite<S: Simd>(simd: S, rows: &[Cell<Floats<S>>]) -> bool {
    let mut sums = [splat(simd, 0.0); 2];
    for row in rows {
        sums = [sums[1], sums[0] + row.get()];
    }
    (sums[0] + sums[1]).is_finite().all_true()
}

#[inline(always)]
fn apply<S: Simd>(simd: S, function: Function, it: Operands<S>) {
    let (zero, one) = (splat(simd, 0.0), splat(simd, 1.0));
    match function {
        Function::Add => each_row!(it, |a, b, _| a + b),
        Function::Subtract => each_row!(it, |a, b, _| a - b),
        Function::Multiply => each_row!(it, |a, b, _| a * b),
        Function::Divide => each_row!(it, |a, b, _| a / b),
        Function::Negate => each_row!(it, |a, _, _| -a),
        Function::Less => each_row!(it, |a, b, _| a.simd_lt(b).select(one, zero)),
        Function::LessOrEqual => each_row!(it, |a, b, _| a.simd_le(b).select(one, zero)),
        Function::Equal => each_row!(it, |a, b, _| a.simd_eq(b).select(one, zero)),
        Function::NotEqual => each_row!(it, |a, b, _| a.simd_eq(b).select(zero, one)),
        Function::Not => each_row!(it, |a, _, _| a.simd_eq(zero).select(one, zero)),
        Function::Abs => each_row!(it, |a, _, _| a.abs()),
        Function::Min => each_row!(it, |a, b, _| b.simd_lt(a).select(b, a)),
        Function::Max => each_row!(it, |a, b, _| b.simd_gt(a).select(b, a)),
        Function::Round => each_row!(it, |a, _, _| a.round_ties_even() + zero),
        Function::Floor => each_row!(it, |a, _, _| a.floor() + zero),
        Function::Ceil => each_row!(it, |a, _, _| a.ceil() + zero),
        Function::Sign => each_row!(it, |a, _, _| a.abs().simd_gt(zero).select(one.copysign(a), a + zero)),
        Function::Sqrt => each_row!(it, |a, _, _| a.sqrt()),
        Function::Exp => each_row!(it, |a, _, _| maths::exp::<S>(a)),
        Function::Log => each_row!(it, |a, _, _| maths::log::<S>(a)),
        Function::Sin => each_row!(it, |a, _, _| maths::sin::<S>(a)),
        Function::Cos => each_row!(it, |a, _, _| maths::cos::<S>(a)),
        Function::Tanh => each_row!(it, |a, _, _| maths::tanh::<S>(a)),
        Function::Atan => each_row!(it, |a, _, _| maths::atan2::<S>(a, one)),
        Function::Atan2 => each_row!(it, |a, b, _| maths::atan2::<S>(a, b)),
        Function::FloorDivide | Function::Remainder => each_row!(it, |a, b, _| maths::divided::<S>(function, a, b)),
        _ => each_row!(it, |a, b, _| maths::exactly::<S>(function, a, b)),
    }
}
