//! The spellings of a derivative, and of those that make an equation something other than an ODE.

use super::atoms::{self, Atom, Glyph::*};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// The most atoms between the `d` and the slash of `dx/dt`.
const LONGEST_NAME: usize = 16;

/// `d^n x` over `d t^n`.
pub struct Leibniz<'a> {
    /// Empty in `\frac{d}{dt}`, which the state follows.
    pub of: &'a [Atom],
    pub by: String,
    /// None if it is no whole number.
    pub order: Option<usize>,
    pub is_partial: bool,
    /// The number of atoms that it takes.
    pub length: usize,
}

fn is_d(atom: &Atom) -> bool {
    matches!(atom.glyph, Letter('d') | Sign('∂'))
}

fn order_of(script: &[Atom]) -> Option<usize> {
    atoms::spelling(script).parse().ok()
}

/// The variable that the atoms start with, and its length. Time may be scaled, as `\tilde t` or `t^*`.
fn variable(atoms: &[Atom]) -> Option<(String, usize)> {
    let (first, rest) = atoms.split_first().filter(|(first, _)| first.starts_symbol())?;
    let is_mark = |atom: &&Atom| atom.is("'") || atom.is_script();
    Some((atoms::spelling(std::slice::from_ref(first)), 1 + rest.iter().take_while(is_mark).count()))
}

/// The derivative in Leibniz's notation, or as `D_t`, with which the atoms start.
pub fn leibniz(atoms: &[Atom]) -> Option<Leibniz<'_>> {
    let first = atoms.first()?;
    let (top, by, length) = match (&first.glyph, atoms.get(1).map(|next| &next.glyph)) {
        (Fraction(top, bottom), _) if bottom.first().is_some_and(is_d) => {
            (&top[..], variable(&bottom[1..]).filter(|(_, length)| length + 1 == bottom.len())?.0, 1)
        }
        (Letter('D' | 'd'), Some(Sub(by))) if atoms::spelling(by) == "t" && atoms.get(2)?.starts_symbol() => {
            return Some(Leibniz { of: &[], by: "t".into(), order: Some(1), is_partial: false, length: 2 });
        }
        (Sign('∂'), Some(Sub(by))) => (&atoms[..1], atoms::spelling(by), 2),
        _ if is_d(first) => {
            let slash = atoms.iter().take(LONGEST_NAME).position(|atom| atom.is("/+-=") || atom.is_break())?;
            atoms.get(slash + 1).filter(|next| atoms[slash].is("/") && is_d(next))?;
            let (by, length) = variable(&atoms[slash + 2..])?;
            (&atoms[..slash], by, slash + 2 + length)
        }
        _ => return None,
    };
    let (d, of) = top.split_first().filter(|(d, _)| is_d(d))?;
    let (order, of) = match of.split_first() {
        Some((Atom { glyph: Sup(order), .. }, rest)) => (order_of(order), rest),
        Some((Atom { glyph: Sub(_), .. }, _)) => return None,
        _ => (Some(1), of),
    };
    Some(Leibniz { of, by, order, is_partial: d.is("∂"), length })
}

/// Whether a left side looks as if it had a derivative.
pub fn is_in(atoms: &[Atom]) -> bool {
    let is_prime =
        |atom: &Atom| atom.is("'") || matches!(&atom.glyph, Sup(inner) if inner.iter().any(|atom| atom.is("'")));
    has_dot_or_d(atoms) || atoms.iter().any(is_prime)
}

pub fn has_dot_or_d(atoms: &[Atom]) -> bool {
    (0..atoms.len()).any(|at| match &atoms[at].glyph {
        _ if leibniz(&atoms[at..]).is_some() => true,
        Accent(accent, inner) => accent.ends_with("dot") || has_dot_or_d(inner),
        Fraction(top, _) => has_dot_or_d(top),
        _ => false,
    })
}

/// The refusal of an equation that is fractional, partial or stochastic.
pub fn refusal(left: &[Atom], right: &[Atom]) -> Option<Diagnostic> {
    let span = atoms::span_of(left)?;
    let derivative = (0..left.len()).find_map(|at| leibniz(&left[at..]));
    let is_spatial = |atom: &Atom| match &atom.glyph {
        Fraction(top, _) => top.iter().any(|atom| atom.is("∂")),
        glyph => matches!(glyph, Sign('∂' | '∇' | '∆') | Greek("Delta")) || *glyph == Command("nabla".into()),
    };
    let is_differential = |pair: &[Atom]| pair[0].glyph == Letter('d') && pair[1].glyph == Letter('t');
    let has_two_variables = left.iter().chain(derivative.iter().flat_map(|found| found.of)).any(|atom| atom.is(","));
    match derivative {
        Some(Leibniz { order: None, .. }) => Some(fractional(span)),
        _ if has_fractional_operator(left) => Some(fractional(span)),
        Some(Leibniz { is_partial: true, by, .. }) if by == "t" => {
            let has_others = right.iter().any(is_spatial) || left.iter().filter(|atom| is_spatial(atom)).count() > 1;
            (has_others || has_two_variables).then(|| {
                let error = Diagnostic::mistake("partial differential equations are not supported").at(span);
                error.hint("import the system without its terms in space or age")
            })
        }
        None if left.len() > 1
            && left[0].glyph == Letter('d')
            && left[1].starts_symbol()
            && right.windows(2).any(is_differential) =>
        {
            let error =
                Diagnostic::mistake("stochastic differential equations, written in differentials, are not supported");
            Some(error.hint("write the drift alone as a rate, as in `\\frac{dx}{dt} = …`").at(span))
        }
        _ => None,
    }
}

/// `D^\alpha x`, with any further scripts and in any font.
fn has_fractional_operator(left: &[Atom]) -> bool {
    let is_operator = |at: usize| {
        let scripts = left[at + 1..].iter().take(4).take_while(|atom| atom.is_script());
        let has_order = scripts.clone().any(|script| matches!(&script.glyph, Sup(order) if order_of(order).is_none() && !order.iter().all(|atom| atom.is("*'"))));
        let operand = left.get(at + 1 + scripts.count());
        let is_d = matches!(atoms::spelling(&left[at..=at]).as_str(), "D" | "∂");
        is_d && has_order
            && operand.is_some_and(|operand| {
                operand.starts_symbol() || operand.is("[{") || operand.is("(") && !is_argument(&left[at..])
            })
    };
    !has_dot_or_d(left) && (0..left.len()).any(is_operator)
}

/// Whether the atoms end in `(t)` or `(0)`, and hold no other bracket.
fn is_argument(atoms: &[Atom]) -> bool {
    atoms
        .iter()
        .position(|atom| atom.is("("))
        .is_some_and(|at| matches!(atoms::spelling(&atoms[at..]).as_str(), "(t)" | "(0)"))
}

pub fn fractional(span: Span) -> Diagnostic {
    Diagnostic::mistake("fractional derivatives are not supported")
        .hint("foldout solves ordinary differential equations; write `\\frac{dx}{dt}` for the model of order 1")
        .at(span)
}

pub fn delay(name: &str, span: Span) -> Diagnostic {
    Diagnostic::mistake(format!("`{name}` at another time is a delay, and equations with delays are not supported"))
        .hint("a chain of stages can stand in for a delay; if this is a product, write `\\cdot` before the bracket")
        .at(span)
}
