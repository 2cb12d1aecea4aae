//! The whole-program optimiser of forge80.

mod edit;
mod passes;

use forge80_ir::{Program, Settings};

/// Rewrites `program` into one that behaves the same and suits `settings`.
pub fn optimize(program: &mut Program, _settings: &Settings) {
    program.functions.values_mut().for_each(|function| {
        passes::dead_code::run(function);
    });
    passes::unused::run(program);
}
