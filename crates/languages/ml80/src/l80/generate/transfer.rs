//! GOTO, CALL and RETURN, with or without a flag.

use forge80_isa::{Op, Pair};
use forge80_source::{Diagnostic, Span};

use super::Generator;
use super::names::Meaning;
use crate::l80::areas::Word;
use crate::l80::syntax::{Constant, Name, Reference, Test, Transfer, Value};
use crate::link::symbols::Export;
use crate::link::wrong_argument_count;

impl<'a, 't> Generator<'a, 't> {
    pub(super) fn transfer(
        &mut self,
        test: Option<&'a Test<'t>>,
        transfer: &'a Transfer<'t>,
        span: Span,
    ) {
        if let Some(test) = test {
            self.statements(&test.statements);
            self.areas.begin_statement(span);
        }
        let flag = test.map(|test| test.flag);
        let (jump, call) = (flag.map_or(Op::Jmp, Op::JumpIf), flag.map_or(Op::Call, Op::CallIf));
        match transfer {
            Transfer::Return => _ = self.areas.emit(flag.map_or(Op::Ret, Op::ReturnIf)),
            Transfer::GotoAddress(address) => {
                self.areas.emit_with_word(jump, Word::number(*address));
            }
            Transfer::Goto(reference) => {
                let target = self.goto_target(reference);
                self.areas.emit_with_word(jump, target);
            }
            &Transfer::CallAddress(address @ 0..=56) if address % 8 == 0 && flag.is_none() => {
                self.areas.emit(Op::Rst(address as u8 / 8));
            }
            Transfer::CallAddress(address) => {
                self.areas.emit_with_word(call, Word::number(*address));
            }
            Transfer::Call { name, arguments, span } => {
                let target = self.prepare_call(*name, arguments, *span).unwrap_or(Word::number(0));
                self.areas.emit_with_word(call, target);
            }
        }
    }

    fn goto_target(&mut self, reference: &Reference<'t>) -> Word {
        match self.look_up(reference.name) {
            Some((Meaning::Storage(_) | Meaning::Common, declared)) => {
                self.not_code(reference.name, declared);
            }
            Some(_) => return self.address_of(reference),
            None => {}
        }
        Word::number(0)
    }

    fn not_code(&mut self, name: Name, declared: Span) {
        let help = format!(
            "to run it as code, write `HL=.{name}; GOTO M(HL)`; \
             to go where it points, `HL={name}; GOTO M(HL)`"
        );
        let error = Diagnostic::error(name.span, format!("`{name}` is not a label or a procedure"));
        self.diagnostics.push(error.with_note(declared, "it is declared here").with_help(help));
    }

    /// Stores the arguments, and gives the address to call.
    fn prepare_call(
        &mut self,
        name: Name<'t>,
        arguments: &'a [Constant<'t>],
        span: Span,
    ) -> Option<Word> {
        let (meaning, declared) = self.look_up(name)?;
        let as_declared = Name { span: declared, ..name };
        match meaning {
            Meaning::Procedure(procedure) => {
                if arguments.len() != procedure.parameters {
                    self.wrong_count(span, as_declared, procedure.parameters, arguments.len());
                }
                self.pass(arguments, |_| Word::Known(procedure.first_parameter));
                Some(Word::Known(procedure.entry))
            }
            Meaning::External => {
                self.pass(arguments, |this| this.import(as_declared, Export::Arguments, span));
                Some(self.import(as_declared, Export::Call(arguments.len()), span))
            }
            Meaning::Label(_) | Meaning::Ahead(_) => self.call_label(name, arguments, span),
            Meaning::Storage(_) | Meaning::Common => {
                self.not_code(name, declared);
                None
            }
        }
    }

    /// A label has no parameters, so one number after it is an offset, as in `CALL LOOP(5)`.
    fn call_label(&mut self, name: Name<'t>, arguments: &[Constant], span: Span) -> Option<Word> {
        let offset = match arguments {
            [] => 0,
            &[Constant { value: Value::Number(offset), .. }] => offset,
            _ => {
                let help = "pass them in registers, or define a procedure before this call";
                self.error(span, format!("`{name}` is a label and takes no arguments"), help);
                return None;
            }
        };
        let binding = self.names.get(name.text)?;
        if let Meaning::Ahead(_) = binding.meaning {
            binding.early_calls.push((span, arguments.len()));
        }
        Some(self.address_of(&Reference { name, offset }))
    }

    /// Stores each argument in its parameter, through HL but without changing it. `parameters` is
    /// asked only after the first argument is loaded, since modules are linked in order of use.
    fn pass(&mut self, arguments: &'a [Constant<'t>], parameters: impl Fn(&mut Self) -> Word) {
        if arguments.is_empty() {
            return;
        }
        self.areas.emit(Op::Push(Pair::Hl));
        for (index, argument) in arguments.iter().enumerate() {
            let value = self.word(argument);
            self.areas.emit_with_word(Op::Lxi(Pair::Hl), value);
            let parameter = parameters(self).plus((2 * index) as u16);
            self.areas.emit_with_word(Op::Shld, parameter);
        }
        self.areas.emit(Op::Pop(Pair::Hl));
    }

    pub(super) fn wrong_count(&mut self, call: Span, called: Name, wanted: usize, given: usize) {
        if !self.program.excused.contains(called.text) {
            let error = wrong_argument_count(Some(call), &called.to_string(), wanted, given);
            self.diagnostics.push(error.with_note(called.span, "it is defined here"));
        }
    }
}
