//! Results and flags, against a model that adds bit by bit as the chip does.

use forge80_cpu::{Flag, Processor};
use forge80_isa::{Alu, Cpu, Op, Pair, Reg};

use crate::{run, step};

/// The sum, the carry out of bit 3 and the carry out of bit 7.
fn ripple(a: u8, b: u8, carry_in: bool) -> (u8, bool, bool) {
    (0..8).fold((0, false, carry_in), |(sum, half, carry), bit| {
        let ones = (a >> bit & 1) + (b >> bit & 1) + u8::from(carry);
        (sum | (ones & 1) << bit, if bit == 3 { ones > 1 } else { half }, ones > 1)
    })
}

fn flag_byte(result: u8, half_carry: bool, carry: bool) -> u8 {
    let values = [result >= 0x80, result == 0, half_carry, result.count_ones() & 1 == 0, carry];
    Flag::ALL
        .into_iter()
        .zip(values)
        .fold(2, |byte, (flag, set)| byte | if set { flag as u8 } else { 0 })
}

/// A and the flags after `op`, which starts with `psw` and with `b` in B.
fn after(processor: &mut Processor, op: Op, psw: [u8; 2], b: u8) -> [u8; 2] {
    processor.write(0, processor.cpu().encode(op).unwrap());
    processor.registers.pc = 0;
    processor.registers.set_pair(Pair::Psw, u16::from_be_bytes(psw));
    processor.registers.set(Reg::B, b);
    step(processor);
    processor.registers.pair(Pair::Psw).to_be_bytes()
}

#[test]
fn every_operation_on_every_pair_of_bytes() {
    for (cpu, alu) in
        [Cpu::I8080, Cpu::I8008].into_iter().flat_map(|cpu| Alu::ALL.map(|alu| (cpu, alu)))
    {
        let mut processor = Processor::new(cpu);
        for case in 0..0x2_0000_u32 {
            let [a, b, carry, _] = case.to_le_bytes();
            let subtract = |borrow: bool| {
                let (result, half, carry) = ripple(a, !b, !borrow);
                (result, half, !carry)
            };
            let (result, half, carry_out) = match alu {
                Alu::Add => ripple(a, b, false),
                Alu::Adc => ripple(a, b, carry == 1),
                Alu::Sub | Alu::Cmp => subtract(false),
                Alu::Sbb => subtract(carry == 1),
                Alu::And => (a & b, (a | b) & 8 != 0, false),
                Alu::Xor => (a ^ b, false, false),
                Alu::Or => (a | b, false, false),
            };
            let wanted =
                [if alu == Alu::Cmp { a } else { result }, flag_byte(result, half, carry_out)];
            assert_eq!(
                after(&mut processor, Op::Alu(alu, Reg::B), [a, carry], b),
                wanted,
                "{alu:?} {case:X}"
            );
        }
    }
}

#[test]
fn counting_keeps_the_carry() {
    let mut processor = Processor::new(Cpu::I8080);
    for (a, carry) in (0..=255).flat_map(|a| [(a, false), (a, true)]) {
        for (op, addend) in [(Op::Inr(Reg::A), 1), (Op::Dcr(Reg::A), 0xFF)] {
            let (result, half, _) = ripple(a, addend, false);
            assert_eq!(
                after(&mut processor, op, [a, carry.into()], 0),
                [result, flag_byte(result, half, carry)]
            );
        }
    }
}

#[test]
fn decimal_adjust_corrects_every_decimal_sum() {
    let packed = |number: u8| number / 10 * 16 + number % 10;
    let mut processor = Processor::new(Cpu::I8080);
    for (a, b) in (0..100).flat_map(|a| (0..100).map(move |b| (a, b))) {
        let sum = after(&mut processor, Op::Alu(Alu::Add, Reg::B), [packed(a), 0], packed(b));
        let [result, flags] = after(&mut processor, Op::Daa, sum, 0);
        assert_eq!((result, flags & 1 == 1), (packed((a + b) % 100), a + b >= 100));
    }
}

#[test]
fn rotations_change_only_the_carry() {
    for cpu in [Cpu::I8080, Cpu::I8008] {
        for (rotation, a, carry) in
            [("rlc", 0x03, true), ("rrc", 0xC0, true), ("ral", 0x02, true), ("rar", 0x40, true)]
        {
            let registers = run(cpu, &format!(" xra a! mvi a,81h! {rotation}! hlt")).registers;
            assert_eq!((registers.a, registers.flag(Flag::Carry)), (a, carry), "{rotation}");
            assert!(registers.flag(Flag::Zero) && registers.flag(Flag::Parity));
        }
    }
}

#[test]
fn the_flag_byte_has_its_fixed_bits() {
    let text = " lxi h,0ffffh! push h! pop psw! push psw! pop b! inx h! push h! pop psw! push psw! pop d! hlt";
    let registers = run(Cpu::I8080, text).registers;
    assert_eq!((registers.bc, registers.de), (0xFFD7, 0x0002));
}

#[test]
fn words_wrap_round_the_top_of_memory() {
    let processor = run(Cpu::I8080, " lxi h,1234h! shld 0ffffh! lxi sp,0ffffh! pop d! dad sp! hlt");
    assert_eq!([processor.read(0xFFFF), processor.read(0)], [0x34, 0x12]);
    assert_eq!((processor.registers.de, processor.registers.hl), (0x1234, 0x1235));
}
