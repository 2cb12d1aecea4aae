//! Builds and runs the benchmark programs, and checks what they print.

use std::error::Error;
use std::fs;
use std::path::PathBuf;

use forge80::{Cpu, Input, Optimization, Options, RunOptions, Session};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Figures {
    pub(crate) bytes: u64,
    pub(crate) cycles: u64,
}

pub(crate) struct Program {
    pub(crate) name: String,
    /// Each figure is the better of Intel's two compilers.
    pub(crate) intel: Figures,
}

pub(crate) fn repository() -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("../..")
}

pub(crate) fn programs() -> Result<Vec<Program>, Box<dyn Error>> {
    let table = fs::read_to_string(repository().join("benchmarks/baseline.tsv"))?;
    let mut rows = table.lines().map(|line| line.split('\t').collect::<Vec<_>>());
    let headings = rows.next().ok_or("the baseline is empty")?;
    rows.map(|row| {
        let best = |ending: &str| {
            let wanted = ["plm75_", "plm80_"].map(|compiler| format!("{compiler}{ending}"));
            let cells = headings
                .iter()
                .zip(&row)
                .filter(|(heading, _)| wanted.iter().any(|name| name == *heading));
            cells
                .filter_map(|(_, cell)| cell.parse().ok())
                .min()
                .ok_or(format!("{} has no {ending}", row[0]))
        };
        Ok(Program {
            name: row[0].into(),
            intel: Figures { bytes: best("bytes")?, cycles: best("datasheet_cycles")? },
        })
    })
    .collect()
}

impl Program {
    pub(crate) fn run(&self, cpu: Cpu, level: Optimization) -> Result<Figures, Box<dyn Error>> {
        let file =
            |extension| repository().join("benchmarks").join(&self.name).with_extension(extension);
        let mut options = Options::default();
        (options.cpu, options.optimization) = (cpu, level);
        let mut run_options = RunOptions::default();
        run_options.target = Some(options.target());
        let image = Session::new(options).link(&[Input::new(file("plm"))?]);
        let image = image.ok_or(format!("{} does not build", self.name))?;
        let mut outcome = forge80::run(&image, &run_options, &fs::read(file("in"))?)?;
        outcome.output.retain(|&byte| byte != b'\r');
        if !outcome.ending.is_success() || outcome.output != fs::read(file("out"))? {
            return Err(
                format!("{} prints the wrong result on the {cpu} at {level:?}", self.name).into()
            );
        }
        Ok(Figures { bytes: image.to_bin().len() as u64, cycles: outcome.cycles })
    }
}

/// The geometric means of the ratios of bytes and of cycles.
pub(crate) fn mean_ratios(ours: &[Figures], theirs: &[Figures]) -> [f64; 2] {
    let mean = |figure: fn(&Figures) -> u64| {
        let logarithms = ours
            .iter()
            .zip(theirs)
            .map(|(ours, theirs)| (figure(ours) as f64 / figure(theirs) as f64).ln());
        (logarithms.sum::<f64>() / ours.len() as f64).exp()
    };
    [mean(|figures| figures.bytes), mean(|figures| figures.cycles)]
}
