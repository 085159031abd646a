//! Where a curve of cycles ends. Its equations are singular at most such places, so each is foreseen from nearby.

use super::follow::CurveAhead;
use super::plane_cycle::CurveStep;
use super::polyline::{Fingerprint, ON_CURVE, Vertex, chord_through};
use super::reading::Reading;
use crate::analysis::curves::{Codim2Point, CurveEnd, CurveKind, CycleKind, Stall};
use crate::analysis::cycles::{Domain, Member};
use crate::analysis::plane::geometry::{Xy, clearance, distance, minus};
use crate::analysis::plane::{Bound, values};
use crate::numerics::continuation::{APPROACH, Stop};
use crate::numerics::linear::{dot, norm};

const PROBES: usize = 32; // Of a step, at which it must lie within the plane.
const HALVINGS: usize = 12; // They place an exit to a small share of a chord. It is refined afterwards.
const HEAD_ON: f64 = 0.9; // The cosine above which a curve heads for a point and not past it.
const LEAST_SHRINKING: f64 = 0.3; // Of the cycle's size on the way to a point. The square root's law foretells a half.
const BESIDE_POINT: [f64; 2] = [2.0, 0.05]; // An equilibrium lies within so many swings, and such a share of a state's size.
const STALL_REACH: f64 = 0.05; // Of the plane. In a magnified one, rounding stops the curve so far from such a point.
const SHRINKING: f64 = 1.0; // A faster fall of the logarithm of its size is most of a cycle's change.
const SETTLED_PERIOD: f64 = 0.02; // What the period may still change on the way to a Hopf curve, relatively.
const AT_HOPF_CURVE: f64 = 3e-5; // Of the plane: what is then left of that way. No listed point says where it ends.
const SLOWER: f64 = 0.1; // A saddle whose one rate is below this share of the other may be about to vanish.
const INSEPARABLE: f64 = 1e-12; // A cycle so near to a loop, in the parameters, is taken for it.
const DIED_OUT: f64 = 1e-7; // Of the most that a population has been along the curve.
const UNBOUNDED: [f64; 2] = [8.0, 1e6]; // The growth of the period or the size that ends a curve beside an edge, and anywhere.
const STANDSTILL: (f64, usize) = (1e-7, 30); // So many steps in a row that move so little lead nowhere in the plane.

pub const ON_LOOP: CurveEnd = CurveEnd::Curve(CurveKind::Cycles(CycleKind::Homoclinic));

/// What is remembered of the cycles so far.
pub struct History {
    /// The least and the greatest value that each state has had.
    pub reached: Vec<[f64; 2]>,
    first_heading: Xy,
    first_period: f64,
    has_left: bool,
    idle_steps: usize,
}

impl History {
    pub fn new(first: &Reading) -> Self {
        let orbit = &first.member.orbit;
        let reached = (0..orbit.chart.dimension()).map(|i| orbit.state_range(i).into()).collect();
        Self { reached, first_heading: first.heading, first_period: orbit.period(), has_left: false, idle_steps: 0 }
    }
}

impl CurveAhead<'_> {
    /// The share of a step at which it leaves the plane, or its cycle the domain.
    pub fn exit(&self, step: &CurveStep) -> Option<(f64, Bound)> {
        let border = |is_inside: &dyn Fn(f64) -> bool, mut inside: f64, mut outside: f64| {
            for _ in 0..HALVINGS {
                let middle = 0.5 * (inside + outside);
                *if is_inside(middle) { &mut inside } else { &mut outside } = middle;
            }
            inside
        };
        let rim = |share: f64| self.setting.nearest_rim(step.parameters_at(share));
        let shares = (1..=PROBES).map(|probe| probe as f64 / PROBES as f64);
        if let Some(outside) = shares.into_iter().find(|&share| rim(share).1 < 0.0) {
            let share = border(&|share| rim(share).1 >= 0.0, outside - (PROBES as f64).recip(), outside);
            return Some((share, rim(share).0));
        }
        let (held, overall) = (1 - step.to.varied, &self.seed.overall);
        let is_in_domain = |share: f64| {
            let slice = self.setting.system.holding(held, step.parameters_at(share)[held]);
            Domain::new(&slice, overall).contains(&step.orbit_at(share))
        };
        let has_left = !Domain::new(&self.last.slice, overall).contains(&self.last.member.orbit);
        has_left.then(|| (border(&is_in_domain, 0.0, 1.0), Bound::Domain))
    }

    /// Ends a curve whose chords from the vertex `first` on pass its seed. The driver sees that only on the same mesh.
    pub fn check_closing(&mut self, first: usize) -> Result<(), Stop<CurveEnd>> {
        let (start, history) = (self.vertices[0].clone(), &mut self.history);
        let is_back = history.has_left && dot(&self.last.heading, &history.first_heading) > 0.0;
        history.has_left |= distance(self.last.place, start.print.place) > 2.0 * ON_CURVE;
        let chord = is_back.then(|| chord_through(&self.vertices[first..], &start.print, ON_CURVE)).flatten();
        let Some(chord) = chord else { return Ok(()) };
        self.vertices.truncate(first + chord + 1);
        self.vertices.push(start);
        Err(Stop::Closed)
    }

    /// After the step from the cycle `before`.
    pub fn check_ends(&mut self, before: &Reading, weights: &[f64]) -> Result<(), CurveEnd> {
        let (member, history) = (&self.last.member, &mut self.history);
        member.orbit.extend_ranges(&mut history.reached);
        let has_moved = distance(before.place, self.last.place) > STANDSTILL.0;
        history.idle_steps = if has_moved { 0 } else { history.idle_steps + 1 };
        let growth = member.shape_change(weights).1;
        self.check_point(growth, APPROACH)?;
        if self.seed.kind == CycleKind::Homoclinic {
            self.check_saddle(before)?;
        } else {
            self.check_hopf(growth)?;
        }
        let orbit = &self.last.member.orbit;
        let has_died = |(i, [_, most]): (usize, &[f64; 2])| {
            orbit.chart.axes[i].0[0] == Some(0.0) && orbit.state_range(i).1 < DIED_OUT * most
        };
        let is_by_edge = self.edge_ahead(0.2 * APPROACH).is_some();
        let has_grown = |ratio: f64| ratio > UNBOUNDED[usize::from(!is_by_edge)];
        Err(match () {
            _ if self.is_becoming_loop() => ON_LOOP,
            _ if self.history.reached.iter().enumerate().any(has_died) => CurveEnd::Junction,
            _ if has_grown(self.last_print().size / self.vertices[0].print.size) => CurveEnd::Unbounded,
            _ if has_grown(orbit.period() / self.history.first_period) => CurveEnd::Stalled(Stall::UnboundedPeriod),
            _ if self.history.idle_steps == STANDSTILL.1 => CurveEnd::Stalled(Stall::Standstill),
            _ => return Ok(()),
        })
    }

    /// A curve that gets no further may be right before a point at which its cycle vanishes, or before an edge.
    pub fn explain(&mut self, end: CurveEnd, weights: &[f64]) -> CurveEnd {
        let (CurveEnd::Stalled(_) | CurveEnd::Unbounded) = end else { return end };
        let growth = self.last.member.shape_change(weights).1;
        let edge = self.edge_ahead(0.5 * APPROACH).map(CurveEnd::Bound);
        self.check_point(growth, STALL_REACH).err().or(edge).unwrap_or(end)
    }

    fn is_becoming_loop(&self) -> bool {
        let Member { orbit, tangent } = &self.last.member;
        self.seed.kind != CycleKind::Homoclinic
            && orbit.period_derivative(tangent) > 0.0
            && self.last.distance_to_loop() < INSEPARABLE
    }

    /// The edge that the tangent meets within `reach`.
    fn edge_ahead(&self, reach: f64) -> Option<Bound> {
        let Reading { place, heading, .. } = self.last;
        (0..2).find_map(|axis| {
            let side = usize::from(heading[axis] > 0.0);
            ((place[axis] - side as f64).abs() * norm(&heading) < reach * heading[axis].abs())
                .then_some(Bound::Edge(axis, side))
        })
    }

    fn last_print(&self) -> Fingerprint {
        self.vertices[self.vertices.len() - 1].print
    }

    /// Draws the curve straight on to its end.
    fn end_at(&mut self, print: Fingerprint, end: CurveEnd) -> Result<(), CurveEnd> {
        self.vertices.push(Vertex {
            print,
            source: None,
            changes_stability: self.last.leading < 0.0,
            is_reversal: false,
        });
        Err(end)
    }

    /// Ends a curve whose cycle shrinks onto the equilibrium of a point of codimension two. It goes nearer than
    /// `reach` if it has yet to cross one of the lines that were asked for.
    fn check_point(&mut self, growth: f64, reach: f64) -> Result<(), CurveEnd> {
        let (Reading { place, heading, member, .. }, setting) = (&self.last, self.setting);
        let is_ahead = |point: &&Codim2Point| {
            let z = values(&point.coordinates);
            let (target, speed) = (setting.plane.place(&z), norm(heading));
            let way = minus(target, *place);
            let is_beside = |(i, scale): (usize, &f64)| {
                let (low, high) = member.orbit.state_range(i);
                (z[i] - 0.5 * (low + high)).abs() <= BESIDE_POINT[0] * (high - low) + BESIDE_POINT[1] * scale
            };
            point.kind.starts().is_some()
                && norm(&way) < reach
                && (reach > APPROACH || !setting.has_line_between(*place, target))
                && dot(&way, heading) > HEAD_ON * norm(&way) * speed
                && -growth * norm(&way) > LEAST_SHRINKING * speed
                && self.seed.overall.iter().enumerate().all(is_beside)
        };
        let Some(point) = setting.points.iter().find(is_ahead) else { return Ok(()) };
        let place = setting.plane.place(&values(&point.coordinates));
        self.end_at(Fingerprint { place, size: 0.0, ..self.last_print() }, CurveEnd::Point(point.kind))
    }

    /// Ends a curve whose cycle vanishes elsewhere, as at a double Hopf point. The parameters go as the square of its size.
    fn check_hopf(&mut self, growth: f64) -> Result<(), CurveEnd> {
        let Reading { place, heading, member: Member { orbit, tangent }, .. } = &self.last;
        let way = heading.map(|speed| -0.5 * speed / growth);
        let has_settled = orbit.period_derivative(tangent).abs() < -growth * SETTLED_PERIOD * orbit.period();
        if growth > -SHRINKING || !has_settled || norm(&way) > AT_HOPF_CURVE {
            return Ok(());
        }
        let place = [place[0] + way[0], place[1] + way[1]];
        self.check_point(growth, STALL_REACH)?;
        self.end_at(Fingerprint { place, size: 0.0, ..self.last_print() }, CurveEnd::Curve(CurveKind::Hopf))
    }

    /// Ends a homoclinic curve on the curve at which its saddle bifurcates. The saddle's slower rate falls linearly.
    fn check_saddle(&mut self, before: &Reading) -> Result<(), CurveEnd> {
        let rates = |reading: &Reading| {
            let rates = reading.saddles.iter().flat_map(|saddle| saddle.leading).map(|value| value.re.abs());
            rates.fold((f64::MAX, 0.0f64), |(least, most), rate| (least.min(rate), most.max(rate)))
        };
        let ((earlier, _), (slowest, fastest)) = (rates(before), rates(&self.last));
        let way = minus(self.last.place, before.place).map(|moved| moved * slowest / (earlier - slowest));
        if slowest >= earlier || slowest > SLOWER * fastest || norm(&way) > 0.5 * APPROACH {
            return Ok(());
        }
        let place = [self.last.place[0] + way[0], self.last.place[1] + way[1]];
        let gaps = self.setting.equilibrium_curves.iter().map(|(kind, line)| (*kind, clearance([line], place)));
        match gaps.filter(|(_, gap)| *gap < APPROACH).min_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((kind, _)) => self.end_at(Fingerprint { place, ..self.last_print() }, CurveEnd::Curve(kind)),
            None => Ok(()),
        }
    }
}
