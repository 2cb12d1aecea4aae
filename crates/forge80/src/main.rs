//! The `forge80` command.

mod cli;

fn main() -> std::process::ExitCode {
    cli::main()
}

/// A build makes many small allocations; this takes a seventh off its time.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;
