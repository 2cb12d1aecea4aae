//! Which registers, flags and memory each instruction reads and writes.

use std::ops::{BitAnd, BitOr, BitOrAssign, Sub};

use crate::{Alu, Cond, Op, Pair, Reg, Rotate};

/// A set of registers and flags. Zero, sign, parity and half carry change together, as `STATUS`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct RegSet(u16);

impl RegSet {
    pub const EMPTY: RegSet = RegSet(0);
    pub const A: RegSet = RegSet::of(Reg::A);
    pub const BC: RegSet = RegSet::of_pair(Pair::Bc);
    pub const DE: RegSet = RegSet::of_pair(Pair::De);
    pub const HL: RegSet = RegSet::of_pair(Pair::Hl);
    /// Any byte of memory, the stack included.
    pub const MEMORY: RegSet = RegSet::of(Reg::M);
    pub const CARRY: RegSet = RegSet(1 << 8);
    pub const STATUS: RegSet = RegSet(1 << 9);
    pub const SP: RegSet = RegSet(1 << 10);
    pub const FLAGS: RegSet = RegSet(Self::CARRY.0 | Self::STATUS.0);
    /// The seven 8-bit registers.
    pub const REGISTERS: RegSet = RegSet(0xFF & !Self::MEMORY.0);

    pub const fn of(reg: Reg) -> RegSet {
        RegSet(1 << reg as u16)
    }

    pub const fn of_pair(pair: Pair) -> RegSet {
        match (pair.halves(), pair) {
            (Some((high, low)), _) => RegSet(RegSet::of(high).0 | RegSet::of(low).0),
            (None, Pair::Sp) => RegSet::SP,
            (None, _) => RegSet(RegSet::A.0 | RegSet::FLAGS.0),
        }
    }

    pub const fn of_cond(cond: Cond) -> RegSet {
        match cond {
            Cond::Carry | Cond::NoCarry => RegSet::CARRY,
            _ => RegSet::STATUS,
        }
    }

    #[must_use]
    pub const fn union(self, other: RegSet) -> RegSet {
        RegSet(self.0 | other.0)
    }

    pub const fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub const fn has(self, reg: Reg) -> bool {
        self.meets(RegSet::of(reg))
    }

    pub const fn meets(self, other: RegSet) -> bool {
        self.0 & other.0 != 0
    }
}

impl BitOr for RegSet {
    type Output = RegSet;
    fn bitor(self, other: RegSet) -> RegSet {
        RegSet(self.0 | other.0)
    }
}

impl BitOrAssign for RegSet {
    fn bitor_assign(&mut self, other: RegSet) {
        self.0 |= other.0;
    }
}

impl BitAnd for RegSet {
    type Output = RegSet;
    fn bitand(self, other: RegSet) -> RegSet {
        RegSet(self.0 & other.0)
    }
}

impl Sub for RegSet {
    type Output = RegSet;
    fn sub(self, other: RegSet) -> RegSet {
        RegSet(self.0 & !other.0)
    }
}

/// What one instruction touches. A call's effects leave out those of the routine called.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Effects {
    pub reads: RegSet,
    pub writes: RegSet,
}

impl Op {
    #[inline]
    pub fn effects(self) -> Effects {
        use RegSet as S;
        let address = |reg| if reg == Reg::M { S::HL } else { S::EMPTY };
        let value = |reg| S::of(reg) | address(reg);
        let alu = |alu, operand: S| {
            let carry = if matches!(alu, Alu::Adc | Alu::Sbb) { S::CARRY } else { S::EMPTY };
            (operand | carry, if alu == Alu::Cmp { S::FLAGS } else { S::A | S::FLAGS })
        };
        let stack = S::SP | S::MEMORY;
        let (reads, writes) = match self {
            Op::Nop | Op::Hlt | Op::Jmp | Op::Ei | Op::Di => (S::EMPTY, S::EMPTY),
            Op::Mov(to, from) => (value(from) | address(to), S::of(to)),
            Op::Mvi(to) => (address(to), S::of(to)),
            Op::Inr(reg) | Op::Dcr(reg) => (value(reg), S::of(reg) | S::STATUS),
            // The accumulator cancels out of these.
            Op::Alu(op @ (Alu::Xor | Alu::Sub | Alu::Sbb), Reg::A) => alu(op, S::EMPTY),
            Op::Alu(Alu::Or | Alu::And, Reg::A) => (S::A, S::FLAGS),
            Op::Alu(op, reg) => alu(op, S::A | value(reg)),
            Op::AluImmediate(op) => alu(op, S::A),
            Op::Rotate(Rotate::Rlc | Rotate::Rrc) => (S::A, S::A | S::CARRY),
            Op::Rotate(_) => (S::A | S::CARRY, S::A | S::CARRY),
            Op::Daa => (S::A | S::FLAGS, S::A | S::FLAGS),
            Op::Cma => (S::A, S::A),
            Op::Stc => (S::EMPTY, S::CARRY),
            Op::Cmc => (S::CARRY, S::CARRY),
            Op::Lxi(pair) => (S::EMPTY, S::of_pair(pair)),
            Op::Inx(pair) | Op::Dcx(pair) => (S::of_pair(pair), S::of_pair(pair)),
            Op::Dad(pair) => (S::HL | S::of_pair(pair), S::HL | S::CARRY),
            Op::Ldax(pair) => (S::of_pair(pair) | S::MEMORY, S::A),
            Op::Stax(pair) => (S::of_pair(pair) | S::A, S::MEMORY),
            Op::Lda => (S::MEMORY, S::A),
            Op::Sta => (S::A, S::MEMORY),
            Op::Lhld => (S::MEMORY, S::HL),
            Op::Shld => (S::HL, S::MEMORY),
            Op::Xchg => (S::DE | S::HL, S::DE | S::HL),
            Op::Xthl => (S::HL | stack, S::HL | S::MEMORY),
            Op::Sphl => (S::HL, S::SP),
            Op::Pchl => (S::HL, S::EMPTY),
            Op::Push(pair) => (S::of_pair(pair) | S::SP, stack),
            Op::Pop(pair) => (stack, S::of_pair(pair) | S::SP),
            Op::JumpIf(cond) => (S::of_cond(cond), S::EMPTY),
            Op::Call | Op::Rst(_) => (S::SP, stack),
            Op::CallIf(cond) => (S::of_cond(cond) | S::SP, stack),
            Op::Ret => (stack, S::SP),
            Op::ReturnIf(cond) => (S::of_cond(cond) | stack, S::SP),
            Op::In | Op::InPort(_) => (S::EMPTY, S::A),
            Op::Out | Op::OutPort(_) => (S::A, S::EMPTY),
        };
        Effects { reads, writes }
    }
}
