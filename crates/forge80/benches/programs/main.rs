//! Prints the size and the cycles of the programs in `benchmarks/` beside Intel's.
//!
//! `cargo bench -p forge80 --bench programs [-- --chart FILE]`; FILE is relative to the repository.

mod chart;
mod measure;

use std::error::Error;

use forge80::{Cpu, Optimization};
use measure::{Figures, Program};

fn main() -> Result<(), Box<dyn Error>> {
    let programs = measure::programs()?;
    let builds = [
        (Cpu::I8080, Optimization::Size),
        (Cpu::I8080, Optimization::Speed),
        (Cpu::I8008, Optimization::Size),
    ];
    let mut columns: Vec<Vec<Figures>> = Vec::new();
    for (cpu, level) in builds {
        columns.push(
            programs.iter().map(|program| program.run(cpu, level)).collect::<Result<_, _>>()?,
        );
    }
    print_table(&programs, &columns);
    if let Some(file) = std::env::args().skip_while(|argument| argument != "--chart").nth(1) {
        let svg = chart::draw(&programs, [("-Os", &columns[0]), ("-O2", &columns[1])]);
        std::fs::write(measure::repository().join(file), svg)?;
    }
    Ok(())
}

fn print_table(programs: &[Program], columns: &[Vec<Figures>]) {
    println!(
        "| Program | Intel bytes | cycles | `-Os` bytes | cycles | `-O2` bytes | cycles | 8008 `-Os` bytes | states |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|--:|--:|");
    for (row, program) in programs.iter().enumerate() {
        let figures = [program.intel].into_iter().chain(columns.iter().map(|column| column[row]));
        let cells: Vec<_> =
            figures.map(|Figures { bytes, cycles }| format!("{bytes} | {cycles}")).collect();
        println!("| {} | {} |", program.name, cells.join(" | "));
    }
    let intel: Vec<_> = programs.iter().map(|program| program.intel).collect();
    let mean = |ours: &[Figures], theirs: &[Figures]| {
        let [bytes, cycles] = measure::mean_ratios(ours, theirs);
        format!("{bytes:.3} | {cycles:.3}")
    };
    println!(
        "| **Mean, of Intel's** | 1 | 1 | {} | {} | | |",
        mean(&columns[0], &intel),
        mean(&columns[1], &intel)
    );
    println!("| **Mean, of `-Os`** | | | | | | | {} |", mean(&columns[2], &columns[0]));
}
