//! The interpreter's console, as ports and as calls of the BDOS and the BIOS.

use std::collections::VecDeque;

use super::{BDOS, BIOS, Ending, Memory, Number, Step};
use crate::Type;

const STATUS_PORT: u8 = 0;
const DATA_PORT: u8 = 1;
const BYTE: Option<Type> = Some(Type::Byte);

pub(super) struct Console {
    typed: VecDeque<u8>,
    pub(super) output: Vec<u8>,
    pub(super) port_writes: Vec<(u8, u8)>,
}

impl Console {
    pub(super) fn new(input: &[u8]) -> Console {
        let before = [0].iter().chain(input);
        let keys = before.zip(input).filter(|&pair| pair != (&b'\r', &b'\n'));
        let typed = keys.map(|(_, &key)| if key == b'\n' { b'\r' } else { key }).collect();
        Console { typed, output: Vec::new(), port_writes: Vec::new() }
    }

    fn key(&mut self) -> Step<u8> {
        self.typed.pop_front().ok_or(Ending::EndOfInput)
    }

    pub(super) fn input(&mut self, port: u8) -> Step<u8> {
        match port {
            STATUS_PORT => Ok(self.typed.is_empty().into()),
            DATA_PORT => self.key(),
            _ => Ok(0xFF),
        }
    }

    pub(super) fn write(&mut self, port: u8, byte: u8) {
        match port {
            DATA_PORT => self.output.push(byte),
            _ => self.port_writes.push((port, byte)),
        }
    }

    pub(super) fn bdos(&mut self, call: u8, argument: u16, memory: &mut Memory) -> Step<u8> {
        match (call, argument as u8) {
            (0, _) => return Err(Ending::Finished),
            (1, _) => return self.key().inspect(|&key| self.output.push(key)),
            (6, 0xFF) => return self.key(),
            (2 | 6, byte) => self.output.push(byte),
            (9, _) => {
                let text = (argument..=u16::MAX).map(|at| memory.load(at, BYTE).bits as u8);
                self.output.extend(text.take_while(|&byte| byte != b'$'));
            }
            (10, _) => self.read_line(argument, memory)?,
            (11, _) => {}
            (12, _) => return Ok(0x22),
            _ => return Err(Ending::ForeignCode(BDOS)),
        }
        Ok(0)
    }

    pub(super) fn bios(&mut self, entry: u16, argument: u8) -> Step<u8> {
        match entry - BIOS {
            0 => Err(Ending::Finished),
            3 => Ok(self.status()),
            6 => self.key(),
            9 => {
                self.output.push(argument);
                Ok(argument)
            }
            _ => Err(Ending::ForeignCode(entry)),
        }
    }

    fn status(&self) -> u8 {
        if self.typed.is_empty() { 0 } else { 0xFF }
    }

    fn read_line(&mut self, buffer: u16, memory: &mut Memory) -> Step {
        let mut length = 0;
        while length < memory.load(buffer, BYTE).bits {
            let key = self.key()?;
            if key == b'\r' {
                break;
            }
            self.output.push(key);
            memory.store(buffer.wrapping_add(2 + length), BYTE, Number::new(key));
            length += 1;
        }
        self.output.push(b'\r');
        memory.store(buffer.wrapping_add(1), BYTE, Number::new(length));
        Ok(())
    }
}
