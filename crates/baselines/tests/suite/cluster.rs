//! Ranks as threads, so that the spreading of agents is tested without MPI.

use std::sync::{Arc, Barrier, Mutex};

use padmm_core::{
    Cluster, Cost, Faults, Loss, Parcel, Placement, Precondition, Problem, Restart, Settings,
    Status, Stop, Unavailable,
};

use crate::{distance, graph, problem, solver};

/// Each rank posts its parcels on a board, and reads the others' between two barriers.
struct Rank {
    rank: usize,
    board: Arc<(Barrier, Mutex<Vec<Vec<Parcel>>>)>,
}

impl Rank {
    fn post(&self, parcels: &[Parcel]) -> Vec<Vec<Parcel>> {
        let (barrier, board) = &*self.board;
        board.lock().unwrap()[self.rank] = parcels.to_vec();
        barrier.wait();
        let all = board.lock().unwrap().clone();
        barrier.wait();
        all
    }

    fn all(&self, values: &[f64]) -> Vec<Vec<f64>> {
        let mut parcel = Parcel::default();
        parcel.outgoing = values.to_vec();
        self.post(&[parcel]).into_iter().map(|mut posted| posted.remove(0).outgoing).collect()
    }

    fn reduce(&self, values: &mut [f64], combine: fn(f64, f64) -> f64) {
        let all = self.all(values);
        (0..values.len())
            .for_each(|k| values[k] = all.iter().map(|rank| rank[k]).reduce(combine).unwrap());
    }
}

impl Cluster for Rank {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.board.1.lock().unwrap().len()
    }

    fn swap(&self, parcels: &mut [Parcel]) {
        let all = self.post(parcels);
        for parcel in parcels {
            parcel.incoming.copy_from_slice(
                &all[parcel.rank].iter().find(|theirs| theirs.rank == self.rank).unwrap().outgoing,
            );
        }
    }

    fn sum(&self, values: &mut [f64]) {
        self.reduce(values, |a, b| a + b);
    }

    fn max(&self, values: &mut [f64]) {
        self.reduce(values, f64::max);
    }

    fn gather(&self, values: &[f64]) -> Vec<Vec<f64>> {
        Some(self.all(values)).filter(|_| self.rank == 0).unwrap_or_default()
    }
}

const GRAPH: &str = "erdos-renyi:13:0.3";

/// What `work` returns on rank 0.
fn on_ranks<T: Send>(size: usize, work: impl Fn(Placement) -> T + Sync) -> T {
    spread(GRAPH, size, work)
}

pub(crate) fn spread<T: Send>(spec: &str, size: usize, work: impl Fn(Placement) -> T + Sync) -> T {
    let board = Arc::new((Barrier::new(size), Mutex::new(vec![Vec::new(); size])));
    std::thread::scope(|scope| {
        let spawn = |rank| {
            let (cluster, work) = (Arc::new(Rank { rank, board: board.clone() }), &work);
            scope.spawn(move || work(Placement::spread(graph(spec), cluster).unwrap()))
        };
        (0..size).map(spawn).collect::<Vec<_>>().remove(0).join().unwrap()
    })
}

#[test]
fn ranks_give_the_local_iterates_and_take_over_each_others_snapshots() {
    let mut faulty = Faults::default();
    (faulty.drop, faulty.burst, faulty.delay, faulty.sleep, faulty.noise) =
        (0.2, 3.0, 2, 0.1, 1e-3);
    faulty.link_failure = 0.2;
    for (d, faults) in [(1, Faults::default()), (3, Faults::default()), (2, faulty)] {
        for method in padmm_baselines::registry().methods() {
            let run = |size, from: Option<&[f64]>, until| {
                on_ranks(size, |placement| {
                    let problem = problem(placement, d, Loss::LeastSquares, 0.0, 0.1);
                    let mut solver =
                        solver(&problem, method.name(), &Settings::default().faults(faults));
                    from.inspect(|snapshot| solver.restore(snapshot).unwrap());
                    solver.run(Stop::new(until, 0.0));
                    (
                        solver.gathered_states().map(Vec::from),
                        solver.counts(),
                        solver.snapshot(),
                        solver.residuals(),
                    )
                })
            };
            let (local, halfway) = (run(1, None, 12), run(3, None, 5).2);
            for spread in [run(2, None, 12), run(13, None, 12), run(4, halfway.as_deref(), 12)] {
                assert!(
                    distance(&spread.0.unwrap(), local.0.as_ref().unwrap()) < 1e-12,
                    "{}",
                    method.name()
                );
                assert_eq!(spread.1, local.1, "{}", method.name());
                let [ours, theirs] = [spread.3, local.3].map(|r| [r.disagreement, r.stationarity]);
                assert!(distance(&ours, &theirs) < 1e-9);
            }
        }
    }
}

#[test]
fn the_matrix_penalty_and_restarts_do_not_depend_on_ranks_threads_or_a_snapshot() {
    // With 90 columns the 78 rows leave directions unseen, which takes the way through QR.
    for (d, loss, l1, precondition) in [
        (3, Loss::Logistic, 0.01, Precondition::Full),
        (3, Loss::Absolute, 0.0, Precondition::Diagonal),
        (90, Loss::LeastSquares, 0.0, Precondition::Full),
    ] {
        let settings = Settings::default().precondition(precondition).restart(Restart::On);
        let run = |size, threads, from: Option<&[f64]>, until| {
            on_ranks(size, |placement| {
                let problem = problem(placement, d, loss, l1, 0.0);
                let mut solver =
                    solver(&problem, "parallel-admm", &settings.clone().threads(threads));
                from.inspect(|snapshot| solver.restore(snapshot).unwrap());
                solver.run(Stop::new(until, 0.0));
                let stationarity = solver.residuals().stationarity;
                (
                    solver.gathered_states().map(Vec::from),
                    solver.counts(),
                    solver.snapshot(),
                    stationarity,
                )
            })
        };
        let local = run(1, 1, None, 30);
        assert_eq!(run(1, 3, None, 30).0, local.0);
        let halfway = run(3, 1, None, 11).2;
        for spread in [run(4, 1, None, 30), run(2, 1, halfway.as_deref(), 30)] {
            let apart = distance(&spread.0.unwrap(), local.0.as_ref().unwrap());
            assert!(apart < 1e-9, "{loss}: {apart:e}");
            assert_eq!(spread.1, local.1);
            assert!((spread.3 / local.3 - 1.0).abs() < 1e-6, "{loss}");
        }
    }
}

#[test]
fn gathered_rows_give_the_local_reference() {
    let optimum = |problem: &_| padmm_reference::solve(problem).unwrap().x;
    let local = optimum(&problem(graph(GRAPH), 3, Loss::Huber, 0.01, 0.0));
    let gathered =
        on_ranks(4, |placement| problem(placement, 3, Loss::Huber, 0.01, 0.0).gathered());
    assert!(distance(&optimum(&gathered.unwrap().unwrap()), &local) < 1e-12);
}

#[test]
fn every_rank_learns_whose_prox_failed() {
    /// `x²/2`, whose prox is NaN at one agent.
    struct Square {
        is_broken: bool,
    }

    impl Cost for Square {
        fn value(&self, x: &[f64]) -> f64 {
            x[0] * x[0] / 2.0
        }

        fn prox(&self, v: &[f64], weight: f64, x: &mut [f64]) -> Result<(), Unavailable> {
            x[0] = if self.is_broken { f64::NAN } else { weight * v[0] / (1.0 + weight) };
            Ok(())
        }
    }

    on_ranks(4, |placement| {
        let held = (0..13).filter(|&agent| placement.holds(agent));
        let costs = held.map(|agent| Square { is_broken: agent == 11 }).collect();
        let problem = Problem::new(placement, 1, costs).unwrap();
        let mut solver = solver(&problem, "parallel-admm", &Settings::default());
        // All states are at the optimum, so only the failure keeps this run from converging.
        let status = solver.run(Stop::new(100, 1e-6));
        assert_eq!((solver.failed_agent(), status), (Some(11), Status::NumericalError));
    });
}
