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

/// Takes the numbers off a deck: a text in which most lines have one, nearly always in order.
pub(super) fn without_sequence_numbers(text: Vec<u8>) -> Vec<u8> {
    let lines = || text.split(|&byte| byte == b'\n');
    let numbers: Vec<u32> = lines().filter_map(|line| Some(sequence_number(line)?.1)).collect();
    let out_of_order = numbers.windows(2).filter(|pair| pair[0] >= pair[1]).count();
    let written = lines().filter(|line| !line.trim_ascii().is_empty()).count();
    if 2 * numbers.len() <= written || 4 * out_of_order > numbers.len() {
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
