//! Shifts and rotations, with and without the carry.

use forge80_ir::{BinaryOp, CarryOp, Edge, Op, Operand, Relation, Terminator, Type};

use super::Lowerer;
use super::flags::Cause;
use crate::checked::{Expression, Flag, Shift};

/// A longer rotation through the carry is a loop.
const UNROLLED: u16 = 4;

impl Lowerer<'_, '_> {
    pub(super) fn shift(
        &mut self,
        shift: Shift,
        value: &Expression,
        count: &Expression,
        ty: Type,
    ) -> Operand {
        let span = value.span.to(count.span);
        let (value, count) = self.pair(value, count);
        let (value, count) = (self.code.convert(value, ty), self.code.convert(count, Type::Byte));
        let op = match shift {
            Shift::ThroughCarry(op) => op,
            Shift::Plain(op) => {
                let result = self.code.binary(op, value, count);
                self.set_flags(Cause::Shift { op, value, count, result }, span);
                return result;
            }
        };
        let mut state = (value, self.flag(Flag::Carry, span));
        let places = count.number().map(|count| count % (self.code.width(value) as u16 + 1));
        match places {
            Some(places @ ..=UNROLLED) => (0..places).for_each(|_| state = self.rotate(op, state)),
            Some(places) => state = self.rotation_loop(op, state, Operand::Byte(places as u8)),
            None => state = self.rotation_loop(op, state, count),
        }
        self.set_flags(Cause::Rotation(state.1), span);
        state.0
    }

    /// A value and a carry, turned by one place.
    fn rotate(&mut self, op: CarryOp, (value, carry): (Operand, Operand)) -> (Operand, Operand) {
        let ty = self.code.type_of(value);
        let turned = Op::WithCarry(op, value, Operand::constant(ty, 0), carry);
        let turned = self.code.append(turned, Some(ty)).into();
        (turned, self.code.value(Op::CarryOut(turned), Type::Bit))
    }

    fn rotation_loop(
        &mut self,
        op: CarryOp,
        (value, carry): (Operand, Operand),
        count: Operand,
    ) -> (Operand, Operand) {
        let (turn, done) = (self.code.new_block(), self.code.new_block());
        let arguments = [value, carry, count];
        let [value, carry, count] = arguments.map(|argument| {
            let ty = self.code.type_of(argument);
            self.code.function.add_parameter(turn, ty).into()
        });
        self.code.end(Terminator::Jump(Edge { target: turn, arguments: arguments.to_vec() }));
        self.code.begin(turn);
        let (value, carry) = self.rotate(op, (value, carry));
        let count = self.code.with_constant(BinaryOp::Sub, count, 1);
        let has_more = self.code.compare(Relation::Ne, count, Operand::Byte(0));
        let again = Edge { target: turn, arguments: vec![value, carry, count] };
        self.code.end(Terminator::Branch(has_more, [again, done.into()]));
        self.code.begin(done);
        (value, carry)
    }
}
