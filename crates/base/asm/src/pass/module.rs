//! Turns the last pass into a module.

use std::collections::HashSet;

use forge80_object::{Base, Module, Symbol, Visibility};
use forge80_source::{Diagnostic, Diagnostics};

use super::Pass;
use crate::macros::LOCAL_PREFIX;
use crate::symbols::Role;
use crate::value::Value;

impl Pass<'_> {
    pub(crate) fn finish(mut self, diagnostics: &mut Diagnostics) -> Option<Module> {
        if !self.is_abandoned {
            self.follows_comment = false;
            self.check_publics();
            self.report_doubtful_labels();
            self.report_circular_definition();
        }
        self.diagnostics.iter().for_each(|diagnostic| diagnostics.push(diagnostic.clone()));
        if self.diagnostics.has_errors() {
            return None;
        }
        let symbols = self.module_symbols();
        let publics = symbols.iter().filter(|symbol| symbol.visibility == Visibility::Public);
        for address in publics.map(|symbol| symbol.address).chain(self.entry) {
            self.outline.enter(address);
        }
        let stem = self.sources.file(self.file).path().file_stem().unwrap_or_default();
        Some(Module {
            commons: Vec::new(),
            stack_margin: 0,
            name: self.name.unwrap_or_else(|| stem.to_string_lossy().to_uppercase()),
            cpu: self.cpu,
            sections: self.segments.sections(),
            symbols,
            externals: self.externals,
            entry: self.entry,
            stack_size: self.stack_size,
            debug: self.outline.debug_info(),
        })
    }

    fn check_publics(&mut self) {
        for (name, span) in self.publics.clone() {
            let Some(definition) = self.symbols.definition(&name) else {
                let error = Diagnostic::error(span, format!("`{name}` is public, but not defined"));
                self.report(
                    error.with_help("define it here, or use `EXTRN` if another module does"),
                );
                continue;
            };
            match definition.value {
                Value::Unknown => drop(self.first_unknown.get_or_insert((name, span))),
                value
                    if value.address().is_some_and(|it| !matches!(it.base, Base::External(_))) => {}
                _ => self.report(
                    Diagnostic::error(span, format!("`{name}` cannot be public"))
                        .with_note(definition.span, "it is defined here")
                        .with_help("only a number or a whole address of this module can be"),
                ),
            }
        }
    }

    /// Labels and public names. Other constants would only confuse a map or a debugger.
    fn module_symbols(&self) -> Vec<Symbol> {
        let publics: HashSet<&str> = self.publics.iter().map(|(name, _)| name.as_str()).collect();
        let symbols = self.symbols.defined().filter_map(|(name, definition)| {
            let address = definition.value.address()?;
            let visibility = match definition.role {
                _ if publics.contains(name) => Visibility::Public,
                Role::Label if !name.starts_with(LOCAL_PREFIX) => Visibility::Local,
                Role::Constant if matches!(address.base, Base::Section(_)) => Visibility::Local,
                _ => return None,
            };
            Some(Symbol { name: name.into(), address, visibility, span: definition.span })
        });
        symbols.collect()
    }
}
