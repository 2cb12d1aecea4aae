//! M80 on its own.

use crate::support::expanded;

#[track_caller]
fn expands(text: &str, wanted: &str) {
    assert_eq!(String::from_utf8(expanded(text).unwrap()).unwrap(), wanted, "{text}");
}

#[test]
fn minus_goes_before_any_operand() {
    expands("[INT X Y Z][X := -(Y:=3) + (Z:=4)][X] [Y] [Z] [DEC -Y*2] [DEC 5--Y]", "1 3 4 -6 8");
}

#[test]
fn every_true_relation_is_255_and_signed() {
    expands("[DEC 1<2] [DEC 2>1] [DEC 1<=2] [DEC 2>=1] [DEC 30000>-30000]", "255 255 255 255 255");
}

#[test]
fn division_is_unsigned_and_total() {
    expands("[DEC 7/0] [DEC 7%0] [HEX 9C40H%0] [HEX 9C40H%0FFFFH]", "0 7 09C40H 09C40H");
}

#[test]
fn the_later_of_two_equal_parameters_wins() {
    expands("[MACRO Y P P '[P]'][Y 'a' 'b'] [Y 'c']", "b c");
}

#[test]
fn an_argument_sees_the_names_of_the_macro_that_uses_it() {
    expands("[MACRO P Q '[INT N][Q][N]'][P '[N:=4]']", "4");
}

#[test]
fn quotes_are_undoubled_once() {
    expands("[MACRO Y P '<[P]>'][MACRO X '[Y 'a''''b']c''''d'][X]", "<a''b>c''d");
}

#[test]
fn a_keyword_may_touch_a_number() {
    expands("[IF 1THEN'a']", "a");
}

#[test]
fn any_byte_passes_through() {
    assert_eq!(expanded(b"\xE9[CHAR 0][CHAR 200][CHAR 13]").unwrap(), b"\xE9\0\xC8\r");
    expands("", "");
}

#[test]
fn a_shift_jis_character_is_no_bracket() {
    let words = b"\x83\x66\x81\x5B\x83\x5E\x82\xCC\x83\x5D\x81\x5B\x83\x93";
    let text = [b"/* ", &words[..], b" */[MACRO X '", words, b"'][X]"].concat();
    assert_eq!(expanded(text).unwrap(), [b"/* ", &words[..], b" */", words].concat());
}

#[test]
fn each_mistake_says_what_to_do() {
    for (text, wanted) in [
        ("[]", "1:2 «]» expected a macro's name"),
        ("a[X", "1:2 «[» this `[` is never closed | end the statement with `]`"),
        ("[MACRO X 'a", "1:10 «'» this string is never closed"),
        ("[MACRO X 'a[b']", "1:10 «'» this string is never closed"),
        ("[MACRO X 'a[b'", "1:12 «[» this `[` is never closed"),
        ("[MACRO X 'a]b'][X]", "[CHAR 5DH]"),
        ("[DEC 1 /* ]", "«/*» this comment is never closed"),
        ("[DEC 65536]", "«65536» this number does not fit in 16 bits"),
        ("[DEC 99999999999999999999]", "does not fit in 16 bits"),
        ("[DEC 0ffh]", "write `0FFH`"),
        ("[DEC 12B]", "`12B` is not a number"),
        ("[DEC 1<2<3]", "1:9 «<» relations do not chain"),
        ("[DEC !!1]", "1:7 «!» expected a number"),
        ("[DEC 1+!1]", "1:8 «!» expected a number"),
        ("[INT X][DEC ((X):=1)]", "expected `)`, found `:=`"),
        ("[int X]", "write `INT`"),
        ("[INT X][X=1]", "assign with `:=`"),
        ("[INT X][DEC [X]]", "write a name without brackets"),
        ("[INT X][X 'a']", "«[X 'a']» `X` takes no arguments"),
        ("[MACRO X P ''][X 5]", "put it in quotes"),
        ("[MACRO X ''][X 'a']", "`X` has no parameters but is given 1 argument"),
        ("[MACRO X '1'][DEC X]", "«X» `X` is text, not an integer"),
        ("[MACRO X P '[P:=1]'][X '2']", "«P» `P` is text, not an integer"),
        ("[INT COUNT][CUONT]", "did you mean `COUNT`?"),
        ("[IF 1 THEN '[INT X]'][X]", "until the end of the string that holds it"),
    ] {
        let said = expanded(text).only();
        assert!(said.contains(wanted), "{text}: {said}");
    }
}

#[test]
fn an_error_has_a_note_for_each_expansion_on_the_way() {
    let text = "[MACRO INNER P '<[P]>']\n[MACRO OUTER '[IF 1 THEN '[INNER '[X]']']']\n[OUTER]";
    assert_eq!(
        expanded(text).messages(),
        [
            "2:36 «X» `X` is not defined",
            "  1:18 «[P]» in the argument for `P`, used here",
            "  2:27 «[INNER '[X]']» in the expansion of `INNER`, called here",
            "  3:1 «[OUTER]» in the expansion of `OUTER`, called here",
        ]
    );
}

#[test]
fn independent_errors_are_reported_once_each() {
    let text = "[MACRO BROKEN 5][BROKEN]\n[MACRO M '[U][DEC +]'][M][M]\n[V]";
    let outcome = expanded(text);
    let marked = outcome.diagnostics.iter().map(|error| outcome.text_of(error.span.unwrap()));
    assert_eq!(marked.collect::<Vec<_>>(), ["5", "U", "+", "V"]);
}
