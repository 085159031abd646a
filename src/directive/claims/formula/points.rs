//! The points at which the two sides of a formula are compared.

use std::cmp::Ordering;

use crate::analysis::scales::{Ladder, decimal_between, decimal_near};
use crate::analysis::zeros;
use crate::expr::{Arithmetic, Term};
use crate::sort::Sort;
use crate::value::{Basis, Number};

/// A value for each name under `for`.
pub type Point = Vec<Number>;

/// The names under `for`, with their ranges.
pub struct Region {
    pub names: Vec<String>,
    pub ranges: Vec<[Number; 2]>,
}

/// How much can be afforded.
pub struct Effort {
    ladder: Ladder,
    most_corners: usize,
    /// Points that are at a rung or an end in every name at once.
    mixed: usize,
    /// Lines along each axis on which switches are located.
    lines: usize,
    /// How far from a switch the sides are compared, as shares of its size.
    beside: &'static [f64],
    is_on_switches: bool,
    most_at_switches: usize,
}

impl Effort {
    /// Where both sides are formulas.
    pub const FORMULAS: Self = Self {
        ladder: Ladder::FINE,
        most_corners: 128,
        mixed: 200,
        lines: 8,
        beside: &[1e-3, 1e-6, 1e-9, 1e-13],
        is_on_switches: true,
        most_at_switches: 1500,
    };
    /// Where each point costs a numerical result, which is degenerate on a switch and unreliable next to it.
    pub const RESULTS: Self = Self {
        ladder: Ladder { per_decade: 1, nearest_end: 1e-2, nearest_zero: 1e-4 },
        most_corners: 8,
        mixed: 0,
        lines: 3,
        beside: &[1e-5],
        is_on_switches: false,
        most_at_switches: 12,
    };
}

/// The most operations on intervals for one switch along one line, and for all.
const MOST_WORK_ON_LINE: usize = 20_000;
const MOST_WORK: usize = 2_000_000;

impl Region {
    pub fn contains(&self, point: &Point) -> bool {
        point.iter().zip(&self.ranges).all(|(value, range)| is_within(value, range))
    }

    /// The point that lies the given share of the way along each range.
    fn point(&self, share: impl Fn(usize) -> Number) -> Point {
        let coordinate = |(axis, [low, high]): (usize, &[Number; 2])| low.plus(&high.minus(low).times(&share(axis)));
        self.ranges.iter().enumerate().map(coordinate).collect()
    }

    /// One of a sequence that covers the inside evenly.
    pub fn scattered(&self, index: usize) -> Point {
        self.point(|axis| Number::from(1 + (kronecker(index, axis) * 9998.0) as usize).over(&10_000.into()))
    }

    /// The corner at the upper end of each axis that `is_high`.
    pub fn corner(&self, is_high: impl Fn(usize) -> bool) -> Point {
        self.ranges.iter().enumerate().map(|(axis, ends)| ends[usize::from(is_high(axis))].clone()).collect()
    }

    /// Points inside, at every scale of one name at a time.
    pub fn at_every_scale(&self, effort: &Effort) -> Vec<Point> {
        let along = |(axis, rungs): (usize, Vec<Number>)| {
            rungs.into_iter().enumerate().map(move |(index, rung)| moved(&self.scattered(index), axis, rung))
        };
        self.rungs(effort).into_iter().enumerate().flat_map(along).collect()
    }

    /// The corners but the lowest and the highest, and points that are extreme in several names at once.
    pub fn at_extremes(&self, effort: &Effort) -> Vec<Point> {
        let count = self.names.len();
        let last = 1_usize.checked_shl(count as u32).map_or(usize::MAX, |corners| corners - 1);
        let corners =
            (1..last).take(effort.most_corners).map(|bits| self.corner(|axis| (bits >> (axis % 64)) & 1 == 1));
        corners.chain(self.mixed(effort).take(if count > 1 { effort.mixed } else { 0 })).collect()
    }

    fn rungs(&self, effort: &Effort) -> Vec<Vec<Number>> {
        self.ranges.iter().map(|[low, high]| effort.ladder.rungs(low.value, high.value)).collect()
    }

    fn mixed(&self, effort: &Effort) -> impl Iterator<Item = Point> {
        let mut choices = self.rungs(effort);
        choices.iter_mut().zip(&self.ranges).for_each(|(rungs, ends)| rungs.extend_from_slice(ends));
        (0..).map(move |index| {
            let choose =
                |(axis, all): (usize, &Vec<Number>)| all[(kronecker(index, axis) * all.len() as f64) as usize].clone();
            choices.iter().enumerate().map(choose).collect()
        })
    }

    /// Points between, on and beside the zeros of the switches, along lines in each direction.
    pub fn at_switches(&self, switches: &[Term], effort: &Effort) -> Vec<Point> {
        let lines = if self.names.len() > 1 { effort.lines } else { 1 };
        let bases =
            (0..lines).map(|index| self.scattered(index)).chain(self.mixed(effort).take(effort.mixed.min(lines - 1)));
        let (mut points, mut work) = (Vec::new(), 0);
        for base in bases {
            for (axis, (name, range)) in self.names.iter().zip(&self.ranges).enumerate() {
                let fixed = |other: &str| {
                    let place = self.names.iter().position(|known| known == other).filter(|_| other != name)?;
                    Some(Term::number(base[place].clone()))
                };
                let mut places = Vec::new();
                for switch in Term::substitute_all(switches, fixed).iter().filter(|switch| switch.mentions(name)) {
                    let is_affordable = work < MOST_WORK && points.len() < effort.most_at_switches;
                    if is_affordable && let Ok(zeros) = zeros::of_term(switch, name, range, MOST_WORK_ON_LINE) {
                        work += zeros.work;
                        places.extend(zeros.found.into_iter().filter(|_| !zeros.is_level));
                        places.extend(zeros.touching.into_iter().map(|place| Number::estimate(place, 0.0)));
                    }
                }
                points.extend(around(places, range, effort).into_iter().map(|place| moved(&base, axis, place)));
            }
        }
        points.truncate(effort.most_at_switches);
        points
    }
}

/// Values between, on and beside the places, within the range.
fn around(mut places: Vec<Number>, range: &[Number; 2], effort: &Effort) -> Vec<Number> {
    let [low, high] = range;
    let width = high.value - low.value;
    let size = |place: f64| if place == 0.0 { width.min(1.0) } else { width.min(place.abs()) };
    let nearest = effort.beside[effort.beside.len() - 1];
    places.order_by_key(Number::to_rational);
    places.dedup_by(|a, b| a.to_rational() == b.to_rational());
    let cuts: Vec<f64> = [low].into_iter().chain(&places).chain([high]).map(|place| place.value).collect();
    let apart = cuts.windows(2).filter(|pair| !places.is_empty() && pair[1] - pair[0] > nearest * size(pair[0]));
    let mut values: Vec<Number> = apart.map(|pair| decimal_between(pair[0], pair[1])).collect();
    let exact = places.iter().filter(|place| effort.is_on_switches && place.exact.is_some());
    values.extend(exact.map(|place| place.clone().on(Basis::Proof)));
    for share in effort.beside.iter().flat_map(|share| [-share, *share]) {
        let distances = places.iter().map(|place| (place.value, share * size(place.value)));
        values.extend(distances.map(|(place, distance)| decimal_near(place + distance, distance.abs() / 4.0)));
    }
    values.retain(|value| is_within(value, range));
    values
}

fn is_within(value: &Number, [low, high]: &[Number; 2]) -> bool {
    value.order(low).is_some_and(Ordering::is_ge) && value.order(high).is_some_and(Ordering::is_le)
}

fn moved(point: &Point, axis: usize, value: Number) -> Point {
    let mut point = point.clone();
    point[axis] = value;
    point
}

/// A Kronecker sequence in steps of √2, √3, √5, …
fn kronecker(index: usize, axis: usize) -> f64 {
    let prime = (2..).filter(|n: &usize| (2..*n).all(|divisor| !n.is_multiple_of(divisor))).nth(axis).unwrap_or(2);
    ((index + 1) as f64 * (prime as f64).sqrt()).fract()
}
