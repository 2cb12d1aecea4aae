//! What is visible in the open blocks: a stack with constant-time look-up.

use std::collections::HashMap;
use std::hash::Hash;

struct Entry<K, V> {
    key: K,
    value: V,
    /// The entry of the same key that this one hides.
    hidden: Option<usize>,
}

pub(super) struct Scopes<K, V> {
    latest: HashMap<K, usize>,
    entries: Vec<Entry<K, V>>,
    /// Where each block's entries begin, but for the outermost.
    blocks: Vec<usize>,
}

impl<K: Copy + Eq + Hash, V> Scopes<K, V> {
    pub(super) fn new() -> Self {
        Scopes { latest: HashMap::new(), entries: Vec::new(), blocks: Vec::new() }
    }

    pub(super) fn open(&mut self) {
        self.blocks.push(self.entries.len());
    }

    /// Ends the innermost block, and gives what it held.
    pub(super) fn close(&mut self) -> Vec<(K, V)> {
        let ended = self.entries.split_off(self.blocks.pop().unwrap_or(0));
        for entry in ended.iter().rev() {
            match entry.hidden {
                Some(hidden) => self.latest.insert(entry.key, hidden),
                None => self.latest.remove(&entry.key),
            };
        }
        ended.into_iter().map(|entry| (entry.key, entry.value)).collect()
    }

    pub(super) fn insert(&mut self, key: K, value: V) {
        let hidden = self.latest.insert(key, self.entries.len());
        self.entries.push(Entry { key, value, hidden });
    }

    pub(super) fn get(&mut self, key: K) -> Option<&mut V> {
        Some(&mut self.entries[*self.latest.get(&key)?].value)
    }

    pub(super) fn get_in_this_block(&mut self, key: K) -> Option<&mut V> {
        let index = *self.latest.get(&key)?;
        (index >= *self.blocks.last().unwrap_or(&0)).then(|| &mut self.entries[index].value)
    }

    /// The keys, latest first.
    pub(super) fn keys(&self) -> impl Iterator<Item = K> {
        self.entries.iter().rev().map(|entry| entry.key)
    }
}
