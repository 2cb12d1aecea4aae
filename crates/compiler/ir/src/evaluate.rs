//! What each pure operation computes. Constant folding and the interpreter share this.

use crate::{BinaryOp, CarryOp, Function, Op, Operand, Relation, Type, UnaryOp};

impl Function {
    /// The constant that a pure `op` yields, if `number` knows all its operands.
    ///
    /// Pass [`Operand::number`] to fold constants. For a `CarryOut`, `number` is asked about the
    /// operands of its `WithCarry`. Dividing by zero gives all ones and leaves the dividend.
    pub fn evaluate(&self, op: &Op, number: impl Fn(Operand) -> Option<u16>) -> Option<Operand> {
        let with_carry = |op: &Op| {
            let &Op::WithCarry(op, a, b, carry) = op else { return None };
            let ty = self.type_of(a)?;
            let wide =
                carry_op(op, ty, number(a)?.into(), number(b)?.into(), number(carry)?.into());
            Some((Operand::constant(ty, wide as u16), Operand::Bit(wide >> width(ty) & 1 == 1)))
        };
        Some(match *op {
            Op::Unary(op, a) => unary(op, number(a)?),
            Op::Binary(op, a, b) => {
                let ty = if op == BinaryOp::Join { Type::Word } else { self.type_of(a)? };
                Operand::constant(ty, binary(op, number(a)?, number(b)?))
            }
            Op::Compare(relation, a, b) => Operand::Bit(compare(relation, number(a)?, number(b)?)),
            Op::WithCarry(..) => with_carry(op)?.0,
            Op::CarryOut(of) => with_carry(self.definition(of)?)?.1,
            _ => return None,
        })
    }
}

fn width(ty: Type) -> u32 {
    match ty {
        Type::Bit => 1,
        Type::Byte => 8,
        Type::Word => 16,
    }
}

fn unary(op: UnaryOp, a: u16) -> Operand {
    match op {
        UnaryOp::Extend => Operand::Word(a),
        UnaryOp::Low => Operand::Byte(a as u8),
        UnaryOp::High => Operand::Byte((a >> 8) as u8),
        UnaryOp::Mask => Operand::Byte(if a == 0 { 0 } else { 0xFF }),
        UnaryOp::Parity => Operand::Bit(a.count_ones() & 1 == 0),
    }
}

/// The caller cuts the result to its type.
fn binary(op: BinaryOp, a: u16, b: u16) -> u16 {
    match op {
        BinaryOp::Add => a.wrapping_add(b),
        BinaryOp::Sub => a.wrapping_sub(b),
        BinaryOp::Mul => a.wrapping_mul(b),
        BinaryOp::Div => a.checked_div(b).unwrap_or(u16::MAX),
        BinaryOp::Rem => a.checked_rem(b).unwrap_or(a),
        BinaryOp::And => a & b,
        BinaryOp::Or => a | b,
        BinaryOp::Xor => a ^ b,
        BinaryOp::Shl => a.checked_shl(b.into()).unwrap_or(0),
        BinaryOp::Shr => a.checked_shr(b.into()).unwrap_or(0),
        BinaryOp::Rol => (a as u8).rotate_left(b.into()).into(),
        BinaryOp::Ror => (a as u8).rotate_right(b.into()).into(),
        BinaryOp::Join => a | b << 8,
    }
}

fn compare(relation: Relation, a: u16, b: u16) -> bool {
    match relation {
        Relation::Eq => a == b,
        Relation::Ne => a != b,
        Relation::Lt => a < b,
        Relation::Ge => a >= b,
    }
}

/// The result, with the carry out in the bit above it.
fn carry_op(op: CarryOp, ty: Type, a: u32, b: u32, carry: u32) -> u32 {
    match op {
        CarryOp::Add => a + b + carry,
        CarryOp::Sub => a.wrapping_sub(b + carry),
        CarryOp::DecimalAdd => {
            let sum = a + b + carry;
            let units = if (a & 15) + (b & 15) + carry > 9 { 0x06 } else { 0 };
            let tens = if sum > 0x99 { 0x160 } else { 0 };
            (sum + units + tens) & 0xFF | tens & 0x100
        }
        CarryOp::RotateLeft => a << 1 | carry,
        CarryOp::RotateRight => a >> 1 | (carry | (a & 1) << 1) << (width(ty) - 1),
    }
}
