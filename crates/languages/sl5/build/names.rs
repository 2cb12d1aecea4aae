//! The names of the system's words: their labels in assembly, and the table that FIND searches.

const BUCKETS: usize = 64;
const IMMEDIATE: u8 = 0x80;

#[derive(Clone, Copy, Default)]
pub(crate) enum Vocabulary {
    #[default]
    Forth = 0,
    Assembler = 1,
}

pub(crate) struct Entry {
    pub(crate) name: String,
    pub(crate) vocabulary: Vocabulary,
    pub(crate) is_immediate: bool,
}

/// A label that no other word has, in an assembler that folds case.
pub(crate) fn label(word: &str) -> String {
    word.bytes().fold("W".to_owned(), |label, byte| format!("{label}{byte:02X}"))
}

/// The buckets and then the table, which `kernel/dictionary.asm` describes, as assembly.
/// Words with a lower-case letter are the system's own, and are left out.
pub(crate) fn table(entries: &[Entry]) -> String {
    let mut heads = [0_u16; BUCKETS];
    let mut offset = 0_u16;
    let mut rows = Vec::new();
    for entry in entries.iter().filter(|entry| !entry.name.contains(char::is_lowercase)) {
        let name = counted(&entry.name);
        let bucket = name.iter().map(|&byte| usize::from(byte)).sum::<usize>() % BUCKETS;
        offset = offset.wrapping_sub(5 + name.len() as u16);
        let link = std::mem::replace(&mut heads[bucket], offset);
        let flags = entry.vocabulary as u8 | if entry.is_immediate { IMMEDIATE } else { 0 };
        rows.push(format!(" DW {link},{}\n DB {flags}\n{}", label(&entry.name), bytes(&name)));
    }
    rows.reverse();
    let heads = heads.map(|head| head.to_string()).join(",");
    format!("BUCKETS: DW {heads}\nNAMES:\n{}NAMESEND:\n", rows.concat())
}

pub(crate) fn counted(text: &str) -> Vec<u8> {
    [&[text.len() as u8], text.as_bytes()].concat()
}

pub(crate) fn bytes(values: &[u8]) -> String {
    format!(" DB {}\n", values.iter().map(u8::to_string).collect::<Vec<_>>().join(","))
}
