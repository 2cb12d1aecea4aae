//! Expanded text that remembers where each of its bytes was written.
//!
//! The L80 compiler works with offsets in the expanded text. They become places in the source
//! here and nowhere else: with the chain of calls for a diagnostic, and as a plain span for the
//! debugger.

use std::collections::HashMap;
use std::sync::Arc;

use forge80_source::{Diagnostic, FileId, Note, Span};

use crate::scan::shortened;

/// The most notes that one chain of calls gets.
const LONGEST_CHAIN: usize = 24;

/// An index into [`Text::calls`]. A call's is greater than that of every call around it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct CallId(u32);

impl CallId {
    /// The text outside all statements.
    pub(crate) const FILE: CallId = CallId(0);
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Callee {
    /// A macro's body, which belongs to the statement that calls it.
    Body,
    /// An argument, which belongs where it was written: in the text of this call.
    Argument(CallId),
    Branch,
}

/// One expansion of a body, an argument or a branch.
#[derive(Debug)]
struct Call {
    callee: Callee,
    site: (u32, u32),
    caller: CallId,
    /// The call, outside every macro body, that this text stands for; `FILE` if it is outside too.
    outermost: CallId,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Origin {
    /// Copied from the source, starting at this offset.
    Copied(u32),
    /// The value of the statement between these offsets.
    Computed(u32, u32),
}

/// The bytes from `start` up to the next run.
#[derive(Debug)]
struct Run {
    start: u32,
    origin: Origin,
    call: CallId,
}

#[derive(Debug)]
pub(crate) struct Text {
    file: FileId,
    source: Arc<[u8]>,
    bytes: Vec<u8>,
    runs: Vec<Run>,
    calls: Vec<Call>,
}

impl Text {
    pub(crate) fn empty(file: FileId, source: &Arc<[u8]>) -> Text {
        let (caller, outermost) = (CallId::FILE, CallId::FILE);
        let calls = vec![Call { callee: Callee::Branch, site: (0, 0), caller, outermost }];
        Text { file, source: source.clone(), bytes: Vec::new(), runs: Vec::new(), calls }
    }

    /// The source itself, for a file that does not go through M80.
    pub(crate) fn verbatim(file: FileId, source: &Arc<[u8]>) -> Text {
        let mut text = Text::empty(file, source);
        text.append(source, Origin::Copied(0), CallId::FILE);
        text
    }

    pub(crate) fn file(&self) -> FileId {
        self.file
    }

    pub(crate) fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub(crate) fn into_bytes(self) -> Vec<u8> {
        self.bytes
    }

    pub(crate) fn append(&mut self, bytes: &[u8], origin: Origin, call: CallId) {
        self.runs.push(Run { start: self.bytes.len() as u32, origin, call });
        self.bytes.extend_from_slice(bytes);
    }

    pub(crate) fn open_call(&mut self, callee: Callee, site: Span, caller: CallId) -> CallId {
        let id = CallId(self.calls.len() as u32);
        let outermost = match (callee, self.call(caller).outermost) {
            (Callee::Argument(written_in), _) => self.call(written_in).outermost,
            (Callee::Body, CallId::FILE) => id,
            (_, outermost) => outermost,
        };
        self.calls.push(Call { callee, site: (site.start, site.end), caller, outermost });
        id
    }

    fn call(&self, id: CallId) -> &Call {
        &self.calls[id.0 as usize]
    }

    fn site(&self, id: CallId) -> Span {
        let (start, end) = self.call(id).site;
        Span { file: self.file, start, end }
    }

    fn run_at(&self, offset: u32) -> Option<&Run> {
        self.runs[..self.runs.partition_point(|run| run.start <= offset)].last()
    }

    /// Whether the byte at `offset` stood in the source, rather than being a statement's value.
    pub(crate) fn is_copied(&self, offset: u32) -> bool {
        self.run_at(offset).is_some_and(|run| matches!(run.origin, Origin::Copied(_)))
    }

    /// Where the byte at `offset` was written, and the call that was expanding that text.
    fn origin(&self, offset: u32) -> (Span, CallId) {
        let Some(run) = self.run_at(offset) else {
            return (Span::new(self.file, 0..0), CallId::FILE);
        };
        let (start, end) = match run.origin {
            Origin::Copied(from) => (from + (offset - run.start), from + (offset - run.start) + 1),
            Origin::Computed(start, end) => (start, end),
        };
        let length = self.source.len() as u32;
        (Span { file: self.file, start: start.min(length), end: end.min(length) }, run.call)
    }

    fn ends(&self, span: Span) -> [(Span, CallId); 2] {
        [span.start, span.start.max(span.end.saturating_sub(1))].map(|offset| self.origin(offset))
    }

    /// The source that a debugger shows for `span`: what a macro made stands at the macro's call.
    pub(crate) fn as_listed(&self, span: Span) -> Span {
        let [first, last] = self.ends(span).map(|(span, call)| match self.call(call).outermost {
            CallId::FILE => span,
            outermost => self.site(outermost),
        });
        first.to(last)
    }

    /// The innermost written text that holds the whole of `span`, and the call expanding it.
    fn as_written(&self, span: Span) -> (Span, CallId) {
        let [mut first, mut last] = self.ends(span);
        while first.1 != last.1 {
            let inner = if first.1 > last.1 { &mut first } else { &mut last };
            *inner = (self.site(inner.1), self.call(inner.1).caller);
        }
        (first.0.to(last.0), first.1)
    }

    /// Moves a diagnostic from the expanded text to the source.
    pub(crate) fn locate(&self, mut diagnostic: Diagnostic) -> Diagnostic {
        for span in diagnostic.notes.iter_mut().filter_map(|note| note.span.as_mut()) {
            *span = self.as_written(*span).0;
        }
        if let Some(span) = &mut diagnostic.span {
            let (written, call) = self.as_written(*span);
            *span = written;
            diagnostic.notes.splice(0..0, self.chain(call));
        }
        diagnostic
    }

    /// A note for each expansion around the text of `call`, innermost first.
    /// A recursive call gets one note, with its count.
    pub(crate) fn chain(&self, mut call: CallId) -> Vec<Note> {
        let mut links: Vec<(CallId, usize)> = Vec::new();
        let mut link_of_site = HashMap::new();
        while call != CallId::FILE {
            let Call { callee, site, caller, .. } = self.call(call);
            if !matches!(callee, Callee::Branch) {
                let link = *link_of_site.entry(site.0).or_insert(links.len());
                if link == links.len() {
                    links.push((call, 0));
                }
                links[link].1 += 1;
            }
            call = *caller;
        }
        let left_out = links.len().saturating_sub(LONGEST_CHAIN);
        let middle = links.len().min(LONGEST_CHAIN / 2);
        links.drain(middle..middle + left_out);
        let mut notes: Vec<Note> = links.iter().map(|&(id, times)| self.note(id, times)).collect();
        if left_out > 0 {
            let message = format!("through {left_out} more calls");
            notes.insert(middle, Note { span: None, message });
        }
        notes
    }

    fn note(&self, id: CallId, times: usize) -> Note {
        let site = self.site(id);
        let name = shortened(crate::m80::called_name(&self.source, site));
        let mut message = match self.call(id).callee {
            Callee::Argument(_) => format!("in the argument for `{name}`, used here"),
            Callee::Body | Callee::Branch => format!("in the expansion of `{name}`, called here"),
        };
        if times > 1 {
            message += &format!(" ({times} times over)");
        }
        Note { span: Some(site), message }
    }
}
