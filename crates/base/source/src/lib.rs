//! Source text, places in it, and what the tools have to say about them.
//!
//! Every file is decoded here, once, so a front end sees plain bytes with `\n` line ends.
//! Nothing in this crate touches the host: files arrive through [`FileSystem`].

mod decode;
mod diagnostic;
mod files;
mod span;
mod suggest;

pub use diagnostic::{Diagnostic, Diagnostics, Note, Severity};
pub use files::{FileSystem, LoadError, MemoryFiles, Position, SourceFile, Sources};
pub use span::{FileId, Span};
pub use suggest::closest;
