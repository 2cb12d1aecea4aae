//! Creates instructions, and works out their types.

use forge80_ir::{
    BinaryOp, BlockId, Function, Instruction, Op, Operand, Relation, Type, UnaryOp, Value,
};
use forge80_source::Span;

use super::FunctionExt;

/// Collects new instructions for the caller to put into a block.
pub(crate) struct Builder<'a> {
    pub(crate) function: &'a mut Function,
    pub(crate) body: Vec<Value>,
    pub(crate) span: Option<Span>,
}

impl<'a> Builder<'a> {
    pub(crate) fn new(function: &'a mut Function, span: Option<Span>) -> Builder<'a> {
        Builder { function, body: Vec::new(), span }
    }

    /// Builds at the end of `block`.
    pub(crate) fn append<T>(
        function: &mut Function,
        block: BlockId,
        build: impl FnOnce(&mut Builder) -> T,
    ) -> T {
        let span = function.blocks[block].span;
        let mut builder = Builder::new(function, span);
        let result = build(&mut builder);
        let body = builder.body;
        function.blocks[block].body.extend(body);
        result
    }

    /// Builds at the start of `block`.
    pub(crate) fn prepend<T>(
        function: &mut Function,
        block: BlockId,
        build: impl FnOnce(&mut Builder) -> T,
    ) -> T {
        let rest = std::mem::take(&mut function.blocks[block].body);
        let mut builder = Builder::new(function, None);
        let result = build(&mut builder);
        builder.body.extend(rest);
        function.blocks[block].body = builder.body;
        result
    }

    /// Passes each instruction of `block` to `rewrite`, which pushes whatever is to stand for it.
    pub(crate) fn rewrite(
        function: &mut Function,
        block: BlockId,
        mut rewrite: impl FnMut(&mut Builder, Value),
    ) {
        let old = std::mem::take(&mut function.blocks[block].body);
        let mut builder = Builder { function, body: Vec::with_capacity(old.len()), span: None };
        for value in old {
            builder.span = builder.function.instructions[value].span;
            rewrite(&mut builder, value);
        }
        function.blocks[block].body = builder.body;
    }

    pub(crate) fn push(&mut self, op: Op, ty: Option<Type>) -> Operand {
        let value = self.function.instructions.push(Instruction { op, ty, span: self.span });
        self.body.push(value);
        value.into()
    }

    /// Makes `value`, which is in no block at the moment, the result of `op`.
    pub(crate) fn redefine(&mut self, value: Value, op: Op) {
        self.function.instructions[value].op = op;
        self.body.push(value);
    }

    pub(crate) fn unary(&mut self, op: UnaryOp, a: Operand) -> Operand {
        let ty = match op {
            UnaryOp::Extend => Type::Word,
            UnaryOp::Low | UnaryOp::High | UnaryOp::Mask => Type::Byte,
            UnaryOp::Parity => Type::Bit,
        };
        self.push(Op::Unary(op, a), Some(ty))
    }

    pub(crate) fn binary(&mut self, op: BinaryOp, a: Operand, b: Operand) -> Operand {
        let ty = if op == BinaryOp::Join { Type::Word } else { self.function.ty(a) };
        self.push(Op::Binary(op, a, b), Some(ty))
    }

    pub(crate) fn add_number(&mut self, a: Operand, number: u16) -> Operand {
        self.binary(BinaryOp::Add, a, Operand::constant(self.function.ty(a), number))
    }

    pub(crate) fn compare(&mut self, relation: Relation, a: Operand, b: Operand) -> Operand {
        self.push(Op::Compare(relation, a, b), Some(Type::Bit))
    }

    /// Extends or cuts a byte or a word to `ty`.
    pub(crate) fn resize(&mut self, a: Operand, ty: Type) -> Operand {
        match (self.function.ty(a), ty) {
            (Type::Byte, Type::Word) => self.unary(UnaryOp::Extend, a),
            (Type::Word, Type::Byte) => self.unary(UnaryOp::Low, a),
            _ => a,
        }
    }
}
