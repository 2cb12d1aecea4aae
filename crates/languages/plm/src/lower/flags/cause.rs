//! The operations that set flags, and how each flag follows from them.

use forge80_ir::{BinaryOp, CarryOp, Op, Operand, Relation, Type, UnaryOp, Value};

use crate::checked::Flag;
use crate::lower::builder::Builder;

#[derive(Clone, Copy)]
pub(in crate::lower) enum Cause {
    Sum(Sum),
    /// AND, OR or XOR, with this result.
    Logic(Operand),
    Shift {
        op: BinaryOp,
        value: Operand,
        count: Operand,
        result: Operand,
    },
    /// SCL or SCR, with this carry out.
    Rotation(Operand),
    Comparison(Operand, Operand),
    Foreign(Value),
}

/// An addition or a subtraction.
#[derive(Clone, Copy)]
pub(in crate::lower) struct Sum {
    pub op: CarryOp,
    pub left: Operand,
    pub right: Operand,
    pub carry: Operand,
    pub result: Operand,
}

impl Cause {
    pub(super) fn flag(self, flag: Flag, code: &mut Builder) -> Operand {
        let result = match (self, flag) {
            (Cause::Foreign(call), _) => return foreign_flag(call, flag, code),
            (Cause::Rotation(carry), _) => return carry,
            (Cause::Sum(sum), Flag::Carry) => return sum.carry_out(code),
            (Cause::Logic(_), Flag::Carry) => return Operand::Bit(false),
            (Cause::Shift { op, value, count, result }, Flag::Carry) => {
                return last_bit_out(op, value, count, result, code);
            }
            (Cause::Comparison(a, b), Flag::Carry) => return code.compare(Relation::Lt, a, b),
            (Cause::Comparison(a, b), _) => code.binary(BinaryOp::Sub, a, b),
            (Cause::Sum(Sum { result, .. }) | Cause::Logic(result), _) => result,
            (Cause::Shift { result, .. }, _) => result,
        };
        match flag {
            Flag::Sign => code.top_bit(result),
            Flag::Parity => {
                let byte = code.convert(result, Type::Byte);
                code.value(Op::Unary(UnaryOp::Parity, byte), Type::Bit)
            }
            _ => code.compare(Relation::Eq, result, Operand::Byte(0)),
        }
    }
}

impl Sum {
    fn carry_out(self, code: &mut Builder) -> Operand {
        let plain = if self.op == CarryOp::Add { BinaryOp::Add } else { BinaryOp::Sub };
        let plain = Op::Binary(plain, self.left, self.right);
        let with_carry = Op::WithCarry(self.op, self.left, self.right, self.carry);
        carry_out(self.result, &plain, with_carry, code)
    }
}

/// Turns the instruction `plain` that gave `result` into one with a carry. If it was folded away,
/// this repeats it.
fn carry_out(result: Operand, plain: &Op, with_carry: Op, code: &mut Builder) -> Operand {
    let is_there =
        code.function.definition(result).is_some_and(|op| op == plain || *op == with_carry);
    match result.value().filter(|_| is_there) {
        Some(value) => {
            code.function.instructions[value].op = with_carry;
            code.attach(value, Op::CarryOut(result), Type::Bit)
        }
        None => {
            let repeated = code.append(with_carry, Some(code.type_of(result)));
            code.value(Op::CarryOut(repeated.into()), Type::Bit)
        }
    }
}

fn last_bit_out(
    op: BinaryOp,
    value: Operand,
    count: Operand,
    result: Operand,
    code: &mut Builder,
) -> Operand {
    let (is_left, width) = (op == BinaryOp::Shl, code.width(value));
    match (op, count.number().map(u32::from)) {
        (BinaryOp::Rol, _) => code.test_bit(Relation::Ne, result, 0),
        (BinaryOp::Ror, _) => code.top_bit(result),
        (_, Some(1)) => {
            let rotation = if is_left { CarryOp::RotateLeft } else { CarryOp::RotateRight };
            let zero = Operand::constant(code.type_of(value), 0);
            let with_carry = Op::WithCarry(rotation, value, zero, Operand::Bit(false));
            carry_out(result, &Op::Binary(op, value, count), with_carry, code)
        }
        (_, Some(places)) if places == 0 || places > width => Operand::Bit(false),
        (_, Some(places)) => {
            code.test_bit(Relation::Ne, value, if is_left { width - places } else { places - 1 })
        }
        (_, None) => {
            let fewer = code.with_constant(BinaryOp::Sub, count, 1);
            let almost = code.binary(op, value, fewer);
            code.test_bit(Relation::Ne, almost, if is_left { width - 1 } else { 0 })
        }
    }
}

fn foreign_flag(call: Value, flag: Flag, code: &mut Builder) -> Operand {
    let bit = match flag {
        Flag::Carry => 0,
        Flag::Parity => 2,
        Flag::Zero => 6,
        Flag::Sign => 7,
    };
    let flags = code.attach(call, Op::FlagsAfterCall, Type::Byte);
    code.test_bit(Relation::Ne, flags, bit)
}
