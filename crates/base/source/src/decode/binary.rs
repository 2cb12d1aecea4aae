//! Recognises a file that is no text at all.

const SIGNATURES: [(&[u8], &str); 8] = [
    (b"\x7FELF", "a binary program"),
    (b"PK\x03\x04", "a binary ZIP archive or a word processor's document"),
    (b"\xD0\xCF\x11\xE0", "a word processor's binary document"),
    (b"{\\rtf", "a word processor's RTF document"),
    (b"%PDF-", "a binary PDF document"),
    (b"\x1F\x8B", "a binary file compressed with gzip"),
    (b"\x89PNG", "a binary image"),
    (b"\xFF\xD8\xFF", "a binary image"),
];

/// What the file is, given all its `bytes` and the `text` made of them, unless it is text.
pub(super) fn kind(bytes: &[u8], text: &[u8]) -> Option<&'static str> {
    if let Some(&(_, kind)) = SIGNATURES.iter().find(|(start, _)| bytes.starts_with(start)) {
        return Some(kind);
    }
    // In a binary, the byte that ends a text comes by chance, and often within a few bytes.
    let is_stump = !text.is_empty() && str::from_utf8(text).is_err() && text.len() < 64;
    (is_binary(text) || (is_stump && !text.ends_with(b"\n") && is_binary(bytes)))
        .then_some("a binary file")
}

/// A string may hold a few control characters, but then the rest of the file is orderly.
fn is_binary(bytes: &[u8]) -> bool {
    let is_stray = |byte: &&u8| matches!(byte, 0x00..=0x06 | 0x0E..=0x19 | 0x1C..=0x1F);
    if !bytes.contains(&0) && str::from_utf8(bytes).is_ok() {
        return false;
    }
    let strays = bytes.iter().filter(is_stray).count();
    strays >= 3 && 32 * strays > bytes.len()
}
