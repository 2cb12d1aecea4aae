//! The `forge80` command.

mod cli;

fn main() -> std::process::ExitCode {
    cli::main()
}
