//! Line ends, and the padding that devices left around them.

const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";

/// NUL and rubout gave a carriage time to return, and a form feed starts a page.
fn is_padding(byte: u8) -> bool {
    matches!(byte, 0x00 | 0x0C | 0x7F)
}

/// Ends every line with `\n` alone, and takes the padding off both its edges.
pub(super) fn normalise(bytes: &[u8]) -> Vec<u8> {
    let mut text = Vec::with_capacity(bytes.len());
    for piece in bytes.split_inclusive(|&byte| byte == b'\n') {
        let line = piece.strip_suffix(b"\n");
        // Any carriage returns beside a line feed belong to it. The others end lines themselves.
        let inside = match line {
            Some(line) => trim_end(line, |byte| byte == b'\r' || is_padding(byte)),
            None => piece,
        };
        let inside =
            if text.is_empty() { inside } else { inside.strip_prefix(b"\r").unwrap_or(inside) };
        for (index, line) in inside.split(|&byte| byte == b'\r').enumerate() {
            text.extend((index > 0).then_some(b'\n'));
            text.extend_from_slice(trim(line));
        }
        text.extend(line.map(|_| b'\n'));
    }
    text
}

/// Files joined end to end each bring their own byte-order mark.
fn trim(line: &[u8]) -> &[u8] {
    let line = &line[line.iter().take_while(|&&byte| is_padding(byte)).count()..];
    trim_end(line.strip_prefix(BYTE_ORDER_MARK).unwrap_or(line), is_padding)
}

fn trim_end(line: &[u8], is_dropped: fn(u8) -> bool) -> &[u8] {
    &line[..line.iter().rposition(|&byte| !is_dropped(byte)).map_or(0, |last| last + 1)]
}
