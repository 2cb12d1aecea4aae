//! A cross-compiler for the part of SL5 that the system is written in. It writes assembly.
//!
//! Outside definitions it knows numbers, `'B`, `,`, `CONSTANT`, `VARIABLE`, `IMMEDIATE`, the two
//! vocabularies, and defining words of the form `: NAME CONSTANT ;: ... ;`. Inside them it knows
//! the control words but CASE, and `'B`, `"` and `text" ..."`, which gives a counted string.

use std::collections::BTreeSet;

use crate::names::{self, Entry, Vocabulary, label};

type Result<T = ()> = std::result::Result<T, String>;

#[derive(Default)]
pub(crate) struct Compiler {
    assembly: String,
    entries: Vec<Entry>,
    used: BTreeSet<String>,
    defining_words: BTreeSet<String>,
    vocabulary: Vocabulary,
    /// Values outside a definition, and the labels of open structures inside one.
    stack: Vec<String>,
    labels: usize,
}

impl Compiler {
    /// Adds assembly in which `{NAME}` is a word's label.
    pub(crate) fn kernel(&mut self, source: &str) {
        let mut rest = source;
        while let Some((before, name, after)) = split_braces(rest) {
            if after.starts_with(':') {
                self.enter(name);
            }
            let address = self.address(name);
            self.assembly.extend([before, &address]);
            rest = after;
        }
        self.assembly += rest;
    }

    pub(crate) fn forth(&mut self, source: &str) -> Result {
        let mut input = Input(source);
        while let Some(token) = input.code() {
            self.interpret(token, &mut input)?;
        }
        Ok(())
    }

    pub(crate) fn finish(self) -> Result<String> {
        let defined: BTreeSet<_> = self.entries.iter().map(|entry| entry.name.clone()).collect();
        match self.used.difference(&defined).next() {
            Some(name) => Err(format!("{name} is not defined")),
            None => Ok(self.assembly + &names::table(&self.entries)),
        }
    }

    fn interpret(&mut self, token: &str, input: &mut Input) -> Result {
        match token {
            ":" => {
                let name = input.name()?;
                self.definition(name, input).map_err(|error| format!("in {name}: {error}"))?;
            }
            "CONSTANT" => self.constant(input.name()?, "do-constant")?,
            "VARIABLE" => self.constant(input.name()?, "next")?,
            "," => self.pop().map(|value| self.cell(&value))?,
            "'B" => {
                let address = self.address(input.name()?);
                self.stack.push(address);
            }
            "IMMEDIATE" => self.entries.last_mut().ok_or("no word yet")?.is_immediate = true,
            "FORTH" => self.vocabulary = Vocabulary::Forth,
            "ASSEMBLER" => self.vocabulary = Vocabulary::Assembler,
            "DEFINITIONS" => {}
            _ if self.defining_words.contains(token) => self.constant(input.name()?, token)?,
            _ => self.stack.push(number(token).ok_or(format!("cannot run {token}"))?.to_string()),
        }
        Ok(())
    }

    fn constant(&mut self, name: &str, action: &str) -> Result {
        self.header(name, action);
        self.pop().map(|value| self.cell(&value))
    }

    fn definition(&mut self, name: &str, input: &mut Input) -> Result {
        self.header(name, "nest");
        // Only the second part of such a word is needed: its children are all made here.
        let mut ahead = *input;
        if (ahead.code(), ahead.code()) == (Some("CONSTANT"), Some(";:")) {
            *input = ahead;
            self.defining_words.insert(name.into());
        }
        loop {
            match input.code().ok_or("; is missing")? {
                ";" if self.stack.is_empty() => break,
                ";" => return Err("unbalanced nesting".into()),
                token => self.compile(token, input)?,
            }
        }
        self.word("return");
        Ok(())
    }

    fn compile(&mut self, token: &str, input: &mut Input) -> Result {
        match token {
            "IF" | "WHILE" => self.forward("branch-if-zero"),
            "ELSE" => {
                let otherwise = self.pop()?;
                self.forward("branch");
                self.place(&otherwise);
            }
            "ENDIF" => self.pop().map(|end| self.place(&end))?,
            "BEGIN" => self.mark(),
            "END" => self.backward("branch-if-zero")?,
            "REPEAT" => {
                let end = self.pop()?;
                self.backward("branch")?;
                self.place(&end);
            }
            "DO" => {
                self.word("do");
                self.mark();
            }
            "LOOP" => self.backward("loop")?,
            "+LOOP" => self.backward("plus-loop")?,
            ";:" => {
                self.word("does");
                self.assembly += &format!(" CALL {}\n", label("nest"));
            }
            "'B" => {
                self.word("LIT");
                self.word(input.name()?);
            }
            "\"" => self.literal(input.name()?.as_bytes()[0].into()),
            "text\"" => {
                self.word("text-literal");
                self.assembly += &names::bytes(&names::counted(input.until('"')));
            }
            _ => match number(token) {
                Some(value) => self.literal(value),
                None => self.word(token),
            },
        }
        Ok(())
    }

    fn literal(&mut self, value: u16) {
        match u8::try_from(value) {
            Ok(0) => self.word("false"),
            Ok(1) => self.word("true"),
            Ok(byte) => {
                self.word("byte-literal");
                self.assembly += &names::bytes(&[byte]);
            }
            Err(_) => {
                self.word("LIT");
                self.cell(&value.to_string());
            }
        }
    }

    fn forward(&mut self, branch: &str) {
        let target = self.open();
        self.word(branch);
        self.cell(&target);
    }

    fn mark(&mut self) {
        let here = self.open();
        self.place(&here);
    }

    fn backward(&mut self, branch: &str) -> Result {
        self.word(branch);
        self.pop().map(|target| self.cell(&target))
    }

    /// Pushes a new label.
    fn open(&mut self) -> String {
        self.labels += 1;
        let label = format!("L{}", self.labels);
        self.stack.push(label.clone());
        label
    }

    fn pop(&mut self) -> Result<String> {
        self.stack.pop().ok_or("stack underflow".into())
    }

    fn header(&mut self, name: &str, action: &str) {
        self.enter(name);
        self.assembly += &format!("{}: CALL {}\n", label(name), label(action));
    }

    fn enter(&mut self, name: &str) {
        self.entries.push(Entry {
            name: name.into(),
            vocabulary: self.vocabulary,
            is_immediate: false,
        });
    }

    fn address(&mut self, name: &str) -> String {
        self.used.insert(name.into());
        label(name)
    }

    fn word(&mut self, name: &str) {
        let address = self.address(name);
        self.cell(&address);
    }

    fn cell(&mut self, value: &str) {
        self.assembly += &format!(" DW {value}\n");
    }

    fn place(&mut self, label: &str) {
        self.assembly += &format!("{label}:\n");
    }
}

fn split_braces(text: &str) -> Option<(&str, &str, &str)> {
    let (before, rest) = text.split_once('{')?;
    rest.split_once('}').map(|(name, after)| (before, name, after))
}

fn number(token: &str) -> Option<u16> {
    match token.strip_suffix('H') {
        Some(digits) if digits.starts_with(|c: char| c.is_ascii_digit()) => {
            u16::from_str_radix(digits, 16).ok()
        }
        _ => token.parse::<i16>().ok().map(|value| value as u16),
    }
}

/// The text that has not been read yet.
#[derive(Clone, Copy)]
struct Input<'a>(&'a str);

impl<'a> Input<'a> {
    /// The next token that is not in a comment.
    fn code(&mut self) -> Option<&'a str> {
        loop {
            match self.name().ok()? {
                "(" => self.until(')'),
                token => return Some(token),
            };
        }
    }

    fn name(&mut self) -> Result<&'a str> {
        let text = self.0.trim_start();
        let (token, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
        self.0 = rest;
        if token.is_empty() { Err("a name is missing".into()) } else { Ok(token) }
    }

    fn until(&mut self, end: char) -> &'a str {
        let (text, rest) = self.0.split_once(end).unwrap_or((self.0, ""));
        self.0 = rest;
        text
    }
}
