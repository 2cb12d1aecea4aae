//! What is known about a value: an unsigned range, and the bits that may be set.

use forge80_ir::{BinaryOp, Relation, Type, UnaryOp};

use crate::edit::all_ones;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Fact {
    pub(crate) low: u16,
    pub(crate) high: u16,
    pub(crate) bits: u16,
}

/// Every bit up to the highest that `number` has set.
pub(crate) fn smeared(number: u16) -> u16 {
    u16::MAX.checked_shr(number.leading_zeros()).unwrap_or(0)
}

/// Every bit but the lowest `count`.
fn above(count: u32) -> u16 {
    u16::MAX.checked_shl(count).unwrap_or(0)
}

impl Fact {
    pub(crate) fn any(ty: Type) -> Fact {
        Fact::between(0, all_ones(ty))
    }

    pub(crate) fn exactly(number: u16) -> Fact {
        Fact::between(number, number)
    }

    pub(crate) fn between(low: u16, high: u16) -> Fact {
        Fact { low, high, bits: high | smeared(low ^ high) }
    }

    pub(crate) fn number(self) -> Option<u16> {
        (self.low == self.high).then_some(self.low)
    }

    pub(crate) fn fits_byte(self) -> bool {
        self.high <= 0xFF
    }

    /// What holds of a value that satisfies either.
    pub(crate) fn join(self, other: Fact) -> Fact {
        let (low, high) = (self.low.min(other.low), self.high.max(other.high));
        Fact { low, high, bits: self.bits | other.bits }
    }

    /// What holds of a value that satisfies both, if there can be one.
    pub(crate) fn meet(self, other: Fact) -> Option<Fact> {
        let bits = self.bits & other.bits;
        let (low, high) = (self.low.max(other.low), self.high.min(other.high).min(bits));
        (low <= high).then(|| Fact { low, high, bits: bits & Fact::between(low, high).bits })
    }

    /// A join that jumps to the end of the type in whichever direction `other` grows.
    pub(crate) fn widened(self, other: Fact, ty: Type) -> Fact {
        let low = if other.low < self.low { 0 } else { self.low };
        let high = if other.high > self.high { all_ones(ty) } else { self.high };
        Fact::between(low, high).with_bits(above((self.bits | other.bits).trailing_zeros()))
    }

    fn with_bits(self, bits: u16) -> Fact {
        self.meet(Fact { low: 0, high: bits, bits }).unwrap_or(self)
    }

    /// The range `low..=high` of whole numbers, wrapped into `ty`.
    fn wrapped(low: i64, high: i64, ty: Type) -> Fact {
        let modulus = i64::from(all_ones(ty)) + 1;
        if low.div_euclid(modulus) != high.div_euclid(modulus) {
            return Fact::any(ty);
        }
        Fact::between(low.rem_euclid(modulus) as u16, high.rem_euclid(modulus) as u16)
    }

    pub(crate) fn unary(op: UnaryOp, a: Fact) -> Fact {
        match op {
            UnaryOp::Extend => a,
            UnaryOp::Low => {
                Fact::wrapped(a.low.into(), a.high.into(), Type::Byte).with_bits(a.bits)
            }
            UnaryOp::High => Fact::between(a.low >> 8, a.high >> 8).with_bits(a.bits >> 8),
            UnaryOp::Mask => Fact::between(a.low * 0xFF, a.high * 0xFF),
            UnaryOp::Parity => Fact::any(Type::Bit),
        }
    }

    pub(crate) fn binary(op: BinaryOp, ty: Type, a: Fact, b: Fact) -> Fact {
        let [a_low, a_high, b_low, b_high] = [a.low, a.high, b.low, b.high].map(i64::from);
        let either = a.bits | b.bits;
        let range = |low, high, zeros| Fact::wrapped(low, high, ty).with_bits(above(zeros));
        match (op, b.number()) {
            (BinaryOp::Add, _) => range(a_low + b_low, a_high + b_high, either.trailing_zeros()),
            (BinaryOp::Sub, _) => range(a_low - b_high, a_high - b_low, either.trailing_zeros()),
            (BinaryOp::Mul, _) => {
                let zeros = a.bits.trailing_zeros() + b.bits.trailing_zeros();
                range(a_low * b_low, a_high * b_high, zeros)
            }
            (BinaryOp::Div, _) if b.low > 0 => Fact::between(a.low / b.high, a.high / b.low),
            (BinaryOp::Rem, _) if b.low > 0 => Fact::between(0, a.high.min(b.high - 1)),
            (BinaryOp::And, _) => {
                let low = if ty == Type::Bit { a.low & b.low } else { 0 };
                Fact::between(low, a.high.min(b.high)).with_bits(a.bits & b.bits)
            }
            (BinaryOp::Or, _) => Fact::between(a.low.max(b.low), either).with_bits(either),
            (BinaryOp::Xor, _) => Fact::between(0, either).with_bits(either),
            (BinaryOp::Shl, Some(count @ 0..16)) => {
                range(a_low << count, a_high << count, 0).with_bits(a.bits << count)
            }
            (BinaryOp::Shr, Some(count @ 0..16)) => {
                Fact::between(a.low >> count, a.high >> count).with_bits(a.bits >> count)
            }
            (BinaryOp::Shr, _) => Fact::between(0, a.high),
            (BinaryOp::Join, _) => Fact::between(a.low | b.low << 8, a.high | b.high << 8)
                .with_bits(a.bits | b.bits << 8),
            _ => Fact::any(ty),
        }
    }

    pub(crate) fn compare(relation: Relation, a: Fact, b: Fact) -> Fact {
        let can = |relation| u16::from(Fact::assuming(relation, a, b).is_some());
        Fact::between((1 - can(relation.negated())).min(can(relation)), can(relation))
    }

    /// What is known of both operands once a comparison has held, if it can.
    pub(crate) fn assuming(relation: Relation, a: Fact, b: Fact) -> Option<(Fact, Fact)> {
        let within = |fact: Fact, low, high| fact.meet(Fact::between(low, high));
        let without = |fact: Fact, other: Fact| match other.number() {
            Some(number) if number == fact.low => within(fact, number.checked_add(1)?, u16::MAX),
            Some(number) if number == fact.high => within(fact, 0, number - 1),
            _ => Some(fact),
        };
        match relation {
            Relation::Eq => a.meet(b).map(|both| (both, both)),
            Relation::Ne => without(a, b).zip(without(b, a)),
            Relation::Lt => {
                within(a, 0, b.high.checked_sub(1)?).zip(within(b, a.low.checked_add(1)?, u16::MAX))
            }
            Relation::Ge => within(a, b.low, u16::MAX).zip(within(b, 0, a.high)),
        }
    }
}

#[cfg(test)]
mod tests {
    use forge80_ir::{Function, FunctionKind, Op, Operand};

    use super::*;

    /// Small sets of bytes, each with the fact that sums it up.
    fn samples() -> Vec<(Vec<u8>, Fact)> {
        let points = [0, 1, 2, 3, 7, 8, 12, 100, 127, 128, 200, 254, 255];
        let pairs = points.iter().flat_map(|&a| points.map(|b| vec![a, b]));
        let fact = |byte: u8| Fact::exactly(byte.into());
        pairs.map(|set| (set.clone(), fact(set[0]).join(fact(set[1])))).collect()
    }

    #[test]
    fn every_result_satisfies_its_fact() {
        use BinaryOp::*;
        let function = Function::new("f", FunctionKind::Procedure, None);
        let check = |op: Op, fact: Fact| {
            let result = function.evaluate(&op, Operand::number).and_then(Operand::number).unwrap();
            assert_eq!(fact.join(Fact::exactly(result)), fact, "{op:?}");
        };
        let samples = samples();
        for (left, a) in &samples {
            for (right, b) in &samples {
                let (x, y) = (Operand::Byte(left[0]), Operand::Byte(right[0]));
                for op in [Add, Sub, Mul, Div, Rem, And, Or, Xor, Shl, Shr, Rol, Ror] {
                    check(Op::Binary(op, x, y), Fact::binary(op, Type::Byte, *a, *b));
                }
                check(Op::Binary(Join, x, y), Fact::binary(Join, Type::Word, *a, *b));
                for relation in [Relation::Eq, Relation::Ne, Relation::Lt, Relation::Ge] {
                    check(Op::Compare(relation, x, y), Fact::compare(relation, *a, *b));
                }
            }
        }
    }
}
