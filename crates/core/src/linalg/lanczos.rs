//! Eigenvalue estimates for symmetric operators.

use faer::{Mat, MatRef, Side};

use super::kernels::{add_scaled, dot, norm};

/// A basis with more numbers than this is not kept, and only the extreme estimates are reliable.
const KEPT_BASIS: usize = 1 << 16;

/// The steps between two looks at the extreme Ritz values.
const STEPS_PER_LOOK: usize = 5;

/// The recurrence of Lanczos, and the tridiagonal matrix that it builds.
struct Lanczos {
    /// Kept to orthogonalize against, if it is small.
    basis: Option<Vec<Vec<f64>>>,
    diagonal: Vec<f64>,
    beside: Vec<f64>,
    previous: Vec<f64>,
    current: Vec<f64>,
    next: Vec<f64>,
    largest: f64,
}

impl Lanczos {
    fn new(start: Vec<f64>, most_steps: usize) -> Self {
        let size = start.len();
        Self {
            basis: (size * most_steps <= KEPT_BASIS).then(Vec::new),
            diagonal: Vec::new(),
            beside: Vec::new(),
            previous: vec![0.0; size],
            current: vec![0.0; size],
            next: start,
            largest: 0.0,
        }
    }

    /// Returns false, and takes no step, once the start's invariant subspace is exhausted.
    fn step(&mut self, apply: impl FnOnce(&[f64], &mut [f64])) -> bool {
        let Self { basis, previous, current, next, .. } = self;
        let length = norm(next);
        if !(length > 1e-11 * self.largest && length.is_finite()) {
            return false;
        }
        std::mem::swap(previous, current);
        current.iter_mut().zip(&*next).for_each(|(q, v)| *q = v / length);
        apply(current, next);
        let quotient = dot(current, next);
        add_scaled(-quotient, current, next);
        add_scaled(-length, previous, next);
        if let Some(basis) = basis {
            basis.push(current.clone());
            for q in basis {
                add_scaled(-dot(q, next), q, next);
            }
        }
        self.largest = self.largest.max(quotient.abs());
        self.diagonal.push(quotient);
        self.beside.push(length);
        true
    }

    fn values(&self) -> Vec<f64> {
        let steps = self.diagonal.len();
        let tridiagonal = Mat::from_fn(steps, steps, |r, c| match r.checked_sub(c) {
            Some(0) => self.diagonal[r],
            Some(1) => self.beside[r],
            _ => 0.0,
        });
        eigenvalues(tridiagonal.as_ref())
    }

    fn range(&self) -> EigenvalueRange {
        let values = self.values();
        let greatest = values.last().copied().unwrap_or(0.0);
        let least = values.into_iter().find(|&value| value > 1e-10 * greatest).unwrap_or(0.0);
        EigenvalueRange { least, greatest }
    }
}

/// Ritz values, ascending, after at most `steps` products from `start`.
///
/// They lie inside the spectrum. On a small operator, `steps` as large as its size finds every
/// eigenvalue that `start` excites. `confine` projects onto the subspace of interest.
pub(crate) fn ritz_values(
    start: Vec<f64>,
    steps: usize,
    mut apply: impl FnMut(&[f64], &mut [f64]),
    confine: impl Fn(&mut [f64]),
) -> Vec<f64> {
    let mut lanczos = Lanczos::new(start, steps);
    for _ in 0..steps {
        confine(&mut lanczos.next);
        if !lanczos.step(&mut apply) {
            break;
        }
    }
    lanczos.values()
}

/// Estimates, from inside, of the least eigenvalue that is not 0 and of the greatest.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct EigenvalueRange {
    pub(crate) least: f64,
    pub(crate) greatest: f64,
}

/// The range of `product`, after at most `steps` of them. A `start` in the range of a matrix keeps
/// its null space out. Every few steps, `is_enough` gets the last estimate and the new one.
pub(crate) fn eigenvalue_range(
    start: Vec<f64>,
    steps: usize,
    product: impl Fn(&[f64]) -> Vec<f64>,
    is_enough: impl Fn(EigenvalueRange, EigenvalueRange) -> bool,
) -> EigenvalueRange {
    let steps = steps.min(start.len());
    let mut lanczos = Lanczos::new(start, steps);
    let mut last = EigenvalueRange::default();
    for step in 1..=steps {
        if !lanczos.step(|x, out| out.copy_from_slice(&product(x))) {
            break;
        }
        if step < steps && step % STEPS_PER_LOOK == 0 {
            let range = lanczos.range();
            if is_enough(last, range) {
                return range;
            }
            last = range;
        }
    }
    lanczos.range()
}

/// The eigenvalues, ascending, of the symmetric matrix with this lower triangle.
/// Empty if it is not finite.
pub(crate) fn eigenvalues(lower: MatRef<'_, f64>) -> Vec<f64> {
    match lower.nrows() {
        0 => Vec::new(),
        1 => vec![lower[(0, 0)]],
        _ => lower.self_adjoint_eigenvalues(Side::Lower).unwrap_or_default(),
    }
}

/// A fixed vector with no structure, which excites every eigenvector in practice.
pub(crate) fn generic_vector(size: usize) -> Vec<f64> {
    (0..size as u64).map(|k| crate::random::uniform(&[k]) - 0.5).collect()
}
