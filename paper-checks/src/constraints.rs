//! Constraints for random cases. They all hold at one point, so every case is feasible.

use padmm_core::{Constraint, Graph, Problem, Program, Programs, Relation};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::sample::{MOST_DIMENSIONS, Row, number};

type Vector = [f64; MOST_DIMENSIONS];

#[derive(Debug, Clone)]
pub(crate) enum Constraints {
    None,
    /// On a loss: a corner of the box, and its sides.
    Bounds {
        corner: Vector,
        sides: [Option<f64>; MOST_DIMENSIONS],
    },
    /// Each agent's own. The cost is least squares on its rows, or else only its linear part.
    Programs {
        feasible: Vector,
        constraints: Vec<LocalConstraint>,
        is_linear: bool,
    },
    /// Each row gives its owner a variable in a box, and is that variable's column in the coupled rows.
    /// The agents agree on the multipliers.
    Coupled {
        relations: [Relation; MOST_DIMENSIONS],
        /// For the variables in turn.
        curvatures: Vec<f64>,
    },
}

/// Without a slack it is an equality.
#[derive(Debug, Clone)]
pub(crate) struct LocalConstraint {
    owner: Index,
    normal: Vector,
    slack: Option<f64>,
}

pub(crate) fn constraints() -> impl Strategy<Value = Constraints> {
    let vector = || [number(), number(), number()];
    let slack = || proptest::option::weighted(0.8, number().prop_map(f64::abs));
    let constraint = (any::<Index>(), vector(), slack())
        .prop_map(|(owner, normal, slack)| LocalConstraint { owner, normal, slack });
    let relation = || select(&[Relation::Equal, Relation::AtMost, Relation::AtLeast]);
    prop_oneof![
        6 => Just(Constraints::None),
        1 => (vector(), [slack(), slack(), slack()]).prop_map(|(corner, sides)| Constraints::Bounds { corner, sides }),
        1 => (vector(), vec(constraint, 0..10), any::<bool>()).prop_map(|(feasible, constraints, is_linear)| Constraints::Programs { feasible, constraints, is_linear }),
        1 => ([relation(), relation(), relation()], vec(select(&[0.0, 0.5, 1.0, 2.0]), 1..4)).prop_map(|(relations, curvatures)| Constraints::Coupled { relations, curvatures }),
    ]
}

impl Constraints {
    pub(crate) fn impose(&self, problem: Problem, rows: &[Row]) -> Option<Problem> {
        let d = problem.dimension();
        match self {
            Self::None => Some(problem),
            Self::Bounds { corner, sides } => {
                let range = |j: usize| corner[j]..=corner[j] + sides[j].unwrap_or(f64::INFINITY);
                problem.bounded((0..d).map(range).collect()).ok()
            }
            Self::Programs { feasible, constraints, is_linear } => {
                let graph: Graph = problem.graph().clone();
                let mut programs = least_squares(graph.agents(), d, rows);
                if *is_linear {
                    programs.iter_mut().for_each(|program| program.quadratic.clear());
                    programs[0].lower = feasible[..d].iter().map(|x| x - 2.0).collect();
                    programs[1].upper = feasible[..d].iter().map(|x| x + 2.0).collect();
                }
                for LocalConstraint { owner, normal, slack } in constraints {
                    let mut row = Constraint::new(normal[..d].to_vec(), 0.0);
                    row.right = row.excess(&feasible[..d]) + slack.unwrap_or(0.0);
                    let program = &mut programs[owner.index(graph.agents())];
                    if slack.is_some() {
                        &mut program.inequalities
                    } else {
                        &mut program.equalities
                    }
                    .push(row);
                }
                Problem::from_programs(graph, programs, Vec::new()).ok()
            }
            Self::Coupled { relations, curvatures } => {
                let programs = sharing_resources(problem.graph().agents(), d, rows, curvatures);
                Problem::from_programs(problem.graph().clone(), programs, relations[..d].to_vec())
                    .ok()
            }
        }
    }
}

/// Variables in `[−1, 1]`, priced by the rows' targets. The coupled rows hold where all are ½.
fn sharing_resources(agents: usize, d: usize, rows: &[Row], curvatures: &[f64]) -> Vec<Program> {
    let weight = 1.0 / rows.len() as f64;
    let of_agent = |agent: usize| {
        let own: Vec<&Row> = rows.iter().filter(|row| row.0.index(agents) == agent).collect();
        let mut program = Program::default();
        for (j, (_, _, price)) in own.iter().enumerate() {
            let mut row = vec![0.0; own.len()];
            row[j] = weight * curvatures[(agent + j) % curvatures.len()];
            program.quadratic.push(row);
            program.linear.push(weight * price);
            program.lower.push(-1.0);
            program.upper.push(1.0);
        }
        for r in 0..d {
            let coefficients: Vec<f64> =
                own.iter().map(|(_, column, _)| weight * column[r]).collect();
            let right = 0.5 * coefficients.iter().sum::<f64>();
            program.coupled.push(Constraint::new(coefficients, right));
        }
        program
    };
    (0..agents).map(of_agent).collect()
}

/// `Σ_i max_x −f_i(x) − y_iᵀ(C_i x − c_i)`, in closed form, for programs that are separable and boxed.
pub(crate) fn dual_cost(programs: &Programs, states: &[f64]) -> f64 {
    let mut total = 0.0;
    for (program, y) in programs.agents().iter().zip(states.chunks_exact(programs.coupling().len()))
    {
        let priced = || program.coupled.iter().zip(y);
        total += priced().map(|(row, y)| y * row.right).sum::<f64>();
        for (j, q) in program.linear.iter().enumerate() {
            let p = program.quadratic.get(j).map_or(0.0, |row| row[j]);
            let linear_term = q + priced().map(|(row, y)| y * row.coefficients[j]).sum::<f64>();
            let x = (-linear_term / p).max(program.lower[j]).min(program.upper[j]);
            total -= 0.5 * p * x * x + linear_term * x;
        }
    }
    total
}

fn least_squares(agents: usize, d: usize, rows: &[Row]) -> Vec<Program> {
    let mut empty = Program::default();
    empty.quadratic = vec![vec![0.0; d]; d];
    empty.linear = vec![0.0; d];
    let mut programs = vec![empty; agents];
    let weight = 1.0 / rows.len() as f64;
    for (owner, a, y) in rows {
        let program = &mut programs[owner.index(agents)];
        for j in 0..d {
            program.linear[j] -= weight * y * a[j];
            (0..d).for_each(|k| program.quadratic[j][k] += weight * (a[j] * a[k]));
        }
    }
    programs
}
