//! Resolves names, gives expressions their types and enforces the rules of each dialect.
//!
//! A block's names are all entered before its statements are checked. PL/M-80 sees them throughout
//! the block; the 1975 language sees each from its declaration on.

mod builtin;
mod call;
mod declaration;
mod expression;
mod label;
mod link;
mod names;
mod procedure;
mod recursion;
mod statement;
mod values;
mod variable;

use forge80_ir::Scope;
use forge80_isa::Cpu;
use forge80_source::{Diagnostic, Span};
use rustc_hash::FxHashMap;

use self::link::Shared;
use self::names::{Entity, Names};
use self::recursion::Call;
use crate::checked::{
    Body, ExternalId, Initialization, LabelId, ProcedureId, Program, StatementKind,
};
use crate::report::Report;
use crate::syntax::{Module, Order};
use crate::{Dialect, Options, limits};

pub(crate) fn program(modules: &[Module], options: &Options, report: &mut Report) -> Program {
    let Some(first) = modules.first() else { return Program::default() };
    let mut checker = Checker {
        options,
        report,
        program: Program { name: first.name.clone(), ..Program::default() },
        modules,
        module: first,
        names: Names::default(),
        procedure: None,
        scope: Scope(0),
        scopes: 0,
        block: None,
        entered: FxHashMap::default(),
        has_code: false,
        last_origin: None,
        storage: 0,
        initializations: Vec::new(),
        calls: Vec::new(),
        last_jumps: FxHashMap::default(),
        publics: Vec::new(),
        externals: Vec::new(),
    };
    checker.predeclare();
    for module in modules {
        checker.module(module);
    }
    checker.link();
    checker.check_calls();
    checker.check_jump_nesting();
    checker.place_values();
    checker.program
}

struct Checker<'a> {
    options: &'a Options,
    report: &'a mut Report,
    program: Program,
    modules: &'a [Module],
    module: &'a Module,
    names: Names,
    /// Absent at the module's level.
    procedure: Option<ProcedureId>,
    /// The variables of a module or procedure lie together, with those of its DO blocks.
    scope: Scope,
    scopes: u32,
    /// Where the names now being declared can be seen; absent if that is everywhere.
    block: Option<Span>,
    /// Each procedure and label definition, by the place of its name.
    entered: FxHashMap<Order, Entity>,
    /// Whether a procedure or an executable statement has been passed.
    has_code: bool,
    last_origin: Option<(u16, Span)>,
    /// The bytes declared so far.
    storage: u64,
    initializations: Vec<Initialization>,
    calls: Vec<Call>,
    /// For each label that a later statement of its body jumps to, the last such jump.
    last_jumps: FxHashMap<LabelId, Order>,
    publics: Vec<Shared>,
    externals: Vec<(Shared, ExternalId)>,
}

impl<'a> Checker<'a> {
    fn module(&mut self, module: &'a Module) {
        self.module = module;
        self.scope = self.new_scope();
        let mut statements = Vec::new();
        self.block(&module.body, &mut statements);
        let first = statements.iter().find(|found| !matches!(found.kind, StatementKind::Resume));
        let is_alone = self.modules.len() == 1 && module.dialect == Dialect::Plm1975;
        let Some(start) = first.map(|first| first.span).or(is_alone.then_some(module.body.span))
        else {
            return;
        };
        if let Some(main) = &self.program.main {
            let error = Diagnostic::error(start, "this makes a second main program")
                .with_note(main.statements.first().map(|first| first.span), "the first one is here")
                .with_help("only one module may have statements outside its procedures");
            self.report.push(error);
            return;
        }
        self.program.name.clone_from(&module.name);
        self.program.main = Some(Body {
            dialect: module.dialect,
            parameters: Vec::new(),
            statements,
            span: module.body.span,
            end: module.body.end.span,
        });
    }

    fn new_scope(&mut self) -> Scope {
        self.scopes += 1;
        Scope(self.scopes - 1)
    }

    /// Whether so much is wrong that the rest of the text is passed over.
    fn is_overwhelmed(&self) -> bool {
        self.report.is_full() || self.storage > limits::STORAGE
    }

    fn is_plm80(&self) -> bool {
        self.module.dialect == Dialect::Plm80
    }

    fn is_8008(&self) -> bool {
        self.options.settings.cpu == Cpu::I8008
    }

    fn only_plm80(&mut self, span: Span, feature: &str) {
        self.report.only_plm80(self.module.dialect, span, feature);
    }

    fn only_1975(&mut self, span: Span, feature: &str, instead: &str) {
        self.report.only_1975(self.module.dialect, span, feature, instead);
    }

    fn only_8080(&mut self, span: Span, feature: &str, reason: &str) {
        if self.is_8008() {
            let message = format!("{feature} is not available on the 8008");
            self.report.error(span, message, format!("{reason}; remove this, or use --cpu 8080"));
        }
    }

    fn only_at_module_level(&mut self, span: Span, feature: &str) {
        if !self.names.is_at_module_level() {
            let message = format!("{feature} is allowed only at the outer level of a module");
            self.report.error(span, message, "move the declaration there");
        }
    }
}

/// Unlike `collect`, this goes on after a failure, so that every error is reported.
fn all<T, E>(results: impl IntoIterator<Item = Result<T, E>>) -> Result<Vec<T>, E> {
    let results: Vec<_> = results.into_iter().collect();
    results.into_iter().collect()
}
