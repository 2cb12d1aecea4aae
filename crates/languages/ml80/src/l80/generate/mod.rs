//! One pass over the tree that resolves names and emits code, each in the order of the text.

mod assignment;
mod control;
mod names;
mod storage;
mod transfer;

use std::collections::HashMap;

use forge80_object::debug::DebugInfo;
use forge80_object::{Address, External, ExternalId, Module, Symbol};
use forge80_source::{Diagnostic, Diagnostics, Span};

use super::areas::{Area, Areas};
use super::scopes::Scopes;
use super::syntax::{Action, Program, Statement};
use crate::text::Text;
use names::Binding;

/// A module without its name and public symbols. The spans of its externals are still in the
/// expanded text, and all others in the source.
pub(crate) struct Compiled {
    pub(crate) module: Module,
    pub(crate) opening: Option<Opening>,
}

/// The procedure that a module's code begins with, which is the one that other modules call.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Opening {
    /// Its name, in the source.
    pub(crate) span: Span,
    pub(crate) parameters: usize,
    /// Whether its parameters are first in the work area, where callers store the arguments.
    pub(crate) parameters_come_first: bool,
}

pub(super) fn module(text: &Text, program: &Program, diagnostics: &mut Diagnostics) -> Compiled {
    let mut generator = Generator {
        text,
        program,
        areas: Areas::default(),
        names: Scopes::new(),
        strings: Scopes::new(),
        ended: HashMap::new(),
        block: None,
        externals: Vec::new(),
        external_ids: HashMap::new(),
        symbols: Vec::new(),
        debug: DebugInfo::default(),
        opening: None,
        diagnostics,
    };
    generator.statements(&program.statements);
    generator.end_names();
    generator.finish()
}

struct Generator<'a, 't> {
    text: &'a Text,
    program: &'a Program<'t>,
    areas: Areas,
    names: Scopes<&'t str, Binding>,
    /// The strings in memory, which `.'text'` shares.
    strings: Scopes<&'a [u8], Address>,
    /// The declarations of names whose block has ended.
    ended: HashMap<&'t str, Span>,
    /// The innermost block, if any.
    block: Option<Span>,
    externals: Vec<External>,
    external_ids: HashMap<String, ExternalId>,
    symbols: Vec<Symbol>,
    debug: DebugInfo<Address>,
    opening: Option<Opening>,
    diagnostics: &'a mut Diagnostics,
}

impl<'a, 't> Generator<'a, 't> {
    fn error(&mut self, span: Span, message: impl Into<String>, help: impl Into<String>) {
        self.diagnostics.push(Diagnostic::error(span, message).with_help(help));
    }

    fn statements(&mut self, statements: &'a [Statement<'t>]) {
        statements.iter().for_each(|statement| self.statement(statement));
    }

    fn statement(&mut self, statement: &'a Statement<'t>) {
        if self.diagnostics.is_full() {
            return;
        }
        let span = statement.span;
        self.labels(&statement.labels);
        self.areas.begin_statement(span);
        match &statement.action {
            Action::Declare(declarations) => declarations.iter().for_each(|one| self.declare(one)),
            Action::Group(group) => self.group(group),
            Action::Procedure(procedure) => self.procedure(procedure),
            Action::If(arms, otherwise) => self.if_statement(arms, otherwise.as_deref()),
            Action::Repeat(statements, condition) => self.repeat(statements, condition),
            Action::Transfer(test, transfer) => self.transfer(test.as_ref(), transfer, span),
            Action::Instruction(op) => _ = self.areas.emit(*op),
            Action::Compare(left, right) => self.compare(*left, right, span),
            Action::Exchange(left, right) => self.exchange(*left, right, span),
            Action::Store(store) => self.store(&store.0, &store.1, span),
            Action::Assign(assignment) => self.assign(assignment),
        }
    }

    fn in_block(&mut self, span: Span, generate: impl FnOnce(&mut Self)) {
        let outer = self.block.replace(span);
        self.names.open();
        self.strings.open();
        generate(self);
        self.end_names();
        self.strings.close();
        self.block = outer;
    }

    fn finish(mut self) -> Compiled {
        if let Some((area, span)) = self.areas.overflow {
            let area = match area {
                Area::Code => "code",
                Area::Data => "initialised data",
                Area::Work => "work area",
            };
            let message = format!("the module's {area} does not fit in 64 KB from here on");
            self.error(span, message, "make it smaller");
        }
        let (sections, mut lines) = self.areas.finish();
        lines.iter_mut().for_each(|line| line.span = self.text.as_listed(line.span));
        let module = Module {
            sections,
            symbols: self.symbols,
            externals: self.externals,
            debug: DebugInfo { lines, ..self.debug },
            ..Module::default()
        };
        Compiled { module, opening: self.opening }
    }
}
