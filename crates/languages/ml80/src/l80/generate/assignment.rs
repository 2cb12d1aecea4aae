//! Assignments, comparisons and exchanges: nested assignments first, then the selected code.

use forge80_isa::Alu;
use forge80_source::Span;

use super::Generator;
use crate::l80::advice;
use crate::l80::select::{self, Code, Immediate};
use crate::l80::syntax::{Assignment, Binary, Operand, Register, Step, Variable};

impl<'a, 't> Generator<'a, 't> {
    pub(super) fn assign(&mut self, assignment: &'a Assignment<'t>) {
        let &Assignment { target, unary, ref source, span, ref steps } = assignment;
        let (first, later) = match steps.split_first() {
            Some((first, later)) if !first.follows_comma => (Some(first), later),
            _ => (None, &steps[..]),
        };
        self.prepare(source);
        if let Some(first) = first {
            self.prepare(&first.operand);
        }
        match select::load(target, source) {
            Some(code) => self.emit(code),
            None => {
                let help = || advice::load(target, source);
                self.refuse(span, format_args!("{target}={source}"), source, help);
            }
        }
        if let Some(operator) = unary {
            match select::unary(target, operator) {
                Some(code) => self.emit(code),
                None => {
                    let help = || advice::unary(target, operator);
                    let operand = Operand::Register(target);
                    self.refuse(span, format_args!("{target}={operator}{target}"), &operand, help);
                }
            }
        }
        if let Some(first) = first {
            self.step(assignment, first, span.to(first.span));
        }
        for step in later {
            self.prepare(&step.operand);
            self.step(assignment, step, step.span);
        }
    }

    fn step(&mut self, assignment: &Assignment, step: &'a Step<'t>, span: Span) {
        let (target, operand) = (assignment.target, &step.operand);
        if let Some(code) = select::step(target, &assignment.source, step) {
            return self.emit(code);
        }
        let operator = Binary(step.operator);
        let help = || advice::binary(target, step.operator, operand);
        self.refuse(span, format_args!("{target}={target}{operator}{operand}"), operand, help);
    }

    pub(super) fn store(
        &mut self,
        variable: &'a Variable<'t>,
        source: &'a Operand<'t>,
        span: Span,
    ) {
        self.prepare(source);
        if let Some(code) = source.register().and_then(|source| select::store(variable, source)) {
            return self.emit(code);
        }
        if self.is_declared(variable) {
            let help = || advice::store(variable, source);
            self.refuse(span, format_args!("{variable}={source}"), source, help);
        }
    }

    pub(super) fn compare(&mut self, left: Register, right: &'a Operand<'t>, span: Span) {
        self.prepare(right);
        if let Some(code) = select::binary(left, Alu::Cmp, right) {
            return self.emit(code);
        }
        self.refuse(span, format_args!("{left}::{right}"), right, || advice::compare(left, right));
    }

    pub(super) fn exchange(&mut self, left: Register, right: &'a Operand<'t>, span: Span) {
        self.prepare(right);
        if let Some(code) = select::exchange(left, right) {
            return self.emit(code);
        }
        self.refuse(span, format_args!("{left}=={right}"), right, || advice::exchange(left, right));
    }

    fn prepare(&mut self, operand: &'a Operand<'t>) {
        if let Operand::Nested(assignment) = operand {
            self.assign(assignment);
        }
    }

    fn emit(&mut self, code: Code<'a, 't>) {
        for (op, immediate) in code {
            match immediate {
                Immediate::None => _ = self.areas.emit(op),
                Immediate::Constant(constant) if op.immediate() == forge80_isa::Immediate::Byte => {
                    let byte = self.byte(constant);
                    self.areas.emit_with_byte(op, byte);
                }
                Immediate::Constant(constant) => {
                    let word = self.word(constant);
                    self.areas.emit_with_word(op, word);
                }
                Immediate::Variable(reference) => {
                    let address = self.address_of(reference);
                    self.areas.emit_with_word(op, address);
                }
            }
        }
    }

    /// Reports the variable if it is not.
    fn is_declared(&mut self, variable: &Variable<'t>) -> bool {
        let Variable::Named(reference) = variable else { return true };
        self.look_up(reference.name).is_some()
    }

    /// An undeclared operand is reported instead, since it may be a misspelt register.
    fn refuse(
        &mut self,
        span: Span,
        operation: std::fmt::Arguments,
        operand: &Operand<'t>,
        help: impl FnOnce() -> String,
    ) {
        let is_misspelt = matches!(operand, Operand::Variable(named) if !self.is_declared(named));
        if !is_misspelt && !self.diagnostics.is_full() {
            self.error(span, format!("not a machine operation: `{operation}`"), help());
        }
    }
}
