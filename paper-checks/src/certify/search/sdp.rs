//! Finding `y` for which some symmetric matrices, all linear in it, are positive definite.
//!
//! It maximises `s` subject to `F(y) ⪰ sI` at a fixed trace, by a primal–dual interior-point method
//! with the direction of Helmberg, Kojima and Monteiro. Nothing rests on its accuracy.

use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::solvers::Solve;
use faer::{Accum, Mat, MatMut, MatRef, Par, Side};
use nalgebra::{DMatrix, DVector};

use super::view;

/// A block-diagonal matrix.
pub(super) type Blocks = Vec<DMatrix<f64>>;

const MOST_STEPS: usize = 60;
/// With the mean eigenvalue at 1, a margin below this is none.
const NO_MARGIN: f64 = 1e-9;
/// The share of the way to the boundary that a step goes.
const FRACTION_TO_BOUNDARY: f64 = 0.9;

pub(super) struct Point {
    pub(super) y: Vec<f64>,
    /// Otherwise it is only the best that was found.
    pub(super) is_strict: bool,
}

fn flat(blocks: &Blocks) -> DVector<f64> {
    DVector::from_vec(blocks.iter().flatten().copied().collect())
}

fn shaped(like: &Blocks, mut numbers: &[f64]) -> Blocks {
    let next = |block: &DMatrix<f64>| {
        let own = numbers.split_off(..block.len()).unwrap_or_default();
        DMatrix::from_column_slice(block.nrows(), block.ncols(), own)
    };
    like.iter().map(next).collect()
}

fn each(
    a: &Blocks,
    b: &Blocks,
    combine: impl Fn(&DMatrix<f64>, &DMatrix<f64>) -> DMatrix<f64>,
) -> Blocks {
    a.iter().zip(b).map(|(a, b)| combine(a, b)).collect()
}

fn least_eigenvalue(blocks: &Blocks) -> f64 {
    let least = |block: &DMatrix<f64>| {
        let eigen = block.clone().try_symmetric_eigen(f64::EPSILON, 10_000);
        eigen.map_or(f64::NEG_INFINITY, |eigen| eigen.eigenvalues.min())
    };
    blocks.iter().filter(|block| !block.is_empty()).map(least).fold(f64::INFINITY, f64::min)
}

fn roots(blocks: &Blocks) -> Option<Blocks> {
    blocks.iter().map(|block| Some(block.clone().cholesky()?.l())).collect()
}

/// `T` for each block `B`, with `TBTᵀ = I`.
pub(super) fn whitening(blocks: &Blocks) -> Option<Blocks> {
    let invert = |root: DMatrix<f64>| {
        root.solve_lower_triangular(&DMatrix::identity(root.nrows(), root.nrows()))
    };
    roots(blocks)?.into_iter().map(invert).collect()
}

fn congruent(blocks: &Blocks, by: &Blocks) -> Blocks {
    each(blocks, by, |block, t| t * block * t.transpose())
}

/// `basis` has the blocks of each unit `y`. They are measured after the congruence `scaling`.
pub(super) fn solve(basis: &[Blocks], scaling: &Blocks) -> Option<Point> {
    let identity: Blocks =
        scaling.iter().map(|t| DMatrix::identity(t.nrows(), t.nrows())).collect();
    let size = identity.iter().map(DMatrix::nrows).sum::<usize>() as f64;
    let columns: Vec<DVector<f64>> =
        basis.iter().map(|blocks| flat(&congruent(blocks, scaling))).collect();
    let stacked = DMatrix::from_columns(&columns);
    let (orthonormal, triangle) = qr(&stacked)?;

    // One direction fixes the trace. The others, freed of theirs, and `s` are the unknowns.
    let unit = flat(&identity);
    let traces = orthonormal.tr_mul(&unit);
    let pivot = traces.iamax();
    let anchor = &traces * (size / traces.norm_squared());
    let mut directions =
        &orthonormal - orthonormal.column(pivot) * (traces.transpose() / traces[pivot]);
    directions.set_column(pivot, &-&unit);
    let offset = &orthonormal * &anchor;
    let mut free = maximise(&offset, &directions, pivot, &identity)?;

    let is_strict = std::mem::take(&mut free[pivot]) > 0.0;
    free[pivot] = -free.dot(&traces) / traces[pivot];
    let y = triangle.solve_upper_triangular(&(free + anchor))?;
    y.iter().all(|y| y.is_finite()).then(|| Point { y: y.data.into(), is_strict })
}

fn qr(matrix: &DMatrix<f64>) -> Option<(DMatrix<f64>, DMatrix<f64>)> {
    if matrix.nrows() < matrix.ncols() || matrix.iter().any(|entry| !entry.is_finite()) {
        return None;
    }
    let qr = view(matrix).qr();
    let convert =
        |part: MatRef<'_, f64>| DMatrix::from_fn(part.nrows(), part.ncols(), |i, j| part[(i, j)]);
    Some((convert(qr.compute_thin_Q().as_ref()), convert(qr.thin_R())))
}

/// The lower triangle of `AᵀA`.
fn lower_gram(a: &DMatrix<f64>) -> Mat<f64> {
    use BlockStructure::{Rectangular, TriangularLower};
    let a = view(a);
    let mut gram = Mat::zeros(a.ncols(), a.ncols());
    triangular::matmul(
        &mut gram,
        TriangularLower,
        Accum::Replace,
        a.transpose(),
        Rectangular,
        a,
        Rectangular,
        1.0,
        Par::Seq,
    );
    gram
}

/// Maximises `v[goal]` with `Z = offset + directions · v ⪰ 0`, until its sign is known.
fn maximise(
    offset: &DVector<f64>,
    directions: &DMatrix<f64>,
    goal: usize,
    identity: &Blocks,
) -> Option<DVector<f64>> {
    let blocks = |numbers: &DVector<f64>| shaped(identity, numbers.as_slice());
    let size = identity.iter().map(DMatrix::nrows).sum::<usize>() as f64;
    let each_direction: Vec<Blocks> =
        directions.column_iter().map(|column| shaped(identity, column.as_slice())).collect();
    let mut x = flat(identity) / size;
    let mut v = DVector::zeros(directions.ncols());
    v[goal] = least_eigenvalue(&blocks(offset)) - 1.0;
    if !v[goal].is_finite() {
        return None;
    }
    let mut centring = 0.3;
    for _ in 0..MOST_STEPS {
        padmm_core::cancel::point();
        let z = offset + directions * &v;
        let gap = x.dot(&z);
        if v[goal] + gap < NO_MARGIN || v[goal] > gap {
            break;
        }
        let x_blocks = blocks(&x);
        let (Some(z_white), Some(x_white), Some(x_root)) =
            (whitening(&blocks(&z)), whitening(&x_blocks), roots(&x_blocks))
        else {
            break;
        };
        let scale = |direction: &Blocks| {
            flat(&each(&each(&z_white, direction, |t, g| t * g), &x_root, |g, k| g * k))
        };
        let scaled = DMatrix::from_columns(&each_direction.iter().map(scale).collect::<Vec<_>>());
        let Ok(schur) = lower_gram(&scaled).llt(Side::Lower) else { break };
        let z_inverse: Blocks = z_white.iter().map(|t| t.transpose() * t).collect();
        let centre = flat(&z_inverse) * (centring * gap / size);
        let mut right = directions.tr_mul(&centre);
        right[goal] += 1.0;
        let mut dv = right;
        let unknowns = dv.len();
        schur.solve_in_place(MatMut::from_column_major_slice_mut(dv.as_mut_slice(), unknowns, 1));
        let dz = blocks(&(directions * &dv));
        let product = each(&each(&x_blocks, &dz, |x, dz| x * dz), &z_inverse, |a, b| a * b);
        let dx = centre - &x - flat(&each(&product, &product, |a, b| 0.5 * (a + b.transpose())));
        let length = |change: &Blocks, white: &Blocks| {
            FRACTION_TO_BOUNDARY
                / (-least_eigenvalue(&congruent(change, white))).max(FRACTION_TO_BOUNDARY)
        };
        let primal = length(&blocks(&dx), &x_white);
        let dual = length(&dz, &z_white);
        x += dx * primal;
        v += dv * dual;
        centring = (1.0 - primal.min(dual)).clamp(0.1, 0.5);
    }
    Some(v)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lyapunov_function_is_found_just_when_a_matrix_is_stable() {
        for (radius, is_stable) in [(0.999, true), (1.001, false)] {
            let a = DMatrix::from_row_slice(2, 2, &[radius, 5.0, 0.0, 0.5]);
            let blocks = |[p, q, r]: [f64; 3]| {
                let form = DMatrix::from_row_slice(2, 2, &[p, q, q, r]);
                vec![&form - a.transpose() * &form * &a, form]
            };
            let basis = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]].map(blocks);
            let point = solve(&basis, &vec![DMatrix::identity(2, 2); 2]).unwrap();
            assert_eq!(point.is_strict, is_stable);
            assert_eq!(least_eigenvalue(&blocks(point.y.try_into().unwrap())) > 0.0, is_stable);
        }
    }
}
