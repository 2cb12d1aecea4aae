//! The options that say what a program runs on, shared by every command that runs one.

use std::io::{self, Write};
use std::num::NonZeroU64;
use std::path::PathBuf;

use forge80::{
    Diagnostic, Ending, Fault, Image, Interrupt, Letter, Machine, RunOptions, Session, SetupError,
    Target,
};
use forge80_debug::Symbols;

use super::console::HostConsole;
use super::program::{long_number, number};
use super::{Failure, Status};

pub(super) const RUNNING: &str = "Running";

#[derive(clap::Args)]
pub(super) struct MachineArgs {
    /// Use a host folder as a CP/M drive [default: A=.]
    #[arg(long = "drive", value_name = "X=DIR", value_parser = drive, help_heading = RUNNING)]
    drives: Vec<(Letter, PathBuf)>,

    /// A second BDOS entry, such as 3FFDH for programs from 1975
    #[arg(long, value_name = "ADDR", value_parser = number, help_heading = RUNNING)]
    bdos_entry: Option<u16>,

    /// Stop the program after N cycles
    #[arg(long, value_name = "N", value_parser = long_number, help_heading = RUNNING)]
    max_cycles: Option<u64>,

    /// Raise RST N every CYCLES cycles
    #[arg(long = "interrupt", value_name = "N:CYCLES", value_parser = interrupt)]
    #[arg(help_heading = RUNNING)]
    interrupts: Vec<Interrupt>,

    /// Print the cycles taken and the image's bytes on standard error
    #[arg(long, help_heading = RUNNING)]
    stats: bool,

    /// The CP/M command tail
    #[arg(last = true, value_name = "ARGS")]
    arguments: Vec<String>,
}

impl MachineArgs {
    /// A machine with `image` in its memory, ready to start.
    pub(super) fn load(&self, image: &Image, session: &Session) -> Result<Machine, Failure> {
        let target = session.options.target();
        let uses_cpm =
            !self.drives.is_empty() || !self.arguments.is_empty() || self.bdos_entry.is_some();
        if target == Target::Bare && uses_cpm {
            let message = "a bare machine has no drives, BDOS or command tail";
            let help = "leave out --drive, --bdos-entry and whatever follows `--`";
            return Err(Failure::new(Status::WrongUsage, message).with_help(help));
        }
        let mut options = RunOptions::default();
        options.target = Some(target);
        options.drives = self.drives();
        options.arguments = self.arguments.clone();
        options.bdos_entry = self.bdos_entry;
        options.interrupts = self.interrupts.clone();
        options.max_cycles = self.max_cycles;
        forge80::load(image, &options).map_err(|error| {
            let status = match error {
                SetupError::Empty | SetupError::OverlapsCpm(_) | SetupError::BeyondMemory(..) => {
                    Status::FileError
                }
                _ => Status::WrongUsage,
            };
            Failure::new(status, error.to_string())
        })
    }

    /// Where a letter comes twice, the later folder counts.
    pub(super) fn drives(&self) -> Vec<(Letter, PathBuf)> {
        [&[(Letter::A, ".".into())], &self.drives[..]].concat()
    }

    /// Prints the figures, if they were asked for.
    pub(super) fn print_stats(&self, machine: &Machine, image: &Image) {
        if self.stats {
            let (cycles, bytes) = (machine.processor.cycles, image.bytes.len());
            // If standard error cannot be written, there is nowhere to say so.
            writeln!(io::stderr(), "cycles: {cycles}\nbytes: {bytes}").ok();
        }
    }
}

/// What the way a run ended means for the command. `explain` reports a fault.
pub(super) fn conclude(
    ending: &Ending,
    console: &HostConsole,
    explain: impl FnOnce(&Fault),
) -> Result<(), Failure> {
    match (ending, console.output_failure()) {
        (Ending::Fault(fault), _) => {
            explain(fault);
            Err(Failure::reported(Status::Fault))
        }
        (Ending::Cancelled, _) => Err(Failure::reported(Status::Cancelled)),
        // A reader that has left, as `head` does, is no error.
        (_, None | Some(io::ErrorKind::BrokenPipe)) => Ok(()),
        (_, Some(cause)) => {
            Err(Failure::new(Status::FileError, format!("cannot write standard output: {cause}")))
        }
    }
}

pub(super) fn explain(fault: &Fault, machine: &Machine, symbols: &Symbols) -> Diagnostic {
    forge80_debug::explain(&fault.to_string(), machine, symbols).with_help(fault.help())
}

fn drive(text: &str) -> Result<(Letter, PathBuf), &'static str> {
    let (name, folder) = text.split_once('=').ok_or("write --drive B=FOLDER")?;
    let letter = name.trim_end_matches(':').parse().ok().and_then(Letter::new);
    Ok((letter.ok_or("the drives are A to P")?, folder.into()))
}

fn interrupt(text: &str) -> Result<Interrupt, String> {
    let (level, period) =
        text.split_once(':').ok_or("write --interrupt N:CYCLES, as in 7:20000")?;
    let number = u8::try_from(long_number(level)?).ok().filter(|&number| number < 8);
    Ok(Interrupt {
        number: number.ok_or("the restarts are 0 to 7")?,
        period: NonZeroU64::new(long_number(period)?).ok_or("the period cannot be 0")?,
    })
}
