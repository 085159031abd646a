//! Gathers the branches through a set of seeds, with branch switching at the branch points met on the way.
//!
//! Keller (1977): a step along the other tangent is corrected in the hyperplane across it.

use super::bracket_refinement::{NEAR_CROSSING, NEAR_DEGENERACY, refine_brackets};
use super::curve::{CurveNode, EquilibriumCurve, TERMINAL_REACH};
use super::describe::describe;
use super::refine::{Candidate, Refined, may_be_equal};
use super::{Boundary, Branch, Diagram, End, Sample, SpecialKind, SpecialPoint, clip, follow, locate, lookup, tidy};
use crate::analysis::equilibria::{Effort, is_too_much_work};
use crate::numerics::continuation::ON_BOUND;
use crate::numerics::linear::{displaced, weighted_distance};
use crate::sort::Sort;

pub const MOST_BRANCHES: usize = 300; // Periodic rates on an open domain have branches without end.
pub const MOST_POINTS: usize = 1000; // Likewise for special points, mirror images included.
const MOST_COMPARISONS: usize = 100_000_000; // Of a seed with a sample. Only a tangle of branches comes near it.
const SEED_REACH: f64 = 1e-3; // A seed is an equilibrium already, so a longer correction has found another.
const SWITCH_STEPS: [f64; 3] = [3e-3, 2e-4, 1e-5]; // Shorter ones are for a branch that bends sharply.
const DEGENERATE_SWITCH_STEPS: [f64; 3] = [1.0, 0.4, 0.15]; // Long, to get clear of the rounding round such a point.
const ON_COURSE: f64 = 0.05; // Of the step. A smaller correction shows that the intended branch was reached.
const OFF_COURSE: f64 = 30.0; // Up to this, the point serves if no shorter step does better.
const NO_LENGTH: f64 = 1e-7; // A few of the shortest steps: so short a curve has not left its seed.
const AT_RANGE_END: f64 = 1e-7; // Nearer than this, a degeneracy is put down to the end of the range.
const SHARPER: f64 = 10.0; // A point met again is replaced only for a gain of a digit.
const TERMINAL_ERROR: f64 = 1e-9; // Curves end on a degenerate point only if it is as sharp as their nodes.
const CONTINUUM_SPREAD: f64 = 1e-2; // Barren seeds whose states lie further apart are not one singular point,
const CONTINUUM_SEEDS: usize = 4; // and with this many others they are taken for a continuum.

pub struct BranchSet<'a> {
    pub curve: EquilibriumCurve<'a>,
    pub diagram: Diagram,
    /// Branch points, each with a direction in which a curve may leave it.
    exits: Vec<(usize, Vec<f64>)>,
    /// Seeds from which no step could be taken.
    barren: Vec<Vec<f64>>,
    comparisons: usize,
    /// Besides the limit on the work of any diagram.
    pub most_factorisations: usize,
}

impl<'a> BranchSet<'a> {
    pub fn new(curve: EquilibriumCurve<'a>, diagram: Diagram) -> Self {
        Self { curve, diagram, exits: Vec::new(), barren: Vec::new(), comparisons: 0, most_factorisations: usize::MAX }
    }

    /// Branch points are sharpest when they are first met along the simplest curve, so those seeds go first.
    pub fn with_seeds(mut self, mut seeds: Vec<Vec<f64>>) -> Self {
        self.diagram.seeds.clone_from(&seeds);
        seeds.order_by_key(|seed| seed.iter().filter(|entry| **entry != 0.0).count());
        for seed in seeds {
            self.add(seed);
        }
        self
    }

    /// Adds the branch through an equilibrium and all that are joined to it. False if it is known.
    pub fn add(&mut self, mut z: Vec<f64>) -> bool {
        let before = self.diagram.branches.len();
        self.curve.pin(&mut z);
        if self.is_known(&z) || self.curve.metric.is_beyond_horizon(&z) {
            return false;
        }
        // Across the parameter's axis, unless the curve is upright.
        let mut axes = (0..z.len()).rev().map(|axis| (0..z.len()).map(|i| f64::from(i == axis)).collect::<Vec<f64>>());
        let start = axes.find_map(|axis| {
            self.curve.correct(&z, &axis).filter(|point| self.curve.metric.distance(&z, &point.z) < SEED_REACH)
        });
        // A search in too coarse units stops short of the equilibrium, which then lies further off.
        let is_rough = start.is_none() && !self.curve.is_equilibrium(&z);
        let along: Vec<f64> = (0..z.len()).map(|i| f64::from(i + 1 == z.len())).collect();
        let start = start.or_else(|| {
            self.curve.correct(&z, &along).filter(|point| is_rough && self.curve.contains(&point.z, ON_BOUND))
        });
        match start.map(|point| self.curve.node(point)) {
            Some(start) if self.is_known(&start.z) => {}
            Some(start) => self.add_branch(start),
            None if is_rough => {}
            None => self.barren.push(z),
        }
        while let Some((point, direction)) = self.exits.pop() {
            for sign in [1.0, -1.0] {
                if let Some(start) = self.switch_branch(point, &direction, sign).filter(|node| !self.is_known(&node.z))
                {
                    self.add_branch(start);
                }
            }
        }
        self.diagram.branches.len() > before
    }

    /// Whether z needs no branch of its own. Past a limit, none does.
    fn is_known(&mut self, z: &[f64]) -> bool {
        self.comparisons += self.diagram.branches.iter().map(|branch| branch.samples.len()).sum::<usize>();
        self.diagram.is_cut_short |= self.comparisons > MOST_COMPARISONS;
        let is_blurred =
            |point: &SpecialPoint| point.is_degenerate() && self.curve.metric.distance(&point.z(), z) < TERMINAL_REACH;
        self.diagram.is_cut_short
            || self.diagram.points.iter().any(is_blurred)
            || self.diagram.branches.iter().any(|branch| lookup::passes_through(&mut self.curve, &branch.samples, z))
    }

    /// A node of the curve that leaves a branch point in about this direction, if it is in the domain.
    fn switch_branch(&mut self, point: usize, direction: &[f64], sign: f64) -> Option<CurveNode> {
        let from = self.diagram.points[point].z();
        let steps = if self.diagram.points[point].is_degenerate() { DEGENERATE_SWITCH_STEPS } else { SWITCH_STEPS };
        let direction: Vec<f64> = direction.iter().map(|entry| sign * entry).collect();
        let mut strayed = None;
        for distance in steps {
            let mut guess = displaced(&from, distance, &direction);
            self.curve.pin(&mut guess);
            let Some(mut point) = self.curve.correct(&guess, &direction) else { continue };
            let offset = weighted_distance(&point.z, &guess, &self.curve.problem.weights) / distance;
            self.curve.pin(&mut point.z);
            if offset < ON_COURSE && self.curve.contains(&point.z, ON_BOUND) {
                strayed = Some(point);
                break;
            } else if offset < OFF_COURSE && self.curve.contains(&point.z, ON_BOUND) {
                strayed.get_or_insert(point);
            }
        }
        let mut point = strayed?;
        self.curve.pin(&mut point.z);
        self.curve.correct(&point.z, &point.tangent).map(|point| self.curve.node(point))
    }

    fn add_branch(&mut self, start: CurveNode) {
        let (n, work) = (start.z.len() - 1, self.curve.counts.factorisations);
        self.diagram.is_cut_short |= self.diagram.branches.len() >= MOST_BRANCHES
            || is_too_much_work(work, n)
            || work > self.most_factorisations;
        if self.diagram.is_cut_short || self.curve.hugs_range_end(&start) {
            return;
        }
        let seed = start.z.clone();
        let (mut nodes, mut ends) = follow::follow(&mut self.curve, start);
        self.trim_merged_ends(&mut nodes, &mut ends);
        if nodes.iter().all(|node| self.curve.metric.distance(&seed, &node.z) < NO_LENGTH) {
            return self.barren.push(seed);
        }
        if ends.contains(&End::StepLimit) {
            self.diagram.is_cut_short = true;
            return;
        }
        let (nodes, is_complete) = refine_brackets(&mut self.curve, nodes);
        self.diagram.is_cut_short |= !is_complete;
        let mut branch = Branch { samples: self.samples(&nodes), ends };
        if self.curve.field().effort != Effort::Quick {
            for refined in locate::node_focus_points(&mut self.curve, &nodes) {
                let is_wanted =
                    self.is_inside(&refined) && !self.diagram.node_focus.iter().any(|known| refined.is_at(known));
                let described = is_wanted.then(|| describe(&mut self.curve, &refined)).flatten();
                self.diagram.node_focus.extend(described.map(|(point, _)| point));
            }
        }
        clip::clip(&mut self.curve, &mut branch);
        if branch.samples.iter().any(|sample| self.curve.gap_to_range_end(&sample.z) > 2.0 * ON_BOUND)
            && branch.samples.len() > 1
        {
            // A curve that stalled from one side may have been passed from the other.
            let is_part = |other: &Branch, curve: &mut EquilibriumCurve| {
                let inner = [1, other.samples.len() / 2, other.samples.len() - 2].map(|place| &other.samples[place].z);
                other.ends.contains(&End::Stalled)
                    && inner.iter().all(|z| lookup::passes_through(curve, &branch.samples, z))
            };
            self.diagram.branches.retain(|other| !is_part(other, &mut self.curve));
            self.diagram.branches.push(branch);
        }
    }

    /// At a kink of the rates a curve can turn onto a known one on a face, where a smooth one would cross it.
    fn trim_merged_ends(&mut self, nodes: &mut Vec<CurveNode>, ends: &mut [End; 2]) {
        let n = self.curve.field().n;
        for side in [1, 0] {
            let last = nodes[nodes.len() - 1].z.clone();
            let arrival = (0..n)
                .filter(|&i| last[i] == 0.0)
                .filter_map(|i| nodes.iter().rposition(|node| node.z[i] != 0.0))
                .min();
            if let Some(arrival) = arrival.filter(|arrival| arrival + 3 < nodes.len())
                && self.is_known(&nodes[(arrival + nodes.len()) / 2].z)
            {
                nodes.truncate(arrival + 2);
                ends[side] = End::At(Boundary::Domain);
            }
            nodes.reverse();
        }
    }

    fn is_at_end_of_range(&self, z: &[f64]) -> bool {
        self.curve.gap_to_range_end(z) < AT_RANGE_END
    }

    fn is_inside(&mut self, refined: &Refined) -> bool {
        let (z, value) = (refined.z(), &refined.coordinates[refined.coordinates.len() - 1]);
        let (low, high) = self.curve.range;
        let slack = 2.0 * value.float_error();
        (low - slack..=high + slack).contains(&value.value)
            && self.curve.field().contains(&z, |i| 2.0 * refined.coordinates[i].float_error())
    }

    /// The nodes as samples, with the special points put in.
    fn samples(&mut self, nodes: &[CurveNode]) -> Vec<Sample> {
        let plain = |node: &CurveNode| {
            let (z, tangent) = (node.z.clone(), node.tangent.clone());
            Sample { z, tangent, signature: node.signature(), point: None }
        };
        let mut samples = Vec::with_capacity(nodes.len() + 8);
        let mut next = 0;
        for located in locate::special_points(&mut self.curve, nodes) {
            self.diagram.is_cut_short |= self.diagram.points.len() > MOST_POINTS;
            if self.diagram.is_cut_short {
                break;
            }
            let Some(index) = self.register(&located.refined) else { continue };
            samples.extend(nodes.iter().take(located.bracket.0 + 1).skip(next).map(plain));
            next = located.bracket.1;
            let point = &self.diagram.points[index];
            let signature = point.signature();
            samples.push(Sample { z: point.z(), tangent: located.refined.tangent, signature, point: Some(index) });
        }
        samples.extend(nodes[next..].iter().map(plain));
        samples
    }

    /// The index of the point in the diagram, unless it is none of the diagram's.
    fn register(&mut self, refined: &Refined) -> Option<usize> {
        let z = refined.z();
        if !self.is_inside(refined) {
            return None;
        }
        // A degenerate branch point is less sharp when it is met along another of its curves.
        let n = z.len() - 1;
        let is_close = |known: &SpecialPoint| {
            self.curve.metric.distance(&z, &known.z()) < NEAR_DEGENERACY
                && (z[n] - known.value().value).abs() < NEAR_CROSSING * self.curve.metric.size(&z, n)
        };
        let is_same = |known: &SpecialPoint| match (&known.kind, refined.candidate) {
            (SpecialKind::Branch(_), Candidate::Crossing(..)) if known.is_degenerate() => is_close(known),
            (SpecialKind::Branch(_), Candidate::Crossing(..) | Candidate::Fold) if !refined.is_regular => {
                is_close(known)
            }
            (SpecialKind::Branch(_), Candidate::Crossing(..))
            | (SpecialKind::Fold, Candidate::Fold)
            | (SpecialKind::Corner, Candidate::Corner(_)) => refined.is_at(known),
            (SpecialKind::Hopf(hopf), Candidate::Hopf(_)) => {
                refined.is_at(known) && may_be_equal(&hopf.frequency, &refined.frequency)
            }
            _ => false,
        };
        let known = self.diagram.points.iter().position(is_same);
        let is_sharp =
            |index: usize| self.diagram.points[index].value().error <= SHARPER * refined.coordinates[n].error;
        if known.is_some_and(|index| refined.is_fold() || is_sharp(index)) {
            return known;
        }
        let (point, directions) = describe(&mut self.curve, refined)?;
        let is_undecided = matches!(&point.kind, SpecialKind::Branch(crossing) if crossing.direction.is_none());
        if is_undecided && self.is_at_end_of_range(&z) {
            return None;
        }
        if point.is_degenerate() && point.value().error < TERMINAL_ERROR * self.curve.metric.size(&z, n) {
            self.curve.terminals.push(z);
        }
        let index = known.unwrap_or(self.diagram.points.len());
        self.exits.extend(directions.into_iter().map(|direction| (index, direction)));
        match known {
            Some(index) => self.diagram.points[index] = point,
            None => self.diagram.points.push(point),
        }
        Some(index)
    }

    pub fn finish(mut self) -> Diagram {
        let barren = std::mem::take(&mut self.barren);
        let inner: Vec<Vec<f64>> = barren.into_iter().filter(|z| !self.is_at_end_of_range(z)).collect();
        let spread = |z: &Vec<f64>| {
            inner.iter().filter(|other| self.curve.metric.distance(&z[..z.len() - 1], other) > CONTINUUM_SPREAD).count()
        };
        self.diagram.continuum = inner.iter().find(|z| spread(z) >= CONTINUUM_SEEDS).cloned();
        self.diagram.counts += self.curve.counts;
        self.diagram.metric = self.curve.metric;
        tidy::tidy(&mut self.diagram);
        self.diagram
    }
}
