//! The instructions for each operation, or `None` where the 8080 has none.
//!
//! Nothing here is a choice: an operation has one translation, which changes no register that it
//! does not name.

use forge80_isa::{Alu, Op, Pair, Rotate};

use super::syntax::{Constant, Operand, Reference, Register, Step, Unary, Variable};

/// The largest constant that is added to a register other than A by counting.
pub(super) const LONGEST_COUNT: u16 = 16;

#[derive(Clone, Copy)]
pub(super) enum Immediate<'a, 't> {
    None,
    Constant(&'a Constant<'t>),
    Variable(&'a Reference<'t>),
}

pub(super) type Code<'a, 't> = Vec<(Op, Immediate<'a, 't>)>;

fn plain<'a, 't>(ops: &[Op]) -> Option<Code<'a, 't>> {
    Some(ops.iter().map(|&op| (op, Immediate::None)).collect())
}

fn with<'a, 't>(op: Op, constant: &'a Constant<'t>) -> Option<Code<'a, 't>> {
    Some(vec![(op, Immediate::Constant(constant))])
}

/// `op` with the address of `variable`, if that is known before the program runs.
fn direct<'a, 't>(op: Op, variable: &'a Variable<'t>) -> Option<Code<'a, 't>> {
    match variable {
        Variable::Memory(address) => with(op, address),
        Variable::Named(reference) => Some(vec![(op, Immediate::Variable(reference))]),
        _ => None,
    }
}

/// `target = source`
pub(super) fn load<'a, 't>(target: Register, source: &'a Operand<'t>) -> Option<Code<'a, 't>> {
    match (target, source) {
        (Register::A, Operand::Variable(Variable::Indirect(pair))) => plain(&[Op::Ldax(*pair)]),
        (Register::A, Operand::Variable(Variable::In(port))) => with(Op::In, port),
        (Register::A, Operand::Variable(variable)) => direct(Op::Lda, variable),
        (Register::HL, Operand::Variable(variable)) => direct(Op::Lhld, variable),
        (Register::Byte(reg), Operand::Constant(constant)) if !constant.is_address() => {
            with(Op::Mvi(reg), constant)
        }
        (Register::Pair(pair), Operand::Constant(constant)) if pair != Pair::Psw => {
            with(Op::Lxi(pair), constant)
        }
        (Register::Carry, Operand::Constant(_)) => match source.number()? {
            0 => plain(&[Op::Stc, Op::Cmc]),
            1 => plain(&[Op::Stc]),
            _ => None,
        },
        _ => copy(target, source.register()?),
    }
}

fn copy<'a, 't>(target: Register, source: Register) -> Option<Code<'a, 't>> {
    match (target, source) {
        _ if target == source => plain(&[]),
        (Register::Byte(to), Register::Byte(from)) => plain(&[Op::Mov(to, from)]),
        (Register::Pair(Pair::Sp), Register::HL) => plain(&[Op::Sphl]),
        (Register::Pair(to), Register::Pair(from)) => {
            let (to, from) = (to.halves()?, from.halves()?);
            plain(&[Op::Mov(to.0, from.0), Op::Mov(to.1, from.1)])
        }
        (Register::Stack, Register::Pair(pair)) if pair != Pair::Sp => plain(&[Op::Push(pair)]),
        (Register::Pair(pair), Register::Stack) if pair != Pair::Sp => plain(&[Op::Pop(pair)]),
        _ => None,
    }
}

/// `variable = source`
pub(super) fn store<'a, 't>(variable: &'a Variable<'t>, source: Register) -> Option<Code<'a, 't>> {
    match (variable, source) {
        (Variable::Indirect(pair), Register::A) => plain(&[Op::Stax(*pair)]),
        (Variable::Out(port), Register::A) => with(Op::Out, port),
        (_, Register::A) => direct(Op::Sta, variable),
        (_, Register::HL) => direct(Op::Shld, variable),
        _ => None,
    }
}

pub(super) fn unary<'a, 't>(target: Register, operator: Unary) -> Option<Code<'a, 't>> {
    plain(&[match (target, operator) {
        (Register::A, Unary::LeftThroughCarry) => Op::Rotate(Rotate::Ral),
        (Register::A, Unary::Left) => Op::Rotate(Rotate::Rlc),
        (Register::A, Unary::RightThroughCarry) => Op::Rotate(Rotate::Rar),
        (Register::A, Unary::Right) => Op::Rotate(Rotate::Rrc),
        (Register::A, Unary::Not) => Op::Cma,
        (Register::A, Unary::DecimalAdjust) => Op::Daa,
        (Register::Carry, Unary::Not) => Op::Cmc,
        _ => return None,
    }])
}

/// `target = target operator operand`, or `target :: operand`, as one instruction.
pub(super) fn binary<'a, 't>(
    target: Register,
    operator: Alu,
    operand: &'a Operand<'t>,
) -> Option<Code<'a, 't>> {
    if operand.number() == Some(1)
        && let Some(op) = count(target, operator)
    {
        return plain(&[op]);
    }
    match (target, operand, operand.register()) {
        (Register::A, Operand::Constant(constant), _) if !constant.is_address() => {
            with(Op::AluImmediate(operator), constant)
        }
        (Register::A, _, Some(Register::Byte(reg))) => plain(&[Op::Alu(operator, reg)]),
        (Register::HL, _, Some(Register::Pair(pair))) if operator == Alu::Add => {
            plain(&[Op::Dad(pair)]).filter(|_| pair != Pair::Psw)
        }
        _ => None,
    }
}

/// The instruction that adds or subtracts 1.
pub(super) fn count(target: Register, operator: Alu) -> Option<Op> {
    match (target, operator) {
        (Register::Pair(Pair::Psw), _) => None,
        (Register::Byte(reg), Alu::Add) => Some(Op::Inr(reg)),
        (Register::Byte(reg), Alu::Sub) => Some(Op::Dcr(reg)),
        (Register::Pair(pair), Alu::Add) => Some(Op::Inx(pair)),
        (Register::Pair(pair), Alu::Sub) => Some(Op::Dcx(pair)),
        _ => None,
    }
}

/// One step of `target = source ...`.
///
/// The manual shows `D=E+5` and `HL=STACK+BC,+5`, yet calls `B=B+2` incorrect. So a small constant
/// is counted out after a load or a comma, but not where a register is simply added to.
pub(super) fn step<'a, 't>(
    target: Register,
    source: &Operand,
    step: &'a Step<'t>,
) -> Option<Code<'a, 't>> {
    binary(target, step.operator, &step.operand).or_else(|| {
        let in_place = source.register() == Some(target) && !step.follows_comma;
        let times = step.operand.number().filter(|times| (2..=LONGEST_COUNT).contains(times))?;
        let op = count(target, step.operator).filter(|_| !in_place)?;
        plain(&vec![op; times.into()])
    })
}

pub(super) fn exchange<'a, 't>(left: Register, right: &Operand) -> Option<Code<'a, 't>> {
    match (left, right.register()?) {
        (Register::HL, Register::Pair(Pair::De)) => plain(&[Op::Xchg]),
        (Register::HL, Register::Stack) => plain(&[Op::Xthl]),
        _ => None,
    }
}
