//! Uses the carry flag where the source has spelled it out: as the bit that a shift moves out, and
//! as the overflow from one byte of a long sum into the next.

use forge80_ir::{
    BinaryOp, CarryOp, Flow, Function, IdVec, Op, Operand, Relation, Terminator, Type, UnaryOp,
    Value,
};
use rustc_hash::FxHashMap;

use crate::analysis::ranges::Ranges;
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

pub(crate) fn use_shifted_bits(function: &mut Function) -> bool {
    let size = function.instructions.len();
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
    function.instructions.len() > size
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

/// Makes one addition with carry of a word sum of two bytes and a third that is at most 1.
pub(crate) fn chain_additions(function: &mut Function) -> bool {
    let uses = function.use_counts();
    let sums: Vec<_> =
        function.values().filter_map(|v| Some((v, three_bytes(function, v, &uses)?))).collect();
    if sums.is_empty() {
        return false;
    }
    let ranges = Ranges::local(function, &Flow::of(function));
    let mut chained = FxHashMap::default();
    for (sum, mut terms) in sums {
        terms.sort_by_key(|&term| ranges.fact(function, term).high);
        if ranges.fact(function, terms[0]).high == 1 {
            chained.insert(sum, terms);
        }
    }
    for block in function.blocks.ids() {
        Builder::rewrite(function, block, |builder, value| {
            let Some(&[small, a, b]) = chained.get(&value) else { return builder.body.push(value) };
            let bit = builder.binary(BinaryOp::And, small, Operand::Byte(1));
            let carry = builder.compare(Relation::Ne, bit, Operand::Byte(0));
            let low = builder.push(Op::WithCarry(CarryOp::Add, a, b, carry), Some(Type::Byte));
            let carry = builder.push(Op::CarryOut(low), Some(Type::Bit));
            let mask = builder.unary(UnaryOp::Mask, carry);
            let high = builder.binary(BinaryOp::And, mask, Operand::Byte(1));
            builder.redefine(value, Op::Binary(BinaryOp::Join, low, high));
        });
    }
    !chained.is_empty()
}

fn three_bytes(function: &Function, sum: Value, uses: &IdVec<Value, u32>) -> Option<[Operand; 3]> {
    let byte = |word| match function.node(word) {
        Node::Unary(UnaryOp::Extend, byte) => Some(byte),
        _ => None,
    };
    let Node::Binary(BinaryOp::Add, left, right) = function.node(sum.into()) else { return None };
    [(left, right), (right, left)].into_iter().find_map(|(inner, c)| match function.node(inner) {
        Node::Binary(BinaryOp::Add, a, b) if uses[inner.value()?] == 1 => {
            Some([byte(a)?, byte(b)?, byte(c)?])
        }
        _ => None,
    })
}
