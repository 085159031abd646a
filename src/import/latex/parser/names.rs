//! Symbols with their decorations, and their derivatives.

use super::{Parser, unexpected};
use crate::diagnostic::{Diagnostic, Result};
use crate::import::latex::atoms::{self, Atom, Glyph::*};
use crate::import::latex::derivative::{self, Leibniz};
use crate::import::latex::symbol::{self, Mark, Symbol};
use crate::import::latex::syntax::{Derivative, Form};
use crate::import::latex::tree::joined;

/// Subscripts that authors leave without their braces, as in `V_max`.
const COMMON_LABELS: [&str; 8] = ["max", "min", "eff", "tot", "ext", "app", "out", "off"];

impl Parser<'_, '_> {
    pub(super) fn leibniz(&mut self) -> Result<Option<Form>> {
        // On the right, `d_t x` is a product.
        let is_product = |found: &Leibniz| found.length == 2 && !found.is_partial;
        let is_by_time = |found: &Leibniz| {
            self.conventions.is_left_side || ["t", "tau"].contains(&found.by.as_str()) && !is_product(found)
        };
        let Some(found) = derivative::leibniz(self.rest).filter(is_by_time) else { return Ok(None) };
        let start = self.here();
        self.skip(found.length);
        let order = found.order.ok_or_else(|| derivative::fractional(start))?;
        if found.is_partial {
            self.warn("this partial derivative is read as an ordinary one", start);
        }
        let mut of = found.of;
        if of.is_empty() {
            let is_part = |atom: &&Atom| atom.starts_symbol() || atom.is_script() || atom.is_digit();
            let bracket = atoms::closing(self.rest).map_or(0, |end| end + 1);
            of = &self.rest[..bracket + self.rest[bracket..].iter().take_while(is_part).count()];
            self.skip(of.len());
        }
        let of = self.differentiated(of, &found.by).map_err(|_| {
            Diagnostic::mistake("only the derivative of a single state can be read, not of a formula or a vector")
                .hint("write one equation for each state")
                .at(joined(start, self.last))
        })?;
        Ok(Some(Form::Derivative(Derivative { of, by: Some(found.by), order })))
    }

    /// The state in `x`, `x(t)` or `(x(t))`.
    fn differentiated(&mut self, mut of: &[Atom], time: &str) -> Result<Symbol> {
        if !(self.conventions.has_concentrations && of.first().is_some_and(|first| first.is("["))) {
            of = atoms::unbracketed(of);
        }
        if let [name @ .., opening, argument, closing] = of
            && opening.is("(")
            && closing.is(")")
            && [time, "t"].contains(&atoms::spelling(std::slice::from_ref(argument)).as_str())
        {
            of = name;
        }
        self.within(of, |inner| inner.long_symbol())
    }

    /// A symbol where nothing else can stand, so that several letters are one name.
    fn long_symbol(&mut self) -> Result<Symbol> {
        let mut stem = String::new();
        while let [first, second, ..] = self.rest
            && matches!((&first.glyph, &second.glyph), (Letter(_) | Greek("Delta"), Letter(_)))
        {
            stem += &atoms::spelling(&self.rest[..1]);
            self.skip(1);
        }
        let last = self.symbol()?;
        Ok(Symbol { stem: stem + &last.stem, ..last })
    }

    /// The name in `[ES]` or `[\mathrm{Ca}^{2+}]`, and its length.
    pub(super) fn concentration(&self) -> Option<(String, usize)> {
        self.rest.first().filter(|first| self.conventions.has_concentrations && first.is("["))?;
        let inner = &self.rest[1..atoms::closing(self.rest)?];
        let is_part = |atom: &Atom| {
            atom.starts_symbol()
                || atom.is_digit()
                || atom.is_script()
                || atom.is("×:*'")
                || matches!(atom.glyph, Prose(_))
        };
        if !inner.iter().all(is_part) {
            return None;
        }
        let is_charge =
            |atom: &&Atom| matches!(&atom.glyph, Sup(charge) if charge.last().is_some_and(|sign| sign.is("+-")));
        let named: Vec<Atom> = inner.iter().filter(|atom| !is_charge(atom) && !atom.is("×")).cloned().collect();
        let name = symbol::label(&symbol::marks(&named)?, &Vec::new());
        name.starts_with(char::is_alphabetic).then_some((name, inner.len() + 2))
    }

    /// A symbol, which its dots make a derivative.
    pub(super) fn symbol_or_derivative(&mut self) -> Result<Form> {
        let mut symbol = self.symbol()?;
        let dots = |accent: &str| accent.strip_suffix("ot").filter(|ds| ds.starts_with('d')).map_or(0, str::len);
        let order = symbol.accents.iter().map(|accent| dots(accent)).sum();
        symbol.accents.retain(|accent| dots(accent) == 0);
        Ok(if order == 0 { Form::Symbol(symbol) } else { Form::Derivative(Derivative { of: symbol, by: None, order }) })
    }

    fn symbol(&mut self) -> Result<Symbol> {
        let start = self.here();
        let mut symbol = match (self.concentration(), self.rest.first()) {
            (Some((name, length)), _) => {
                self.skip(length);
                Symbol { is_upright: true, ..Symbol::plain(&name) }
            }
            (_, Some(first)) if first.starts_symbol() => {
                self.skip(1);
                match &first.glyph {
                    Accent(accent, inner) => {
                        let inner = inner
                            .strip_suffix(&[Sign('('), Letter('t'), Sign(')')].map(|glyph| Atom::new(glyph, start)))
                            .unwrap_or(inner);
                        let mut symbol = self.within(inner, |inner| inner.long_symbol())?;
                        symbol.accents.push(accent);
                        symbol
                    }
                    _ => Symbol {
                        is_upright: first.is_upright,
                        ..Symbol::plain(&atoms::spelling(std::slice::from_ref(first)))
                    },
                }
            }
            (_, first) => return Err(first.map_or(Diagnostic::mistake("a symbol is missing").at(start), unexpected)),
        };
        while let Some(next) = self.rest.first() {
            match &next.glyph {
                Sign('\'') => symbol.primes += 1,
                Sub(script) => {
                    symbol.sub.extend((!symbol.sub.is_empty()).then_some(Mark::Comma));
                    symbol.sub.extend(symbol::marks(script).ok_or_else(|| unexpected(next))?);
                    self.skip(1);
                    self.complete_subscript(&mut symbol, script, next);
                    continue;
                }
                Sup(script) if symbol.sup.is_empty() && self.superscript(&mut symbol, script)? => {
                    self.skip(1);
                    self.refuse_unbraced(script)?;
                    continue;
                }
                Digit(_) if !next.is_spaced && symbol.sub.is_empty() && symbol.sup.is_empty() => {
                    symbol.stem += &self.digits();
                    if !next.is_upright {
                        self.warn(
                            format!("`{}` is read as one name, not as a product", symbol.stem),
                            joined(start, self.last),
                        );
                    }
                    continue;
                }
                _ => break,
            }
            self.skip(1);
        }
        Ok(symbol)
    }

    /// `k_12` and `V_max` are printed with one character lowered, but mean all of them.
    fn complete_subscript(&mut self, symbol: &mut Symbol, script: &[Atom], sub: &Atom) {
        let [only] = script else { return };
        let touching = self.rest.iter().take_while(|atom| !atom.is_spaced && only.span.end == sub.span.end);
        let count = match only.glyph {
            Letter(_)
                if self.rest.len() > 1
                    && COMMON_LABELS.contains(&atoms::spelling(&[script, &self.rest[..2]].concat()).as_str()) =>
            {
                touching.take(2).count()
            }
            _ => touching.take_while(|atom| atom.is_digit()).count(),
        };
        if count > 0
            && let Some(marks) = symbol::marks(&[script, &self.rest[..count]].concat())
        {
            symbol.sub.pop();
            symbol.sub.extend(marks);
            self.skip(count);
            let message =
                format!("this subscript lacks its braces; the symbol is read as `{}`", symbol.key(&Vec::new()));
            self.warn(message, joined(sub.span, self.last));
        }
    }

    /// Takes a superscript into the symbol, unless it can only be a power.
    fn superscript(&mut self, symbol: &mut Symbol, script: &[Atom]) -> Result<bool> {
        let start = script.iter().take_while(|atom| atom.is("*'")).count();
        let end = script.iter().rposition(|atom| !atom.is("*'")).map_or(start, |last| last + 1);
        let (rest, inner) = (&script[start..end], atoms::unbracketed(&script[start..end]));
        let is_euler = symbol.stem == "e" && symbol.sub.is_empty() && symbol.accents.is_empty();
        let is_wordy = |atom: &Atom| match atom.glyph {
            Word(_) | Prose(_) | Command(_) | Function("max" | "min") | Sign('∞') => true,
            _ => atom.is_upright && atom.starts_symbol(),
        };
        let is_simple = |atom: &Atom| matches!(atom.glyph, Letter(_) | Greek(_) | Digit(_) | Sub(_));
        let is_listed = rest.iter().all(|atom| is_simple(atom) || is_wordy(atom) || atom.is(",→"));
        let is_label = is_listed && rest.iter().any(|atom| is_wordy(atom) || !is_simple(atom)) && !is_euler
            || rest.last().is_some_and(|last| last.is("+-")) && rest.len() <= 2
            || inner.len() == 1 && rest.len() == 3 && is_simple(&inner[0]) && !is_euler;
        let has_marks = rest.len() < script.len();
        if !(is_label || has_marks || is_listed && !is_euler) {
            return Ok(false);
        }
        symbol.stars += script.iter().filter(|atom| atom.is("*")).count();
        symbol.primes += script.iter().filter(|atom| atom.is("'")).count();
        if !rest.is_empty() {
            symbol.sup = symbol::marks(rest).filter(|_| is_label || is_listed).ok_or_else(|| unexpected(&rest[0]))?;
            symbol.exponent = if is_label { None } else { Some(self.whole(rest)?.into()) };
        }
        Ok(true)
    }
}
