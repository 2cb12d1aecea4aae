//! What real programs spell out, and an optimiser looks for. Chance alone would seldom write it.
//!
//! In a pattern, `$B` and `$C` are bytes that may be assigned, and `$W` and `$X` words. `$j` and `$i`
//! are bytes of its own, and `$k` and `$m` words. `$A` is an array of bytes with `$l` as its last
//! subscript, `$f` is a factor, `$b` a byte, `$w` a word, and each `@` any expression.

use super::expressions::number;
use super::{Generator, Rights, Type};
use crate::node::{Node, line};

/// Each with the number of passes that it may make.
const PATTERNS: &[(u32, &str)] = &[
    (1, "$B = $B + $C; IF $B < $C THEN $W = $W + 1;"),
    (1, "$j = @; $B = $B + $j; IF $B < $j THEN $C = $C + 1;"),
    (1, "$k = @; $W = $W + $k; IF $W < $k THEN $X = $X + 1;"),
    (1, "IF $B < $C THEN $W = $W - 1; $B = $B - $C;"),
    (1, "$k = DOUBLE($B) + $C; $B = LOW($k); $C = HIGH($k) + @;"),
    (1, "IF ($B := $B + 1) = 0 THEN $C = $C + 1;"),
    (1, "IF ($W := $W - 1) = 0 THEN $B = @;"),
    (1, "IF $B THEN $B = SHR($B, 1) XOR $b; ELSE $B = SHR($B, 1);"),
    (1, "IF $W >= 8000H THEN $W = SHL($W, 1) XOR $w; ELSE $W = SHL($W, 1);"),
    (1, "$j = $B AND 80H; $B = SHL($B, 1); IF $j <> 0 THEN $B = $B XOR $b;"),
    (1, "$W = SHL($W, 1) OR SHR($X, 15); $X = SHL($X, 1);"),
    (1, "$C = SHR($C, 1) OR SHL($B, 7); $B = SHR($B, 1);"),
    (1, "$k = @; $W = $k / $f; $B = $k - $W * $f;"),
    (1, "$j = @; $B = $j MOD $f; $C = $j / $f;"),
    (1, "$W = $W * 10 + ($B AND 15); $C = HIGH($B * $C);"),
    (1, "IF $B >= $b AND $B <= $b + 9 THEN $C = @;"),
    (1, "IF $B - $b < $f OR $B = $C THEN $W = @;"),
    (1, "IF $W > $X THEN $B = $W - $X; ELSE $B = $X - $W;"),
    (1, "IF $B = 0 THEN $C = @; ELSE IF $B = 1 THEN $C = $b; ELSE IF $B < 3 THEN $C = $B;"),
    (1, "$j = 0; IF @ THEN $j = 0FFH; $B = $B + 1; IF $j THEN $C = @;"),
    (1, "$j = $B < $C; $B = @; IF NOT $j THEN $C = $j + $B;"),
    (
        8,
        "DO $j = 1 TO 8; IF ($W AND 8000H) <> 0 THEN $W = SHL($W, 1) XOR $w; ELSE $W = SHL($W, 1); END;",
    ),
    (8, "DO $j = 0 TO 7; IF $W THEN $W = SHR($W, 1) XOR $w; ELSE $W = SHR($W, 1); END;"),
    (16, "$k = @; DO WHILE $k <> 0; $B = $B + ($k AND 1); $k = SHR($k, 1); END;"),
    (8, "$j = @; DO WHILE $j > 0; IF $j THEN $W = $W + $X; $X = $X + $X; $j = SHR($j, 1); END;"),
    (8, "$j = 1; DO WHILE $j <> 0; IF ($j AND $C) <> 0 THEN $B = $B + $j; $j = SHL($j, 1); END;"),
    (26, "$j = @; DO WHILE $j >= 10; $j = $j - 10; $B = $B + 1; END; $C = $j;"),
    (5, "$k = @; DO WHILE $k > 0; $B = $B XOR ($k MOD 10); $k = $k / 10; END;"),
    (12, "$j = @; $i = @; DO WHILE $i <> 0; $k = $j MOD $i; $j = $i; $i = $k; END; $B = $j;"),
    (20, "$j = @; $i = $j + (@ AND 15); DO WHILE $j <> $i; $W = $W + $j; $j = $j + 1; END;"),
    (20, "$k = @; $m = $k - (@ AND 15); DO WHILE $k <> $m; $B = $B + HIGH($k); $k = $k - 1; END;"),
    (20, "$k = @ AND 15; DO $j = 1 TO $k; $k = $k - ($k > $j AND 1); $W = $W + $j; END; $B = $j;"),
    (20, "$i = (@ AND 7) + 1; DO $j = @ AND 31 TO 40 BY $i; $B = $B XOR $j; END; $C = $j;"),
    (100, "DO $j = @ TO @ AND 0FEH; $W = $W + $j * $f; END; $B = $j;"),
    (200, "DO $k = 1 TO @ AND 511; $B = ROL($B, 1) + $b; END;"),
    (200, "DO $k = 0 TO $b + 256; $W = $W + $B; END;"),
    (200, "$k = @ AND 511; DO WHILE $k > 0; $B = $B + $C; $k = $k - 1; END;"),
    (20, "$A($l) = $b; $j = 0; DO WHILE $A($j) <> $b; $j = $j + 1; END; $B = $j;"),
    (20, "$j = 0; DO WHILE $j < $l AND $A($j) > $C; $j = $j + 1; END; $B = $A($j) + $j;"),
    (20, "$j = $l; DO WHILE $j > 0; $A($j) = $A($j - 1); $j = $j - 1; END; $A($j) = @;"),
    (
        20,
        "$j = 0; $i = $l; DO WHILE $j < $i; $k = $A($j); $A($j) = $A($i); $A($i) = $k; $j = $j + 1; $i = $i - 1; END;",
    ),
    (
        20,
        "$i = 0; DO $j = 0 TO $l; IF $A($j) > $C THEN DO; $A($i) = $A($j); $i = $i + 1; END; END; $B = $i;",
    ),
    (20, "$k = @ AND 3; DO WHILE $k <= $l; $A($k) = $B; $k = $k + ($C AND 3) + 1; END;"),
    (
        20,
        "DO $j = 0 TO 1; DO $i = 0 TO ($l + 1) / 2 - 1; $A($j * (($l + 1) / 2) + $i) = $i + $B; END; END;",
    ),
    (
        60,
        "DO $j = 1 TO $l; $i = $j; $k = $A($j); DO WHILE $i > 1 AND $A($i - 1) > $k; $A($i) = $A($i - 1); $i = $i - 1; END; $A($i) = $k; END;",
    ),
];

/// These count on flags that only forge80 keeps so far.
const FLAG_PATTERNS: &[(u32, &str)] = &[
    (1, "IF @ THEN $B = $B + $C; ELSE $B = $C - $b; $C = $C PLUS 0;"),
    (1, "$B = $B + $C; $j = CARRY; $i = ZERO; $C = ($j AND $b) OR ($i AND $f);"),
    (1, "$W = $W + $X; $B = $B PLUS $C; $C = 0 MINUS 0;"),
    (1, "$W = SHL($W, 1); $X = SCL($X, 1); $B = SCL($B, 1);"),
    (1, "$B = SHR($B, 1); $W = SCR($W, 1); IF CARRY THEN $C = $C + 1;"),
    (8, "$B = $B + $C; DO $j = 0 TO $l; $A($j) = $A($j) PLUS $j; END;"),
];

impl Generator {
    pub(super) fn idiom(&mut self) -> Option<Node> {
        let patterns =
            if self.is_portable || self.random.chance(88) { PATTERNS } else { FLAG_PATTERNS };
        let (passes, pattern) = self.random.one_of(patterns);
        let cost = Some(passes * self.body.passes).filter(|&cost| cost <= 400)?;
        let text = self.scoped(|this| this.with_names(pattern))?;
        self.body.effects.cost += cost;
        let values: Vec<_> = text.matches('@').map(|_| self.typed(1).0).collect();
        Some(line(text, values).binding(""))
    }

    fn with_names(&mut self, pattern: &str) -> Option<String> {
        let mut text = pattern.to_owned();
        if text.contains("$A") {
            let arrays = self.scope.arrays.iter().filter(|array| {
                let is_plain = array.element.ends_with("(@)") && array.rights >= Rights::Write;
                is_plain && array.ty == Type::Byte && (2..=20).contains(&array.length)
            });
            let array = self.random.any_of(arrays)?;
            text = text.replace("$A", array.element.trim_end_matches("(@)"));
            text = text.replace("$l", &(array.length - 1).to_string());
        }
        while let Some(at) = text.find('$') {
            let key = text[at..at + 2].to_owned();
            text = text.replace(&key, &self.name_for(&key)?);
        }
        Some(text)
    }

    fn name_for(&mut self, key: &str) -> Option<String> {
        let ty =
            if ["$B", "$C", "$j", "$i", "$b"].contains(&key) { Type::Byte } else { Type::Word };
        match key {
            "$f" => Some(number(self.random.factor(255))),
            "$b" | "$w" => Some(number(self.constant(ty))),
            "$j" | "$i" | "$k" | "$m" => {
                let name = self.own_counter(ty);
                self.scope.busy.push(name.clone());
                Some(name)
            }
            _ => (0..4)
                .find_map(|_| self.unbounded().filter(|scalar| scalar.ty == ty))
                .map(|scalar| scalar.name),
        }
    }
}
