//! The pieces, ends, extremes and crossings of a curve of cycles.

use super::endings::ON_LOOP;
use super::polyline::{CycleCurve, Vertex};
use super::reading::Reading;
use super::refine::{Goal, Located, Refiner};
use super::search::Setting;
use crate::analysis::curves::crossings::{passages, put_on_line};
use crate::analysis::curves::{BifurcationCurve, Crossing, CurveEnd, CurveKind, CycleKind, Piece};
use crate::analysis::plane::geometry::{between, distance};
use crate::analysis::plane::{Bound, ROUGH_ERROR, values};
use crate::value::Number;

const LEVEL: f64 = 1e-6; // Of the plane. Working meshes can put a vertex so far beyond the end of a level curve.
const NEAR_VERTEX: f64 = 0.05; // Of the plane: more than a chord. Newton's method has otherwise found another curve.

type End = (CurveEnd, Vec<Number>);

/// `loops` are the homoclinic curves, along which another may run to its end.
pub fn describe(setting: &Setting, curve: &CycleCurve, loops: &[&CycleCurve]) -> BifurcationCurve {
    let mut curve = curve.clone();
    let mut ends: Vec<End> = Vec::new();
    for _ in 0..2 {
        curve.reverse();
        if let Some([_, end]) = curve.ends {
            let along = (end == ON_LOOP).then(|| setting.run_along_loop(&mut curve, loops));
            ends.push((end, along.unwrap_or_else(|| setting.refiner(curve.kind).end(&curve.vertices, end))));
        }
    }
    let (mut refiner, vertices) = (setting.refiner(curve.kind), &curve.vertices);
    let extremes = [0, 1].map(|axis| [-1.0, 1.0].map(|sign| refiner.extreme(vertices, &ends, axis, sign)));
    let crossings = refiner.crossings(vertices);
    ends.sort_by(|a, b| setting.plane.order(&a.1, &b.1));
    let (mut pieces, mut first) = (Vec::new(), 0);
    for alike in vertices.chunk_by(|a, b| a.changes_stability == b.changes_stability) {
        let (span, changes_stability) = ([first, first + alike.len() - 1], alike[0].changes_stability);
        pieces.push(Piece { span, changes_stability, is_supercritical: None });
        first += alike.len();
    }
    let point = |vertex: &Vertex| [&[vertex.print.period][..], &setting.plane.parameters(vertex.print.place)].concat();
    let points = vertices.iter().map(point).collect();
    BifurcationCurve { kind: CurveKind::Cycles(curve.kind), points, pieces, ends, extremes, crossings }
}

impl Setting<'_> {
    /// A curve that can no longer be told from a homoclinic curve runs along it to a neutral saddle, where the born
    /// cycle changes its stability (Kuznetsov 2004, section 8.8). Draws it so, and gives that point. With more than two
    /// states it may end earlier, where the loop flips.
    fn run_along_loop(&self, curve: &mut CycleCurve, loops: &[&CycleCurve]) -> Vec<Number> {
        let last = curve.vertices[curve.vertices.len() - 1].clone();
        let mut unknown = self.refiner(curve.kind).rough(&curve.vertices, curve.vertices.len() - 1).coordinates;
        unknown.iter_mut().for_each(|number| number.error = f64::INFINITY);
        let Some((host, onward)) = loops.iter().find_map(|host| Some((host, host.onward_from(&curve.vertices)?)))
        else {
            return unknown;
        };
        let same = onward.iter().take_while(|vertex| vertex.changes_stability == onward[0].changes_stability).count();
        let copy = |vertex: &Vertex| Vertex { print: vertex.print, source: None, ..last.clone() };
        curve.vertices.extend(onward[..same].iter().map(copy));
        let neutral = onward.get(same).filter(|_| self.system.state_count() == 2);
        let located = neutral.and_then(|near| self.refiner(host.kind).refine(near, Goal::Zero(&|at| at.leading)));
        located.map_or(unknown, |located| located.coordinates)
    }
}

impl Refiner<'_> {
    /// The last of the vertices, where the curve ends for this reason.
    fn end(&mut self, vertices: &[Vertex], end: CurveEnd) -> Vec<Number> {
        let (Setting { plane, points, .. }, last) = (self.setting, vertices.len() - 1);
        let setting = self.setting;
        let rim = |at: &Reading| setting.nearest_rim(at.cycle.parameters()).1;
        match end {
            CurveEnd::Bound(Bound::Edge(axis, side)) => self.on_line(vertices, last, axis, &plane.ranges[axis][side]),
            CurveEnd::Bound(Bound::Limit) => self.locate(vertices, last, Goal::Zero(&rim)),
            CurveEnd::Resonance => self.locate(vertices, last, Goal::Zero(&|at| at.resonance)),
            _ => {
                match points.iter().find(|point| plane.place(&values(&point.coordinates)) == vertices[last].print.place)
                {
                    Some(point) => return point.coordinates.clone(),
                    None => self.rough(vertices, last),
                }
            }
        }
        .coordinates
    }

    /// The point at which `sign` times a parameter is greatest. The `ends` are in the order of the vertices.
    fn extreme(&mut self, vertices: &[Vertex], ends: &[End], axis: usize, sign: f64) -> Vec<Number> {
        let (plane, last) = (self.setting.plane, vertices.len() - 1);
        let height = |index: &usize| sign * vertices[*index].print.place[axis];
        let highest = (0..=last).max_by(|a, b| height(a).total_cmp(&height(b))).unwrap_or(0);
        let outer = [0, last].into_iter().zip(ends).max_by(|a, b| height(&a.0).total_cmp(&height(&b.0)));
        if let Some((index, (_, end))) = outer.filter(|(index, _)| height(index) + LEVEL >= height(&highest)) {
            let across = Number::estimate(plane.parameters(vertices[highest].print.place)[1 - axis], 0.0);
            let mut is_level = || {
                let [own, other] = [end, &self.on_line(vertices, highest, 1 - axis, &across).coordinates]
                    .map(|coordinates| coordinates[coordinates.len() - 2 + axis].clone());
                sign * (other.value - own.value) <= own.error + other.error
            };
            if height(&index) == height(&highest) || is_level() {
                return end.clone();
            }
        }
        self.locate(vertices, highest, Goal::Turn(axis)).coordinates
    }

    /// Those on a stretch that was not computed, beside a homoclinic curve, cannot be told from that curve's own.
    fn crossings(&mut self, vertices: &[Vertex]) -> Vec<Crossing> {
        let (setting, mut crossings) = (self.setting, Vec::new());
        let places: Vec<_> = vertices.iter().map(|vertex| vertex.print.place).collect();
        for (index, line) in setting.lines.iter().enumerate() {
            for position in passages(&places, line.axis, line.share(setting.plane)) {
                let (from, to) = (position.floor() as usize, position.ceil() as usize);
                let place = between(places[from], places[to], position.fract());
                let computed = [from, to].into_iter().filter(|&near| vertices[near].source.is_some());
                if let Some(near) =
                    computed.min_by(|&a, &b| distance(places[a], place).total_cmp(&distance(places[b], place)))
                {
                    let mut beside = vertices[near].clone();
                    beside.print.place = place;
                    let Located { mut coordinates, period } =
                        self.locate(&[beside], 0, Goal::Level(line.axis, line.value.value));
                    put_on_line(&mut coordinates, line, &places, position, setting.plane);
                    crossings.push(Crossing { line: index, coordinates, period });
                }
            }
        }
        crossings
    }

    fn on_line(&mut self, vertices: &[Vertex], index: usize, axis: usize, level: &Number) -> Located {
        let mut located = self.locate(vertices, index, Goal::Level(axis, level.value));
        located.coordinates[self.setting.system.state_count() + axis] = level.clone();
        located
    }

    /// The point near a vertex that meets a goal, or else the vertex itself with wide errors.
    fn locate(&mut self, vertices: &[Vertex], index: usize, goal: Goal) -> Located {
        let plane = self.setting.plane;
        let is_listed = self.equations.kind != CycleKind::Branch;
        let located = is_listed.then(|| self.refine(&vertices[index], goal)).flatten();
        let is_near = |located: &Located| {
            distance(plane.place(&values(&located.coordinates)), vertices[index].print.place) < NEAR_VERTEX
        };
        located.filter(is_near).unwrap_or_else(|| self.rough(vertices, index))
    }

    /// Nothing is then known of the cycle.
    fn rough(&self, vertices: &[Vertex], index: usize) -> Located {
        let (Setting { plane, system, .. }, place) = (self.setting, vertices[index].print.place);
        let parameters =
            [0, 1].map(|axis| Number::estimate(plane.parameters(place)[axis], ROUGH_ERROR * plane.width(axis)));
        let states = vec![Number::estimate(0.0, f64::INFINITY); system.state_count()];
        Located { coordinates: [states, parameters.into()].concat(), period: None }
    }
}
