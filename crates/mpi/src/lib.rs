//! MPI ranks as a [`padmm_core::Cluster`]. The crate is empty without its `mpi` feature.

#[cfg(feature = "mpi")]
mod world;

#[cfg(feature = "mpi")]
pub use world::with_world;
