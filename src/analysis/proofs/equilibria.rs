//! Every equilibrium in the domain, each in a box of its own, with the proof that there is no other.

use std::collections::VecDeque;
use std::sync::OnceLock;

use super::constraints::Tester;
use super::decomposition::{Decomposition, Elimination, Piece};
use super::subdivision::{Outcome, Subdivision, meet, shrink};
use crate::expr::{Decorated, Interval};
use crate::model::System;

const OPERATIONS_IN_A_UNIT: usize = 400; // Of work: one box of a small model, which takes a few microseconds.
const SIZE_IN_A_UNIT: usize = 6; // Of equations that are rewritten, which takes about as long.
const COUPLING_WORK: usize = 8; // Each entry of the Jacobian takes at least so much, so a large dense model is not begun.
const STATES_IN_A_UNIT: usize = 5; // It also takes a unit for so many states, as each state is a step through all.
const FIRST_TURN: usize = 400; // The work that settles nearly every small model.
const TURN_GROWTH: usize = 5; // So the turns that were too short waste a quarter of the last.
const MOST_ROOTS: usize = 1200; // More than are ever listed.
const MOST_LEFT_OVER: usize = 100; // Boxes that were not reached are joined into about so many.

/// A box of states.
#[derive(Clone, Debug)]
pub struct Enclosure {
    pub sides: Vec<Interval>,
    pub point: Vec<f64>,
}

/// Every equilibrium in the domain lies in one of these boxes.
#[derive(Clone, Debug, Default)]
pub struct Enclosures {
    /// Each holds an equilibrium of its own, and is about as narrow as rounding allows. A side that is exactly zero
    /// shows an equilibrium on that face.
    pub roots: Vec<Enclosure>,
    /// These may hold any number of further ones. They may be unbounded, and their points are good starts for a search.
    pub undecided: Vec<Enclosure>,
    /// More work might have decided more.
    pub is_cut_short: bool,
}

impl Enclosures {
    pub fn is_complete(&self) -> bool {
        self.undecided.is_empty()
    }

    fn unknown(system: &System, parameters: &[f64]) -> Self {
        let sides = vec![Interval::WHOLE; system.state_count()];
        let point = system.bounds(parameters).iter().map(|&(low, high)| Interval::new(low, high).centre()).collect();
        Self { roots: Vec::new(), undecided: vec![Enclosure { sides, point }], is_cut_short: true }
    }
}

impl Enclosure {
    /// Whether it holds a point of this box.
    pub fn meets(&self, sides: &[Interval]) -> bool {
        meet(&self.sides, sides)
    }

    fn new(tester: &Tester, unknowns: &[Interval]) -> Self {
        let sides = tester.states(unknowns);
        let centre: Vec<Interval> = unknowns.iter().map(|side| Interval::point(side.centre())).collect();
        let inside =
            |(value, side): (Interval, &Interval)| side.nearest(if value.contains(0.0) { 0.0 } else { value.centre() });
        Self { point: tester.states(&centre).into_iter().zip(&sides).map(inside).collect(), sides }
    }

    /// Of the rates as they were typed.
    pub fn ranges(&self, system: &System, parameters: &[f64]) -> Vec<Decorated> {
        let inputs = self.sides.iter().copied().chain(parameters.iter().map(|&value| Interval::point(value)));
        system.rates_tape().eval_in(&inputs.map(Decorated::from).collect::<Vec<_>>())
    }
}

/// The equilibria at exactly these values of the system's free parameters. A unit of `most_work` is about one box of a
/// small model. Most models of a few states need under a thousand.
pub fn enclose_equilibria(system: &System, parameters: &[f64], most_work: usize) -> Enclosures {
    let entry_work = COUPLING_WORK.max(system.state_count() / STATES_IN_A_UNIT);
    if entry_work * system.sparse_linearisation().0.len() > most_work {
        return Enclosures::unknown(system, parameters);
    }
    let decompositions: &[OnceLock<Decomposition>; 2] = system.derived(Default::default);
    // Neither way is always the better, so they take turns with ever more work.
    let mut turns = VecDeque::from([(Elimination::Any, FIRST_TURN), (Elimination::Affine, FIRST_TURN)]);
    let (mut best, mut left) = (None::<Enclosures>, most_work);
    while let Some((elimination, wanted)) = turns.pop_front() {
        let decomposition =
            decompositions[elimination as usize].get_or_init(|| Decomposition::new(system, elimination));
        let mut work =
            Work { done: 0, most: if wanted > left / 2 && turns.is_empty() { left } else { wanted.min(left) } };
        let found = branch_and_prune(system, decomposition, parameters, &mut work);
        left = left.saturating_sub(work.done);
        if !found.is_cut_short {
            // What is left is singular or infinitely far, and more work will not change that.
            left = left.min(TURN_GROWTH * FIRST_TURN);
        }
        let is_last = found.is_complete() || found.roots.len() > MOST_ROOTS || left == 0;
        if found.is_cut_short && left > work.most {
            turns.push_back((elimination, TURN_GROWTH * wanted));
        }
        let merit = |found: &Enclosures| (found.is_complete(), found.roots.len(), !found.is_cut_short);
        best = best.filter(|best| merit(best) > merit(&found)).or(Some(found));
        if is_last {
            break;
        }
    }
    best.expect("there is a first turn")
}

struct Work {
    done: usize,
    most: usize,
}

impl Work {
    fn allows(&mut self, more: usize) -> bool {
        self.done += more;
        self.done <= self.most
    }
}

fn branch_and_prune(system: &System, decomposition: &Decomposition, parameters: &[f64], work: &mut Work) -> Enclosures {
    let Some(pieces) = last_pieces(decomposition, parameters, work) else {
        return Enclosures::unknown(system, parameters);
    };
    let subdivide = |piece| Subdivision::new(decomposition.constraints(piece).tester(parameters));
    let mut searches: Vec<Subdivision> = pieces.into_iter().map(subdivide).collect();
    let whole = |search: &Subdivision| vec![Interval::WHOLE; search.tester.constraints.unknowns];
    // Breadth first, so that a part that cannot be decided does not take the work from the others.
    let mut pending: VecDeque<_> =
        searches.iter().enumerate().map(|(piece, search)| (piece, whole(search), 0)).collect();
    let mut found = Enclosures::default();
    while let Some((piece, sides, depth)) = pending.pop_front_if(|(piece, ..)| {
        let cost = 1 + searches[*piece].tester.constraints.operations() / OPERATIONS_IN_A_UNIT;
        found.roots.len() <= MOST_ROOTS && work.allows(cost)
    }) {
        let search = &mut searches[piece];
        match search.examine(sides, depth) {
            Outcome::Nothing => {}
            Outcome::Halves(halves) => pending.extend(halves.map(|half| (piece, half, depth + 1))),
            Outcome::Undecided(sides) => found.undecided.push(Enclosure::new(&search.tester, &sides)),
            Outcome::Zero(sides) => {
                let root = Enclosure::new(&search.tester, &sides);
                // Cancelling can make a zero of a point where the rates only tend to zero, as x·log(x) does.
                let is_zero = |rate: &Decorated| rate.is_defined() && rate.range.contains(0.0);
                let is_root = root.sides.iter().all(|side| side.width().is_finite())
                    && root.ranges(system, parameters).iter().all(is_zero);
                if is_root { &mut found.roots } else { &mut found.undecided }.push(root);
            }
        }
    }
    found.is_cut_short = !pending.is_empty();
    let share = pending.len().div_ceil(MOST_LEFT_OVER).max(1);
    for neighbours in pending.make_contiguous().chunk_by(|a, b| a.0 == b.0).flat_map(|boxes| boxes.chunks(share)) {
        let (piece, first, _) = &neighbours[0];
        let hull = |axis: usize| neighbours.iter().fold(first[axis], |hull, (_, sides, _)| hull.hull(sides[axis]));
        let tester = &searches[*piece].tester;
        let sides = tester.states(&(0..first.len()).map(hull).collect::<Vec<_>>());
        found.undecided.push(Enclosure { sides, ..Enclosure::new(tester, first) });
    }
    found
}

/// The pieces that cannot be taken further apart, without those that are plainly empty. `None` if the work runs out.
fn last_pieces<'a>(decomposition: &'a Decomposition, parameters: &[f64], work: &mut Work) -> Option<Vec<&'a Piece>> {
    let (mut last, mut pending) = (Vec::new(), vec![&decomposition.whole]);
    while let Some(piece) = pending.pop() {
        // A step is charged also when it is remembered, so that no result depends on earlier calls.
        work.allows(1 + piece.size / SIZE_IN_A_UNIT).then_some(())?;
        if piece.is_special {
            let mut tester = decomposition.constraints(piece).tester(parameters);
            let mut sides = vec![Interval::WHOLE; tester.constraints.unknowns];
            if shrink(&mut sides, |sides| tester.propagate(sides)).is_none() {
                continue;
            }
        }
        match decomposition.parts(piece) {
            Some(parts) => pending.extend(parts),
            None => last.push(piece),
        }
    }
    Some(last)
}
