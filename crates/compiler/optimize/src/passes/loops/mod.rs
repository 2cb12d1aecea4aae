//! The passes over loops.

pub(crate) mod hoist;
pub(crate) mod long_counts;
pub(crate) mod pointers;
pub(crate) mod registers;
pub(crate) mod rotate;
pub(crate) mod step_first;
pub(crate) mod unroll;
