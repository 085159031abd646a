//! What the eigenvalues say about an equilibrium.

use nalgebra::ComplexField;
use serde::{Deserialize, Serialize};

use super::defining::without_derivative;
use crate::expr::{Arithmetic, Function};
use crate::numerics::eigen::{eigenvalues_with_errors, eigenvectors, irreducible_blocks, unstable_count};
use crate::numerics::linear::Complex;
use crate::sort::Sort;
use crate::value::{Basis, Number};

const CLUSTERED: f64 = 1e-3; // With worse vectors, an eigenvalue is too near another to have a derivative.
const WEIGHT_ERROR: [f64; 2] = [8.0, 1e-14]; // Twice the four vectors' errors in wᵢvⱼ/wᵀv, and its rounding.

/// How many eigenvalues lie to the right of the imaginary axis, and how many on it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Signature {
    pub unstable: usize,
    pub neutral: usize,
}

impl Signature {
    /// From the signs of the real parts, with zero for one that cannot be told from zero.
    pub fn of(signs: impl IntoIterator<Item = i8>) -> Self {
        signs.into_iter().fold(Self::default(), |counts, sign| Self {
            unstable: counts.unstable + usize::from(sign > 0),
            neutral: counts.neutral + usize::from(sign == 0),
        })
    }

    /// From a matrix with its eigenvalues, or with none if they were not found. In a long chain of stages each
    /// eigenvalue is badly known, and yet none can reach the imaginary axis.
    pub fn of_matrix(matrix: &[Number], eigenvalues: &[Eigenvalue]) -> Self {
        let by_signs = Self::of((0..matrix.len().isqrt()).map(|k| eigenvalues.get(k).map_or(0, Eigenvalue::sign)));
        if by_signs.neutral < 2 {
            return by_signs;
        }
        let (values, errors): (Vec<f64>, Vec<f64>) =
            matrix.iter().map(|entry| (entry.value, entry.float_error())).unzip();
        unstable_count(&values, &errors).map_or(by_signs, |unstable| Self { unstable, neutral: 0 })
    }

    pub fn is_stable(self) -> bool {
        self.unstable == 0 && self.neutral == 0
    }
}

/// The sign of a value, or zero if it lies within its noise.
pub fn sign_beyond(value: f64, noise: f64) -> i8 {
    i8::from(value > noise) - i8::from(value < -noise)
}

/// An eigenvalue whose parts are exact where that is proved, and carry derivatives if its matrix does.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Eigenvalue {
    pub re: Number,
    pub im: Number,
}

impl Eigenvalue {
    pub fn value(&self) -> Complex {
        Complex::new(self.re.value, self.im.value)
    }

    pub fn sign(&self) -> i8 {
        sign_beyond(self.re.value, self.re.error)
    }

    pub fn is_complex(&self) -> bool {
        self.im.value.abs() > self.im.error
    }

    fn real(re: Number) -> Self {
        Self { re, im: 0.into() }
    }
}

/// The eigenvalues of a row-major matrix, by falling real part.
pub fn spectrum(matrix: &[Number]) -> Option<Vec<Eigenvalue>> {
    let n = matrix.len().isqrt();
    let mut roots = Vec::with_capacity(n);
    let is_zero = |entry: &Number| {
        entry.value == 0.0
            && entry.error == 0.0
            && entry.derivative.as_deref().is_none_or(|derivative| derivative.0 == 0.0)
    };
    for block in irreducible_blocks(n, |i, j| !is_zero(&matrix[i * n + j])) {
        let entries: Vec<&Number> = block.iter().flat_map(|i| block.iter().map(move |j| &matrix[i * n + j])).collect();
        match closed_form(&entries) {
            Some(found) => roots.extend(found),
            None => roots.extend(numerical(&entries)?),
        }
    }
    let key = |root: &Eigenvalue| [root.re.value + 0.0, root.im.value.abs(), root.im.value + 0.0];
    roots.order_by(|a, b| key(b).partial_cmp(&key(a)).unwrap_or(std::cmp::Ordering::Equal));
    roots.iter().all(|root| root.value().is_finite()).then_some(roots)
}

/// For one entry, or for four exact ones whose eigenvalues have a rational real part.
fn closed_form(entries: &[&Number]) -> Option<Vec<Eigenvalue>> {
    let [a, b, c, d] = *entries else {
        return (entries.len() == 1).then(|| vec![Eigenvalue::real(entries[0].clone())]);
    };
    let mean = a.plus(d).over(&2.into());
    let offset = a.minus(&mean);
    let discriminant = offset.times(&offset).plus(&b.times(c));
    discriminant.exact.as_ref()?;
    let root = discriminant.apply(Function::Abs).apply(Function::Sqrt);
    if discriminant.value < 0.0 {
        return Some(vec![Eigenvalue { re: mean.clone(), im: root.negated() }, Eigenvalue { re: mean, im: root }]);
    }
    root.exact.is_some().then(|| vec![Eigenvalue::real(mean.plus(&root)), Eigenvalue::real(mean.minus(&root))])
}

fn numerical(entries: &[&Number]) -> Option<Vec<Eigenvalue>> {
    let values: Vec<f64> = entries.iter().map(|entry| entry.value).collect();
    let errors: Vec<f64> = entries.iter().map(|entry| entry.float_error()).collect();
    let has_derivatives = entries.iter().any(|entry| entry.derivative.is_some());
    let all = eigenvalues_with_errors(&values, &errors)?;
    let roots = all.iter().map(|found| {
        let gaps =
            all.iter().filter(|other| !std::ptr::eq(*other, found)).map(|other| (other.value - found.value).modulus());
        let gap = gaps.fold(f64::INFINITY, f64::min);
        // A real eigenvalue that stands alone cannot be one of a complex pair.
        let is_real = found.value.im == 0.0 && gap > 2.0 * found.error;
        let re = Number::estimate(found.value.re, found.error);
        let im =
            if is_real { Number::from(0).on(Basis::Estimate) } else { Number::estimate(found.value.im, found.error) };
        match has_derivatives.then(|| derivative(entries, &values, found.value, found.error / gap)) {
            None => Eigenvalue { re, im },
            Some(None) => Eigenvalue { re: without_derivative(re), im: without_derivative(im) },
            Some(Some((derivative, error))) => Eigenvalue {
                re: re.with_derivative(derivative.re, error),
                im: im.with_derivative(derivative.im, error),
            },
        }
    });
    Some(roots.collect())
}

/// λ′ = wᵀA′v / wᵀv for a simple eigenvalue, whose vectors have the given relative error.
fn derivative(entries: &[&Number], values: &[f64], value: Complex, vector_error: f64) -> Option<(Complex, f64)> {
    let n = values.len().isqrt();
    let vectors = eigenvectors(values, value).filter(|_| vector_error < CLUSTERED)?;
    let (mut sum, mut error) = (Complex::ZERO, 0.0);
    for (k, entry) in entries.iter().enumerate() {
        let (change, own_error) = entry.derivative.as_deref().copied().unwrap_or_default();
        let weight = vectors.left[k / n] * vectors.right[k % n] / vectors.overlap();
        sum += weight * change;
        error += weight.modulus() * (own_error + change.abs() * (WEIGHT_ERROR[0] * vector_error + WEIGHT_ERROR[1]));
    }
    Some((sum, error))
}
