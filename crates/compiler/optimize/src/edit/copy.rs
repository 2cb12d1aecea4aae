//! Duplicates blocks. A copy is made word for word, and [`Copies::finish`] then points every use at
//! the right one of a value's definitions.

use forge80_ir::{Block, BlockId, Flow, Function, Id, IdVec, Operand, Value};

use super::FunctionExt;
use super::ssa::{Assigned, Scoped, rename};

/// Each copied value, with its original.
#[derive(Default)]
pub(crate) struct Copies(Vec<(Value, Value)>);

impl Copies {
    /// The copy has the original's edges, and as yet none leads to it.
    pub(crate) fn block(&mut self, function: &mut Function, original: BlockId) -> BlockId {
        let mut block: Block = function.blocks[original].clone();
        for value in block.parameters.iter_mut().chain(&mut block.body) {
            let copy = function.instructions.push(function.instructions[*value].clone());
            self.0.push((copy, std::mem::replace(value, copy)));
        }
        function.blocks.push(block)
    }

    pub(crate) fn finish(self, function: &mut Function) {
        if self.0.is_empty() {
            return;
        }
        let (family, variables) = self.families(function);
        let flow = Flow::of(function);
        rename(function, &flow, &variables, |function, block, current| {
            let member = |value: Value| family.get(value).copied().flatten();
            let Block { parameters, body, terminator, .. } = &mut function.blocks[block];
            let update = |operand: &mut Operand, current: &Scoped<Operand>| {
                if let Some(index) = operand.value().and_then(member) {
                    *operand = current.get(index);
                }
            };
            for &value in parameters.iter().chain(&*body) {
                let op = &mut function.instructions[value].op;
                op.for_each_operand_mut(|operand| update(operand, current));
                if let Some(index) = member(value) {
                    current.set(index, value.into());
                }
            }
            terminator.for_each_operand_mut(|operand| update(operand, current));
        });
    }

    /// Makes one variable of each value and its copies. One that is only used in the block that
    /// defines it lists no blocks, since it needs no parameters.
    fn families(&self, function: &Function) -> (IdVec<Value, Option<usize>>, Vec<Assigned>) {
        let mut family: IdVec<Value, Option<usize>> =
            IdVec::filled(None, function.instructions.len());
        let mut variables = Vec::new();
        for &(copy, original) in &self.0 {
            let Some(ty) = function.instructions[original].ty else { continue };
            family[copy] = Some(*family[original].get_or_insert_with(|| {
                variables.push(Assigned { ty, blocks: Vec::new() });
                variables.len() - 1
            }));
        }
        let mut crosses_blocks = vec![false; variables.len()];
        for (id, block) in function.blocks.iter() {
            let mut see = |operand: Operand, variables: &[Assigned]| {
                if let Some(index) = operand.value().and_then(|value| family[value]) {
                    crosses_blocks[index] |= variables[index].blocks.last() != Some(&id);
                }
            };
            for &value in block.parameters.iter().chain(&block.body) {
                function.op(value).for_each_operand(|operand| see(operand, &variables));
                if let Some(index) = family[value] {
                    variables[index].blocks.push(id);
                }
            }
            block.terminator.for_each_operand(|operand| see(operand, &variables));
        }
        for (variable, _) in variables.iter_mut().zip(crosses_blocks).filter(|(_, is)| !is) {
            variable.blocks.clear();
        }
        (family, variables)
    }
}

/// Appends all of `source`'s blocks and instructions to `function`, and returns the new entry.
pub(crate) fn append_body(function: &mut Function, source: &Function) -> BlockId {
    let (first_block, first_value) = (function.blocks.len(), function.instructions.len());
    let moved = |value: Value| Value::new(value.index() + first_value);
    let update = |operand: &mut Operand| {
        if let Operand::Value(value) = operand {
            *value = moved(*value);
        }
    };
    for mut instruction in source.instructions.values().cloned() {
        instruction.op.for_each_operand_mut(update);
        function.instructions.push(instruction);
    }
    for mut block in source.blocks.values().cloned() {
        block.parameters.iter_mut().chain(&mut block.body).for_each(|v| *v = moved(*v));
        block.terminator.for_each_operand_mut(update);
        for edge in block.terminator.edges_mut() {
            edge.target = BlockId::new(edge.target.index() + first_block);
        }
        function.blocks.push(block);
    }
    BlockId::new(first_block)
}
