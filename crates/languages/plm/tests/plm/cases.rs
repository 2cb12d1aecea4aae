//! The IR of each case, as it leaves the front end, gives the case's output in the interpreter.

use forge80_ir::interpret;

use crate::support::{alone, case_folders, compile_files};

#[test]
fn unoptimised_ir_gives_the_expected_output() {
    let (mut failures, mut passed) = (Vec::new(), 0);
    for folder in case_folders() {
        for source in folder.0.keys().filter(|path| path.extension().is_some_and(|it| it == "plm"))
        {
            let beside = |extension| folder.0.get(&source.with_extension(extension));
            let arguments = String::from_utf8_lossy(beside("args").map_or(&[], Vec::as_slice));
            let names: Vec<_> =
                source.to_str().into_iter().chain(arguments.split_whitespace()).collect();
            let needs_machine = names.iter().any(|name| !name.ends_with(".plm"));
            let Some(wanted) = beside("out").filter(|_| !needs_machine) else { continue };
            let compiled = compile_files(folder.clone(), &names, &alone());
            let Some(program) = compiled.program else {
                failures.push(format!("{}: {:?}", source.display(), compiled.diagnostics));
                continue;
            };
            let mut run = interpret(&program, beside("in").map_or(&[], Vec::as_slice), 10_000_000);
            run.output.retain(|&byte| byte != b'\r');
            if run.output == *wanted {
                passed += 1;
            } else {
                let output = String::from_utf8_lossy(&run.output);
                failures.push(format!("{}: {:?} after\n{output}", source.display(), run.ending));
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    assert!(passed > 50);
}
