//! The reserved words. A declared name hides any of them.

macro_rules! reserved_words {
    ($($word:ident $spelling:literal)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum Word { $($word),* }

        pub(crate) const SPELLINGS: &[&str] = &[$($spelling),*];

        impl Word {
            /// `name` is in upper case.
            pub(crate) fn spelt(name: &str) -> Option<Word> {
                match name {
                    $($spelling => Some(Word::$word),)*
                    _ => None,
                }
            }

            pub(crate) fn spelling(self) -> &'static str {
                SPELLINGS[self as usize]
            }
        }
    };
}

reserved_words! {
    Proc "PROC" Func "FUNC" Var "VAR" Array "ARRAY" Begin "BEGIN" End "END"
    Stop "STOP" Return "RETURN" For "FOR" To "TO" Downto "DOWNTO" Do "DO" Repeat "REPEAT"
    Until "UNTIL" While "WHILE" If "IF" Then "THEN" Else "ELSE" Case "CASE" Of "OF"
    Write "WRITE" Ascii "ASCII" Space "SPACE" Crlf "CRLF" Hex "HEX" Call "CALL" Sense "SENSE"
    Mem "MEM" Port "PORT" True "TRUE" False "FALSE" Mhigh "MHIGH" Mod "MOD" Usr "USR"
    Rnd "RND" Get "GET" Read "READ" Rdhex "RDHEX" Not "NOT" Neg "NEG" Com "COM"
    Lsr "LSR" Asr "ASR" Asl "ASL" Ror "ROR" Rol "ROL" Rrc "RRC" Rlc "RLC"
    Gt "GT" Lt "LT" And "AND" Or "OR" Eor "EOR" Adc "ADC" Sbc "SBC"
}
