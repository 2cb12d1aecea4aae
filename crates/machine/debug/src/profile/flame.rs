//! Draws a flame graph: a box for each routine on top of its caller's, as wide as its cycles.

use std::collections::BTreeMap;

use super::percent;

const WIDTH: f64 = 1200.0;
const MARGIN: f64 = 10.0;
const HEADING: f64 = 40.0;
const ROW: f64 = 20.0;
/// The width of a character of the 12-pixel monospace font.
const CHARACTER: f64 = 7.3;
/// Narrower boxes are left out.
const NARROWEST: f64 = 0.2;

/// A routine's box, in cycles from the left edge.
struct Bar<'a> {
    name: &'a str,
    depth: usize,
    start: u64,
    cycles: u64,
}

pub(super) fn draw(stacks: &BTreeMap<Vec<String>, u64>, title: &str) -> String {
    let total: u64 = stacks.values().sum();
    let scale = (WIDTH - 2.0 * MARGIN) / total.max(1) as f64;
    let mut bars = bars(stacks);
    bars.retain(|bar| bar.cycles as f64 * scale >= NARROWEST);
    let rows = bars.iter().map(|bar| bar.depth + 1).max().unwrap_or(0);
    let height = HEADING + rows as f64 * ROW + MARGIN;
    let boxes = bars.iter().map(|&Bar { name, depth, start, cycles }| {
        let (x, width) = (MARGIN + start as f64 * scale, cycles as f64 * scale);
        let y = height - MARGIN - (depth + 1) as f64 * ROW;
        let share = percent(cycles, total);
        let (label, whole) = (escape(&label(name, share, width)), escape(name));
        format!(
            "<g><title>{whole}: {cycles} cycles, {share:.2}%</title>\
             <rect x=\"{x:.1}\" y=\"{y}\" width=\"{width:.1}\" height=\"{}\" rx=\"2\" fill=\"{}\"/>\
             <text x=\"{:.1}\" y=\"{}\">{label}</text></g>\n",
            ROW - 1.0,
            colour(name),
            x + 3.0,
            y + 14.0,
        )
    });
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{height}\" \
         viewBox=\"0 0 {WIDTH} {height}\" font-family=\"monospace\" font-size=\"12\">\n\
         <style>g rect {{ stroke: white; stroke-width: 0.5 }} g:hover rect {{ stroke: black }}</style>\n\
         <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n\
         <text x=\"{MARGIN}\" y=\"24\" font-size=\"16\">{}: {total} cycles</text>\n{}</svg>\n",
        escape(title),
        boxes.collect::<String>(),
    )
}

/// Sorted stacks that start alike are neighbours, so each widens the boxes that it shares.
fn bars(stacks: &BTreeMap<Vec<String>, u64>) -> Vec<Bar<'_>> {
    let (mut bars, mut open, mut start) = (Vec::<Bar>::new(), Vec::<usize>::new(), 0);
    for (names, &cycles) in stacks {
        let shared =
            open.iter().zip(names).take_while(|&(&bar, name)| bars[bar].name == name).count();
        open.truncate(shared);
        for (depth, name) in names.iter().enumerate().skip(shared) {
            open.push(bars.len());
            bars.push(Bar { name, depth, start, cycles: 0 });
        }
        open.iter().for_each(|&bar| bars[bar].cycles += cycles);
        start += cycles;
    }
    bars
}

/// As much of the name and its share as fits.
fn label(name: &str, share: f64, width: f64) -> String {
    let room = ((width - 4.0) / CHARACTER) as usize;
    let choices = [format!("{name} {share:.1}%"), name.to_owned()];
    choices.into_iter().find(|text| text.chars().count() <= room).unwrap_or_else(|| match room {
        0..3 => String::new(),
        _ => name.chars().take(room - 1).chain(['…']).collect(),
    })
}

/// A warm colour that depends only on the name, so that two graphs can be compared.
fn colour(name: &str) -> String {
    let hash =
        name.bytes().fold(0_u32, |hash, byte| hash.wrapping_mul(31).wrapping_add(byte.into()));
    format!("rgb(250,{},{})", 130 + hash % 101, 70 + hash / 101 % 50)
}

fn escape(text: &str) -> String {
    let escaped = |character: char| match character {
        '&' => "&amp;".to_owned(),
        '<' => "&lt;".to_owned(),
        '>' => "&gt;".to_owned(),
        '"' => "&quot;".to_owned(),
        // XML has no way to write these.
        '\0'..' ' | '\u{FFFE}' | '\u{FFFF}' => char::REPLACEMENT_CHARACTER.to_string(),
        _ => character.to_string(),
    };
    text.chars().map(escaped).collect()
}
