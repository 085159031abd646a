//! A fit as a value, and what must be said of it.

use crate::analysis::fit::{Estimate, Fit, IntervalEnd, Noise, Tally};
use crate::diagnostic::quoted;
use crate::directive::equilibria::rough;
use crate::expr::Arithmetic;
use crate::value::{Basis, Number, Record, Value};

const ENDS: [&str; 2] = ["lower", "upper"];
const FLAT: &str = "other values of this parameter give the same predictions";

fn found(number: &Number, otherwise: &str) -> Value {
    let is_known = number.value.is_finite() && number.error.is_finite();
    if is_known { number.clone().on(Basis::Search).into() } else { Value::Unknown(otherwise.into()) }
}

fn is_identifiable(estimate: &Estimate) -> bool {
    let is_closed = |end: &IntervalEnd| matches!(end, IntervalEnd::At(_, None));
    estimate.bound.is_none()
        && estimate.spread.as_ref().is_some_and(|spread| !spread.is_split && spread.ends.iter().all(is_closed))
}

pub fn value(fit: &Fit, names: &[String], noise: Noise, count: usize) -> Record {
    let each =
        |field: &dyn Fn(&Estimate) -> Value| names.iter().zip(fit.estimates.iter().map(field)).collect::<Record>();
    let standard_error = |estimate: &Estimate| match (&estimate.spread, estimate.bound) {
        (Some(spread), None) => found(&spread.standard_error, FLAT),
        (Some(_), Some(_)) => Value::Unknown("the estimate lies on a bound".into()),
        (None, _) => Value::Unknown(FLAT.into()),
    };
    let end = |estimate: &Estimate, side: usize| match estimate.spread.as_ref().map(|spread| &spread.ends[side]) {
        Some(IntervalEnd::At(end, _)) => found(end, FLAT),
        Some(IntervalEnd::Open) => Value::Unknown(format!("the interval reaches the {} end of the range", ENDS[side])),
        Some(IntervalEnd::Lost) => Value::Unknown("the profile could not be followed to this end".into()),
        None => Value::Unknown(FLAT.into()),
    };
    let (likelihood, exact) = (&fit.log_likelihood, "the fit is exact, so its likelihood has no bound");
    let parameters = Number::from(fit.rank + usize::from(noise != Noise::Poisson));
    let mut record = Record::new()
        .with("best", each(&|estimate| estimate.best.clone().on(Basis::Search).into()))
        .with("standard_error", each(&standard_error))
        .with("interval", each(&|estimate| Value::whole_list([0, 1].map(|side| end(estimate, side)))))
        .with("identifiable", each(&|estimate| Value::Bool(is_identifiable(estimate), Basis::Search)))
        .with("at_bound", each(&|estimate| Value::Bool(estimate.bound.is_some(), Basis::Search)))
        .with("rss", found(&fit.rss, exact))
        .with("log_likelihood", found(likelihood, exact))
        .with("aic", found(&parameters.minus(likelihood).times(&2.into()), exact));
    match noise {
        Noise::Normal | Noise::LogNormal => record.set("sigma", found(&fit.noise_parameter, exact)),
        Noise::NegativeBinomial => {
            record.set("dispersion", found(&fit.noise_parameter, "it is infinite, as for Poisson noise"))
        }
        Noise::Poisson => {}
    }
    record.with("count", count)
}

pub fn method(fit: &Fit) -> String {
    let Tally { screened, failed, descents, arrivals, .. } = fit.tally;
    let failed =
        if failed > 0 { format!(", at {failed} of which the model could not be solved") } else { String::new() };
    format!(
        "The ranges were screened at {screened} points{failed}. Of {descents} Levenberg–Marquardt descents with exact \
         sensitivities, {arrivals} reached the best fit, which Newton's method refined. Intervals from profiles."
    )
}

/// What the reader must know, each with a hint for the author.
pub fn remarks(fit: &Fit, names: &[String], ranges: &[[f64; 2]], noise: Noise) -> Vec<(String, String)> {
    let mut remarks = Vec::new();
    let mut remark = |message: String, hint: &str| remarks.push((message, hint.to_string()));
    let those = |test: &dyn Fn(&Estimate) -> bool| {
        let names: Vec<&String> =
            names.iter().zip(&fit.estimates).filter(|(_, estimate)| test(estimate)).map(|(name, _)| name).collect();
        (!names.is_empty()).then(|| quoted(names))
    };
    if let Some(flat) = those(&|estimate| estimate.spread.is_none()) {
        let hint = format!("vary {} fewer, or match a further series", names.len() - fit.rank);
        remark(format!("the data do not determine {flat}: other values give the same predictions"), &hint);
    }
    if let Some(split) = those(&|estimate| estimate.spread.as_ref().is_some_and(|spread| spread.is_split)) {
        let message = format!("separate values of {split} fit about equally well, and the interval spans them");
        remark(message, "narrow the ranges to the solution that is meant");
    }
    for ((name, estimate), range) in names.iter().zip(&fit.estimates).zip(ranges) {
        for (side, end) in estimate.spread.iter().flat_map(|spread| spread.ends.iter().enumerate()) {
            let (which, bound) = (ENDS[side], rough(range[side]));
            let message = match end {
                _ if estimate.bound == Some(side) => {
                    format!("the estimate of `{name}` lies on its {which} bound, {bound}")
                }
                IntervalEnd::Open => format!("the data allow `{name}` as far as its {which} bound, {bound}"),
                IntervalEnd::At(_, Some(other)) => {
                    format!("the {which} end of the interval of `{name}` is set by the range of `{}`", names[*other])
                }
                IntervalEnd::Lost => {
                    format!("the profile of `{name}` could not be followed to the {which} end of its interval")
                }
                IntervalEnd::At(_, None) => continue,
            };
            let is_lost = matches!(end, IntervalEnd::Lost);
            remark(
                message,
                if is_lost { "the model may have no solution there" } else { "widen the range, if it has room" },
            );
        }
    }
    if noise == Noise::NegativeBinomial && fit.noise_parameter.value.is_infinite() {
        remark("the counts scatter no more than Poisson noise would".into(), "write `noise: poisson`");
    }
    let Tally { screened, failed, descents, arrivals, .. } = fit.tally;
    if 2 * failed > screened {
        let message = format!("the model could not be solved at {failed} of the {screened} points that were screened");
        remark(message, "narrower ranges are searched more closely");
    }
    if arrivals == 1 {
        let message = format!("only one of {descents} descents reached this fit, so a better one may have been missed");
        remark(message, "narrower ranges are searched more closely");
    }
    remarks
}
