//! The whole-program optimiser of forge80.
//!
//! `pipeline.rs` shows the order of the passes, and `docs/optimizer.md` what programs may rely on.

mod analysis;
mod edit;
mod passes;
mod pipeline;

use forge80_ir::{Program, Settings};

/// Rewrites `program` into one that behaves the same and suits `settings`.
pub fn optimize(program: &mut Program, settings: &Settings) {
    optimize_watched(program, settings, &mut |_, _| {});
}

/// Like [`optimize`], and shows `watch` the name of each pass and the program that it leaves.
pub fn optimize_watched(
    program: &mut Program,
    settings: &Settings,
    watch: &mut dyn FnMut(&str, &Program),
) {
    pipeline::Pipeline { program, settings: *settings, watch }.run();
}
