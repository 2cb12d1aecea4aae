//! `forge80 expand`: the M80 macro processor on its own.

use std::path::PathBuf;

use forge80::{Options, Session};

use super::output::Outputs;
use super::report::Reporter;
use super::{Failure, Status};

const EXAMPLES: &str = "\
Examples:
  forge80 expand primes.m80
  forge80 expand letter.txt -o letter.out";

/// Print the M80 expansion of any text
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// Text with M80 statements in square brackets
    #[arg(value_name = "FILE")]
    file: PathBuf,

    /// Write to OUT instead of standard output
    #[arg(short, value_name = "OUT", default_value = "-", hide_default_value = true)]
    output: PathBuf,
}

pub(super) fn main(args: &Args, reporter: &Reporter) -> Result<(), Failure> {
    let mut session = Session::new(Options::default());
    let expansion = session.expand(&args.file);
    reporter.print_all(&session.diagnostics, &session.sources);
    let expansion = expansion.ok_or(Failure::reported(Status::FileError))?;
    Outputs::new(&session).add(&args.output, expansion)?.commit()
}
