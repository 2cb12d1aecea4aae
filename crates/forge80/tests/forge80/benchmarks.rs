//! The benchmark programs print the right results, and their code stays well ahead of Intel's.

#[path = "../../benches/programs/measure.rs"]
mod measure;

use forge80::{Cpu, Optimization};
use measure::{Figures, mean_ratios, programs};

fn figures(cpu: Cpu, level: Optimization) -> Vec<Figures> {
    programs().unwrap().iter().map(|program| program.run(cpu, level).unwrap()).collect()
}

fn of_intel(level: Optimization) -> [f64; 2] {
    let intel: Vec<_> = programs().unwrap().iter().map(|program| program.intel).collect();
    mean_ratios(&figures(Cpu::I8080, level), &intel)
}

#[test]
fn small_code_is_smaller_and_faster_than_intels() {
    let [bytes, cycles] = of_intel(Optimization::Size);
    assert!(bytes <= 0.65 && cycles <= 0.65, "{bytes} of the bytes, {cycles} of the cycles");
}

#[test]
fn fast_code_takes_under_half_the_time_of_intels() {
    let [bytes, cycles] = of_intel(Optimization::Speed);
    assert!(bytes <= 1.0 && cycles <= 0.42, "{bytes} of the bytes, {cycles} of the cycles");
}

#[test]
fn code_for_the_8008_is_under_twice_the_size() {
    let [on_8008, on_8080] = [Cpu::I8008, Cpu::I8080].map(|cpu| figures(cpu, Optimization::Size));
    let [bytes, _] = mean_ratios(&on_8008, &on_8080);
    assert!(bytes <= 1.7, "{bytes} times the bytes");
}
