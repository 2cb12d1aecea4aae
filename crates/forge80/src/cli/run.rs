//! `forge80 run`: builds a program if it needs it, and runs it on the host's console.

use std::cell::LazyCell;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use forge80::{Image, Optimization, Session};
use forge80_debug::{Checks, Profile, Symbols, run_watched};

use super::console::HostConsole;
use super::machine::{self, MachineArgs, RUNNING};
use super::output::Outputs;
use super::program::ProgramArgs;
use super::report::{Reporter, printable};
use super::{Failure, Status, sl5};

const EXAMPLES: &str = "\
Examples:
  forge80 run hello.plm
  forge80 run pip.com --drive B=backup -- B:=NOTES.TXT
  forge80 run --target bare --interrupt 7:20000 clock.plm
  forge80 run --profile sort.svg sort.plm

On a terminal, Ctrl-\\ stops any program.";

/// Build a program if needed, and run it
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    #[command(flatten)]
    program: ProgramArgs,

    #[command(flatten)]
    machine: MachineArgs,

    #[command(flatten)]
    watchers: Watchers,
}

#[derive(clap::Args, Default)]
pub(super) struct Watchers {
    /// Stop at a write into code, a stack overflow, a jump to unloaded memory or a DO CASE out of
    /// range; builds at -O0 unless told otherwise
    #[arg(long, help_heading = RUNNING)]
    checks: bool,

    /// Write folded stacks to FILE, or a flame graph if it ends in .svg, and print the hottest code
    #[arg(long, value_name = "FILE", help_heading = RUNNING)]
    profile: Option<PathBuf>,
}

pub(super) fn main(mut args: Args, reporter: &Reporter) -> Result<(), Failure> {
    if sl5::loads(&args.program)? {
        if args.watchers.checks || args.watchers.profile.is_some() {
            let message = "--checks and --profile need a whole program, not an SL5 load";
            return Err(Failure::new(Status::WrongUsage, message)
                .with_help("name the word to run with --entry"));
        }
        return sl5::load(&args.program, &args.machine, reporter);
    }
    if args.watchers.checks {
        args.program.optimization.get_or_insert(Optimization::None);
    }
    let (image, session) = args.program.link(reporter)?;
    execute(&image, &session, &args.machine, &args.watchers, reporter)
}

pub(super) fn execute(
    image: &Image,
    session: &Session,
    args: &MachineArgs,
    watchers: &Watchers,
    reporter: &Reporter,
) -> Result<(), Failure> {
    let mut machine = args.load(image, session)?;
    if let Some(path) = &watchers.profile {
        // A name that cannot be written is refused now, rather than after a long run.
        Outputs::new(session).add(path, [])?;
    }
    let symbols = LazyCell::new(|| Symbols::new(image, &session.sources));
    let mut checks = watchers.checks.then(|| Checks::new(&symbols));
    let mut profile = watchers.profile.as_ref().map(|_| Profile::new(&symbols));
    let mut console = HostConsole::new();
    let ending = console
        .attend(|console| run_watched(&mut machine, console, checks.as_mut(), profile.as_mut()));
    console.end_screen_line();

    let report = |error| reporter.print(&error, &session.sources);
    let outcome = match ending {
        Ok(ending) => machine::conclude(&ending, &console, |fault| {
            report(machine::explain(fault, &machine, &symbols))
        }),
        Err(violation) => {
            report(
                forge80_debug::explain(&violation.to_string(), &machine, &symbols)
                    .with_help(violation.help()),
            );
            Err(Failure::reported(Status::Fault))
        }
    };
    let refusal = forge80_simple::fault(image, &session.sources, |at| machine.processor.read(at));
    let outcome =
        outcome.and(refusal.map(report).map_or(Ok(()), |()| Err(Failure::reported(Status::Fault))));
    args.print_stats(&machine, image);
    if let Some((profile, path)) = profile.zip(watchers.profile.as_ref()) {
        write_profile(&profile, path, session)?;
    }
    outcome
}

fn write_profile(profile: &Profile, path: &Path, session: &Session) -> Result<(), Failure> {
    let summary: String = profile.summary().lines().map(|line| printable(line) + "\n").collect();
    // If standard error cannot be written, there is nowhere to say so.
    io::stderr().write_all(summary.as_bytes()).ok();
    let text = if path.extension().is_some_and(|kind| kind.eq_ignore_ascii_case("svg")) {
        let first_source = session.sources.iter().next().map(|(_, file)| file.path().to_owned());
        let name = first_source.or_else(|| session.files_read().pop()).unwrap_or_default();
        profile.flame_graph(&name.to_string_lossy())
    } else {
        profile.folded()
    };
    Outputs::new(session).add(path, text)?.commit()
}
