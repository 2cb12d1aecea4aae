//! Finds the name that a misspelt one was meant to be.

use std::cmp::Reverse;

/// The candidate nearest to `typed`, if any is near enough. Letter case does not count.
pub fn closest<'a>(typed: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST_NAME: usize = 64;
    if typed.len() > LONGEST_NAME {
        return None;
    }
    let allowed = typed.len().div_ceil(3).min(typed.len().saturating_sub(1));
    // Slips are likelier late in a word, so of equally near names the one that starts alike wins.
    let shared_start = |candidate: &str| {
        typed.bytes().zip(candidate.bytes()).take_while(|(a, b)| a.eq_ignore_ascii_case(b)).count()
    };
    candidates
        .into_iter()
        .filter(|candidate| candidate.len().abs_diff(typed.len()) <= allowed)
        .map(|candidate| (distance(typed.as_bytes(), candidate.as_bytes()), candidate))
        .filter(|&(distance, _)| distance <= allowed)
        .min_by_key(|&(distance, candidate)| {
            (distance, Reverse(shared_start(candidate)), candidate)
        })
        .map(|(_, candidate)| candidate)
}

/// Edit distance, with a swap of two neighbours as one edit.
fn distance(a: &[u8], b: &[u8]) -> usize {
    let same = |i: usize, j: usize| a[i - 1].eq_ignore_ascii_case(&b[j - 1]);
    let mut rows = vec![(0..=b.len()).collect::<Vec<_>>(); a.len() + 1];
    for i in 1..=a.len() {
        rows[i][0] = i;
        for j in 1..=b.len() {
            let replaced = rows[i - 1][j - 1] + usize::from(!same(i, j));
            rows[i][j] = replaced.min(rows[i - 1][j] + 1).min(rows[i][j - 1] + 1);
            if i > 1 && j > 1 && same(i, j - 1) && same(i - 1, j) {
                rows[i][j] = rows[i][j].min(rows[i - 2][j - 2] + 1);
            }
        }
    }
    rows[a.len()][b.len()]
}

#[cfg(test)]
mod tests {
    use super::closest;

    #[test]
    fn suggests_only_near_names() {
        let names = ["COUNT", "TOTAL", "X"];
        assert_eq!(closest("CUONT", names), Some("COUNT"));
        assert_eq!(closest("totl", names), Some("TOTAL"));
        assert_eq!(closest("RETT", ["REPT", "RET"]), Some("RET"));
        assert_eq!(closest("Y", names), None);
        assert_eq!(closest("BUFFER", names), None);
    }
}
