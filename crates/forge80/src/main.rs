//! The `forge80` command.

mod cli;

fn main() -> std::process::ExitCode {
    cli::main()
}

/// A build makes many small allocations; the system's allocator takes a fifth of its time.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;
