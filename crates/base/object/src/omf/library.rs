//! Writes a library: modules, followed by an index of their names, places and public names.

use std::collections::HashMap;

use super::record::{self, Body};
use super::write::{WriteError, module_name, write_module};
use crate::Module;

/// A place in the file is written as a block and a byte in it.
const BLOCK_SIZE: usize = 128;
const HEADER_SIZE: usize = 10;

/// A library that holds `modules`.
pub fn write_library(modules: &[Module]) -> Result<Vec<u8>, WriteError> {
    check_publics_differ(modules)?;
    let mut file = vec![0; HEADER_SIZE];
    let [mut names, mut locations, mut dictionary] = Default::default();
    for module in modules {
        names = Body::name(names, &module_name(module));
        locations = with_place(locations, file.len());
        write_module(module, &mut file)?;
        dictionary =
            module.publics().fold(dictionary, |body: Body, symbol| body.name(&symbol.name)).byte(0);
        let is_full = file.len() / BLOCK_SIZE > usize::from(u16::MAX)
            || ![&names, &locations, &dictionary].into_iter().all(Body::fits_a_record);
        if is_full {
            return Err(WriteError {
                module: module.name.clone(),
                reason: "the library is full".into(),
            });
        }
    }
    let mut header = Vec::new();
    with_place(Body::default().word(modules.len() as u16), file.len())
        .write(record::LIBRARY_HEADER, &mut header);
    file[..HEADER_SIZE].copy_from_slice(&header);
    names.write(record::LIBRARY_NAMES, &mut file);
    locations.write(record::LIBRARY_LOCATIONS, &mut file);
    dictionary.write(record::LIBRARY_DICTIONARY, &mut file);
    Body::default().write(record::END_OF_FILE, &mut file);
    Ok(file)
}

fn with_place(body: Body, place: usize) -> Body {
    body.word((place / BLOCK_SIZE) as u16).word((place % BLOCK_SIZE) as u16)
}

fn check_publics_differ(modules: &[Module]) -> Result<(), WriteError> {
    let mut owners = HashMap::new();
    for module in modules {
        for symbol in module.publics() {
            if let Some(first) = owners.insert(&symbol.name, &module.name) {
                let reason = format!("the library already has `{}`, in {first}", symbol.name);
                return Err(WriteError { module: module.name.clone(), reason });
            }
        }
    }
    Ok(())
}
