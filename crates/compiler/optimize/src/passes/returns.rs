//! Gives each edge to a bare return a return of its own, so that results go straight to where the
//! caller wants them.

use forge80_ir::{Function, Operand, Terminator};

use crate::edit::FunctionExt;

pub(crate) fn run(function: &mut Function) -> bool {
    let blocks = function.blocks.len();
    for from in function.blocks.ids() {
        for index in 0..function.blocks[from].terminator.edges().len() {
            let edge = &function.blocks[from].terminator.edges()[index];
            let target = &function.blocks[edge.target];
            if let (Terminator::Return(Some(result)), [parameter], []) =
                (&target.terminator, &target.parameters[..], &target.body[..])
                && *result == Operand::Value(*parameter)
            {
                let result = edge.arguments[0];
                let own = function.split_edge(from, index);
                function.blocks[own].terminator = Terminator::Return(Some(result));
            }
        }
    }
    function.blocks.len() > blocks
}
