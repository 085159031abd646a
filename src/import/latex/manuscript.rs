//! The formulas and tables of a manuscript, each with its place in the prose.

use super::atoms::{Atom, Glyph, OPERATORS};
use super::printing;
use super::tree::{self, Node, Piece};

#[rustfmt::skip]
const DISPLAYS: [&str; 21] = [
    "equation", "align", "eqnarray", "gather", "multline", "flalign", "alignat", "xalignat", "displaymath", "empheq",
    "IEEEeqnarray", "dmath", "numcases", "subnumcases",
    // These belong inside a display, but a fragment may have been cut from one.
    "aligned", "cases", "dcases", "array", "split", "gathered", "alignedat",
];
const TABLES: [&str; 5] = ["tabular", "tabularx", "tabulary", "longtable", "tblr"];
const WITHOUT_EQUATIONS: [&str; 5] = ["thebibliography", "tikzpicture", "picture", "algorithmic", "filecontents"];
/// Stands for a formula in the prose.
const FORMULA: char = '§';
/// As much of a sentence as is looked at, in bytes.
const CONTEXT: usize = 300;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Setting {
    Display,
    Inline,
    Table,
}

/// Where something stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    /// The offset at which its section starts.
    pub section: usize,
    /// The length of the prose before it, to which each formula and table adds.
    pub offset: usize,
}

pub struct Passage {
    pub atoms: Vec<Atom>,
    pub setting: Setting,
    pub position: Position,
}

pub struct Table {
    /// The cells of each row.
    pub rows: Vec<Vec<Vec<Node>>>,
    pub caption: String,
    pub position: Position,
}

#[derive(Default)]
pub struct Manuscript {
    pub title: Option<String>,
    pub passages: Vec<Passage>,
    pub tables: Vec<Table>,
    /// With single spaces.
    pub prose: String,
    section: usize,
    /// Of the float that is being read.
    caption: String,
}

impl Manuscript {
    pub fn read(nodes: &[Node]) -> Self {
        let mut manuscript = Self::default();
        let is_cut_from_display =
            nodes.iter().any(|node| node.command() == Some("left")) && !nodes.iter().any(opens_maths);
        if !is_cut_from_display {
            manuscript.text(nodes);
        }
        if manuscript.passages.is_empty() && !nodes.iter().any(|node| node.command() == Some("begin document")) {
            // Bare formulas, in which a line's end may be all that parts two of them.
            let has_rows = is_cut_from_display || nodes.iter().any(|node| node.command() == Some("\\"));
            let row = |node: &Node| match node.piece {
                Piece::LineEnd if !has_rows => Node { piece: Piece::Command("cr".into()), span: node.span },
                _ => node.clone(),
            };
            manuscript.add(printing::of_maths(&nodes.iter().map(row).collect::<Vec<_>>()), Setting::Display);
        }
        manuscript
    }

    /// The sentence so far.
    pub fn before(&self, position: Position) -> &str {
        let text = &self.prose[self.prose.ceil_char_boundary(position.offset.saturating_sub(CONTEXT))..position.offset];
        text.rsplit(". ").next().unwrap_or(text)
    }

    /// The words up to the next formula.
    pub fn after(&self, position: Position) -> &str {
        self.prose_after(position, CONTEXT).split(FORMULA).nth(1).unwrap_or("").trim()
    }

    /// The prose that follows, as far as it goes.
    pub fn prose_after(&self, position: Position, length: usize) -> &str {
        &self.prose[position.offset..self.prose.floor_char_boundary(position.offset + length)]
    }

    fn mark(&mut self) -> Position {
        let position = Position { section: self.section, offset: self.prose.len() };
        self.prose.push(FORMULA);
        position
    }

    fn add(&mut self, atoms: Vec<Atom>, setting: Setting) {
        let ends_sentence = atoms.iter().rfind(|atom| !atom.is_break()).is_some_and(|last| last.is("."));
        let position = self.mark();
        self.passages.push(Passage { atoms, setting, position });
        if ends_sentence {
            self.prose += ". ";
        }
    }

    fn text(&mut self, mut nodes: &[Node]) {
        while let Some(node) = nodes.split_off_first() {
            match &node.piece {
                Piece::Char('$') if tree::take_if(&mut nodes, |next| next.is('$')) => {
                    let end = nodes.windows(2).position(|pair| pair.iter().all(|node| node.is('$')));
                    self.add(printing::of_maths(&nodes[..end.unwrap_or(nodes.len())]), Setting::Display);
                    nodes = end.map_or(&[], |end| &nodes[end + 2..]);
                }
                Piece::Command(name) if &**name == "[" => {
                    self.add(
                        printing::of_maths(until(&mut nodes, |node| node.command() == Some("]"))),
                        Setting::Display,
                    );
                }
                _ if let Some(atoms) = inline(node, &mut nodes) => self.inline(atoms, &mut nodes),
                Piece::Command(name) => match &**name {
                    "section" | "chapter" => {
                        self.prose += ". ";
                        self.section = self.prose.len();
                    }
                    "title" => {
                        tree::optional(&mut nodes);
                        self.title = tree::next(&mut nodes).map(|title| tree::plain_text(title.content()));
                    }
                    "begin document" | "item" | "par" | "caption" => self.prose += ". ",
                    _ => self.prose.push(' '),
                },
                Piece::Char('~') | Piece::Space | Piece::LineEnd if self.prose.ends_with(' ') => {}
                Piece::Char('~' | FORMULA) | Piece::Space | Piece::LineEnd => self.prose.push(' '),
                Piece::Char(c) => self.prose.push(*c),
                Piece::Group(inner) => self.text(inner),
                Piece::Environment(name, inner) => self.environment(name, inner),
            }
        }
    }

    /// Authors leave maths in the middle of a value, as in `$\beta$ = 2 $\times 10^{-3}$`. The parts are joined.
    fn inline(&mut self, mut atoms: Vec<Atom>, nodes: &mut &[Node]) {
        let is_numeric = |node: &&Node| {
            matches!(
                node.piece,
                Piece::Char('0'..='9' | '.' | ',' | '=' | '/' | '-' | '−' | '–' | '×' | '~' | 'e' | 'E')
            ) || node.is_blank()
                || matches!(node.command(), Some("%" | ","))
        };
        loop {
            let run = nodes.iter().take(CONTEXT).take_while(is_numeric).count();
            let is_end =
                |node: &Node| matches!(node.piece, Piece::Char('0'..='9' | '=')) || node.command() == Some("%");
            let length = nodes[..run].iter().rposition(is_end).map_or(0, |last| last + 1);
            let (mut more, mut rest) = (printing::of_maths(&nodes[..length]), &nodes[length..]);
            if length == 0 {
                more = tree::next(&mut rest).and_then(|node| inline(node, &mut rest)).unwrap_or_default();
            }
            let (Some(last), Some(first)) = (atoms.last(), more.first()) else { break };
            let is_joined = last.is("=≈") || first.is("=≈%") || last.is(OPERATORS) && first.is_digit();
            if !(is_joined || last.is_digit() && (first.is("×/-") || first.is_script())) {
                break;
            }
            atoms.append(&mut more);
            *nodes = rest;
        }
        let has_rows = atoms.iter().any(|atom| matches!(atom.glyph, Glyph::Environment(..)));
        self.add(atoms, if has_rows { Setting::Display } else { Setting::Inline });
    }

    fn environment(&mut self, name: &str, mut inner: &[Node]) {
        tree::skip_arguments(name, &mut inner);
        match name {
            "math" => self.add(printing::of_maths(inner), Setting::Inline),
            _ if DISPLAYS.contains(&name) => self.add(printing::of_maths(inner), Setting::Display),
            _ if WITHOUT_EQUATIONS.contains(&name) => {}
            _ if TABLES.contains(&name) => {
                let ends_row = |node: &Node| matches!(node.command(), Some("\\" | "tabularnewline"));
                let (rows, position) = (inner.split(ends_row).map(cells).collect(), self.mark());
                self.tables.push(Table { rows, caption: self.caption.clone(), position });
                self.text(inner);
            }
            _ => {
                let caption = inner.iter().position(|node| node.command() == Some("caption"));
                let caption =
                    caption.and_then(|at| inner[at..].iter().find(|node| matches!(node.piece, Piece::Group(_))));
                let own = caption
                    .map(|caption| tree::plain_text(caption.content()).to_lowercase().chars().take(CONTEXT).collect());
                let outer = own.map(|own| std::mem::replace(&mut self.caption, own));
                self.text(inner);
                self.caption = outer.unwrap_or_else(|| self.caption.clone());
            }
        }
    }
}

fn opens_maths(node: &Node) -> bool {
    node.is('$') || matches!(node.command(), Some("[" | "("))
}

/// Takes the nodes up to one that passes the test, and that one.
fn until<'a>(nodes: &mut &'a [Node], test: impl Fn(&Node) -> bool) -> &'a [Node] {
    let (taken, rest) = nodes.split_at(nodes.iter().position(test).unwrap_or(nodes.len()));
    *nodes = rest.get(1..).unwrap_or_default();
    taken
}

/// The formula in running text that the node opens.
fn inline(node: &Node, rest: &mut &[Node]) -> Option<Vec<Atom>> {
    Some(printing::of_maths(match node.command() {
        _ if node.is('$') && !rest.first()?.is('$') => until(rest, |node| node.is('$')),
        Some("(") => until(rest, |node| node.command() == Some(")")),
        Some("ensuremath") => tree::next(rest)?.content(),
        _ => return None,
    }))
}

/// A cell that spans columns is followed by empty ones.
fn cells(mut row: &[Node]) -> Vec<Vec<Node>> {
    const MOST_SPANNED: usize = 20;
    if row.first().is_some_and(|first| first.is('[')) {
        tree::optional(&mut row);
    }
    let mut cells = Vec::new();
    for mut cell in row.split(|node| node.is('&')) {
        let mut spanned = 1;
        if let Some(at) = cell.iter().rposition(|node| node.command() == Some("cmidrule")) {
            cell = &cell[at..];
            until(&mut cell, |node| matches!(node.piece, Piece::Group(_)));
        }
        if let Some(at) = cell.iter().position(|node| node.command() == Some("multicolumn")) {
            let mut arguments = cell[at + 1..].iter().filter(|node| !node.is_blank()).map(Node::content);
            spanned = arguments.next().and_then(|count| tree::plain_text(count).parse().ok()).unwrap_or(1);
            cell = arguments.nth(1).unwrap_or_default();
        }
        cells.push(cell.to_vec());
        cells.extend(std::iter::repeat_n(Vec::new(), spanned.clamp(1, MOST_SPANNED) - 1));
    }
    cells
}
