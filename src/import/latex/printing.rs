//! From TeX's nodes to the atoms that they print.

use super::atoms::{Atom, Glyph, Glyph::*, RELATIONS, TIGHT_COMMA, span_of, spelling, split, unbracketed};
use super::notation::{self, VECTOR};
use super::tree::{self, MOST_NESTING, Node, Piece, joined};
use crate::expr::name::canonical;
use crate::source::Span;
use crate::value::{SUPERSCRIPTS, from_superscript};

pub fn of_maths(nodes: &[Node]) -> Vec<Atom> {
    Reader::default().all(nodes)
}

/// The atoms of running text and the formulas in it, as in a table's cell.
pub fn of_text(nodes: &[Node]) -> Vec<Atom> {
    let part = |(index, part): (usize, &[Node])| {
        let mut atoms = if index % 2 == 1 { of_maths(part) } else { upright(&of_maths(part)) };
        atoms.iter_mut().take(1).for_each(|first| first.is_spaced = true);
        atoms
    };
    nodes.split(is_maths_shift).enumerate().flat_map(part).collect()
}

fn is_maths_shift(node: &Node) -> bool {
    node.is('$') || matches!(node.command(), Some("(" | ")"))
}

#[derive(Default)]
struct Reader {
    atoms: Vec<Atom>,
    is_spaced: bool,
    /// The narrow spaces since the last atom. Two of them make a gap.
    spaces: usize,
    depth: usize,
}

impl Reader {
    fn inner(&self) -> Self {
        Self { depth: self.depth + 1, ..Self::default() }
    }

    fn all(mut self, mut nodes: &[Node]) -> Vec<Atom> {
        if let Some(at) =
            nodes.iter().position(|node| node.command() == Some("over")).filter(|_| self.depth < MOST_NESTING)
        {
            let fraction = Fraction(self.inner().all(&nodes[..at]), self.inner().all(&nodes[at + 1..]));
            return vec![Atom::new(fraction, joined(nodes[0].span, nodes[nodes.len() - 1].span))];
        }
        while !nodes.is_empty() {
            self.item(&mut nodes);
        }
        self.atoms
    }

    fn push(&mut self, glyph: Glyph, span: Span) {
        self.extend(vec![Atom::new(glyph, span)]);
    }

    fn extend(&mut self, mut atoms: Vec<Atom>) {
        let Some(first) = atoms.first_mut() else { return };
        if std::mem::take(&mut self.spaces) > 1 {
            self.atoms.push(Atom::new(Gap, first.span));
        }
        first.is_spaced |= std::mem::take(&mut self.is_spaced);
        self.atoms.append(&mut atoms);
    }

    /// Takes the argument of a command or a script, and stretches the span over it.
    fn argument(&mut self, nodes: &mut &[Node], span: &mut Span) -> Vec<Atom> {
        let mut reader = self.inner();
        while tree::take_if(nodes, Node::is_blank) {}
        let Some(node) = nodes.first() else { return Vec::new() };
        *span = joined(*span, node.span);
        if let Piece::Group(inner) = &node.piece {
            *nodes = &nodes[1..];
            return reader.all(inner);
        }
        reader.item(nodes);
        reader.atoms
    }

    fn item(&mut self, nodes: &mut &[Node]) {
        let Some(node) = nodes.split_off_first() else { return };
        let mut span = node.span;
        let glyph = match &node.piece {
            _ if self.depth > MOST_NESTING => Fault("this formula is nested too deeply"),
            Piece::Space | Piece::LineEnd => return self.is_spaced = true,
            Piece::Command(name) => return self.command(name, span, nodes),
            Piece::Group(inner) => return self.group(inner, span, nodes),
            Piece::Environment(name, inner) => {
                let mut inner = &inner[..];
                tree::skip_arguments(name, &mut inner);
                let is_braced = self.atoms.pop_if(|last| last.is("{")).is_some();
                Environment(if is_braced { "cases".into() } else { name.clone() }, self.inner().all(inner))
            }
            Piece::Char('_') => Sub(self.argument(nodes, &mut span)),
            Piece::Char('^') => Sup(self.argument(nodes, &mut span)),
            Piece::Char('&') => Cell,
            Piece::Char('~') => return self.space(),
            Piece::Char('$') => return,
            Piece::Char('{' | '}') => Fault("this brace has no partner"),
            Piece::Char(c) => return self.character(*c, span),
        };
        if !matches!(&glyph, Sub(inner) | Sup(inner) if inner.is_empty()) {
            self.push(glyph, span);
        }
    }

    fn space(&mut self) {
        self.is_spaced = true;
        self.spaces += 1;
    }

    fn character(&mut self, c: char, span: Span) {
        let (spelt, last) = (canonical(&c.to_string()), self.atoms.last_mut().map(|last| &mut last.glyph));
        let glyph = match (c, last) {
            (_, last) if SUPERSCRIPTS.contains(&c) => {
                let raised = from_superscript(c);
                let atom = Atom::new(if raised.is_ascii_digit() { Digit(raised) } else { Sign(raised) }, span);
                if let Some(Sup(inner)) = last {
                    return inner.push(atom);
                }
                Sup(vec![atom])
            }
            ('₀'..='₉', _) => Sub(spelt.chars().map(|digit| Atom::new(Digit(digit), span)).collect()),
            ('0'..='9', _) => Digit(c),
            _ if let Some(name) = notation::greek(&spelt) => Greek(name),
            _ if c.is_alphabetic() => Letter(spelt.chars().next().filter(|c| c.is_alphabetic()).unwrap_or(c)),
            _ => return self.sign(notation::sign(&c.to_string()).unwrap_or(c), span),
        };
        self.push(glyph, span);
    }

    fn sign(&mut self, mut sign: char, span: Span) {
        let ends_with = |signs: &str| self.atoms.iter().rev().take(signs.len()).filter(|atom| atom.is(signs)).count();
        let (mut taken, last) = (0, self.atoms.last().map(|last| &last.glyph));
        match (last, sign) {
            (Some(Sign('=')), ':') | (Some(Sign('…')), '.') | (Some(Environment(..)), '}') => return,
            (Some(Sign(':')), '=') => taken = 1,
            (Some(Sign('<')), '=') => (taken, sign) = (1, '≤'),
            (Some(Sign('>')), '=') => (taken, sign) = (1, '≥'),
            (Some(Command(not)), '=') if not == "not" => (taken, sign) = (1, '≠'),
            (_, '.') if ends_with("..") == 2 => (taken, sign) = (2, '…'),
            (_, '(' | '[' | '{') => self.name_function(),
            _ => {}
        }
        self.atoms.truncate(self.atoms.len() - taken);
        self.push(Sign(sign), span);
    }

    /// Reads the letters before a bracket as a function, if they spell one that lacks its backslash.
    fn name_function(&mut self) {
        let is_letters = |atoms: &[Atom]| {
            atoms.iter().all(|atom| matches!(atom.glyph, Letter(_))) && atoms[1..].iter().all(|atom| !atom.is_spaced)
        };
        for start in self.atoms.len().saturating_sub(6)..self.atoms.len() {
            let letters = &self.atoms[start..];
            if is_letters(letters)
                && let Some(name) = notation::function(&spelling(letters))
            {
                let function = Atom { glyph: Function(name), ..letters[0].clone() };
                self.atoms.splice(start.., [function]);
                return;
            }
        }
    }

    /// Braces are not printed, so they group nothing, unless they hold a function's argument.
    fn group(&mut self, inner: &[Node], span: Span, following: &[Node]) {
        if matches!(inner, [only] if only.is(',')) {
            return self.push(Sign(TIGHT_COMMA), span);
        }
        let mut atoms = self.inner().all(inner);
        let is_argument = self
            .atoms
            .iter()
            .rev()
            .take(3)
            .find(|atom| !atom.is_script())
            .is_some_and(|atom| matches!(atom.glyph, Function(_)));
        let is_operand =
            self.atoms.last().is_some_and(|last| last.is("/")) || following.first().is_some_and(|next| next.is('^'));
        if is_argument && !atoms.is_empty() && unbracketed(&atoms).len() == atoms.len() {
            atoms.insert(0, Atom::new(Sign('('), span));
            atoms.push(Atom::new(Sign(')'), span));
        } else if is_operand && split(&atoms, |atom| atom.is("+-")).0.iter().filter(|term| !term.is_empty()).count() > 1
        {
            atoms = vec![Atom::new(Fault("braces are not printed, so this sum lacks its brackets"), span)];
        }
        self.extend(atoms);
    }

    fn command(&mut self, name: &str, mut span: Span, nodes: &mut &[Node]) {
        let glyph = match name {
            "frac" => Fraction(self.argument(nodes, &mut span), self.argument(nodes, &mut span)),
            "sqrt" => {
                let degree = self.inner().all(tree::optional(nodes).unwrap_or_default());
                Root(degree, self.argument(nodes, &mut span))
            }
            "\\" | "cr" | "newline" | "tabularnewline" => {
                tree::take_if(nodes, |node| node.is('*'));
                let mut rest = *nodes;
                if tree::optional(&mut rest).is_some_and(is_length) {
                    *nodes = rest;
                }
                Row
            }
            "quad" | "qquad" | "hfill" | "eqno" => Gap,
            "forall" => Sign(','),
            "colon" => Sign(':'),
            "%" => Sign('%'),
            "," | ":" | ";" | " " | "thinspace" | "enspace" | "medspace" | "thickspace" => return self.space(),
            "text" | "textrm" | "textit" | "textbf" | "textsf" | "texttt" | "textsc" | "textup" | "textnormal"
            | "mbox" | "hbox" | "emph" | "mathrm" | "mathit" | "mathsf" | "mathtt" | "operatorname" => {
                tree::take_if(nodes, |node| node.is('*'));
                let atoms = self.lettering(tree::next(nodes).map_or(&[], Node::content), !name.starts_with("math"));
                return self.extend(atoms);
            }
            "rm" | "sf" | "tt" => {
                let end = nodes.iter().position(|node| {
                    node.is('&') || node.command().is_some_and(|name| name.len() == 2 || name == "\\")
                });
                let atoms = self.lettering(nodes.split_off(..end.unwrap_or(nodes.len())).unwrap_or_default(), false);
                return self.extend(atoms);
            }
            "cal" => Accent("cal", self.argument(nodes, &mut span)),
            "underbrace" | "overbrace" | "underbracket" | "overbracket" => {
                let (atoms, mut rest) = (self.argument(nodes, &mut span), *nodes);
                if tree::next(&mut rest).is_some_and(|node| node.is('_') || node.is('^')) {
                    self.argument(&mut rest, &mut span);
                    *nodes = rest;
                }
                return self.extend(atoms);
            }
            "overset" | "stackrel" | "underset" | "accentset" => {
                match (self.argument(nodes, &mut span), self.argument(nodes, &mut span)) {
                    (mark, base) if matches!(&mark[..], [dot] if dot.is(".×")) => Accent("dot", base),
                    (_, base) if base.iter().all(|atom| atom.is(RELATIONS)) => return self.extend(base),
                    _ => Command(name.into()),
                }
            }
            _ if notation::is_silent(name) => return,
            _ if notation::is_sizer(name) => {
                let mut rest = *nodes;
                if tree::next(&mut rest).is_some_and(|node| node.is('.')) {
                    *nodes = rest;
                }
                return;
            }
            _ if let Some(accent) = notation::accent(name) => match self.argument(nodes, &mut span) {
                // Bold type on more than a letter is emphasis.
                atoms if accent == VECTOR && !matches!(&atoms[..], [only] if only.starts_symbol()) => {
                    return self.extend(atoms);
                }
                atoms => Accent(accent, atoms),
            },
            _ if let Some(sign) = notation::sign(name) => return self.sign(sign, span),
            _ => notation::greek(name)
                .map(Greek)
                .or(notation::function(name).map(Function))
                .unwrap_or(Command(name.into())),
        };
        self.push(glyph, span);
    }

    /// What `\text` or `\mathrm` holds: a name, prose, or a formula in another font.
    fn lettering(&self, nodes: &[Node], is_text: bool) -> Vec<Atom> {
        let mut atoms = Vec::new();
        for (index, part) in nodes.split(is_maths_shift).enumerate() {
            let mut read = self.inner().all(part);
            let is_formula = |atom: &Atom| atom.is("=+") || matches!(atom.glyph, Fraction(..));
            if index % 2 == 1 || !is_text && read.iter().any(is_formula) {
                atoms.append(&mut read);
                continue;
            }
            let (mut read, text) = (upright(&read), tree::plain_text(part));
            let is_prose = read.len() > 1 && (is_text || read.iter().any(|atom| matches!(atom.glyph, Prose(_))));
            if is_prose && text.contains(char::is_alphabetic) && !is_name(&read) {
                read = span_of(&read).map(|span| Atom::new(Prose(text), span)).into_iter().collect();
            }
            atoms.append(&mut read);
        }
        atoms
    }
}

/// In upright type, letters that touch are one word.
fn upright(atoms: &[Atom]) -> Vec<Atom> {
    let touch =
        |left: &Atom, right: &Atom| matches!((&left.glyph, &right.glyph), (Letter(_), Letter(_))) && !right.is_spaced;
    let word = |run: &[Atom]| {
        let text = if run.len() > 1 { spelling(run) } else { String::new() };
        let glyph = match notation::function(&text) {
            // `dt` and `dS` are differentials.
            _ if run.len() == 1 || run.len() == 2 && text.starts_with('d') => return run.to_vec(),
            Some(name) => Function(name),
            None if notation::is_connective(&text) => Prose(text),
            None => Word(text),
        };
        vec![Atom { glyph, span: joined(run[0].span, run[run.len() - 1].span), ..run[0].clone() }]
    };
    atoms.chunk_by(touch).flat_map(word).map(|atom| Atom { is_upright: true, ..atom }).collect()
}

/// Whether the atoms touch, and are letters, digits and scripts.
fn is_name(atoms: &[Atom]) -> bool {
    atoms.iter().all(|atom| atom.starts_symbol() || atom.is_digit() || atom.is_script())
        && atoms.iter().skip(1).all(|atom| !atom.is_spaced)
}

/// `2mm` or `\jot`, as after `\\`.
fn is_length(nodes: &[Node]) -> bool {
    let text = tree::plain_text(nodes);
    let unit = text.trim_start_matches(|c: char| c.is_ascii_digit() || "+-., ".contains(c));
    let is_register = |name: &str| name == "jot" || name.contains("skip") || name.ends_with("amount");
    matches!(unit, "pt" | "mm" | "cm" | "ex" | "em" | "in" | "bp" | "pc") && unit.len() < text.len()
        || nodes.iter().filter_map(Node::command).any(is_register)
}
