//! All the equilibria in a model's domain, from no starting guess.

mod audit;
mod defining;
mod proof;
mod search;
mod singular;
mod spectrum;
mod starts;
pub mod switches;
mod transient;
mod units;
mod vector_field;

use serde::{Deserialize, Serialize};

pub use defining::{Condition, Defining, Solution, without_derivative};
pub use search::RootSearch;
pub use spectrum::{Eigenvalue, Signature, sign_beyond, spectrum};
pub use starts::Scatter;
pub use vector_field::VectorField;

use super::proofs::{Enclosures, enclose_equilibria};
use crate::expr::{Interval, Term};
use crate::model::System;
use crate::sort::Sort;
use crate::value::Number;

pub const MOST_EQUILIBRIA: usize = 1100; // The most equilibria that are listed.
const MOST_WORK: f64 = 2e10; // The work allowed to one search, in Jacobians factored, each weighed by (n + 24)³.
const PATIENCE: usize = 5; // The search goes on until it has made so many times the starts that the last root took.
const ENOUGH: (f64, usize) = (0.4 * MOST_WORK, 48); // Work and starts, six of each kind, that suffice for a large model.
const PROOF_WORK: [usize; 2] = [600, 20_000]; // For a quick and a full effort: about as long as the search would take.
const WORK_FOR_EACH: usize = 2000; // A proof that was cut short is tried again with so much for each equilibrium found.
const ORBITS: usize = 6; // From starts of different kinds.
const AT_LANDMARKS: [u64; 2] = [2, 18]; // The starts there, for a quick and a full effort.
const SAME: [f64; 2] = [1e-11, 1e-15]; // A root so near a known one, by its size and its unit, is not worth polishing.
const MOST_ITERATIONS: usize = 200; // At a multiple root, Newton's method converges only linearly.

/// Whether so many factorisations for n states pass the limit on work.
pub fn is_too_much_work(factorisations: usize, n: usize) -> bool {
    factorisations as f64 * (n as f64 + 24.0).powi(3) > MOST_WORK
}

/// The work of a search by the same measure, in which the zeros of a sparse Jacobian save multiplications and
/// most of the passes over its entries.
fn work_done(search: &RootSearch) -> f64 {
    let n = search.field.n as f64;
    let overhead = 24.0 * (24.0 * 24.0 + 3.0 * 24.0 * n + n * n);
    search.factorisations as f64 * overhead + 3.0 * search.multiplications as f64
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    /// Fewer starts, and no exact values, Lyapunov coefficients or changes from node to focus.
    Quick,
    Full,
    /// As `Full`, and every number has its derivative by the system's last parameter, which is at zero.
    Derivatives,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Equilibria {
    /// In the order of their states.
    pub isolated: Vec<Equilibrium>,
    /// One point of a curve or surface of equilibria, if there is one.
    pub continuum: Option<Vec<f64>>,
    /// New equilibria were still turning up when a limit was reached.
    pub is_cut_short: bool,
    /// Interval arithmetic has shown that there is no other.
    pub is_proved_complete: bool,
    /// A place where an equilibrium could be neither found nor ruled out, although the rates all but vanish.
    pub doubtful: Option<Vec<f64>>,
    pub starts: usize,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Equilibrium {
    pub state: Vec<Number>,
    /// By falling real part; empty where the rates have no derivative.
    pub eigenvalues: Vec<Eigenvalue>,
    pub signature: Signature,
    /// A box that is proved to hold it.
    pub enclosure: Option<Vec<Interval>>,
}

impl Equilibrium {
    fn new(field: &mut VectorField, state: Vec<Number>, sizes: &[f64]) -> Self {
        // On a kink there is no Jacobian, and the stability is known only if all sides agree on it.
        let x: Vec<f64> = state.iter().map(|entry| entry.value).collect();
        if let [first, others @ ..] = &switches::one_sided_signatures(field, &x, sizes)[..] {
            let is_agreed = others.iter().all(|other| other == first);
            let signature = if is_agreed { *first } else { Signature { unstable: 0, neutral: field.n } };
            return Self { state, eigenvalues: Vec::new(), signature, enclosure: None };
        }
        let nudge = Number::from(0).with_derivative(1.0, 0.0);
        let jacobian = field.linearise_in(&state, &nudge).state_jacobian();
        let eigenvalues = spectrum(&jacobian).unwrap_or_default();
        let signature = Signature::of_matrix(&jacobian, &eigenvalues);
        Self { state, eigenvalues, signature, enclosure: None }
    }

    pub fn x(&self) -> Vec<f64> {
        self.state.iter().map(|entry| entry.value).collect()
    }

    pub fn is_stable(&self) -> bool {
        self.signature.is_stable()
    }

    pub fn type_name(&self) -> &'static str {
        let Signature { unstable, neutral } = self.signature;
        let complex = self.eigenvalues.iter().filter(|root| root.is_complex()).count();
        match (unstable, complex > 0) {
            _ if self.eigenvalues.is_empty() => "not differentiable",
            _ if neutral == self.state.len() && complex == neutral => "centre",
            _ if neutral > 0 => "non-hyperbolic",
            (0, false) => "stable node",
            (0, true) => "stable focus",
            (_, false) if unstable == self.state.len() => "unstable node",
            (_, true) if unstable == self.state.len() => "unstable focus",
            (_, false) => "saddle",
            (_, true) => "saddle-focus",
        }
    }

    fn holds(&self, x: &[f64]) -> bool {
        self.state.iter().zip(x).all(|(entry, x)| (entry.value - x).abs() <= entry.float_error())
    }

    fn is_at(&self, solution: &Solution) -> bool {
        let is_near = |(i, entry): (usize, &Number)| {
            (entry.value - solution.unknowns[i]).abs() <= 2.0 * (entry.float_error() + solution.errors[i])
        };
        self.state.iter().enumerate().all(is_near)
    }
}

/// The equilibria at these values of the system's free parameters.
pub fn find(system: &System, parameters: &[f64], effort: Effort) -> Equilibria {
    let n = system.state_count();
    let mut search = RootSearch::new(VectorField::new(system, parameters, None, effort), None);
    let symbols = Term::symbols_of(system.jacobian_terms());
    let is_linear = !symbols.iter().any(|name| system.variables[..n].iter().any(|state| state == name));
    let least_starts = match effort {
        _ if is_linear => 8,
        Effort::Quick => 24 + 8 * n.min(12),
        // More states hide more, but each start also costs more.
        Effort::Full | Effort::Derivatives => {
            [500, 600, 1200, 2000].get(n - 1).copied().unwrap_or((24_000 / n).clamp(800, 3000))
        }
    };
    let mut work = PROOF_WORK[usize::from(effort != Effort::Quick)];
    let mut proof = enclose_equilibria(system, parameters, work);
    let (mut found, mut patient_starts) = (Equilibria::default(), 0);
    found.adopt(&mut search, &proof);
    found.is_cut_short = found.isolated.len() > MOST_EQUILIBRIA;
    if !found.is_proved_complete && !is_linear && effort != Effort::Quick {
        for count in 0..ORBITS {
            let mut start = vec![0.0; n];
            search.starts.draw(count, &mut start, &mut vec![false; n]);
            let end = transient::settle(&mut search.field, start);
            search.attempt_from(end).map(|x| found.consider(&mut search, &proof, x));
        }
    }
    while !found.is_proved_complete && search.attempts < least_starts.max(patient_starts) && !found.is_cut_short {
        if let Some(x) = search.attempt()
            && found.consider(&mut search, &proof, x)
        {
            patient_starts = PATIENCE * search.attempts;
        }
        let (done, is_patient) = (work_done(&search), search.attempts >= patient_starts.max(ENOUGH.1));
        if done > ENOUGH.0 && is_patient {
            break;
        }
        found.is_cut_short = found.isolated.len() > MOST_EQUILIBRIA || done > MOST_WORK && search.attempts > ENOUGH.1;
        let is_retried = search.attempts == least_starts && effort != Effort::Quick && proof.is_cut_short;
        if is_retried
            && !found.is_cut_short
            && WORK_FOR_EACH * found.isolated.len() > 2 * work
            && found.continuum.is_none()
        {
            work = WORK_FOR_EACH * found.isolated.len();
            proof = enclose_equilibria(system, parameters, work);
            found.adopt(&mut search, &proof);
        }
    }
    if !found.is_proved_complete && !found.is_cut_short {
        let landmarks = starts::landmarks(system);
        let has_any = landmarks.iter().any(|own| !own.is_empty());
        for count in 0..if has_any { AT_LANDMARKS[usize::from(effort != Effort::Quick)] } else { 0 } {
            let start = search.starts.at_landmarks(count, &landmarks);
            search.attempt_from(start).map(|x| found.consider(&mut search, &proof, x));
        }
    }
    found.is_cut_short |= found.isolated.len() > MOST_EQUILIBRIA;
    found.doubtful = found.doubt(&search.field, parameters, &proof);
    // In single precision, so that rounding does not decide between states that are equal.
    let rounded = |entry: &Number| if entry.value.abs() <= entry.error { 0.0 } else { entry.value as f32 };
    let key = |equilibrium: &Equilibrium| equilibrium.state.iter().map(rounded).collect::<Vec<f32>>();
    found.isolated.order_by(|a, b| (key(a), a.x()).partial_cmp(&(key(b), b.x())).unwrap_or(std::cmp::Ordering::Equal));
    Equilibria { starts: search.attempts, ..found }
}

impl Equilibria {
    /// Adds the root that the search has just reached, if it is a true and a new one.
    fn consider(&mut self, search: &mut RootSearch, proof: &Enclosures, x: Vec<f64>) -> bool {
        let units = search.starts.units.clone();
        let is_near = |known: &Vec<f64>| {
            (0..x.len()).all(|i| (known[i] - x[i]).abs() <= SAME[0] * x[i].abs() + SAME[1] * units[i])
        };
        if search.starts.roots.iter().any(is_near) {
            return false;
        }
        let sizes: Vec<f64> = x.iter().zip(&units).map(|(entry, unit)| entry.abs() + unit).collect();
        let mut field = search.field.clone();
        let mut defining = Defining { field: &mut field, condition: Condition::Equilibrium, fixed: 0, sizes };
        let Some(mut solution) = defining.solve(x, MOST_ITERATIONS) else { return false };

        if self.isolated.iter().any(|known| known.holds(&solution.unknowns)) {
            return false;
        } else if let Some(direction) = singular::weak_direction(&mut defining, &solution)
            && !search.is_simple_root(&solution.unknowns, &solution.errors)
        {
            if singular::is_underflow(&mut defining, &solution) {
                return false;
            } else if singular::extends(search, &solution.unknowns, &direction) {
                if audit::has_room_for_a_curve(proof, &solution.unknowns, &defining.sizes) {
                    self.continuum.get_or_insert(solution.unknowns);
                }
                return false;
            }
            if self.isolated.iter().any(|known| singular::are_joined(&defining, &solution.unknowns, &known.x())) {
                return false;
            }
            singular::bound_errors(&mut defining, &mut solution, &direction);
        }
        if self.isolated.iter().any(|known| known.is_at(&solution)) {
            return false;
        }
        let state = defining.numbers(&solution);
        let sizes = defining.sizes;
        let equilibrium = Equilibrium::new(&mut field, state, &sizes);
        let is_new = field.contains(&equilibrium.x(), |i| equilibrium.state[i].float_error())
            && equilibrium.is_left_open_by(proof);
        if is_new {
            search.field.pinned.clone_from(&field.pinned);
            search.learn(&equilibrium.x());
            self.isolated.push(equilibrium);
        }
        is_new
    }
}
