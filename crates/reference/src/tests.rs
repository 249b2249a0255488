//! The methods for large problems against QR and SVD.

use padmm_core::{Dataset, Loss, Matrix, MatrixBuilder, Objective};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::cholesky::Cholesky;
use crate::conditioning::Conditioning;
use crate::hessian::{Hessian, dot};
use crate::root::Root;
use crate::task::Task;
use crate::{Error, Reference, solve_whitened};

const SMOOTH: [Loss; 3] = [Loss::LeastSquares, Loss::Logistic, Loss::Huber];

/// Uniform on `(−1, 1)`.
fn noise(seed: u64) -> impl FnMut() -> f64 {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    move || random.random_range(-1.0..1.0)
}

#[derive(Debug, Clone, Copy)]
struct Shape {
    rows: usize,
    columns: usize,
    density: f64,
    /// How far the second column is from the first.
    gap: f64,
}

const DENSE: Shape = Shape { rows: 300, columns: 20, density: 1.0, gap: 1.0 };
const SPARSE: Shape = Shape { rows: 400, columns: 30, density: 0.1, gap: 1.0 };

impl Shape {
    /// Columns in unlike units and then ones, with targets that no hyperplane separates.
    fn data(self, loss: Loss) -> Dataset {
        let mut noise = noise(7);
        let hidden: Vec<f64> = (0..self.columns).map(|_| noise()).collect();
        let mut rows = Vec::new();
        let mut targets = Vec::new();
        for _ in 0..self.rows {
            let entry = |_| if noise().abs() < self.density { noise() } else { 0.0 };
            let mut row: Vec<f64> = (0..self.columns).map(entry).collect();
            row[1] = row[0] + self.gap * row[1];
            let target = dot(&row, &hidden) + 3.0 * noise();
            targets.push(if loss.classifies() { target.signum() } else { target });
            row.iter_mut().skip(2).step_by(3).for_each(|a| *a *= 30.0);
            rows.push(row);
        }
        Dataset::new(Matrix::from_rows(rows), targets).unwrap().with_intercept()
    }
}

/// By QR and SVD, and then as if it were large.
fn both_ways(
    data: &Dataset,
    objective: Objective,
    bound: Option<f64>,
) -> [Result<Reference, Error>; 2] {
    let bounds = bound.map_or(Vec::new(), |bound| vec![-bound..=bound; data.features().columns()]);
    [true, false].map(|is_small| {
        solve_whitened(&Task { is_small, ..Task::new(data, objective, &bounds).unwrap() })
    })
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    let squares: f64 = a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum();
    (squares / dot(b, b)).sqrt()
}

/// `tolerance` is for `x`, which rounding moves by the Hessian's condition number.
fn assert_agreement(shape: Shape, tolerance: f64) {
    for loss in SMOOTH {
        let data = shape.data(loss);
        let weighted = |l1, l2| Objective::new(loss, l1, l2).unwrap();
        for (objective, bound) in [
            (weighted(0.0, 0.0), None),
            (weighted(0.0, 1e-6), None),
            (weighted(0.0, 1e-3).with_free_intercept(), None),
            (weighted(3e-3, 0.0).with_free_intercept(), None),
            (weighted(0.0, 0.0), Some(0.3)),
            (weighted(3e-3, 1e-3), Some(0.3)),
        ] {
            let case = format!("{shape:?}, {objective:?}, {bound:?}");
            let [exact, large] = both_ways(&data, objective, bound).map(|it| it.expect(&case));
            assert_eq!(large.unique, exact.unique, "{case}");
            assert!(large.residual <= 1e-14f64.max(10.0 * exact.residual), "{case}: {large:?}");
            assert!((large.objective / exact.objective - 1.0).abs() < 1e-13, "{case}");
            let distance = distance(&large.x, &exact.x);
            assert!(exact.unique == Some(false) || distance < tolerance, "{case}: {distance:e}");
        }
    }
}

#[test]
fn well_conditioned_problems_agree_to_rounding() {
    assert_agreement(DENSE, 1e-12);
    assert_agreement(SPARSE, 1e-12);
}

#[test]
fn ill_conditioned_and_singular_problems_agree() {
    for gap in [1e-3, 1e-7, 0.0] {
        assert_agreement(Shape { gap, ..DENSE }, 1e-8);
        assert_agreement(Shape { gap, ..SPARSE }, 1e-8);
    }
}

#[test]
fn separable_classes_are_refused_both_ways() {
    let data = Shape { rows: 25, ..DENSE }.data(Loss::Logistic);
    let objective = Objective::new(Loss::Logistic, 0.0, 0.0).unwrap();
    assert_eq!(both_ways(&data, objective, None), [const { Err(Error::NoMinimiser) }; 2]);
}

/// Few rows and equal columns make for ties, flat directions and separable classes.
#[test]
fn degenerate_problems_get_the_same_verdicts() {
    for seed in 0..500 {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let loss = *SMOOTH.choose(&mut random).unwrap();
        let l1 = *[0.0, 1e-4, 0.03].choose(&mut random).unwrap();
        let l2 = *[0.0, 0.0, 1e-5, 0.01].choose(&mut random).unwrap();
        let bound = random.random_bool(0.3).then_some(0.5);
        let shape = Shape {
            rows: random.random_range(2..60),
            columns: random.random_range(2..15),
            density: random.random_range(0.1..1.5),
            gap: *[1.0, 1.0, 1e-2, 1e-5, 0.0].choose(&mut random).unwrap(),
        };
        let objective = Objective::new(loss, l1, l2).unwrap();
        let objective = if random.random() { objective.with_free_intercept() } else { objective };
        let case = format!("{shape:?}, {objective:?}, {bound:?}");
        match both_ways(&shape.data(loss), objective, bound) {
            [Ok(exact), Ok(large)] => {
                assert_eq!(large.unique, exact.unique, "{case}");
                assert!((large.objective - exact.objective).abs() < 1e-13, "{case}");
                assert!(large.residual <= 1e-12f64.max(10.0 * exact.residual), "{case}");
            }
            [exact, large] => assert_eq!(large.err(), exact.err(), "{case}"),
        }
    }
}

/// Columns of zeros change no optimum, but put QR out of reach.
#[test]
fn problems_past_qr_agree_with_their_filled_columns() {
    for (shape, tolerance) in [(SPARSE, 1e-12), (Shape { gap: 1e-3, ..DENSE }, 1e-8)] {
        for (loss, l2) in SMOOTH.into_iter().flat_map(|loss| [(loss, 0.0), (loss, 1e-4)]) {
            let data = shape.data(loss);
            let mut builder = MatrixBuilder::default();
            (0..shape.rows).for_each(|r| builder.push_row(data.features().row(r).entries()));
            let wide = Dataset::new(builder.finish(1001), data.targets().to_vec()).unwrap();
            let objective = Objective::new(loss, 0.0, l2).unwrap();
            let [exact, large] = [&data, &wide]
                .map(|data| solve_whitened(&Task::new(data, objective, &[]).unwrap()).unwrap());
            let distance = distance(&large.x, &exact.x);
            assert!(distance < tolerance, "{shape:?}, {objective:?}: {distance:e}");
            assert!(large.x[exact.x.len()..].iter().all(|&x| x == 0.0));
        }
    }
}

#[test]
fn a_cholesky_factor_inverts_the_hessian() {
    for shape in [DENSE, SPARSE] {
        let data = shape.data(Loss::Huber);
        let task = Task::new(&data, Objective::new(Loss::Huber, 0.0, 0.1).unwrap(), &[]).unwrap();
        let mut noise = noise(1);
        let weights = (0..shape.rows).map(|_| noise().abs()).collect();
        let hessian = Hessian::new(&task, weights, (1..shape.columns).collect());
        let v: Vec<f64> = hessian.columns.iter().map(|_| noise()).collect();
        let solved = Cholesky::of(&hessian).unwrap().solve(&hessian.times(&v));
        assert!(distance(&solved, &v) < 1e-9, "{shape:?}");
    }
}

#[test]
fn no_proof_understates_the_condition_number() {
    for (gap, l2) in [(1.0, 0.0), (1e-3, 0.0), (1e-9, 0.0), (0.0, 1e-6), (0.0, 1e-20)] {
        let data = Shape { gap, ..DENSE }.data(Loss::Huber);
        let task = Task::new(&data, Objective::new(Loss::Huber, 0.0, l2).unwrap(), &[]).unwrap();
        let task = Task { is_small: false, ..task };
        let hessian = Hessian::of_rows(&task);
        let condition = Root::of(&hessian).unwrap().condition();
        let is_proved = Cholesky::within(&hessian, 3.0 * condition).is_some();
        assert_eq!(is_proved, condition < 1e5, "{gap}, {l2}");
        let conditioning = Conditioning::of(hessian);
        assert!(conditioning.root_if_past(1.01 * condition).is_none(), "{gap}, {l2}");
        assert!(conditioning.root_if_past(0.99 * condition).is_some(), "{gap}, {l2}");
    }
}
