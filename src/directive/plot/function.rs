//! Layers given by formulas: a function over a range, and an implicit curve over a rectangle.

use crate::diagnostic::{Diagnostic, ErrorCode, Result};
use crate::directive::prepared::Prepared;
use crate::directive::{Context, options};
use crate::expr::{self, Arithmetic, Expr, ExprKind, Operator};
use crate::numerics::linear::{all_finite, extent};
use crate::numerics::{contour, sampling};
use crate::sort::Sort;
use crate::source::Snippet;
use crate::source::yaml::Node;
use crate::value::{Number, Value};

/// How often a function is sampled at first, and how often each part may then be halved: for a
/// formula, and for an expression that needs a whole computation at each point.
const EFFORT: [(usize, u32); 2] = [(160, 12), (16, 3)];

#[derive(Clone)]
pub struct PlotVariable {
    pub name: Snippet,
    pub range: [f64; 2],
    pub is_logarithmic: bool,
    middle: Number,
}

impl PlotVariable {
    fn at(&self, share: f64) -> f64 {
        let [low, high] = self.range;
        let is_geometric = self.is_logarithmic && low > 0.0;
        if is_geometric { low * libm::pow(high / low, share) } else { low * (1.0 - share) + high * share }
    }
}

/// The option `for`, which must name so many variables.
pub fn variables(node: &Node, count: usize, context: &dyn Context) -> Result<Vec<PlotVariable>> {
    let entries = options::entries(node)?;
    if entries.len() != count {
        let (what, example) = [
            ("a function takes one variable", "{x: [0, 1]}"),
            ("an implicit curve takes two variables", "{x: [0, 1], y: [0, 1]}"),
        ][count - 1];
        return Err(Diagnostic::mistake(what).hint(format!("write `for: {example}`")).at(node.span()));
    }
    let variable = |(key, node): &(Snippet, Node)| {
        let [low, high] = context.range(node)?;
        let middle = low.plus(&high).over(&2.into());
        Ok(PlotVariable { name: options::name(key)?, range: [low.value, high.value], is_logarithmic: false, middle })
    };
    entries.iter().map(variable).collect()
}

fn prepare<'a>(expression: &'a Expr, variables: &[PlotVariable], context: &dyn Context) -> Result<Prepared<'a>> {
    let free: Vec<(String, Number)> =
        variables.iter().map(|variable| (variable.name.text.clone(), variable.middle.clone())).collect();
    Prepared::new(expression, &free, 1, context)
}

/// Whether the expression gives dates.
pub fn gives_dates(code: &Snippet, variable: &PlotVariable, context: &dyn Context) -> Result<bool> {
    let expression = expr::parse(code)?;
    let is_compiled = prepare(&expression, std::slice::from_ref(variable), context)?.is_compiled();
    let at = |share: f64| {
        context.trial(&expression, &[(variable.name.text.clone(), Number::estimate(variable.at(share), 0.0).into())])
    };
    Ok(!is_compiled
        && matches!([0.5, 0.0, 1.0].into_iter().find_map(|share| at(share).ok()), Some((Value::Date(_), _))))
}

/// The curve (x, y) as the variable runs over its range, broken where it is undefined or jumps.
/// The `closer` ranges will be magnified, so each is sampled as finely as the whole.
pub fn curve(
    codes: [&Snippet; 2],
    variable: &PlotVariable,
    closer: &[[f64; 2]],
    [log_axes, date_axes]: [[bool; 2]; 2],
    context: &dyn Context,
) -> Result<Vec<[f64; 2]>> {
    let expressions = [expr::parse(codes[0])?, expr::parse(codes[1])?];
    let variables = std::slice::from_ref(variable);
    let prepared = [prepare(&expressions[0], variables, context)?, prepare(&expressions[1], variables, context)?];
    let (parts, halvings) =
        EFFORT[usize::from(prepared[0].formula().is_none() && !date_axes[0] || prepared[1].formula().is_none())];
    let inner = closer.iter().flatten().copied().filter(|end| variable.range[0] < *end && *end < variable.range[1]);
    let mut ends: Vec<f64> = inner.chain(variable.range).collect();
    ends.sort_by(f64::total_cmp);
    let (mut points, mut failure) = (Vec::new(), None);
    for range in ends.windows(2) {
        let part = PlotVariable { range: [range[0], range[1]], ..variable.clone() };
        let at = |shares: &[f64]| -> Result<_> {
            let floats = |axis: usize| prepared[axis].floats(shares.len(), &|point, _| part.at(shares[point]), context);
            let (across, up) = (floats(0)?, floats(1)?);
            failure = failure.take().or(across.failures.first).or(up.failures.first);
            Ok(across.values.into_iter().zip(up.values).map(Into::into).collect())
        };
        points.extend(sampling::curve(at, log_axes, parts, halvings)?);
    }
    // Where a result does not exist, the curve has a gap; but it must exist somewhere.
    match failure {
        _ if points.iter().any(|point| all_finite(point)) => Ok(points),
        Some((_, reason)) if reason.code != Some(ErrorCode::NotFinite) => Err(reason),
        _ => Err(Diagnostic::failure("this is undefined over the whole range").at(codes[1].span)),
    }
}

/// A vertical range that cuts off the poles, if they would flatten the rest of the plot. It holds the
/// values that the curves take over most of their width.
pub fn range_beside_poles(curves: &[Vec<[f64; 2]>]) -> Option<[f64; 2]> {
    let usual = |points: &Vec<[f64; 2]>| {
        let mut spans: Vec<[f64; 2]> =
            points.windows(2).map(|pair| [pair[0][1], (pair[1][0] - pair[0][0]).abs()]).collect();
        let is_broken = points.iter().any(|point| !point[1].is_finite());
        spans.retain(|span| all_finite(span));
        spans.order_by(|a, b| a[0].total_cmp(&b[0]));
        let total: f64 = spans.iter().map(|span| span[1]).sum();
        let (mut passed, trim) = (0.0, if is_broken { 0.03 * total } else { 0.0 });
        spans.retain(|span| {
            passed += span[1];
            passed >= trim && passed - span[1] <= total - trim
        });
        spans.into_iter().map(|span| span[0])
    };
    let [low, high] = extent(curves.iter().flat_map(usual))?;
    let [least, most] = extent(curves.iter().flatten().map(|point| point[1]))?;
    let margin = 0.1 * (high - low);
    (margin > 0.0 && most - least > 20.0 * (high - low)).then_some([low - margin, high + margin])
}

/// `a = b` as `a - b`; any other expression as it is.
pub fn residual(code: &Snippet) -> Result<Expr> {
    let expression = expr::parse(code)?;
    let difference =
        |(left, right): (&Expr, &Expr)| ExprKind::Binary(Operator::Subtract, left.clone().into(), right.clone().into());
    Ok(expression.as_equation().map(difference).map_or(expression, |kind| Expr::new(kind, code.span)))
}

/// The pieces of an implicit curve, with a break after each.
pub fn implicit(code: &Snippet, variables: &[PlotVariable], context: &dyn Context) -> Result<Vec<[f64; 2]>> {
    let residual = residual(code)?;
    let prepared = prepare(&residual, variables, context)?;
    let Some(tape) = prepared.formula() else {
        let error = Diagnostic::mistake("an implicit curve needs a formula, but this rests on a numerical result");
        return Err(error.hint("for curves of special points, use the `curves` directive").at(code.span));
    };
    let place = |unit: [f64; 2]| [0, 1].map(|axis| variables[axis].at(unit[axis]));
    let pieces = contour::zero_curves(&|unit| tape.value(&place(unit)));
    Ok(pieces.into_iter().flat_map(|piece| piece.into_iter().map(place).chain([[f64::NAN; 2]])).collect())
}
