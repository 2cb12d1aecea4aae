//! `forge80 check`: errors and warnings, and no output.

use super::Failure;
use super::program::ProgramArgs;
use super::report::Reporter;

const EXAMPLES: &str = "\
Examples:
  forge80 check game.simple
  forge80 check --message-format json main.plm stack.plm";

/// Report errors and warnings only
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    #[command(flatten)]
    program: ProgramArgs,
}

pub(super) fn main(args: &Args, reporter: &Reporter) -> Result<(), Failure> {
    if args.program.wants_reports() {
        return args.program.link(reporter).map(drop);
    }
    args.program.build(reporter, |session, inputs| {
        session.check(inputs);
        Some(())
    })?;
    Ok(())
}
