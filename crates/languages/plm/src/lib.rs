//! The PL/M front end: the 1975 language and PL/M-80, from text to IR.
//!
//! `lex` turns text into tokens, expanding LITERALLY macros and obeying `$` controls. `parse`
//! builds the tree of `syntax`. `check` resolves names and types, and joins the modules into the
//! one program of `checked`. `lower` turns that into IR.

mod check;
mod checked;
mod lex;
mod limits;
mod lower;
mod parse;
mod report;
mod syntax;

use std::collections::BTreeSet;

use forge80_ir::{Program, Settings};
use forge80_source::{Diagnostics, FileId, Sources};

use crate::report::Report;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    /// The language of the 8008 and 8080 PL/M Programming Manual.
    Plm1975,
    Plm80,
}

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub settings: Settings,
    /// By default a text that is wholly one labelled DO block is PL/M-80, and any other is 1975.
    pub dialect: Option<Dialect>,
    /// The first values of the switches that `$IF` tests.
    pub switches: Vec<(String, u16)>,
    /// The public names that other modules refer to, or `None` if that may be any of them.
    pub exports: Option<BTreeSet<String>>,
}

impl Options {
    fn is_exported(&self, name: &str) -> bool {
        self.exports.as_ref().is_none_or(|names| names.contains(name))
    }
}

/// Compiles `files` as one program. `None` means that errors were pushed.
///
/// A text nested to the limits needs some 32 MB of stack.
pub fn compile(
    sources: &mut Sources,
    files: &[FileId],
    options: &Options,
    diagnostics: &mut Diagnostics,
) -> Option<Program> {
    let mut report = Report::default();
    let modules = parse::modules(sources, files, options, &mut report);
    let checked = modules.map(|modules| check::program(&modules, options, &mut report));
    let checked = checked.filter(|_| !report.has_errors());
    let program = checked.map(|checked| lower::program(&checked, options, &mut report));
    let program = program.filter(|_| !report.has_errors());
    report.deliver(diagnostics);
    program
}
