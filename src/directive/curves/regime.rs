//! What is stable in a region, in words and as a colour.

use crate::analysis::curves::{RegionCycles, StableRegion};
use crate::exhibit::figure::Colour;
use crate::expr::Term;
use crate::model::Model;
use crate::value::Number;

/// For each attractor, the populations that are absent from it.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Regime {
    /// `None` unless they were asked for.
    cycles: Option<Vec<Vec<usize>>>,
    equilibria: Vec<Vec<usize>>,
}

impl Regime {
    /// `None` if the region's attractors are not all known.
    pub fn new(region: &StableRegion, model: &Model) -> Option<Self> {
        let is_population = |state: &usize| match model.infected.is_empty() {
            true => model.domain.contains(&Term::symbol(&model.states[*state])),
            false => model.infected.contains(state),
        };
        let is_zero = |number: &Number| number.value.abs() <= number.error;
        let absent =
            |state: &Vec<Number>| (0..state.len()).filter(|i| is_population(i) && is_zero(&state[*i])).collect();
        let sorted = |attractors: &[Vec<Number>]| {
            let mut all: Vec<Vec<usize>> = attractors.iter().map(absent).collect();
            all.sort_by(|a, b| b.len().cmp(&a.len()).then(a.cmp(b)));
            all
        };
        let cycles = match &region.cycles {
            None => None,
            Some(RegionCycles::Stable(cycles)) => Some(sorted(cycles)),
            Some(_) => return None,
        };
        Some(Self { cycles, equilibria: sorted(region.stable.as_ref()?) })
    }

    pub fn has_cycles(&self) -> bool {
        self.cycles.as_ref().is_some_and(|cycles| !cycles.is_empty())
    }

    /// `write` spells the name of a state.
    pub fn name(&self, model: &Model, write: &dyn Fn(&str) -> String) -> String {
        let without = |absent: &[usize]| {
            let names: Vec<String> = absent.iter().map(|state| write(&model.states[*state])).collect();
            if names.is_empty() { String::new() } else { format!(" without {}", names.join(", ")) }
        };
        let of_cycles = |alike: &[Vec<usize>]| {
            format!("{} stable cycle{}{}", alike.len(), if alike.len() > 1 { "s" } else { "" }, without(&alike[0]))
        };
        let of_equilibria = |alike: &[Vec<usize>]| {
            let (absent, without) = (&alike[0], without(&alike[0]));
            match (model.infected.len(), alike.len()) {
                (0, count) => format!("{count} stable{without}"),
                (all, 1) if all == absent.len() => "disease-free".into(),
                (all, count) if all == absent.len() => format!("{count} disease-free"),
                (_, 1) => format!("endemic{without}"),
                (_, count) => format!("{count} endemic{without}"),
            }
        };
        let cycles = self.cycles.iter().flat_map(|cycles| cycles.chunk_by(|a, b| a == b)).map(of_cycles);
        let groups: Vec<String> = self.equilibria.chunk_by(|a, b| a == b).map(of_equilibria).chain(cycles).collect();
        match (groups.is_empty(), &self.cycles) {
            (true, None) => "no stable equilibrium".into(),
            (true, Some(_)) => "no stable equilibrium or cycle".into(),
            (false, _) => groups.join(" and "),
        }
    }

    /// The commonest regimes have the same colour in every figure.
    pub fn usual_colour(&self, model: &Model) -> Option<Colour> {
        let is_free = |absent: &Vec<usize>| !absent.is_empty() && absent.len() == model.infected.len();
        let oscillates = self.cycles.as_ref().is_none_or(|cycles| matches!(&cycles[..], [only] if only.is_empty()));
        match &self.equilibria[..] {
            [] => oscillates.then_some(Colour::ORANGE),
            _ if self.has_cycles() => None,
            [only] if only.is_empty() => Some(Colour::SKY),
            [only] if is_free(only) => Some(Colour::GREEN),
            [first, second]
                if second.is_empty() && (is_free(first) || model.infected.is_empty() && first.is_empty()) =>
            {
                Some(Colour::PURPLE)
            }
            _ => None,
        }
    }
}
