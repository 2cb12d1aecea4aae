//! A program as a tree of text. Each node says how it may be cut without making the program
//! ill-defined: whatever guards a subscript, a divisor or a loop is fixed text around a hole.

/// Stands for the next child in a template.
const HOLE: char = '@';

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Fixed,
    /// Any other expression may take its place.
    Expression,
    /// Statements or declarations that may be left out. They start on a line of their own.
    Optional,
    /// Something within a line, such as one statement. The text may take its place.
    Reducible(&'static str),
}

#[derive(Clone)]
pub(crate) struct Node {
    pub role: Role,
    template: String,
    pub children: Vec<Node>,
    /// A name whose value its children count on, such as a loop's index. The empty name
    /// keeps every child in its place.
    pub binds: Option<String>,
}

impl Node {
    pub(crate) fn new(
        role: Role,
        template: impl Into<String>,
        children: impl Into<Vec<Node>>,
    ) -> Node {
        let (template, children) = (template.into(), children.into());
        assert_eq!(template.matches(HOLE).count(), children.len(), "{template}");
        Node { role, template, children, binds: None }
    }

    #[must_use]
    pub(crate) fn binding(self, name: &str) -> Node {
        Node { binds: Some(name.into()), ..self }
    }

    #[must_use]
    pub(crate) fn with_role(self, role: Role) -> Node {
        Node { role, ..self }
    }

    pub(crate) fn text(&self) -> String {
        let mut text = String::new();
        self.write(&mut text, 0);
        let lines = text.lines().filter(|line| !line.trim().is_empty());
        lines.flat_map(|line| [line, "\n"]).collect()
    }

    pub(crate) fn renamed(&self, old: &str, new: &str) -> Node {
        let children = self.children.iter().map(|child| child.renamed(old, new)).collect();
        let words = self.template.split_inclusive(|c: char| !c.is_ascii_alphanumeric());
        let is_old =
            |word: &str| word.trim_end_matches(|c: char| !c.is_ascii_alphanumeric()) == old;
        let template =
            words.map(|word| if is_old(word) { word.replace(old, new) } else { word.into() });
        Node { role: self.role, template: template.collect(), children, binds: self.binds.clone() }
    }

    /// The number of nodes in it.
    pub(crate) fn size(&self) -> usize {
        1 + self.children.iter().map(Node::size).sum::<usize>()
    }

    fn is_list(&self) -> bool {
        self.template.chars().all(|c| c == HOLE)
    }

    fn write(&self, text: &mut String, depth: usize) {
        let new_line = format!("\n{}", "  ".repeat(depth));
        let starts_line = self.role == Role::Optional && !self.is_list();
        if starts_line {
            *text += &new_line;
        }
        let mut children = self.children.iter();
        for piece in self.template.split(HOLE) {
            *text += &piece.replace('\n', &new_line);
            if let Some(child) = children.next() {
                child.write(text, depth + usize::from(starts_line));
            }
        }
    }
}

pub(crate) fn fixed(template: impl Into<String>, children: impl Into<Vec<Node>>) -> Node {
    Node::new(Role::Fixed, template, children)
}

pub(crate) fn expression(template: impl Into<String>, children: impl Into<Vec<Node>>) -> Node {
    Node::new(Role::Expression, template, children)
}

/// An expression without holes.
pub(crate) fn atom(text: impl ToString) -> Node {
    expression(text.to_string(), [])
}

pub(crate) fn line(template: impl Into<String>, children: impl Into<Vec<Node>>) -> Node {
    Node::new(Role::Optional, template, children)
}

pub(crate) fn lines(children: Vec<Node>) -> Node {
    line(HOLE.to_string().repeat(children.len()), children)
}

/// `name(a, b)`, or just the name.
pub(crate) fn call(name: &str, arguments: Vec<Node>) -> Node {
    match vec![HOLE.to_string(); arguments.len()].join(", ").as_str() {
        "" => fixed(name, []),
        holes => fixed(format!("{name}({holes})"), arguments),
    }
}
