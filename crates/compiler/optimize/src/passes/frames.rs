//! Gives fixed addresses to the variables of reentrant functions that are never entered again.

use forge80_ir::{Program, Storage};

use crate::analysis::calls::Calls;

pub(crate) fn run(program: &mut Program, calls: &Calls) {
    let mut may_reenter =
        calls.reachable(calls.callbacks.iter().copied().filter(|&id| Some(id) != program.entry));
    let variables = program.variables.values();
    let last_static =
        variables.clone().rposition(|v| v.storage == Storage::Static && v.scope.is_some());
    // The last static variable may be the start of a heap, and must stay the last.
    let mut from_last = variables.skip(last_static.unwrap_or(usize::MAX));
    if from_last.next().is_some_and(|last| last.aliased) {
        for variable in from_last {
            if let Storage::Frame(owner) = variable.storage {
                may_reenter[owner] = true;
            }
        }
    }
    for &id in &calls.bottom_up {
        program.functions[id].reentrant &=
            may_reenter[id] || calls.is_recursive[id] || calls.is_erratic[id];
    }
    for variable in program.variables.values_mut() {
        if matches!(variable.storage, Storage::Frame(owner) if !program.functions[owner].reentrant)
        {
            variable.storage = Storage::Static;
        }
    }
}
