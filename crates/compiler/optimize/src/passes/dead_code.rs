//! Removes unreachable blocks, and the values and block parameters that no effect depends on.

use forge80_ir::{BlockId, Function, Id, IdVec, Instruction, Op, Operand, Value};

use crate::edit::{Arguments, FunctionExt, own_operand};

pub(crate) fn run(function: &mut Function) {
    drop_unreachable_blocks(function);
    let needed = needed_values(function);
    let parameters: IdVec<BlockId, Vec<Value>> =
        function.blocks.values_mut().map(|block| std::mem::take(&mut block.parameters)).collect();
    for (block, own) in function.blocks.values_mut().zip(parameters.values()) {
        block.parameters = own.iter().copied().filter(|&value| needed[value]).collect();
        block.body.retain(|&value| needed[value]);
        for edge in block.terminator.edges_mut() {
            let mut targets = parameters[edge.target].iter();
            edge.arguments.retain(|_| targets.next().is_some_and(|&value| needed[value]));
        }
    }
    compact(function);
}

pub(crate) fn drop_unreachable_blocks(function: &mut Function) {
    let kept = reachable_blocks(function);
    if kept.len() == function.blocks.len() {
        return;
    }
    let mut new_id: IdVec<BlockId, BlockId> = function.blocks.ids().collect();
    for (index, &block) in kept.iter().enumerate() {
        new_id[block] = BlockId::new(index);
    }
    function.blocks = kept.iter().map(|&id| std::mem::take(&mut function.blocks[id])).collect();
    for edge in function.blocks.values_mut().flat_map(|block| block.terminator.edges_mut()) {
        edge.target = new_id[edge.target];
    }
}

/// In the order of their ids.
fn reachable_blocks(function: &Function) -> Vec<BlockId> {
    let mut seen: IdVec<BlockId, bool> = IdVec::filled(false, function.blocks.len());
    let mut pending = vec![function.entry()];
    while let Some(block) = pending.pop() {
        if !std::mem::replace(&mut seen[block], true) {
            pending.extend(function.blocks[block].terminator.edges().iter().map(|e| e.target));
        }
    }
    function.blocks.ids().filter(|&block| seen[block]).collect()
}

fn needed_values(function: &Function) -> IdVec<Value, bool> {
    let effects = function.values().filter(|&value| function.op(value).has_effect());
    let roots = effects.chain(function.parameters().iter().copied());
    let mut pending: Vec<Operand> = roots.map(Operand::Value).collect();
    pending.extend(function.blocks.values().filter_map(|block| own_operand(&block.terminator)));
    let arguments = Arguments::of(function);
    let mut needed = IdVec::filled(false, function.instructions.len());
    while let Some(operand) = pending.pop() {
        if let Operand::Value(value) = operand
            && !std::mem::replace(&mut needed[value], true)
        {
            match function.op(value) {
                Op::Parameter => pending.extend(arguments.to(value)),
                op => op.for_each_operand(|operand| pending.push(operand)),
            }
        }
    }
    needed
}

/// Numbers the values afresh once most are gone, so that tables over them stay small.
fn compact(function: &mut Function) {
    let listed: usize = function.blocks.values().map(|b| b.parameters.len() + b.body.len()).sum();
    if 3 * listed > 2 * function.instructions.len() {
        return;
    }
    let mut old = std::mem::take(&mut function.instructions);
    let mut new_id: IdVec<Value, Value> = old.ids().collect();
    for block in function.blocks.values_mut() {
        for value in block.parameters.iter_mut().chain(&mut block.body) {
            let op = std::mem::replace(&mut old[*value].op, Op::Parameter);
            new_id[*value] = function.instructions.push(Instruction { op, ..old[*value] });
            *value = new_id[*value];
        }
    }
    function.for_each_operand_mut(|operand| {
        if let Operand::Value(value) = operand {
            *value = new_id[*value];
        }
    });
}
