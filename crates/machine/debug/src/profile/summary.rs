//! The tables of the hottest procedures and lines.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap, HashSet};

use super::{Profile, percent};
use crate::backtrace::Routine;

const ROWS: usize = 10;
/// The most characters of a source line that are shown.
const TEXT_WIDTH: usize = 60;

impl Profile<'_> {
    /// The hottest procedures, then the hottest lines or, without source, addresses.
    pub fn summary(&self) -> String {
        let total = self.nodes.iter().map(|node| node.cycles).sum();
        [self.procedure_table(total), self.line_table(total)]
            .map(|rows| rows.join("\n") + "\n")
            .join("\n")
    }

    fn procedure_table(&self, total: u64) -> Vec<String> {
        let mut cycles: HashMap<Routine, (u64, u64)> = HashMap::new();
        for (id, node) in self.nodes.iter().enumerate().skip(1) {
            cycles.entry(node.routine).or_default().0 += node.cycles;
            // A routine that recurses is charged once.
            for routine in self.chain(id).collect::<HashSet<_>>() {
                cycles.entry(routine).or_default().1 += node.cycles;
            }
        }
        let named = |(routine, (own, all)): (Routine, _)| {
            (Reverse(own), routine.name(self.symbols), all, self.calls.get(&routine).copied())
        };
        let mut rows: Vec<_> = cycles.into_iter().map(named).collect();
        rows.sort();
        let rows = rows.into_iter().take(ROWS).map(|(Reverse(own), name, all, calls)| {
            let calls = calls.map(|calls| calls.to_string()).unwrap_or_default();
            format!(
                "{own:>12} {:>5.1}% {:>10.1}% {calls:>9}  {name}",
                percent(own, total),
                percent(all, total)
            )
        });
        let heading =
            format!("{:>12} {:>6} {:>11} {:>9}  procedure", "cycles", "own", "with calls", "calls");
        [heading].into_iter().chain(rows).collect()
    }

    fn line_table(&self, total: u64) -> Vec<String> {
        let symbols = self.symbols;
        let mut cycles: BTreeMap<_, u64> = BTreeMap::new();
        for (address, &count) in
            (0..=u16::MAX).zip(&self.by_address).filter(|(_, count)| **count > 0)
        {
            *cycles.entry(symbols.line(address).ok_or(address)).or_default() += count;
        }
        let mut rows: Vec<_> =
            cycles.into_iter().filter(|(line, _)| line.is_ok() == symbols.has_lines()).collect();
        rows.sort_by_key(|&(_, count)| Reverse(count));
        let rows = rows.into_iter().take(ROWS).map(|(line, count)| {
            let place = match line {
                Ok(line) => {
                    let text = symbols.text(line).unwrap_or_default();
                    let words = text.split_whitespace().collect::<Vec<_>>().join(" ");
                    format!("{}  {words:.TEXT_WIDTH$}", symbols.place(line))
                }
                Err(address) => format!("{address:04X}H"),
            };
            format!("{count:>12} {:>5.1}%  {place}", percent(count, total))
        });
        let unit = if symbols.has_lines() { "line" } else { "address" };
        [format!("{:>12} {:>6}  {unit}", "cycles", "own")].into_iter().chain(rows).collect()
    }
}
