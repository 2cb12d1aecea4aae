//! M80, the macro processor.

mod definitions;
mod expander;
mod lexer;
mod parser;
mod syntax;

pub(crate) use expander::expand;
pub(crate) use lexer::called_name;
