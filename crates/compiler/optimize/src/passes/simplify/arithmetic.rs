//! The rules for binary operations.

use forge80_ir::BinaryOp::{self, Add, And, Div, Join, Mul, Or, Rem, Rol, Ror, Shl, Shr, Sub, Xor};
use forge80_ir::{Operand, Type, UnaryOp};

use super::Simplifier;
use crate::edit::{Node, all_ones};

/// Of two operands that commute, the higher ranking goes on the right.
fn rank(operand: Operand) -> u8 {
    match operand {
        Operand::Value(_) => 0,
        Operand::Address(_) => 1,
        _ => 2,
    }
}

impl Simplifier<'_, '_> {
    pub(super) fn binary_rules(&mut self, op: BinaryOp, a: Operand, b: Operand) -> Option<Operand> {
        if matches!(op, Add | Mul | And | Or | Xor) && rank(a) > rank(b) {
            return Some(self.binary(op, b, a));
        }
        match op {
            Add => self.add(a, b),
            Sub => self.subtract(a, b),
            Mul => self.multiply(a, b),
            Div | Rem => self.divide(op, a, b),
            And | Or | Xor => self.logic(op, a, b),
            Shl | Shr => self.shift(op, a, b.number()?),
            Rol | Ror => (b.number()? % 8 == 0).then_some(a),
            Join => self.join(a, b),
        }
    }

    fn add(&mut self, a: Operand, b: Operand) -> Option<Operand> {
        match (a, b.number()) {
            (_, Some(0)) => return Some(a),
            (Operand::Address(address), Some(number)) => {
                return Some(Operand::Address(address.plus(number)));
            }
            _ if a == b && a.value().is_some() => {
                return Some(self.binary(Shl, a, Operand::Byte(1)));
            }
            _ => {}
        }
        for (x, y) in [(a, b), (b, a)] {
            match self.node(x) {
                Node::Binary(Sub, whole, part) if part == y => return Some(whole),
                Node::Binary(Sub, zero, part) if zero.number() == Some(0) => {
                    return Some(self.binary(Sub, y, part));
                }
                Node::Binary(Join, Operand::Byte(0), high) if !matches!(y, Operand::Address(_)) => {
                    let (low, other) = self.halves(y);
                    let high = self.binary(Add, other, high);
                    return Some(self.binary(Join, low, high));
                }
                _ => {}
            }
        }
        if b.value().is_none() {
            return self.add_constant(a, b);
        }
        [(a, b), (b, a)].into_iter().find_map(|(x, y)| {
            let (x, number) = self.own_offset(x)?;
            let sum = self.binary(Add, x, y);
            Some(self.binary(Add, sum, number))
        })
    }

    /// An operand that nothing else uses, as something plus a number.
    fn own_offset(&self, operand: Operand) -> Option<(Operand, Operand)> {
        match self.own_node(operand) {
            Node::Binary(Add, x, number) if number.number().is_some() => Some((x, number)),
            _ => None,
        }
    }

    fn add_constant(&mut self, a: Operand, constant: Operand) -> Option<Operand> {
        match self.node(a) {
            Node::Binary(Add, x, inner)
                if inner.value().is_none() && rank(inner) + rank(constant) > 2 =>
            {
                let sum = self.binary(Add, inner, constant);
                (self.is_single(a) || sum.number() == Some(0)).then(|| self.binary(Add, x, sum))
            }
            Node::Binary(Sub, inner, x) if inner.number().is_some() && self.is_single(a) => {
                let sum = self.binary(Add, inner, constant);
                Some(self.binary(Sub, sum, x))
            }
            Node::Binary(op @ (Shl | Mul), scaled, by)
                if by.number().is_some() && self.is_single(a) =>
            {
                let (x, number) = self.own_offset(scaled)?;
                let (x, number) = (self.binary(op, x, by), self.binary(op, number, by));
                let sum = self.binary(Add, constant, number);
                Some(self.binary(Add, x, sum))
            }
            _ => None,
        }
    }

    fn subtract(&mut self, a: Operand, b: Operand) -> Option<Operand> {
        let ty = self.ty(a);
        match (a, b) {
            _ if a == b => return Some(Operand::constant(ty, 0)),
            (Operand::Address(a), Operand::Address(b)) if a.symbol == b.symbol => {
                return Some(Operand::Word(a.offset.wrapping_sub(b.offset)));
            }
            _ => {}
        }
        match (self.node(a), self.node(b)) {
            (_, Node::Number(number)) => Some(self.with_number(Add, a, number.wrapping_neg())),
            (Node::Number(number), _) if number == all_ones(ty) => Some(self.binary(Xor, b, a)),
            (Node::Binary(Add, x, y), _) if x == b || y == b => Some(if x == b { y } else { x }),
            _ => {
                if let Some((x, number)) = self.own_offset(a) {
                    let difference = self.binary(Sub, x, b);
                    return Some(self.binary(Add, difference, number));
                }
                let (y, number) = self.own_offset(b)?;
                let difference = self.binary(Sub, a, y);
                Some(self.binary(Sub, difference, number))
            }
        }
    }

    fn multiply(&mut self, a: Operand, b: Operand) -> Option<Operand> {
        match (self.own_node(a), b.number()?) {
            (_, 0) => Some(b),
            (_, factor) if factor.is_power_of_two() => {
                Some(self.binary(Shl, a, Operand::Byte(factor.ilog2() as u8)))
            }
            (Node::Binary(Mul, x, inner), factor) => {
                Some(self.with_number(Mul, x, factor.wrapping_mul(inner.number()?)))
            }
            _ => None,
        }
    }

    fn divide(&mut self, op: BinaryOp, a: Operand, b: Operand) -> Option<Operand> {
        match b.number() {
            Some(divisor) if divisor.is_power_of_two() && op == Div => {
                Some(self.binary(Shr, a, Operand::Byte(divisor.ilog2() as u8)))
            }
            Some(divisor) if divisor.is_power_of_two() => {
                Some(self.with_number(And, a, divisor - 1))
            }
            _ => {
                let (a, b) = (self.as_byte(a)?, self.as_byte(b)?);
                let result = self.binary(op, a, b);
                Some(self.unary(UnaryOp::Extend, result))
            }
        }
    }

    fn logic(&mut self, op: BinaryOp, a: Operand, b: Operand) -> Option<Operand> {
        let ty = self.ty(a);
        let is_full = b.number() == Some(all_ones(ty));
        match (op, b.number()) {
            (And | Or, _) if a == b => return Some(a),
            (Xor, _) if a == b => return Some(Operand::constant(ty, 0)),
            (And, Some(0)) => return Some(b),
            (_, Some(0)) => return Some(a),
            (And, _) if is_full => return Some(a),
            (Or, _) if is_full => return Some(b),
            _ => {}
        }
        match (ty, self.node(a)) {
            (_, Node::Binary(inner, x, number)) if inner == op && rank(number) + rank(b) == 4 => {
                let number = self.binary(op, number, b);
                Some(self.binary(op, x, number))
            }
            (Type::Bit, _) if is_full => self.negation(a),
            (Type::Bit, _) => self.range_test(op, a, b),
            (Type::Byte, Node::Unary(UnaryOp::Mask, bit)) if is_full && self.is_single(a) => {
                let opposite = self.not(bit);
                Some(self.unary(UnaryOp::Mask, opposite))
            }
            (Type::Byte, _) => None,
            (Type::Word, _) => self.bytewise(op, a, b),
        }
    }

    fn shift(&mut self, op: BinaryOp, a: Operand, count: u16) -> Option<Operand> {
        let ty = self.ty(a);
        let by = |count: u16| Operand::Byte(count.min(16) as u8);
        match (op, self.node(a)) {
            _ if count == 0 => Some(a),
            _ if u32::from(count) >= all_ones(ty).count_ones() => Some(Operand::constant(ty, 0)),
            (_, Node::Binary(inner, x, Operand::Byte(more)))
                if inner == op && self.is_single(a) =>
            {
                Some(self.binary(op, x, by(count + u16::from(more))))
            }
            (Shl, _) if count >= 8 => {
                let low = self.unary(UnaryOp::Low, a);
                let high = self.binary(Shl, low, by(count - 8));
                Some(self.binary(Join, Operand::Byte(0), high))
            }
            (Shr, _) if count >= 8 => {
                let high = self.unary(UnaryOp::High, a);
                let low = self.binary(Shr, high, by(count - 8));
                Some(self.unary(UnaryOp::Extend, low))
            }
            (Shr, Node::Unary(UnaryOp::Extend, byte)) => {
                let low = self.binary(Shr, byte, by(count));
                Some(self.unary(UnaryOp::Extend, low))
            }
            _ => None,
        }
    }
}
