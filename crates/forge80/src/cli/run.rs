//! `forge80 run`: builds a program if it needs it, and runs it on the host's console.

use forge80::{Image, Session};

use super::console::HostConsole;
use super::machine::{self, MachineArgs};
use super::program::ProgramArgs;
use super::report::Reporter;
use super::{Failure, Status, sl5};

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
    if sl5::loads(&args.program)? {
        return sl5::load(&args.program, &args.machine, reporter);
    }
    let (image, session) = args.program.link(reporter)?;
    execute(&image, &session, &args.machine, reporter)
}

pub(super) fn execute(
    image: &Image,
    session: &Session,
    args: &MachineArgs,
    reporter: &Reporter,
) -> Result<(), Failure> {
    let mut machine = args.load(image, session)?;
    let mut console = HostConsole::new();
    let ending = console.attend(|console| machine.run(console));
    let outcome = machine::conclude(&ending, &console, |fault| {
        reporter.print(&machine::explain(fault, &machine), &session.sources);
    });
    let refusal = forge80_simple::fault(image, &session.sources, |at| machine.processor.read(at));
    refusal.iter().for_each(|error| reporter.print(error, &session.sources));
    args.print_stats(&machine, image);
    outcome.and(refusal.map_or(Ok(()), |_| Err(Failure::reported(Status::Fault))))
}
