//! From atoms to syntax.
//!
//! ```text
//! sum     = {"+" | "-"} product {("+" | "-") product}
//! product = factor {["×" | "/"] factor}
//! factor  = (number | symbol | derivative | fraction | root | bracket | "|" sum "|" | cases) {superscript}
//!         | function {script} (bracket | factor {factor}) | ("∑" | "∏") {script} product
//! ```

mod names;
mod operators;

use super::atoms::{self, Atom, Glyph, Glyph::*, LONGEST, TIGHT_COMMA};
use super::notation;
use super::syntax::{Factor, Form, Joint, Syntax};
use super::tree::{MOST_NESTING, joined};
use crate::diagnostic::{Diagnostic, Result};
use crate::source::Span;

/// What a manuscript's notation settles for all its formulas.
#[derive(Clone, Copy, Default)]
pub struct Conventions {
    /// `[ES]` is a name.
    pub has_concentrations: bool,
    /// On a left side, any quotient of differentials is a derivative, and not only one by time.
    pub is_left_side: bool,
}

pub struct Parser<'a, 'w> {
    rest: &'a [Atom],
    /// Of the last atom taken, or of what holds the atoms.
    last: Span,
    conventions: Conventions,
    depth: usize,
    is_in_bracket: bool,
    is_between_bars: bool,
    warnings: &'w mut Vec<Diagnostic>,
}

pub fn parse(atoms: &[Atom], place: Span, conventions: Conventions, warnings: &mut Vec<Diagnostic>) -> Result<Syntax> {
    let mut parser = Parser {
        rest: &[],
        last: place,
        conventions,
        depth: 0,
        is_in_bracket: false,
        is_between_bars: false,
        warnings,
    };
    parser.whole(atoms)
}

impl<'a> Parser<'a, '_> {
    /// Reads all of some other atoms by a rule.
    fn within<'b, T>(&mut self, atoms: &'b [Atom], rule: impl FnOnce(&mut Parser<'b, '_>) -> Result<T>) -> Result<T> {
        if atoms.len() > LONGEST {
            return Err(too_long(self.last));
        }
        let Self { last, conventions, depth, .. } = *self;
        let mut inner = Parser {
            rest: atoms,
            last,
            conventions,
            depth,
            is_in_bracket: false,
            is_between_bars: false,
            warnings: self.warnings,
        };
        let read = rule(&mut inner)?;
        inner.rest.first().map_or(Ok(read), |stray| Err(unexpected(stray)))
    }

    fn whole(&mut self, atoms: &[Atom]) -> Result<Syntax> {
        // Gaps and breaks inside a fraction or a bracket only lay it out.
        let atoms: Vec<Atom> = atoms.iter().filter(|atom| !atom.is_break()).cloned().collect();
        self.within(&atoms, |inner| inner.sum())
    }

    fn warn(&mut self, message: impl Into<String>, span: Span) {
        self.warnings.push(Diagnostic::warning(message).at(span));
    }

    fn take_if(&mut self, test: impl Fn(&Atom) -> bool) -> Option<&'a Atom> {
        let atom = self.rest.first().filter(|atom| test(atom))?;
        (self.rest, self.last) = (&self.rest[1..], atom.span);
        Some(atom)
    }

    fn take(&mut self, signs: &str) -> Option<&'a Atom> {
        self.take_if(|atom| atom.is(signs))
    }

    fn skip(&mut self, count: usize) {
        (0..count).for_each(|_| _ = self.take_if(|_| true));
    }

    fn here(&self) -> Span {
        self.rest.first().map_or(self.last, |atom| atom.span)
    }

    fn since(&self, start: Span, form: Form) -> Syntax {
        Syntax::new(form, joined(start, self.last))
    }

    fn sum(&mut self) -> Result<Syntax> {
        let (start, mut terms) = (self.here(), Vec::new());
        while terms.is_empty() || self.rest.first().is_some_and(|next| next.is("+-")) {
            let signs: Vec<&Atom> = std::iter::from_fn(|| self.take("+-")).collect();
            if let [first, .., last] = signs[..]
                && first.is("-")
            {
                self.warn("two signs follow one another; both are applied", joined(first.span, last.span));
            }
            terms.push((signs.iter().filter(|sign| sign.is("-")).count() % 2 == 1, self.product()?));
        }
        Ok(if let [(false, _)] = terms[..] { terms.remove(0).1 } else { self.since(start, Form::Sum(terms)) })
    }

    fn starts_factor(&self) -> bool {
        self.rest.first().is_some_and(|next| match next.glyph {
            Sign('|') => !self.is_between_bars,
            Sign('.') => self.rest.get(1).is_some_and(Atom::is_digit),
            Sign(sign) => "([{∑∏∂".contains(sign),
            _ => true,
        })
    }

    fn product(&mut self) -> Result<Syntax> {
        let (start, mut factors) = (self.here(), Vec::new());
        let mut joint = Joint::Times;
        loop {
            let syntax = match self.take_if(|atom| atom.is("-") && !factors.is_empty()) {
                Some(minus) => {
                    let negated = self.factor()?;
                    self.since(minus.span, Form::Sum(vec![(true, negated)]))
                }
                None => self.factor()?,
            };
            factors.push(Factor { joint, syntax });
            joint = match self.rest.first() {
                Some(next) if self.starts_factor() => {
                    if next.is_spaced {
                        Joint::Space
                    } else {
                        Joint::Nothing
                    }
                }
                Some(next) if next.is("*") && self.rest.get(1).is_some_and(|after| after.is("+-")) => {
                    let error = Diagnostic::mistake("this star multiplies nothing").at(next.span);
                    return Err(error.hint("a star that is part of a name is a superscript, as in `T^*`"));
                }
                _ if self.take("×*.").is_some() => Joint::Times,
                _ if self.take("/").is_some() => Joint::Slash,
                _ => return Ok(self.product_of(factors, start)),
            };
        }
    }

    fn product_of(&self, mut factors: Vec<Factor>, start: Span) -> Syntax {
        if factors.len() == 1 { factors.remove(0).syntax } else { self.since(start, Form::Product(factors)) }
    }

    fn factor(&mut self) -> Result<Syntax> {
        if self.depth == MOST_NESTING {
            return Err(too_long(self.here()));
        }
        self.depth += 1;
        let factor = self.primary().and_then(|base| self.raised(base));
        self.depth -= 1;
        factor
    }

    fn raised(&mut self, mut base: Syntax) -> Result<Syntax> {
        let Some(script) = self.take_if(Atom::is_script) else { return Ok(base) };
        let start = base.span;
        let form = match &script.glyph {
            Sub(mark) | Sup(mark) if matches!(&mark[..], [plus] if plus.is("+")) && base.bracket().is_some() => {
                self.warn("a bracket with a `+` is read as its positive part", script.span);
                Form::Call("max", vec![base, Syntax::new(Form::Number("0".into()), script.span)])
            }
            Sup(exponent) => {
                self.refuse_unbraced(exponent)?;
                Form::Power(base.into(), self.whole(exponent)?.into())
            }
            _ => return Err(unexpected(script)),
        };
        base = self.since(start, form);
        self.take_if(Atom::is_script).map_or(Ok(base), |script| Err(unexpected(script)))
    }

    /// `x^10` is printed as x¹0.
    fn refuse_unbraced(&self, exponent: &[Atom]) -> Result<()> {
        let is_cut =
            matches!(exponent, [only] if only.is("-") || only.is_digit() && only.span.end == self.here().start);
        match self.rest.first() {
            Some(next) if is_cut && (next.is_digit() || next.is(".") || exponent[0].is("-")) => {
                let error = Diagnostic::mistake("only the first character of this exponent is raised");
                Err(error.hint("put it in braces, as in `10^{-3}`").at(joined(self.last, next.span)))
            }
            _ => Ok(()),
        }
    }

    fn primary(&mut self) -> Result<Syntax> {
        let start = self.here();
        let Some(first) = self.rest.first() else {
            return Err(Diagnostic::mistake("a term is missing after this").hint("complete the formula").at(start));
        };
        let form = match &first.glyph {
            _ if let Some(derivative) = self.leibniz()? => derivative,
            Digit(_) | Sign('.') => Form::Number(self.number()?),
            _ if first.starts_symbol() || self.concentration().is_some() => self.symbol_or_derivative()?,
            Sign('(' | '[' | '{') => Form::Bracket(self.bracket()?),
            glyph => {
                self.skip(1);
                self.construct(glyph).unwrap_or_else(|| Err(unexpected(first)))?
            }
        };
        Ok(self.since(start, form))
    }

    /// What starts with an atom that has just been taken.
    fn construct(&mut self, glyph: &Glyph) -> Option<Result<Form>> {
        Some(match glyph {
            Fraction(top, bottom) => {
                self.whole(top).and_then(|top| Ok(Form::Fraction(top.into(), self.whole(bottom)?.into())))
            }
            Root(degree, radicand) => self.root(degree, radicand),
            Function(name) => self.function(name),
            Sign(sign @ ('∑' | '∏')) => self.series(*sign),
            Sign('|') => self.absolute_value(),
            Environment(name, rows) if name.contains("cases") => self.cases(rows),
            Environment(name, rows) if !name.ends_with("matrix") => {
                self.whole(rows).map(|inner| Form::Bracket(vec![inner]))
            }
            _ => return None,
        })
    }

    fn bracket(&mut self) -> Result<Vec<Syntax>> {
        let Some(end) = atoms::closing(self.rest) else {
            return Err(Diagnostic::mistake("this bracket is never closed").hint("close it").at(self.here()));
        };
        let (opening, inner, closing) = (&self.rest[0], &self.rest[1..end], &self.rest[end]);
        if !["()", "[]", "{}"].iter().any(|pair| opening.is(pair) && closing.is(pair)) {
            let error = Diagnostic::mistake("this bracket is closed by one of another kind").at(opening.span);
            return Err(error.related(closing.span, "closed here").hint("look for a missing bracket"));
        }
        self.skip(1);
        let items = self.within(inner, |inner| {
            inner.is_in_bracket = true;
            let mut items = vec![inner.sum()?];
            while inner.take(",;").is_some() {
                items.push(inner.sum()?);
            }
            Ok(items)
        });
        self.skip(end);
        items
    }

    fn digits(&mut self) -> String {
        let mut digits = String::new();
        while let Some(Atom { glyph: Digit(digit), .. }) =
            self.take_if(|atom| atom.is_digit() && (digits.is_empty() || !atom.is_spaced))
        {
            digits.push(*digit);
        }
        digits
    }

    /// A decimal, with any marks between thousands and any `e-3`.
    fn number(&mut self) -> Result<String> {
        let (start, mut text) = (self.here(), self.digits());
        let run = |atoms: &[Atom]| {
            atoms.iter().enumerate().take_while(|(at, atom)| atom.is_digit() && (*at == 0 || !atom.is_spaced)).count()
        };
        let (mut commas, may_be_grouped) = (0, (1..=3).contains(&text.len()) && !text.starts_with('0'));
        while let Some(next) = self.rest.first() {
            let is_comma = next.glyph == Sign(TIGHT_COMMA) || next.is(",") && !self.is_in_bracket;
            let digits = run(&self.rest[usize::from(is_comma)..]);
            if digits == 3 && may_be_grouped {
                self.skip(usize::from(is_comma));
                commas += usize::from(is_comma);
                text += &self.digits();
            } else if is_comma && digits > 0 && commas == 0 {
                self.skip(1);
                text += &format!(".{}", self.digits());
                self.warn(format!("the comma is read as a decimal point, giving {text}"), joined(start, self.last));
                break;
            } else {
                break;
            }
        }
        if !text.contains('.') && self.rest.get(1).is_some_and(Atom::is_digit) && self.take(".").is_some() {
            text += &format!(".{}", self.digits());
        } else if commas == 1 {
            self.warn(format!("the comma is read as a mark of thousands, giving {text}"), joined(start, self.last));
        }
        if let [e, after @ ..] = self.rest
            && matches!(e.glyph, Letter('e' | 'E'))
            && !e.is_spaced
        {
            let sign = after.first().filter(|sign| sign.is("+-") && !sign.is_spaced);
            let exponent = &after[usize::from(sign.is_some())..];
            if exponent.first().is_some_and(|first| first.is_digit() && !first.is_spaced) {
                self.skip(1 + usize::from(sign.is_some()));
                text += &format!("e{}{}", if sign.is_some_and(|sign| sign.is("-")) { "-" } else { "" }, self.digits());
            }
        }
        match self.rest.first() {
            _ if text.is_empty() => Err(unexpected(&self.rest[0])),
            Some(next) if next.is_digit() || next.is(".") && self.rest.get(1).is_some_and(Atom::is_digit) => {
                Err(Diagnostic::mistake("two numbers follow one another").hint("put a sign between them").at(next.span))
            }
            _ => Ok(text),
        }
    }
}

fn too_long(span: Span) -> Diagnostic {
    Diagnostic::mistake("this formula is too long, or nested too deeply").hint("give parts of it names").at(span)
}

fn unexpected(atom: &Atom) -> Diagnostic {
    let spelt = match &atom.glyph {
        Environment(name, _) => name.clone(),
        _ => atoms::spelling(std::slice::from_ref(atom)),
    };
    let rewrite = "write the formula without it, or type this line into the report by hand";
    let (message, hint) = match &atom.glyph {
        _ if let Some(feature) = notation::unsupported(&spelt) => {
            (format!("{feature} is not supported in an equation"), rewrite)
        }
        Fault(reason) => (reason.to_string(), "correct the formula"),
        Command(name) if name.starts_with("begin{") => (format!("`\\{name}` is never ended"), "add its `\\end`"),
        Command(name) => (
            format!("the command `\\{name}` is not known"),
            "if it is a macro, put its `\\newcommand` before the equations, or import the main file",
        ),
        Prose(_) => ("words stand where a term belongs".into(), "write the term as a formula"),
        Sub(_) | Sup(_) => ("this subscript or superscript cannot be read".into(), rewrite),
        _ => (format!("`{spelt}` cannot be read here"), rewrite),
    };
    Diagnostic::mistake(message).hint(hint).at(atom.span)
}
