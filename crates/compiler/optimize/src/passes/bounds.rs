//! Proves subscripts in range where the proof rests on variables that they would otherwise reach.
//!
//! In `DO I = 0 TO LAST(A); A(I) = 0;` with `I` declared after `A`, the range of `I` is known only
//! if the store leaves `I` alone. So a copy of the program is analysed as if no subscript overran.
//! If all are then in range, none can be the first to overrun, and so none does.

use forge80_ir::{Program, VariableId};

use super::{promote, storage, tidy};
use crate::analysis::effects::Effects;
use crate::analysis::reach::Layout;
use crate::analysis::usage::Usages;

/// Each array that fails may take the proofs of others with it. After this many trials, none holds.
const MOST_TRIALS: usize = 4;

/// The arrays whose subscripts are in range, though that cannot be seen while all is in memory.
pub(crate) fn arrays_in_range(program: &Program) -> Vec<VariableId> {
    let (before, layout) = (Usages::of(program), Layout::of(program));
    let size = |id: VariableId| Some(i32::from(program.variables[id].size));
    let is_in_doubt = |&id: &VariableId| {
        let usage = &before.variables[id];
        usage.subscripted >= size(id) && !usage.escapes && !layout.is_last_of_chain(id)
    };
    let mut trusted: Vec<VariableId> = program.variables.ids().filter(is_in_doubt).collect();
    for _ in 0..MOST_TRIALS {
        if trusted.is_empty() {
            break;
        }
        let (after, count) = (trial(program.clone(), &trusted), trusted.len());
        trusted.retain(|&id| !after.variables[id].may_overrun(program.variables[id].size));
        if trusted.len() == count {
            return trusted;
        }
    }
    Vec::new()
}

fn trial(mut program: Program, trusted: &[VariableId]) -> Usages {
    let memory = storage::run_trusting(&mut program, trusted);
    let effects = Effects::new(&program, memory);
    for id in promote::run(&mut program, &effects) {
        tidy(&mut program.functions[id]);
    }
    Usages::of(&program)
}
