//! Cuts a formula into its statements, and joins the rows of one that was broken.

use super::atoms::{self, Atom, Glyph::*, LONGEST, OPERATORS, RELATIONS};
use super::derivative;
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// One statement, such as an equation or the range of an index.
#[derive(Debug)]
pub struct Clause {
    pub atoms: Vec<Atom>,
    pub span: Span,
    /// The words before it in the same formula, in lowercase.
    pub lead: String,
    pub warnings: Vec<Diagnostic>,
}

impl Clause {
    /// The sides, and the relations between them.
    pub fn sides(&self) -> (Vec<&[Atom]>, Vec<&Atom>) {
        atoms::split(&self.atoms, |atom| atom.is(RELATIONS))
    }
}

/// Atoms with nothing between them that could end a statement, and what stands before them.
#[derive(Default)]
struct Segment {
    atoms: Vec<Atom>,
    starts_row: bool,
    follows_gap: bool,
    follows_comma: bool,
    lead: String,
    has_relation: bool,
    open_brackets: isize,
    warnings: Vec<Diagnostic>,
}

pub fn split(atoms: &[Atom]) -> Vec<Clause> {
    let mut flat = Vec::new();
    flatten(atoms, &mut flat);
    if flat.first().is_some_and(|first| first.is("{")) && atoms::closing(&flat).is_none() {
        flat.remove(0);
    }
    open_asides(&mut flat);
    let mut statements: Vec<Segment> = Vec::new();
    for segment in segments(flat) {
        match statements.last_mut() {
            Some(last) if last.has_relation && is_equation_number(&segment) => {}
            Some(last) if let Some(joint) = joint(last, &segment) => last.append(segment, joint),
            _ => statements.push(segment),
        }
    }
    let clause =
        |Segment { atoms, lead, warnings, .. }| Some(Clause { span: atoms::span_of(&atoms)?, atoms, lead, warnings });
    statements.into_iter().filter_map(clause).collect()
}

/// Puts the rows of environments in line, except those that are part of a formula: cases and matrices.
fn flatten(atoms: &[Atom], flat: &mut Vec<Atom>) {
    for atom in atoms {
        let is_operand = || {
            flat.iter().rev().take(8).find(|last| !last.is_break()).is_some_and(|last| last.is("=+-×(["))
                || flat
                    .iter()
                    .rev()
                    .take_while(|last| last.glyph != Row && !last.is(","))
                    .take(200)
                    .any(|last| last.is("="))
        };
        match &atom.glyph {
            Environment(name, inner) => {
                let starts_with_equation = inner.iter().take_while(|atom| !atom.is_break()).any(|atom| atom.is("="));
                let is_choice = is_operand() && name.contains("cases") && !starts_with_equation;
                if is_choice || name.ends_with("matrix") && !inner.iter().any(|atom| atom.is("=")) {
                    flat.push(atom.clone());
                    continue;
                }
                flat.push(Atom::new(Row, atom.span));
                flatten(inner, flat);
                flat.push(Atom::new(Row, atom.span));
            }
            _ if atom.is_break() && flat.last() == Some(atom) => {}
            _ => flat.push(atom.clone()),
        }
    }
}

/// Turns the brackets of a closing aside, such as `(i = 1, 2)`, into commas.
fn open_asides(atoms: &mut [Atom]) {
    const LONGEST: usize = 60;
    for start in 0..atoms.len() {
        let rest = &atoms[start..atoms.len().min(start + LONGEST)];
        let Some(end) = atoms::closing(rest).filter(|_| rest[0].is("(")) else { continue };
        let is_last = rest.get(end + 1).is_none_or(|next| next.is_break() || next.is(",.;"));
        if is_last && rest[..end].iter().any(|atom| atom.is(RELATIONS)) {
            [start, start + end].into_iter().for_each(|index| atoms[index].glyph = Sign(','));
        }
    }
}

fn segments(atoms: Vec<Atom>) -> Vec<Segment> {
    let (mut segments, mut current) = (Vec::<Segment>::new(), Segment::default());
    let mut atoms = atoms.into_iter().peekable();
    let mut depth = 0;
    while let Some(atom) = atoms.next() {
        let (last, next) = (current.atoms.last(), atoms.peek());
        let is_in_number =
            last.is_some_and(Atom::is_digit) && next.is_some_and(|next| next.is_digit() && !next.is_spaced);
        let is_punctuation = match atom.glyph {
            Sign(',') => depth <= 0 && !is_in_number,
            Sign(';' | ':') => depth <= 0,
            Sign('.') => next.is_none_or(|next| next.is_break() || matches!(next.glyph, Prose(_))),
            _ => false,
        };
        let is_prose = matches!(atom.glyph, Prose(_)) && !last.is_some_and(|last| last.is(OPERATORS) || last.is("="));
        if !(is_punctuation || is_prose || atom.is_break()) {
            depth = if atom.is("=") { 0 } else { depth + atom.opens() };
            current.open_brackets += atom.opens();
            current.has_relation |= atom.is(RELATIONS);
            current.atoms.push(atom);
            continue;
        }
        if !current.atoms.is_empty() {
            add(&mut segments, std::mem::take(&mut current));
        }
        match atom.glyph {
            Row => current.starts_row = true,
            Gap => current.follows_gap = true,
            Prose(words) => current.lead += &format!("{} ", words.to_lowercase()),
            _ => current.follows_comma |= is_punctuation,
        }
    }
    if !current.atoms.is_empty() {
        add(&mut segments, current);
    }
    segments
}

/// What starts with a relation belongs to its left side, whatever else may follow.
fn add(segments: &mut Vec<Segment>, segment: Segment) {
    match segments.last_mut() {
        Some(last) if segment.atoms[0].is(RELATIONS) => last.append(segment, Joint::Plain),
        _ => segments.push(segment),
    }
}

/// `(1)` or `(2.1a)`, set apart in its row.
fn is_equation_number(segment: &Segment) -> bool {
    let inner = atoms::unbracketed(&segment.atoms);
    let is_part = |atom: &Atom| atom.is_digit() || atom.is(".");
    let (digits, letters) = inner.split_at(inner.iter().take_while(|atom| is_part(atom)).count());
    inner.len() < segment.atoms.len()
        && !segment.starts_row
        && !digits.is_empty()
        && matches!(letters, [] | [Atom { glyph: Letter('a'..='h'), .. }])
}

enum Joint {
    Plain,
    Comma,
    /// With no operator on either side of the break.
    Guessed,
}

/// How the segment goes on with the statement, if it does.
fn joint(statement: &Segment, segment: &Segment) -> Option<Joint> {
    let (last, first) = (statement.atoms.last()?, segment.atoms.first()?);
    if statement.atoms.len() > LONGEST {
        // It will be refused whole.
        return Some(Joint::Plain);
    }
    let is_words = |segment: &Segment| {
        let is_word = |atom: &Atom| matches!(atom.glyph, Word(_) | Prose(_));
        atoms::unbracketed(&segment.atoms).iter().all(is_word)
    };
    let left = segment.atoms.split(|atom| atom.is(RELATIONS)).next()?;
    let is_new_equation =
        segment.has_relation && (derivative::is_in(left) || segment.follows_comma || !segment.lead.is_empty());
    let is_item = segment.atoms.len() == 1 || first.is_digit() || first.is("…") || last.is("…");
    let is_listed = segment.follows_comma && !segment.starts_row && segment.lead.is_empty();
    match () {
        _ if !segment.follows_comma && (last.is(OPERATORS) || last.is(RELATIONS)) => Some(Joint::Plain),
        _ if first.is(OPERATORS) && !is_new_equation => {
            Some(if is_listed && statement.atoms.iter().rev().take(8).any(|atom| atom.is("=")) && last.is_digit() {
                Joint::Comma
            } else {
                Joint::Plain
            })
        }
        _ if first.is_script() && segment.lead.is_empty() => Some(Joint::Plain),
        _ if statement.open_brackets > 0 && !segment.has_relation => Some(Joint::Plain),
        // The items of `i = 1, 2` and of `a, b > 0`.
        _ if is_listed && statement.has_relation => {
            let is_rate = statement.atoms.split(|atom| atom.is(RELATIONS)).next().is_some_and(derivative::is_in);
            let is_like_last = first.is_digit() == last.is_digit() || first.is("…") || last.is("…");
            (is_item && is_like_last && !segment.has_relation && !is_rate).then_some(Joint::Comma)
        }
        _ if is_listed => (!derivative::is_in(left)).then_some(Joint::Comma),
        _ if segment.follows_comma || !segment.lead.is_empty() || is_words(segment) || is_words(statement) => None,
        _ if !statement.has_relation => (!segment.starts_row && !segment.follows_gap).then_some(Joint::Plain),
        _ if segment.has_relation || first.is("…") => None,
        _ if segment.starts_row || segment.follows_gap => Some(Joint::Guessed),
        _ => Some(Joint::Plain),
    }
}

impl Segment {
    fn append(&mut self, mut next: Segment, joint: Joint) {
        let first = next.atoms[0].clone();
        let mut warn = |message: &str| self.warnings.push(Diagnostic::warning(message).at(first.span));
        match joint {
            Joint::Comma => self.atoms.push(Atom::new(Sign(','), first.span)),
            Joint::Guessed => warn("no sign joins this to the formula before it; it is read as a further factor"),
            Joint::Plain if !next.lead.is_empty() => warn("the words before this are left out of the formula"),
            // Some write the sign on both sides of a break.
            Joint::Plain if next.starts_row && first.is("+-×=") && self.atoms.last() == Some(&first) => {
                if first.is("-") {
                    warn("the minus signs on both sides of the break are read as one");
                }
                self.atoms.pop();
            }
            Joint::Plain => {}
        }
        next.atoms[0].is_spaced = true;
        self.atoms.append(&mut next.atoms);
        self.warnings.append(&mut next.warnings);
        self.has_relation |= next.has_relation;
        self.open_brackets += next.open_brackets;
    }
}
