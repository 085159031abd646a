//! Terms compiled to a list of instructions, with each shared part computed once.

use std::array::from_fn;
use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::arithmetic::Arithmetic;
use super::bounded::Bounded;
use super::function::Function;
use super::interval::Interval;
use super::term::{Node, Term};
use crate::value::Number;

/// How many points share one pass over the instructions.
const WIDTH: usize = 16;

/// The registers are the inputs, then the constants, then one for each instruction.
#[derive(Clone, Debug)]
pub struct Tape {
    inputs: usize,
    pub(super) constants: Vec<Number>,
    floats: Vec<f64>,
    pub(super) instructions: Vec<Instruction>,
    pub(super) outputs: Vec<u32>,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Instruction {
    Add(u32, u32),
    Subtract(u32, u32),
    Multiply(u32, u32),
    Divide(u32, u32),
    Negate(u32),
    Power(u32, u32),
    /// A power whose exponent, in the second register, is this small whole number.
    WholePower(u32, u32, i8),
    Call(Function, u32),
    Select(u32, u32, u32),
}

impl Instruction {
    /// The registers that it reads, the last repeated to make three.
    pub(super) fn operands(&self) -> [u32; 3] {
        use Instruction::*;
        match *self {
            Negate(a) | Call(_, a) => [a; 3],
            Add(a, b) | Subtract(a, b) | Multiply(a, b) | Divide(a, b) | Power(a, b) | WholePower(a, b, _) => [a, b, b],
            Select(a, b, c) => [a, b, c],
        }
    }

    #[inline]
    pub(super) fn operate<A: Arithmetic>(&self, registers: &[A]) -> A {
        let r = |register: u32| &registers[register as usize];
        match *self {
            Instruction::Add(a, b) => r(a).plus(r(b)),
            Instruction::Subtract(a, b) => r(a).minus(r(b)),
            Instruction::Multiply(a, b) => r(a).times(r(b)),
            Instruction::Divide(a, b) => r(a).over(r(b)),
            Instruction::Negate(a) => r(a).negated(),
            Instruction::Power(a, b) | Instruction::WholePower(a, b, _) => r(a).power(r(b)),
            Instruction::Call(function, a) => r(a).apply(function),
            Instruction::Select(a, b, c) => r(a).select(r(b), r(c)),
        }
    }
}

thread_local! {
    static SCALARS: RefCell<Vec<f64>> = const { RefCell::new(Vec::new()) };
    static LANES: RefCell<Vec<[f64; WIDTH]>> = const { RefCell::new(Vec::new()) };
}

impl Tape {
    /// A symbol that is not among the inputs is NaN.
    pub fn new<S: AsRef<str>>(inputs: &[S], outputs: &[Term]) -> Self {
        let order = Term::post_order(outputs, |_| true);
        let mut registers: FxHashMap<&Term, u32> = FxHashMap::default();
        let places: FxHashMap<&str, usize> =
            inputs.iter().enumerate().rev().map(|(place, name)| (name.as_ref(), place)).collect();
        let mut constants = Vec::new();
        for &leaf in order.iter().filter(|term| term.depth() == 1) {
            let input = leaf.as_symbol().and_then(|name| places.get(name).copied());
            let register = input.unwrap_or_else(|| {
                constants.push(leaf.as_number().cloned().unwrap_or_else(|| Number::estimate(f64::NAN, f64::NAN)));
                inputs.len() + constants.len() - 1
            });
            registers.insert(leaf, register as u32);
        }
        let mut instructions = Vec::new();
        for &term in &order {
            let r = |part: &Term| registers[part];
            let instruction = match term.node() {
                Node::Constant(_) | Node::Symbol(_) => continue,
                Node::Add(a, b) => Instruction::Add(r(a), r(b)),
                Node::Subtract(a, b) => Instruction::Subtract(r(a), r(b)),
                Node::Multiply(a, b) => Instruction::Multiply(r(a), r(b)),
                Node::Divide(a, b) => Instruction::Divide(r(a), r(b)),
                Node::Negate(a) => Instruction::Negate(r(a)),
                Node::Power(a, b) => match (-8..=8).find(|whole| b.is((*whole).into())) {
                    Some(whole) => Instruction::WholePower(r(a), r(b), whole),
                    None => Instruction::Power(r(a), r(b)),
                },
                Node::Call(function, a) => Instruction::Call(*function, r(a)),
                Node::Select(a, b, c) => Instruction::Select(r(a), r(b), r(c)),
            };
            registers.insert(term, (inputs.len() + constants.len() + instructions.len()) as u32);
            instructions.push(instruction);
        }
        let outputs = outputs.iter().map(|output| registers[output]).collect();
        let floats = constants.iter().map(|constant| constant.value).collect();
        Self { inputs: inputs.len(), constants, floats, instructions, outputs }
    }

    pub fn output_count(&self) -> usize {
        self.outputs.len()
    }

    pub fn instruction_count(&self) -> usize {
        self.instructions.len()
    }

    pub(super) fn first_result(&self) -> usize {
        self.inputs + self.constants.len()
    }

    /// Evaluates at one point, without allocating.
    pub fn eval(&self, inputs: &[f64], outputs: &mut [f64]) {
        SCALARS.with_borrow_mut(|registers| {
            let registers = self.room_in(registers, 0.0);
            registers[..self.inputs].copy_from_slice(&inputs[..self.inputs]);
            registers[self.inputs..self.first_result()].copy_from_slice(&self.floats);
            self.run(registers.as_chunks_mut::<1>().0);
            for (output, &register) in outputs.iter_mut().zip(&self.outputs) {
                *output = registers[register as usize];
            }
        });
    }

    /// The first output at one point.
    pub fn value(&self, inputs: &[f64]) -> f64 {
        let mut output = [f64::NAN];
        self.eval(inputs, &mut output);
        output[0]
    }

    /// Evaluates at `lanes` points. Input `i` of point `p` is `inputs[i * lanes + p]`, and the
    /// outputs are laid out likewise.
    pub fn eval_lanes(&self, lanes: usize, inputs: &[f64], outputs: &mut [f64]) {
        LANES.with_borrow_mut(|registers| {
            let registers = self.room_in(registers, [0.0; WIDTH]);
            registers[self.inputs..].iter_mut().zip(&self.floats).for_each(|(register, &value)| register.fill(value));
            for first in (0..lanes).step_by(WIDTH) {
                let count = WIDTH.min(lanes - first);
                for (input, register) in registers[..self.inputs].iter_mut().enumerate() {
                    let values = &inputs[input * lanes + first..][..count];
                    *register = values.try_into().unwrap_or_else(|_| from_fn(|lane| values[lane.min(count - 1)]));
                }
                self.run(registers);
                for (output, &register) in self.outputs.iter().enumerate() {
                    let (values, register) = (&mut outputs[output * lanes + first..], &registers[register as usize]);
                    match count {
                        WIDTH => values[..WIDTH].copy_from_slice(register),
                        _ => values[..count].copy_from_slice(&register[..count]),
                    }
                }
            }
        });
    }

    fn room_in<'a, T: Clone>(&self, registers: &'a mut Vec<T>, blank: T) -> &'a mut [T] {
        let count = self.first_result() + self.instructions.len();
        if registers.len() < count {
            registers.resize(count, blank);
        }
        &mut registers[..count]
    }

    pub(super) fn run<const N: usize>(&self, registers: &mut [[f64; N]]) {
        #[inline(always)]
        fn each<const N: usize>(a: &[f64; N], b: &[f64; N], operation: impl Fn(f64, f64) -> f64) -> [f64; N] {
            let mut result = [0.0; N];
            for lane in 0..N {
                result[lane] = operation(a[lane], b[lane]);
            }
            result
        }
        for (target, instruction) in (self.first_result()..).zip(&self.instructions) {
            let r = |register: u32| &registers[register as usize];
            registers[target] = match *instruction {
                Instruction::Add(a, b) => each(r(a), r(b), |a, b| a + b),
                Instruction::Subtract(a, b) => each(r(a), r(b), |a, b| a - b),
                Instruction::Multiply(a, b) => each(r(a), r(b), |a, b| a * b),
                Instruction::Divide(a, b) => each(r(a), r(b), |a, b| a / b),
                Instruction::Negate(a) => each(r(a), r(a), |a, _| -a),
                Instruction::Power(a, b) => each(r(a), r(b), libm::pow),
                Instruction::WholePower(a, _, 2) => each(r(a), r(a), |a, _| a * a),
                Instruction::WholePower(a, _, 3) => each(r(a), r(a), |a, _| a * a * a),
                Instruction::WholePower(a, _, whole) => each(r(a), r(a), |a, _| a.powi(whole.into())),
                Instruction::Call(function, a) => each(r(a), r(a), |a, _| function.of(a)),
                Instruction::Select(a, b, c) => from_fn(|lane| if r(a)[lane] > 0.0 { r(b) } else { r(c) }[lane]),
            };
        }
    }

    /// Evaluates in another arithmetic. On [`Number`]s that is exact where it can be, and
    /// otherwise carries errors and slopes.
    pub fn eval_in<A: Arithmetic>(&self, inputs: &[A]) -> Vec<A> {
        let mut registers = Vec::with_capacity(self.first_result() + self.instructions.len());
        registers.extend_from_slice(&inputs[..self.inputs]);
        registers.extend(self.constants.iter().map(A::from_number));
        for instruction in &self.instructions {
            registers.push(instruction.operate(&registers));
        }
        self.outputs.iter().map(|&register| registers[register as usize].clone()).collect()
    }

    /// Each output with a bound on its error from rounding and from inexact constants.
    pub fn eval_bounded(&self, inputs: &[f64]) -> Vec<Bounded> {
        self.eval_in(&inputs.iter().map(|&input| Bounded::new(input, 0.0)).collect::<Vec<_>>())
    }

    pub fn eval_intervals(&self, inputs: &[Interval]) -> Vec<Interval> {
        self.eval_in(inputs)
    }
}
