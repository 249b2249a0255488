//! The network's part in a transcript: its slots, and its sums and oracles as terms.

use super::gather::{Heard, Sums};
use super::tape::{self, Term, cell_for, term_in, write};
use super::{Agents, Memory, Network, Role, Shape, Values, span};

/// A place in which a method keeps one vector from an iteration to the next.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Slot {
    /// The variable's name.
    pub name: &'static str,
    /// The agent that keeps it.
    pub agent: usize,
    /// The far end, if it is kept for a link.
    pub neighbour: Option<usize>,
    /// Whether it is the value last sent, and not the variable itself.
    pub is_sent: bool,
}

impl Network<'_> {
    /// Each variable's store, and then each message's again for what was last sent.
    fn slot_groups(&self) -> Vec<(usize, bool)> {
        let variables = self.memory.method_variables();
        let messages =
            variables.iter().filter(|&&index| self.memory.stores[index].role == Role::Sent);
        let own = variables.iter().map(|&index| (index, false));
        own.chain(messages.map(|&index| (index, true))).collect()
    }

    pub(crate) fn slots(&self) -> Vec<Slot> {
        let layout = &self.memory.layout;
        let mut slots = Vec::new();
        for (index, is_sent) in self.slot_groups() {
            let store = &self.memory.stores[index];
            for agent in 0..layout.held() {
                for row in store.rows(layout, agent..agent + 1) {
                    let neighbour =
                        (store.shape != Shape::Agent).then(|| layout.agents.sources[row] as usize);
                    slots.push(Slot { name: store.name, agent, neighbour, is_sent });
                }
            }
        }
        slots
    }

    /// `d` numbers for each slot.
    pub(crate) fn slot_values(&self) -> Vec<f64> {
        let layout = &self.memory.layout;
        let mut values = Vec::new();
        for (index, is_sent) in self.slot_groups() {
            let store = &self.memory.stores[index];
            let own = span(store.rows(layout, 0..layout.held()), self.memory.dimension);
            values.extend(&if is_sent { store.sent.read() } else { store.current() }[own]);
        }
        values
    }

    /// Makes each slot a symbol of its own, at the start of this iteration.
    pub(crate) fn fill_with_symbols(&mut self, iteration: u64) {
        self.settle();
        let mut slots = 0..;
        for (index, is_sent) in self.slot_groups() {
            let store = &mut self.memory.stores[index];
            let cells = if is_sent { store.sent.write() } else { store.working.write() };
            for (cell, slot) in cells.iter_mut().zip(&mut slots) {
                *cell = cell_for(write(Term::Before(slot)));
            }
        }
        self.counts.iterations = iteration;
        self.begin_iteration();
    }
}

impl Memory<'_> {
    /// Notes something that a transcript cannot express, if one is being written.
    #[inline]
    pub(super) fn obstruct(&self, obstacle: &'static str) {
        if self.is_symbolic {
            tape::obstruct(obstacle);
        }
    }
}

impl Agents<'_> {
    pub(super) fn write_sums(&self, heard: Heard<'_>, sums: Sums<'_>) {
        let layout = &self.memory.layout;
        let difference = |agent: usize, link: usize| {
            let other = term_in(heard.table[heard.sources[link] as usize]);
            write(Term::Difference(other, term_in(heard.own[agent])))
        };
        let fill = |out: &mut [f64], term: &dyn Fn(usize) -> usize| {
            out.iter_mut()
                .zip(self.agents.clone())
                .for_each(|(out, agent)| *out = cell_for(term(agent)));
        };
        let pull = |agent: usize, links: std::ops::Range<usize>| {
            tape::sum(links.map(|link| difference(agent, link)))
        };
        match sums {
            Sums::Plain(out) => fill(out, &|agent| pull(agent, layout.links(agent..agent + 1))),
            Sums::BySide(below, above) => {
                fill(below, &|agent| pull(agent, layout.sides(agent)[0].clone()));
                fill(above, &|agent| pull(agent, layout.sides(agent)[1].clone()));
            }
            Sums::Weighted(out) => fill(out, &|agent| {
                let weighted = |link: usize| {
                    write(Term::Product(term_in(layout.weights()[link]), difference(agent, link)))
                };
                let sum = tape::sum(layout.links(agent..agent + 1).map(weighted));
                write(Term::Mixing { own: term_in(heard.own[agent]), sum })
            }),
        }
    }

    #[cold]
    pub(super) fn write_gradients(&self, points: &[f64], out: &mut [f64]) {
        for ((agent, &point), out) in self.agents.clone().zip(points).zip(out) {
            *out = cell_for(write(Term::Gradient { agent, point: term_in(point) }));
        }
    }

    #[cold]
    pub(super) fn write_proxes(&self, weights: Values<'_>, b: Values<'_>, x: Values<'_>) {
        for (place, agent) in self.agents.clone().enumerate() {
            let [weight, tilt] = [weights, b].map(|values| term_in(values.cells()[place].get()));
            x.cells()[place].set(cell_for(write(Term::Prox { agent, weight, tilt })));
        }
    }
}
