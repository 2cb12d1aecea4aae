//! What a program is compiled for.

use forge80_isa::Cpu;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Level {
    /// `-O0`: every variable is in memory between statements.
    Debug,
    /// `-Os`
    #[default]
    Size,
    /// `-O2`
    Speed,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Target {
    /// Loaded into RAM above CP/M's page zero.
    #[default]
    Cpm,
    /// Alone on the machine, and loaded into RAM.
    Bare,
    /// The image may be in ROM, so start-up code gives variables their initial values.
    Rom,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Settings {
    pub cpu: Cpu,
    pub level: Level,
    pub target: Target,
    /// Where the linker will put the first byte of code, unless the program fixes that itself.
    pub origin: u16,
}
