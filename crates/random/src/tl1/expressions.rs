//! Expressions, with the guards that keep subscripts in range.

use super::{Generator, Operation, Subprogram};
use crate::node::{Node, atom, call, expression, fixed};

/// How many statements the calls in one place may execute.
const MOST_COST: u32 = 1500;

pub(super) const MENU: &[(u16, Operation)] = &[
    (10, |this, depth| Some(this.binary(&["+", "-"], depth))),
    (6, |this, depth| Some(this.binary(&["AND", "OR", "EOR", "EOR"], depth))),
    (6, |this, depth| Some(expression("@", [this.element(depth)?]))),
    (2, |this, depth| Some(this.binary(&["ADC", "SBC"], depth))),
    (2, |this, depth| Some(this.comparison(depth))),
    (3, Generator::product),
    (3, Generator::quotient),
    (2, |this, _| Some(atom(this.random.one_of(&["MHIGH", "MOD"])))),
    (4, |this, depth| Some(this.unary(&["NOT", "NEG", "LSR", "ASR", "ASL", "RRC", "RLC"], depth))),
    (2, |this, depth| Some(this.unary(&["ROL", "ROR"], depth))),
    (4, Generator::function_call),
    (3, |this, _| this.random.recent(&this.scope.expressions)),
];

impl Generator {
    pub(super) fn value(&mut self) -> Node {
        self.expression(self.expression_depth)
    }

    pub(super) fn leaf(&mut self) -> Node {
        match self.random.recent(&self.scope.scalars) {
            Some(scalar) if self.random.chance(88) => atom(scalar.name),
            _ => atom(self.random.byte()),
        }
    }

    fn expression(&mut self, depth: u16) -> Node {
        let tries = if depth > 0 && self.random.chance(85) { 4 } else { 0 };
        let found =
            (0..tries).find_map(|_| self.operation_menu.choose(&mut self.random)(self, depth - 1));
        self.scope.expressions.extend(found.iter().filter(|node| node.size() < 12).cloned());
        found.unwrap_or_else(|| self.leaf())
    }

    fn binary(&mut self, operators: &[&str], depth: u16) -> Node {
        let a = self.expression(depth);
        let b =
            if self.random.chance(35) { atom(self.random.byte()) } else { self.expression(depth) };
        let operands = if self.random.chance(25) { [b, a] } else { [a, b] };
        expression(format!("(@ {} @)", self.random.one_of(operators)), operands)
    }

    fn unary(&mut self, names: &[&str], depth: u16) -> Node {
        expression(format!("{}(@)", self.random.one_of(names)), [self.expression(depth)])
    }

    fn comparison(&mut self, depth: u16) -> Node {
        self.binary(&["=", "#", "<", ">", "<", ">", "GT", "LT"], depth)
    }

    fn product(&mut self, depth: u16) -> Option<Node> {
        let factor = if self.random.chance(60) {
            atom(self.random.factor(255))
        } else {
            self.expression(depth)
        };
        Some(expression("(@ * @)", [self.expression(depth), factor]))
    }

    /// Dividing by zero is defined too, but it ends the program, so it is rare.
    fn quotient(&mut self, depth: u16) -> Option<Node> {
        let divisor = match self.random.between(0, 19) {
            0..=11 => atom(self.random.factor(255)),
            12 => self.expression(depth),
            _ => expression(
                format!("(@ OR {})", 1 << self.random.up_to(7)),
                [self.expression(depth)],
            ),
        };
        Some(expression("(@ / @)", [self.expression(depth), divisor]))
    }

    pub(super) fn condition(&mut self) -> Node {
        self.condition_of(2)
    }

    fn condition_of(&mut self, levels: u16) -> Node {
        match self.random.between(0, 19) {
            0..=3 if levels > 0 => {
                let both = [(); 2].map(|()| self.condition_of(levels - 1));
                expression(
                    format!("(@ {} @)", self.random.one_of(&["AND", "OR", "AND", "OR", "EOR"])),
                    both,
                )
            }
            4 if levels > 0 => expression("NOT(@)", [self.condition_of(levels - 1)]),
            5 => expression("(@ OR $FE)", [self.value()]),
            6 => self.value(),
            _ => self.comparison(self.expression_depth - 1),
        }
    }

    /// An expression that is never above `max`.
    pub(super) fn at_most(&mut self, max: u16, depth: u16) -> Node {
        let fitting =
            self.random.recent(self.scope.scalars.iter().filter(|scalar| scalar.max <= max));
        let text = match (self.random.between(0, 9), fitting) {
            _ if max == 255 => return self.expression(depth),
            (0..=4, Some(scalar)) => scalar.name,
            (5, Some(scalar)) => {
                format!("({} + {})", scalar.name, self.random.up_to(max - scalar.max))
            }
            (6, Some(scalar)) => format!("({max} - {})", scalar.name),
            (0..=2 | 7, _) => self.random.up_to(max).to_string(),
            _ => {
                return fixed(
                    format!("(@ AND {})", (1 << (max + 1).ilog2()) - 1),
                    [self.expression(depth)],
                );
            }
        };
        fixed(text, [])
    }

    pub(super) fn element(&mut self, depth: u16) -> Option<Node> {
        let array = self.random.any_of(&self.scope.arrays)?;
        Some(fixed(array.element, [self.at_most(array.last, depth)]))
    }

    pub(super) fn with_arguments(&mut self, subprogram: &Subprogram, depth: u16) -> Node {
        call(
            &subprogram.name,
            subprogram
                .parameters
                .iter()
                .map(|parameter| self.at_most(parameter.max, depth))
                .collect(),
        )
    }

    /// A call of a subprogram that is already written, and so cannot come back here unguarded.
    pub(super) fn invocation(&mut self, subprogram: &Subprogram, depth: u16) -> Option<Node> {
        self.body.cost +=
            Some(subprogram.cost? * self.scope.passes).filter(|&cost| cost <= MOST_COST)?;
        Some(self.with_arguments(subprogram, depth))
    }

    fn function_call(&mut self, depth: u16) -> Option<Node> {
        let function = self
            .random
            .any_of(self.subprograms.iter().filter(|subprogram| subprogram.is_function))?;
        Some(expression("(@)", [self.invocation(&function, depth)?]))
    }
}
