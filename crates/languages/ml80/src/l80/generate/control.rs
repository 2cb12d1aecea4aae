//! Groups, procedures, conditions and loops, with the jumps of the 1975 compiler.

use forge80_isa::{Op, Pair, Reg};
use forge80_object::debug::{self, Content, Shape};

use super::names::{self, Meaning};
use super::{Generator, Opening};
use crate::l80::areas::{Area, Mark};
use crate::l80::syntax::{
    Arm, Body, Condition, Group, Head, Junction, Loop, Procedure, Register, Statement,
};
use crate::scan::counted;

/// With the selector in HL and the table's address loaded between the two parts, jumps to the case
/// and leaves DE as it was.
const DISPATCH: (&[Op], &[Op]) = (
    &[Op::Push(Pair::De), Op::Xchg],
    &[
        Op::Dad(Pair::De),
        Op::Dad(Pair::De),
        Op::Mov(Reg::E, Reg::M),
        Op::Inx(Pair::Hl),
        Op::Mov(Reg::D, Reg::M),
        Op::Xchg,
        Op::Pop(Pair::De),
        Op::Pchl,
    ],
);

impl<'a, 't> Generator<'a, 't> {
    pub(super) fn group(&mut self, group: &'a Group<'t>) {
        let Group { head, head_span, body } = group;
        let work = self.areas.end(Area::Work);
        self.areas.begin_statement(*head_span);
        self.in_block(head_span.to(body.end), |this| match head {
            Head::Plain => this.body(body),
            Head::Case(selector) => this.case(*selector, group),
            Head::Loop(head) => this.repetition(head, body),
        });
        self.areas.release_work(work);
    }

    fn body(&mut self, body: &'a Body<'t>) {
        self.statements(&body.statements);
        self.ending(body);
    }

    fn ending(&mut self, body: &Body<'t>) {
        self.labels(&body.end_labels);
        self.areas.begin_statement(body.end);
    }

    fn repetition(&mut self, Loop { start, step, condition }: &'a Loop<'t>, body: &'a Body<'t>) {
        self.statements(start.as_slice());
        let [again, test, done] = [(); 3].map(|()| self.areas.mark());
        if let Some(step) = step {
            self.areas.emit_with_word(Op::Jmp, test);
            self.areas.place(again);
            self.statement(step);
            self.areas.place(test);
        }
        self.condition(condition, done);
        self.body(body);
        self.areas.emit_with_word(Op::Jmp, again);
        self.areas.place(done);
    }

    fn case(&mut self, selector: Register, group: &'a Group<'t>) {
        if selector != Register::HL {
            let help = match selector {
                Register::Byte(_) => format!("write `L={selector}; H=0; DO CASE HL`"),
                _ => "move the selector to HL and write `DO CASE HL`".into(),
            };
            self.error(group.head_span, "the selector of DO CASE must be in HL", help);
        }
        self.debug.case_checks.push(debug::CaseCheck {
            address: Area::Code.at(self.areas.end(Area::Code)),
            selector: Some(Pair::Hl),
            cases: group.body.statements.len() as u16,
            span: self.text.as_listed(group.head_span),
        });
        let [table, done] = [(); 2].map(|()| self.areas.mark());
        DISPATCH.0.iter().for_each(|&op| _ = self.areas.emit(op));
        self.areas.emit_with_word(Op::Lxi(Pair::Hl), table);
        DISPATCH.1.iter().for_each(|&op| _ = self.areas.emit(op));
        let mut cases = Vec::new();
        for statement in &group.body.statements {
            cases.push(self.areas.mark());
            self.statement(statement);
            self.areas.emit_with_word(Op::Jmp, done);
        }
        self.ending(&group.body);
        self.areas.place(table);
        for case in cases {
            let offset = self.areas.reserve_code(2, Content::Data);
            self.areas.write_word(Area::Code, offset, case.into());
        }
        self.areas.place(done);
    }

    pub(super) fn procedure(&mut self, procedure: &'a Procedure<'t>) {
        let Procedure { name, parameters, head_span, body } = procedure;
        let first_parameter = self.areas.end(Area::Work);
        if self.areas.end(Area::Code) == 0 {
            self.opening = Some(Opening {
                span: self.text.as_listed(name.span),
                parameters: parameters.len(),
                parameters_come_first: first_parameter == 0,
            });
        }
        let past = self.areas.mark();
        self.areas.begin_statement(*head_span);
        self.areas.emit_with_word(Op::Jmp, past);
        let entry = Area::Code.at(self.areas.end(Area::Code));
        self.bind_procedure(
            procedure,
            names::Procedure {
                entry,
                first_parameter: Area::Work.at(first_parameter),
                parameters: parameters.len(),
            },
        );
        let span = head_span.to(body.end);
        self.in_block(span, |this| {
            for &parameter in parameters {
                let offset = this.areas.reserve(Area::Work, 2, 0);
                this.variable(parameter, Area::Work.at(offset), Shape::Word);
            }
            this.body(body);
            this.areas.emit(Op::Ret);
        });
        self.areas.place(past);
        self.debug.procedures.push(debug::Procedure {
            name: name.text.into(),
            start: entry,
            size: self.areas.end(Area::Code) - entry.offset,
            body: entry,
            span: Some(self.text.as_listed(span)),
        });
    }

    /// Calls made through a LABEL declaration could not know where arguments go.
    fn bind_procedure(&mut self, procedure: &Procedure<'t>, meaning: names::Procedure) {
        let name = procedure.name;
        for (call, given) in self.bind(name, Meaning::Procedure(meaning)) {
            if meaning.parameters > 0 {
                let parameters = counted(meaning.parameters, "parameter");
                let message = format!("`{name}` has {parameters} but is not defined yet");
                self.error(call, message, format!("define `{name}` before this call"));
            } else if given > 0 {
                self.wrong_count(call, name, 0, given);
            }
        }
    }

    pub(super) fn if_statement(
        &mut self,
        arms: &'a [Arm<'t>],
        otherwise: Option<&'a Statement<'t>>,
    ) {
        let done = self.areas.mark();
        for (index, arm) in arms.iter().enumerate() {
            let next = self.areas.mark();
            self.labels(&arm.labels);
            self.condition(&arm.condition, next);
            self.statement(&arm.then);
            if index + 1 < arms.len() || otherwise.is_some() {
                self.areas.emit_with_word(Op::Jmp, done);
            }
            self.areas.place(next);
        }
        if let Some(otherwise) = otherwise {
            self.statement(otherwise);
        }
        self.areas.place(done);
    }

    pub(super) fn repeat(&mut self, statements: &'a [Statement<'t>], until: &'a Condition<'t>) {
        let again = self.areas.mark();
        self.statements(statements);
        self.condition(until, again);
    }

    /// Falls through if the condition holds, and jumps to `otherwise` if not.
    fn condition(&mut self, condition: &'a Condition<'t>, otherwise: Mark) {
        let holds = self.areas.mark();
        for (index, test) in condition.tests.iter().enumerate() {
            self.statements(&test.statements);
            self.areas.begin_statement(test.span);
            if condition.junction == Junction::Any && index + 1 < condition.tests.len() {
                self.areas.emit_with_word(Op::JumpIf(test.flag), holds);
            } else {
                self.areas.emit_with_word(Op::JumpIf(test.flag.negated()), otherwise);
            }
        }
        self.areas.place(holds);
    }
}
