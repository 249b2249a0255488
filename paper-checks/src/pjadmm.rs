//! Equation (40), as printed, diverges.

use num_traits::One;
use padmm_core::{Method, Settings, Solver};

use crate::claim::{Counterexample, ExactVerdict};
use crate::polynomial::{Exact, Number};
use crate::replay::{Simple, two_agents};

/// (40) at `ρ = 1` for `f₁ = ½(x − 1)²` and `f₂ = ½(x + 1)²`, on `(x₁, x₂, λ)`.
fn step([x1, x2, lambda]: [Exact; 3]) -> [Exact; 3] {
    let sum = x1 + x2;
    let linear_term = Exact::one() - lambda.clone();
    let [x1, x2] =
        [sum.clone() + linear_term.clone(), sum - linear_term].map(|b| b * Exact::ratio(1, 3));
    [x1.clone(), x2.clone(), lambda - (x1 - x2)]
}

/// Shows that every step, from any state, multiplies `λ − 1` by one factor above 1, and that the
/// product's solver takes those steps.
pub(crate) fn refute(method: &Method) -> ExactVerdict {
    let check = || {
        let excess = |state: &[Exact; 3]| state[2].clone() - Exact::one();
        let (mut state, unknown) = ([0.0; 3].map(Exact::of), Exact::symbols());
        let factor = excess(&step(state.clone())) * excess(&state).reciprocal();
        let grows = excess(&step(unknown.clone())) == factor.clone() * excess(&unknown)
            && (factor.clone() - Exact::one()).is_positive();
        let problem = two_agents([1.0, -1.0].map(Simple::Parabola))?;
        let mut solver = Solver::new(
            &problem,
            method,
            &Settings::default().set("rho", 1.0).set("sign", "printed"),
        )
        .ok()?;
        let agrees = (0..20).all(|_| {
            solver.step();
            state = step(state.clone());
            solver
                .states()
                .iter()
                .zip(&state)
                .all(|(x, exact)| (x / exact.approximate() - 1.0).abs() < 1e-12)
        });
        (grows && agrees).then(|| Counterexample {
            setting: "two agents, f₁ = ½(x − 1)², f₂ = ½(x + 1)², ρ = 1, from zero".into(),
            violation: format!(
                "every step multiplies λ − 1 by {factor}, and x₁ − x₂ is the change in −λ"
            ),
            exact: true,
            arguments: Vec::new(),
        })
    };
    check().map_or(ExactVerdict::Nothing, ExactVerdict::Refuted)
}
