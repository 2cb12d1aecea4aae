//! The sequence numbers that punched cards carried in columns 73 to 80.

const FIELD_WIDTH: usize = 8;
const TEXT_WIDTH: usize = 72;

/// Where the field of a full card starts, and its number. A deck's name may come before that.
pub(crate) fn sequence_number(line: &[u8]) -> Option<(usize, u32)> {
    const FEWEST_DIGITS: usize = 3;
    let start = line.len().checked_sub(FIELD_WIDTH)?;
    let (text, field) = line.split_at(start);
    let digits = field.iter().rev().take_while(|byte| byte.is_ascii_digit()).count();
    let (name, number) = field.split_at(FIELD_WIDTH - digits);
    let is_numbered = name.iter().all(|&byte| byte.is_ascii_alphanumeric() || byte == b' ')
        && (digits >= FEWEST_DIGITS || name.trim_ascii().is_empty());
    if !is_numbered || !widths(text).contains(&TEXT_WIDTH) {
        return None;
    }
    Some((start, str::from_utf8(number).ok()?.parse().ok()?))
}

/// As the numbering program may have counted: in bytes, in characters, or with tab stops.
fn widths(text: &[u8]) -> [usize; 3] {
    let characters = || text.iter().filter(|&byte| byte & 0xC0 != 0x80);
    let advance =
        |column: usize, &byte: &u8| if byte == b'\t' { column / 8 * 8 + 8 } else { column + 1 };
    [text.len(), characters().count(), characters().fold(0, advance)]
}

/// A deck has its numbers nearly always in order. It has them on most lines, or else in a form
/// that no program would end a line with.
fn is_deck<'a>(lines: impl Iterator<Item = &'a [u8]>) -> bool {
    let (mut numbers, mut written, mut all_padded) = (Vec::new(), 0, true);
    for line in lines.filter(|line| !line.trim_ascii().is_empty()) {
        written += 1;
        if let Some((start, number)) = sequence_number(line) {
            numbers.push(number);
            all_padded &= line[start..].starts_with(b"00");
        }
    }
    let out_of_order = numbers.windows(2).filter(|pair| pair[0] >= pair[1]).count();
    let is_enough = 2 * numbers.len() > written || (numbers.len() > 1 && all_padded);
    is_enough && 4 * out_of_order <= numbers.len()
}

pub(super) fn without_sequence_numbers(text: Vec<u8>) -> Vec<u8> {
    let lines = || text.split(|&byte| byte == b'\n');
    if !is_deck(lines()) {
        return text;
    }
    let mut stripped = Vec::with_capacity(text.len());
    for line in lines() {
        let start = sequence_number(line).map(|(start, _)| start);
        stripped.extend_from_slice(start.map_or(line, |start| line[..start].trim_ascii_end()));
        stripped.push(b'\n');
    }
    stripped.pop();
    stripped
}
