//! Which bits of each value have any bearing on what the function does.

use forge80_ir::{BinaryOp, Function, IdVec, Op, Operand, UnaryOp, Value};

use super::fact::smeared;
use crate::edit::{Arguments, FunctionExt, all_ones, own_operand};

pub(crate) fn demanded_bits(function: &Function) -> IdVec<Value, u16> {
    let mut pending: Vec<(Operand, u16)> = Vec::new();
    for block in function.blocks.values() {
        for op in block.body.iter().map(|&value| function.op(value)).filter(|op| op.has_effect()) {
            op.for_each_operand(|operand| pending.push((operand, u16::MAX)));
        }
        pending.extend(own_operand(&block.terminator).map(|operand| (operand, u16::MAX)));
    }
    let arguments = Arguments::of(function);
    let mut demanded = IdVec::filled(0, function.instructions.len());
    while let Some((operand, bits)) = pending.pop() {
        let Operand::Value(value) = operand else { continue };
        let bits = demanded[value] | bits & all_ones(function.ty(operand));
        if std::mem::replace(&mut demanded[value], bits) == bits {
            continue;
        }
        match *function.op(value) {
            Op::Parameter => pending.extend(arguments.to(value).map(|argument| (argument, bits))),
            Op::Unary(UnaryOp::Extend | UnaryOp::Low, a) => pending.push((a, bits)),
            Op::Unary(UnaryOp::High, a) => pending.push((a, bits << 8)),
            Op::Binary(op, a, b) => {
                pending.extend([a, b].into_iter().zip(of_operands(op, b, bits)))
            }
            ref op => op.for_each_operand(|operand| pending.push((operand, u16::MAX))),
        }
    }
    demanded
}

fn of_operands(op: BinaryOp, b: Operand, bits: u16) -> [u16; 2] {
    match (op, b.number()) {
        (BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul, _) => [smeared(bits); 2],
        (BinaryOp::And, Some(mask)) => [bits & mask, 0],
        (BinaryOp::And | BinaryOp::Or | BinaryOp::Xor, _) => [bits; 2],
        (BinaryOp::Shl, Some(count @ 0..16)) => [bits >> count, 0],
        (BinaryOp::Shl, _) => [smeared(bits), u16::MAX],
        (BinaryOp::Shr, Some(count @ 0..16)) => [bits << count, 0],
        (BinaryOp::Join, _) => [bits, bits >> 8],
        _ => [u16::MAX; 2],
    }
}
