//! Cuts off what follows a call that never returns, and removes calls that do nothing of use.

use forge80_ir::{Function, Terminator};

use crate::analysis::calls::Calls;
use crate::analysis::effects::Effects;
use crate::edit::FunctionExt;

/// Leaves unreachable blocks behind.
pub(crate) fn cut_short(function: &mut Function, calls: &Calls) {
    for block in function.blocks.values_mut() {
        let never_returns = |&value| calls.never_returns(&function.instructions[value].op);
        if let Some(index) = block.body.iter().position(never_returns) {
            block.body.truncate(index + 1);
            block.terminator = Terminator::Unreachable;
        }
    }
}

pub(crate) fn remove_idle(function: &mut Function, effects: &Effects) {
    let uses = function.use_counts();
    for block in function.blocks.values_mut() {
        let instructions = &function.instructions;
        block
            .body
            .retain(|&value| uses[value] > 0 || !effects.is_pure_call(&instructions[value].op));
    }
}
