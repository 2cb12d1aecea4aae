//! Conditions, as branches. AND and OR skip their right side where no program could tell.

use forge80_ir::{BlockId, Operand, Relation};

use super::Lowering;
use crate::reserved::Word;
use crate::tree::{Expression, ExpressionKind, Operator, Place, TRUE, Unary};

impl Lowering<'_, '_> {
    /// Ends the block with a branch to `yes` if `condition` is TRUE, else to `no`.
    pub(super) fn test(&mut self, condition: &Expression, [yes, no]: [BlockId; 2]) {
        match &condition.kind {
            ExpressionKind::Unary(Unary::Not, inner) if inner.is_boolean() => {
                self.test(inner, [no, yes])
            }
            ExpressionKind::Chain(first, rest) if self.can_cut_short(condition, rest) => {
                let mut operand = &**first;
                for (op, right) in rest {
                    let next = self.new_block();
                    self.test(operand, if *op == Operator::And { [next, no] } else { [yes, next] });
                    (self.block, operand) = (next, right);
                }
                self.test(operand, [yes, no]);
            }
            _ => {
                let mut value = self.bit_or_byte(condition);
                if !self.is_bit(value) {
                    value = self.compare(Relation::Eq, value, Operand::Byte(TRUE));
                }
                self.branch(value, [yes, no]);
            }
        }
    }

    /// Whether no program could tell if the operands after a decisive one were skipped.
    fn can_cut_short(&self, chain: &Expression, rest: &[(Operator, Expression)]) -> bool {
        let all_are = |wanted| rest.iter().all(|(op, _)| *op == wanted);
        (all_are(Operator::And) || all_are(Operator::Or) && chain.is_boolean())
            && rest.iter().all(|(_, operand)| self.is_quiet(operand))
    }

    /// Whether working it out changes nothing that the program can see.
    fn is_quiet(&self, expression: &Expression) -> bool {
        let ignores_carry = || {
            [Word::Adc, Word::Sbc, Word::Rol, Word::Ror]
                .iter()
                .all(|word| !self.unit.tree.words.contains(word))
        };
        match &expression.kind {
            ExpressionKind::Number(_) | ExpressionKind::ProductHigh | ExpressionKind::Remainder => {
                true
            }
            ExpressionKind::Place(Place::Scalar(_)) => true,
            ExpressionKind::Place(Place::Element(_, subscript)) => self.is_quiet(subscript),
            ExpressionKind::Unary(op, operand) => {
                (matches!(op, Unary::Not | Unary::Neg | Unary::Rlc | Unary::Rrc) || ignores_carry())
                    && self.is_quiet(operand)
            }
            ExpressionKind::Chain(first, rest) => {
                let is_quiet_step = |(op, right): &(Operator, Expression)| match op {
                    Operator::Multiply => self.unit.product_high.is_none(),
                    Operator::Divide => self.unit.remainder.is_none() && right.number() > Some(0),
                    Operator::Add | Operator::Subtract | Operator::Adc | Operator::Sbc => {
                        ignores_carry()
                    }
                    _ => true,
                };
                self.is_quiet(first)
                    && rest.iter().all(|step| is_quiet_step(step) && self.is_quiet(&step.1))
            }
            _ => false,
        }
    }
}
