//! Warns of what the interpreter finds only when it gets there, or not at all.
//!
//! The text is read as the interpreter reads it: from the start of each line, and from each marker
//! that a jump names, since a jump into a comment or a message runs it as statements.

use std::collections::{BTreeMap, BTreeSet};

use forge80_source::{Diagnostic, Diagnostics, FileId, Severity, Span};

use crate::Routine;
use crate::problem::{self, Problem, WIDTH};

pub(crate) fn check(text: &[u8], file: FileId, routine: Routine, diagnostics: &mut Diagnostics) {
    let markers = problem::markers(text).collect();
    let line_ends = (0..text.len()).filter(|&at| text[at] == b'\n').collect();
    let program = Program { text, file, routine, markers, line_ends };
    let steps = program.steps();

    let mut warnings = program.refusals(&steps);
    warnings.extend(program.marker_warnings(&steps));
    warnings.extend(program.flow_warnings(&steps));
    warnings.sort_by_key(|warning| warning.span);
    for warning in warnings {
        diagnostics.push(Diagnostic { severity: Severity::Warning, ..warning });
    }
}

/// What the character at some offset does when the interpreter comes to it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Action {
    /// A separator, or a statement that does not steer.
    Plain,
    /// M, or a routine that may do the same.
    SetFlag,
    /// Y and N: go on if the flag is so, else skip the line.
    Test(Flag),
    /// To just after this offset.
    Jump(usize),
    Call(usize),
    Return,
    End,
    Refused(Problem, usize),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Flag {
    Yes,
    No,
}

#[derive(Clone, Copy)]
struct Step {
    action: Action,
    /// Where the text goes on after it.
    next: usize,
}

type Steps = BTreeMap<usize, Step>;

struct Program<'a> {
    text: &'a [u8],
    file: FileId,
    routine: Routine,
    markers: Vec<usize>,
    line_ends: Vec<usize>,
}

impl Program<'_> {
    fn steps(&self) -> Steps {
        let mut steps = Steps::new();
        let mut starts = vec![0];
        while let Some(at) = starts.pop() {
            if at < self.text.len() && !steps.contains_key(&at) {
                let step = self.step(at);
                steps.insert(at, step);
                starts.push(step.next);
                if let Action::Jump(marker) | Action::Call(marker) = step.action {
                    starts.push(marker + 1);
                }
            }
        }
        steps
    }

    fn step(&self, at: usize) -> Step {
        let line_end = self.line_end(at);
        let typed = |from: usize, action| match line_end - from {
            ..WIDTH => action,
            _ => Action::Refused(Problem::LongLine, from + WIDTH - 1),
        };
        let marker = |digit: u8| self.markers.get(usize::from(digit - b'1')).copied();
        let refused = Action::Refused(Problem::of_statement(self.text, at), at);
        let (action, next) = match self.text[at..] {
            [..=b'A' | b'D' | b'I' | b'P' | b'X', ..] => (Action::Plain, at + 1),
            [b'L', ..] | [b'K' | b'G', b'1'..=b'9', ..] => (Action::Plain, at + 2),
            [b'M', ..] => (Action::SetFlag, at + 2),
            [b'U', ..] if self.routine == Routine::Linked => (Action::SetFlag, at + 1),
            [b'Y', ..] => (Action::Test(Flag::Yes), at + 1),
            [b'N', ..] => (Action::Test(Flag::No), at + 1),
            [b'J', digit @ b'1'..=b'9', ..] => {
                (marker(digit).map_or(refused, Action::Jump), at + 2)
            }
            [b'S', digit @ b'1'..=b'9', ..] => {
                (marker(digit).map_or(refused, Action::Call), at + 2)
            }
            [b'R', ..] => (Action::Return, at + 1),
            [b'C', ..] => (Action::Plain, line_end),
            [b'T', ..] => (typed(at + 1, Action::Plain), line_end),
            [b'E', ..] => (typed(at, Action::End), line_end),
            [b'J' | b'S' | b'K' | b'G' | b'U', ..] => (refused, at + 1),
            // What follows is most likely prose, and one warning is enough for it.
            _ => (refused, line_end),
        };
        Step { action, next }
    }

    fn line_end(&self, at: usize) -> usize {
        let line = self.line_ends.partition_point(|&end| end < at);
        self.line_ends.get(line).copied().unwrap_or(self.text.len())
    }

    fn refusals(&self, steps: &Steps) -> Vec<Diagnostic> {
        let refusal = |step: &Step| match step.action {
            Action::Refused(problem, at) => Some(problem.error(self.text, self.file, at)),
            _ => None,
        };
        steps.values().filter_map(refusal).take(Diagnostics::LIMIT).collect()
    }

    fn marker_warnings(&self, steps: &Steps) -> Vec<Diagnostic> {
        let target = |step: &Step| match step.action {
            Action::Jump(marker) | Action::Call(marker) => Some(marker),
            _ => None,
        };
        let meant = self.markers.iter().copied().filter(|at| steps.contains_key(at));
        let last_that_matters = meant.chain(steps.values().filter_map(target)).max();
        let mut warned_line = None;
        let warning = |(number, &at): (usize, &usize)| {
            if steps.contains_key(&at) {
                return self.misnumbered(steps, number, at);
            }
            let line = Some(self.line_end(at));
            let is_new = Some(at) <= last_that_matters && warned_line != line;
            warned_line = line;
            let message = format!("this `*` counts as marker {number}, and shifts those after it");
            let help = "every `*` is a marker, even in text or a comment: use another character";
            is_new.then(|| self.warning(at..at + 1, message, help))
        };
        (1..).zip(&self.markers).filter_map(warning).take(Diagnostics::LIMIT).collect()
    }

    fn misnumbered(&self, steps: &Steps, number: usize, at: usize) -> Option<Diagnostic> {
        let is_label =
            |&before: &usize| self.text[before].is_ascii_digit() && steps.contains_key(&before);
        let start = (0..at).rev().take_while(is_label).last()?;
        let written = String::from_utf8_lossy(&self.text[start..at]);
        let message = format!("this is marker {number}, but it is labelled {written}");
        let help = "markers count by their order alone: renumber it, and check the jumps to it";
        (written.parse() != Ok(number)).then(|| self.warning(start..at + 1, message, help))
    }

    /// Follows every path, with the flag, to find a run off the end or a return with no call.
    fn flow_warnings(&self, steps: &Steps) -> Vec<Diagnostic> {
        let mut warnings = Vec::new();
        let mut seen = BTreeSet::new();
        let mut runs_off = false;
        let mut paths = vec![(0, Flag::No)];
        let calls = steps.values().any(|step| matches!(step.action, Action::Call(_)));
        while let Some((at, flag)) = paths.pop() {
            let Some(&Step { action, next }) = steps.get(&at) else {
                runs_off |= at >= self.text.len();
                continue;
            };
            if !seen.insert((at, flag)) {
                continue;
            }
            let either = [(next, Flag::Yes), (next, Flag::No)];
            match action {
                Action::Test(wanted) if wanted != flag => paths.push((self.line_end(at), flag)),
                Action::Plain | Action::Test(_) => paths.push((next, flag)),
                Action::SetFlag => paths.extend(either),
                Action::Jump(marker) => paths.push((marker + 1, flag)),
                Action::Call(marker) => {
                    paths.extend(either.into_iter().chain([(marker + 1, flag)]))
                }
                Action::Return if !calls => {
                    let help = "call the subroutine with S, not J";
                    warnings.push(self.warning(at..at + 1, "R has no S to return to".into(), help));
                }
                Action::Return | Action::End | Action::Refused(..) => {}
            }
        }
        warnings.sort_by_key(|warning| warning.span);
        warnings.dedup();
        if runs_off {
            let end = self.text.trim_ascii_end().len();
            let message = "missing E: the program can run off the end of its text".into();
            warnings.push(self.warning(end..end, message, "add a last line E"));
        }
        warnings
    }

    fn warning(&self, range: std::ops::Range<usize>, message: String, help: &str) -> Diagnostic {
        Diagnostic::warning(Span::new(self.file, range), message).with_help(help)
    }
}
