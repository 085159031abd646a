//! Error estimates from the difference of two runs.

use super::{Course, Extreme, Occurrence, Reading, Solution, TOLERANCES, Trajectory, UNDERFLOW};
use crate::numerics::linear::extent;
use crate::value::Number;

const VISIBLE: f64 = 0.03; // Runs that differ by this share of a quantity's range have parted.
const MEMORY: usize = 12; // Runs that have parted can meet by chance, so they count as parted for this many rows more.
const LEAST_VISIBLE: f64 = 1e-6; // A smaller relative difference is not seen, even in a quantity that is constant.
const EXPLAINED: f64 = 10.0; // Nor is one below so many times the errors that the runs have seen by themselves.
const BESIDE: f64 = 0.25; // An error is at least this share of the greatest differences before and after it,
const REACH: usize = 8; // within so many rows.
const ACCUMULATED: f64 = 25.0; // A lone value has no neighbours to show a chance agreement. Its error counts this often.

/// `is_cut_short` if the second run ended early.
pub fn compare(course: &Course, fine: Solution, coarse: &Solution, is_cut_short: bool) -> Trajectory {
    let (count, is_differentiated) = (fine.quantities, fine.directions > 0);
    let (mut columns, parted): (Vec<Vec<Number>>, Vec<Option<usize>>) =
        (0..count).map(|quantity| column(course, &fine, coarse, quantity)).unzip();
    for (quantity, values) in columns.iter_mut().enumerate().filter(|_| is_differentiated) {
        for (value, derivative) in values.iter_mut().zip(column(course, &fine, coarse, count + quantity).0) {
            value.derivative = Some(Box::new((derivative.value, derivative.error)));
        }
    }
    let parted = parted.into_iter().flatten().min().map(|row| course.times[row]);
    let rows = (0..course.times.len()).map(|row| columns.iter().map(|column| column[row].clone()).collect()).collect();

    let has_parted = |time: &Reading| parted.is_some_and(|parted| time.value >= parted);
    let time = |ours: &Reading, theirs: Option<&Reading>| {
        let floor = ACCUMULATED * TOLERANCES[0] * (ours.value - course.from) * f64::from(ours.error > 0.0);
        lone(ours, theirs.filter(|_| !has_parted(ours) || ours.error == 0.0), ours.error + floor)
    };
    let value = |ours: &Reading, theirs: Option<&Reading>| lone(ours, theirs, ACCUMULATED * ours.error);

    let extremes = |(ours, theirs): (&[Extreme<Reading>; 2], &[Extreme<Reading>; 2])| {
        let doubt = parted.map_or(0.0, |_| VISIBLE * (ours[1].value.value - ours[0].value.value));
        [0, 1].map(|end| {
            let (ours, theirs) = (&ours[end], Some(&theirs[end]).filter(|_| !is_cut_short));
            let mut value = value(&ours.value, theirs.map(|it| &it.value));
            value.error += doubt;
            Extreme { value, time: time(&ours.time, theirs.map(|it| &it.time).filter(|_| parted.is_none())) }
        })
    };
    let extremes = fine.extremes.iter().zip(&coarse.extremes).map(extremes).collect();

    let alike = fine.events.iter().zip(&coarse.events).take_while(|(ours, theirs)| ours.event == theirs.event).count();
    let occurrence = |(index, ours): (usize, &Occurrence<Reading>)| {
        let theirs = coarse.events[..alike].get(index);
        let comparable = theirs.filter(|_| !has_parted(&ours.time));
        let after = |(quantity, ours)| value(ours, comparable.map(|it| &it.after[quantity]));
        let (time, after) =
            (time(&ours.time, theirs.map(|it| &it.time)), ours.after.iter().enumerate().map(after).collect());
        Occurrence { event: ours.event, time, after }
    };
    let events = fine.events.iter().enumerate().map(occurrence).collect();
    let pairs = || fine.crossings.iter().zip(&coarse.crossings);
    let crossings = pairs()
        .map(|(ours, theirs)| ours.iter().enumerate().map(|(index, ours)| time(ours, theirs.get(index))).collect())
        .collect();
    let is_timed = fine.events.iter().all(|event| event.time.error == 0.0) && fine.crossings.is_empty();
    let counts_agree = !(is_cut_short || fine.has_grazed)
        && (parted.is_none() || is_timed)
        && fine.events.len() == coarse.events.len()
        && pairs().all(|(ours, theirs)| ours.len() == theirs.len());
    let Solution { curves, work, stops, outside, slid, .. } = fine;
    Trajectory { rows, extremes, events, crossings, counts_agree, curves, work, stops, parted, outside, slid }
}

/// One output at each of the times, and the first row in which the runs have parted.
fn column(course: &Course, fine: &Solution, coarse: &Solution, output: usize) -> (Vec<Number>, Option<usize>) {
    let (rows, width) = (0..course.times.len(), fine.width());
    let values: Vec<f64> = rows.clone().map(|row| fine.value(row, output)).collect();
    let gap =
        |row: usize| coarse.rows.get(row * width + output).map_or(f64::INFINITY, |other| (values[row] - other).abs());
    let gaps: Vec<f64> = rows.clone().map(gap).collect();
    let own_error = |run: &Solution, row: usize| run.errors.get(row * width + output).copied().unwrap_or(0.0);
    let range = extent(values.iter().copied()).map_or(0.0, |[low, high]| high - low);
    let is_visible = |row: &usize| {
        let explained = EXPLAINED * (own_error(fine, *row) + own_error(coarse, *row)) + UNDERFLOW;
        gaps[*row] > (VISIBLE * range).max(LEAST_VISIBLE * values[*row].abs()).max(explained)
    };
    let mut last_visible = None;
    let number = |row: usize| {
        // A difference that passes through zero says nothing, but those on either side of it do.
        let sides = [row.saturating_sub(REACH)..row, row + 1..values.len().min(row + 1 + REACH)];
        let swings = values[sides[0].start..sides[1].end].iter().any(|other| other * values[row] < 0.0);
        let scaled =
            |other: usize| gaps[other] * if swings { 1.0 } else { (values[row] / values[other]).abs().min(1.0) };
        let beside = sides.into_iter().filter_map(|side| side.map(scaled).reduce(f64::max));
        let beside = beside.reduce(f64::min).filter(|_| row > 0).unwrap_or(0.0);
        last_visible = Some(row).filter(is_visible).or(last_visible);
        let has_parted = last_visible.is_some_and(|last| row - last <= MEMORY);
        let errors = [gaps[row], BESIDE * beside, if has_parted { range } else { 0.0 }];
        let error = if gaps[row].is_nan() { f64::INFINITY } else { errors.into_iter().fold(0.0, f64::max) };
        Number::estimate(values[row], error + own_error(fine, row))
    };
    (rows.clone().map(number).collect(), rows.clone().find(is_visible))
}

/// A reading, whose error is its distance from that of the second run and this much more.
fn lone(ours: &Reading, theirs: Option<&Reading>, error: f64) -> Number {
    let number = Number::estimate(ours.value, theirs.map_or(f64::INFINITY, |it| (ours.value - it.value).abs()) + error);
    let Some(&derivative) = ours.derivatives.first() else { return number };
    let gap = theirs.and_then(|it| it.derivatives.first()).map_or(f64::INFINITY, |other| (derivative - other).abs());
    let least = ACCUMULATED * ours.derivative_error.max(TOLERANCES[0] * derivative.abs());
    number.with_derivative(derivative, Number::estimate(derivative, gap + least).error)
}
