//! The constants of the method on the unit interval.

use std::array::from_fn;
use std::f64::consts::PI;
use std::sync::LazyLock;

/// The number of Gauss points in an interval.
pub const DEGREE: usize = 6;

pub type Stages = [f64; DEGREE];

/// One step for x′ = f(x): `matrix`·Y − `source`·u = h f(Y), and then `carry`·u + `end`·Y.
pub struct Tableau {
    /// Column-major.
    pub matrix: [Stages; DEGREE],
    pub source: Stages,
    pub carry: f64,
    pub end: Stages,
}

pub struct Scheme {
    pub nodes: Stages,
    pub weights: Stages,
    pub gauss: Tableau,
    /// The discontinuous Galerkin method at the same points. It has one order less and is
    /// L-stable, whereas Gauss's method leaves very fast decay undamped.
    pub damped: Tableau,
    /// Extrapolates values at the Gauss points to the start of the interval.
    pub to_start: Stages,
}

pub static SCHEME: LazyLock<Scheme> = LazyLock::new(Scheme::new);

impl Scheme {
    fn new() -> Self {
        let points: [(f64, f64); DEGREE] = from_fn(gauss_point);
        let (nodes, weights) = (points.map(|point| point.0), points.map(|point| point.1));
        let (to_start, to_end) = (lagrange(&nodes, 0.0), lagrange(&nodes, 1.0));
        let slopes = differentiation(&nodes);

        // The basis that also vanishes at 0 is t·Lₗ(t)/cₗ.
        let matrix: [Stages; DEGREE] =
            from_fn(|l| from_fn(|k| (nodes[k] * slopes[k][l] + f64::from(k == l)) / nodes[l]));
        let end: Stages = from_fn(|l| to_end[l] / nodes[l]);
        let gauss = Tableau {
            matrix,
            source: from_fn(|k| matrix.iter().map(|column| column[k]).sum()),
            carry: 1.0 - end.iter().sum::<f64>(),
            end,
        };

        let source: Stages = from_fn(|k| to_start[k] / weights[k]);
        let matrix = from_fn(|l| from_fn(|k| slopes[k][l] + source[k] * to_start[l]));
        Self { nodes, weights, gauss, damped: Tableau { matrix, source, carry: 0.0, end: to_end }, to_start }
    }

    /// The polynomial at `t` is u + Σₗ basisₗ (Yₗ − u).
    pub fn basis(&self, t: f64) -> Stages {
        let values = lagrange(&self.nodes, t);
        from_fn(|l| values[l] * t / self.nodes[l])
    }
}

/// Node and weight, by Newton's method on the Legendre polynomial.
fn gauss_point(index: usize) -> (f64, f64) {
    let m = DEGREE as f64;
    let (mut x, mut slope) = (-libm::cos(PI * (index as f64 + 0.75) / (m + 0.5)), 0.0);
    for _ in 0..8 {
        let (mut lower, mut value) = (1.0, x);
        for k in (2..=DEGREE).map(|k| k as f64) {
            (lower, value) = (value, ((2.0 * k - 1.0) * x * value - (k - 1.0) * lower) / k);
        }
        slope = m * (x * value - lower) / (x * x - 1.0);
        x -= value / slope;
    }
    (0.5 * (1.0 + x), 1.0 / ((1.0 - x * x) * slope * slope))
}

fn vanishing(nodes: &Stages, but: usize, t: f64) -> f64 {
    (0..DEGREE).filter(|&k| k != but).map(|k| t - nodes[k]).product()
}

fn lagrange(nodes: &Stages, t: f64) -> Stages {
    from_fn(|l| vanishing(nodes, l, t) / vanishing(nodes, l, nodes[l]))
}

/// The slope of each Lagrange polynomial (column) at each node (row).
fn differentiation(nodes: &Stages) -> [Stages; DEGREE] {
    let sizes: Stages = from_fn(|l| vanishing(nodes, l, nodes[l]));
    from_fn(|k| {
        let mut row: Stages = from_fn(|l| if l == k { 0.0 } else { sizes[k] / (sizes[l] * (nodes[k] - nodes[l])) });
        row[k] = -row.iter().sum::<f64>();
        row
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::collocation::stages::StageFactors;
    use crate::numerics::linear::dot;

    /// One step of x′ = zx from 1.
    fn growth(tableau: &Tableau, z: f64) -> f64 {
        let (mut factors, mut stages) = (StageFactors::new(1), tableau.source);
        factors.factor(&tableau.matrix, |_, _| [z; DEGREE]);
        factors.solve(&mut stages);
        tableau.carry + dot(&tableau.end, &stages)
    }

    #[test]
    fn both_methods_give_the_exponential_and_only_one_damps() {
        for tableau in [&SCHEME.gauss, &SCHEME.damped] {
            assert!((growth(tableau, -0.2) - (-0.2f64).exp()).abs() < 1e-12);
        }
        assert!((growth(&SCHEME.gauss, -1e9).abs() - 1.0).abs() < 1e-6);
        assert!(growth(&SCHEME.damped, -1e9).abs() < 1e-7);
    }
}
