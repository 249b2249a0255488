//! EXTRA (Shi, Ling, Wu and Yin), and PG-EXTRA when there is an L1 term.
//!
//! Summing `x^{k+1} = (I + W)x^k − W̃x^{k−1} − a(g^k − g^{k−1})` over `k` gives a form with no
//! special first step: `x⁺ = prox(Wx − a g + y)` and `y⁺ = y + (Wx − x)/2`.

use padmm_core::{Method, Need, Parameter, Problem, Setup, Step};

pub(crate) const METHOD: Method =
    Method::new("extra", "EXTRA and PG-EXTRA (Shi, Ling, Wu, Yin)", start)
        .needing(&[Need::Gradient])
        .with_parameters(&[Parameter::auto(
            "step",
            step,
            "step size; auto is 0.95(1 + λ_min(W))/L",
        )]);

fn step(problem: &Problem) -> f64 {
    0.95 * (1.0 + problem.graph().spectrum().metropolis_min) / problem.smoothness()
}

fn start(setup: &mut Setup<'_, '_>) -> Step {
    let step = setup.number("step");
    let (states, corrections) = (setup.state(), setup.variable("y"));
    Box::new(move |network| {
        network.update(|at| {
            let [x, y] = at.get([states, corrections]);
            let pull = at.weighted_pull(states);
            x.set(at.shrink(x + pull - step * at.gradient(x) + y, step));
            y.set(y + 0.5 * pull);
        });
        network.exchange(&[states]);
    })
}
