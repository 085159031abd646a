//! The ways that an arrow may take, and the places where its label may stand.

use crate::figure::geometry::{Pixel, Rect, between, direction, distance, moved};
use crate::figure::polyline;

/// In pixels: an arrow from or to the outside, the space at an arrow's ends and beside its label, half the distance
/// between two opposite arrows, and the radius of a bend.
const STUB: f64 = 28.0;
const CLEAR: f64 = 1.5;
const BESIDE: f64 = 4.0;
const OPPOSED: f64 = 4.5;
const BEND: f64 = 9.0;
/// How far a way round keeps from the boxes, and how far a bow bulges.
const DETOURS: [f64; 3] = [22.0, 48.0, 76.0];
const BULGES: [f64; 4] = [18.0, 34.0, 56.0, 84.0];
/// The sine of the least slope that looks intended.
const SHALLOW: f64 = 0.2;
const SIDES: [Pixel; 4] = [[0.0, -1.0], [-1.0, 0.0], [0.0, 1.0], [1.0, 0.0]];

pub struct Route {
    pub path: Vec<Pixel>,
    /// How much less it is liked than the best way would be, if nothing were in the way.
    pub cost: f64,
    /// It leads to the outside or comes from there, so its label may stand at this free end.
    free_end: Option<[Pixel; 2]>,
}

fn dot(a: Pixel, b: Pixel) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

/// Half the extent of a rectangle of this size in a direction.
fn reach(size: Pixel, towards: Pixel) -> f64 {
    (size[0] * towards[0].abs() + size[1] * towards[1].abs()) / 2.0
}

/// The path from where it leaves the rectangle in which it starts.
fn leaving(mut path: Vec<Pixel>, rect: Rect) -> Vec<Pixel> {
    let rect = rect.grown(CLEAR);
    let is_inside = |point: Pixel| rect.nearest(point) == point;
    let Some(out) = path.iter().position(|point| !is_inside(*point)).filter(|out| *out > 0) else { return path };
    path[out - 1] =
        polyline::steps(path[out - 1], path[out], 0.25).find(|point| !is_inside(*point)).unwrap_or(path[out]);
    path.split_off(out - 1)
}

fn reversed(mut path: Vec<Pixel>) -> Vec<Pixel> {
    path.reverse();
    path
}

/// A quadratic Bézier curve.
fn bow(from: Pixel, control: Pixel, to: Pixel, parts: u8) -> impl Iterator<Item = Pixel> {
    let at = move |share: f64| between(between(from, control, share), between(control, to, share), share);
    (0..=parts).map(move |part| at(f64::from(part) / f64::from(parts)))
}

fn rounded(corners: &[Pixel]) -> Vec<Pixel> {
    let bend = |three: &[Pixel]| {
        let short_of =
            |other: Pixel| moved(three[1], direction(three[1], other), BEND.min(distance(three[1], other) / 2.0));
        bow(short_of(three[0]), three[1], short_of(three[2]), 5)
    };
    [corners[0]].into_iter().chain(corners.windows(3).flat_map(bend)).chain(corners.last().copied()).collect()
}

/// Straight, round one corner, round two, or in a bow. An arrow that `is_opposed` keeps to its left.
pub fn between_boxes(from: Rect, to: Rect, is_opposed: bool) -> Vec<Route> {
    let (start, end) = (from.centre(), to.centre());
    let along = direction(start, end);
    let left = [along[1], -along[0]];
    // A long arrow that is nearly level looks like a slip of the pen, and crowds those that are.
    let is_askew = (1e-6..SHALLOW).contains(&along[0].abs().min(along[1].abs()));
    let mut ways = vec![(
        [start, end].map(|end| moved(end, left, if is_opposed { OPPOSED } else { 0.0 })).to_vec(),
        if is_askew { 9.0 } else { 0.0 },
    )];
    if (start[0] - end[0]).abs() > to.width() && (start[1] - end[1]).abs() > to.height() {
        ways.extend([[start[0], end[1]], [end[0], start[1]]].map(|corner| (rounded(&[start, corner, end]), 3.0)));
    }
    for (side, dislike) in SIDES.into_iter().zip([3.0, 3.0, 3.5, 3.5]) {
        let aside = [side[1].abs(), side[0].abs()];
        let edge = |rect: Rect| dot(rect.centre(), side) + reach([rect.width(), rect.height()], side);
        // Off the middle of a box's side, it leaves room for another arrow there.
        for (detour, inset) in DETOURS.into_iter().flat_map(|detour| [(detour, 0.0), (detour, 11.0), (detour, -11.0)]) {
            let inwards = inset * dot(along, aside).signum();
            let (start, end) = (moved(start, aside, inwards), moved(end, aside, -inwards));
            let out = |point: Pixel| moved(point, side, edge(from).max(edge(to)) + detour - dot(point, side));
            if distance(out(start), out(end)) > 3.0 * BEND {
                ways.push((rounded(&[start, out(start), out(end), end]), dislike + 0.03 * inset.abs()));
            }
        }
    }
    for bulge in BULGES.into_iter().flat_map(|bulge| [bulge, -bulge]) {
        let control = moved(between(start, end, 0.5), left, 2.0 * bulge);
        ways.push((bow(start, control, end, 24).collect(), 5.0 + 0.03 * bulge.abs()));
    }
    let route = |(path, dislike): (Vec<Pixel>, f64)| {
        let cost = dislike + 0.02 * (polyline::length(&path) - distance(start, end));
        Route { path: reversed(leaving(reversed(leaving(path, from)), to)), cost, free_end: None }
    };
    ways.into_iter().map(route).collect()
}

/// Short arrows on each side and corner of a box. The sides are liked in the order of `liked`.
pub fn outside(rect: Rect, is_inflow: bool, liked: [Pixel; 4]) -> Vec<Route> {
    let corners =
        [[0, 1], [0, 2], [1, 3], [2, 3], [0, 3], [1, 2]].into_iter().filter(|[a, b]| dot(liked[*a], liked[*b]) == 0.0);
    let corners =
        corners.map(|[a, b]| (direction([0.0; 2], moved(liked[a], liked[b], 1.0)), 3.0 + 0.2 * (a + b) as f64));
    let route = |(away, cost): (Pixel, f64)| {
        let far = moved(rect.centre(), away, rect.width() + rect.height());
        let near = leaving(vec![rect.centre(), far], rect)[0];
        let path = vec![near, moved(near, away, STUB)];
        Route { free_end: Some([path[1], away]), path: if is_inflow { reversed(path) } else { path }, cost }
    };
    liked.into_iter().zip([0.0, 1.2, 1.8, 4.0]).chain(corners).map(route).collect()
}

/// From a box to just short of some point of an arrow, best at a right angle.
pub fn to_arrow(from: Rect, arrow: &[Pixel]) -> Vec<Route> {
    let mut routes = Vec::new();
    for share in [0.5, 0.35, 0.65] {
        let Some((target, along)) = polyline::along(arrow, share * polyline::length(arrow)) else { continue };
        let across = [along[1], -along[0]];
        let offset = dot(moved(from.centre(), target, -1.0), across);
        let bows = [offset, 0.55 * offset, 60.0, -60.0, 110.0, -110.0].into_iter().zip([1.5, 1.0, 4.0, 4.0, 6.0, 6.0]);
        // From the far side it would have to cross the arrow first.
        let bows = bows
            .filter(|(out, _)| out * offset >= 0.0 || offset.abs() < STUB)
            .map(|(out, cost)| (bow(from.centre(), moved(target, across, out), target, 24).collect(), cost));
        let slant = dot(direction(from.centre(), target), along).abs();
        for (path, cost) in bows.chain([(vec![from.centre(), target], 3.0 * slant.powi(4))]) {
            let path = reversed(leaving(reversed(leaving(path, from)), Rect::around(target, [7.0; 2])));
            routes.push(Route { path, cost: cost + 3.0 * (share - 0.5).abs(), free_end: None });
        }
    }
    routes
}

impl Route {
    /// Places for a label of this size that are clear of the route itself, each with its cost.
    pub fn label_places(&self, size: Pixel) -> Vec<(Rect, f64)> {
        let beside = |at: Pixel, away: Pixel| Rect::around(moved(at, away, BESIDE + reach(size, away)), size);
        let mut places: Vec<(Rect, f64)> = Vec::new();
        places.extend(self.free_end.map(|[at, away]| (Rect::beside(moved(at, away, BESIDE - 1.0), away, size), 0.0)));
        let length = polyline::length(&self.path);
        for share in [0.5, 0.42, 0.58, 0.33, 0.67, 0.24, 0.76] {
            let Some((at, along)) = polyline::along(&self.path, share * length - 1.5) else { continue };
            for away in [[along[1], -along[0]], [-along[1], along[0]]] {
                // Above or to the right is where a reader looks first.
                let side = if away[1] < -0.3 || away[1] <= 0.3 && away[0] > 0.0 { 0.0 } else { 0.5 };
                places.push((beside(at, away), side + 6.0 * (share - 0.5).abs() + self.free_end.map_or(0.0, |_| 0.8)));
            }
        }
        let points: Vec<Pixel> = self.path.windows(2).flat_map(|pair| polyline::steps(pair[0], pair[1], 4.0)).collect();
        let is_clear = |rect: Rect| self.path.len() == 2 || points.iter().all(|point| rect.nearest(*point) != *point);
        places.iter_mut().filter(|(rect, _)| !is_clear(rect.grown(2.0))).for_each(|(_, cost)| *cost += 40.0);
        places
    }
}
