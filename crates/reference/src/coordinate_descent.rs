//! The subproblem of a proximal Newton step, by coordinate descent in a random order (Yuan, Ho and
//! Lin, "An improved GLMNET for L1-regularized logistic regression", 2012).

use faer::Mat;
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use crate::gram;
use crate::hessian::Hessian;

/// Minimises `gradientᵀs + ½sᵀHs` plus the L1 term of `x + s`, within the bounds, and returns `x + s`.
///
/// It stops once no coordinate's relative gradient is past `tolerance`, or after the work of so
/// many `passes` over the rows.
pub(crate) fn minimise(
    hessian: &Hessian<'_>,
    x: &[f64],
    gradient: &[f64],
    tolerance: f64,
    passes: usize,
) -> Vec<f64> {
    let task = hessian.task;
    let diagonal = hessian.diagonal();
    let k = hessian.columns.len();
    let stored: usize = hessian.row_lengths().sum();
    // A sweep reads the Gram matrix or the columns, whichever hold fewer numbers.
    let (mut product, sweeps) = match stored.checked_div(k * k) {
        Some(saving @ 1..) => (Product::by_gram(hessian), passes * saving),
        _ => (Product::by_columns(hessian), passes),
    };
    let mut next = x.to_vec();
    let mut order: Vec<usize> = (0..k).collect();
    let mut random = ChaCha8Rng::seed_from_u64(0);
    for _ in 0..sweeps {
        order.shuffle(&mut random);
        let mut violation = 0.0f64;
        for &place in &order {
            let j = hessian.columns[place];
            let derivative = gradient[j] + product.entry(place) + task.l2_of(j) * (next[j] - x[j]);
            let best = task.prox(j, next[j] - derivative / diagonal[place], diagonal[place]);
            let change = best - next[j];
            if change != 0.0 {
                product.add(place, change);
                next[j] = best;
                violation = violation.max(task.relative_gradient(j, diagonal[place] * change));
            }
        }
        if violation <= tolerance {
            break;
        }
    }
    next
}

/// `BᵀBs` as `s` changes, where `B` is the rows times the roots of their weights over `N`.
enum Product {
    /// `BᵀB`, and the product itself.
    Gram(Mat<f64>, Vec<f64>),
    /// The columns of `B`, and `Bs`.
    Columns(Vec<Vec<(usize, f64)>>, Vec<f64>),
}

impl Product {
    fn by_gram(hessian: &Hessian<'_>) -> Self {
        let k = hessian.columns.len();
        let lower = gram::lower_triangle(hessian);
        Self::Gram(Mat::from_fn(k, k, |i, j| lower[(i.max(j), i.min(j))]), vec![0.0; k])
    }

    fn by_columns(hessian: &Hessian<'_>) -> Self {
        let rows = hessian.weights.len();
        let mut columns = vec![Vec::new(); hessian.columns.len()];
        for (r, weight) in hessian.weights.iter().enumerate() {
            let root = (weight / rows as f64).sqrt();
            hessian.rows.row(r).entries().for_each(|(j, a)| columns[j].push((r, root * a)));
        }
        Self::Columns(columns, vec![0.0; rows])
    }

    fn entry(&self, place: usize) -> f64 {
        match self {
            Self::Gram(_, product) => product[place],
            Self::Columns(columns, image) => {
                columns[place].iter().map(|&(r, b)| b * image[r]).sum()
            }
        }
    }

    fn add(&mut self, place: usize, change: f64) {
        match self {
            Self::Gram(gram, product) => {
                let column = gram.col_as_slice(place);
                product.iter_mut().zip(column).for_each(|(sum, h)| *sum += change * h);
            }
            Self::Columns(columns, image) => {
                columns[place].iter().for_each(|&(r, b)| image[r] += change * b);
            }
        }
    }
}
