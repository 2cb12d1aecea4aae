//! ML80: the macro processor M80, the machine-oriented language L80, and their modules.
//!
//! [`expand`] runs M80 on any text. [`compile`] turns one file into a module, with the very code
//! that the 1975 compiler emits, and [`gather`] adds the modules that it names.
//!
//! ```
//! use forge80_ml80::{Form, compile};
//! use forge80_source::{Diagnostics, Sources};
//!
//! let mut sources = Sources::default();
//! let file = sources.add("six.m80", b"A=[DEC 2*3]; HALT; EOF");
//! let unit = compile(&sources, file, Form::M80, &mut Diagnostics::new()).unwrap();
//! assert_eq!(unit.into_module().sections[0].bytes, [0x3E, 6, 0x76].map(Some));
//! ```

mod l80;
mod limits;
mod link;
mod m80;
mod scan;
mod text;

use forge80_source::{Diagnostics, FileId, Sources};

pub use link::{Search, Unit, gather};
use text::Text;

/// What a source file holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// L80 with M80 statements in it.
    M80,
    /// L80 alone, in which a bracket is no more than a character.
    L80,
}

/// The text of `file` with every M80 statement replaced by its value.
pub fn expand(sources: &Sources, file: FileId, diagnostics: &mut Diagnostics) -> Option<Vec<u8>> {
    m80::expand(sources, file, diagnostics).map(Text::into_bytes)
}

/// Compiles one module, which takes the name of its file.
pub fn compile(
    sources: &Sources,
    file: FileId,
    form: Form,
    diagnostics: &mut Diagnostics,
) -> Option<Unit> {
    let source = sources.file(file);
    let text = match form {
        Form::M80 => m80::expand(sources, file, diagnostics)?,
        Form::L80 => Text::verbatim(file, source.text()),
    };
    let compiled = l80::compile(&text, diagnostics)?;
    Some(Unit::compiled(compiled, source.path(), text))
}
