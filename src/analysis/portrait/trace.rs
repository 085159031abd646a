//! Following one orbit for as long as it adds to the picture.

use rustc_hash::FxHashMap;

use super::{Point, Scene, Window};
use crate::analysis::equilibria::Signature;
use crate::analysis::poincare::FOR_EVER;
use crate::expr::Term;
use crate::numerics::linear::weighted_distance;
use crate::numerics::ode::{Flow, Integrator, RightHandSide, StepControl};

// Lengths are in units of the axes.
pub const SPACING: f64 = 0.004; // Between points: about two pixels.
const CELL: f64 = 0.007; // Orbits in one cell of this width look like one line.
const MERGED: f64 = 0.02; // An orbit that runs so far through inked cells has joined another, and not crossed it.
pub const MOST_STEPS: [usize; 2] = [2_000, 100_000]; // For each orbit that we chose, and for all that the author did.
const POINTS_PER_STEP: usize = 20; // On average, which bounds the size of the figure.
const NEGLIGIBLE: f64 = 1e-3; // A state below this share of the window needs no relative accuracy.
const TOLERANCE: f64 = 1e-7; // Of a step, so that thousands stay within a pixel. A shorter step is idle.
const MOST_IDLE: usize = 100; // So many idle steps in a row end an orbit at a point that is not a known sink.
const AT_SINK: f64 = 1e-3; // Nearer to a sink, an orbit is hidden by its marker.
const BORDER: f64 = 0.1; // Up to this far outside the window counts as in view.
const FARTHEST: f64 = 8.0; // An orbit that goes further out is not expected back,
const UNSEEN_WEIGHT: f64 = 0.1; // and its length out of view counts for this share, so that it has time to return.

pub fn distance(a: Point, b: Point) -> f64 {
    (0..3).map(|axis| (a[axis] - b[axis]).powi(2)).sum::<f64>().sqrt()
}

pub fn step_control(window: &Window, tolerance: f64, most_steps: usize) -> StepControl {
    let negligible = window.widths().map(|width| NEGLIGIBLE * tolerance * width).collect();
    StepControl { tolerance, negligible, duration: 0.0, longest_step: FOR_EVER, most_steps, is_shaken: false }
}

/// Forwards and backwards in time.
pub fn flows(scene: &Scene) -> [Flow; 2] {
    let (variables, rates) = ([&scene.system.variables[..], &["#time".into()]].concat(), &scene.system.rate_terms);
    let flow = |rates: &[Term]| Flow::new(&RightHandSide::new(&variables, rates), Vec::new(), false);
    [flow(rates), flow(&rates.iter().map(|rate| -rate).collect::<Vec<_>>())]
}

/// The cells that orbits have passed, each with the length of ink that had been laid by then.
#[derive(Default)]
pub struct Ink {
    cells: FxHashMap<[i32; 3], f64>,
    laid: f64,
}

impl Ink {
    /// Moves on to a point, and tells whether it was inked a while ago.
    pub fn lay(&mut self, unit: Point, length: f64) -> bool {
        self.laid += length;
        self.laid - *self.cells.entry(unit.map(|share| (share / CELL).floor() as i32)).or_insert(self.laid)
            > 2.0 * MERGED
    }

    pub fn lift(&mut self) {
        self.laid += 1.0;
    }
}

#[derive(Clone, Copy)]
pub enum TraceLimit {
    /// Until it joins an earlier orbit, or has this length.
    Sparing(f64),
    /// Until it has this length.
    Length(f64),
    Time(f64),
}

pub struct Tracer<'a> {
    pub scene: &'a Scene,
    pub window: &'a Window,
    pub ink: Ink,
    pub most_steps: usize,
    /// Whether an orbit reached the limit before the time that was asked for.
    pub is_cut_short: bool,
    /// Forwards and backwards.
    flows: [Flow; 2],
}

impl<'a> Tracer<'a> {
    pub fn new(scene: &'a Scene, window: &'a Window) -> Self {
        Self { scene, window, ink: Ink::default(), most_steps: MOST_STEPS[0], is_cut_short: false, flows: flows(scene) }
    }

    /// The orbit from `start` on, or backwards up to it, in the order of time.
    pub fn trace(&mut self, start: &[f64], backwards: bool, extent: TraceLimit) -> Vec<Point> {
        let (scene, window, flow) = (self.scene, self.window, &self.flows[usize::from(backwards)]);
        let weights = window.weights();
        let attracts =
            |signature: Signature| signature.neutral == 0 && signature.unstable == usize::from(backwards) * start.len();
        let sinks: Vec<Vec<f64>> =
            scene.equilibria.isolated.iter().filter(|rest| attracts(rest.signature)).map(|rest| rest.x()).collect();
        let (until, longest) = match extent {
            TraceLimit::Time(until) => (Some(until), f64::INFINITY),
            TraceLimit::Sparing(length) | TraceLimit::Length(length) => (None, length),
        };
        // Where hidden states differ, orbits that meet in the picture can part again.
        let may_join = matches!(extent, TraceLimit::Sparing(_)) && start.len() <= window.axes.len();
        let reach = match extent {
            TraceLimit::Time(_) => f64::INFINITY,
            TraceLimit::Sparing(_) if backwards => BORDER,
            _ => FARTHEST,
        };

        let mut points = vec![scene.point(start)];
        let (mut here, mut state) = (window.unit(points[0]), start.to_vec());
        let (mut length, mut joined, mut idle) = (0.0, 0.0, 0);
        let mut solver = Integrator::new(flow, 0.0, start, step_control(window, TOLERANCE, self.most_steps));
        self.ink.lift();
        // However an orbit ends, what was drawn of it is right.
        let _ = solver.advance(flow, until.unwrap_or(FOR_EVER), &mut |step| {
            let mut chord = |share: f64| {
                step.sample(share, &mut state);
                distance(here, window.unit(scene.point(&state)))
            };
            let span = chord(1.0).max(2.0 * chord(0.5));
            idle = if span < TOLERANCE { idle + 1 } else { 0 };
            let parts = (1.5 * span / SPACING).clamp(1.0, 1000.0).ceil() as usize;
            for part in 1..=parts {
                step.sample(part as f64 / parts as f64, &mut state);
                let (point, before) = (scene.point(&state), here);
                here = window.unit(point);
                if !scene.contains(&state) || !here.iter().all(|share| (-reach..=1.0 + reach).contains(share)) {
                    return false;
                }
                points.push(point);
                let piece = distance(before, here);
                let is_in_view = here.iter().all(|share| (-BORDER..=1.0 + BORDER).contains(share));
                length += if is_in_view { piece } else { UNSEEN_WEIGHT * piece };
                joined = if is_in_view && self.ink.lay(here, piece) { joined + piece } else { 0.0 };
                if length > longest || may_join && joined > MERGED && length > 2.0 * MERGED {
                    return false;
                }
            }
            let has_settled = || sinks.iter().any(|sink| weighted_distance(sink, &state, &weights) < AT_SINK);
            idle < MOST_IDLE && points.len() < POINTS_PER_STEP * self.most_steps && !has_settled()
        });
        let is_spent = solver.work.steps >= self.most_steps || points.len() >= POINTS_PER_STEP * self.most_steps;
        self.is_cut_short |= is_spent && until.is_some_and(|until| solver.t < until);
        if backwards {
            points.reverse();
        }
        points
    }
}
