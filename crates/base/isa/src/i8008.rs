//! The 8008's opcodes, by bit field, and their timings from Intel's data sheet.

use crate::{Alu, Cond, Cycles, Op, Reg, Rotate};

const REGISTERS: [Reg; 8] = [Reg::A, Reg::B, Reg::C, Reg::D, Reg::E, Reg::H, Reg::L, Reg::M];
const CONDITIONS: [Cond; 8] = [
    Cond::NoCarry,
    Cond::NotZero,
    Cond::Plus,
    Cond::ParityOdd,
    Cond::Carry,
    Cond::Zero,
    Cond::Minus,
    Cond::ParityEven,
];

pub(crate) const fn decode(opcode: u8) -> Option<Op> {
    let (middle, low) = ((opcode >> 3 & 7) as usize, (opcode & 7) as usize);
    let (target, source, cond) = (REGISTERS[middle], REGISTERS[low], CONDITIONS[middle]);
    let port = opcode >> 1 & 31;
    Some(match (opcode >> 6, low) {
        (0, 0 | 1) if middle == 0 => Op::Hlt,
        (0, 0 | 1) if middle == 7 => return None,
        (0, 0) => Op::Inr(target),
        (0, 1) => Op::Dcr(target),
        (0, 2) if middle < 4 => Op::Rotate(Rotate::ALL[middle]),
        (0, 2) => return None,
        (0, 3) => Op::ReturnIf(cond),
        (0, 4) => Op::AluImmediate(Alu::ALL[middle]),
        (0, 5) => Op::Rst(middle as u8),
        (0, 6) => Op::Mvi(target),
        (0, _) => Op::Ret,
        (1, 0) => Op::JumpIf(cond),
        (1, 2) => Op::CallIf(cond),
        (1, 4) => Op::Jmp,
        (1, 6) => Op::Call,
        (1, _) if port < 8 => Op::InPort(port),
        (1, _) => Op::OutPort(port),
        (2, _) => Op::Alu(Alu::ALL[middle], source),
        (_, 7) if middle == 7 => Op::Hlt,
        _ => Op::Mov(target, source),
    })
}

pub(crate) const fn cycles(op: Op) -> Cycles {
    Cycles::always(match op {
        Op::JumpIf(_) | Op::CallIf(_) => return Cycles { taken: 11, skipped: 9 },
        Op::ReturnIf(_) => return Cycles { taken: 5, skipped: 3 },
        Op::Hlt => 4,
        Op::OutPort(_) => 6,
        Op::Mov(Reg::M, _) => 7,
        Op::Mvi(Reg::M) => 9,
        Op::Mov(_, Reg::M) | Op::Alu(_, Reg::M) => 8,
        Op::Mvi(_) | Op::AluImmediate(_) | Op::InPort(_) => 8,
        Op::Jmp | Op::Call => 11,
        _ => 5,
    })
}
