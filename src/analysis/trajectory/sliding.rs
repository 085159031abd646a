//! Sliding along a switch, where the rates on both sides point towards it. Filippov (1988).
//!
//! With f⁺ and f⁻ the rates above and below, and v⁺ < 0 < v⁻ the velocities that they give the argument, the solution
//! follows the mean (v⁻f⁺ − v⁺f⁻)/(v⁻ − v⁺), which keeps it on the edge. It leaves where v⁺ or v⁻ changes sign.

use std::mem::replace;

use super::Stop;
use super::probe::{Motion, Point, Probe};
use super::run::{Role, Run};
use super::simulator::Equations;
use super::switches::level_name;
use crate::expr::{Arithmetic, Bounded, Term};
use crate::numerics::ode::Flow;

const PARALLEL: f64 = 1e-9; // Two switches whose gradients differ by a smaller angle are one, written in two ways.

/// The switches that share an edge, each with whether its argument rises as that of the first does.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Slide(Vec<(usize, bool)>);

impl Slide {
    /// For each switch, its level on this side of the first one's edge, less that on the edge.
    fn offsets<'a>(&'a self, equations: &'a Equations, side: f64) -> impl Iterator<Item = (usize, f64)> + 'a {
        let offset =
            move |switch: usize, is_alike| equations.switches[switch].offset(if is_alike { side } else { -side });
        self.0.iter().map(move |&(switch, is_alike)| (switch, offset(switch, is_alike)))
    }
}

/// The terms, of which the rates come first, as they are during a slide; and then −v⁺ and v⁻.
pub fn blend(equations: &Equations, slide: &Slide, terms: &[Term]) -> Vec<Term> {
    let [(above, falling), (below, rising)] = [1.0, -1.0].map(|side| {
        let offsets: Vec<_> =
            slide.offsets(equations, side).map(|(switch, offset)| (level_name(switch), offset)).collect();
        let terms = Term::substitute_all(terms, |name| {
            let (_, offset) = offsets.iter().find(|(level, _)| level == name)?;
            Some(Term::symbol(name) + Term::integer(*offset as i64))
        });
        let states = equations.variables.states.iter().map(String::as_str).zip(terms.iter().cloned());
        let motion: Vec<_> = states.chain([(equations.variables.time.as_str(), Term::integer(1))]).collect();
        let velocity = Term::along(std::slice::from_ref(&equations.switches[slide.0[0].0].argument), &motion).remove(0);
        (terms, velocity)
    });
    let mean = |(above, below): (Term, Term)| match above == below {
        true => above,
        false => (&rising * above - &falling * below) / (&rising - &falling),
    };
    above.into_iter().zip(below).map(mean).chain([-&falling, rising.clone()]).collect()
}

impl Run<'_> {
    pub fn is_sliding(&self, switch: usize) -> bool {
        self.slides.iter().flat_map(|slide| &slide.0).any(|(member, _)| *member == switch)
    }

    /// Takes a switch from its edge to this side, unless the rates there point back.
    pub fn depart(&mut self, switch: usize, side: f64) -> Result<(), Stop> {
        let equations = &self.simulator.equations;
        if equations.switches[switch].is_of_time_alone() {
            self.shift(&Slide(vec![(switch, true)]), side);
            return Ok(());
        }
        let slide = self.gather(switch);
        let mut outwards = |side: f64| {
            let edges = self.flow.parameters.clone();
            self.shift(&slide, side);
            let velocity = self.approach()[self.watched.count() + switch];
            self.flow.parameters = edges;
            Bounded::new(side * velocity.value, velocity.error)
        };
        let ahead = outwards(side);
        if ahead.value >= -ahead.error || ahead.error.is_nan() {
            self.shift(&slide, side);
            return Ok(());
        }
        let behind = outwards(-side);
        if behind.value > behind.error {
            self.shift(&slide, -side);
            return Ok(());
        } else if self.slides.clone().iter().any(|other| self.is_ambiguous(other, &slide)) {
            return Err(Stop::AmbiguousSliding);
        }
        self.solution.slid.get_or_insert(self.integrator.t);
        self.slides.push(slide);
        self.enter_regime();
        Ok(())
    }

    /// Moves the levels from the edge to a side.
    fn shift(&mut self, slide: &Slide, side: f64) {
        for (switch, offset) in slide.offsets(&self.simulator.equations, side) {
            self.set_level(switch, self.level(switch) + offset);
        }
    }

    /// The switch with all that share its edge, each put on that edge.
    fn gather(&mut self, switch: usize) -> Slide {
        let (mut members, approach) = (vec![(switch, true)], self.approach());
        let others = (0..self.touches.len()).filter(|other| *other != switch);
        let near: Vec<(usize, f64)> =
            others.filter_map(|other| Some((other, self.edge_at(other, &approach)?))).collect();
        if near.is_empty() {
            return Slide(members);
        }
        let Self { integrator, flow, watched, .. } = self;
        let [first, second] = [1.0, 2.0].map(|seed: f64| {
            let scatter =
                |index: usize, size: f64| libm::sin(seed * (index + 1) as f64) * if size == 0.0 { 1.0 } else { size };
            let y: Vec<f64> =
                integrator.y.iter().enumerate().map(|(state, value)| scatter(state + 1, *value)).collect();
            let point = Point { t: integrator.t, y: &integrator.y, parameters: &flow.parameters };
            watched.evaluate(point, Motion { t: scatter(0, point.t), y: &y, parameter: None });
            (0..watched.count()).map(|term| watched.slope(term)).collect::<Vec<f64>>()
        });
        for (other, edge) in near {
            let ratio = first[other] / first[switch];
            if (ratio * second[switch] - second[other]).abs() < PARALLEL * second[other].abs() {
                members.push((other, ratio > 0.0));
                self.set_level(other, edge);
                self.instant.arrivals.retain(|arrival| arrival.switch != other);
            }
        }
        Slide(members)
    }

    /// Whether the means of the four rates about two edges that stay on both differ from each other. They are one
    /// mean plus any multiple of the weights that sum to zero and move neither argument.
    fn is_ambiguous(&mut self, first: &Slide, second: &Slide) -> bool {
        let (edges, (t, y)) = (self.flow.parameters.clone(), self.here(self.drift()));
        let corners = [[1.0, 1.0], [1.0, -1.0], [-1.0, 1.0], [-1.0, -1.0]].map(|sides| {
            self.shift(first, sides[0]);
            self.shift(second, sides[1]);
            let flow = Flow::new(&self.simulator.plain.rates, replace(&mut self.flow.parameters, edges.clone()), false);
            let rates = flow.bounded_rates(t, &y);
            let motion = Motion { t: Bounded::new(1.0, 0.0), y: &rates, parameter: None };
            let watched = self.watched.tangents.bounded(Point { t, y: &y, parameters: &flow.parameters }, motion);
            ([first, second].map(|slide| watched[self.watched.count() + slide.0[0].0]), rates)
        });
        let area = |corners: [&([Bounded; 2], _); 3]| {
            let side = |corner: usize, axis: usize| corners[corner].0[axis].minus(&corners[0].0[axis]);
            side(1, 0).times(&side(2, 1)).minus(&side(1, 1).times(&side(2, 0)))
        };
        let weights =
            [[1, 2, 3], [0, 3, 2], [0, 1, 3], [0, 2, 1]].map(|others| area(others.map(|other| &corners[other])));
        (0..self.simulator.is_constant.len()).any(|state| {
            let parts = weights.iter().zip(&corners).map(|(weight, (_, rates))| weight.times(&rates[state]));
            !parts.fold(Bounded::default(), |sum, part| sum.plus(&part)).may_be_zero()
        })
    }

    /// Ends a slide, as this guard of it has fallen below zero.
    pub fn leave_slide(&mut self, guard: usize) -> Result<(), Stop> {
        let guard = guard - self.simulator.equations.first_guard();
        let slide = self.slides.remove(guard / 2);
        self.shift(&slide, [1.0, -1.0][guard % 2]);
        self.enter_regime();
        Ok(())
    }

    /// After a change, ends each slide whose switch has `jumped` off its edge, or whose rates no longer hold it there.
    pub fn review_slides(&mut self, jumped: &[bool]) -> Result<(), Stop> {
        if self.slides.extract_if(.., |slide| slide.0.iter().any(|(switch, _)| jumped[*switch])).count() > 0 {
            self.enter_regime();
        }
        while !self.slides.is_empty() {
            let (values, margins) = (self.watched_values(), self.margins(self.drift()));
            // The later slides' means are part of the earlier ones' guards, so they are judged first.
            let mut guards = (self.simulator.equations.first_guard()..values.len()).rev();
            let Some(guard) = guards.find(|guard| values[*guard] < -margins[*guard]) else { break };
            self.leave_slide(guard)?;
        }
        Ok(())
    }

    fn enter_regime(&mut self) {
        let (regime, is_check) = (self.simulator.regime(&self.slides), self.role == Role::Check);
        self.flow = Flow::new(&regime.rates, std::mem::take(&mut self.flow.parameters), is_check);
        (self.watched, self.quantities) =
            (Probe::new(&regime.watched, is_check), Probe::new(&regime.quantities, is_check));
    }
}
