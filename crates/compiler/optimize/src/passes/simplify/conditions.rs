//! The rules for comparisons, and for the logic on their outcomes.

use forge80_ir::BinaryOp::{self, Add, And, Join, Or, Rol, Ror, Shl, Shr, Sub, Xor};
use forge80_ir::Relation::{self, Eq, Ge, Lt, Ne};
use forge80_ir::{Operand, Type, UnaryOp};

use super::Simplifier;
use crate::edit::{Node, all_ones};

/// How deep in a tree of logic a truth value is looked for.
const LOGIC_DEPTH: u32 = 12;

impl Simplifier<'_, '_> {
    pub(super) fn compare_rules(
        &mut self,
        relation: Relation,
        a: Operand,
        b: Operand,
    ) -> Option<Operand> {
        let ty = self.ty(a);
        if a == b {
            return Some(Operand::Bit(matches!(relation, Eq | Ge)));
        } else if let Some(number) = a.number() {
            return Some(match relation {
                Eq | Ne => self.compare(relation, b, a),
                _ if number == all_ones(ty) => Operand::Bit(relation == Ge),
                _ => self.compare(relation.negated(), b, Operand::constant(ty, number + 1)),
            });
        } else if let (Some(a), Some(b)) = (self.as_byte(a), self.as_byte(b)) {
            return Some(self.compare(relation, a, b));
        }
        let number = b.number()?;
        let equality = if relation == Lt { Eq } else { Ne };
        match (relation, number) {
            _ if self.as_byte(a).is_some() => Some(Operand::Bit(matches!(relation, Ne | Lt))),
            (Eq | Ne, _) => self.equality(relation, a, number),
            (_, 0) => Some(Operand::Bit(relation == Ge)),
            (_, 1) => Some(self.compare(equality, a, Operand::constant(ty, 0))),
            _ if number == all_ones(ty) || self.is_truth_value(a, LOGIC_DEPTH) => {
                Some(self.compare(equality.negated(), a, Operand::constant(ty, all_ones(ty))))
            }
            _ => None,
        }
    }

    fn equality(&mut self, relation: Relation, a: Operand, number: u16) -> Option<Operand> {
        let ty = self.ty(a);
        let constant = |number| Operand::constant(ty, number);
        let is_set = match self.node(a) {
            _ if self.is_truth_value(a, LOGIC_DEPTH) && matches!(number, 0 | 0xFF) => {
                self.test(a, 1)
            }
            Node::Binary(And, x, Operand::Byte(mask)) if number == 0 => self.test_rules(x, mask)?,
            Node::Binary(And, x, Operand::Byte(mask))
                if mask.is_power_of_two() && number == mask.into() =>
            {
                self.test(x, mask)
            }
            Node::Binary(Join, known @ Operand::Byte(_), rest)
            | Node::Binary(Join, rest, known @ Operand::Byte(_)) => {
                let is_low = matches!(self.node(a), Node::Binary(_, low, _) if low == known);
                let [this, other] =
                    if is_low { number.to_le_bytes() } else { number.to_be_bytes() };
                if known != Operand::Byte(this) {
                    return Some(Operand::Bit(relation == Ne));
                }
                return Some(self.compare(relation, rest, Operand::Byte(other)));
            }
            _ => {
                let (a, b) = match self.own_node(a) {
                    Node::Binary(Sub | Xor, x, y) if number == 0 => (x, y),
                    Node::Binary(Add, x, y) => (x, constant(number.wrapping_sub(y.number()?))),
                    Node::Binary(Xor, x, y) => (x, constant(number ^ y.number()?)),
                    _ => return None,
                };
                return Some(self.compare(relation, a, b));
            }
        };
        Some(if (relation == Ne) == (number == 0) { is_set } else { self.not(is_set) })
    }

    /// Whether a byte is plainly either 0 or 0FFH, and can be had as a bit for nothing.
    fn is_truth_value(&self, byte: Operand, depth: u32) -> bool {
        match self.node(byte) {
            Node::Unary(UnaryOp::Mask, _) => true,
            Node::Binary(And | Or | Xor, x, y) if depth > 0 && self.is_single(byte) => {
                self.is_truth_value(x, depth - 1)
                    && (y == Operand::Byte(0xFF) || self.is_truth_value(y, depth - 1))
            }
            _ => false,
        }
    }

    /// Whether a tree of logic has a comparison's outcome among its leaves.
    fn holds_truth_value(&self, byte: Operand, depth: u32) -> bool {
        match self.node(byte) {
            Node::Unary(UnaryOp::Mask, _) => true,
            Node::Binary(And | Or | Xor, x, y) if depth > 0 && self.is_single(byte) => {
                self.holds_truth_value(y, depth - 1) || self.holds_truth_value(x, depth - 1)
            }
            _ => false,
        }
    }

    /// Whether any bit of `mask` is set in `byte`.
    fn test(&mut self, byte: Operand, mask: u8) -> Operand {
        let masked = self.binary(And, byte, Operand::Byte(mask));
        self.compare(Ne, masked, Operand::Byte(0))
    }

    fn test_rules(&mut self, byte: Operand, mask: u8) -> Option<Operand> {
        if let Node::Unary(UnaryOp::Mask, bit) = self.node(byte) {
            return Some(bit);
        }
        let Node::Binary(op, x, y) = self.own_node(byte) else { return None };
        match (op, y) {
            (Shl, Operand::Byte(count @ 0..8)) => Some(self.test(x, mask >> count)),
            (Shr, Operand::Byte(count @ 0..8)) => Some(self.test(x, mask << count)),
            (Rol, Operand::Byte(count)) => Some(self.test(x, mask.rotate_right(count.into()))),
            (Ror, Operand::Byte(count)) => Some(self.test(x, mask.rotate_left(count.into()))),
            (And | Or | Xor, _)
                if mask.is_power_of_two()
                    && (y.number().is_some() || self.holds_truth_value(byte, LOGIC_DEPTH)) =>
            {
                let (x, y) = (self.test(x, mask), self.test(y, mask));
                Some(self.binary(op, x, y))
            }
            _ => None,
        }
    }

    pub(super) fn not(&mut self, bit: Operand) -> Operand {
        self.binary(Xor, bit, Operand::Bit(true))
    }

    pub(super) fn negation(&mut self, bit: Operand) -> Option<Operand> {
        match self.node(bit) {
            Node::Compare(relation, a, b) => Some(self.compare(relation.negated(), a, b)),
            Node::Binary(op @ (And | Or), a, b) if self.is_single(bit) => {
                let (a, b) = (self.not(a), self.not(b));
                Some(self.binary(if op == And { Or } else { And }, a, b))
            }
            _ => None,
        }
    }

    /// Makes one comparison of two that bound a byte from both sides.
    pub(super) fn range_test(&mut self, op: BinaryOp, a: Operand, b: Operand) -> Option<Operand> {
        let (x, first) = self.bounds(op, a)?;
        let (y, second) = self.bounds(op, b)?;
        if x != y {
            return None;
        }
        let (start, end) = (first.start.max(second.start), first.end.min(second.end));
        let inside = if start >= end {
            Operand::Bit(false)
        } else if end == 0x100 {
            self.compare(Ge, x, Operand::constant(Type::Byte, start))
        } else {
            let distance = self.with_number(Sub, x, start);
            self.compare(Lt, distance, Operand::constant(Type::Byte, end - start))
        };
        Some(if op == And { inside } else { self.not(inside) })
    }

    /// The byte that `bit` tests, and the values of it that leave the outcome of `op` open.
    fn bounds(&self, op: BinaryOp, bit: Operand) -> Option<(Operand, std::ops::Range<u16>)> {
        let Node::Compare(relation, x, Operand::Byte(number)) = self.own_node(bit) else {
            return None;
        };
        let relation = match op {
            And => relation,
            Or => relation.negated(),
            _ => return None,
        };
        match (relation, u16::from(number)) {
            (Lt, end) => Some((x, 0..end)),
            (Ge, start) => Some((x, start..0x100)),
            (Ne, 0) => Some((x, 1..0x100)),
            _ => None,
        }
    }
}
