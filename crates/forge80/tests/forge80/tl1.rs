//! TL/1 against PL/M, and on the bare machine.

use forge80::{Input, MemoryFiles, Optimization, Options, Outcome, RunOptions, Session, Target};

fn outcome(name: &str, source: &str, options: Options) -> Outcome {
    let mut run_options = RunOptions::default();
    run_options.target = options.target;
    let files = MemoryFiles([(name.into(), source.into())].into());
    let image = Session::with_files(files, options).link(&[Input::new(name).unwrap()]).unwrap();
    let outcome = forge80::run(&image, &run_options, b"").unwrap();
    assert!(outcome.ending.is_success(), "{name}: {:?}", outcome.ending);
    outcome
}

#[test]
fn a_sieve_and_a_sort_are_as_fast_as_in_plm() {
    for (tl1, plm) in [
        (include_str!("tl1/sieve.tl1"), include_str!("tl1/sieve.plm")),
        (include_str!("tl1/sort.tl1"), include_str!("tl1/sort.plm")),
    ] {
        for level in [Optimization::None, Optimization::Size, Optimization::Speed] {
            let mut options = Options::default();
            options.optimization = level;
            let (tl1, plm) =
                (outcome("a.tl1", tl1, options.clone()), outcome("a.plm", plm, options));
            assert_eq!(tl1.output, plm.output);
            assert!(
                tl1.cycles * 10 <= plm.cycles * 11,
                "{level:?}: {} and {}",
                tl1.cycles,
                plm.cycles
            );
        }
    }
}

#[test]
fn the_seed_alone_decides_rnd_even_from_rom() {
    let numbers = |seed, target, ram| {
        let mut options = Options::default();
        (options.seed, options.target, options.ram) = (Some(seed), Some(target), ram);
        outcome("a.tl1", "VAR I BEGIN FOR I:=1 TO 9 DO WRITE(0:RND(9)) END", options).output
    };
    assert_eq!(numbers(7, Target::Cpm, None), numbers(7, Target::Bare, Some(0x8000)));
    assert_ne!(numbers(7, Target::Cpm, None), numbers(8, Target::Cpm, None));
}
