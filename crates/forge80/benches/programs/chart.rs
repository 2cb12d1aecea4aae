//! Draws the benchmark results as bars, each a share of Intel's figure.

use crate::measure::{Figures, Program, mean_ratios};

const NAMES_WIDTH: f64 = 120.0;
/// The length of a bar that equals Intel's figure.
const FULL: f64 = 260.0;
const PANEL: f64 = FULL + 60.0;
const TOP: f64 = 56.0;
const ROW: f64 = 26.0;
const COLOURS: [&str; 2] = ["#2b6cb0", "#dd6b20"];

pub(crate) fn draw(programs: &[Program], levels: [(&str, &[Figures]); 2]) -> String {
    let intel: Vec<_> = programs.iter().map(|program| program.intel).collect();
    let single =
        programs.iter().enumerate().map(|(row, program)| (program.name.as_str(), row..row + 1));
    let rows: Vec<_> = single.chain([("geometric mean", 0..programs.len())]).collect();
    let (width, bottom) = (NAMES_WIDTH + 2.0 * PANEL, TOP + ROW * rows.len() as f64);
    let mut parts = vec![r##"<rect width="100%" height="100%" fill="#fff"/>"##.to_owned()];
    let text = |x: f64, y: f64, style: &str, text: &str| {
        format!(r#"<text x="{x:.0}" y="{y:.0}" {style}>{text}</text>"#)
    };
    let bar = |x: f64, y: f64, length: f64, colour: &str| {
        format!(r#"<rect x="{x:.0}" y="{y:.0}" width="{length:.1}" height="10" fill="{colour}"/>"#)
    };
    for (level, (name, _)) in levels.iter().enumerate() {
        let x = NAMES_WIDTH + 110.0 * level as f64;
        parts.extend([
            bar(x, 10.0, 10.0, COLOURS[level]),
            text(x + 15.0, 19.0, "", &format!("forge80 {name}")),
        ]);
    }
    for (panel, title) in ["Bytes", "Cycles"].into_iter().enumerate() {
        let left = NAMES_WIDTH + PANEL * panel as f64;
        parts.push(text(left, TOP - 10.0, r#"font-weight="bold""#, title));
        parts.push(text(left + FULL, TOP - 10.0, r#"text-anchor="middle""#, "Intel's best = 1"));
        parts.push(format!(
            r##"<path d="M{:.0} {TOP}V{bottom}" stroke="#555" stroke-dasharray="4 3"/>"##,
            left + FULL
        ));
        for (row, (_, range)) in rows.iter().enumerate() {
            for (level, (_, figures)) in levels.iter().enumerate() {
                let share = mean_ratios(&figures[range.clone()], &intel[range.clone()])[panel];
                let y = TOP + ROW * row as f64 + 11.0 * level as f64;
                parts.push(bar(left, y, FULL * share, COLOURS[level]));
                parts.push(text(
                    left + FULL * share + 4.0,
                    y + 9.0,
                    r#"font-size="10""#,
                    &format!("{share:.2}"),
                ));
            }
        }
    }
    for (row, (name, range)) in rows.iter().enumerate() {
        let style = if range.len() > 1 {
            r#"text-anchor="end" font-weight="bold""#
        } else {
            r#"text-anchor="end""#
        };
        parts.push(text(NAMES_WIDTH - 8.0, TOP + ROW * row as f64 + 15.0, style, name));
    }
    let size = format!(r#"width="{width}" height="{}""#, bottom + 8.0);
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" {size} font-family=\"sans-serif\" font-size=\"12\">\n{}\n</svg>\n",
        parts.join("\n")
    )
}
