//! What each name means, in the order in which the language searches for it.

use std::collections::{HashMap, HashSet};

use forge80_source::{Diagnostic, Span, closest};

use super::Parser;
use crate::reserved::SPELLINGS;
use crate::tree::{SubprogramId, SubprogramKind, VariableId};

/// Suggestions cost a pass over all names, so a program with more gets none.
const MOST_CANDIDATES: usize = 2000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Meaning {
    Array(VariableId),
    Scalar(VariableId),
    Subprogram(SubprogramKind, SubprogramId),
}

/// In the order of the search.
#[derive(Clone, Copy)]
pub(super) enum Class {
    LocalArray,
    LocalScalar,
    GlobalArray,
    GlobalScalar,
    Function,
    Procedure,
}

#[derive(Default)]
pub(super) struct Scopes<'a> {
    classes: [HashMap<&'a str, Meaning>; 6],
    /// Undeclared names that have been reported in this body.
    reported: HashSet<&'a str>,
}

impl<'a> Scopes<'a> {
    pub(super) fn meaning(&self, name: &str) -> Option<Meaning> {
        self.meaning_from(Class::LocalArray, name)
    }

    /// Passes over the classes before `first`.
    pub(super) fn meaning_from(&self, first: Class, name: &str) -> Option<Meaning> {
        self.classes[first as usize..].iter().find_map(|class| class.get(name)).copied()
    }

    pub(super) fn in_class(&self, class: Class, name: &str) -> Option<Meaning> {
        self.classes[class as usize].get(name).copied()
    }

    /// Gives the meaning that the name had in this class.
    pub(super) fn declare(
        &mut self,
        class: Class,
        name: &'a str,
        meaning: Meaning,
    ) -> Option<Meaning> {
        self.classes[class as usize].insert(name, meaning)
    }

    pub(super) fn leave_body(&mut self) {
        self.classes[..Class::GlobalArray as usize].fill(HashMap::new());
        self.reported = HashSet::new();
    }
}

impl Parser<'_> {
    pub(super) fn declaration_of(&self, meaning: Meaning) -> Span {
        match meaning {
            Meaning::Array(id) | Meaning::Scalar(id) => self.tree.variables[id].declared,
            Meaning::Subprogram(_, id) => self.tree.subprograms[id].declared,
        }
    }

    /// Takes a name that means nothing, and reports it once.
    pub(super) fn undeclared(&mut self, advice: &str) {
        let name = self.name().unwrap_or_default();
        let span = self.advance();
        if !self.scopes.reported.insert(name) || self.diagnostics.is_full() {
            return;
        }
        let classes = &self.scopes.classes;
        let is_small = classes.iter().map(HashMap::len).sum::<usize>() <= MOST_CANDIDATES;
        let declared = classes.iter().filter(|_| is_small).flat_map(HashMap::keys);
        let help = match closest(name, declared.chain(SPELLINGS).copied()) {
            Some(meant) => format!("did you mean {meant}? If not, {advice}"),
            None => advice.into(),
        };
        let error = Diagnostic::error(span, format!("{name} is not declared"));
        self.diagnostics.push(error.with_help(help));
    }
}
