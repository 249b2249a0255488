//! Every prox against its optimality condition and a naive twin.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::inexact;
use crate::linalg::{Metric, difference, dot, exp_of_negative, norm, shrink};
use crate::problem::{Accuracy, Structure};
use crate::random::uniform;
use crate::{Dataset, Graph, Loss, Matrix, Objective, Problem};

/// `Σ loss/N + l1‖x‖₁ + (s/2)‖x‖² − ⟨b, x⟩` for the first of two agents, which has every row.
#[derive(Debug, Clone)]
struct Case {
    loss: Loss,
    rows: Vec<(Vec<f64>, f64)>,
    l1: f64,
    l2: f64,
    weight: f64,
    linear_terms: Vec<Vec<f64>>,
}

fn cases(sizes: [usize; 2], decades: f64) -> impl Strategy<Value = Case> {
    // Small integers make ties, zero rows and repeated rows common.
    let entry = || prop_oneof![Just(0.0), (-1..=1).prop_map(f64::from), -2.0..2.0];
    let regularizer = || prop_oneof![Just(0.0), 0.01..0.5];
    (1..=sizes[1], prop::sample::select(Loss::ALL)).prop_flat_map(move |(d, loss)| {
        let target =
            entry().prop_map(move |y| if loss.classifies() { 1f64.copysign(y) } else { 2.0 * y });
        let rows = prop::collection::vec((prop::collection::vec(entry(), d), target), 1..=sizes[0]);
        let linear_terms = prop::collection::vec(prop::collection::vec(-1.0..1.0, d), 3);
        let weight = (-decades..decades).prop_map(|power| 10f64.powf(power));
        (rows, regularizer(), regularizer(), weight, linear_terms).prop_map(
            move |(rows, l1, l2, weight, linear_terms)| Case {
                loss,
                rows,
                l1,
                l2,
                weight,
                linear_terms,
            },
        )
    })
}

impl Case {
    fn problem(&self) -> Problem {
        let features = Matrix::from_rows(self.rows.iter().map(|row| &row.0));
        let data = Dataset::new(features, self.rows.iter().map(|row| row.1).collect()).unwrap();
        let objective = Objective::new(self.loss, 2.0 * self.l1, 2.0 * self.l2).unwrap();
        let graph = Graph::from_edges(2, &[(0, 1)]).unwrap();
        Problem::from_data(graph, data, &vec![0; self.rows.len()], objective).unwrap()
    }

    /// The prox at each linear term, each warm-started from the one before.
    fn solutions(&self) -> Vec<(&[f64], Vec<f64>)> {
        let problem = self.problem();
        let prox = problem.oracles().clone().prox(Some(&[self.weight; 2]));
        let mut x = vec![0.0; problem.dimension()];
        let mut solve = |b: &[f64]| {
            prox.solve(0, self.weight, b, &mut x).unwrap();
            x.clone()
        };
        self.linear_terms.iter().map(|b| (&b[..], solve(b))).collect()
    }

    /// The least norm of a subgradient at `x`, counting kinks within `slack` as reached.
    fn least_subgradient(&self, b: &[f64], x: &[f64], slack: f64) -> f64 {
        let mut total: Vec<f64> =
            x.iter().zip(b).map(|(x, b)| (self.weight + self.l2) * x - b).collect();
        let mut terms = Vec::new();
        for (a, y) in &self.rows {
            let [low, high] = [-slack, slack].map(|shift| {
                let z = dot(a, x) + if self.loss.is_smooth() { 0.0 } else { shift };
                self.loss.derivatives(z, *y).0 / self.rows.len() as f64
            });
            terms.push((a.clone(), low, high, 0.0));
        }
        for (j, &value) in x.iter().enumerate() {
            let axis = (0..x.len()).map(|k| f64::from(k == j)).collect();
            let [low, high] = [-slack, slack].map(|shift| self.l1 * (value + shift).signum());
            terms.push((axis, low, high, 0.0));
        }
        for _ in 0..200_000 {
            for (a, low, high, derivative) in
                terms.iter_mut().filter(|term| dot(&term.0, &term.0) > 0.0)
            {
                let best = (*derivative - dot(a, &total) / dot(a, a)).clamp(*low, *high);
                total.iter_mut().zip(&*a).for_each(|(total, a)| *total += (best - *derivative) * a);
                *derivative = best;
            }
            if dot(&total, &total) < 1e-20 {
                break;
            }
        }
        dot(&total, &total).sqrt()
    }

    /// Coordinate ascent on the dual, with each row's derivative found by bisection.
    fn naive(&self, b: &[f64]) -> Vec<f64> {
        let point = |v: &[f64]| {
            v.iter().map(|&v| shrink(v, self.l1) / (self.weight + self.l2)).collect::<Vec<_>>()
        };
        let mut v = b.to_vec();
        let mut derivatives = vec![0.0; self.rows.len()];
        for _ in 0..20_000 {
            let mut change = 0.0;
            for ((a, y), derivative) in self.rows.iter().zip(&mut derivatives) {
                let moved = |new: f64| {
                    v.iter().zip(a).map(|(v, a)| v - (new - *derivative) * a).collect::<Vec<_>>()
                };
                let (mut low, mut high) = (-1e3, 1e3);
                for _ in 0..64 {
                    let middle = 0.5 * (low + high);
                    let wanted = self.loss.derivatives(dot(a, &point(&moved(middle))), *y).0;
                    *(if wanted / self.rows.len() as f64 > middle {
                        &mut low
                    } else {
                        &mut high
                    }) = middle;
                }
                change += (low - *derivative).abs();
                (v, *derivative) = (moved(low), low);
            }
            if change < 1e-14 {
                break;
            }
        }
        point(&v)
    }
}

fn config(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

proptest! {
    #![proptest_config(config(1500))]
    #[test]
    fn prox_meets_its_optimality_condition(case in cases([24, 24], 3.0)) {
        for (b, x) in case.solutions() {
            let residual = case.least_subgradient(b, &x, 1e-9);
            prop_assert!(residual < 1e-8, "{residual:e} at {x:?}");
        }
    }
}

proptest! {
    #![proptest_config(config(600))]
    #[test]
    fn inexact_proxes_are_as_accurate_as_they_are_asked_to_be(
        case in cases([24, 8], 2.0),
        is_full in any::<bool>(),
        iteration in prop::sample::select(&[10, 1001, 100_001, 10_000_000]),
    ) {
        let problem = case.problem();
        let model = problem.model().unwrap();
        let structure = is_full.then_some(Structure::Full);
        if inexact::are_possible(model, structure) {
            let proxes = inexact::proxes(model.in_metric(Metric::EUCLIDEAN), structure);
            let accuracy = Accuracy { iteration };
            let mut x = vec![0.0; problem.dimension()];
            for (b, exact) in case.solutions() {
                proxes.solve(0, case.weight, b, &mut x, accuracy).unwrap();
                let error = norm(&difference(&x, &exact));
                prop_assert!(error <= accuracy.relative_error() * norm(&x) + 1e-12, "{error:e}");
            }
        }
    }
}

/// 400 rows of 4 entries are too many for a factor, whether the rows or the columns are fewer.
#[test]
fn a_prox_without_a_factor_meets_its_optimality_condition() {
    for (d, weight) in [(300, 1e-2), (700, 1e-4)] {
        for (&loss, l1) in Loss::ALL.iter().flat_map(|loss| [(loss, 0.0), (loss, 1e-3)]) {
            let row = |r: u64| {
                let mut row = vec![0.0; d];
                (0..4).for_each(|k| row[(uniform(&[r, k]) * d as f64) as usize] = uniform(&[k, r]));
                (row, (uniform(&[r]) - 0.5).signum())
            };
            let linear = |k| (0..d as u64).map(|j| weight * (uniform(&[9, k, j]) - 0.5)).collect();
            let rows = (0..400).map(row).collect();
            let linear_terms = vec![linear(0), linear(1)];
            let case = Case { loss, rows, l1, l2: 0.0, weight, linear_terms };
            for (b, x) in case.solutions() {
                let residual = case.least_subgradient(b, &x, 1e-9);
                assert!(residual < 2e-10, "{loss}, {d}, {l1}: {residual:e}");
            }
        }
    }
}

#[test]
fn the_vectorized_exponential_is_within_two_roundings() {
    for k in 0..100_000 {
        let t = 708.0 * uniform(&[k]).powi(4);
        assert!((exp_of_negative(t) / (-t).exp() - 1.0).abs() <= 2.0 * f64::EPSILON, "{t}");
    }
    assert_eq!(exp_of_negative(0.0), 1.0);
    assert!(exp_of_negative(f64::INFINITY) < 1e-307 && exp_of_negative(f64::NAN).is_nan());
}

proptest! {
    #![proptest_config(config(200))]
    #[test]
    fn prox_equals_its_naive_twin(case in cases([5, 4], 1.0)) {
        for (b, x) in case.solutions() {
            let twin = case.naive(b);
            prop_assert!(x.iter().zip(&twin).all(|(x, twin)| (x - twin).abs() < 1e-10), "{x:?} {twin:?}");
        }
    }

    #[test]
    fn gradients_are_the_derivatives_of_values(case in cases([20, 20], 1.0)) {
        let case = Case { l1: 0.0, ..case };
        let problem = case.problem();
        let x = &case.linear_terms[0];
        let direction = &case.linear_terms[1];
        let mut gradients = vec![0.0; 2 * x.len()];
        problem.oracles().gradients(0..2, &x.repeat(2), &mut gradients, &Default::default());
        let model = problem.model().unwrap();
        let mut total = vec![0.0; x.len()];
        model.gradient(model.all_rows(), model.row_weight(), 2, x, &mut total);
        let along = |t: f64| problem.objective(&x.iter().zip(direction).map(|(x, p)| x + t * p).collect::<Vec<_>>());
        for derivative in [dot(&gradients, &direction.repeat(2)), dot(&total, direction)] {
            let [left, right] = [-1e-6, 1e-6].map(|t| (along(t) - along(0.0)) / t);
            prop_assert!(left - 1e-7 <= derivative && derivative <= right + 1e-7, "{left} {derivative} {right}");
        }
    }
}
