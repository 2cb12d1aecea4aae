//! The console where there is no termios: input comes a line at a time, and every read waits.

use std::io::{self, Read, Write};
use std::time::Duration;

pub(crate) struct Signals;

impl Signals {
    pub(crate) fn catch() -> Signals {
        Signals
    }

    pub(crate) fn are_pending(&self) -> bool {
        false
    }
}

pub(super) struct RawMode;

impl RawMode {
    pub(super) fn enter() -> Option<RawMode> {
        None
    }
}

pub(super) fn is_in_foreground() -> bool {
    true
}

pub(super) fn read(buffer: &mut [u8], _time: Duration) -> Option<usize> {
    Some(io::stdin().read(buffer).unwrap_or(0))
}

pub(super) fn write(bytes: &[u8], _time: Duration) -> io::Result<usize> {
    let mut stdout = io::stdout().lock();
    stdout.write_all(bytes).and_then(|()| stdout.flush()).map(|()| bytes.len())
}
