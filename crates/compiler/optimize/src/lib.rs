//! The whole-program optimiser of forge80.
