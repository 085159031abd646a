//! Runs the jobs of all reports side by side, and gathers their results in reading order.

use rustc_hash::{FxHashMap, FxHashSet};

use super::frame::Engine;
use super::jobs::{self, Job, JobResult, ResultSlot};
use super::names::Referent;
use super::outline::qualified;
use super::threads::spread;
use super::trace::Trace;
use super::{Checked, InlineResult, Progress, Provenance, Report, ReportParameter, Settings, Shown};
use crate::diagnostic::{Diagnostic, Result};
use crate::directive::Context;
use crate::document::Computations;
use crate::exhibit::Exhibit;
use crate::sort::Sort;
use crate::source::{Snippet, Span};
use crate::value::Value;

type Done = (Result<JobResult, Vec<Diagnostic>>, Trace);

/// One report while it is being put together.
struct Draft<'a> {
    engine: &'a Engine<'a>,
    computations: &'a Computations,
    report: Report,
    errors: Vec<Diagnostic>,
}

/// The reports, without their documents.
pub(super) fn all(engines: &[Engine], settings: &Settings) -> Vec<Result<Report, Vec<Diagnostic>>> {
    let plans = spread(engines.len(), settings.jobs, |index| {
        let (engine, computations) = (&engines[index], engines[index].computations);
        let mut errors = engine.outline.errors.clone();
        let passages = jobs::passages(engine, &mut errors);
        let jobs = jobs::list(engine, &passages, &mut errors);
        (Draft { engine, computations, report: Report { passages, ..Report::default() }, errors }, jobs)
    });
    // Directives come first and the reports take turns, so that threads seldom wait for one another.
    let places = |report: usize| (0..plans[report].1.len()).map(move |job| (report, job));
    let mut queue: Vec<(usize, usize)> = (0..plans.len()).flat_map(places).collect();
    queue.order_by_key(|&(report, job)| (!matches!(plans[report].1[job], Job::Directive { .. }), job));
    (settings.progress)(Progress::Planned(queue.len()));
    let results = spread(queue.len(), settings.jobs, |index| {
        let (report, job) = queue[index];
        let done = plans[report].1[job].run(&engines[report]);
        (settings.progress)(Progress::Finished);
        done
    });
    let mut results: Vec<_> = queue.into_iter().zip(results).collect();
    results.order_by_key(|(place, _)| *place);
    let mut results = results.into_iter().map(|(_, done)| done);
    plans.into_iter().map(|(draft, jobs)| draft.finish(&jobs, results.by_ref().take(jobs.len()))).collect()
}

impl Draft<'_> {
    fn finish(mut self, jobs: &[Job], results: impl Iterator<Item = Done>) -> Result<Report, Vec<Diagnostic>> {
        self.list_parameters();
        self.report.hidden_claims = jobs::hidden_claims(self.engine, &self.report.passages);
        self.report.inlines = vec![None; self.computations.inlines.len()];
        self.report.directives = vec![None; self.computations.directives.len()];
        let names = self.report.parameters.iter().map(|parameter| parameter.name.clone());
        let places: FxHashMap<String, usize> = names.zip(0..).collect();
        let (mut claims, mut warned) = (Vec::new(), FxHashSet::default());
        for (job, (outcome, trace)) in jobs.iter().zip(results) {
            let (span, expression) = job.source(self.engine);
            for (message, hint) in trace.warnings.iter().filter(|(message, _)| warned.insert(message.clone())) {
                self.report.warnings.push(Diagnostic::warning(message).hint(hint).at(span));
            }
            let mut used: Vec<usize> =
                trace.given().filter_map(|(model, name)| places.get(&qualified(model, name)).copied()).collect();
            used.sort_unstable();
            let parameters = used.into_iter().map(|place| &self.report.parameters[place]);
            let parameters = parameters.map(|parameter| (parameter.name.clone(), parameter.value.clone())).collect();
            let provenance = Provenance { expression, span, parameters, methods: trace.methods };
            match (job, outcome) {
                (_, Err(errors)) => self.errors.extend(errors.into_iter().map(|error| error.at(span))),
                (&Job::Directive { index, is_drawn }, Ok(JobResult::Directive(value, exhibits))) => {
                    let name = &self.engine.outline.blocks[index].name.text;
                    self.report.values.0.extend(value.map(|value| (name.clone(), value)));
                    self.report.directives[index] = is_drawn.then_some(Shown { exhibits, provenance });
                }
                (Job::Line(name), Ok(JobResult::Value(value))) => {
                    self.report.lines.push(name.to_string());
                    self.report.values.0.push((name.to_string(), value));
                }
                (&Job::Eval(index, _), Ok(JobResult::Value(value))) => {
                    self.report.inlines[index] = Some(InlineResult::Value(value, provenance));
                }
                (Job::Claim(slot, statement), Ok(JobResult::Claim(claim))) => {
                    claims.push((*slot, statement.id.as_ref(), Checked { claim: *claim, provenance }));
                }
                _ => {}
            }
        }
        self.place_claims(claims);
        match super::explore::explored(self.engine, &self.report.parameters) {
            Ok(explored) => self.report.explored = explored,
            Err(errors) => self.errors.extend(errors),
        }
        if self.errors.is_empty() {
            self.link_mentions(jobs);
        }
        if self.errors.is_empty() { Ok(self.report) } else { Err(self.errors) }
    }

    fn list_parameters(&mut self) {
        for (model, line) in self.engine.outline.overridable() {
            let name = line.name.text.as_str();
            let (found, _) = self.engine.task(|frame| {
                let found = match model {
                    Some(model) => Referent::InModel(frame.blueprint(&Snippet::new(model, Span::default()))?, name),
                    None => frame.find_name(name)?,
                };
                frame.value_of(found, line.name.span)
            });
            match found {
                Ok(value @ (Value::Number(_) | Value::Date(_))) => self.report.parameters.push(ReportParameter {
                    name: qualified(model, name),
                    value,
                    is_overridden: self.engine.is_overridden(model, name),
                }),
                Ok(_) => {}
                // The model's block says whether that is a mistake.
                Err(_) if model.is_some() && line.is_open() => {}
                Err(error) => self.errors.push(error.at(line.name.span)),
            }
        }
    }

    /// Puts the claims in reading order, gives each an id of its own, and fills the verdict tables.
    fn place_claims(&mut self, mut claims: Vec<(ResultSlot, Option<&Snippet>, Checked)>) {
        claims.order_by_key(|(slot, ..)| match *slot {
            ResultSlot::Directive(index) => (self.computations.directives[index].inlines_before, index),
            ResultSlot::Inline(index) => (index, usize::MAX),
        });
        let mut typed: FxHashMap<&str, Span> = FxHashMap::default();
        for id in claims.iter().filter_map(|(_, id, _)| *id) {
            if let Some(first) = typed.insert(&id.text, id.span) {
                let error = Diagnostic::mistake(format!("two claims have the id `{}`", id.text));
                self.errors.push(error.at(id.span).related(first, "the first one").hint("give each claim its own id"));
            }
        }
        let mut repeats: FxHashMap<String, usize> = typed.keys().map(|id| (id.to_string(), 1)).collect();
        for (slot, id, mut checked) in claims {
            if id.is_none() {
                let count = repeats.entry(checked.claim.id.clone()).and_modify(|count| *count += 1).or_insert(1);
                checked.claim.id += &if *count > 1 { format!(" ({count})") } else { String::new() };
            }
            match slot {
                ResultSlot::Inline(index) => {
                    self.report.inlines[index] = Some(InlineResult::Claim(self.report.claims.len()))
                }
                ResultSlot::Directive(index)
                    if self.computations.directives[index].is_shown && self.engine.settings.draws =>
                {
                    let span = self.computations.directives[index].span;
                    let provenance = Provenance { expression: "{claims}".into(), span, ..Provenance::default() };
                    let table = || Shown { exhibits: vec![Exhibit::Claims(Vec::new())], provenance };
                    let shown = self.report.directives[index].get_or_insert_with(table);
                    if let [Exhibit::Claims(rows)] = &mut shown.exhibits[..] {
                        rows.push(checked.claim.clone());
                    }
                }
                ResultSlot::Directive(_) => {}
            }
            self.report.claims.push(checked);
        }
    }

    fn link_mentions(&mut self, jobs: &[Job]) {
        let places: FxHashMap<&str, usize> =
            self.report.claims.iter().enumerate().map(|(place, checked)| (checked.claim.id.as_str(), place)).collect();
        for job in jobs {
            let Job::Mention(index, id) = job else { continue };
            match places.get(id.text.as_str()) {
                Some(&place) => self.report.inlines[*index] = Some(InlineResult::Claim(place)),
                None => self.errors.push(
                    Diagnostic::mistake(format!("there is no claim with the id `{}`", id.text))
                        .suggest(&id.text, self.report.claims.iter().map(|checked| &checked.claim.id))
                        .hint("to state a new claim, write `{claim} EXPRESSION = NUMBER`")
                        .at(id.span),
                ),
            }
        }
    }
}
