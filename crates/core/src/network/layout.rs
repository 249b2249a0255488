//! Where the values of a process's agents, and of their neighbours, are kept.
//!
//! A table of sent values has a row for each agent held, followed by rows for the neighbours that
//! other ranks hold. Tables of links are laid out likewise.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::OnceLock;

use crate::Placement;
use crate::graph::Direction;

/// The rows traded with one other rank. Both list them in the same order.
#[derive(Default, Clone)]
pub(super) struct Route {
    pub(super) send: Vec<u32>,
    pub(super) receive: Vec<u32>,
}

/// For each link, the row of a table that holds what its far end sent.
pub(super) struct Addresses<'p> {
    pub(super) sources: Cow<'p, [u32]>,
    pub(super) rows: usize,
    /// In the order of [`Layout::peers`].
    pub(super) routes: Vec<Route>,
}

/// The agents that may update once all earlier levels have, and the rows they then trade.
#[derive(Default, Clone)]
pub(super) struct Level {
    pub(super) agents: Vec<u32>,
    pub(super) routes: Vec<Route>,
}

/// A link's two entries of the matrix `C`, whose columns sum to 1.
#[derive(Clone, Copy)]
pub(super) struct Shares {
    pub(super) incoming: f64,
    pub(super) outgoing: f64,
}

pub(super) struct Layout<'p> {
    pub(super) placement: &'p Placement,
    pub(super) offsets: Cow<'p, [u32]>,
    /// How many of each agent's links lead to lower-numbered agents. Those come first.
    pub(super) below: Vec<u32>,
    /// The ranks that hold neighbours, ascending.
    pub(super) peers: Vec<usize>,
    pub(super) agents: Addresses<'p>,
    /// The agents of other ranks that have a row here, ascending.
    ghosts: Vec<u32>,
    reverse: OnceLock<Addresses<'static>>,
    weights: OnceLock<Vec<f64>>,
    shares: OnceLock<Vec<Shares>>,
    /// For each link of a directed graph, and else empty.
    directions: Vec<Direction>,
}

impl<'p> Layout<'p> {
    pub(super) fn new(placement: &'p Placement) -> Self {
        let graph = placement.graph();
        let held = placement.held();
        let agents = || (0..held).map(|index| placement.agent(index));
        let below =
            agents().map(|i| graph.neighbours(i).partition_point(|&j| (j as usize) < i) as u32);
        let (offsets, sources) = graph.adjacency();
        let mut layout = Self {
            placement,
            offsets: offsets.into(),
            below: below.collect(),
            peers: Vec::new(),
            agents: Addresses { sources: sources.into(), rows: held, routes: Vec::new() },
            ghosts: Vec::new(),
            reverse: OnceLock::new(),
            weights: OnceLock::new(),
            shares: OnceLock::new(),
            directions: Vec::new(),
        };
        if graph.is_directed() {
            let ends = agents().flat_map(|i| graph.ends(i));
            layout.directions = ends.map(|(_, direction)| direction).collect();
        }
        if placement.cluster().is_some() {
            layout.add_ghosts();
        }
        layout
    }

    fn add_ghosts(&mut self) {
        let placement = self.placement;
        let held = self.held();
        let neighbours = |index| placement.graph().neighbours(placement.agent(index));
        let mut ghosts: Vec<u32> = (0..held).flat_map(neighbours).copied().collect();
        ghosts.retain(|&j| !placement.holds(j as usize));
        ghosts.sort_unstable();
        ghosts.dedup();
        let mut routes = BTreeMap::<usize, Route>::new();
        for (row, &j) in (held as u32..).zip(&ghosts) {
            routes.entry(placement.rank_of(j as usize)).or_default().receive.push(row);
        }
        let mut offsets = vec![0];
        let mut sources = Vec::new();
        for index in 0..held {
            for &j in neighbours(index) {
                let row = placement.index_of(j as usize).unwrap_or_else(|| {
                    let send = &mut routes.entry(placement.rank_of(j as usize)).or_default().send;
                    if send.last() != Some(&(index as u32)) {
                        send.push(index as u32);
                    }
                    held + ghosts.partition_point(|&ghost| ghost < j)
                });
                sources.push(row as u32);
            }
            offsets.push(sources.len() as u32);
        }
        self.peers = routes.keys().copied().collect();
        let rows = held + ghosts.len();
        let routes = routes.into_values().collect();
        self.agents = Addresses { sources: sources.into(), rows, routes };
        self.offsets = offsets.into();
        self.ghosts = ghosts;
    }

    #[inline]
    pub(super) fn held(&self) -> usize {
        self.below.len()
    }

    #[inline]
    pub(super) fn links(&self, agents: Range<usize>) -> Range<usize> {
        self.offsets[agents.start] as usize..self.offsets[agents.end] as usize
    }

    /// An agent's links to lower-numbered neighbours, and to higher-numbered ones.
    #[inline]
    pub(super) fn sides(&self, index: usize) -> [Range<usize>; 2] {
        let links = self.links(index..index + 1);
        let middle = links.start + self.below[index] as usize;
        [links.start..middle, middle..links.end]
    }

    /// The number in the graph of the agent behind a row.
    pub(super) fn agent_at(&self, row: u32) -> usize {
        match (row as usize).checked_sub(self.held()) {
            None => self.placement.agent(row as usize),
            Some(ghost) => self.ghosts[ghost] as usize,
        }
    }

    /// The two ends of each link, own end first, as numbered in the graph.
    fn ends(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.held()).flat_map(move |index| {
            let i = self.placement.agent(index);
            self.placement.graph().neighbours(i).iter().map(move |&j| (i, j as usize))
        })
    }

    #[inline]
    pub(super) fn direction(&self, link: usize) -> Direction {
        self.directions.get(link).copied().unwrap_or(Direction::BOTH)
    }

    /// Each link's entry of `W`. On a directed graph an agent weighs itself and all it hears evenly.
    pub(super) fn weights(&self) -> &[f64] {
        self.weights.get_or_init(|| {
            let graph = self.placement.graph();
            if !graph.is_directed() {
                return self.ends().map(|(i, j)| graph.weight(i, j)).collect();
            }
            let shares = self.even_shares(|i| graph.senders(i).count());
            self.ends().map(|(i, _)| shares[i]).collect()
        })
    }

    /// An agent splits its value evenly between itself and all it sends to.
    pub(super) fn shares(&self) -> &[Shares] {
        self.shares.get_or_init(|| {
            let shares = self.even_shares(|i| self.placement.graph().receivers(i).count());
            let of_link = |(link, (i, j)): (usize, (usize, usize))| Shares {
                incoming: f64::from(self.direction(link).hears) * shares[j],
                outgoing: f64::from(self.direction(link).sends) * shares[i],
            };
            self.ends().enumerate().map(of_link).collect()
        })
    }

    fn even_shares(&self, others: impl Fn(usize) -> usize) -> Vec<f64> {
        (0..self.placement.graph().agents()).map(|i| 1.0 / (1 + others(i)) as f64).collect()
    }

    /// The addresses of values sent along single links.
    pub(super) fn reverse(&self) -> &Addresses<'static> {
        self.reverse.get_or_init(|| {
            let placement = self.placement;
            let mut rows = self.agents.sources.len();
            let mut crossing = vec![Vec::new(); self.peers.len()];
            let mut sources = Vec::with_capacity(rows);
            for (link, (i, j)) in self.ends().enumerate() {
                if let Some(far) = placement.index_of(j) {
                    let back =
                        placement.graph().neighbours(j).partition_point(|&k| (k as usize) < i);
                    sources.push(self.offsets[far] + back as u32);
                } else {
                    let peer = self.peers.partition_point(|&rank| rank < placement.rank_of(j));
                    crossing[peer].push((j, i, link as u32, rows as u32));
                    sources.push(rows as u32);
                    rows += 1;
                }
            }
            let route = |mut links: Vec<(usize, usize, u32, u32)>| {
                let send = links.iter().map(|link| link.2).collect();
                links.sort_unstable();
                Route { send, receive: links.iter().map(|link| link.3).collect() }
            };
            Addresses {
                sources: sources.into(),
                rows,
                routes: crossing.into_iter().map(route).collect(),
            }
        })
    }

    pub(super) fn levels(&self) -> Vec<Level> {
        let depths = self.placement.graph().levels();
        let level_of = |row: u32| depths[self.agent_at(row)] as usize;
        let empty = Level { agents: Vec::new(), routes: vec![Route::default(); self.peers.len()] };
        let mut levels = vec![empty; depths.iter().max().map_or(0, |&depth| depth as usize + 1)];
        (0..self.held() as u32).for_each(|row| levels[level_of(row)].agents.push(row));
        for (peer, Route { send, receive }) in self.agents.routes.iter().enumerate() {
            send.iter().for_each(|&row| levels[level_of(row)].routes[peer].send.push(row));
            receive.iter().for_each(|&row| levels[level_of(row)].routes[peer].receive.push(row));
        }
        levels
    }
}
