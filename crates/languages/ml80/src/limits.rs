//! The bounds that keep any input within seconds and a few hundred megabytes.

use forge80_source::Diagnostics;

/// Macro calls, argument uses and IF branches that are open at once.
pub(crate) const OPEN_EXPANSIONS: usize = 200_000;
/// M80 statements, operands, operators and runs of text that one expansion may go through.
pub(crate) const EXPANSION_STEPS: usize = 10_000_000;
/// Bytes by which an expansion may be longer than its source.
pub(crate) const EXPANSION_GROWTH: usize = 16 << 20;
/// Macros and parameters that are in force at once.
pub(crate) const DEFINITIONS: usize = 1_000_000;
/// Different M80 statements that are run inside strings. Each is kept once it is parsed.
pub(crate) const QUOTED_STATEMENTS: usize = 500_000;
/// Levels of parentheses in M80, and of statements and parentheses in L80.
pub(crate) const NESTING: usize = 200;
/// Tokens in one M80 statement or L80 module: fifteen for each byte that the 8080 can address.
pub(crate) const TOKENS: usize = 1_000_000;

/// How many names are compared with a misspelt one: fewer with each error, to bound the total.
pub(crate) fn spelling_candidates(diagnostics: &Diagnostics) -> usize {
    5_000 / (diagnostics.error_count() + 1)
}
