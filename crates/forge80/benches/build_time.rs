//! Times builds of generated PL/M programs of 500 and 5,000 lines.
//!
//! `cargo bench -p forge80 --bench build_time [-- --write FOLDER]`

use std::error::Error;
use std::time::{Duration, Instant};

use forge80::{Input, MemoryFiles, Optimization, Options, Session};

const LINES_A_PART: usize = 10;
const RUNS: usize = 5;

/// Ten lines that no other part repeats, with a loop, branches, arrays and a call.
fn part(number: usize) -> String {
    let (small, large, own) = (number % 29 + 2, 300 + number * 7, number % 40);
    format!(
        "DO I = 0 TO INPUT(1) AND 15;
           IF ROW(I) > {small} THEN
             SUM = SUM + {large};
           ELSE ROW(I) = ROW(I) + V{own};
         END;
         IF SUM > {large} THEN DO;
           V{own} = HIGH(SUM) XOR {small};
           CALL PUT(V{own});
         END;
         K = K + ROW({});\n",
        number % 16
    )
}

/// With `parts_a_procedure` at least the number of parts, it is one long procedure.
fn program(lines: usize, parts_a_procedure: usize) -> String {
    let names: Vec<_> = (0..40).map(|number| format!("V{number}")).collect();
    let mut text = format!("DECLARE SUM ADDRESS, (K, {}) BYTE, ROW (16) BYTE;\n", names.join(", "));
    text +=
        "PUT: PROCEDURE (C); DECLARE C BYTE; OUTPUT(1) = C + K; OUTPUT(2) = LOW(SUM); END PUT;\n";
    let parts: Vec<_> = (0..lines / LINES_A_PART).map(part).collect();
    let mut calls = String::new();
    for (number, body) in parts.chunks(parts_a_procedure).enumerate() {
        text +=
            &format!("P{number}: PROCEDURE; DECLARE I BYTE;\n{}END P{number};\n", body.concat());
        calls += &format!("CALL P{number}; IF INPUT(0) THEN CALL P{number};\n");
    }
    text + &calls + "EOF\n"
}

fn best_time(source: &str, level: Optimization) -> Result<Duration, Box<dyn Error>> {
    let mut best = Duration::MAX;
    for _ in 0..RUNS {
        let mut options = Options::default();
        options.optimization = level;
        let mut session =
            Session::with_files(MemoryFiles([("long.plm".into(), source.into())].into()), options);
        let start = Instant::now();
        session.link(&[Input::new("long.plm")?]).ok_or("the program does not build")?;
        best = best.min(start.elapsed());
    }
    Ok(best)
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder = std::env::args().skip_while(|argument| argument != "--write").nth(1);
    println!("| Shape | Level | 500 lines | 5,000 lines | Ratio |\n|---|---|--:|--:|--:|");
    for (shape, parts_a_procedure) in [("short-procedures", 3), ("one-procedure", usize::MAX)] {
        let sources = [500, 5000].map(|lines| (lines, program(lines, parts_a_procedure)));
        if let Some(folder) = &folder {
            sources.iter().try_for_each(|(lines, text)| {
                std::fs::write(format!("{folder}/{shape}-{lines}.plm"), text)
            })?;
        }
        for (name, level) in
            [("-O0", Optimization::None), ("-Os", Optimization::Size), ("-O2", Optimization::Speed)]
        {
            let (short, long) =
                (best_time(&sources[0].1, level)?, best_time(&sources[1].1, level)?);
            let ratio = long.as_secs_f64() / short.as_secs_f64();
            println!(
                "| {shape} | `{name}` | {} ms | {} ms | {ratio:.1} |",
                short.as_millis(),
                long.as_millis()
            );
        }
    }
    Ok(())
}
