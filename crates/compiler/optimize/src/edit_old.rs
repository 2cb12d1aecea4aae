//! Small edits and walks that many passes share.

use forge80_ir::{BlockId, Function, IdVec, Operand};

/// The blocks that can be reached from the entry, in the order of their ids.
pub(crate) fn reachable_blocks(function: &Function) -> Vec<BlockId> {
    let mut seen: IdVec<BlockId, bool> = IdVec::filled(false, function.blocks.len());
    let mut pending = vec![function.entry()];
    while let Some(block) = pending.pop() {
        if !std::mem::replace(&mut seen[block], true) {
            pending.extend(function.blocks[block].terminator.edges().iter().map(|e| e.target));
        }
    }
    function.blocks.ids().filter(|&block| seen[block]).collect()
}

/// Visits every operand of every block.
pub(crate) fn for_each_operand(function: &Function, mut visit: impl FnMut(Operand)) {
    for block in function.blocks.values() {
        for &value in &block.body {
            function.instructions[value].op.for_each_operand(&mut visit);
        }
        block.terminator.for_each_operand(&mut visit);
    }
}
