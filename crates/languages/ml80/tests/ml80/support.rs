//! Runs the front end on a text, and shows the outcome in a form that is easy to compare.

use forge80_ml80::{Form, compile, expand};
use forge80_object::{Image, Layout, Module};
use forge80_source::{Diagnostic, Diagnostics, FileId, Sources, Span};

pub(crate) struct Outcome<T> {
    pub(crate) result: Option<T>,
    pub(crate) diagnostics: Vec<Diagnostic>,
    sources: Sources,
}

fn run<T>(
    text: &[u8],
    step: impl FnOnce(&Sources, FileId, &mut Diagnostics) -> Option<T>,
) -> Outcome<T> {
    let (mut sources, mut diagnostics) = (Sources::default(), Diagnostics::new());
    let file = sources.add("test.m80", text);
    let result = step(&sources, file, &mut diagnostics);
    assert_eq!(result.is_none(), diagnostics.has_errors());
    Outcome { result, diagnostics: diagnostics.iter().cloned().collect(), sources }
}

pub(crate) fn expanded(text: impl AsRef<[u8]>) -> Outcome<Vec<u8>> {
    run(text.as_ref(), expand)
}

pub(crate) fn compiled_as(form: Form, text: impl AsRef<[u8]>) -> Outcome<Module> {
    run(text.as_ref(), |sources, file, diagnostics| {
        compile(sources, file, form, diagnostics).map(|unit| unit.into_module())
    })
}

pub(crate) fn compiled(text: impl AsRef<[u8]>) -> Outcome<Module> {
    compiled_as(Form::M80, text)
}

impl<T> Outcome<T> {
    pub(crate) fn text_of(&self, span: Span) -> String {
        String::from_utf8_lossy(&self.sources.file(span.file).text()[span.range()]).into()
    }

    pub(crate) fn line_of(&self, span: Span) -> u32 {
        self.sources.position(span).line
    }

    /// A line for each message and each note: `LINE:COLUMN «marked text» message`.
    pub(crate) fn messages(&self) -> Vec<String> {
        let show = |span: Option<Span>, message: &str| match span {
            Some(span) => {
                let at = self.sources.position(span);
                format!("{}:{} «{}» {message}", at.line, at.column, self.text_of(span))
            }
            None => message.into(),
        };
        let mut lines = Vec::new();
        for diagnostic in &self.diagnostics {
            lines.push(show(diagnostic.span, &diagnostic.message));
            let notes = diagnostic.notes.iter();
            lines.extend(notes.map(|note| format!("  {}", show(note.span, &note.message))));
        }
        lines
    }

    #[track_caller]
    pub(crate) fn unwrap(self) -> T {
        let messages = self.messages();
        self.result.unwrap_or_else(|| panic!("{messages:#?}"))
    }

    /// The one message, with its help.
    #[track_caller]
    pub(crate) fn only(&self) -> String {
        assert_eq!(self.diagnostics.len(), 1, "{:#?}", self.messages());
        let help = self.diagnostics[0].help.as_deref().unwrap_or_default();
        format!("{} | {help}", self.messages()[0])
    }
}

/// The image of some statements at 100H, in hexadecimal.
#[track_caller]
pub(crate) fn bytes(statements: &str) -> String {
    let module = compiled(format!("{statements}; EOF")).unwrap();
    let layout = Layout::new(module.cpu, Image::COM_ORIGIN);
    let image = forge80_object::link(vec![module], Vec::new(), &layout, &mut Diagnostics::new());
    let image = image.unwrap();
    let bytes = (Image::COM_ORIGIN..).map_while(|address| image.byte(address));
    bytes.map(|byte| format!("{byte:02X}")).collect::<Vec<_>>().join(" ")
}
