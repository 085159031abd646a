//! Parts of a family along which the multipliers cannot be trusted, or changed inexplicably.
//!
//! If the parameter hardly moves meanwhile, as in a canard explosion, only the net change matters
//! and it has a value. Otherwise the stability of those cycles is unknown. Where there are signs of more
//! than that one change, the part is a gap however narrow it is.

use super::builder::FamilyBuilder;
use super::catalogue::{Catalogue, NARROW, SAME_VALUE};
use super::cycle::Cycle;
use super::family::{Arc, Cause, CyclePoint, Obstacle, PointKind, Segment};
use super::multipliers::FloquetSignature;
use super::reading::Reading;
use super::solver::{Goal, Solver};
use crate::numerics::collocation::Orbit;
use crate::numerics::linear::extent;
use crate::value::Number;

const MOST_BRIEF_ARCS: usize = 10; // More than it takes to leave a Hopf point.
const PLAIN_SLOPE: f64 = 1e-3; // Of the parameter, beyond any error of the mesh.
const OUTWORN_MESH: f64 = 1e-6; // The relative error of the parameter at a step's end, before the mesh is renewed.
const FLUKES: usize = 3; // So many unreliable multipliers may have the wrong sign by chance.
const IDENTIFIED: f64 = 1e-3; // With a greater relative error in its period, a fold's cycle is one of many.

impl FamilyBuilder {
    pub fn has_unreliable_arcs(&self) -> bool {
        self.unreliable_since.is_some_and(|since| since < self.segment.arcs.len())
    }

    /// Whether the parameter has turned since the last cycle with reliable multipliers, if that is clear.
    fn has_turned(&self, last: &Reading) -> Option<bool> {
        // Stable multipliers have no sign that could be wrong, so between them a turn is noise.
        let is_stable = |signature: Option<FloquetSignature>| signature.is_some_and(|known| known.unstable == 0);
        Some(last.is_rising()? != self.is_rising? && !(is_stable(self.signature) && is_stable(last.signature())))
    }

    /// Whether nothing has happened since that cycle.
    pub fn agrees_with(&self, last: &Reading) -> bool {
        self.has_turned(last) != Some(true)
            && last.signature().zip(self.signature).is_some_and(|(now, before)| now.matches_but_for_sign(before))
    }

    /// Follows up the arc that ends at `last`, in which no bifurcation was located.
    pub fn review_stability(&mut self, catalogue: &mut Catalogue, last: &Reading) {
        let (now, is_same, has_turned) = (last.signature(), self.agrees_with(last), self.has_turned(last));
        if is_same && self.unreliable_since.is_none() {
            self.signature = now;
            self.is_rising = self.is_rising.filter(|_| last.slope < PLAIN_SLOPE).or(last.is_rising());
            return;
        }
        let since = *self.unreliable_since.get_or_insert(self.segment.arcs.len() - 1);
        // Only a turn of the parameter tells whether a huge multiplier has truly changed its sign.
        let is_open = is_same && now != self.signature && has_turned.is_none() && self.is_narrow(catalogue);
        let Some(now) = now.filter(|_| !is_open) else {
            self.twisted += usize::from(last.is_twisted());
            return;
        };
        let (is_narrow, is_brief, before) = (self.is_narrow(catalogue), self.is_brief(), self.signature.replace(now));
        let changed = before.filter(|_| !is_same);
        let has_crossed_one = changed.is_some_and(|before| before.above_one != now.above_one);
        // Without a turn of the parameter there is no fold, and a branch point cannot be told from an error.
        let is_explained = !has_crossed_one || has_turned != Some(false);
        let has_folded = has_turned.unwrap_or(has_crossed_one);
        let is_twisted =
            changed.is_some_and(|before| before.below_minus_one || now.below_minus_one || self.twisted > FLUKES);
        let blur = self.note_hidden_points(catalogue, since, is_narrow && (is_twisted || !is_explained));
        self.is_rising = self.is_rising.map(|was| was != has_folded).or(last.is_rising());
        (self.unreliable_since, self.twisted) = (None, 0);
        match changed {
            Some(before) if is_narrow && is_explained => {
                self.note_net_change(catalogue, since, [before, now], has_folded, blur)
            }
            None if is_narrow || is_brief => self.segment.unstable = Some(now.unstable),
            _ => {
                self.isolate(catalogue, since);
                self.cut(catalogue.breakpoint(last.member.orbit.parameter(), Cause::Unreliable), Some(now.unstable));
            }
        }
    }

    /// The values of the parameter over the unreliable arcs, leaving out those that led in and out.
    pub fn unreliable_span(&self) -> Option<(f64, f64)> {
        let arcs = self.segment.arcs.get(self.unreliable_since?..)?;
        let inner = if arcs.len() > 2 { &arcs[1..arcs.len() - 1] } else { arcs };
        inner.iter().map(Arc::span).reduce(|all, arc| (all.0.min(arc.0), all.1.max(arc.1)))
    }

    /// Notes a gap where the parameter has turned more than once since an arc, or over the unreliable arcs
    /// if they `hide_more` than a fold. Unseen period doublings, for one, may come in any number. Gives its width.
    fn note_hidden_points(&self, catalogue: &mut Catalogue, since: usize, hide_more: bool) -> f64 {
        let arcs = self.segment.arcs.get(since..).unwrap_or_default();
        let Some(first) = arcs.first().filter(|first| first.ends[0].chart.dimension() > 2) else { return 0.0 };
        // An arc begins on a mesh that suits it, and ends on one that may not.
        let values =
            arcs.iter().map(|arc| &arc.ends[0]).chain(arcs.last().map(|arc| &arc.ends[1])).map(Orbit::parameter);
        let (mut farthest, mut heading, mut turns) = (first.ends[0].parameter(), 0.0, Vec::new());
        let noise = SAME_VALUE * catalogue.size(farthest);
        for value in values {
            if (value - farthest) * heading > 0.0 {
                farthest = value;
            } else if (value - farthest).abs() > noise {
                turns.extend((heading != 0.0).then_some(farthest));
                (farthest, heading) = (value, (value - farthest).signum());
            }
        }
        let span = match hide_more {
            true => self.unreliable_span().map(Into::into),
            false => extent(turns.iter().copied()).filter(|_| turns.len() > 1),
        };
        let within = arcs.iter().filter_map(|arc| Some(arc.parameter_at(arc.turn()?)));
        let Some([low, high]) = span.and_then(|span| extent(turns.into_iter().chain(span).chain(within))) else {
            return 0.0;
        };
        if self.segment.in_domain {
            let error = OUTWORN_MESH * catalogue.size(low);
            catalogue.note_gap(0.5 * (low + high), (low - error, high + error), Obstacle::Undecided);
        }
        high - low
    }

    fn is_narrow(&self, catalogue: &Catalogue) -> bool {
        self.unreliable_span().is_none_or(|(low, high)| high - low < NARROW * catalogue.size(low))
    }

    /// Whether the unreliable arcs are few and the parameter never turned, as next to a Hopf point, where a
    /// multiplier is near 1 for good reason.
    fn is_brief(&self) -> bool {
        let arcs = self.unreliable_since.and_then(|since| self.segment.arcs.get(since..)).unwrap_or_default();
        let rises = |arc: &Arc| arc.ends[1].parameter() > arc.ends[0].parameter();
        arcs.len() <= MOST_BRIEF_ARCS && arcs.windows(2).all(|pair| rises(&pair[0]) == rises(&pair[1]))
    }

    /// Marks the last segment's stability as unknown if its multipliers were unreliable.
    pub fn close_unreliable(&mut self, catalogue: &Catalogue) {
        if let Some(since) = self
            .unreliable_since
            .filter(|_| !self.is_narrow(catalogue) && (self.signature.is_none() || !self.is_brief()))
        {
            self.isolate(catalogue, since);
        }
    }

    /// A family that is unreliable all the way from a special point has no net change to show. But if it has been on both
    /// sides of that point, it has folded, whatever its multipliers say. Its farthest cycle stands for that fold.
    pub fn note_overshoot(&mut self, catalogue: &mut Catalogue) {
        let (start, arcs) = (self.family.breakpoints[self.family.breakpoints.len() - 1], &self.segment.arcs);
        if self.unreliable_since != Some(0) || !matches!(start.cause, Cause::Point(_)) || !self.is_narrow(catalogue) {
            return;
        }
        let size = catalogue.size(start.value);
        let mut farthest = |side: f64| {
            let way = |index: usize| side * arcs[index].ends[0].parameter();
            let index = (1..arcs.len()).max_by(|&a, &b| way(a).total_cmp(&way(b)))?;
            let cycle = catalogue.solver.refine(&arcs[index].member_at(0.0), Goal::Level)?;
            let value = cycle.parameter(size);
            (side * (value.value - start.value) > value.error + start.error).then_some((index, cycle))
        };
        let Some((low, high)) = farthest(-1.0).and_then(|low| Some((low, farthest(1.0)?))) else { return };
        let (index, cycle) = if low.0 < high.0 { low } else { high };
        let (member, value) = (arcs[index].member_at(0.0), cycle.parameter(size));
        let error = value.error + (value.value - member.orbit.parameter()).abs() + SAME_VALUE * size;
        let point = catalogue.add_point(CyclePoint {
            kind: PointKind::Fold,
            value: Number::estimate(value.value, error),
            cycle: Cycle { slack: 1.0, ..cycle },
            in_view: self.segment.in_domain,
            recipe: Some((member, Goal::Level)),
        });
        let rest = self.segment.arcs.split_off(index);
        self.cut(catalogue.breakpoint_of(point), None);
        self.segment.arcs = rest;
    }

    fn isolate(&mut self, catalogue: &Catalogue, since: usize) {
        let unreliable = self.segment.arcs.split_off(since);
        if since > 0 {
            self.cut(catalogue.breakpoint(unreliable[0].ends[0].parameter(), Cause::Unreliable), None);
        }
        self.segment = Segment { arcs: unreliable, unstable: None, in_domain: self.segment.in_domain };
    }

    /// The fold among the unreliable arcs, if the parameter turns clearly enough to show it, and the
    /// index of the arc that begins there.
    fn clear_turn(&mut self, catalogue: &mut Catalogue, since: usize) -> Option<(usize, CyclePoint)> {
        let arcs = self.segment.arcs.iter().enumerate().skip(since);
        let turns: Vec<_> = arcs.filter_map(|(index, arc)| Some((index, arc.turn()?))).collect();
        // Errors make small turns too, and the true one is the farthest.
        let arcs = &self.segment.arcs;
        let way = |&(index, share): &(usize, f64)| {
            (arcs[index].parameter_at(share) - arcs[since].ends[0].parameter())
                * arcs[since].velocities[0].last().unwrap_or(&0.0)
        };
        let (index, share) = turns.into_iter().max_by(|a, b| way(a).total_cmp(&way(b)))?;
        let arc = &self.segment.arcs[index];
        let (member, parts) = (arc.member_at(share), [arc.part(0.0, share), arc.part(share, 1.0)]);
        let cycle = catalogue.solver.refine(&member, Goal::Turn)?;
        let value = cycle.parameter(catalogue.size(member.orbit.parameter()));
        let is_identified = cycle.period().error < IDENTIFIED * cycle.period().value;
        let point = CyclePoint {
            kind: PointKind::Fold,
            value,
            cycle,
            in_view: self.segment.in_domain,
            recipe: Some((member, Goal::Turn)),
        };
        is_identified.then(|| self.segment.arcs.splice(index..=index, parts).count())?;
        Some((index + 1, point))
    }

    /// The parameter is flattest where the multipliers cross, so the middle of the unreliable arcs
    /// gives its value. Which of their cycles is the critical one stays unknown.
    fn plateau(&mut self, catalogue: &mut Catalogue, since: usize, blur: f64) -> (usize, CyclePoint) {
        let count = self.segment.arcs.len() - since;
        let members = [0.5, 0.3, 0.7].map(|share| {
            let position = share * count as f64;
            self.segment.arcs[since + position as usize].member_at(position.fract())
        });
        let solver = &mut catalogue.solver;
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
            value: Number::estimate(middle.value, middle.error + spread + blur),
            cycle: Cycle { slack: 1.0, ..cycle },
            in_view: self.segment.in_domain,
            recipe: Some((members[0].clone(), Goal::Level)),
        };
        (since + count / 2, point)
    }

    fn note_net_change(
        &mut self,
        catalogue: &mut Catalogue,
        since: usize,
        [before, after]: [FloquetSignature; 2],
        has_folded: bool,
        blur: f64,
    ) {
        let changes = [
            (PointKind::Fold, has_folded),
            (PointKind::PeriodDoubling, before.below_minus_one != after.below_minus_one),
        ];
        let mut kinds: Vec<PointKind> = changes.into_iter().filter(|change| change.1).map(|change| change.0).collect();
        if kinds.is_empty() {
            kinds.push(PointKind::NeimarkSacker);
        }
        let turn = (kinds[0] == PointKind::Fold).then(|| self.clear_turn(catalogue, since)).flatten();
        let flat = (turn.is_none() || kinds.len() > 1).then(|| self.plateau(catalogue, since, blur));
        let Some((cut, _)) = turn.as_ref().or(flat.as_ref()) else { return };
        let rest = self.segment.arcs.split_off(*cut);
        // Between a fold and a doubling that trade one unstable multiplier for another, both are stable.
        let between =
            (before.unstable + after.unstable).saturating_sub(1) / 2 + before.unstable.abs_diff(after.unstable) / 2;
        if before.below_minus_one {
            kinds.reverse();
        }
        let count = kinds.len();
        for (position, kind) in kinds.into_iter().enumerate() {
            let is_doubling = kind == PointKind::PeriodDoubling;
            let Some((_, point)) = turn.as_ref().filter(|_| !is_doubling).or(flat.as_ref()) else { continue };
            let index = catalogue.add_point(CyclePoint { kind, ..point.clone() });
            self.branchings.extend(is_doubling.then_some((index, None)));
            self.cut(catalogue.breakpoint_of(index), Some(if position + 1 < count { between } else { after.unstable }));
        }
        self.segment.arcs = rest;
    }
}
