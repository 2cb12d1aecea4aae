//! The rules for taking words apart and putting them together.

use forge80_ir::UnaryOp::{self, Extend, High, Low};
use forge80_ir::{BinaryOp, Operand};

use super::Simplifier;
use crate::edit::Node;

impl Simplifier<'_, '_> {
    pub(super) fn unary_rules(&mut self, op: UnaryOp, a: Operand) -> Option<Operand> {
        match (op, self.node(a)) {
            (Low, Node::Unary(Extend, low) | Node::Binary(BinaryOp::Join, low, _)) => Some(low),
            (High, Node::Unary(Extend, _)) => Some(Operand::Byte(0)),
            (High, Node::Binary(BinaryOp::Join, _, high)) => Some(high),
            (High, Node::Binary(inner @ (BinaryOp::And | BinaryOp::Or | BinaryOp::Xor), x, y))
                if self.is_single(a) =>
            {
                let (x, y) = (self.unary(High, x), self.unary(High, y));
                Some(self.binary(inner, x, y))
            }
            _ => None,
        }
    }

    pub(super) fn join(&mut self, low: Operand, high: Operand) -> Option<Operand> {
        match (self.node(low), self.node(high)) {
            (_, Node::Number(0)) => Some(self.unary(Extend, low)),
            (Node::Unary(Low, word), Node::Unary(High, same)) if word == same => Some(word),
            _ => None,
        }
    }

    /// The byte that a word is plainly the extension of.
    pub(super) fn as_byte(&self, word: Operand) -> Option<Operand> {
        match (word, self.node(word)) {
            (_, Node::Unary(Extend, byte)) => Some(byte),
            (Operand::Word(number), _) => u8::try_from(number).ok().map(Operand::Byte),
            _ => None,
        }
    }

    pub(super) fn halves(&mut self, word: Operand) -> (Operand, Operand) {
        (self.unary(Low, word), self.unary(High, word))
    }

    /// Splits a logical operation on words if one of its halves then needs no work.
    pub(super) fn bytewise(&mut self, op: BinaryOp, a: Operand, b: Operand) -> Option<Operand> {
        let is_trivial = |byte: u8| byte == 0 || byte == 0xFF && op != BinaryOp::Xor;
        let has_trivial_half = |word| match self.node(word) {
            Node::Number(number) => number.to_le_bytes().into_iter().any(is_trivial),
            Node::Unary(Extend, _) | Node::Binary(BinaryOp::Join, Operand::Byte(0), _) => true,
            _ => false,
        };
        if !has_trivial_half(a) && !has_trivial_half(b) {
            return None;
        }
        let ((a_low, a_high), (b_low, b_high)) = (self.halves(a), self.halves(b));
        let (low, high) = (self.binary(op, a_low, b_low), self.binary(op, a_high, b_high));
        Some(self.binary(BinaryOp::Join, low, high))
    }
}
