//! Dividing a graph into equal parts with few edges between them.

use super::Graph;

/// The mark of an agent that the current search has reached.
const VISITED: u32 = u32::MAX;

impl Graph {
    /// A part in `0..parts` for each agent. Sizes differ by at most one.
    pub(crate) fn divide(&self, parts: usize) -> Vec<u32> {
        let mut part = vec![0; self.agents()];
        self.bisect((0..self.agents() as u32).collect(), 0, parts, &mut part);
        part
    }

    /// Halves `members`, all marked `first`, by number or by distance, whichever cuts less.
    fn bisect(&self, members: Vec<u32>, first: u32, parts: usize, part: &mut [u32]) {
        if parts == 1 {
            return;
        }
        let lower = parts / 2;
        let size = members.len();
        let second = first + lower as u32;
        let kept = size / parts * lower + (size % parts).min(lower);
        let far = self.sweep(members[0], &members, part)[size - 1];
        let candidates = [members.clone(), self.sweep(far, &members, part)].map(|order| {
            order[kept..].iter().for_each(|&i| part[i as usize] = second);
            self.refine(&members, [first, second], part);
            let halves = members.iter().partition::<Vec<u32>, _>(|&&i| part[i as usize] == first);
            let cut: usize = halves.0.iter().map(|&i| self.ties(i, second, part)).sum();
            members.iter().for_each(|&i| part[i as usize] = first);
            (cut, halves)
        });
        let [by_number, by_distance] = candidates;
        let (_, (low, high)) = if by_number.0 <= by_distance.0 { by_number } else { by_distance };
        high.iter().for_each(|&i| part[i as usize] = second);
        self.bisect(low, first, lower, part);
        self.bisect(high, second, parts - lower, part);
    }

    /// `members` in breadth-first order from `root`, one connected piece after another.
    fn sweep(&self, root: u32, members: &[u32], part: &mut [u32]) -> Vec<u32> {
        let mark = part[root as usize];
        let mut order = Vec::with_capacity(members.len());
        for start in std::iter::once(&root).chain(members) {
            let mut next = order.len();
            let mut reached = std::slice::from_ref(start);
            loop {
                for &j in reached {
                    if part[j as usize] == mark {
                        part[j as usize] = VISITED;
                        order.push(j);
                    }
                }
                let Some(&agent) = order.get(next) else { break };
                reached = self.neighbours(agent as usize);
                next += 1;
            }
        }
        members.iter().for_each(|&i| part[i as usize] = mark);
        order
    }

    /// Swaps pairs of agents across the cut for as long as that shrinks it.
    fn refine(&self, members: &[u32], sides: [u32; 2], part: &mut [u32]) {
        let gain = |i: u32, side: usize, part: &[u32]| {
            self.ties(i, sides[1 - side], part) as i64 - self.ties(i, sides[side], part) as i64
        };
        for _ in 0..8 {
            let [low, high] = [0, 1].map(|side| {
                let mut movers: Vec<u32> = members.to_vec();
                movers.retain(|&i| part[i as usize] == sides[side]);
                movers.sort_by_cached_key(|&i| -gain(i, side, part));
                movers
            });
            let mut swapped = false;
            for (&i, &j) in low.iter().zip(&high) {
                let joined = self.neighbours(i as usize).binary_search(&j).is_ok();
                if gain(i, 0, part) + gain(j, 1, part) > 2 * i64::from(joined) {
                    part.swap(i as usize, j as usize);
                    swapped = true;
                }
            }
            if !swapped {
                return;
            }
        }
    }

    fn ties(&self, agent: u32, side: u32, part: &[u32]) -> usize {
        self.neighbours(agent as usize).iter().filter(|&&j| part[j as usize] == side).count()
    }
}

#[cfg(test)]
mod tests {
    use crate::{Graph, Topology};

    fn cut(graph: &Graph, parts: usize) -> usize {
        let part = graph.divide(parts);
        let size = |p| part.iter().filter(|&&q| q as usize == p).count();
        assert!((0..parts).all(|p| size(p).abs_diff(graph.agents() / parts) <= 1 && size(p) > 0));
        graph.edges().filter(|&(i, j)| part[i] != part[j]).count()
    }

    #[test]
    fn parts_are_even_and_cuts_small_however_agents_are_numbered() {
        let generate = |spec: &str| spec.parse::<Topology>().unwrap().generate(1).unwrap();
        assert_eq!(cut(&generate("regular:120:2"), 4), 4);
        assert_eq!(cut(&generate("complete:9"), 9), 36);
        assert!(cut(&generate("grid:20x20"), 4) <= 3 * 20);
        let geometric = generate("geometric:500:0.1");
        assert!(cut(&geometric, 3) * 6 < geometric.edge_count());
    }
}
