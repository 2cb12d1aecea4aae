//! L80, the compiler: tokens, a syntax tree, then one pass that checks names and emits code.

mod advice;
mod areas;
mod generate;
mod lexer;
mod parser;
mod scopes;
mod select;
mod syntax;

use forge80_source::{Diagnostic, Diagnostics};

use crate::text::Text;

pub(crate) use areas::Area;
pub(crate) use generate::{Compiled, Opening};

pub(crate) fn compile(text: &Text, diagnostics: &mut Diagnostics) -> Option<Compiled> {
    // Their places are in the expanded text until the end.
    let mut found = Diagnostics::new();
    let compiled = lexer::tokens(text, &mut found)
        .and_then(|tokens| parser::program(text, &tokens, &mut found))
        .map(|program| generate::module(text, &program, &mut found));
    let mut in_order: Vec<&Diagnostic> = found.iter().collect();
    in_order.sort_by_key(|diagnostic| diagnostic.span);
    in_order.into_iter().for_each(|diagnostic| diagnostics.push(text.locate(diagnostic.clone())));
    compiled.filter(|_| !found.has_errors())
}
