//! The CPU's flags, which PL/M lets a program read and the IR does not have.
//!
//! Lowering only notes what last set them. A read computes the flag from that cause, so a program
//! that reads none pays nothing. When the cause lies in another block or procedure, the flag goes
//! through a hidden variable.

mod cause;
mod connect;

use forge80_ir::{Access, BinaryOp, BlockId, FunctionId, Id, Op, Operand, Relation, Type, Value};
use forge80_source::{Diagnostic, Span};

pub(super) use self::cause::{Cause, Sum};
pub(super) use self::connect::connect;
use super::Lowerer;
use crate::checked::{Expression, Flag};
use crate::report::Report;

/// What one body does with the flags.
#[derive(Default)]
pub(super) struct Flags {
    /// By block. A block that has none here passes the flags on.
    stretches: Vec<Vec<Stretch>>,
    distant_reads: Vec<DistantRead>,
}

/// A part of a block that holds no call of our own procedures.
#[derive(Clone, Copy, Default)]
struct Stretch {
    /// The call before it, unless it opens its block.
    after: Option<(Value, FunctionId)>,
    carry: Setting,
    /// ZERO, SIGN and PARITY always change together.
    others: Setting,
}

#[derive(Clone, Copy, Default)]
struct Setting {
    /// Absent if the flag is as the stretch found it.
    cause: Option<Cause>,
    /// What leaves the flag undefined under Intel's compilers. It still has a value here.
    doubt: Option<Span>,
}

/// A read of a flag that was set before its stretch began.
struct DistantRead {
    flag: Flag,
    block: BlockId,
    stretch: usize,
    /// Its address is filled in by [`connect`].
    load: Value,
    span: Span,
}

impl Stretch {
    fn setting(&self, flag: Flag) -> Setting {
        if flag == Flag::Carry { self.carry } else { self.others }
    }
}

impl Flags {
    fn of(&mut self, block: BlockId) -> &mut Vec<Stretch> {
        if self.stretches.len() <= block.index() {
            self.stretches.resize_with(block.index() + 1, Vec::new);
        }
        let stretches = &mut self.stretches[block.index()];
        if stretches.is_empty() {
            *stretches = vec![Stretch::default()];
        }
        stretches
    }
}

impl Lowerer<'_, '_> {
    /// The current stretch, and its number in its block.
    fn stretch(&mut self) -> (usize, &mut Stretch) {
        let stretches = self.flags.of(self.code.block());
        let last = stretches.len() - 1;
        (last, &mut stretches[last])
    }

    pub(super) fn begin_flags(&mut self, first: Span) {
        self.set_flags(Cause::Logic(Operand::Byte(0)), first);
        self.doubt_flags(first);
    }

    pub(super) fn set_flags(&mut self, cause: Cause, span: Span) {
        let is_byte = |result| self.code.type_of(result) == Type::Byte;
        let (is_carry_sure, others_are_sure) = match cause {
            Cause::Rotation(_) | Cause::Shift { op: BinaryOp::Rol | BinaryOp::Ror, .. } => {
                (true, None)
            }
            Cause::Sum(Sum { result, .. }) | Cause::Logic(result) => (true, Some(is_byte(result))),
            Cause::Shift { .. } => (true, Some(false)),
            Cause::Comparison(..) => (false, Some(false)),
            Cause::Foreign(_) => (true, Some(true)),
        };
        let setting =
            |is_sure: bool| Setting { cause: Some(cause), doubt: (!is_sure).then_some(span) };
        let (_, stretch) = self.stretch();
        stretch.carry = setting(is_carry_sure);
        stretch.others = others_are_sure.map_or(stretch.others, setting);
    }

    pub(super) fn doubt_flags(&mut self, span: Span) {
        let (_, stretch) = self.stretch();
        (stretch.carry.doubt, stretch.others.doubt) = (Some(span), Some(span));
    }

    pub(super) fn flags_after_call(&mut self, call: Value, callee: FunctionId) {
        let after = Some((call, callee));
        self.flags.of(self.code.block()).push(Stretch { after, ..Stretch::default() });
    }

    /// Evaluates a subscript or a loop's bound, which a chain of carries is meant to outlast.
    pub(super) fn keeping_flags(&mut self, expression: &Expression) -> Operand {
        let (block, (number, &mut before)) = (self.code.block(), self.stretch());
        let value = self.value(expression);
        if (self.code.block(), self.stretch().0) == (block, number) {
            *self.stretch().1 = before;
        }
        self.doubt_flags(expression.span);
        value
    }

    /// The addition or subtraction that set the carry, if one in this stretch did.
    pub(super) fn last_sum(&mut self) -> Option<Sum> {
        match self.stretch().1.carry.cause {
            Some(Cause::Sum(sum)) => Some(sum),
            _ => None,
        }
    }

    pub(super) fn flag(&mut self, flag: Flag, span: Span) -> Operand {
        let (stretch, Setting { cause, doubt }) = {
            let (number, stretch) = self.stretch();
            (number, stretch.setting(flag))
        };
        if let Some(doubt) = doubt {
            warn_undefined(self.report, flag, span, doubt);
        }
        if let Some(cause) = cause {
            return cause.flag(flag, &mut self.code);
        }
        let load = self.code.append(Op::Load(Access::Plain, Operand::Word(0)), Some(Type::Byte));
        let block = self.code.block();
        self.flags.distant_reads.push(DistantRead { flag, block, stretch, load, span });
        self.code.compare(Relation::Ne, load.into(), Operand::Byte(0))
    }
}

impl Flag {
    fn name(self) -> &'static str {
        match self {
            Flag::Carry => "CARRY",
            Flag::Zero => "ZERO",
            Flag::Sign => "SIGN",
            Flag::Parity => "PARITY",
        }
    }
}

fn warn_undefined(report: &mut Report, flag: Flag, read: Span, doubt: Span) {
    let help = match flag {
        Flag::Carry => "read it directly after an addition, a subtraction or a shift",
        _ => "read it directly after an addition, a subtraction, AND, OR or XOR of bytes",
    };
    let warning = Diagnostic::warning(read, format!("{} is not defined here", flag.name()));
    report.push(
        warning.with_note(doubt, "the language leaves it undefined from here").with_help(help),
    );
}
