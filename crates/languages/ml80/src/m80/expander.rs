//! Runs M80 statements and copies the text between them.
//!
//! Every body, argument and branch is a range of the source, so expanding one is only pushing a
//! frame. The frames are on the heap: recursion, the language's only loop, costs no machine stack.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use forge80_source::{Diagnostic, Diagnostics, FileId, SourceFile, Sources, Span, closest};

use super::definitions::{Definitions, Meaning};
use super::lexer::Brackets;
use super::parser;
use super::syntax::{Action, Format, Macro, Name, NameId, Quoted, Statement, Term};
use crate::limits::{
    DEFINITIONS, EXPANSION_GROWTH, EXPANSION_STEPS, OPEN_EXPANSIONS, QUOTED_STATEMENTS,
    spelling_candidates,
};
use crate::scan::{Cursor, counted, shortened};
use crate::text::{CallId, Callee, Origin, Text};

pub(crate) fn expand(
    sources: &Sources,
    file: FileId,
    diagnostics: &mut Diagnostics,
) -> Option<Text> {
    let source = sources.file(file).text();
    let scanned = without_false_brackets(sources.file(file));
    let errors_before = diagnostics.error_count();
    let mut expander = Expander {
        written: source,
        source: &scanned,
        brackets: Brackets::pair(&scanned),
        parsed: HashMap::new(),
        definitions: Definitions::default(),
        frame: Frame { at: 0, end: source.len(), call: CallId::FILE, definitions: 0 },
        outer_frames: Vec::new(),
        values: Vec::new(),
        output: Text::empty(file, source),
        steps: 0,
        blamed: HashSet::new(),
        excused: HashSet::new(),
        diagnostics,
    };
    expander.run();
    let output = expander.output;
    (diagnostics.error_count() == errors_before && !diagnostics.is_full()).then_some(output)
}

/// The text with a blank for each `[` or `]` that is only the second byte of a Shift-JIS character.
fn without_false_brackets(file: &SourceFile) -> Cow<'_, [u8]> {
    let mut scanned = Cow::from(&file.text()[..]);
    for (offset, byte) in file.text().iter().enumerate() {
        if matches!(byte, b'[' | b']') && file.continues_character(offset) {
            scanned.to_mut()[offset] = b' ';
        }
    }
    scanned
}

/// A text that is being expanded.
struct Frame {
    at: usize,
    end: usize,
    call: CallId,
    /// How many definitions outlive it.
    definitions: usize,
}

struct Expander<'a, 't> {
    /// What is copied.
    written: &'t [u8],
    /// What is read.
    source: &'t [u8],
    brackets: Brackets,
    /// The statements inside strings, by the offset of their `[`.
    parsed: HashMap<usize, Rc<Statement>>,
    definitions: Definitions<'t>,
    frame: Frame,
    outer_frames: Vec<Frame>,
    values: Vec<u16>,
    output: Text,
    steps: usize,
    /// Places that have an error already, so that a loop reports each once.
    blamed: HashSet<Option<Span>>,
    /// Names whose declaration had an error.
    excused: HashSet<NameId>,
    diagnostics: &'a mut Diagnostics,
}

impl Expander<'_, '_> {
    fn run(&mut self) {
        while !self.diagnostics.is_full() {
            let start = self.frame.at;
            if start == self.frame.end {
                let Some(outer) = self.outer_frames.pop() else { return };
                self.definitions.drop_to(self.frame.definitions);
                self.frame = outer;
                continue;
            }
            let call = self.frame.call;
            let span = if self.source[start] == b'[' { self.statement() } else { self.copy_text() };
            if let Some(mut error) = self.limit_passed(span) {
                error.notes = self.output.chain(call);
                return self.diagnostics.push(error);
            }
        }
    }

    fn limit_passed(&self, span: Span) -> Option<Diagnostic> {
        let message = if self.outer_frames.len() > OPEN_EXPANSIONS {
            format!("macro expansions nest more than {OPEN_EXPANSIONS} deep")
        } else if self.steps > EXPANSION_STEPS {
            format!("macro expansion takes more than {EXPANSION_STEPS} steps")
        } else if self.output.bytes().len() > self.source.len() + EXPANSION_GROWTH {
            format!("macro expansion adds more than {} MB of text", EXPANSION_GROWTH >> 20)
        } else if self.definitions.depth() > DEFINITIONS {
            format!("more than {DEFINITIONS} macros and parameters are in force at once")
        } else if self.parsed.len() > QUOTED_STATEMENTS {
            let message = format!("strings hold more than {QUOTED_STATEMENTS} statements");
            return Some(Diagnostic::error(span, message).with_help("split the text"));
        } else {
            return None;
        };
        let help = "check that each recursion has an IF that ends it, and that no argument \
                    names the parameter that it is given for";
        Some(Diagnostic::error(span, message).with_help(help))
    }

    fn is_in_string(&self) -> bool {
        self.frame.call != CallId::FILE
    }

    /// Copies text up to the next statement, or up to a doubled quote that stands for one.
    fn copy_text(&mut self) -> Span {
        let start = self.frame.at;
        let rest = &self.source[start..self.frame.end];
        let in_string = self.is_in_string();
        let stop = rest.iter().position(|&byte| byte == b'[' || (in_string && byte == b'\''));
        let (copied, skipped) = match stop.map(|at| (at, &rest[at..])) {
            Some((at, [b'\'', b'\'', ..])) => (at + 1, 1),
            Some((at, [b'\'', ..])) => (at + 1, 0),
            Some((at, _)) => (at, 0),
            None => (rest.len(), 0),
        };
        let text = &self.written[start..start + copied];
        self.output.append(text, Origin::Copied(start as u32), self.frame.call);
        self.frame.at += copied + skipped;
        self.steps += 1;
        Span::new(self.output.file(), start..start + copied)
    }

    fn statement(&mut self) -> Span {
        let statement = self.parse();
        let span = statement.span;
        self.frame.at = span.end as usize;
        self.steps += statement.action.steps();
        match &statement.action {
            Action::DeclareIntegers(names) => {
                names.iter().for_each(|name| self.definitions.push(name.id, Meaning::Integer(0)));
            }
            Action::DeclareMacro(declared) => {
                self.definitions.push(declared.name.id, Meaning::Macro(declared.clone()));
            }
            Action::Call(name, arguments) => self.call(*name, arguments, span),
            Action::Assign(terms) => _ = self.evaluate(terms),
            Action::Print(format, terms) => {
                let value = self.evaluate(terms).unwrap_or_default();
                self.print(*format, value, span);
            }
            Action::If { condition, then, otherwise } => {
                let holds = self.evaluate(condition).map(|value| value & 1 == 1);
                let branch = holds.and_then(|holds| if holds { Some(*then) } else { *otherwise });
                if let Some(branch) = branch {
                    self.enter(branch, Callee::Branch, span);
                }
            }
            Action::Nothing => {}
        }
        span
    }

    fn parse(&mut self) -> Rc<Statement> {
        let Frame { at, end, .. } = self.frame;
        if let Some(known) = self.parsed.get(&at).filter(|known| known.span.end as usize <= end) {
            return known.clone();
        }
        let open = Cursor { text: &self.source[..end], file: self.output.file(), at };
        let parsed = parser::statement(open, &self.brackets, &mut self.definitions);
        let statement = Rc::new(parsed.unwrap_or_else(|broken| {
            self.excused.extend(broken.declared);
            self.report(broken.error.span, |_| *broken.error);
            Statement { action: Action::Nothing, span: broken.span }
        }));
        if self.is_in_string() {
            self.parsed.insert(at, statement.clone());
        }
        statement
    }

    fn enter(&mut self, text: Quoted, callee: Callee, site: Span) {
        let inner = Frame {
            at: text.start as usize,
            end: text.end as usize,
            call: self.output.open_call(callee, site, self.frame.call),
            definitions: self.definitions.depth(),
        };
        self.outer_frames.push(std::mem::replace(&mut self.frame, inner));
    }

    fn print(&mut self, format: Format, value: u16, site: Span) {
        let origin = Origin::Computed(site.start, site.end);
        self.output.append(&format.print(value), origin, self.frame.call);
    }

    fn call(&mut self, name: Name, arguments: &[Quoted], site: Span) {
        let caller = self.frame.call;
        match self.definitions.meaning(name.id) {
            None => self.undefined(name),
            Some(Meaning::Macro(called)) => {
                let called = called.clone();
                if arguments.len() > called.parameters.len() {
                    return self.too_many_arguments(&called, arguments.len(), site);
                }
                self.enter(called.body, Callee::Body, site);
                for (parameter, &argument) in called.parameters.iter().zip(arguments) {
                    self.definitions.push(parameter.id, Meaning::Argument(argument, caller));
                }
            }
            Some(_) if !arguments.is_empty() => self.report(Some(site), |this| {
                let name = this.spelling(name);
                Diagnostic::error(site, format!("`{name}` takes no arguments"))
                    .with_help(format!("it is an integer macro or a parameter: write `[{name}]`"))
            }),
            Some(&mut Meaning::Argument(text, written_in)) => {
                self.enter(text, Callee::Argument(written_in), site);
            }
            Some(&mut Meaning::Integer(value)) => self.print(Format::Decimal, value, site),
        }
    }

    /// The value, unless there was an error.
    fn evaluate(&mut self, terms: &[Term]) -> Option<u16> {
        self.values.clear();
        let mut is_sound = true;
        for &term in terms {
            let value = match term {
                Term::Number(value) => Some(value),
                Term::Load(name) => self.integer(name).copied(),
                Term::Store(name) => {
                    let value = self.values.pop()?;
                    self.integer(name).map(|integer| *integer = value).map(|()| value)
                }
                Term::Negate => Some(self.values.pop()?.wrapping_neg()),
                Term::Not => Some(!self.values.pop()?),
                Term::Binary(operator) => {
                    let (right, left) = (self.values.pop()?, self.values.pop()?);
                    Some(operator.apply(left, right))
                }
            };
            is_sound &= value.is_some();
            self.values.push(value.unwrap_or_default());
        }
        self.values.pop().filter(|_| is_sound)
    }

    fn integer(&mut self, name: Name) -> Option<&mut u16> {
        match self.definitions.meaning(name.id) {
            Some(Meaning::Integer(_)) => {}
            Some(_) => self.report(Some(name.span), |this| {
                let message = format!("`{}` is text, not an integer", this.spelling(name));
                let help = "only a name declared with INT has a value; \
                            to pass a number to a macro, assign it to one before the call";
                Diagnostic::error(name.span, message).with_help(help)
            }),
            None => self.undefined(name),
        }
        match self.definitions.meaning(name.id)? {
            Meaning::Integer(value) => Some(value),
            _ => None,
        }
    }

    fn spelling(&self, name: Name) -> String {
        shortened(self.definitions.spelling(name.id))
    }

    fn undefined(&mut self, name: Name) {
        if self.excused.contains(&name.id) {
            return;
        }
        self.report(Some(name.span), |this| {
            let spelling = this.spelling(name);
            let names = this.definitions.names().take(spelling_candidates(this.diagnostics));
            let help = if this.definitions.has_ended(name.id) {
                "a parameter lasts for the call that gives its argument, \
                 and a declaration until the end of the string that holds it"
                    .into()
            } else if let Some(near) = closest(&spelling, names) {
                format!("did you mean `{near}`?")
            } else {
                "declare it first with INT or MACRO; if it is a parameter, give its argument".into()
            };
            Diagnostic::error(name.span, format!("`{spelling}` is not defined")).with_help(help)
        });
    }

    fn too_many_arguments(&mut self, called: &Macro, given: usize, site: Span) {
        self.report(Some(site), |this| {
            let name = this.spelling(called.name);
            let parameters = counted(called.parameters.len(), "parameter");
            let given = counted(given, "argument");
            Diagnostic::error(site, format!("`{name}` has {parameters} but is given {given}"))
                .with_note(called.name.span, format!("`{name}` is declared here"))
                .with_help("remove an argument or add a parameter; a quote inside one is `''`")
        });
    }

    /// Reports an error with the chain of calls, the first time that `place` is at fault.
    fn report(&mut self, place: Option<Span>, error: impl FnOnce(&Self) -> Diagnostic) {
        if !self.diagnostics.is_full() && self.blamed.insert(place) {
            let mut error = error(self);
            error.notes.splice(0..0, self.output.chain(self.frame.call));
            self.diagnostics.push(error);
        }
    }
}
