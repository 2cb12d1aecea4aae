//! Expressions.

use forge80_ir::{BinaryOp, Callee, CarryOp, Convention, Op, Operand, Relation};
use forge80_ir::{Terminator, Type, UnaryOp};

use super::Lowering;
use super::place::{Located, Use};
use crate::runtime::Routine;
use crate::tree::{Comparison, Expression, ExpressionKind, Input, Operator, TRUE, Unary};

const ZERO: Operand = Operand::Byte(0);
const ONE: Operand = Operand::Byte(1);
const SIGN: Operand = Operand::Byte(0x80);

impl Lowering<'_, '_> {
    pub(super) fn byte(&mut self, expression: &Expression) -> Operand {
        let value = self.bit_or_byte(expression);
        self.as_byte(value)
    }

    pub(super) fn is_bit(&self, value: Operand) -> bool {
        self.function.type_of(value) == Some(Type::Bit)
    }

    fn as_byte(&mut self, value: Operand) -> Operand {
        if self.is_bit(value) {
            self.value(Op::Unary(UnaryOp::Mask, value), Type::Byte)
        } else {
            value
        }
    }

    /// A comparison, or its negation, gives a bit.
    pub(super) fn bit_or_byte(&mut self, expression: &Expression) -> Operand {
        match &expression.kind {
            ExpressionKind::Number(number) => Operand::Byte(*number),
            ExpressionKind::Place(place) => match self.locate(place, Use::Read) {
                Located::Memory(access, address) => {
                    self.value(Op::Load(access, address), Type::Byte)
                }
                Located::Port(port) => self.value(Op::Input(port), Type::Byte),
            },
            ExpressionKind::Call(..) | ExpressionKind::MachineCode(_) => {
                let call = self.call(expression);
                self.value(call, Type::Byte)
            }
            ExpressionKind::Unary(op, operand) => {
                let operand = self.bit_or_byte(operand);
                self.unary(*op, operand)
            }
            ExpressionKind::Input(input, operand) => self.input(*input, operand),
            ExpressionKind::ProductHigh => self.unit.product_high.map_or(ZERO, |at| self.load(at)),
            ExpressionKind::Remainder => self.unit.remainder.map_or(ZERO, |at| self.load(at)),
            ExpressionKind::Chain(first, rest) => {
                let first = self.bit_or_byte(first);
                rest.iter().fold(first, |left, (op, right)| self.binary(*op, left, right))
            }
        }
    }

    /// `expression` is a call of a subprogram or of machine code.
    pub(super) fn call(&mut self, expression: &Expression) -> Op {
        let (ExpressionKind::Call(_, arguments) | ExpressionKind::MachineCode(arguments)) =
            &expression.kind
        else {
            unreachable!("only calls are lowered as calls");
        };
        let mut arguments: Vec<_> = arguments.iter().map(|argument| self.byte(argument)).collect();
        if let ExpressionKind::Call(id, _) = expression.kind {
            return Op::Call(Callee::Function(self.unit.function(id)), arguments);
        }
        let registers = arguments.split_off(2);
        let address =
            self.value(Op::Binary(BinaryOp::Join, arguments[1], arguments[0]), Type::Word);
        Op::Call(Callee::Foreign(address, Convention::Accumulator), registers)
    }

    fn input(&mut self, input: Input, operand: &Expression) -> Operand {
        let routine = match input {
            Input::Get => Routine::GetCharacter,
            Input::Read => Routine::GetNumber,
            Input::Rdhex => Routine::GetHex,
            Input::Rnd => {
                let top = self.byte(operand);
                return self.value(self.runtime_call(Routine::Random, &[top]), Type::Byte);
            }
        };
        self.device(operand);
        self.value(self.runtime_call(routine, &[]), Type::Byte)
    }

    /// Every device is the console, so its number matters only for its effects.
    pub(super) fn device(&mut self, device: &Expression) {
        if let Operand::Byte(number @ 2..) = self.byte(device) {
            let message = format!("there is no device {number}, so this uses the console");
            self.warn(device.span, message, "write 0 or 1, or reach the device through PORT");
        }
    }

    fn unary(&mut self, op: Unary, operand: Operand) -> Operand {
        if op == Unary::Not && self.is_bit(operand) {
            return self.value(Op::Binary(BinaryOp::Xor, operand, Operand::Bit(true)), Type::Bit);
        }
        let a = self.as_byte(operand);
        let (rotation, carry) = match op {
            Unary::Not => return self.byte_op(BinaryOp::Xor, a, Operand::Byte(TRUE)),
            Unary::Neg => return self.byte_op(BinaryOp::Sub, ZERO, a),
            Unary::Rrc => return self.byte_op(BinaryOp::Ror, a, ONE),
            Unary::Rlc => return self.byte_op(BinaryOp::Rol, a, ONE),
            Unary::Lsr => return self.setting_carry(BinaryOp::Shr, a, ONE),
            Unary::Asl => return self.setting_carry(BinaryOp::Shl, a, ONE),
            Unary::Asr => (CarryOp::RotateRight, self.compare(Relation::Ge, a, SIGN)),
            Unary::Ror => (CarryOp::RotateRight, self.carry()),
            Unary::Rol => (CarryOp::RotateLeft, self.carry()),
        };
        self.with_carry(rotation, a, ZERO, carry)
    }

    fn binary(&mut self, op: Operator, left: Operand, right: &Expression) -> Operand {
        let a = self.as_byte(left);
        let b = self.byte(right);
        match op {
            Operator::Multiply => self.multiply(a, b),
            Operator::Divide => {
                if b == ZERO {
                    self.warn(
                        right.span,
                        "this divides by zero",
                        "the program would stop here with ERR DIV 0",
                    );
                }
                self.divide(a, b)
            }
            Operator::Add => self.setting_carry(BinaryOp::Add, a, b),
            Operator::Subtract => self.setting_carry(BinaryOp::Sub, a, b),
            Operator::Compare(comparison) => self.comparison(comparison, a, b),
            Operator::Adc | Operator::Sbc => {
                let carry = self.carry();
                self.with_carry(
                    if op == Operator::Adc { CarryOp::Add } else { CarryOp::Sub },
                    a,
                    b,
                    carry,
                )
            }
            Operator::And => self.byte_op(BinaryOp::And, a, b),
            Operator::Or => self.byte_op(BinaryOp::Or, a, b),
            Operator::Eor => self.byte_op(BinaryOp::Xor, a, b),
        }
    }

    fn multiply(&mut self, a: Operand, b: Operand) -> Operand {
        let Some(kept) = self.unit.product_high else { return self.byte_op(BinaryOp::Mul, a, b) };
        let (a, b) = (self.extend(a), self.extend(b));
        let product = self.value(Op::Binary(BinaryOp::Mul, a, b), Type::Word);
        let high = self.value(Op::Unary(UnaryOp::High, product), Type::Byte);
        self.store(kept, high);
        self.value(Op::Unary(UnaryOp::Low, product), Type::Byte)
    }

    fn divide(&mut self, a: Operand, b: Operand) -> Operand {
        let is_zero = self.compare(Relation::Eq, b, ZERO);
        if is_zero != Operand::Bit(false) {
            let (failure, next) = (self.new_block(), self.new_block());
            self.branch(is_zero, [failure, next]);
            self.block = failure;
            self.run(Routine::DivisionByZero, &[]);
            self.end_block(Terminator::Unreachable);
            self.block = next;
        }
        let quotient = self.byte_op(BinaryOp::Div, a, b);
        if let Some(kept) = self.unit.remainder {
            let remainder = self.byte_op(BinaryOp::Rem, a, b);
            self.store(kept, remainder);
        }
        quotient
    }

    fn comparison(&mut self, comparison: Comparison, mut a: Operand, mut b: Operand) -> Operand {
        use Comparison::{Above, Below, Equal, SignedAbove, SignedBelow, Unequal};
        match (comparison, a, b) {
            (SignedBelow, signed, ZERO) | (SignedAbove, ZERO, signed) => {
                return self.compare(Relation::Ge, signed, SIGN);
            }
            (SignedAbove | SignedBelow, ..) => {
                (a, b) =
                    (self.byte_op(BinaryOp::Xor, a, SIGN), self.byte_op(BinaryOp::Xor, b, SIGN));
            }
            _ => {}
        }
        match comparison {
            Equal => self.compare(Relation::Eq, a, b),
            Unequal => self.compare(Relation::Ne, a, b),
            Below | SignedBelow => self.compare(Relation::Lt, a, b),
            Above | SignedAbove => self.compare(Relation::Lt, b, a),
        }
    }
}
