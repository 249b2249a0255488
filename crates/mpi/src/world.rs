//! The world communicator.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use mpi::Threading;
use mpi::collective::SystemOperation;
use mpi::request::multiple_scope;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Source};
use padmm_core::{Cluster, Parcel};

const PANIC_STATUS: i32 = 101;

/// Starts MPI, runs `work` on this thread with all ranks as a cluster, and shuts MPI down.
/// `None` if MPI has been started before.
///
/// The cluster may be used only on this thread, and only until `work` returns.
pub fn with_world<T>(work: impl FnOnce(Arc<dyn Cluster>) -> T) -> Option<T> {
    let (universe, _) = mpi::initialize_with_threading(Threading::Funneled)?;
    let world =
        World { rank: universe.world().rank() as usize, size: universe.world().size() as usize };
    // Shutting down in good order would wait for ranks that are waiting for this one.
    Some(
        catch_unwind(AssertUnwindSafe(|| work(Arc::new(world))))
            .unwrap_or_else(|_| universe.world().abort(PANIC_STATUS)),
    )
}

struct World {
    rank: usize,
    size: usize,
}

fn reduce(values: &mut [f64], operation: SystemOperation) {
    if !values.is_empty() {
        let own = values.to_vec();
        SimpleCommunicator::world().all_reduce_into(&own[..], values, operation);
    }
}

impl Cluster for World {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.size
    }

    fn swap(&self, parcels: &mut [Parcel]) {
        let world = SimpleCommunicator::world();
        multiple_scope(2 * parcels.len(), |scope, requests| {
            for Parcel { rank, outgoing, incoming, .. } in parcels {
                let peer = world.process_at_rank(*rank as i32);
                if !incoming.is_empty() {
                    requests.add(peer.immediate_receive_into(scope, &mut incoming[..]));
                }
                if !outgoing.is_empty() {
                    requests.add(peer.immediate_send(scope, &outgoing[..]));
                }
            }
            while requests.incomplete() > 0 {
                requests.wait_any();
            }
        });
    }

    fn sum(&self, values: &mut [f64]) {
        reduce(values, SystemOperation::sum());
    }

    fn max(&self, values: &mut [f64]) {
        reduce(values, SystemOperation::max());
    }

    /// One message per rank, since a collective gather could hold only 2³¹ numbers in all.
    fn gather(&self, values: &[f64]) -> Vec<Vec<f64>> {
        let world = SimpleCommunicator::world();
        if self.rank > 0 {
            world.process_at_rank(0).send(values);
            return Vec::new();
        }
        let others = (1..self.size).map(|rank| world.process_at_rank(rank as i32).receive_vec().0);
        std::iter::once(values.to_vec()).chain(others).collect()
    }
}
