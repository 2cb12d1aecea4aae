//! The passes over loops. Those that take a `Flow` expect the loops to be normalized.

pub(crate) mod hoist;
pub(crate) mod long_counts;
pub(crate) mod pointers;
pub(crate) mod registers;
pub(crate) mod rotate;
pub(crate) mod step_first;
pub(crate) mod unroll;
