//! Equations (6) and (7) as printed, with one dual per edge.

use padmm_core::{Setup, Step};

use crate::Constants;

pub(crate) fn start(setup: &mut Setup<'_, '_>, constants: Constants) -> Step {
    let rho = constants.rho;
    let (states, duals) = (setup.state(), setup.edge_duals());
    let proximal = setup.coefficient(|degrees| constants.proximal(degrees));
    let prox = setup.prox(|degrees| constants.quadratic(degrees));
    Box::new(move |network| {
        network.update(|at| {
            let [x, lambda_ij, proximal] = at.get([states, duals, proximal]);
            let (x_i, x_j, lambda_ji) = (at.on_links(x), at.received(states), at.received(duals));
            let successor = at.upward();
            let predecessor = 1.0 - successor;

            // (6), as the terms that are linear in the new state.
            let from_neighbours = at.sum_links(
                successor * lambda_ij - predecessor * lambda_ji
                    + rho * x_j
                    + rho * predecessor * (x_j - x_i),
            );
            at.prox(prox, from_neighbours + proximal * x, x);

            // (7): the new state of i against the old state of j.
            lambda_ij.set(lambda_ij - rho * successor * (at.on_links(x) - x_j));
        });
        network.exchange(&[states, duals]);
    })
}
