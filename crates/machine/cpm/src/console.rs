//! What the machine needs from the host for its console.

use std::collections::VecDeque;

use crate::Ending;

/// A keyboard and a screen. Bytes pass untranslated, and an error ends the run.
pub trait Console {
    /// Takes a key if one has arrived. The error is [`Ending::EndOfInput`] if none ever will.
    fn poll(&mut self) -> Result<Option<u8>, Ending>;

    /// Waits for a key.
    fn read(&mut self) -> Result<u8, Ending>;

    fn write(&mut self, byte: u8);

    /// Called every few milliseconds of a run, to pass output on and to notice a request to stop.
    fn sync(&mut self) -> Result<(), Ending> {
        Ok(())
    }

    /// Whether someone is typing, rather than all input having been prepared beforehand.
    fn is_interactive(&self) -> bool {
        false
    }
}

/// A console that types a given text and keeps the output.
#[derive(Clone, Debug, Default)]
pub struct Script {
    input: VecDeque<u8>,
    pub output: Vec<u8>,
}

impl Script {
    pub fn new(input: &[u8]) -> Script {
        Script { input: input.iter().copied().collect(), output: Vec::new() }
    }
}

impl Console for Script {
    fn poll(&mut self) -> Result<Option<u8>, Ending> {
        self.read().map(Some)
    }

    fn read(&mut self) -> Result<u8, Ending> {
        self.input.pop_front().ok_or(Ending::EndOfInput)
    }

    fn write(&mut self, byte: u8) {
        self.output.push(byte);
    }
}
