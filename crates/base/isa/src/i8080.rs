//! The 8080's opcodes, by bit field, and their timings from Intel's data sheet.

use crate::{Alu, Cond, Cycles, Op, Pair, Reg, Rotate};

pub(crate) const fn decode(opcode: u8) -> Op {
    let (middle, low) = ((opcode >> 3 & 7) as usize, (opcode & 7) as usize);
    let (target, source, cond) = (Reg::ALL[middle], Reg::ALL[low], Cond::ALL[middle]);
    let pair = [Pair::Bc, Pair::De, Pair::Hl, Pair::Sp][middle / 2];
    let stacked = [Pair::Bc, Pair::De, Pair::Hl, Pair::Psw][middle / 2];
    let even = middle % 2 == 0;
    match (opcode >> 6, low) {
        (0, 0) => Op::Nop,
        (0, 1) if even => Op::Lxi(pair),
        (0, 1) => Op::Dad(pair),
        (0, 2) if middle >= 4 => [Op::Shld, Op::Lhld, Op::Sta, Op::Lda][middle - 4],
        (0, 2) if even => Op::Stax(pair),
        (0, 2) => Op::Ldax(pair),
        (0, 3) if even => Op::Inx(pair),
        (0, 3) => Op::Dcx(pair),
        (0, 4) => Op::Inr(target),
        (0, 5) => Op::Dcr(target),
        (0, 6) => Op::Mvi(target),
        (0, _) if middle < 4 => Op::Rotate(Rotate::ALL[middle]),
        (0, _) => [Op::Daa, Op::Cma, Op::Stc, Op::Cmc][middle - 4],
        (1, 6) if middle == 6 => Op::Hlt,
        (1, _) => Op::Mov(target, source),
        (2, _) => Op::Alu(Alu::ALL[middle], source),
        (_, 0) => Op::ReturnIf(cond),
        (_, 1) if even => Op::Pop(stacked),
        (_, 1) => [Op::Ret, Op::Ret, Op::Pchl, Op::Sphl][middle / 2],
        (_, 2) => Op::JumpIf(cond),
        (_, 3) => [Op::Jmp, Op::Jmp, Op::Out, Op::In, Op::Xthl, Op::Xchg, Op::Di, Op::Ei][middle],
        (_, 4) => Op::CallIf(cond),
        (_, 5) if even => Op::Push(stacked),
        (_, 5) => Op::Call,
        (_, 6) => Op::AluImmediate(Alu::ALL[middle]),
        _ => Op::Rst(middle as u8),
    }
}

pub(crate) const fn cycles(op: Op) -> Cycles {
    Cycles::always(match op {
        Op::CallIf(_) => return Cycles { taken: 17, skipped: 11 },
        Op::ReturnIf(_) => return Cycles { taken: 11, skipped: 5 },
        Op::Mvi(Reg::M) | Op::Inr(Reg::M) | Op::Dcr(Reg::M) => 10,
        Op::Mov(Reg::M, _) | Op::Mov(_, Reg::M) | Op::Alu(_, Reg::M) => 7,
        Op::Nop | Op::Alu(..) | Op::Rotate(_) | Op::Xchg | Op::Ei | Op::Di => 4,
        Op::Daa | Op::Cma | Op::Stc | Op::Cmc => 4,
        Op::Mov(..) | Op::Inr(_) | Op::Dcr(_) | Op::Inx(_) | Op::Dcx(_) | Op::Sphl | Op::Pchl => 5,
        Op::Hlt | Op::Mvi(_) | Op::AluImmediate(_) | Op::Ldax(_) | Op::Stax(_) => 7,
        Op::Lxi(_) | Op::Dad(_) | Op::Pop(_) | Op::Jmp | Op::JumpIf(_) | Op::Ret => 10,
        Op::In | Op::Out | Op::InPort(_) | Op::OutPort(_) => 10,
        Op::Push(_) | Op::Rst(_) => 11,
        Op::Lda | Op::Sta => 13,
        Op::Lhld | Op::Shld => 16,
        Op::Call => 17,
        Op::Xthl => 18,
    })
}
