//! What each name stands for in the blocks that are open.

use std::rc::Rc;

use forge80_source::{Diagnostic, Span};
use rustc_hash::FxHashMap;

use super::Checker;
use super::builtin::{Builtin, ONLY_IN_PLM80};
use crate::checked::{ExternalId, LabelId, ProcedureId, VariableId};
use crate::report::{Failed, Outcome, suggest};
use crate::syntax::{Name, Order};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Entity {
    Variable(VariableId),
    Procedure(ProcedureId),
    Label(LabelId),
    ExternalLabel(ExternalId),
    Builtin(Builtin),
    Macro,
    /// Its declaration is at fault, so its uses are no further errors.
    Invalid,
}

#[derive(Clone, Copy)]
pub(super) struct Binding {
    pub entity: Entity,
    /// Absent for a pre-declared name.
    pub span: Option<Span>,
    /// Where its scope begins in the 1975 language.
    pub from: Order,
    pub depth: usize,
}

#[derive(Default)]
pub(super) struct Names {
    /// Innermost last.
    bindings: FxHashMap<Rc<str>, Vec<Binding>>,
    /// The names of each open block. The pre-declared ones belong to none.
    blocks: Vec<Vec<Rc<str>>>,
}

impl Names {
    pub(super) fn enter(&mut self) {
        self.blocks.push(Vec::new());
    }

    pub(super) fn leave(&mut self) {
        for name in self.blocks.pop().unwrap_or_default() {
            self.bindings.get_mut(&name).and_then(Vec::pop);
        }
    }

    pub(super) fn is_at_module_level(&self) -> bool {
        self.blocks.len() == 1
    }

    pub(super) fn bind(&mut self, name: &Name, entity: Entity) {
        let depth = self.blocks.len();
        let span = self.blocks.last_mut().map(|block| {
            block.push(name.text.clone());
            name.span
        });
        let binding = Binding { entity, span, from: name.order, depth };
        self.bindings.entry(name.text.clone()).or_default().push(binding);
    }

    /// Innermost first.
    pub(super) fn of(&self, name: &Name) -> impl Iterator<Item = &Binding> + use<'_> {
        self.bindings.get(&name.text).into_iter().flatten().rev()
    }

    pub(super) fn in_this_block(&mut self, name: &Name) -> Option<&mut Binding> {
        let innermost = self.bindings.get_mut(&name.text)?.last_mut();
        innermost.filter(|binding| binding.depth == self.blocks.len())
    }
}

impl Entity {
    pub(super) fn description(self) -> &'static str {
        match self {
            Entity::Variable(_) => "a variable",
            Entity::Procedure(_) => "a procedure",
            Entity::Label(_) | Entity::ExternalLabel(_) => "a label",
            Entity::Builtin(_) => "built in",
            Entity::Macro => "a macro",
            Entity::Invalid => "at fault",
        }
    }
}

impl Checker<'_> {
    pub(super) fn declare(&mut self, name: &Name, entity: Entity) {
        match self.names.in_this_block(name).map(|earlier| earlier.span) {
            None => self.names.bind(name, entity),
            Some(earlier) => {
                let message = format!("{name} is declared twice in this block");
                let error = Diagnostic::error(name.span, message).with_help("rename one of them");
                self.report.push(error.with_note(earlier, "it is first declared here"));
            }
        }
    }

    /// The declaration that is in scope where `name` stands.
    pub(super) fn visible(&self, name: &Name) -> Option<Binding> {
        let is_visible = |binding: &&Binding| match binding.entity {
            Entity::Builtin(_) => self.is_plm80() || !ONLY_IN_PLM80.contains(&&*name.text),
            _ => self.is_plm80() || binding.from <= name.order,
        };
        self.names.of(name).find(is_visible).copied()
    }

    pub(super) fn resolve(&mut self, name: &Name) -> Outcome<Entity> {
        if self.is_overwhelmed() {
            return Err(Failed);
        }
        let innermost = self.names.of(name).next().copied();
        let entity = match (self.visible(name), innermost) {
            (Some(binding), _) => binding.entity,
            (None, None) => return Err(self.undeclared(name)),
            (None, Some(later)) => match later.entity {
                // A forward call is reported with the cycle that it may close.
                Entity::Procedure(_) | Entity::Label(_) => later.entity,
                Entity::Builtin(_) => return Err(self.report.needs_plm80(name.span, &name.text)),
                _ => return Err(self.too_early(name, later.span)),
            },
        };
        match entity {
            Entity::Invalid => Err(Failed),
            Entity::Macro => Err(self.too_early(name, self.visible(name).and_then(|it| it.span))),
            _ => Ok(entity),
        }
    }

    pub(super) fn too_early(&mut self, name: &Name, declared: Option<Span>) -> Failed {
        let error = Diagnostic::error(name.span, format!("{name} is used before its declaration"))
            .with_note(declared, "it is declared here")
            .with_help("move the declaration above its first use");
        self.report.push(error)
    }

    pub(super) fn undeclared(&mut self, name: &Name) -> Failed {
        if self.module.lost_names.contains(&name.text) || self.is_overwhelmed() {
            return Failed;
        }
        let in_scope = self.names.bindings.iter().filter(|(_, bindings)| !bindings.is_empty());
        let help = suggest(&name.text, in_scope.map(|(name, _)| &**name), "declare it");
        let mut error = Diagnostic::error(name.span, format!("{name} is not declared"));
        let variables = self.program.variables.values().map(|variable| &variable.name);
        let procedures = self.program.procedures.values().map(|procedure| &procedure.name);
        let labels = self.program.labels.values().map(|label| &label.name);
        let mut hidden = variables.chain(procedures).chain(labels);
        if let Some(other) = hidden.rfind(|other| other.text == name.text) {
            error = error.with_note(other.span, format!("this {name} ends with its block"));
        }
        // The block's later uses of the name would only repeat this.
        self.names.bind(&Name { order: Order::default(), ..name.clone() }, Entity::Invalid);
        self.report.push(error.with_help(help))
    }

    /// Reports that `name` stands for something that cannot be `used` so.
    pub(super) fn misused(
        &mut self,
        name: &Name,
        entity: Entity,
        used: &str,
        help: &str,
    ) -> Failed {
        let message = format!("{name} is {}, and cannot be {used}", entity.description());
        let mut error = Diagnostic::error(name.span, message).with_help(help);
        if let Some(declared) = self.visible(name).and_then(|binding| binding.span) {
            error = error.with_note(declared, "it is declared here");
        }
        self.report.push(error)
    }
}
