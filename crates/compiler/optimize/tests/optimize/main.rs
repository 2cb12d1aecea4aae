//! The optimiser's tests.

mod growth;
mod snapshots;
