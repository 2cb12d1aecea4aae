//! Turns a file as it was saved into the text that front ends read.

const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";
const CPM_END_OF_FILE: u8 = 0x1A;

/// Drops the byte-order mark and CP/M's padding, and ends every line with `\n`.
pub(crate) fn decode(saved: &[u8]) -> Vec<u8> {
    let saved = saved.strip_prefix(BYTE_ORDER_MARK).unwrap_or(saved);
    let mut text = Vec::with_capacity(saved.len());
    let mut bytes = saved.iter().copied().take_while(|&byte| byte != CPM_END_OF_FILE).peekable();
    while let Some(byte) = bytes.next() {
        if byte == b'\r' {
            bytes.next_if_eq(&b'\n');
            text.push(b'\n');
        } else {
            text.push(byte);
        }
    }
    text
}
