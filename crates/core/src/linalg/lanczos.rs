//! Eigenvalue estimates for symmetric operators.

use faer::{Mat, MatRef, Side};

use super::kernels::{add_scaled, dot, norm};

/// A basis with more numbers than this is not kept, and only the extreme estimates are reliable.
const KEPT_BASIS: usize = 1 << 16;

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
    let size = start.len();
    let keep_basis = size * steps <= KEPT_BASIS;
    let mut basis: Vec<Vec<f64>> = Vec::new();
    let mut diagonal = Vec::new();
    let mut beside = Vec::new();
    let mut previous = vec![0.0; size];
    let mut current = vec![0.0; size];
    let mut next = start;
    let mut largest = 0.0f64;
    for _ in 0..steps {
        confine(&mut next);
        let length = norm(&next);
        if !(length > 1e-11 * largest && length.is_finite()) {
            break;
        }
        std::mem::swap(&mut previous, &mut current);
        current.iter_mut().zip(&next).for_each(|(q, v)| *q = v / length);
        apply(&current, &mut next);
        let quotient = dot(&current, &next);
        add_scaled(-quotient, &current, &mut next);
        add_scaled(-length, &previous, &mut next);
        if keep_basis {
            basis.push(current.clone());
            for q in &basis {
                add_scaled(-dot(q, &next), q, &mut next);
            }
        }
        largest = largest.max(quotient.abs());
        diagonal.push(quotient);
        beside.push(length);
    }
    let tridiagonal = Mat::from_fn(diagonal.len(), diagonal.len(), |r, c| match r.checked_sub(c) {
        Some(0) => diagonal[r],
        Some(1) => beside[r],
        _ => 0.0,
    });
    eigenvalues(tridiagonal.as_ref())
}

/// Estimates of the least and the greatest eigenvalue of `product`. Starting in the range of `within`
/// keeps its null space out of the least.
pub(crate) fn curvature_range(
    size: usize,
    steps: usize,
    within: impl Fn(&[f64]) -> Vec<f64>,
    product: impl Fn(&[f64]) -> Vec<f64>,
) -> [f64; 2] {
    let apply = |x: &[f64], out: &mut [f64]| out.copy_from_slice(&product(x));
    let values = ritz_values(within(&generic_vector(size)), steps.min(size), apply, |_| {});
    let greatest = values.last().copied().unwrap_or(0.0);
    [values.into_iter().find(|&value| value > 1e-10 * greatest).unwrap_or(0.0), greatest]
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
