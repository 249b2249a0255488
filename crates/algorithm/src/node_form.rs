//! The same iterates from one vector of duals per agent and one pass over the neighbours.
//!
//! Let `p` and `q` sum `x_j − x_i` over the predecessors and the successors. The duals enter (6) only
//! through `y = Aᵀλ`, and `u = y − ρp − ρ(|P_i| − |S_i|)x` changes by just `ρ(p + q)`. Those changes
//! cancel over each edge and vanish at consensus, so `Σu = 0` does not drift.

use padmm_core::{Setup, Step};

use crate::Constants;

pub(crate) fn start(setup: &mut Setup<'_, '_>, constants: Constants) -> Step {
    let rho = constants.rho;
    let (states, duals) = (setup.state(), setup.node_duals("u"));
    let imbalance = setup.coefficient(|degrees| rho * (degrees.below - degrees.above));
    let proximal_weight = setup.coefficient(|degrees| {
        constants.quadratic(degrees) + rho * (degrees.below - degrees.above)
    });
    let prox = setup.prox(|degrees| constants.quadratic(degrees));
    setup.initially(|at| {
        let ([x, y, imbalance], [p, _]) =
            (at.get([states, duals, imbalance]), at.pull_by_side(states));
        y.set(y - rho * p - imbalance * x);
    });
    Box::new(move |network| {
        network.update(|at| {
            let [x, u, proximal_weight] = at.get([states, duals, proximal_weight]);
            let [p, q] = at.pull_by_side(states);
            at.prox(prox, u + rho * (3.0 * p + q) + proximal_weight * x, x);
            u.set(u + rho * (p + q));
        });
        network.exchange(&[states]);
    })
}
