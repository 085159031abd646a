//! The `uncertainty` directive: how uncertain inputs spread a result, and which of them matter.

mod inputs;
mod show;
mod subject;

use self::show::Detail;
use self::subject::Subject;
use super::prepared::{self, Floats, Prepared, map_results, recovered};
use super::{Computed, Context, Kind, Options, options};
use crate::analysis::uncertainty::{Design, MOST_LOST, Sample, Summary};
use crate::diagnostic::{Diagnostic, Result};
use crate::numerics::probability::{MOST_DIMENSIONS, MOST_POINTS};
use crate::value::{Date, Number, Record, Value};

pub static KIND: Kind = Kind {
    name: "uncertainty",
    options: &["of", "over", "set", "samples"],
    drawing_options: &[],
    compute,
    show: show::show,
    prover: None,
};

const FEWEST_SAMPLES: [usize; 2] = [16, 256]; // That may be asked for, and that are taken unasked.
const BUDGET: usize = 6_000_000; // Integration steps or their like, which the unasked number of samples stays within.
const MOST_VALUES: [usize; 2] = [4_000_000, 40_000_000]; // Kept from all evaluations: unasked, and at most.
const CHECKED: usize = 16; // So many points are evaluated again with errors, to learn the accuracy of the rest.

fn compute(options: &Options, context: &dyn Context) -> Result<Computed> {
    let over = options.required("over", "{beta: [0.2, 0.8], k: normal(1, 0.1)}")?;
    let entries = options::entries(over)?;
    if !(1..=MOST_DIMENSIONS / 2).contains(&entries.len()) {
        let message = format!("`over` takes from 1 to {} inputs", MOST_DIMENSIONS / 2);
        return Err(Diagnostic::mistake(message).hint("write `over: {beta: [0.2, 0.8]}`").at(over.span()));
    }
    let read = entries.iter().map(|(_, node)| inputs::read(node, context));
    let (distributions, descriptions): (Vec<_>, Vec<_>) = read.collect::<Result<_>>()?;
    let keys: Vec<_> = entries.iter().map(|(key, _)| key).collect();
    let subject = Subject::read(&keys, &Design::new(&distributions, FEWEST_SAMPLES[0]), options, context)?;
    let Subject { names, typical, shape, width, .. } = &subject;
    let free: Vec<_> = names.iter().cloned().zip(typical.iter().map(|value| Number::estimate(*value, 0.0))).collect();
    let prepared = Prepared::new(&subject.expression, &free, *width, context)?;

    let points = Design::points_per_sample(names.len());
    let samples = context.count(options, "samples", FEWEST_SAMPLES[0]..=MOST_POINTS)?.unwrap_or_else(|| {
        let affordable = (BUDGET / prepared.cost(typical).max(1)).min(MOST_VALUES[0] / width) / points;
        1 << affordable.clamp(FEWEST_SAMPLES[1], MOST_POINTS).ilog2()
    });
    if samples * points * width > MOST_VALUES[1] {
        let error = Diagnostic::mistake(format!("this passes the limit of {} sampled values", MOST_VALUES[1]));
        return Err(error.hint("ask for fewer `samples`, inputs or results").at(options.span));
    }
    let design = Design::new(&distributions, samples);
    let coordinate = |point, input| design.coordinate(point, input);
    let Floats { values, failures } = prepared.floats(design.points(), &coordinate, context)?;
    let failed = failures.count;
    let warning =
        failures.account(design.points(), |point| prepared::place(names, |input| coordinate(point, input)))?;

    let sample = Sample::new(&design, |point| !values[point * width].is_nan()).ok_or_else(|| {
        let (message, hint) = warning.clone().unwrap_or_default();
        Diagnostic::failure(message).hint(hint).at(subject.expression.span)
    })?;
    let accuracy = accuracy(&prepared, &design, &values, &subject, context)?;
    let summary = |result: usize, context: &dyn Context| {
        context.count_work(design.points())?;
        Ok(sample.summary(&values[result..].iter().step_by(*width).copied().collect::<Vec<_>>(), accuracy[result]))
    };
    let summaries = context.map(*width, summary)?;
    let value = value(&subject, &summaries, sample.lost()).with("samples", samples).with("failed", failed);

    let mut computed = Computed::new(
        value,
        format!(
            "{samples} samples of a scrambled Sobol sequence, in {} evaluations; Sobol indices by the estimators of \
         Saltelli and Jansen; errors from the scatter among blocks of the sample.",
            design.points()
        ),
    );
    computed.warnings.extend(warning);
    let is_idle = |input: &usize| {
        let is_same = |sample: usize| {
            let [own, mixed] = [0, input + 2].map(|place| &values[(sample * points + place) * width..][..*width]);
            own.iter().zip(mixed).all(|(own, mixed)| own.to_bits() == mixed.to_bits())
        };
        (0..samples).all(is_same)
    };
    computed.warnings.extend((0..names.len()).filter(is_idle).map(|input| prepared::has_no_effect(&names[input])));
    let has_dates = matches!(shape, Value::Date(_));
    let Subject { names, layout, .. } = subject;
    Ok(computed.with_detail(&Detail { names, descriptions, layout, has_dates, summaries, failed }))
}

/// For each result, how far the values in the sample may be from the true ones.
fn accuracy(
    prepared: &Prepared,
    design: &Design,
    values: &[f64],
    subject: &Subject,
    context: &dyn Context,
) -> Result<Vec<f64>> {
    let (width, inputs) = (subject.width, subject.names.len());
    let firsts = (0..design.points()).step_by(Design::points_per_sample(inputs));
    let points: Vec<usize> = firsts.filter(|point| !values[point * width].is_nan()).take(CHECKED).collect();
    let check = |index: usize, context: &dyn Context| {
        let point: Vec<_> =
            (0..inputs).map(|input| Number::estimate(design.coordinate(points[index], input), 0.0)).collect();
        recovered(prepared.numbers(&point, context))
    };
    let mut accuracy = vec![0.0_f64; width];
    for (point, numbers) in points.iter().zip(context.map(points.len(), check)?) {
        for (result, number) in numbers.iter().flatten().enumerate() {
            accuracy[result] =
                accuracy[result].max((number.value - values[point * width + result]).abs() + number.error);
        }
    }
    Ok(accuracy)
}

/// Each statistic has the shape of the subject.
fn value(Subject { names, shape, .. }: &Subject, summaries: &[Summary], lost: f64) -> Record {
    let shaped = |statistic: &dyn Fn(&Summary, &Value) -> Value| {
        let mut summaries = summaries.iter();
        map_results(shape, &mut |result| summaries.next().map_or(result.clone(), |summary| statistic(summary, result)))
    };
    let level = |number: &Number, like: &Value| match like {
        Value::Date(_) => Date::new(number.clone()).into(),
        _ => Value::from(number.clone()),
    };
    let indices = |index: &dyn Fn(&Summary, usize) -> Option<Number>, reason: &str| -> Record {
        let of_input = |input: usize| {
            shaped(&|summary, _| match index(summary, input) {
                Some(index) => index.into(),
                None => Value::Unknown(
                    if summary.varies { reason } else { "the result does not vary beyond its error" }.into(),
                ),
            })
        };
        names.iter().enumerate().map(|(input, name)| (name.replace('.', "_"), of_input(input))).collect()
    };
    let too_many_lost =
        format!("{:.0}% of the samples failed, and more than {}% bias the indices", 100.0 * lost, 100.0 * MOST_LOST);
    let sobol =
        |order: usize| indices(&|summary, input| Some(summary.sobol.as_ref()?[input][order].clone()), &too_many_lost);
    let interval =
        |summary: &Summary, like: &Value| Value::whole_list([0, 2].map(|end| level(&summary.quantiles[end], like)));
    Record::new()
        .with("prcc", indices(&|summary, input| Some(summary.prcc.as_ref()?[input].clone()), "the samples are too few"))
        .with("sobol_first", sobol(0))
        .with("sobol_total", sobol(1))
        .with("mean", shaped(&|summary, like| level(&summary.mean, like)))
        .with("sd", shaped(&|summary, _| summary.sd.clone().into()))
        .with("median", shaped(&|summary, like| level(&summary.quantiles[1], like)))
        .with("interval", shaped(&interval))
}
