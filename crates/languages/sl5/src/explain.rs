//! Turns the system's terse messages into diagnostics.

use forge80_source::{Diagnostic, Sources, Span, closest};

use crate::memory::{Memory, word};

/// The system's message, what it means, and what to do. `{word}` is the token that was read last,
/// and `{file}` the name in the file block at fault.
#[rustfmt::skip]
const MEANINGS: &[(&str, &str, &str)] = &[
    ("", "`{word}` called ABORT", "the program stopped itself: its output may say why"),
    ("D/0 ", "division by zero in `{word}`", "test the divisor first"),
    ("D>S ", "memory is full at `{word}`", "reserve less, or FORGET words that are no longer needed"),
    ("STACK UNDERFLOW", "the stack is found to have underflowed at `{word}`", "this word or an earlier one took more than was there; VARIABLE, for one, takes a first value"),
    ("STACK OVERFLOW", "the stack overflows in `{word}`", "look for a loop or a recursion that leaves items behind"),
    ("RETURN STACK UNDERFLOW", "the return stack underflows in `{word}`", "give each R> a >R before it"),
    ("RETURN STACK OVERFLOW", "the return stack overflows in `{word}`", "look for a recursion without end, or a >R without its R>"),
    ("BAD BASE", "`{word}` cannot print in this base", "keep BASE from 2 to 36"),
    ("TOKEN TOO LONG", "this token is longer than the limit of 255 characters", "shorten it"),
    ("NAME EXPECTED", "the file ends where `{word}` needs a name", "put the name after it"),
    ("UNBALANCED NESTING", "unbalanced nesting at `{word}`", "close each IF with ENDIF, DO with LOOP, BEGIN with END or REPEAT, and CASE with CASEND"),
    ("UNFINISHED DEFINITION", "a definition is still open at `{word}`", "end a colon definition with `;`, and a CODE word with EDOC"),
    ("NOT IN A DEFINITION", "`{word}` works only inside a definition", "put it between `: NAME` and `;`; outside, IFTRUE chooses between texts"),
    ("IFEND MISSING", "the file ends before this branch's IFEND", "add IFEND"),
    ("PROTECTED", "`{word}` is part of the system, and cannot be forgotten", "define it again instead"),
    ("TOO MANY VOCABULARIES", "`{word}` is one more than the limit of 64 vocabularies", "merge some"),
    ("FLOAD NESTED TOO DEEPLY", "loading `{word}` would nest more than the limit of 16 files", "look for a file that loads itself"),
    ("NO BREAK", "`{word}` has no *BREAK* to go on from", "use it only while a word is paused"),
    ("BAD FILE NAME", "`{word}` is not a CP/M file name", "write D:NAME.EXT, with at most 8 and 3 characters; FLOAD takes a longer name only if the file exists"),
    ("FILE DOESN'T EXIST.", "`{word}`: the file {file} does not exist", "files are in the current folder, or in the one that --drive gives"),
    ("FILE CAN'T BE CREATED.", "`{word}`: the file {file} cannot be created", "check its name, and that the folder can be written"),
    ("DISK WRITE ERROR.", "`{word}`: the file {file} cannot be written", "check that the disk has room"),
    ("READ PAST EOF.", "`{word}` reads past the end of the file {file}", "test EOF after each read"),
    ("FILE NOT OPENED FOR READING.", "`{word}`: the file {file} is not open for reading", "use OPENR first"),
    ("FILE NOT OPENED FOR WRITING.", "`{word}`: the file {file} is not open for writing", "use OPENW first"),
    ("REGISTER EXPECTED", "`{word}` needs a register", "put one of A B C D E H L M directly before it; a source or a number comes first"),
    ("WRONG REGISTER PAIR", "`{word}` cannot take this operand as a pair", "LDAX and STAX take B or D; PUSH and POP take B, D, H or PSW; the rest B, D, H or SP"),
    ("CONDITION EXPECTED", "`{word}` needs a condition", "put one of Z NZ C NC P MI PE PO before it; minus is MI, not M"),
    ("NUMBER EXPECTED", "`{word}` needs a number, not a register", "a hexadecimal number that looks like a word needs a leading 0, as in 0A"),
    ("RESTART NUMBER EXPECTED", "`{word}` needs a number from 0 to 7", "give the restart's number, not its address"),
    ("MEMORY TO MEMORY", "`{word}` cannot move M to M", "go through a register"),
    ("IF, MISSING", "`{word}` has no open `IF,`", "close an inner `BEGIN,` first, and leave no operand on the stack"),
    ("BEGIN, MISSING", "`{word}` has no open `BEGIN,`", "close an inner `IF,` first, and leave no operand on the stack"),
    ("IF, WITHOUT ENDIF,", "an `IF,` is still open at `{word}`", "close it with `ENDIF,`"),
    ("BEGIN, WITHOUT END,", "a `BEGIN,` is still open at `{word}`", "close it with `END,` or `REPEAT,`"),
    ("UNUSED OPERAND", "an operand is left over at `{word}`", "look for an instruction with one operand too many"),
];

const UNDEFINED: &str = "? ";

/// Words of other Forths and other processors, and what to use here.
const ELSEWHERE: &[(&str, &str)] = &[
    ("THEN", "ENDIF"),
    ("UNTIL", "END"),
    ("AGAIN", "0 END"),
    ("LEAVE", "EXIT"),
    ("EMIT", "TCH"),
    ("KEY", "CIN"),
    (".\"", "T\""),
    ("C@", "B@"),
    ("C!", "B!"),
    ("C,", "B,"),
    ("CMOVE", "BMOVE"),
    ("ALLOT", "DP+!"),
    ("AND", "&"),
    ("OR", "|"),
    ("XOR", "X|"),
    ("NEGATE", "MINUS"),
    ("INVERT", "COM"),
    ("DOES>", ";:"),
    ("END-CODE", "EDOC"),
    ("WORDS", "VLIST"),
    ("BYE", "GO-OPSYS"),
    ("\\", "("),
    ("NEG", "CMA A INR"),
];

/// The system at the moment of an error, and the places that it has noted.
pub(crate) struct Scene<'a> {
    pub(crate) memory: Memory<'a>,
    pub(crate) sources: &'a Sources,
    pub(crate) token: Option<Span>,
    /// The name of the definition in progress.
    pub(crate) definition: Option<Span>,
    /// An earlier word that only some messages are about.
    pub(crate) related: Option<Span>,
}

pub(crate) fn explain(message: &str, scene: &Scene) -> Diagnostic {
    let &Scene { memory, token, definition, related, .. } = scene;
    let error = if message == UNDEFINED { undefined(scene) } else { meaning(message, scene) };
    let note = |span: Option<Span>, text: &str| span.map(|span| (Some(span), text.to_owned()));
    let note = match message {
        "IFEND MISSING" => return Diagnostic { span: related.or(token), ..error },
        "UNBALANCED NESTING" if memory.value(word::MISMATCHED) != 0 => {
            note(related, "this word does not match the structure that is open")
        }
        "UNBALANCED NESTING" | "UNFINISHED DEFINITION" => {
            note(definition, "the definition starts here")
        }
        "IF, WITHOUT ENDIF," => note(related, "it is opened here"),
        _ => (memory.running().filter(|name| !name.eq_ignore_ascii_case(&scene.word())))
            .map(|name| (None, format!("`{name}` was running"))),
    };
    note.into_iter().fold(error, |error, (span, text)| error.with_note(span, text))
}

impl Scene<'_> {
    /// The token that was read last, as it was written.
    fn word(&self) -> String {
        let written = |span: Span| &self.sources.file(span.file).text()[span.range()];
        let text = self.token.map(|span| String::from_utf8_lossy(written(span)).into_owned());
        text.unwrap_or_else(|| self.memory.token())
    }

    fn file(&self) -> String {
        let name = word::FCB.of(self.memory.value(word::CULPRIT)).saturating_add(1);
        let part = |from: u16, to: u16| {
            let bytes = self.memory.between(name.saturating_add(from), name.saturating_add(to));
            String::from_utf8_lossy(bytes.trim_ascii()).into_owned()
        };
        format!("{}.{}", part(0, 8), part(8, 11)).trim_end_matches('.').to_owned()
    }
}

fn meaning(message: &str, scene: &Scene) -> Diagnostic {
    let Some((_, meaning, help)) = MEANINGS.iter().find(|(known, ..)| *known == message) else {
        return Diagnostic::error(scene.token, message);
    };
    let text = meaning.replace("{file}", &scene.file()).replace("{word}", &scene.word());
    Diagnostic::error(scene.token, text.trim_end()).with_help(*help)
}

fn undefined(scene: &Scene) -> Diagnostic {
    let (memory, name) = (scene.memory, scene.memory.token());
    let last_compiled = memory.cell(memory.value(word::DP).wrapping_sub(2));
    let follows_colon =
        memory.entries().iter().any(|e| e.name == ":" && e.address == last_compiled);
    let help = match scene.definition {
        Some(_) if follows_colon => "the definition before this one has no `;`".to_owned(),
        _ => suggestion(memory, &name),
    };
    Diagnostic::error(scene.token, format!("unknown word `{name}`")).with_help(help)
}

/// What someone who wrote `name` may have meant.
pub(crate) fn suggestion(memory: Memory, name: &str) -> String {
    let (visible, base) = (memory.visible(), memory.value(word::BASE));
    let digits = name.strip_prefix('-').unwrap_or(name);
    let names = || visible.iter().map(|entry| &entry.name[..]);
    // Among so many short names, the same letters in another order are the likeliest.
    let is_shuffle =
        |other: &&str| other.len() == name.len() && name.chars().all(|c| other.contains(c));
    let near = closest(name, names().filter(is_shuffle)).or_else(|| closest(name, names()));
    if let Some(entry) = memory.entries().iter().find(|entry| entry.name == name) {
        return match (entry.is_hidden, entry.vocabulary) {
            (true, _) => "a word is hidden until its `;`: call it with RECURSE",
            (_, 1) => "it is in the ASSEMBLER vocabulary, which CODE selects",
            _ => "it is in a vocabulary that is not being searched: name that first",
        }
        .to_owned();
    }
    if let Some((_, ours)) = ELSEWHERE.iter().find(|(theirs, _)| *theirs == name) {
        format!("did you mean `{ours}`?")
    } else if digits.starts_with(|c: char| c.is_ascii_digit())
        && digits.chars().all(|c| c.is_ascii_hexdigit())
    {
        format!("it is not a number in base {base} either")
    } else if let Some(near) = near {
        format!("did you mean `{near}`?")
    } else if ["(", "T\"", "C\""].iter().any(|opener| name.starts_with(opener)) {
        "put a space after the word that opens a comment or a string".to_owned()
    } else {
        "define it before its first use".to_owned()
    }
}

#[cfg(test)]
mod tests {
    use super::MEANINGS;
    use crate::memory::SYSTEM;

    #[test]
    fn every_meaning_is_of_a_message_that_the_system_has() {
        for (message, ..) in MEANINGS {
            let counted = [&[message.len() as u8], message.as_bytes()].concat();
            assert!(SYSTEM.windows(counted.len()).any(|bytes| bytes == counted), "{message}");
        }
    }
}
