//! A formula as it is printed: one spelling for each sign, and no braces, sizes or fonts that mean nothing.

use super::tree::joined;
use crate::source::Span;

#[derive(Clone, Debug)]
pub struct Atom {
    pub glyph: Glyph,
    pub span: Span,
    /// A space was typed before it.
    pub is_spaced: bool,
    pub is_upright: bool,
}

/// Atoms are equal if they print alike.
impl PartialEq for Atom {
    fn eq(&self, other: &Self) -> bool {
        self.glyph == other.glyph
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Glyph {
    Letter(char),
    Greek(&'static str),
    /// Several letters that a font makes one name.
    Word(String),
    Digit(char),
    Sign(char),
    Function(&'static str),
    Fraction(Vec<Atom>, Vec<Atom>),
    /// With its degree, which is empty for a square root.
    Root(Vec<Atom>, Vec<Atom>),
    Accent(&'static str, Vec<Atom>),
    Sub(Vec<Atom>),
    Sup(Vec<Atom>),
    Environment(String, Vec<Atom>),
    Prose(String),
    /// A command that is not known.
    Command(String),
    /// What no reading would be safe for, with the reason.
    Fault(&'static str),
    Row,
    Cell,
    /// A space as wide as `\quad`.
    Gap,
}

use Glyph::*;

/// Stands for `{,}`, which TeX sets with no space after it, as in a number.
pub const TIGHT_COMMA: char = '‚';

impl Atom {
    pub fn new(glyph: Glyph, span: Span) -> Self {
        Self { glyph, span, is_spaced: false, is_upright: false }
    }

    /// Whether it is one of these signs.
    pub fn is(&self, signs: &str) -> bool {
        matches!(self.glyph, Sign(sign) if signs.contains(sign))
    }

    pub fn is_digit(&self) -> bool {
        matches!(self.glyph, Digit(_))
    }

    pub fn is_script(&self) -> bool {
        matches!(self.glyph, Sub(_) | Sup(_))
    }

    pub fn is_break(&self) -> bool {
        matches!(self.glyph, Row | Cell | Gap)
    }

    pub fn starts_symbol(&self) -> bool {
        matches!(self.glyph, Letter(_) | Greek(_) | Word(_) | Accent(..))
    }

    /// By how much it changes the number of open brackets.
    pub fn opens(&self) -> isize {
        isize::from(self.is("([{")) - isize::from(self.is(")]}"))
    }
}

/// The most atoms in one statement.
pub const LONGEST: usize = 5000;
pub const RELATIONS: &str = "=≈<>≤≥≠∈∼←→";
pub const OPERATORS: &str = "+-×*/±";

pub fn span_of(atoms: &[Atom]) -> Option<Span> {
    atoms.iter().map(|atom| atom.span).reduce(joined)
}

/// The parts between the atoms that pass the test outside all brackets, and those atoms.
pub fn split(atoms: &[Atom], test: impl Fn(&Atom) -> bool) -> (Vec<&[Atom]>, Vec<&Atom>) {
    let (mut parts, mut separators, mut start, mut depth) = (Vec::new(), Vec::new(), 0, 0);
    for (index, atom) in atoms.iter().enumerate() {
        depth = (depth + atom.opens()).max(0);
        if depth == 0 && test(atom) {
            parts.push(&atoms[start..index]);
            separators.push(atom);
            start = index + 1;
        }
    }
    parts.push(&atoms[start..]);
    (parts, separators)
}

/// The index of the bracket that closes the one with which the atoms start.
pub fn closing(atoms: &[Atom]) -> Option<usize> {
    let mut depth = 0;
    atoms.first().filter(|first| first.opens() > 0)?;
    atoms.iter().position(|atom| {
        depth += atom.opens();
        depth == 0
    })
}

/// Without a pair of brackets around the whole.
pub fn unbracketed(atoms: &[Atom]) -> &[Atom] {
    closing(atoms).filter(|end| end + 1 == atoms.len()).map_or(atoms, |end| &atoms[1..end])
}

/// As plain text, for a unit or a label.
pub fn spelling(atoms: &[Atom]) -> String {
    let spell = |atom: &Atom| {
        let text = match &atom.glyph {
            Letter(c) | Digit(c) | Sign(c) => c.to_string(),
            Greek(name) | Function(name) => name.to_string(),
            Word(text) | Prose(text) | Command(text) => text.clone(),
            Fraction(top, bottom) => format!("{}/{}", spelling(top), spelling(bottom)),
            Sub(inner) => format!("_{}", spelling(inner)),
            Sup(inner) => format!("^{}", spelling(inner)),
            Accent(_, inner) | Root(_, inner) | Environment(_, inner) => spelling(inner),
            Fault(_) | Row | Cell | Gap => " ".into(),
        };
        if atom.is_spaced { format!(" {text}") } else { text }
    };
    atoms.iter().map(spell).collect::<String>().trim().to_string()
}
