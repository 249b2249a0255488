//! Adding rows to the triangular factor of a QR factorization.

use faer::{Mat, MatRef};

use super::kernels::{add_scaled, dot, norm, vectorized};

/// Beside columns of unit length this is nothing, and its square would soon underflow.
const NEGLIGIBLE: f64 = 1e-100;

/// The triangle `R`, with a non-negative diagonal, for which `RᵀR = rootᵀroot + rowsᵀrows`.
///
/// One Householder reflection per column. faer's QR passes over a column that depends on the others
/// to within 10⁻¹² or so, and timestamps beside an intercept do.
pub(crate) fn update_qr(mut root: Mat<f64>, rows: MatRef<'_, f64>) -> Mat<f64> {
    let m = rows.nrows();
    let mut columns: Vec<f64> = rows.col_iter().flat_map(|column| column.iter().copied()).collect();
    for j in 0..root.ncols() {
        let (column, later) = columns[j * m..].split_at_mut(m);
        let tail = norm(column);
        if tail < NEGLIGIBLE {
            continue;
        }
        let length = root[(j, j)].hypot(tail);
        let head = root[(j, j)] + length;
        root[(j, j)] = length;
        vectorized!(|| {
            for (k, other) in (j + 1..).zip(later.chunks_exact_mut(m)) {
                let share = (head * root[(j, k)] + dot(column, other)) / (head * length);
                root[(j, k)] = share * head - root[(j, k)];
                add_scaled(-share, column, other);
            }
        });
    }
    root
}
