//! Removes unreachable blocks, and the values and block parameters that no effect depends on.

use forge80_ir::{BlockId, Function, Id, IdVec, Operand, Terminator, Value};

use crate::edit::reachable_blocks;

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
}

fn drop_unreachable_blocks(function: &mut Function) {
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

fn needed_values(function: &Function) -> IdVec<Value, bool> {
    let mut pending: Vec<Operand> = function.parameters().iter().map(|&v| v.into()).collect();
    let mut passed = Vec::new();
    for block in function.blocks.values() {
        let effects = block.body.iter().filter(|&&v| function.instructions[v].op.has_effect());
        pending.extend(effects.map(|&value| Operand::Value(value)));
        use Terminator::{Branch, GotoAddress, Return, Switch};
        if let Branch(own, _) | Switch(own, _) | Return(Some(own)) | GotoAddress(own) =
            block.terminator
        {
            pending.push(own);
        }
        for edge in block.terminator.edges() {
            passed.extend(function.blocks[edge.target].parameters.iter().zip(&edge.arguments));
        }
    }
    passed.sort_unstable_by_key(|&(&parameter, _)| parameter);

    let mut needed = IdVec::filled(false, function.instructions.len());
    while let Some(operand) = pending.pop() {
        let Operand::Value(value) = operand else { continue };
        if std::mem::replace(&mut needed[value], true) {
            continue;
        }
        function.instructions[value].op.for_each_operand(|operand| pending.push(operand));
        let first = passed.partition_point(|&(&parameter, _)| parameter < value);
        let own = passed[first..].iter().take_while(|&&(&parameter, _)| parameter == value);
        pending.extend(own.map(|&(_, &argument)| argument));
    }
    needed
}
