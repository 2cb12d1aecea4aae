//! Variables, their first values, and the report of their last.

use super::expressions::number;
use super::{Array, Generator, Pointer, Rights, Scalar, Type};
use crate::Size;
use crate::node::{Node, atom, expression, line, lines};

impl Generator {
    /// Declares the globals, and gives the statements that set them.
    pub(super) fn globals(&mut self) -> Vec<Node> {
        self.declare("N ADDRESS".into());
        let mut start = Vec::new();
        for _ in 0..self.size.pick(&mut self.random, &[2, 3, 4, 5, 6, 10]) {
            start.push(self.global_scalar());
        }
        for _ in 0..self.size.pick(&mut self.random, &[0, 1, 1, 2, 2, 3]) {
            start.extend(self.array());
        }
        let extras = [
            Self::table,
            Self::structures,
            Self::overlay,
            Self::neighbours,
            Self::adjoining_arrays,
            Self::free_memory,
        ];
        for extra in extras {
            if self.random.chance(if self.size == Size::Small { 3 } else { 15 }) {
                start.extend(extra(self));
            }
        }
        for _ in 0..self.size.pick(&mut self.random, &[0, 0, 1, 0, 1, 2]) {
            start.extend(self.pointer());
        }
        for _ in 0..self.random.between(0, 2) {
            start.push(self.global_counter());
        }
        if self.has_outer_label {
            self.declare("OUTER LABEL, FUEL BYTE".into());
            start.push(line("FUEL = 2;", []));
        }
        if self.has_bdos() {
            let text = "MON1: PROCEDURE (F, A); DECLARE F BYTE, A ADDRESS; GO TO 5; END MON1;";
            self.body.declarations.push(line(text, []));
        }
        start
    }

    /// One in three has a narrow range.
    pub(super) fn new_scalar(&mut self, rights: Rights) -> Scalar {
        let ty = self.any_type();
        let narrow = self.random.one_of(&[1, 3, 3, 7, 7, 15, 127, 255, 511]);
        let max = if self.random.chance(33) { narrow.min(ty.max()) } else { ty.max() };
        let name = self.fresh(if ty == Type::Byte { "B" } else { "W" });
        Scalar { name, ty, max, rights: if max == ty.max() { rights } else { Rights::Write } }
    }

    fn constants(&mut self, ty: Type, count: u16) -> String {
        let values: Vec<_> = (0..count).map(|_| number(self.constant(ty))).collect();
        values.chunks(8).map(|row| row.join(", ")).collect::<Vec<_>>().join(",\n  ")
    }

    fn global_scalar(&mut self) -> Node {
        let scalar = self.new_scalar(Rights::Point);
        let Scalar { name, ty, max, .. } = scalar.clone();
        let value = number(self.constant(ty) & max);
        let is_initial = self.random.chance(15);
        let initial = if is_initial { format!(" INITIAL ({value})") } else { String::new() };
        self.declare(format!("{name} {}{initial}", ty.name()));
        self.scope.scalars.push(scalar);
        match ty {
            _ if is_initial => lines(Vec::new()),
            _ if self.random.chance(15) => line(format!("{name} = {value};"), []),
            _ if max < ty.max() => line(format!("{name} = @ AND {max};"), [atom("INPUT(1)")]),
            Type::Byte => line(format!("{name} = @;"), [atom("INPUT(1)")]),
            Type::Word => {
                let low = expression(format!("SHL({name}, 8) OR @"), [atom("INPUT(1)")]);
                lines(vec![
                    line(format!("{name} = @;"), [atom("INPUT(1)")]),
                    line(format!("{name} = @;"), [low]),
                ])
            }
        }
    }

    fn global_counter(&mut self) -> Node {
        let (name, ty) = (self.fresh("I"), self.any_type());
        self.declare(format!("{name} {}", ty.name()));
        let counter = Scalar { name: name.clone(), ty, max: ty.max(), rights: Rights::Read };
        self.global_counters.push(counter.clone());
        self.scope.scalars.push(counter);
        line(format!("{name} = 0;"), [])
    }

    /// Brings an array into sight, and gives the loop that fills it.
    fn filled(&mut self, array: Array) -> Node {
        let value = match array.length {
            ..=8 if self.random.chance(50) => "INPUT(1)".into(),
            _ if array.ty == Type::Byte => format!("(N + N + N) XOR {}", self.random.byte()),
            _ => format!("SHL(N, 7) - N + {}", number(self.random.word())),
        };
        let (last, element) = (array.length - 1, array.element.replace('@', "N"));
        self.scope.arrays.push(array);
        line(format!("DO N = 0 TO {last}; {element} = @; END;"), [atom(value)])
    }

    fn dense(name: &str, ty: Type, length: u16) -> Array {
        Array { element: format!("{name}(@)"), ty, length, rights: Rights::Point, is_dense: true }
    }

    fn array(&mut self) -> Option<Node> {
        let (name, ty) = (self.fresh("A"), self.any_type());
        let length = self.random.one_of(&[2, 4, 4, 5, 8, 8, 8, 9, 16, 16, 20, 130, 256, 260]);
        if length <= 8 && self.random.chance(40) {
            let values = self.constants(ty, length);
            self.declare(format!("{name} ({length}) {} INITIAL ({values})", ty.name()));
            self.scope.arrays.push(Self::dense(&name, ty, length));
            return None;
        }
        self.declare(format!("{name} ({length}) {}", ty.name()));
        Some(self.filled(Self::dense(&name, ty, length)))
    }

    /// An array of a procedure's own, which is filled on entry.
    pub(super) fn local_array(&mut self, rights: Rights) -> Node {
        let (name, ty, length) = (self.fresh("A"), self.any_type(), self.random.between(2, 4));
        self.declare(format!("{name} ({length}) {}", ty.name()));
        let fill =
            (0..length).map(|at| line(format!("{name}({at}) = @;"), [self.leaf().0])).collect();
        self.scope.arrays.push(Array { rights, ..Self::dense(&name, ty, length) });
        lines(fill)
    }

    fn table(&mut self) -> Option<Node> {
        let (name, length) = (self.fresh("T"), self.random.one_of(&[4, 8, 10]));
        let ty = if self.is_plm80() { self.any_type() } else { Type::Byte };
        let values = self.constants(ty, length);
        let shape = if self.is_plm80() { format!(" (*) {}", ty.name()) } else { String::new() };
        self.declare(format!("{name}{shape} DATA ({values})"));
        self.scope.arrays.push(Array { rights: Rights::Read, ..Self::dense(&name, ty, length) });
        None
    }

    fn structures(&mut self) -> Option<Node> {
        let name = self.is_plm80().then(|| self.fresh("S"))?;
        let (length, inner) =
            (self.random.one_of(&[2, 4, 8]), self.random.one_of(&[1, 2, 4, 5, 40]));
        self.declare(format!("{name} ({length}) STRUCTURE (K BYTE, V ({inner}) BYTE, W ADDRESS)"));
        let member = |member, ty| Array {
            element: format!("{name}(@).{member}"),
            is_dense: false,
            ..Self::dense("", ty, length)
        };
        let row =
            Self::dense(&format!("{name}({}).V", self.random.up_to(length - 1)), Type::Byte, inner);
        let members =
            [member("K", Type::Byte), member("W", Type::Word), member("V(0)", Type::Byte), row];
        Some(lines(members.map(|array| self.filled(array)).into()))
    }

    /// A second name for bytes that already have one.
    fn overlay(&mut self) -> Option<Node> {
        let name = self.is_plm80().then(|| self.fresh("O"))?;
        let words =
            self.scope.scalars.iter().filter(|s| s.ty == Type::Word && s.rights == Rights::Point);
        let word = self.random.any_of(words)?;
        self.declare(format!("{name} (2) BYTE AT (.{})", word.name));
        self.scope.arrays.push(Self::dense(&name, Type::Byte, 2));
        None
    }

    /// Scalars that are reached through the address of the first, as real programs do.
    fn neighbours(&mut self) -> Option<Node> {
        let (stem, ty) = (self.fresh("G"), self.any_type());
        let names = ["A", "B", "C", "D"].map(|letter| format!("{stem}{letter}"));
        self.declare(format!("({}) {}", names.join(", "), ty.name()));
        self.declare(format!(
            "{stem}P ADDRESS, {}",
            self.based(&stem, &format!("{stem}P"), "(4) ", ty)
        ));
        let scalars = names.iter().map(|name| Scalar {
            name: name.clone(),
            ty,
            max: ty.max(),
            rights: Rights::Point,
        });
        self.scope.scalars.extend(scalars);
        Some(lines(vec![
            line(format!("{stem}P = .{stem}A;"), []),
            self.filled(Self::dense(&stem, ty, 4)),
        ]))
    }

    /// A subscript runs off the end of one array into the next.
    fn adjoining_arrays(&mut self) -> Option<Node> {
        let (names, ty) = ([self.fresh("A"), self.fresh("A")], self.any_type());
        self.declare(format!("({}) (4) {}", names.join(", "), ty.name()));
        let fill = self.filled(Self::dense(&names[0], ty, 8));
        self.scope.arrays.push(Self::dense(&names[1], ty, 4));
        Some(fill)
    }

    fn free_memory(&mut self) -> Option<Node> {
        Some(self.filled(Self::dense("MEMORY", Type::Byte, 8)))
    }

    /// `length` is empty, or in brackets and followed by a blank.
    pub(super) fn based(&self, name: &str, base: &str, length: &str, ty: Type) -> String {
        match self.is_plm80() {
            true => format!("{name} BASED {base} {length}{}", ty.name()),
            false => format!("({name} BASED {base}) {length}{}", ty.name()),
        }
    }

    fn pointer(&mut self) -> Option<Node> {
        let pointer = Pointer { name: self.fresh("P"), room: self.random.one_of(&[1, 1, 2, 2, 4]) };
        let Pointer { name, room } = pointer.clone();
        let target = self.address(room, Rights::Point)?;
        self.declare(format!("{name} ADDRESS"));
        for ty in [Type::Byte, Type::Word].into_iter().filter(|ty| ty.size() <= room) {
            let (based, length) = (format!("{name}{}", &ty.name()[..1]), room / ty.size());
            if length == 1 {
                self.declare(self.based(&based, &name, "", ty));
                self.scope.scalars.push(Scalar {
                    name: based,
                    ty,
                    max: ty.max(),
                    rights: Rights::Point,
                });
            } else {
                self.declare(self.based(&based, &name, &format!("({length}) "), ty));
                self.scope.arrays.push(Self::dense(&based, ty, length));
            }
        }
        self.pointers.push(pointer);
        Some(line(format!("{name} = @;"), [target]))
    }

    /// Prints most variables. The rest may turn out to be dead.
    pub(super) fn final_report(&mut self) -> Vec<Node> {
        let print = |place: &str, ty| match ty {
            Type::Byte => format!("OUTPUT(1) = {place};"),
            Type::Word => format!("OUTPUT(1) = LOW({place}); OUTPUT(1) = HIGH({place});"),
        };
        let scalars = self.scope.scalars.iter().map(|scalar| print(&scalar.name, scalar.ty));
        let arrays =
            self.scope.arrays.iter().filter(|array| array.rights > Rights::Read).map(|array| {
                format!(
                    "DO N = 0 TO {}; {} END;",
                    array.length - 1,
                    print(&array.element.replace('@', "N"), array.ty)
                )
            });
        scalars
            .chain(arrays)
            .filter(|_| self.random.chance(80))
            .map(|text| line(text, []))
            .collect()
    }
}
