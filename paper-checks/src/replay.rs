//! Smallest counterexamples, replayed in exact arithmetic beside padmm's own solver.

use std::fmt;

use nalgebra::DMatrix;
use num_traits::{One, Zero};
use padmm_core::{Cost, Graph, Method, Problem, Settings, Solver, Unavailable};

use crate::claim::Counterexample;
use crate::polynomial::{Exact, Number};
use crate::proof::{column, pair};
use crate::step::{Pair, Relation, Statement, Step};
use Simple::{Distance, Flat, Parabola};

/// The first of the small cases that violates a statement.
pub(crate) fn smallest(
    method: &Method,
    statement: Statement<Exact>,
    from_zero: bool,
) -> Option<Counterexample> {
    let mut candidates =
        Small::all().into_iter().filter(|small| !from_zero || small.start == [0.0; 3]);
    candidates.find_map(|small| small.refutes(method, statement))
}

/// Scalar costs with a prox that is exact in rationals.
#[derive(Clone, Copy)]
pub(crate) enum Simple {
    Flat,
    /// `½(x − t)²`.
    Parabola(f64),
    /// `|x − t|`.
    Distance(f64),
}

impl Simple {
    fn exact_value(self, x: Exact) -> Exact {
        match self {
            Flat => Exact::zero(),
            Parabola(t) => (x.clone() - Exact::of(t)) * (x - Exact::of(t)) * Exact::ratio(1, 2),
            Distance(t) if (x.clone() - Exact::of(t)).is_positive() => x - Exact::of(t),
            Distance(t) => Exact::of(t) - x,
        }
    }

    /// `argmin f(x) + (c/2)x² − bx`.
    fn exact_prox(self, b: Exact, c: Exact) -> Exact {
        match self {
            Flat => b * c.reciprocal(),
            Parabola(t) => (b + Exact::of(t)) * (c + Exact::one()).reciprocal(),
            Distance(t) => {
                let [right, left] = [-1.0, 1.0]
                    .map(|subgradient| (b.clone() + Exact::of(subgradient)) * c.reciprocal());
                match [right.clone() - Exact::of(t), Exact::of(t) - left.clone()]
                    .map(|beyond| beyond.is_positive())
                {
                    [true, _] => right,
                    [_, true] => left,
                    _ => Exact::of(t),
                }
            }
        }
    }
}

impl Cost for Simple {
    fn value(&self, x: &[f64]) -> f64 {
        self.exact_value(Exact::of(x[0])).approximate()
    }

    fn prox(&self, v: &[f64], weight: f64, x: &mut [f64]) -> Result<(), Unavailable> {
        x[0] = self.exact_prox(Exact::of(weight * v[0]), Exact::of(weight)).approximate();
        Ok(())
    }
}

impl fmt::Display for Simple {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let offset = |t: f64| format!("x {} {}", if t > 0.0 { '−' } else { '+' }, t.abs());
        match *self {
            Flat => f.write_str("0"),
            Parabola(0.0) => f.write_str("½x²"),
            Parabola(t) => write!(f, "½({})²", offset(t)),
            Distance(t) => write!(f, "|{}|", offset(t)),
        }
    }
}

pub(crate) fn two_agents(costs: [Simple; 2]) -> Option<Problem> {
    Problem::new(Graph::from_edges(2, &[(0, 1)]).ok()?, 1, costs.into()).ok()
}

/// Two agents with `ε₁ = ε₂ = ½`, inside the theorems' assumptions.
#[derive(Clone, Copy)]
struct Small {
    /// Two parabolas, or a flat cost and a distance.
    costs: [Simple; 2],
    /// `x₁`, `x₂` and `λ`.
    start: [f64; 3],
    rho: f64,
    iterations: u32,
}

impl Small {
    /// One iteration on parabolas with entries in {0, 1, −1}, those with most zeros first; then
    /// longer and longer runs from zero towards a kink.
    fn all() -> Vec<Self> {
        let entries = |code: u32| {
            [0, 1, 2, 3, 4].map(|digit| [0.0, 1.0, -1.0][(code / 3u32.pow(digit) % 3) as usize])
        };
        let mut short: Vec<[f64; 5]> = (0..243).map(entries).collect();
        short.sort_by_key(|entries| entries.iter().filter(|&&entry| entry != 0.0).count());
        let short = short.into_iter().map(|[t1, t2, x1, x2, lambda]| Self {
            costs: [Parabola(t1), Parabola(t2)],
            start: [x1, x2, lambda],
            rho: 1.0,
            iterations: 1,
        });
        let long = |iterations| {
            [1.0, 2.0].map(|rho| Self {
                costs: [Flat, Distance(1.0)],
                start: [0.0; 3],
                rho,
                iterations,
            })
        };
        short.chain((1..=16).flat_map(long)).collect()
    }

    fn replay(self) -> Step<Exact> {
        let [x_star, lambda_star] = match self.costs {
            [Parabola(first), Parabola(second)] => [(first + second) / 2.0, (second - first) / 2.0],
            [_, Parabola(t) | Distance(t)] => [t, 0.0],
            [_, Flat] => [0.0, 0.0],
        };
        let (star, [x1, x2, lambda]) =
            (pair([x_star; 2].map(Exact::of), Exact::of(lambda_star)), self.start.map(Exact::of));
        let value = |x: &DMatrix<Exact>| {
            self.costs[0].exact_value(x[0].clone()) + self.costs[1].exact_value(x[1].clone())
        };
        let best = value(&star.x);
        let mut step = Step::at_start(
            vec![(0, 1)],
            Exact::of(self.rho),
            [0.5; 2].map(Exact::of),
            star,
            pair([x1, x2], lambda),
        );
        for _ in 0..self.iterations {
            step.old = step.new.clone();
            // The gradient of (6) is affine in an agent's own state, so two values of it give b and c.
            let [at_zero, at_one] =
                [0.0, 1.0].map(|level| step.gradient_of_6(&column(&[level; 2].map(Exact::of))));
            let x = column(&[0, 1].map(|i| {
                self.costs[i]
                    .exact_prox(-at_zero[i].clone(), at_one[i].clone() - at_zero[i].clone())
            }));
            step.advance(Pair { lambda: step.duals_of_7(&x), x }, |x| value(x) - best.clone());
        }
        step
    }

    /// Whether padmm's solver ends where the replay does.
    fn agrees(self, method: &Method, step: &Step<Exact>) -> Option<bool> {
        let problem = two_agents(self.costs)?;
        let settings = Settings::default()
            .set("rho", self.rho)
            .set("eps1", 0.5)
            .set("eps2", 0.5)
            .set("form", "edge");
        let settings = settings.start(self.start[..2].to_vec()).start_duals(vec![self.start[2]]);
        let mut solver = Solver::new(&problem, method, &settings).ok()?;
        (0..self.iterations).for_each(|_| solver.step());
        let found = [solver.states(), &solver.variable("lambda")?].concat();
        Some(
            step.new
                .x
                .iter()
                .chain(&step.new.lambda)
                .zip(found)
                .all(|(exact, found)| (exact.approximate() - found).abs() < 1e-14),
        )
    }

    fn refutes(self, method: &Method, statement: Statement<Exact>) -> Option<Counterexample> {
        let step = self.replay();
        let fails = |r: &Relation<Exact>| {
            if r.is_equality {
                r.left != r.right
            } else {
                (r.left.clone() - r.right.clone()).is_positive()
            }
        };
        let Relation { left, right, is_equality } = statement(&step).into_iter().find(fails)?;
        let ([f1, f2], [x1, x2, lambda], Pair { x, lambda: dual }) =
            (self.costs, self.start, &step.new);
        let reached = match self.iterations {
            1 => format!("x¹ = ({}, {}) and λ¹ = {}", x[0], x[1], dual[0]),
            s => format!("at s = {s} the average is ({}, {})", step.average[0], step.average[1]),
        };
        let (x_star, lambda_star, sign) =
            (&step.star.x[0], &step.star.lambda[0], if is_equality { '=' } else { '≤' });
        self.agrees(method, &step)?.then(|| Counterexample {
            setting: format!("two agents, f₁ = {f1}, f₂ = {f2}, ρ = {}, ε₁ = ε₂ = 1/2, x⁰ = ({x1}, {x2}), λ⁰ = {lambda}", self.rho),
            violation: format!("{reached}; with x = x* = {x_star} and λ* = {lambda_star} it needs {left} {sign} {right}"),
            exact: true,
            arguments: Vec::new(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::statements::{descent_of_u, ergodic_printed, monotone_v};

    #[test]
    fn a_counterexample_worked_out_by_hand_is_replayed_to_the_digit() {
        let small =
            Small { costs: [Parabola(1.0); 2], start: [1.0, 1.0, -1.0], rho: 1.0, iterations: 1 };
        let step = small.replay();
        let sides = |statement: Statement<Exact>| {
            statement(&step).iter().map(|r| format!("{} {}", r.left, r.right)).next().unwrap()
        };
        assert_eq!(
            [&step.new.x[0], &step.new.x[1], &step.new.lambda[0]].map(Exact::to_string),
            ["2/3", "6/5", "-2/3"]
        );
        assert_eq!([sides(monotone_v), sides(ergodic_printed)], ["67/225 0", "17/225 0"]);
        assert_eq!(
            [&step.old, &step.new].map(|at| step.u(at, &step.star.lambda).to_string()),
            ["1/2", "29/150"]
        );
        assert!(small.refutes(&padmm_algorithm::PARALLEL_ADMM, descent_of_u).is_none());
    }

    #[test]
    fn the_implemented_step_is_the_step_of_the_identity() {
        assert!(crate::proof::one_edge_identity_holds());
        for small in Small::all()
            .into_iter()
            .flat_map(|small| [0.25, 1.0, 3.0].map(|rho| Small { rho, ..small }))
        {
            assert_eq!(small.agrees(&padmm_algorithm::PARALLEL_ADMM, &small.replay()), Some(true));
        }
    }
}
