//! The kinds of costs. Each implements the traits of `problem` in a folder of its own.

pub(crate) mod custom;
pub(crate) mod data;
pub(crate) mod qp;
