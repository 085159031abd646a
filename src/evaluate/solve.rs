//! `solve(a = b, name, low, high)`: the one root in a range.

use super::binding::Binding;
use super::frame::Frame;
use super::interpret::finite;
use super::outline::qualified;
use crate::analysis::zeros::{self, Zeros};
use crate::diagnostic::{Diagnostic, ErrorCode, Result, Severity};
use crate::directive::prepared::Prepared;
use crate::expr::{Arithmetic, Bounded, Expr, ExprKind, Operator, Tape, Term};
use crate::value::{Format, Number};

/// The most operations on intervals for one formula: a hundredth of the work allowed to one expression.
const MOST_WORK: usize = 500_000;
const MOST_LISTED: usize = 6;

const PROVED: &str = "Root proved to be the only one by interval arithmetic, and refined by regula falsi; \
    the error is the distance at which the sign is certain on both sides.";
const SEARCHED: &str = "Root bracketed by a change of sign among samples at every scale, and refined by regula falsi; \
    the error is the distance at which the sign is certain on both sides.";

impl Frame<'_> {
    pub(super) fn solve(&self, equation: &Expr, unknown: &Expr, range: [Number; 2]) -> Result<Number> {
        let Some((left, right)) = equation.as_equation() else {
            let hint = "write `solve(a = b, name, low, high)`";
            return Err(Diagnostic::mistake("expected an equation").hint(hint).at(equation.span));
        };
        if range[0].value >= range[1].value {
            return Err(Diagnostic::mistake("the range of `solve` is empty").hint("give the lower end first"));
        }
        let range = range.map(|end| Number { derivative: None, ..end });
        let (model, name) = self.variable(unknown, false)?;
        let difference =
            Expr::new(ExprKind::Binary(Operator::Subtract, left.clone().into(), right.clone().into()), equation.span);
        let frame = self.wanting_proofs(false).changed(|binding| Binding { formula: None, ..binding });
        let at = |value: &Number| Binding::new(model, name, value.clone().into());
        // Off the middle, where a symmetric range may have a pole.
        let typical = range[0].plus(&range[1].minus(&range[0]).times(&Number::from(5).over(&11.into())));
        let symbolic = [Binding { formula: Some(Term::symbol(name)), ..at(&typical) }];
        let formula = match frame.bound(&symbolic, |inner| inner.formula(&difference)) {
            Err(error) if error.severity == Severity::Mistake => return Err(error),
            formula => formula.ok().flatten(),
        };
        let free = [(qualified(model, name), typical)];
        let prepared = formula.is_none().then(|| Prepared::new(&difference, &free, 1, &frame)).transpose()?;
        let gap = |value: &Number| match (&formula, prepared.as_ref().filter(|prepared| prepared.is_compiled())) {
            (None, Some(prepared)) => Ok(prepared.numbers(std::slice::from_ref(value), &frame)?.remove(0)),
            (Some(term), _) => {
                finite(Tape::new(&[name], std::slice::from_ref(term)).eval_in(std::slice::from_ref(value)).remove(0))
            }
            (None, None) => frame.bound(&[at(value)], |inner| inner.number(&difference)),
        };
        let zeros = match &formula {
            Some(term) => zeros::of_term(term, name, &range, MOST_WORK)?,
            None => zeros::of_function(&gap, &range)?,
        };
        frame.spend_on_method(zeros.work)?;
        frame.note(|trace| trace.add_method(if zeros.is_proved { PROVED } else { SEARCHED }));
        let mut root = self.only_root(zeros, &range, name)?;
        root.trace_to(self.origin_at(equation));
        // By the implicit function theorem, the root moves at −(∂gap/∂outer)/(∂gap/∂unknown).
        let is_moving = self.bindings.iter().chain(self.locals.iter()).any(Binding::has_slope);
        let Some(by_outer) = is_moving.then(|| gap(&root)).transpose()?.and_then(|gap| gap.derivative) else {
            return Ok(root);
        };
        let by_unknown = frame.bound(&[at(&root)], |inner| inner.derivative(&difference, unknown))?;
        let slope = Bounded::new(-by_outer.0, by_outer.1).over(&by_unknown.bounded());
        Ok(root.with_derivative(slope.value, slope.error))
    }

    fn only_root(&self, zeros: Zeros, [low, high]: &[Number; 2], name: &str) -> Result<Number> {
        let Zeros { mut found, touching, is_level, failure, .. } = zeros;
        let near = |place: &f64| format!("near {}", Number::estimate(*place, 0.0).formatted(Format::Significant(6)));
        Err(match (found.len(), touching.len(), failure) {
            _ if is_level => Diagnostic::failure(format!("the equation holds for every `{name}` that was tried"))
                .hint(format!("do its sides depend on `{name}`?")),
            (1, 0, _) => return Ok(found.remove(0)),
            (0, 0, Some(failure)) => failure,
            (0, 0 | 1, _) => {
                let error =
                    Diagnostic::failure(format!("the two sides do not cross for `{name}` from {low} to {high}"));
                error.hint(
                    touching.first().map_or("choose a range in which one side overtakes the other".into(), |place| {
                        format!("they meet {}, without crossing or at an end", near(place))
                    }),
                )
            }
            (sure, unsure, _) => {
                let places = found.iter().map(Number::to_string).chain(touching.iter().map(near));
                let places = places.take(MOST_LISTED).collect::<Vec<_>>().join(", ");
                let has = if unsure == 0 { "has" } else { "seems to have" };
                let error =
                    Diagnostic::failure(format!("the equation {has} {} solutions here: {places}", sure + unsure))
                        .hint("narrow the range to the one that is meant");
                // Without the override there may be only one.
                if self.depends_on(|binding| binding.is_override) { error } else { error.coded(ErrorCode::Ambiguous) }
            }
        })
    }
}
