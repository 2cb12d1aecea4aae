//! Computes in bytes the words whose high half nothing looks at, and drops masks that only clear
//! bits that nothing looks at.

use forge80_ir::{BinaryOp, BlockId, Function, Instruction, Op, Operand, Type, UnaryOp, Value};
use rustc_hash::FxHashMap;

use crate::analysis::demand::demanded_bits;
use crate::edit::builder::Builder;
use crate::edit::{FunctionExt, Node, Replacements};

pub(crate) fn run(function: &mut Function) -> bool {
    let size = function.instructions.len();
    use BinaryOp::{Add, And, Mul, Or, Shl, Sub, Xor};
    let demanded = demanded_bits(function);
    let is_too_wide = |function: &Function, value: Value| {
        function.instructions[value].ty == Some(Type::Word)
            && matches!(demanded.get(value), Some(1..=0xFF))
    };
    let mut replacements = Replacements::default();
    for block in function.blocks.ids() {
        Builder::rewrite(function, block, |builder, value| {
            match builder.function.node(value.into()) {
                Node::Binary(op @ (And | Or | Xor), a, b)
                    if b.number().is_some_and(|mask| {
                        demanded[value] & if op == And { !mask } else { mask } == 0
                    }) =>
                {
                    replacements.set(value, a);
                }
                Node::Binary(op @ (Add | Sub | Mul | And | Or | Xor | Shl), a, b)
                    if is_too_wide(builder.function, value) =>
                {
                    let (a, b) = (builder.resize(a, Type::Byte), builder.resize(b, Type::Byte));
                    let byte = builder.binary(op, a, b);
                    builder.redefine(value, Op::Unary(UnaryOp::Extend, byte));
                }
                _ => builder.body.push(value),
            }
        });
    }
    let mut halves = FxHashMap::default();
    for block in function.blocks.ids().skip(1) {
        for index in 0..function.blocks[block].parameters.len() {
            let parameter = function.blocks[block].parameters[index];
            let half = match demanded[parameter].to_le_bytes() {
                _ if function.ty(parameter.into()) != Type::Word => continue,
                [_, 0] => UnaryOp::Low,
                [0, _] => UnaryOp::High,
                _ => continue,
            };
            narrow_parameter(function, block, index, half);
            halves.insert((block, index), half);
        }
    }
    if !halves.is_empty() {
        narrow_arguments(function, &halves);
    }
    replacements.apply(function) || function.instructions.len() > size
}

/// Makes a word parameter take only its `Low` or `High` half. Its arguments are left to the caller.
pub(crate) fn narrow_parameter(
    function: &mut Function,
    block: BlockId,
    index: usize,
    half: UnaryOp,
) {
    let byte = function.instructions.push(Instruction {
        op: Op::Parameter,
        ty: Some(Type::Byte),
        span: None,
    });
    let old = std::mem::replace(&mut function.blocks[block].parameters[index], byte);
    let [low, high] = if half == UnaryOp::Low {
        [byte.into(), Operand::Byte(0)]
    } else {
        [Operand::Byte(0), byte.into()]
    };
    Builder::prepend(function, block, |builder| {
        builder.redefine(old, Op::Binary(BinaryOp::Join, low, high))
    });
}

fn narrow_arguments(function: &mut Function, halves: &FxHashMap<(BlockId, usize), UnaryOp>) {
    for block in function.blocks.ids() {
        let mut terminator = std::mem::take(&mut function.blocks[block].terminator);
        Builder::append(function, block, |builder| {
            for edge in terminator.edges_mut() {
                for (index, argument) in edge.arguments.iter_mut().enumerate() {
                    if let Some(&half) = halves.get(&(edge.target, index)) {
                        *argument = builder.unary(half, *argument);
                    }
                }
            }
        });
        function.blocks[block].terminator = terminator;
    }
}
