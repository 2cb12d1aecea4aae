//! Unicode's wide forms, which become UTF-8, and the narrow encodings, which stay as they are.

use std::borrow::Cow;

/// Only as much is known as it takes to find where a character ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Encoding {
    Utf8,
    ShiftJis,
    /// Latin-1, a Cyrillic code page, or any other with a byte to a character.
    SingleByte,
}

impl Encoding {
    pub(super) fn of(text: &[u8]) -> Encoding {
        if str::from_utf8(text).is_ok() {
            Encoding::Utf8
        } else if is_shift_jis(text) {
            Encoding::ShiftJis
        } else {
            Encoding::SingleByte
        }
    }

    /// The offsets of the bytes that are not the first of their character.
    pub(crate) fn continuations(self, text: &[u8]) -> Vec<u32> {
        let mut after_lead = false;
        let mut continues = |byte: u8| match self {
            Encoding::Utf8 => byte & 0xC0 == 0x80,
            Encoding::ShiftJis => {
                let continues = after_lead;
                after_lead = !continues && is_lead(byte);
                continues
            }
            Encoding::SingleByte => false,
        };
        (0..).zip(text).filter(|&(_, &byte)| continues(byte)).map(|(offset, _)| offset).collect()
    }
}

fn is_lead(byte: u8) -> bool {
    matches!(byte, 0x81..=0x9F | 0xE0..=0xFC)
}

/// Other code pages can pass for Shift-JIS by chance, but not with its share of kana and common
/// kanji, nor with two such characters side by side.
fn is_shift_jis(mut text: &[u8]) -> bool {
    let (mut common, mut rare, mut has_neighbours) = (0, 0, false);
    while let [first, rest @ ..] = text {
        text = match (first, rest) {
            (0x81..=0x98, [0x40..=0x7E | 0x80..=0xFC, rest @ ..]) => {
                common += 1;
                has_neighbours |= *first <= 0x83 || matches!(rest, [0x81..=0x98, ..]);
                rest
            }
            (&lead, [0x40..=0x7E | 0x80..=0xFC, rest @ ..]) if is_lead(lead) => {
                rare += 1;
                rest
            }
            (0x00..=0x7F | 0xA1..=0xDF, _) => rest,
            _ => return false,
        };
    }
    has_neighbours && common > rare
}

/// Takes off the byte-order mark, and turns UTF-16 and UTF-32 into UTF-8.
pub(super) fn narrow(saved: &[u8]) -> Cow<'_, [u8]> {
    let text = match saved {
        [0xEF, 0xBB, 0xBF, rest @ ..] => return rest.into(),
        [0xFF, 0xFE, 0, 0, rest @ ..] => from_utf32(rest, u32::from_le_bytes),
        [0, 0, 0xFE, 0xFF, rest @ ..] => from_utf32(rest, u32::from_be_bytes),
        [0xFF, 0xFE, rest @ ..] => from_utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => from_utf16(rest, u16::from_be_bytes),
        _ if is_unmarked_utf16(saved, u16::from_le_bytes) => from_utf16(saved, u16::from_le_bytes),
        _ if is_unmarked_utf16(saved, u16::from_be_bytes) => from_utf16(saved, u16::from_be_bytes),
        _ => return saved.into(),
    };
    text.into_bytes().into()
}

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let characters = char::decode_utf16(bytes.as_chunks().0.iter().copied().map(unit));
    characters.map(|character| character.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

fn from_utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    let characters = bytes.as_chunks().0.iter().map(|&bytes| char::from_u32(unit(bytes)));
    characters.map(|character| character.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

/// A program is largely ASCII, whatever the script of its comments.
fn is_unmarked_utf16(saved: &[u8], unit: fn([u8; 2]) -> u16) -> bool {
    const SAMPLE: usize = 2048;
    let units = saved.as_chunks().0.iter().copied().map(unit).take(SAMPLE);
    let units: Vec<u16> = units.take_while(|&unit| !matches!(unit, 0 | 0x1A)).collect();
    let ascii = units.iter().filter(|unit| matches!(unit, 0x09..=0x0D | 0x20..=0x7E)).count();
    ascii >= 2 && 3 * ascii > units.len() && !units.iter().any(|unit| (1..7).contains(unit))
}
