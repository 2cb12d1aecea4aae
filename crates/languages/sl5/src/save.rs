//! Makes a program of a running system, laid out as MAKECOM lays it out.

use forge80_object::{
    Address, Base, Image, Module, Section, SectionId, SectionKind, Symbol, Visibility,
};
use forge80_source::Diagnostic;

use crate::explain;
use crate::memory::{Memory, SYSTEM, Word, word};

pub(crate) fn save(memory: Memory, entry: Option<&str>) -> Result<Module, Diagnostic> {
    let mut bytes = memory.between(Image::COM_ORIGIN, memory.value(word::DP)).to_vec();
    let names = memory.between(memory.value(word::SYMPTR), memory.value(word::SYMTP));
    let fence = usize::from(word::FENCE.initial() - Image::COM_ORIGIN);
    if bytes.len() < fence || names.len() < SYSTEM.len() - fence {
        let error = Diagnostic::error(None, "the program has damaged the dictionary");
        return Err(error.with_help("look for a store into DP, SYMTP or SYMPTR"));
    }
    if let Some(name) = entry {
        let mut set = |variable: Word, value: u16| {
            let at = usize::from(variable.cell() - Image::COM_ORIGIN);
            bytes[at..at + 2].copy_from_slice(&value.to_le_bytes());
        };
        set(word::USERPAD, find(memory, name)?);
        set(word::APPLICATION, 1);
    }
    if memory.value(word::SYMTAB) != 0 {
        bytes.extend(names);
    }
    let bytes = bytes.into_iter().map(Some).collect();
    let section = Section { bytes, ..Section::new(SectionKind::Code, Some(Image::COM_ORIGIN)) };
    Ok(Module {
        name: "sl5".into(),
        sections: vec![section],
        symbols: symbols(memory),
        entry: Some(in_image(Image::COM_ORIGIN)),
        ..Module::default()
    })
}

fn find(memory: Memory, name: &str) -> Result<u16, Diagnostic> {
    let visible = memory.visible();
    let exact = visible.iter().find(|entry| entry.name == name);
    let found =
        exact.or_else(|| visible.iter().find(|entry| entry.name.eq_ignore_ascii_case(name)));
    found.map(|entry| entry.address).ok_or_else(|| {
        let error =
            Diagnostic::error(None, format!("--entry names `{name}`, which is not defined"));
        error.with_help(explain::suggestion(memory, name))
    })
}

/// The words, for maps and the debugger.
fn symbols(memory: Memory) -> Vec<Symbol> {
    let saved = Image::COM_ORIGIN..memory.value(word::DP);
    let entries = memory.entries().into_iter().filter(|entry| saved.contains(&entry.address));
    entries
        .map(|entry| Symbol {
            name: entry.name.to_ascii_uppercase(),
            address: in_image(entry.address),
            visibility: Visibility::Local,
            span: None,
        })
        .collect()
}

fn in_image(address: u16) -> Address {
    Address { base: Base::Section(SectionId(0)), offset: address - Image::COM_ORIGIN }
}
