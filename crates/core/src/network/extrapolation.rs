//! All of a method's vectors as one, so that a solver can extrapolate them.
//!
//! An agent can extrapolate its copy of a neighbour's message as the neighbour does, so nothing is sent.

use std::ops::Range;

use super::store::span;
use super::{Content, Network, Role, Shape, Variable};
use crate::linalg::add_scaled;

/// A variable in that vector, and what it is multiplied by there.
struct Part {
    index: usize,
    scale: f64,
}

impl Network<'_> {
    /// Adds a private variable that sums to 0 over the agents.
    pub(crate) fn declare_node_duals(
        &mut self,
        name: &'static str,
        fill: impl FnOnce(&mut [f64]),
    ) -> Variable {
        let duals = self.declare(name, Shape::Agent, Role::Private, Content::Vector, fill);
        *self.node_duals.insert(duals)
    }

    /// Where each agent held has that variable in the [stacked](Self::stack) vector. `None` if the
    /// method has none.
    pub(crate) fn stacked_node_duals(&self) -> Option<Vec<Range<usize>>> {
        let Variable(duals) = self.node_duals?;
        let memory = &self.memory;
        let parts = self.parts(1.0);
        let mut places = Vec::new();
        let mut row = 0;
        for agent in 0..memory.layout.held() {
            for part in &parts {
                if part.index == duals {
                    places.push(span(row..row + 1, memory.dimension));
                }
                row += memory.stores[part.index].rows(&memory.layout, agent..agent + 1).len();
            }
        }
        Some(places)
    }

    /// The mean weight of the method's first prox, or 1. Duals over it are in the units of states.
    pub(crate) fn mean_prox_weight(&self) -> f64 {
        let weights = self.memory.proxes.first().map_or(&[][..], |prox| &prox.weights);
        let placement = self.memory.layout.placement;
        let mean = placement.total(weights.iter().sum()) / placement.graph().agents() as f64;
        if mean > 0.0 { mean } else { 1.0 }
    }

    fn parts(&self, dual_unit: f64) -> Vec<Part> {
        let is_vector = |index: &usize| self.memory.stores[*index].content == Content::Vector;
        let scale = |index| if index == Variable::STATE.0 { 1.0 } else { 1.0 / dual_unit };
        let indices = self.memory.method_variables().into_iter().filter(is_vector);
        indices.map(|index| Part { index, scale: scale(index) }).collect()
    }

    /// How many numbers each agent held has in the [stacked](Self::stack) vector.
    pub(crate) fn stacked_lengths(&self) -> Vec<usize> {
        let memory = &self.memory;
        let parts = self.parts(1.0);
        let rows = |i, part: &Part| memory.stores[part.index].rows(&memory.layout, i..i + 1).len();
        let length = |i| memory.dimension * parts.iter().map(|part| rows(i, part)).sum::<usize>();
        (0..memory.layout.held()).map(length).collect()
    }

    /// Sets `out` to the vectors of each agent in turn, with the duals divided by their unit.
    pub(crate) fn stack(&self, dual_unit: f64, out: &mut Vec<f64>) {
        let memory = &self.memory;
        let parts = self.parts(dual_unit);
        out.clear();
        for agent in 0..memory.layout.held() {
            for &Part { index, scale } in &parts {
                let store = &memory.stores[index];
                let own = span(store.rows(&memory.layout, agent..agent + 1), memory.dimension);
                out.extend(store.current()[own].iter().map(|value| scale * value));
            }
        }
    }

    /// Adds a change of the [stacked](Self::stack) vector to the variables, and to what was last sent.
    pub(crate) fn shift(&mut self, dual_unit: f64, mut change: &[f64]) {
        self.settle();
        let parts = self.parts(dual_unit);
        let memory = &mut self.memory;
        for agent in 0..memory.layout.held() {
            for &Part { index, scale } in &parts {
                let store = &mut memory.stores[index];
                let own = span(store.rows(&memory.layout, agent..agent + 1), memory.dimension);
                let own_change;
                (own_change, change) = change.split_at(own.len());
                add_scaled(1.0 / scale, own_change, &mut store.working.write()[own.clone()]);
                if store.role == Role::Sent {
                    add_scaled(1.0 / scale, own_change, &mut store.sent.write()[own]);
                }
            }
        }
        let is_sent = |part: &&Part| memory.stores[part.index].role == Role::Sent;
        let sent: Vec<_> = parts.iter().filter(is_sent).map(|part| Variable(part.index)).collect();
        self.trade(&sent, None);
    }
}
