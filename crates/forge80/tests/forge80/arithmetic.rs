//! The runtime routines and the code for constant operands, against Rust's own arithmetic.

use forge80::{Cpu, Input, MemoryFiles, Optimization, Options, RunOptions, Session};

type Expected = Box<dyn Fn(u16, u16) -> u16>;

const EDGES: [u16; 14] = [1, 2, 3, 9, 10, 127, 128, 255, 256, 257, 0x7FFF, 0x8000, 0x8001, 0xFFFF];

/// Every two edge values, and some in between. The low byte of the second is never zero.
fn operands() -> Vec<(u16, u16)> {
    let mixed = (1..120u16).map(|n| (n.wrapping_mul(40_503), n.wrapping_mul(28_657) >> (n % 12)));
    let edges = EDGES.into_iter().chain([0]).flat_map(|x| EDGES.map(|y| (x, y)));
    edges.chain(mixed).map(|(x, y)| (x, if y & 0xFF == 0 { y + 1 } else { y })).collect()
}

/// Each expression is over the words X and Y and the bytes A and B, their low halves.
fn check(expressions: &[(String, Expected)]) {
    let prints: String =
        expressions.iter().map(|(text, _)| format!("CALL PUT({text});\n")).collect();
    let source = format!(
        "DECLARE (X, Y) ADDRESS, (A, B) BYTE;
         GET: PROCEDURE ADDRESS; DECLARE (W, I) ADDRESS;
           DO I = 1 TO 4; W = SHL(W, 4) OR (INPUT(1) AND 15); END; RETURN W;
         END GET;
         PUT: PROCEDURE (W); DECLARE W ADDRESS; OUTPUT(1) = LOW(W); OUTPUT(1) = HIGH(W); END PUT;
         DO WHILE 1; X = GET; Y = GET; A = X; B = Y; {prints} END; EOF"
    );
    let nibbles = |word: u16| [12, 8, 4, 0].map(|shift| b'@' + (word >> shift & 15) as u8);
    let input: Vec<u8> =
        operands().into_iter().flat_map(|(x, y)| [x, y]).flat_map(nibbles).collect();
    for cpu in [Cpu::I8080, Cpu::I8008] {
        for level in [Optimization::None, Optimization::Size, Optimization::Speed] {
            let (mut options, mut run_options) = (Options::default(), RunOptions::default());
            (options.cpu, options.optimization) = (cpu, level);
            run_options.target = Some(options.target());
            let files = MemoryFiles([("sums.plm".into(), source.clone().into())].into());
            let image = Session::with_files(files, options)
                .link(&[Input::new("sums.plm").unwrap()])
                .unwrap();
            let output = forge80::run(&image, &run_options, &input).unwrap().output;
            let mut results =
                output.chunks(2).map(|bytes| u16::from_le_bytes([bytes[0], bytes[1]]));
            for (x, y) in operands() {
                for (text, expected) in expressions {
                    assert_eq!(
                        results.next(),
                        Some(expected(x, y)),
                        "{text} of {x}, {y} on the {cpu} at {level:?}"
                    );
                }
            }
        }
    }
}

fn case(
    text: impl Into<String>,
    expected: impl Fn(u16, u16) -> u16 + 'static,
) -> (String, Expected) {
    (text.into(), Box::new(expected))
}

fn shifted_left(x: u16, count: u16) -> u16 {
    x.checked_shl(count.into()).unwrap_or(0)
}

fn shifted_right(x: u16, count: u16) -> u16 {
    x.checked_shr(count.into()).unwrap_or(0)
}

#[test]
fn words_multiply_and_divide() {
    check(&[
        case("X * Y", u16::wrapping_mul),
        case("X / Y", |x, y| x / y),
        case("X MOD Y", |x, y| x % y),
    ]);
}

#[test]
fn bytes_multiply_and_divide() {
    check(&[
        case("X * B", |x, y| x.wrapping_mul(y & 255)),
        case("A * B", |x, y| (x & 255) * (y & 255)),
        case("X / B", |x, y| x / (y & 255)),
        case("X MOD B", |x, y| x % (y & 255)),
        case("A / B", |x, y| (x & 255) / (y & 255)),
    ]);
}

#[test]
fn constants_multiply_and_divide() {
    let cases = |k: u16| {
        [
            case(format!("X * {k}"), move |x, _| x.wrapping_mul(k)),
            case(format!("LOW(A * {k})"), move |x, _| x.wrapping_mul(k) & 255),
            case(format!("X / {k} + X MOD {k}"), move |x, _| x / k + x % k),
        ]
    };
    check(
        &[1, 3, 8, 10, 100, 255, 256, 1000, 0x8001].into_iter().flat_map(cases).collect::<Vec<_>>(),
    );
}

#[test]
fn shifts_by_a_variable() {
    check(&[
        case("SHL(X, B AND 31)", |x, y| shifted_left(x, y & 31)),
        case("SHR(X, B AND 31)", |x, y| shifted_right(x, y & 31)),
        case("SHL(A, B)", |x, y| shifted_left(x, y & 255) & 255),
        case("ROL(A, B)", |x, y| (x as u8).rotate_left(y.into()).into()),
        case("ROR(A, B)", |x, y| (x as u8).rotate_right(y.into()).into()),
    ]);
}

#[test]
fn shifts_by_every_constant() {
    let cases = |n: u16| {
        [
            case(format!("SHL(X, {n})"), move |x, _| shifted_left(x, n)),
            case(format!("SHR(X, {n})"), move |x, _| shifted_right(x, n)),
            case(format!("SHL(DOUBLE(A), {n})"), move |x, _| shifted_left(x & 255, n)),
            case(format!("SHL(A, {n})"), move |x, _| shifted_left(x, n) & 255),
            case(format!("SHR(A, {n})"), move |x, _| shifted_right(x & 255, n)),
        ]
    };
    check(&(1..=16).flat_map(cases).collect::<Vec<_>>());
}

#[test]
fn comparisons_with_constants() {
    let truth = |holds: bool| if holds { 255 } else { 0 };
    let cases = |k: u16| {
        [
            case(format!("X < {k}"), move |x, _| truth(x < k)),
            case(format!("X > {k}"), move |x, _| truth(x > k)),
            case(format!("X = {k}"), move |x, _| truth(x == k)),
            case(format!("A >= {k}"), move |x, _| truth(x & 255 >= k)),
        ]
    };
    check(&EDGES.into_iter().chain([0]).flat_map(cases).collect::<Vec<_>>());
}
