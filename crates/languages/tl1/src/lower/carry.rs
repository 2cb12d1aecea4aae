//! The carry, as a value. An operation is plain until something reads its carry.

use std::collections::HashMap;

use forge80_ir::{BinaryOp, BlockId, CarryOp, Flow, Instruction, Op, Operand, Type, Value};
use forge80_source::Span;

use super::Lowering;

const CLEAR: Operand = Operand::Bit(false);

#[derive(Clone, Copy)]
enum Carry {
    Known(Operand),
    /// Nothing has read it yet. It comes from this value, once that is this operation.
    Latent(Value, CarryOp, [Operand; 3]),
}

#[derive(Default)]
pub(super) struct Carries {
    /// At the end of each block, or of as much as there is of it.
    latest: HashMap<BlockId, Carry>,
    /// Blocks that take the carry as a parameter, and the statement that wants it.
    takers: Vec<(BlockId, Option<Span>)>,
}

impl Lowering<'_, '_> {
    /// An addition, a subtraction or a shift by one: it sets the carry, and takes none in.
    pub(super) fn setting_carry(&mut self, op: BinaryOp, a: Operand, b: Operand) -> Operand {
        let (full, second) = match op {
            BinaryOp::Add => (CarryOp::Add, b),
            BinaryOp::Sub => (CarryOp::Sub, b),
            BinaryOp::Shl => (CarryOp::RotateLeft, Operand::Byte(0)),
            _ => (CarryOp::RotateRight, Operand::Byte(0)),
        };
        let result = self.byte_op(op, a, b);
        self.note_carry(result, full, [a, second, CLEAR]);
        result
    }

    pub(super) fn with_carry(
        &mut self,
        op: CarryOp,
        a: Operand,
        b: Operand,
        carry: Operand,
    ) -> Operand {
        let result = self.value(Op::WithCarry(op, a, b, carry), Type::Byte);
        self.note_carry(result, op, [a, b, carry]);
        result
    }

    fn note_carry(&mut self, result: Operand, op: CarryOp, [a, b, carry]: [Operand; 3]) {
        let latest = match result {
            Operand::Value(value) => Carry::Latent(value, op, [a, b, carry]),
            _ => {
                // The evaluator wants an instruction, but no block need list it.
                let op = Op::WithCarry(op, a, b, carry);
                let unlisted = self.function.instructions.push(Instruction {
                    op,
                    ty: Some(Type::Byte),
                    span: None,
                });
                Carry::Known(self.value(Op::CarryOut(unlisted.into()), Type::Bit))
            }
        };
        self.carries.latest.insert(self.block, latest);
    }

    pub(super) fn carry(&mut self) -> Operand {
        self.carry_after(self.block, self.span)
    }

    fn carry_after(&mut self, block: BlockId, reader: Option<Span>) -> Operand {
        let bit = match self.carries.latest.get(&block) {
            Some(&Carry::Known(bit)) => bit,
            Some(&Carry::Latent(value, op, [a, b, carry])) => {
                let setter = &mut self.function.instructions[value];
                setter.op = Op::WithCarry(op, a, b, carry);
                let out = Instruction {
                    op: Op::CarryOut(value.into()),
                    ty: Some(Type::Bit),
                    span: setter.span,
                };
                let out = self.function.instructions.push(out);
                let body = &mut self.function.blocks[block].body;
                let at =
                    body.iter().rposition(|&each| each == value).map_or(body.len(), |at| at + 1);
                body.insert(at, out);
                out.into()
            }
            None if block == self.function.entry() => {
                let help =
                    "the carry comes from the last + - ADC SBC or shift in the same subprogram";
                reader
                    .into_iter()
                    .for_each(|span| self.warn(span, "nothing may have set the carry here", help));
                CLEAR
            }
            None => {
                self.carries.takers.push((block, reader));
                self.function.add_parameter(block, Type::Bit).into()
            }
        };
        self.carries.latest.insert(block, Carry::Known(bit));
        bit
    }

    /// Passes the carry along every edge into a block that reads it before setting it.
    pub(super) fn connect_carries(&mut self, flow: &Flow) {
        while let Some((taker, reader)) = self.carries.takers.pop() {
            for &from in &flow.predecessors[taker] {
                let others = self.function.blocks[taker].parameters.len() - 1;
                let bit = self.carry_after(from, reader);
                let edges = self.function.blocks[from].terminator.edges_mut().iter_mut();
                for edge in edges.filter(|edge| edge.target == taker) {
                    edge.arguments.resize(others + 1, bit);
                }
            }
        }
    }
}
