//! Keeps carries next to their sources, and branches on the bit that a shift has just moved out.

use forge80_ir::{
    BinaryOp, CarryOp, Function, IdVec, Op, Operand, Relation, Terminator, Type, UnaryOp, Value,
};

use crate::edit::builder::Builder;
use crate::edit::{FunctionExt, Node};

/// Puts each `CarryOut` directly after its operation, so that copying a block never parts them.
pub(crate) fn attach(function: &mut Function) {
    let mut carries: IdVec<Value, Vec<Value>> =
        IdVec::filled(Vec::new(), function.instructions.len());
    for value in function.values() {
        if let Op::CarryOut(Operand::Value(of)) = *function.op(value) {
            carries[of].push(value);
        }
    }
    for block in function.blocks.ids() {
        Builder::rewrite(function, block, |builder, value| {
            if !matches!(builder.function.op(value), Op::CarryOut(_)) {
                builder.body.push(value);
                builder.body.append(&mut carries[value]);
            }
        });
    }
}

pub(crate) fn use_shifted_bits(function: &mut Function) {
    for block in function.blocks.ids() {
        let Terminator::Branch(condition, _) = function.blocks[block].terminator else { continue };
        let Some((relation, shift, rotation)) = tested_end(function, condition) else { continue };
        let body = &function.blocks[block].body;
        let mut recent = body.iter().rev().take_while(|&&value| !function.op(value).has_effect());
        let Some(&shifted) = recent.find(|&&value| *function.op(value) == shift) else { continue };
        function.instructions[shifted].op = rotation;
        let mut carry = condition;
        Builder::rewrite(function, block, |builder, value| {
            builder.body.push(value);
            if value == shifted {
                carry = builder.push(Op::CarryOut(shifted.into()), Some(Type::Bit));
            }
        });
        if let Terminator::Branch(condition, edges) = &mut function.blocks[block].terminator {
            *condition = carry;
            if matches!(relation, Relation::Eq | Relation::Lt) {
                edges.swap(0, 1);
            }
        }
    }
}

/// For a test of a value's lowest or highest bit: its relation, the shift that drops that bit, and
/// the rotation that does the same and gives the bit as its carry.
fn tested_end(function: &Function, condition: Operand) -> Option<(Relation, Op, Op)> {
    let Node::Compare(relation, tested, limit) = function.node(condition) else { return None };
    let (part, is_top) = match (relation, function.node(tested), limit) {
        (Relation::Lt | Relation::Ge, _, Operand::Byte(0x80) | Operand::Word(0x8000)) => {
            (tested, true)
        }
        (
            Relation::Eq | Relation::Ne,
            Node::Binary(BinaryOp::And, byte, Operand::Byte(bit @ (1 | 0x80))),
            Operand::Byte(0),
        ) => (byte, bit == 0x80),
        _ => return None,
    };
    let whole = match (function.node(part), is_top) {
        (Node::Unary(UnaryOp::High, word), true) | (Node::Unary(UnaryOp::Low, word), false) => word,
        _ => part,
    };
    let (shift, rotation) = if is_top {
        (BinaryOp::Shl, Op::WithCarry(CarryOp::Add, whole, whole, Operand::Bit(false)))
    } else {
        let zero = Operand::constant(function.ty(whole), 0);
        (BinaryOp::Shr, Op::WithCarry(CarryOp::RotateRight, whole, zero, Operand::Bit(false)))
    };
    Some((relation, Op::Binary(shift, whole, Operand::Byte(1)), rotation))
}
