//! The terminal, signals and timed I/O on Unix.

use std::io::{self, IsTerminal};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fd::BorrowedFd;
use rustix::io::Errno;
use rustix::stdio::{stdin, stdout};
use rustix::termios::{self, OptionalActions, Termios};
use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXFSZ};
use signal_hook::flag;

/// Set by a signal that asks the process to stop.
static PENDING: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
/// While this is set, such a signal has its usual effect.
static UNGUARDED: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
    let unguarded = Arc::new(AtomicBool::new(true));
    // Without a terminal to restore, SIGHUP is left as it is, which `nohup` relies on.
    let hangup = io::stdin().is_terminal().then_some(SIGHUP);
    // A signal that cannot be caught keeps its usual effect.
    for signal in [SIGINT, SIGQUIT, SIGTERM].into_iter().chain(hangup) {
        flag::register_conditional_default(signal, Arc::clone(&unguarded)).ok();
        flag::register(signal, Arc::clone(&PENDING)).ok();
    }
    // A write past the limit on a file's size then fails, as on a full disk.
    flag::register(SIGXFSZ, Arc::default()).ok();
    unguarded
});

/// Until this is dropped, a signal that asks the process to stop is only noted.
pub(crate) struct Signals {
    was_unguarded: bool,
}

impl Signals {
    pub(crate) fn catch() -> Signals {
        PENDING.store(false, Ordering::SeqCst);
        Signals { was_unguarded: UNGUARDED.swap(false, Ordering::SeqCst) }
    }

    pub(crate) fn are_pending(&self) -> bool {
        PENDING.load(Ordering::SeqCst)
    }
}

impl Drop for Signals {
    fn drop(&mut self) {
        UNGUARDED.store(self.was_unguarded, Ordering::SeqCst);
    }
}

/// Keeps the terminal in raw mode until it is dropped.
pub(super) struct RawMode(Termios);

impl RawMode {
    pub(super) fn enter() -> Option<RawMode> {
        let saved = termios::tcgetattr(stdin()).ok()?;
        let mut raw = saved.clone();
        raw.make_raw();
        if !io::stdout().is_terminal() {
            raw.output_modes = saved.output_modes;
        }
        termios::tcsetattr(stdin(), OptionalActions::Now, &raw).ok()?;
        Some(RawMode(saved))
    }
}

impl Drop for RawMode {
    fn drop(&mut self) {
        // This fails only if the terminal has gone.
        termios::tcsetattr(stdin(), OptionalActions::Now, &self.0).ok();
    }
}

pub(super) fn is_in_foreground() -> bool {
    !termios::tcgetpgrp(stdin()).is_ok_and(|group| group != rustix::process::getpgrp())
}

/// Reads standard input, unless nothing comes within `time`. An error counts as its end.
pub(super) fn read(buffer: &mut [u8], time: Duration) -> Option<usize> {
    match is_ready(stdin(), PollFlags::IN, time).then(|| rustix::io::read(stdin(), buffer))? {
        Err(Errno::INTR | Errno::AGAIN) => None,
        outcome => Some(outcome.unwrap_or(0)),
    }
}

/// Writes as much to standard output as it takes within `time`.
pub(super) fn write(bytes: &[u8], time: Duration) -> io::Result<usize> {
    match is_ready(stdout(), PollFlags::OUT, time).then(|| rustix::io::write(stdout(), bytes)) {
        None | Some(Err(Errno::INTR | Errno::AGAIN)) => Ok(0),
        Some(outcome) => Ok(outcome?),
    }
}

fn is_ready(file: BorrowedFd, event: PollFlags, time: Duration) -> bool {
    let time = Timespec::try_from(time).ok();
    !matches!(poll(&mut [PollFd::new(&file, event)], time.as_ref()), Ok(0) | Err(Errno::INTR))
}
