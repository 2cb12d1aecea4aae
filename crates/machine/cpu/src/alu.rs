//! Arithmetic and the flags that it leaves. The 8008 does the same but cannot see the half carry.

use forge80_isa::{Alu, Rotate};

use crate::{Flag, Registers};

const CARRY: u8 = Flag::Carry as u8;
const HALF_CARRY: u8 = Flag::HalfCarry as u8;

/// The sign, zero, parity and carry flags of each nine-bit result.
static RESULT_FLAGS: [u8; 512] = {
    let mut table = [0; 512];
    let mut result = 0;
    while result < table.len() {
        let byte = result as u8;
        let zero = if byte == 0 { Flag::Zero as u8 } else { 0 };
        let parity = if byte.count_ones() & 1 == 0 { Flag::Parity as u8 } else { 0 };
        table[result] = byte & Flag::Sign as u8 | zero | parity | (result >> 8) as u8;
        result += 1;
    }
    table
};

#[inline(always)]
fn flags_of(result: u32) -> u8 {
    RESULT_FLAGS[result as usize & 0x1FF]
}

impl Registers {
    #[inline(always)]
    pub(crate) fn operate(&mut self, alu: Alu, operand: u8) {
        let (a, b, carry) = (u32::from(self.a), u32::from(operand), u32::from(self.flags & CARRY));
        let result = match alu {
            Alu::Add => a + b,
            Alu::Adc => a + b + carry,
            Alu::Sub | Alu::Cmp => a.wrapping_sub(b),
            Alu::Sbb => a.wrapping_sub(b + carry),
            Alu::And => a & b,
            Alu::Xor => a ^ b,
            Alu::Or => a | b,
        };
        let half_carry = match alu {
            Alu::Add | Alu::Adc => a ^ b ^ result,
            // The chip adds the complement, and inverts only the main carry afterwards.
            Alu::Sub | Alu::Sbb | Alu::Cmp => a ^ !b ^ result,
            Alu::And => (a | b) << 1,
            Alu::Xor | Alu::Or => 0,
        };
        self.flags = flags_of(result) | half_carry as u8 & HALF_CARRY;
        if !matches!(alu, Alu::Cmp) {
            self.a = result as u8;
        }
    }

    /// INR and DCR, which add 1 or 0FFH and keep the carry.
    #[inline(always)]
    pub(crate) fn count(&mut self, value: u8, step: u8) -> u8 {
        let result = value.wrapping_add(step);
        let half_carry = (value ^ step ^ result) & HALF_CARRY;
        self.flags = self.flags & CARRY | flags_of(result.into()) | half_carry;
        result
    }

    #[inline(always)]
    pub(crate) fn rotate(&mut self, rotate: Rotate) {
        let (a, carry) = (self.a, self.flags & CARRY);
        let (result, shifted_out) = match rotate {
            Rotate::Rlc => (a.rotate_left(1), a >> 7),
            Rotate::Rrc => (a.rotate_right(1), a & 1),
            Rotate::Ral => (a << 1 | carry, a >> 7),
            Rotate::Rar => (a >> 1 | carry << 7, a & 1),
        };
        self.a = result;
        self.flags = self.flags & !CARRY | shifted_out;
    }

    #[inline(always)]
    pub(crate) fn decimal_adjust(&mut self) {
        let low_overflows = self.a & 0x0F > 9 || self.flag(Flag::HalfCarry);
        let high_overflows = self.a > 0x99 || self.flag(Flag::Carry);
        self.operate(Alu::Add, 0x06 * u8::from(low_overflows) + 0x60 * u8::from(high_overflows));
        self.set_flag(Flag::Carry, high_overflows);
    }

    #[inline(always)]
    pub(crate) fn add_to_hl(&mut self, operand: u16) {
        let (sum, carry) = self.hl.overflowing_add(operand);
        self.hl = sum;
        self.set_flag(Flag::Carry, carry);
    }
}
