//! What to write in place of an operation that the 8080 does not have.
//!
//! Everything that these messages put in backquotes is L80 that compiles.

use forge80_isa::{Alu, Pair, Reg};

use super::select;
use super::syntax::{Binary, Number, Operand, Register, Unary, Variable};

const SP: Register = Register::Pair(Pair::Sp);
const PSW: Register = Register::Pair(Pair::Psw);
const BC: Register = Register::Pair(Pair::Bc);
const DE: Register = Register::Pair(Pair::De);

fn write(code: &str, changed: impl std::fmt::Display) -> String {
    format!("write `{code}`, which also changes {changed}")
}

fn halves(register: Register) -> Option<(Reg, Reg)> {
    let Register::Pair(pair) = register else { return None };
    pair.halves()
}

/// A register that can be loaded from `source` and is one that `reaches` accepts.
fn go_between(source: &Operand, reaches: impl Fn(Register) -> bool) -> Option<Register> {
    let candidates = [Register::A, Register::HL, Register::Stack];
    candidates.into_iter().find(|&via| select::load(via, source).is_some() && reaches(via))
}

fn through(target: impl std::fmt::Display, via: Register, source: &Operand) -> String {
    let code = format!("{target}=({via}={source})");
    if via == Register::Stack { format!("write `{code}`") } else { write(&code, via) }
}

/// For `target = source`.
pub(super) fn load(target: Register, source: &Operand) -> String {
    let reaches = |via| select::load(target, &Operand::Register(via)).is_some();
    if let Some(via) = go_between(source, reaches) {
        return through(target, via, source);
    }
    match (target, source, source.register()) {
        (_, Operand::Variable(Variable::Out(port)), _) => {
            format!("OUT can only be written; to read the port, write `A=IN({port})`")
        }
        (Register::Carry, ..) => {
            "the carry takes `CY=0`, `CY=1` or `CY=!CY`, or bit 0 of A with `A=>A`".into()
        }
        (_, _, Some(Register::Carry)) => "`A=0++0` puts the carry in A".into(),
        (Register::HL, _, Some(SP)) => write("HL=0+SP", "the carry"),
        (_, _, Some(SP)) => "SP is read into HL, with `HL=0+SP`".into(),
        (PSW, ..) | (_, _, Some(PSW)) => {
            "PSW moves only through the stack: `STACK=PSW`, `PSW=STACK`".into()
        }
        (Register::Byte(_), _, Some(word)) => match halves(word) {
            Some((high, low)) => format!("take one half: `{target}={low}` or `{target}={high}`"),
            None => "the stack holds words: write `BC=STACK`, then take B or C".into(),
        },
        (Register::Byte(_), ..) => {
            format!("an address is a word: load a pair, as in `HL={source}`")
        }
        _ => widen(target, source),
    }
}

/// For a word that is loaded from a byte.
fn widen(target: Register, source: &Operand) -> String {
    let byte =
        if source.register().is_some() { source.to_string() } else { format!("(A={source})") };
    match halves(target) {
        Some((high, low)) => format!("load the halves: `{low}={byte}; {high}=0`"),
        None => write(&format!("L={byte}; H=0; {target}=HL"), "HL"),
    }
}

/// For `variable = source`.
pub(super) fn store(variable: &Variable, source: &Operand) -> String {
    if let Variable::In(port) = variable {
        return format!("IN can only be read; to write the port, write `OUT({port})=A`");
    }
    match go_between(source, |via| select::store(variable, via).is_some()) {
        Some(via) => through(variable, via, source),
        None if select::store(variable, Register::HL).is_some() => {
            format!("a variable is stored from A or HL: `{variable}=A`, `{variable}=HL`")
        }
        None => format!("this takes one byte, from A: `{variable}=A`"),
    }
}

/// For `target = operator target`.
pub(super) fn unary(target: Register, operator: Unary) -> String {
    let each = |half: Reg, operator: Unary| format!("{half}=(A={operator}{half})");
    let code = match (target, halves(target), operator) {
        (Register::Byte(_), ..) => format!("{target}=(A={operator}{target})"),
        (_, Some((high, low)), Unary::Not | Unary::LeftThroughCarry) => {
            format!("{}; {}", each(low, operator), each(high, operator))
        }
        (_, Some((high, low)), Unary::RightThroughCarry) => {
            format!("{}; {}", each(high, operator), each(low, operator))
        }
        _ => return format!("this operator works on A, as in `A={operator}A`"),
    };
    write(&code, Register::A)
}

/// For `target = target operator operand`.
pub(super) fn binary(target: Register, operator: Alu, operand: &Operand) -> String {
    let advice = match target {
        Register::Byte(_) => on_byte(target, operator, operand),
        Register::Carry => Some("the carry takes only `CY=0`, `CY=1` and `CY=!CY`".into()),
        Register::Stack | PSW => {
            Some(format!("{target} has no arithmetic: compute in HL, then write `STACK=HL`"))
        }
        Register::Pair(_) => on_word(target, operator, operand),
    };
    let advice = advice.unwrap_or_else(|| {
        let operator = Binary(operator);
        format!(
            "bytes are combined in A, as in `A=A{operator}B`; words are added in HL: `HL=HL+BC`"
        )
    });
    match counted_out(target, operator, operand) {
        Some(code) => format!("write `{code}`, or {}", advice.trim_start_matches("write ")),
        None => advice,
    }
}

fn counted_out(target: Register, operator: Alu, operand: &Operand) -> Option<String> {
    select::count(target, operator)?;
    let amount = operand.number()?.cast_signed();
    let times = usize::from(amount.unsigned_abs());
    let one = if (amount < 0) == (operator == Alu::Sub) { "+1" } else { "-1" };
    (1..=4).contains(&times).then(|| format!("{target}={target}{}", vec![one; times].join(",")))
}

/// A register that the advice may use without spoiling `busy`.
fn spare(busy: Register) -> Reg {
    if busy == Register::Byte(Reg::B) { Reg::C } else { Reg::B }
}

fn on_byte(target: Register, operator: Alu, operand: &Operand) -> Option<String> {
    let symbol = Binary(operator);
    let in_a = |left: &str, right: &str| match target {
        Register::A => format!("A={left}{symbol}{right}"),
        _ => format!("{target}=(A={left}{symbol}{right})"),
    };
    let (name, spare) = (target.to_string(), spare(target));
    if operand.register() == Some(Register::A) {
        return Some(match operator {
            Alu::Sub | Alu::Sbb => {
                write(&in_a(&name, &format!("({spare}=A)")), format!("A and {spare}"))
            }
            _ => write(&in_a("A", &name), Register::A),
        });
    }
    if select::binary(Register::A, operator, operand).is_some() {
        return Some(write(&in_a(&name, &operand.to_string()), Register::A));
    }
    select::load(Register::A, operand)?;
    let fetched = format!("({spare}=(A={operand}))");
    Some(match (target, address_of(operand)) {
        (Register::A, Some(address)) => {
            write(&format!("HL={address}; {}", in_a("A", "M(HL)")), "HL")
        }
        (Register::A, None) => write(&format!("C=A; {}", in_a("C", &fetched)), BC),
        _ => write(&in_a(&name, &fetched), format!("A and {spare}")),
    })
}

/// What HL must be loaded with for `M(HL)` to be the operand.
fn address_of(operand: &Operand) -> Option<String> {
    match operand {
        Operand::Variable(Variable::Named(reference)) => Some(format!(".{reference}")),
        Operand::Variable(Variable::Memory(address)) => Some(address.to_string()),
        Operand::Variable(Variable::Indirect(pair)) => Some(Register::Pair(*pair).to_string()),
        _ => None,
    }
}

fn on_word(target: Register, operator: Alu, operand: &Operand) -> Option<String> {
    let addend = match (operator, operand) {
        (Alu::Add, Operand::Constant(constant)) => constant.to_string(),
        (Alu::Sub, _) if operand.number().is_some() => {
            Number(operand.number()?.wrapping_neg()).to_string()
        }
        (Alu::Add, _) => return sum(target, operand),
        _ => return by_halves(target, operator, operand),
    };
    Some(match target {
        Register::HL => write(&format!("HL=HL+(BC={addend})"), "BC and the carry"),
        _ => write(&format!("{target}=(HL={addend}+{target})"), "HL and the carry"),
    })
}

fn sum(target: Register, operand: &Operand) -> Option<String> {
    let in_hl = |sum: String| Some(write(&format!("{target}=(HL={sum})"), "HL and the carry"));
    let is_word = select::load(Register::HL, operand).is_some();
    match (target, operand.register()) {
        (Register::HL, Some(Register::Byte(_))) => {
            Some(write(&format!("C={operand}; B=0; HL=HL+BC"), "BC and the carry"))
        }
        (Register::HL, _) if is_word => {
            Some(write(&format!("HL==DE; HL={operand}+DE"), "DE and the carry"))
        }
        (BC | DE | SP, Some(SP)) => in_hl(format!("0+SP,+{target}")),
        (BC | DE | SP, _) if is_word => in_hl(format!("{operand}+{target}")),
        _ => None,
    }
}

fn by_halves(target: Register, operator: Alu, operand: &Operand) -> Option<String> {
    let (high, low) = halves(target)?;
    let [high_operand, low_operand] = match operand.number() {
        Some(number) => number.to_be_bytes().map(|byte| byte.to_string()),
        None => <[Reg; 2]>::from(halves(operand.register()?)?).map(|half| half.to_string()),
    };
    let first = Binary(operator);
    let second = Binary(if operator == Alu::Sub { Alu::Sbb } else { operator });
    let code =
        format!("{low}=(A={low}{first}{low_operand}); {high}=(A={high}{second}{high_operand})");
    Some(write(&code, "A and the flags"))
}

/// For `left :: right`.
pub(super) fn compare(left: Register, right: &Operand) -> String {
    let fits = select::binary(Register::A, Alu::Cmp, right).is_some();
    match (left, address_of(right)) {
        (Register::Byte(_), _) if right.register() == Some(Register::A) => {
            format!("A goes on the left: write `A::{left}`, and mind that the order is reversed")
        }
        (Register::Byte(_), _) if fits => write(&format!("A={left}; A::{right}"), Register::A),
        (Register::A, Some(address)) => write(&format!("HL={address}; A::M(HL)"), Register::HL),
        (Register::Byte(_), _) => "A is compared with a register or a byte, as in `A::B`".into(),
        _ => "only A can be compared; `A=L-E; A=H--D` sets CY if HL is below DE".into(),
    }
}

/// For `left == right`.
pub(super) fn exchange(left: Register, right: &Operand) -> String {
    match (left, right.register()) {
        (DE | Register::Stack, Some(Register::HL)) => format!("write `HL=={left}`"),
        (_, Some(right)) if halves(left).is_some() && halves(right).is_some() => {
            format!("write `STACK={left}; {left}={right}; {right}=STACK`")
        }
        _ => "the 8080 has only `HL==DE` and `HL==STACK`; a comparison is like `A::B`".into(),
    }
}
