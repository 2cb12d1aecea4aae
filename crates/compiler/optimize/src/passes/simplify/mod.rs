//! Rewrites each expression into a cheaper or more regular one.
//!
//! The regular form has constants on the right and outermost, adds negative numbers instead of
//! subtracting, does on bytes what needs no word, and does the logic of conditions on bits.

mod arithmetic;
mod bytes;
mod conditions;

use forge80_ir::{
    BinaryOp, CarryOp, Flow, Function, Id, Op, Operand, Relation, Terminator, Type, UnaryOp, Value,
};

use crate::edit::builder::Builder;
use crate::edit::{FunctionExt, Node, Replacements};

/// Rules that build on one another stop at this depth, and go on in the next run.
const DEEPEST: u32 = 24;

/// Tells whether anything changed.
pub(crate) fn run(function: &mut Function, flow: &Flow) -> bool {
    let mut uses: Vec<u32> = function.use_counts().values().copied().collect();
    let mut gives_carry = vec![false; uses.len()];
    for value in function.values() {
        if let Op::CarryOut(Operand::Value(of)) = *function.op(value) {
            gives_carry[of.index()] = true;
        }
    }
    let mut replacements = Replacements::default();
    let mut changed = false;
    for &block in &flow.order {
        Builder::rewrite(function, block, |builder, value| {
            let op = &mut builder.function.instructions[value].op;
            op.for_each_operand_mut(|operand| *operand = replacements.resolve(*operand));
            let mut simplifier = Simplifier { builder, uses: &uses, depth: 0 };
            let simpler = if gives_carry[value.index()] { None } else { simplifier.value(value) };
            let Some(simpler) = simpler else { return builder.body.push(value) };
            replacements.set(value, simpler);
            if let Operand::Value(heir) = simpler {
                uses.resize(builder.function.instructions.len(), 1);
                uses[heir.index()] += uses[value.index()].saturating_sub(1);
            }
        });
        let mut terminator = std::mem::take(&mut function.blocks[block].terminator);
        terminator.for_each_operand_mut(|operand| *operand = replacements.resolve(*operand));
        changed |= Builder::append(function, block, |builder| {
            Simplifier { builder, uses: &uses, depth: 0 }.terminator(&mut terminator)
        });
        function.blocks[block].terminator = terminator;
    }
    changed || !replacements.is_empty()
}

struct Simplifier<'a, 'b> {
    builder: &'a mut Builder<'b>,
    /// An estimate, which only guides choices.
    uses: &'a [u32],
    depth: u32,
}

impl Simplifier<'_, '_> {
    fn value(&mut self, value: Value) -> Option<Operand> {
        let op = self.builder.function.op(value);
        let op = op.is_pure().then(|| op.clone())?;
        self.rules(&op)
    }

    fn rules(&mut self, op: &Op) -> Option<Operand> {
        if let Some(constant) = self.builder.function.evaluate(op, Operand::number) {
            return Some(constant);
        } else if self.depth == DEEPEST {
            return None;
        }
        self.depth += 1;
        let simpler = match *op {
            Op::Unary(op, a) => self.unary_rules(op, a),
            Op::Binary(op, a, b) => self.binary_rules(op, a, b),
            Op::Compare(relation, a, b) => self.compare_rules(relation, a, b),
            Op::WithCarry(op, a, b, Operand::Bit(false)) => match op {
                CarryOp::Add => Some(self.binary(BinaryOp::Add, a, b)),
                CarryOp::Sub => Some(self.binary(BinaryOp::Sub, a, b)),
                CarryOp::RotateLeft => Some(self.binary(BinaryOp::Shl, a, Operand::Byte(1))),
                CarryOp::RotateRight => Some(self.binary(BinaryOp::Shr, a, Operand::Byte(1))),
                CarryOp::DecimalAdd => None,
            },
            Op::CarryOut(of) => match *self.builder.function.definition(of)? {
                Op::WithCarry(CarryOp::Sub, a, b, Operand::Bit(false)) if self.is_single(of) => {
                    Some(self.compare(Relation::Lt, a, b))
                }
                _ => None,
            },
            _ => None,
        };
        self.depth -= 1;
        simpler
    }

    fn terminator(&mut self, terminator: &mut Terminator) -> bool {
        match terminator {
            Terminator::Branch(condition, edges) => {
                let Node::Binary(BinaryOp::Xor, plain, Operand::Bit(true)) = self.node(*condition)
                else {
                    return false;
                };
                *condition = plain;
                edges.swap(0, 1);
                true
            }
            Terminator::Switch(selector, edges)
                if self.ty(*selector) == Type::Word && edges.len() <= 256 =>
            {
                *selector = self.unary(UnaryOp::Low, *selector);
                true
            }
            _ => false,
        }
    }

    fn unary(&mut self, op: UnaryOp, a: Operand) -> Operand {
        self.rules(&Op::Unary(op, a)).unwrap_or_else(|| self.builder.unary(op, a))
    }

    fn binary(&mut self, op: BinaryOp, a: Operand, b: Operand) -> Operand {
        self.rules(&Op::Binary(op, a, b)).unwrap_or_else(|| self.builder.binary(op, a, b))
    }

    /// `op` with a number of `a`'s type.
    fn with_number(&mut self, op: BinaryOp, a: Operand, number: u16) -> Operand {
        self.binary(op, a, Operand::constant(self.ty(a), number))
    }

    fn compare(&mut self, relation: Relation, a: Operand, b: Operand) -> Operand {
        let op = Op::Compare(relation, a, b);
        self.rules(&op).unwrap_or_else(|| self.builder.compare(relation, a, b))
    }

    fn node(&self, operand: Operand) -> Node {
        self.builder.function.node(operand)
    }

    /// The node of an operand that nothing else uses, and that can so be taken apart for free.
    fn own_node(&self, operand: Operand) -> Node {
        if self.is_single(operand) { self.node(operand) } else { Node::Other }
    }

    fn is_single(&self, operand: Operand) -> bool {
        operand.value().and_then(|value| self.uses.get(value.index())).is_none_or(|&uses| uses <= 1)
    }

    fn ty(&self, operand: Operand) -> Type {
        self.builder.function.ty(operand)
    }
}
