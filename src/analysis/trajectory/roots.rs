//! Roots and fractional powers of what starts at zero or runs out.
//!
//! A stage of a step may fall a little below zero where the solution does not. So each root is taken as zero there, and
//! the solution ends only if what stands under a root in use is clearly negative.

use rustc_hash::FxHashSet;

use super::Stop;
use super::probe::PARTS;
use super::run::Run;
use super::switches::moves;
use crate::expr::{Arithmetic, Function, Interval, Node, Term};
use crate::numerics::ode::Interruption;

/// The rates with their roots extended by zero, and what stands under those roots.
pub fn extended(rates: &[Term], moving: &FxHashSet<&str>) -> (Vec<Term>, Vec<Term>) {
    let (zero, mut radicands) = (Term::integer(0), Vec::new());
    let rates = Term::rewrite(rates, |root| {
        let (radicand, below) = match root.node() {
            Node::Call(Function::Sqrt, radicand) => (radicand, zero.clone()),
            Node::Power(base, power) => {
                let fraction = power - power.apply(Function::Floor);
                (base, power.select(&fraction.select(&zero, root), root))
            }
            _ => return None,
        };
        (below != *root && moves(radicand, moving)).then(|| {
            radicands.push(radicand.clone());
            radicand.select(root, &below)
        })
    });
    (rates, radicands)
}

impl Run<'_> {
    /// Where the step, up to the share `end`, takes the root of a negative number, with the rate that does so.
    /// Its watched terms have been sampled.
    pub fn undefined_root(&mut self, end: f64) -> Option<(f64, Stop)> {
        let equations = &self.simulator.equations;
        let mut radicands = equations.first_radicand()..equations.first_guard();
        let least_of = |term: usize| {
            let values = self.watched.sampled(term)[0];
            let within = (0..=PARTS).filter(|part| self.watched.shares[*part] <= end);
            within.filter(|part| values[*part] < 0.0).min_by(|a, b| values[*a].total_cmp(&values[*b]))
        };
        let (term, part, state) = radicands.find_map(|term| {
            let part = least_of(term)?;
            let mut y = self.integrator.y.clone();
            let t = self.integrator.step.sample(self.watched.shares[part], &mut y);
            let (t, y) = self.surely_around(t, &y);
            let around = y[..equations.rates.len()].iter().chain([&t]).map(|it| Interval::around(it.value, it.error));
            let inputs: Vec<_> = around.chain(self.flow.parameters.iter().copied().map(Interval::point)).collect();
            let rates = self.simulator.strict_rates.eval_intervals(&inputs);
            Some((term, part, rates.iter().position(|rate| rate.is_empty())?))
        })?;
        let knots = [0, part].map(|part| [self.watched.shares[part], self.watched.sampled(term)[0][part]]);
        let share = if knots[0][1] > 0.0 { self.locate(term, 0.0, -1.0, knots).0 } else { 0.0 };
        Some((share, Interruption::Singular(state).into()))
    }
}
