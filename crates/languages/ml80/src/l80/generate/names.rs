//! Declaring names, finding them, and the addresses that they stand for.

use forge80_object::debug::Content;
use forge80_object::{Address, Base, External, ExternalId, Symbol, Visibility};
use forge80_source::{Diagnostic, Span, closest};

use super::Generator;
use crate::l80::areas::{Area, Mark, Word};
use crate::l80::lexer::case_advice;
use crate::l80::syntax::{Label, Name, Reference};
use crate::limits::spelling_candidates;
use crate::link::symbols::{self, Export};

#[derive(Clone, Copy)]
pub(super) enum Meaning {
    /// A BYTE or DATA name, or a parameter.
    Storage(Address),
    Label(Address),
    /// Declared as a LABEL, and not reached yet.
    Ahead(Mark),
    Procedure(Procedure),
    External,
    Common,
}

#[derive(Clone, Copy)]
pub(super) struct Procedure {
    pub(super) entry: Address,
    pub(super) first_parameter: Address,
    pub(super) parameters: usize,
}

pub(super) struct Binding {
    pub(super) meaning: Meaning,
    pub(super) declared: Span,
    /// The first use, while it is [`Meaning::Ahead`].
    first_use: Option<Span>,
    /// The calls while it is [`Meaning::Ahead`], with the number of constants that each lists.
    pub(super) early_calls: Vec<(Span, usize)>,
}

impl<'t> Generator<'_, 't> {
    /// Gives a name its meaning in this block. If that settles a LABEL declaration, gives the
    /// calls that were made through it.
    pub(super) fn bind(&mut self, name: Name<'t>, meaning: Meaning) -> Vec<(Span, usize)> {
        let binding =
            Binding { meaning, declared: name.span, first_use: None, early_calls: Vec::new() };
        if let Meaning::Storage(address)
        | Meaning::Label(address)
        | Meaning::Procedure(Procedure { entry: address, .. }) = meaning
        {
            let span = Some(self.text.as_listed(name.span));
            let name = symbols::plain(name.text);
            self.symbols.push(Symbol { name, address, visibility: Visibility::Local, span });
        }
        let Some(earlier) = self.names.get_in_this_block(name.text) else {
            self.names.insert(name.text, binding);
            return Vec::new();
        };
        if let (Meaning::Ahead(mark), Meaning::Label(_) | Meaning::Procedure(_)) =
            (earlier.meaning, meaning)
        {
            self.areas.place(mark);
            return std::mem::replace(earlier, binding).early_calls;
        }
        let error = Diagnostic::error(name.span, format!("`{name}` is declared twice in a block"))
            .with_note(earlier.declared, "it is first declared here")
            .with_help("rename one of them");
        self.diagnostics.push(error);
        Vec::new()
    }

    /// Ends the names of the innermost block.
    pub(super) fn end_names(&mut self) {
        for (text, binding) in self.names.close() {
            self.ended.insert(text, binding.declared);
            let name = Name { text, span: binding.declared };
            if let Some(used) = binding.first_use
                && !self.diagnostics.is_full()
                && !self.program.excused.contains(text)
            {
                let message = format!("the label `{name}` is used but never defined");
                let mut error = Diagnostic::error(used, message)
                    .with_note(name.span, "it is declared here")
                    .with_help(format!("write `{name}:` in the block of that declaration"));
                if let Some(&elsewhere) = self.program.labels.get(text) {
                    error = error.with_note(elsewhere, "this one is in another block");
                }
                self.diagnostics.push(error);
            }
        }
    }

    pub(super) fn labels(&mut self, labels: &[Label<'t>]) {
        for label in labels {
            let here = self.areas.end(Area::Code);
            match *label {
                Label::Named(name) => _ = self.bind(name, Meaning::Label(Area::Code.at(here))),
                Label::Offset(offset, span) if offset >= here => {
                    self.areas.begin_statement(span);
                    self.areas.reserve_code((offset - here).into(), Content::Data);
                }
                Label::Offset(offset, span) => self.error(
                    span,
                    format!("the code is already past offset {offset}"),
                    format!("a numeric label counts from the module's start; the next is {here}"),
                ),
            }
        }
    }

    /// What `name` means here, and where it was declared.
    pub(super) fn look_up(&mut self, name: Name<'t>) -> Option<(Meaning, Span)> {
        let Some(binding) = self.names.get(name.text) else {
            if !self.program.excused.contains(name.text) && !self.diagnostics.is_full() {
                self.diagnostics.push(self.undeclared(name));
            }
            return None;
        };
        if let Meaning::Ahead(_) = binding.meaning {
            binding.first_use.get_or_insert(name.span);
        }
        Some((binding.meaning, binding.declared))
    }

    fn undeclared(&self, name: Name) -> Diagnostic {
        let error = Diagnostic::error(name.span, format!("`{name}` is not declared"));
        let later = self.program.labels.get(name.text).filter(|&&label| label > name.span);
        let names = self.names.keys().take(spelling_candidates(self.diagnostics));
        if let Some(&later) = later {
            let help = format!("write `DECLARE {name} LABEL;` first, in the block that defines it");
            error.with_note(later, "it is defined later, here").with_help(help)
        } else if let Some(&ended) = self.ended.get(name.text) {
            let error = error.with_note(ended, "the block of this declaration has ended");
            error.with_help("declare it in a block that holds both places")
        } else if let Some(advice) = case_advice(name.text) {
            error.with_help(advice)
        } else if let Some(near) = closest(name.text, names) {
            error.with_help(format!("did you mean `{near}`?"))
        } else {
            error.with_help("declare it before its first use")
        }
    }

    pub(super) fn address_of(&mut self, reference: &Reference<'t>) -> Word {
        let Some((meaning, declared)) = self.look_up(reference.name) else {
            return Word::number(0);
        };
        let module = Name { text: reference.name.text, span: declared };
        let start = match meaning {
            Meaning::Storage(address) | Meaning::Label(address) => Word::Known(address),
            Meaning::Procedure(procedure) => Word::Known(procedure.entry),
            Meaning::Ahead(mark) => mark.into(),
            Meaning::External => self.import(module, Export::Code, declared),
            Meaning::Common => self.import(module, Export::Data, declared),
        };
        start.plus(reference.offset)
    }

    /// An address in another module. The first use of a module fixes its place in the link order.
    pub(super) fn import(&mut self, module: Name, export: Export, span: Span) -> Word {
        // First, so that an error about the module as a whole points at its declaration.
        self.external(Export::Code.symbol(module.text), module.span);
        let id = self.external(export.symbol(module.text), span);
        Word::Known(Address { base: Base::External(id), offset: 0 })
    }

    fn external(&mut self, name: String, span: Span) -> ExternalId {
        *self.external_ids.entry(name).or_insert_with_key(|name| {
            self.externals.push(External { name: name.clone(), span: Some(span) });
            ExternalId(self.externals.len() as u32 - 1)
        })
    }
}
