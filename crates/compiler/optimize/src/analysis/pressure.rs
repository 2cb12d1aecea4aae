//! How many registers a loop would like to hold from one turn to the next.

use forge80_ir::{Flow, Function, LoopId, Op, Operand, UnaryOp, Value};

use super::invariants::Invariants;
use crate::edit::{FunctionExt, Node, width};

pub(crate) struct Pressure {
    /// The bytes that the loop carries round.
    pub(crate) carried: u16,
    /// The values from before the loop that it uses, once for each use.
    pub(crate) inputs: Vec<Value>,
    pub(crate) has_calls: bool,
}

impl Pressure {
    pub(crate) fn of(
        function: &Function,
        flow: &Flow,
        id: LoopId,
        invariants: &Invariants,
    ) -> Pressure {
        let parameters = &function.blocks[flow.loops[id].header].parameters;
        let carried = parameters.iter().map(|&value| width(function.ty(value.into()))).sum();
        let mut pressure = Pressure { carried, inputs: Vec::new(), has_calls: false };
        let mut see = |operand: Operand| {
            if invariants.inside(operand).is_none() {
                pressure.inputs.extend(match function.node(operand) {
                    Node::Unary(UnaryOp::Extend, byte) => byte.value(),
                    _ => operand.value(),
                });
            }
        };
        for block in flow.loops[id].blocks.iter().map(|&block| &function.blocks[block]) {
            for op in block.body.iter().map(|&value| function.op(value)) {
                op.for_each_operand(&mut see);
                pressure.has_calls |= matches!(op, Op::Call(..));
            }
            block.terminator.for_each_operand(&mut see);
        }
        pressure.inputs.sort_unstable();
        pressure
    }
}
