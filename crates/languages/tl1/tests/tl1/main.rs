//! Tests of the front end alone. Programs run on the IR's interpreter.

mod behaviour;
mod hostile;
mod messages;

use forge80_ir::{Program, verify};
use forge80_source::{Diagnostics, Severity, Sources};
use forge80_tl1::Options;

/// The verified program, and each message as `line:column severity: message`.
fn compile(text: impl AsRef<[u8]>, options: &Options) -> (Option<Program>, Vec<String>) {
    let (mut sources, mut diagnostics) = (Sources::default(), Diagnostics::new());
    let file = sources.add("test.tl1", text.as_ref());
    let program = forge80_tl1::compile(&sources, file, options, &mut diagnostics);
    assert_eq!(program.is_none(), diagnostics.has_errors());
    program.iter().for_each(|program| verify(program).unwrap());
    let messages = diagnostics.iter().map(|diagnostic| {
        assert!(diagnostic.help.is_some(), "{diagnostic:?}");
        let place = sources.position(diagnostic.span.unwrap());
        let severity = if diagnostic.severity == Severity::Error { "error" } else { "warning" };
        format!("{}:{} {severity}: {}", place.line, place.column, diagnostic.message)
    });
    (program, messages.collect())
}

fn messages(text: &str) -> Vec<String> {
    compile(text, &Options::default()).1
}
