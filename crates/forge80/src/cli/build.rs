//! `forge80 build`: writes a program, an object file or a compiler stage.

use std::path::{Path, PathBuf};

use forge80::{InputKind, Stage, Target};
use forge80_object::hex;

use super::output::{self, Outputs};
use super::program::{ProgramArgs, one_of};
use super::report::Reporter;
use super::{Failure, Status};

const STAGES: &[(&str, Stage)] = &[("asm", Stage::Assembly), ("ir", Stage::Ir)];

const EXAMPLES: &str = "\
Examples:
  forge80 build hello.plm                          Write hello.com
  forge80 build pip.plm os5trint.a80 -o pip.com    Link PL/M with assembly
  forge80 build -c stack.plm                       Write the object file stack.obj
  forge80 build clock.plm --target bare --ram 8000H -o clock.hex --map clock.map
  forge80 build sieve.plm -O2 --emit asm           Show the generated code";

/// Link one program
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// The file to write: .com, .hex or .bin [default: named after the first FILE]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,

    /// Write a stage of the compiler as text, to OUT or else standard output
    #[arg(long, value_name = "STAGE", value_parser = one_of(STAGES))]
    emit: Option<Stage>,

    #[command(flatten)]
    program: ProgramArgs,
}

#[derive(Clone, Copy)]
enum Format {
    Com,
    Hex,
    Bin,
}

pub(super) fn main(args: &Args, reporter: &Reporter) -> Result<(), Failure> {
    match args.emit {
        Some(stage) => emit(args, stage, reporter),
        None => link(args, reporter),
    }
}

fn emit(args: &Args, stage: Stage, reporter: &Reporter) -> Result<(), Failure> {
    let (text, session) = args.program.build(reporter, |s, inputs| s.emit(inputs, stage))?;
    match &args.output {
        Some(path) => Outputs::new(&session).add(path, text)?.commit(),
        None => output::print(text.as_bytes()),
    }
}

fn link(args: &Args, reporter: &Reporter) -> Result<(), Failure> {
    let (usual, extension) = match args.program.options()?.target() {
        Target::Cpm => (Format::Com, "com"),
        Target::Bare => (Format::Bin, "bin"),
    };
    let path = args.output_path(extension);
    let format = format_of(&path)?.unwrap_or(usual);
    let (bytes, session) = args.program.build(reporter, |session, inputs| {
        let image = session.link(inputs)?;
        Some(match format {
            Format::Com => image.to_com(&mut session.diagnostics),
            Format::Hex => hex::write(&image).into_bytes(),
            Format::Bin => image.to_bin(),
        })
    })?;
    Outputs::new(&session).add(&path, bytes)?.commit()
}

impl Args {
    /// OUT, or else a file in the current folder that is named after the first input.
    fn output_path(&self, extension: &str) -> PathBuf {
        let first = Path::new(self.program.files[0].file_name().unwrap_or_default());
        self.output.clone().unwrap_or_else(|| first.with_extension(extension))
    }
}

/// `None` if the name has no extension.
fn format_of(path: &Path) -> Result<Option<Format>, Failure> {
    match InputKind::of(path) {
        Some(InputKind::Com) => Ok(Some(Format::Com)),
        Some(InputKind::Hex) => Ok(Some(Format::Hex)),
        Some(InputKind::Bin) => Ok(Some(Format::Bin)),
        _ if path.extension().is_none() => Ok(None),
        _ => {
            let message = format!("{} is not the name of a program", path.display());
            let help = "end it in .com, .hex or .bin; -c writes an object file, and --emit text";
            Err(Failure::new(Status::WrongUsage, message).with_help(help))
        }
    }
}
