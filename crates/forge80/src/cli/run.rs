//! `forge80 run`: builds a program if it needs it, and runs it on the host's console.

use super::Failure;
use super::console::HostConsole;
use super::machine::{self, MachineArgs};
use super::program::ProgramArgs;
use super::report::Reporter;

const EXAMPLES: &str = "\
Examples:
  forge80 run hello.plm
  forge80 run pip.com --drive B=backup -- B:=NOTES.TXT
  forge80 run --target bare --interrupt 7:20000 clock.plm

On a terminal, Ctrl-\\ stops any program.";

/// Build a program if needed, and run it
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    #[command(flatten)]
    program: ProgramArgs,

    #[command(flatten)]
    machine: MachineArgs,
}

pub(super) fn main(args: &Args, reporter: &Reporter) -> Result<(), Failure> {
    let (image, session) = args.program.link(reporter)?;
    let mut machine = args.machine.load(&image, &session)?;
    let mut console = HostConsole::new();
    let ending = console.attend(|console| machine.run(console));
    let outcome = machine::conclude(&ending, &console, |fault| {
        reporter.print(&machine::explain(fault, &machine), &session.sources);
    });
    args.machine.print_stats(&machine, &image);
    outcome
}
