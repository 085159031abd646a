//! The `fit` directive: parameters estimated from data.

mod account;
mod experiment;
mod observations;
mod show;

use std::sync::atomic::Ordering::Relaxed;

use self::experiment::{Experiment, Measurement};
use self::observations::{Datum, Observations};
use super::{Computed, Context, Kind, Options, drawing, options};
use crate::analysis::fit::{self, NoFit, Noise, Workers};
use crate::diagnostic::{Diagnostic, Result};
use crate::sort::Sort;
use crate::source::Snippet;
use crate::source::yaml::Node;

pub static KIND: Kind = Kind {
    name: "fit",
    options: &["model", "set", "data", "time", "match", "vary", "from", "start", "schedule", "noise"],
    drawing_options: &["columns"],
    compute,
    show: show::show,
    prover: None,
};

const NOISES: [(&str, Noise); 4] = [
    ("normal", Noise::Normal),
    ("lognormal", Noise::LogNormal),
    ("poisson", Noise::Poisson),
    ("negative-binomial", Noise::NegativeBinomial),
];
const MOST_VARIED: usize = 50;

/// Spreads a fit's runs over the threads, and counts their steps as work.
struct Counted<'a>(&'a dyn Context, &'a Experiment);

impl Workers for Counted<'_> {
    fn map<T: Send + Sync>(&self, count: usize, work: impl Fn(usize) -> T + Sync) -> Result<Vec<T>> {
        let steps = &self.1.steps;
        self.0.map(count, |index, context| {
            let result = work(index);
            context.count_integration(steps.swap(0, Relaxed)).map(|()| result)
        })
    }
}

/// The entries of an option that must have from 1 to `MOST_VARIED`.
fn entries<'a>(options: &'a Options, key: &str, example: &str) -> Result<(Vec<&'a Snippet>, Vec<&'a Node>)> {
    let node = options.required(key, example)?;
    let hinted = |error: Diagnostic| error.hint(format!("write `{key}: {example}`"));
    match options::entries(node).map_err(hinted)? {
        entries if (1..=MOST_VARIED).contains(&entries.len()) => {
            Ok(entries.iter().map(|(key, node)| (key, node)).unzip())
        }
        _ => Err(hinted(Diagnostic::mistake(format!("`{key}` takes from 1 to {MOST_VARIED} entries")).at(node.span()))),
    }
}

fn noise(options: &Options) -> Result<Noise> {
    let Some(word) = options.scalar("noise")? else { return Ok(Noise::Normal) };
    let spelt = word.text.to_lowercase().replace([' ', '_'], "-").replace("log-", "log");
    Ok(NOISES[drawing::choice(&Snippet::new(spelt, word.span), &NOISES.map(|(name, _)| name))?].1)
}

fn compute(options: &Options, context: &dyn Context) -> Result<Computed> {
    let (matched, columns) = entries(options, "match", "{I: cases}")?;
    let (varied, ranges) = entries(options, "vary", "{beta: [0.1, 10]}")?;
    let names = varied.iter().map(|typed| Ok(options::name(typed)?.text)).collect::<Result<Vec<String>>>()?;
    if let Some(index) = (0..names.len()).find(|index| names[..*index].contains(&names[*index])) {
        return Err(Diagnostic::mistake(format!("`{}` is varied twice", names[index])).at(varied[index].span));
    }
    let ranges = ranges.iter().map(|node| drawing::range(node, false, context)).collect::<Result<Vec<_>>>()?;
    let (noise, observations) = (noise(options)?, Observations::read(options, context)?);
    let experiment = Experiment::new(options, &matched, &varied, &ranges, &observations.clock, context)?;

    let (mut data, mut warnings): (Vec<(usize, Datum)>, _) = (Vec::new(), observations.warnings.clone());
    for (series, column) in columns.iter().enumerate() {
        let mut own = observations.data(column, noise, context)?;
        if experiment.looks_back(series)
            && own.extract_if(.., |datum| datum.time == observations.clock.first.value).count() > 0
        {
            let message =
                format!("`{}` has no interval at the start, so the value there is left out", matched[series].text);
            warnings.push((message, "put `start` one interval before the first row".into()));
        }
        data.extend(own.into_iter().map(|datum| (series, datum)));
    }
    data.order_by(|a, b| a.1.time.total_cmp(&b.1.time));
    if data.len() <= varied.len() {
        let hint = format!("there are {} values and {} parameters; vary fewer", data.len(), varied.len());
        return Err(Diagnostic::mistake("a fit needs more data than parameters").hint(hint).at(columns[0].span()));
    }
    let measurement =
        |&(series, Datum { time, .. }): &_| Measurement { series, time, since: observations.interval_start(time) };
    let protocol = experiment.protocol(&data.iter().map(measurement).collect::<Vec<_>>());
    let values: Vec<f64> = data.iter().map(|(_, datum)| datum.value).collect();
    let fit =
        fit::fit(&protocol, &values, noise, &ranges, &Counted(context, &experiment))?.map_err(
            |reason| {
                match reason {
        NoFit::Unsolvable => Diagnostic::failure("the model cannot be solved anywhere that was tried in these ranges")
            .hint("`simulate` with the same start shows where a solution ends; `match` must have a value at each time"),
        NoFit::Impossible(index) => {
            let (series, datum) = data[index];
            Diagnostic::failure(format!("`{}` is not positive at the time of row {}", matched[series].text, datum.row))
                .hint("this noise cannot give a positive value then; mark it as missing, or move `start`")
                .at(matched[series].span)
        }
    }
            },
        )?;

    let remarks = account::remarks(&fit, &names, &ranges, noise);
    let mut computed = Computed::new(account::value(&fit, &names, noise, values.len()), account::method(&fit));
    warnings.extend(remarks.iter().cloned());
    computed.warnings = warnings;
    let panels =
        (0..matched.len()).map(|series| show::Panel::new(series, &data, &observations, &experiment, &fit, noise));
    let origin = observations.clock.origin.as_ref().map(|date| date.days.value);
    let (time, remarks) =
        (observations.time_column.text.clone(), remarks.into_iter().map(|(message, _)| message).collect());
    Ok(computed.with_detail(&show::Detail { panels: panels.collect(), origin, time, ranges, remarks }))
}
