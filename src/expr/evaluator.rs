//! A tape with registers of its own, for the loops that run one tape very many times.

use std::sync::Arc;

use super::tape::Tape;
use crate::value::Number;

/// Runs a tape at `N` points at once.
pub struct Evaluator<const N: usize> {
    tape: Arc<Tape>,
    registers: Vec<[f64; N]>,
}

impl<const N: usize> Evaluator<N> {
    /// `float` gives the value of each constant.
    pub fn new(tape: &Arc<Tape>, float: fn(&Number) -> f64) -> Self {
        let mut registers = vec![[0.0; N]; tape.first_result() + tape.instruction_count()];
        for (register, constant) in registers[..tape.first_result()].iter_mut().rev().zip(tape.constants.iter().rev()) {
            *register = [float(constant); N];
        }
        Self { tape: tape.clone(), registers }
    }

    /// The inputs from this one on. They keep their values from run to run.
    #[inline]
    pub fn inputs(&mut self, first: usize) -> &mut [[f64; N]] {
        &mut self.registers[first..self.tape.first_result() - self.tape.constants.len()]
    }

    /// Gives the inputs from `first` on these values, at all the points.
    #[inline]
    pub fn fill(&mut self, first: usize, values: &[f64]) {
        self.inputs(first).iter_mut().zip(values).for_each(|(input, value)| *input = [*value; N]);
    }

    #[inline]
    pub fn run(&mut self) {
        self.tape.run(&mut self.registers);
    }

    #[inline]
    pub fn output(&self, index: usize) -> &[f64; N] {
        &self.registers[self.tape.outputs[index] as usize]
    }
}

/// The number moved by a little more than the error of its float. What that changes in a result shows how much the
/// error matters. The way and the distance vary from number to number, lest the effects cancel.
pub fn blurred(number: &Number) -> f64 {
    let (size, error) = (number.value.abs(), number.float_error());
    if error == 0.0 {
        return number.value;
    }
    let scatter = size.to_bits().wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 61;
    let distance = error + (1 + scatter / 2) as f64 * 0.4 * f64::EPSILON * size;
    let is_outwards = scatter.is_multiple_of(2) || error > f64::EPSILON * size;
    number.value.signum() * if is_outwards { size + distance } else { size - distance }
}
