//! M80's one stack of definitions, kept so that finding a name takes constant time.

use std::collections::HashMap;
use std::rc::Rc;

use super::syntax::{Macro, NameId, Quoted};
use crate::text::CallId;

#[derive(Debug)]
pub(super) enum Meaning {
    Integer(u16),
    Macro(Rc<Macro>),
    /// A parameter's text, and the call in whose text it was written.
    Argument(Quoted, CallId),
}

struct Definition {
    name: NameId,
    meaning: Meaning,
    /// The definition of the same name that this one hides.
    hidden: Option<u32>,
}

struct Spelling<'t> {
    text: &'t str,
    latest: Option<u32>,
    /// Whether a definition of it has been dropped.
    has_ended: bool,
}

#[derive(Default)]
pub(super) struct Definitions<'t> {
    ids: HashMap<&'t str, NameId>,
    spellings: Vec<Spelling<'t>>,
    stack: Vec<Definition>,
}

impl<'t> Definitions<'t> {
    pub(super) fn intern(&mut self, text: &'t str) -> NameId {
        *self.ids.entry(text).or_insert_with(|| {
            self.spellings.push(Spelling { text, latest: None, has_ended: false });
            NameId(self.spellings.len() as u32 - 1)
        })
    }

    pub(super) fn spelling(&self, name: NameId) -> &'t str {
        self.spellings[name.0 as usize].text
    }

    pub(super) fn has_ended(&self, name: NameId) -> bool {
        self.spellings[name.0 as usize].has_ended
    }

    pub(super) fn depth(&self) -> usize {
        self.stack.len()
    }

    pub(super) fn push(&mut self, name: NameId, meaning: Meaning) {
        let hidden = self.spellings[name.0 as usize].latest.replace(self.stack.len() as u32);
        self.stack.push(Definition { name, meaning, hidden });
    }

    pub(super) fn drop_to(&mut self, depth: usize) {
        while self.stack.len() > depth
            && let Some(definition) = self.stack.pop()
        {
            let spelling = &mut self.spellings[definition.name.0 as usize];
            spelling.latest = definition.hidden;
            spelling.has_ended = true;
        }
    }

    pub(super) fn meaning(&mut self, name: NameId) -> Option<&mut Meaning> {
        let latest = self.spellings[name.0 as usize].latest?;
        Some(&mut self.stack[latest as usize].meaning)
    }

    /// The names in force, latest first.
    pub(super) fn names(&self) -> impl Iterator<Item = &'t str> {
        self.stack.iter().rev().map(|definition| self.spelling(definition.name))
    }
}
