//! Parts of a family along which the multipliers cannot be trusted, or changed inexplicably.
//!
//! If the parameter hardly moves meanwhile, as in a canard explosion, only the net change matters
//! and it has a value. Otherwise the stability of those cycles is unknown.

use super::cycle::Cycle;
use super::family::{Cause, CyclePoint, Leg, Mark, PointKind, Stretch};
use super::solver::{Goal, Solver};
use super::spectrum::Signature;
use super::walk::Walk;
use crate::value::Number;

/// A range of the parameter, relative to its size, over which doubt is passed over.
const NARROW: f64 = 1e-4;

impl Walk<'_, '_> {
    /// Follows up the leg that was added last, in which no bifurcation was located.
    pub fn note_doubt(&mut self) {
        let now = self.last.signature();
        let is_same = now.zip(self.signature).is_some_and(|(now, before)| now.matches_but_for_sign(before));
        if self.limits.is_near() || is_same && self.doubt_since.is_none() {
            return;
        }
        let since = *self.doubt_since.get_or_insert(self.stretch.legs.len() - 1);
        let Some(now) = now else { return };
        let is_narrow = self.doubt_is_narrow();
        let is_plain = self.doubt_is_plain();
        self.doubt_since = None;
        match self.signature.replace(now) {
            Some(before) if !is_same && is_narrow => self.note_net_change(since, before, now),
            before if is_narrow || is_plain && (before.is_none() || is_same) => {
                self.stretch.unstable = Some(now.unstable);
            }
            _ => {
                self.isolate_doubt(since);
                self.cut(self.mark(Cause::Doubt), Some(now.unstable));
            }
        }
    }

    /// The values of the parameter since doubt began, leaving out the legs that led in and out.
    pub fn doubt_span(&self) -> Option<(f64, f64)> {
        let legs = self.stretch.legs.get(self.doubt_since?..)?;
        let inner = if legs.len() > 2 { &legs[1..legs.len() - 1] } else { legs };
        inner.iter().map(Leg::span).reduce(|all, leg| (all.0.min(leg.0), all.1.max(leg.1)))
    }

    fn doubt_is_narrow(&self) -> bool {
        self.doubt_span().is_none_or(|(low, high)| high - low < NARROW * self.search.solver.size(low))
    }

    /// Whether the doubt was brief and the parameter never turned, as next to a Hopf point, where a
    /// multiplier is near 1 for good reason.
    fn doubt_is_plain(&self) -> bool {
        const MOST_LEGS: usize = 10;
        let legs = self.doubt_since.and_then(|since| self.stretch.legs.get(since..)).unwrap_or_default();
        let rises = |leg: &Leg| leg.ends[1].parameter() > leg.ends[0].parameter();
        legs.len() <= MOST_LEGS && legs.windows(2).all(|pair| rises(&pair[0]) == rises(&pair[1]))
    }

    /// At the end of a family, owns up to doubt that has lasted over a range worth the mention.
    pub fn close_doubt(&mut self) {
        if let Some(since) =
            self.doubt_since.filter(|_| !self.doubt_is_narrow() && (self.signature.is_none() || !self.doubt_is_plain()))
        {
            self.isolate_doubt(since);
        }
    }

    fn isolate_doubt(&mut self, since: usize) {
        let doubtful = self.stretch.legs.split_off(since);
        if since > 0 {
            self.cut(Mark { value: doubtful[0].ends[0].parameter(), ..self.mark(Cause::Doubt) }, None);
        }
        self.stretch = Stretch { legs: doubtful, unstable: None, in_domain: self.stretch.in_domain };
    }

    /// The fold among the doubtful legs, if the parameter turns clearly enough to show it, and the
    /// index of the leg that begins there.
    fn clear_turn(&mut self, since: usize) -> Option<(usize, CyclePoint)> {
        let legs = self.stretch.legs.iter().enumerate().skip(since);
        let turns: Vec<_> = legs.filter_map(|(index, leg)| Some((index, leg.turn()?))).collect();
        let [(index, share)] = <[_; 1]>::try_from(turns).ok()?;
        let leg = &self.stretch.legs[index];
        let (member, parts) = (leg.member_at(share), [leg.part(0.0, share), leg.part(share, 1.0)]);
        let cycle = self.search.solver.refine(&member, Goal::Turn)?;
        let value = cycle.parameter(self.search.solver.size(member.orbit.parameter()));
        let is_identified = cycle.period().error < 1e-3 * cycle.period().value;
        let point = CyclePoint {
            kind: PointKind::Fold,
            value,
            cycle,
            in_view: self.stretch.in_domain,
            recipe: Some((member, Goal::Turn)),
        };
        self.stretch.legs.splice(index..=index, parts);
        is_identified.then_some((index + 1, point))
    }

    /// The parameter is flattest where the multipliers cross, so the middle of the doubtful legs
    /// gives its value. Which of their cycles is the critical one stays unknown.
    fn plateau(&mut self, since: usize) -> (usize, CyclePoint) {
        let count = self.stretch.legs.len() - since;
        let members = [0.5, 0.3, 0.7].map(|share| {
            let position = share * count as f64;
            self.stretch.legs[since + position as usize].member_at(position.fract())
        });
        let solver = &mut self.search.solver;
        let size = solver.size(members[0].orbit.parameter());
        let [cycle, earlier, later] = members
            .each_ref()
            .map(|member| solver.refine(member, Goal::Level).unwrap_or_else(|| Solver::unrefined(member)));
        let middle = cycle.parameter(size);
        let distances = [earlier, later].map(|other| (other.orbit().parameter() - middle.value).abs());
        let spread =
            if count > 3 { 2.0 * distances[0].min(distances[1]) } else { 4.0 * distances[0].max(distances[1]) };
        let point = CyclePoint {
            kind: PointKind::Fold,
            value: Number::estimate(middle.value, middle.error + spread),
            cycle: Cycle { slack: 1.0, ..cycle },
            in_view: self.stretch.in_domain,
            recipe: Some((members[0].clone(), Goal::Level)),
        };
        (since + count / 2, point)
    }

    fn note_net_change(&mut self, since: usize, before: Signature, after: Signature) {
        let changes = [
            (PointKind::Fold, before.above_one != after.above_one),
            (PointKind::PeriodDoubling, before.below_minus_one != after.below_minus_one),
        ];
        let mut kinds: Vec<PointKind> = changes.into_iter().filter(|change| change.1).map(|change| change.0).collect();
        if kinds.is_empty() {
            kinds.push(PointKind::Torus);
        }
        let turn = (kinds[0] == PointKind::Fold).then(|| self.clear_turn(since)).flatten();
        let flat = (turn.is_none() || kinds.len() > 1).then(|| self.plateau(since));
        let Some((cut, _)) = turn.as_ref().or(flat.as_ref()) else { return };
        let rest = self.stretch.legs.split_off(*cut);
        for kind in kinds {
            let is_doubling = kind == PointKind::PeriodDoubling;
            let Some((_, point)) = turn.as_ref().filter(|_| !is_doubling).or(flat.as_ref()) else { continue };
            let index = self.search.add_point(CyclePoint { kind, ..point.clone() });
            self.branchings.extend(is_doubling.then_some((index, None)));
            self.cut(self.search.mark_of(index), Some(after.unstable));
        }
        self.stretch.legs = rest;
    }
}
