//! What agents can ask of their costs.

use super::buffer::{plain, plain_mut};
use super::expression::{Expression, Node, Operand, Values};
use super::store::Content;
use super::{Agents, Network, Role, Shape, Variable};
use crate::cost::{Costs, Proximal, VaryingProximal};
use crate::kernels::{shrink, sign};
use crate::random::Event;

/// A handle to the agents' prox at fixed weights, from [`Setup::prox`](crate::Setup::prox).
#[derive(Debug, Clone, Copy)]
pub struct Prox(usize);

/// A handle to the agents' prox at any weights, from [`Setup::varying_prox`](crate::Setup::varying_prox).
#[derive(Debug, Clone, Copy)]
pub struct VaryingProx(usize);

/// The proxes that a method has asked for.
#[derive(Default)]
pub(super) struct Proxes {
    fixed: Vec<FixedProx>,
    varying: Vec<(Box<dyn VaryingProximal>, Option<Certificate>)>,
    pub(super) certificates: Vec<Certificate>,
}

struct FixedProx {
    solver: Box<dyn Proximal>,
    /// Its weights, if it leaves a certificate.
    certified: Option<(Variable, Certificate)>,
}

/// A prox reveals a subgradient at its result, `b − c x`. The stopping test needs these for costs
/// with kinks, and the size of `b` to bound their rounding.
#[derive(Clone, Copy)]
pub(super) struct Certificate {
    pub(super) slope: Variable,
    pub(super) size: Variable,
}

impl Network<'_> {
    /// This run's own costs, in the metric of the moment.
    pub(crate) fn costs(&self) -> &dyn Costs {
        &*self.memory.costs
    }

    pub(crate) fn prepare_prox(&mut self, weights: Vec<f64>) -> Prox {
        let costs = self.memory.costs.clone();
        let mut certified = None;
        if costs.is_judged_by_prox() || self.memory.is_symbolic {
            certified = Some((self.declare_constant(&weights), self.declare_certificate()));
        }
        self.memory.proxes.fixed.push(FixedProx { solver: costs.proximal(weights), certified });
        Prox(self.memory.proxes.fixed.len() - 1)
    }

    pub(crate) fn prepare_varying_prox(&mut self) -> VaryingProx {
        let costs = self.memory.costs.clone();
        let certificate = costs.is_judged_by_prox().then(|| self.declare_certificate());
        self.memory.proxes.varying.push((costs.varying_proximal(), certificate));
        VaryingProx(self.memory.proxes.varying.len() - 1)
    }

    fn declare_certificate(&mut self) -> Certificate {
        let mut declare = |name, start: f64| {
            let fill = |values: &mut [f64]| values.fill(start);
            self.declare(name, Shape::Agent, Role::Private, Content::Vector, fill)
        };
        let slope = declare("prox slope", 0.0);
        // Until an agent has called its prox, nothing is certified.
        let size = declare("prox size", f64::INFINITY);
        let certificate = Certificate { slope, size };
        self.memory.proxes.certificates.push(certificate);
        certificate
    }

    /// Each agent's subgradient from its last prox, and the size of the terms that gave it.
    pub(crate) fn certificate(&self) -> Option<[&[f64]; 2]> {
        let certificate = self.memory.proxes.certificates.last()?;
        Some([certificate.slope, certificate.size].map(|variable| self.values(variable)))
    }
}

impl<'a> Agents<'a> {
    /// Sets `x` to `argmin f_i(x) + (c_i/2)‖x‖² − ⟨b, x⟩`, the prox of `f_i/c_i` at `b/c_i`.
    #[inline]
    pub fn prox<N: Node>(&self, prox: Prox, b: Expression<N>, x: Values<'_>) {
        let tilt = self.spare(Shape::Agent);
        tilt.set(b);
        self.solve_fixed(prox, tilt, x);
    }

    /// Like [`prox`](Self::prox), with `c_i` a number or a scalar of each agent. An agent is
    /// factored again when its weight changes. A weight that is not above 0 makes the run diverge.
    pub fn prox_with<N: Node>(
        &self,
        prox: VaryingProx,
        weight: impl Operand,
        b: Expression<N>,
        x: Values<'_>,
    ) {
        let weights = self.spare(Shape::Agent);
        weights.set(weight);
        let tilt = self.spare(Shape::Agent);
        tilt.set(b);
        self.solve_varying(prox, weights, tilt, x);
    }

    /// The gradient of each cost, leaving out its L1 term. If the run has a
    /// [batch size](crate::Settings::batch), it is a [`batch_gradient`](Self::batch_gradient).
    pub fn gradient(&self, x: Values<'_>) -> Values<'a> {
        match self.memory.batch {
            None => self.full_gradient(x),
            Some(size) => self.batch_gradient(x, size),
        }
    }

    /// The gradient from all of an agent's rows, whatever the run's batch size.
    #[inline]
    pub fn full_gradient(&self, x: Values<'_>) -> Values<'a> {
        let costs = &self.memory.costs;
        self.count_gradients(costs.row_count(self.agents.clone()));
        self.derive(x, Shape::Agent, Shape::Agent, |x, out| {
            if self.memory.is_symbolic {
                return self.write_gradients(x, out);
            }
            costs.gradients(self.agents.clone(), x, out)
        })
    }

    /// An unbiased estimate of it from `size` rows, drawn without replacement. All calls with one
    /// size in one update get the same rows, as variance reduction needs.
    pub fn batch_gradient(&self, x: Values<'_>, size: usize) -> Values<'a> {
        let memory = self.memory;
        memory.obstruct(super::draws::DRAWS);
        let key =
            |index| memory.moment.key(Event::Batch, memory.layout.placement.agent(index) as u64);
        self.derive(x, Shape::Agent, Shape::Agent, |x, out| {
            let rows = memory.costs.batch_gradients(self.agents.clone(), size.max(1), &key, x, out);
            self.count_gradients(rows);
        })
    }

    /// A subgradient of each whole cost.
    pub fn subgradient(&self, x: Values<'_>) -> Values<'a> {
        let slope = self.gradient(x);
        let l1 = self.memory.l1;
        if let Some(shrinkage) = &self.memory.shrinkage {
            let of_l1 =
                self.derive(x, Shape::Agent, Shape::Agent, |x, out| shrinkage.subgradients(x, out));
            slope.set(slope + of_l1);
        } else if l1 > 0.0 {
            slope.set(slope + l1 * x.map(sign));
        }
        slope
    }

    /// The prox of `step` times each agent's L1 term, at `z`. Without such a term, `z` itself.
    #[inline]
    pub fn shrink<N: Node>(
        &self,
        z: Expression<N>,
        step: f64,
    ) -> Expression<impl Node + use<'a, N>> {
        let mut solved = self.memory.shrinkage.as_ref().map(|shrinkage| {
            self.derive(self.evaluate(z), Shape::Agent, Shape::Agent, |z, out| {
                shrinkage.shrink(self.agents.clone(), step, z, out);
            })
        });
        if self.memory.is_symbolic {
            solved = Some(self.evaluate(z));
        }
        let threshold = step * self.memory.l1;
        z.map(move |z| shrink(z, threshold)).unless(solved)
    }

    #[inline]
    fn count_gradients(&self, rows: usize) {
        self.workspace.gradient_calls.update(|calls| calls + self.agents.len() as u64);
        self.workspace.rows.update(|read| read + rows as u64);
    }

    fn solve_fixed(&self, prox: Prox, tilt: Values<'_>, x: Values<'_>) {
        let FixedProx { solver, certified } = &self.memory.proxes.fixed[prox.0];
        if let Some((weights, _)) = certified.filter(|_| self.memory.is_symbolic) {
            return self.write_proxes(self.get([weights])[0], tilt, x);
        }
        self.solve(tilt, x, |b, x| solver.solve(self.agents.clone(), b, x));
        if let Some((weights, certificate)) = *certified {
            let [weights] = self.get([weights]);
            self.certify(certificate, weights, tilt, x);
        }
    }

    fn solve_varying(
        &self,
        prox: VaryingProx,
        weights: Values<'_>,
        tilt: Values<'_>,
        x: Values<'_>,
    ) {
        if self.memory.is_symbolic {
            return self.write_proxes(weights, tilt, x);
        }
        let d = self.memory.dimension;
        let (solver, certificate) = &self.memory.proxes.varying[prox.0];
        self.solve(tilt, x, |b, x| {
            // SAFETY: `weights` is a fresh array, and only `x` is written meanwhile.
            let weights = unsafe { plain(weights.cells()) }.chunks_exact(d);
            let vectors = b.chunks_exact(d).zip(x.chunks_exact_mut(d));
            for ((agent, weight), (b, x)) in self.agents.clone().zip(weights).zip(vectors) {
                match super::scalar_in(weight, "the weight of a prox") {
                    weight if weight > 0.0 && weight.is_finite() => {
                        solver.solve_at(agent, weight, b, x)
                    }
                    _ => x.fill(f64::NAN),
                }
            }
        });
        if let Some(certificate) = *certificate {
            self.certify(certificate, weights, tilt, x);
        }
    }

    /// `tilt` must be a fresh array.
    #[inline]
    fn solve(&self, tilt: Values<'_>, x: Values<'_>, solver: impl FnOnce(&[f64], &mut [f64])) {
        assert!(x.fits(self.extent(Shape::Agent)), "the prox gives values per agent");
        let rows = self.memory.costs.row_count(self.agents.clone());
        self.workspace.prox_calls.update(|calls| calls + self.agents.len() as u64);
        self.workspace.rows.update(|read| read + rows as u64);
        // SAFETY: `tilt` is a fresh array, so it is not `x`, and costs have no access to any cells.
        let (b, out) = unsafe { (plain(tilt.cells()), plain_mut(x.cells())) };
        solver(b, out);
    }

    fn certify(
        &self,
        certificate: Certificate,
        weights: Values<'_>,
        tilt: Values<'_>,
        x: Values<'_>,
    ) {
        let [slope, size] = self.get([certificate.slope, certificate.size]);
        slope.set(tilt - weights * x);
        size.set(tilt.map(f64::abs));
    }
}
