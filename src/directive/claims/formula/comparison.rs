//! Two expressions compared over a region: by algebra, by intervals, and failing those at many points.

use super::points::{Effort, Point, Region};
use crate::analysis::enclosure::switches;
use crate::analysis::identity::{self, Outcome};
use crate::analysis::scales::{decimal_between, decimal_near};
use crate::diagnostic::{Diagnostic, Result, Severity};
use crate::directive::claims::Judge;
use crate::directive::claims::printed::{Fit, fit_numbers};
use crate::exhibit::Matched;
use crate::expr::{Arithmetic, Expr, ExprKind, Interval, Tape, Term};
use crate::value::{Basis, Format, Number, Value};

/// Scattered points inside the region, at which both sides must have a value; two far corners come on top.
const SAMPLES: usize = 24;
/// A proved identity is still sampled at a few points, to check that both sides are defined there.
const SAMPLES_OF_IDENTITY: usize = 4;
/// How often the way between two points is halved, towards where a word or a truth changes.
const HALVINGS: usize = 14;
/// How many `let` lines deep a call of `diff` is looked for.
const MOST_LINES_FOLLOWED: usize = 2;
/// Two numbers that differ by less than this share are shown with all their digits.
const CLOSE: f64 = 1e-8;

pub struct Finding {
    pub fit: Fit,
    pub basis: Basis,
    /// How the two sides compare, in a few words.
    pub summary: String,
    pub remark: Option<String>,
}

pub struct Comparison<'a> {
    sides: [&'a Expr; 2],
    /// Each side as a term, where it has one.
    terms: [Option<Term>; 2],
    region: &'a Region,
    judge: &'a Judge<'a>,
}

/// The two sides at one point.
struct Sample {
    point: Point,
    values: [Value; 2],
    fit: Fit,
    basis: Basis,
}

impl Finding {
    fn new(fit: Fit, basis: Basis, summary: impl Into<String>) -> Self {
        Self { fit, basis, summary: summary.into(), remark: None }
    }
}

impl<'a> Comparison<'a> {
    pub fn new(sides: [&'a Expr; 2], region: &'a Region, judge: &'a Judge<'a>) -> Result<Self> {
        let mut comparison = Self { sides, terms: [None, None], region, judge };
        comparison.terms = [comparison.term(sides[0])?, comparison.term(sides[1])?];
        Ok(comparison)
    }

    pub fn finding(&self) -> Result<Finding> {
        let terms = self.terms[0].as_ref().zip(self.terms[1].as_ref());
        let is_identity = terms.is_some_and(|(left, right)| (left - right).is_identically_zero());
        let inner =
            (0..if is_identity { SAMPLES_OF_IDENTITY } else { SAMPLES }).map(|index| self.region.scattered(index));
        let corners = [false, true].map(|is_high| (self.region.corner(|_| is_high), true));
        let mut samples = Vec::new();
        for (point, is_corner) in inner.map(|point| (point, false)).chain(corners) {
            match self.sample(&point) {
                // A formula may well have a pole at an end of its range.
                Err(failure) if failure.severity == Severity::Failure && is_corner => {}
                Err(error) => return Err(self.placed(error, &point)),
                Ok(sample) if sample.fit == Fit::Differs => return Ok(self.refutation(sample)),
                Ok(sample) if sample.fit == Fit::Undecided && is_corner => {}
                Ok(sample) => samples.push(sample),
            }
        }
        if is_identity {
            return Ok(Finding::new(Fit::Exact, Basis::Proof, "identical"));
        }
        let further = match terms {
            Some((left, right)) => self.search_terms(left, right)?,
            None => self.search_results(&samples),
        };
        Ok(match further {
            Search::Ended(finding) => finding,
            Search::Passed(_) if samples.iter().any(|sample| sample.fit == Fit::Undecided) => {
                Finding::new(Fit::Undecided, Basis::Samples, "too uncertain to compare")
            }
            Search::Passed(count) => {
                let basis = samples.iter().map(|sample| sample.basis).fold(Basis::Samples, Basis::max);
                let how = if self.judge.matched.get() == Matched::Tolerance { "within the tolerance" } else { "equal" };
                let remark = format!("also {how} at {count} further points, chosen at every scale and near any switch");
                let finding = Finding::new(Fit::Agrees, basis, format!("{how} at {} points", samples.len()));
                Finding { remark: Some(remark), ..finding }
            }
        })
    }

    /// The terms only point to counterexamples. Each is confirmed by evaluating what was typed.
    fn search_terms(&self, left: &Term, right: &Term) -> Result<Search> {
        let (region, effort, terms) = (self.region, &Effort::FORMULAS, [left.clone(), right.clone()]);
        let tape = Tape::new(&region.names, &terms);
        let rungs = region.at_every_scale(effort);
        for point in &rungs {
            let ranges = tape.eval_intervals(&point.iter().map(Interval::from_number).collect::<Vec<_>>());
            if ranges[0].is_empty() != ranges[1].is_empty() {
                self.sample(point).map_err(|error| self.placed(error, point))?;
            }
        }
        let allowed = self.judge.tolerance.map_or(Term::integer(0), |tolerance| tolerance.around(right));
        let hull =
            |[low, high]: &[Number; 2]| Interval::new(Interval::from_number(low).low, Interval::from_number(high).high);
        let whole: Vec<Interval> = region.ranges.iter().map(hull).collect();
        let switches = switches(&terms);
        let (at_switch, is_derivative) =
            (Tape::new(&region.names, &switches), self.sides.iter().any(|side| self.differentiates(side, 0)));
        let counterexample = |point: &Point| {
            // At a kink there is no derivative to compare.
            let is_kink = is_derivative && at_switch.eval_in(point).iter().any(|test| test.is_exactly(0));
            let sample = self.settled_sample(point).filter(|sample| sample.fit == Fit::Differs && !is_kink);
            sample.map(|sample| self.refutation(sample))
        };
        let refute = |sides: &[Interval]| {
            let short = sides.iter().map(|side| decimal_between(side.low, side.high)).collect();
            let centre = sides.iter().map(|side| decimal_near(side.low.midpoint(side.high), 0.0)).collect();
            [short, centre].iter().filter(|point| region.contains(point)).find_map(counterexample)
        };
        match identity::examine([left, right, &allowed], &region.names, &whole, refute) {
            Outcome::Refuted(finding) => return Ok(Search::Ended(finding)),
            Outcome::Proved => {
                let (fit, summary) = match allowed.is(0) {
                    true => (Fit::Agrees, "equal throughout"),
                    false => (self.judge.agrees(Matched::Tolerance), "within the tolerance throughout"),
                };
                return Ok(Search::Ended(Finding::new(fit, Basis::Proof, summary)));
            }
            Outcome::Open => {}
        }
        let mut count = 0;
        for point in [region.at_switches(&switches, effort), rungs, region.at_extremes(effort)].concat() {
            let values = tape.eval_in(&point);
            match fit_numbers(&values[0], &values[1], self.judge) {
                Fit::Exact | Fit::Agrees => count += 1,
                Fit::Undecided => {}
                Fit::Differs => {
                    if let Some(finding) = counterexample(&point) {
                        return Ok(Search::Ended(finding));
                    }
                }
            }
        }
        Ok(Search::Passed(count))
    }

    /// For sides of which one or both must be computed at each point.
    fn search_results(&self, scattered: &[Sample]) -> Search {
        let (region, effort) = (self.region, &Effort::RESULTS);
        let terms: Vec<Term> =
            self.sides.iter().zip(&self.terms).flat_map(|(side, term)| self.terms_in(side, term.clone())).collect();
        let at_switches = region.at_switches(&switches(&terms), effort);
        let has_met_threshold = !at_switches.is_empty() && self.terms.iter().any(Option::is_some);
        let points = [at_switches, region.at_every_scale(effort), region.at_extremes(effort)].concat();
        let mut samples = Vec::new();
        for sample in points.iter().filter_map(|point| self.settled_sample(point)) {
            if sample.fit == Fit::Differs {
                return Search::Ended(self.refutation(sample));
            }
            samples.push(sample);
        }
        // Where two conditions change at different places, halving towards the change meets a point between those.
        let word = |sample: &Sample| {
            matches!(sample.values[0], Value::Bool(..) | Value::Text(..)).then(|| sample.values[0].to_string())
        };
        let (first, mut count) = (&scattered[0], samples.len());
        let other = scattered.iter().chain(&samples).find(|other| word(other) != word(first) && !has_met_threshold);
        let Some(mut ends) = other.map(|other| [first.point.clone(), other.point.clone()]) else {
            return Search::Passed(count);
        };
        for _ in 0..HALVINGS {
            let middle = ends[0].iter().zip(&ends[1]).map(|(a, b)| a.plus(b).over(&2.into())).collect();
            let Some(sample) = self.settled_sample(&middle) else { break };
            if sample.fit == Fit::Differs {
                return Search::Ended(self.refutation(sample));
            }
            (ends[usize::from(word(&sample) != word(first))], count) = (middle, count + 1);
        }
        Search::Passed(count)
    }

    fn term(&self, expression: &Expr) -> Result<Option<Term>> {
        let typical: Vec<(String, Number)> = self.region.names.iter().cloned().zip(self.region.scattered(0)).collect();
        self.judge.context.formula(expression, &typical)
    }

    /// The expression's own term, or else those of its largest parts that have one.
    fn terms_in(&self, expression: &Expr, own: Option<Term>) -> Vec<Term> {
        let is_moving = |part: &&Expr| part.mentions(&|name| self.region.names.iter().any(|known| known == name));
        let parts = expression.parts().into_iter().filter(is_moving);
        own.map_or_else(
            || parts.flat_map(|part| self.terms_in(part, self.term(part).ok().flatten())).collect(),
            |own| vec![own],
        )
    }

    fn sample(&self, point: &Point) -> Result<Sample> {
        let names: Vec<(String, Value)> =
            self.region.names.iter().cloned().zip(point.iter().cloned().map(Value::from)).collect();
        let at = |side: &Expr| self.judge.context.trial(side, &names);
        let ((left, first), (right, second)) = (at(self.sides[0])?, at(self.sides[1])?);
        let fit = match (&left, &right) {
            (Value::Bool(a, _), Value::Bool(b, _)) => Fit::agrees_if(a == b),
            (Value::Text(a, _), Value::Text(b, _)) => Fit::agrees_if(a == b),
            _ => fit_numbers(&left.clone().into_number()?, &right.clone().into_number()?, self.judge),
        };
        Ok(Sample { point: point.clone(), values: [left, right], fit, basis: first.max(second) })
    }

    /// `None` where a side has no value or too rough a one, as it may at an extreme or on a threshold.
    fn settled_sample(&self, point: &Point) -> Option<Sample> {
        self.sample(point).ok().filter(|sample| sample.fit != Fit::Undecided && sample.basis != Basis::Incomplete)
    }

    /// Whether the expression, or a `let` line that it names, calls `diff`.
    fn differentiates(&self, expression: &Expr, depth: usize) -> bool {
        let name = if let ExprKind::Call(callee, _) = &expression.kind { callee } else { expression }.as_name();
        let line = name.filter(|_| depth < MOST_LINES_FOLLOWED).and_then(|name| self.judge.context.line(name));
        name == Some("diff")
            || line.is_some_and(|line| self.differentiates(&line.body, depth + 1))
            || expression.parts().into_iter().any(|part| self.differentiates(part, depth))
    }

    fn refutation(&self, Sample { point, values: [left, right], basis, .. }: Sample) -> Finding {
        if let (Value::Number(value), Value::Number(claimed)) = (&left, &right) {
            self.judge.note_gap(value, claimed);
        }
        let [left, right] = match (left, right) {
            (Value::Number(a), Value::Number(b)) if (a.value - b.value).abs() < CLOSE * a.value.abs() => {
                [a, b].map(|number| number.formatted(Format::Significant(f64::DIGITS as u16 + 2)).into())
            }
            (left, right) => [left, right],
        };
        Finding::new(Fit::Differs, basis, format!("{left}, not {right}, at {}", self.spelt(&point)))
    }

    fn placed(&self, error: Diagnostic, point: &Point) -> Diagnostic {
        match error.severity {
            Severity::Failure => Diagnostic::failure(format!("at {}: {}", self.spelt(point), error.message)),
            _ => error,
        }
    }

    fn spelt(&self, point: &Point) -> String {
        let coordinates = self.region.names.iter().zip(point).map(|(name, value)| format!("{name} = {value}"));
        coordinates.collect::<Vec<_>>().join(", ")
    }
}

/// How a search beyond the scattered points came out.
enum Search {
    /// With a proof or a counterexample.
    Ended(Finding),
    /// The sides agree at so many further points.
    Passed(usize),
}
