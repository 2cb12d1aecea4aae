//! Intel HEX: the text form of an image that loaders, monitors and PROM programmers take.

use forge80_isa::Cpu;
use forge80_source::{Diagnostic, Diagnostics, FileId, Sources, Span};

use crate::image::runs;
use crate::number::{Bytes, Hex};
use crate::{Address, Base, Image, Module, Section, SectionKind};

const RECORD_SIZE: usize = 16;
const MEMORY_SIZE: usize = 0x1_0000;

const DATA: u8 = 0;
const END: u8 = 1;
const SEGMENT_BASE: u8 = 2;
const SEGMENT_START: u8 = 3;
const LINEAR_BASE: u8 = 4;
const LINEAR_START: u8 = 5;

/// Gaps are skipped. The last record holds the entry point, if that is not the first byte.
pub fn write(image: &Image) -> String {
    let mut text = String::new();
    for (start, run) in image.runs() {
        for (address, data) in
            (u32::from(start)..).step_by(RECORD_SIZE).zip(run.chunks(RECORD_SIZE))
        {
            text += &record(DATA, address as u16, data);
        }
    }
    text + &record(END, if image.entry == image.start { 0 } else { image.entry }, &[])
}

fn record(kind: u8, address: u16, data: &[u8]) -> String {
    let [low, high] = address.to_le_bytes();
    let mut bytes = [&[data.len() as u8, high, low, kind], data].concat();
    bytes.push(checksum(&bytes));
    let digits: String = bytes.iter().map(|byte| format!("{byte:02X}")).collect();
    format!(":{digits}\r\n")
}

/// The byte that brings the sum of `bytes` to zero.
pub(crate) fn checksum(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, &byte| sum.wrapping_sub(byte))
}

/// Reads a HEX file as a module of fixed sections. Where records overlap the later one wins, which
/// is how patches were applied.
pub fn read(
    sources: &Sources,
    file: FileId,
    cpu: Cpu,
    diagnostics: &mut Diagnostics,
) -> Option<Module> {
    let source = sources.file(file);
    let errors = diagnostics.error_count();
    let mut loader = Loader { memory: vec![None; MEMORY_SIZE], base: 0, entry: None, ended: false };
    let mut last = None;
    for (span, record) in records(source.text(), file) {
        if loader.ended || diagnostics.is_full() {
            break;
        }
        last = Some(span);
        if let Err(message) = parse(record).and_then(|bytes| loader.load(&bytes)) {
            let help = "the file is damaged; copy it again, or build it again from its source";
            diagnostics.push(Diagnostic::error(span, message).with_help(help));
        }
    }
    match last {
        None => diagnostics.push(
            Diagnostic::error(Span::new(file, 0..0), "this file has no Intel HEX records")
                .with_help("a record is a line that starts with `:`; name raw bytes `.bin`"),
        ),
        Some(span) if !loader.ended && diagnostics.error_count() == errors => diagnostics.push(
            Diagnostic::warning(span, "there is no end record, so the file may be cut short")
                .with_help("the last line should be `:00000001FF`"),
        ),
        Some(_) => {}
    }
    let name = source.path().display().to_string();
    (diagnostics.error_count() == errors).then(|| loader.into_module(name, cpu))
}

/// The words of the text that are records, or that look like one without its colon. Loaders pass
/// over anything else, such as a tape's leader or the symbol table that Intel's tools put first.
fn records(text: &[u8], file: FileId) -> impl Iterator<Item = (Span, &[u8])> {
    const SHORTEST_RECORD: usize = 10;
    let mut start = 0;
    text.chunk_by(|&last, &next| last > b' ' && next > b' ' && next != b':').filter_map(
        move |word| {
            let before = text[..start].last();
            start += word.len();
            let is_record = match word {
                [b':', digits @ ..] => digits.first().is_some_and(u8::is_ascii_alphanumeric),
                _ => {
                    matches!(before, None | Some(b'\n'))
                        && word.len() >= SHORTEST_RECORD
                        && word[1..].iter().all(u8::is_ascii_hexdigit)
                }
            };
            is_record.then(|| (Span::new(file, start - word.len()..start), word))
        },
    )
}

/// The bytes of one record, checked, and without the checksum.
fn parse(record: &[u8]) -> Result<Vec<u8>, String> {
    let digits = record.strip_prefix(b":").ok_or("this record does not start with `:`")?;
    let values: Option<Vec<u32>> = digits.iter().map(|&d| char::from(d).to_digit(16)).collect();
    let values = values.ok_or("this record has a character that is not a hexadecimal digit")?;
    let mut bytes: Vec<u8> = values.chunks_exact(2).map(|d| (d[0] * 16 + d[1]) as u8).collect();
    let size = bytes.first().copied().unwrap_or(0);
    let wanted = 2 * (usize::from(size) + 5);
    if digits.len() != wanted {
        let (size, found) = (Bytes(size), digits.len());
        return Err(format!("a record of {size} has {wanted} digits, but this has {found}"));
    }
    let (found, sum) = (bytes.pop().unwrap_or(0), checksum(&bytes));
    if found != sum {
        return Err(format!("this record's checksum is {found:02X}, but its bytes need {sum:02X}"));
    }
    Ok(bytes)
}

struct Loader {
    memory: Vec<Option<u8>>,
    base: u64,
    entry: Option<u16>,
    ended: bool,
}

impl Loader {
    fn load(&mut self, record: &[u8]) -> Result<(), String> {
        let number = |bytes: &[u8]| bytes.iter().fold(0, |n, &byte| n << 8 | u64::from(byte));
        let (address, data) = (number(&record[1..3]), &record[4..]);
        match (record[3], data.len()) {
            // CP/M's assembler ends a file with an empty data record.
            (END, _) | (DATA, 0) => {
                self.ended = true;
                self.entry = self.entry.or((address != 0).then_some(address as u16));
            }
            (DATA, _) => {
                let start = self.base + address;
                let last = in_memory(start + data.len() as u64 - 1)?;
                let cells = &mut self.memory[start as usize..=usize::from(last)];
                cells.iter_mut().zip(data).for_each(|(cell, &byte)| *cell = Some(byte));
            }
            (SEGMENT_BASE, 2) => self.base = number(data) << 4,
            (LINEAR_BASE, 2) => self.base = number(data) << 16,
            (SEGMENT_START, 4) => {
                self.entry = Some(in_memory((number(&data[..2]) << 4) + number(&data[2..]))?);
            }
            (LINEAR_START, 4) => self.entry = Some(in_memory(number(data))?),
            (kind, size) => {
                let size = Bytes(size as u64);
                return Err(format!("Intel HEX has no record of type {kind:02X} with {size}"));
            }
        }
        Ok(())
    }

    fn into_module(self, name: String, cpu: Cpu) -> Module {
        let sections = runs(&self.memory).map(|(address, run)| Section {
            bytes: run.into_iter().map(Some).collect(),
            ..Section::new(SectionKind::Code, Some(address as u16))
        });
        let entry = self.entry.map(|offset| Address { base: Base::Absolute, offset });
        Module { name, cpu, sections: sections.collect(), entry, ..Module::default() }
    }
}

fn in_memory(address: u64) -> Result<u16, String> {
    u16::try_from(address).map_err(|_| format!("this record reaches {}, past 64 KB", Hex(address)))
}
