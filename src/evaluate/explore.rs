//! The parameters that a reader may change on the published page, and the values on offer.

use super::binding::{addresses, stray_overrides};
use super::frame::Engine;
use super::outline::qualified;
use super::{Explored, ReportParameter};
use crate::diagnostic::{Diagnostic, Result};
use crate::directive::Context;
use crate::expr::{self, name::canonical};
use crate::source::Snippet;
use crate::value::Value;

/// Each combination of values is a computation of the whole report.
const MOST_COMBINATIONS: usize = 64;

/// The front matter's `explore`, given the values with which the page itself is built.
pub(super) fn explored(engine: &Engine, built: &[ReportParameter]) -> Result<Vec<Explored>, Vec<Diagnostic>> {
    let entries = &engine.computations.explore;
    within_limit(entries, entries.iter().map(|(_, values)| values.len()))?;
    let names: Vec<_> = entries.iter().map(|(name, values)| (name.clone(), values[0].clone())).collect();
    let mut errors = stray_overrides(&names, &[&engine.outline]);
    if !errors.is_empty() {
        return Err(errors);
    }
    for (model, line) in engine.outline.overridable() {
        let mut naming = entries.iter().map(|(name, _)| name).filter(|name| addresses(name, model, &line.name.text));
        if let (Some(first), Some(second)) = (naming.next(), naming.next()) {
            let error = Diagnostic::mistake(format!("`{}` and `{}` set the same parameter", first.text, second.text));
            errors.push(error.hint("keep one of them").at(second.span));
        }
    }
    let read = entries.iter().map(|(name, values)| parameter(engine, name, values, built));
    let all: Vec<Explored> = read.filter_map(|found| found.map_err(|error| errors.push(error)).ok()).collect();
    within_limit(entries, all.iter().map(|explored| explored.choices.len()))?;
    if errors.is_empty() { Ok(all) } else { Err(errors) }
}

fn within_limit(
    entries: &[(Snippet, Vec<Snippet>)],
    sizes: impl Iterator<Item = usize>,
) -> Result<(), Vec<Diagnostic>> {
    let count = sizes.fold(1, usize::saturating_mul);
    if count <= MOST_COMBINATIONS {
        return Ok(());
    }
    let message = format!("`explore` has {count} combinations of values, and the limit is {MOST_COMBINATIONS}");
    let hint = "list fewer values or parameters; a parameter's own value counts, listed or not";
    Err(vec![Diagnostic::mistake(message).hint(hint).at(entries[0].0.span)])
}

fn parameter(engine: &Engine, name: &Snippet, listed: &[Snippet], built: &[ReportParameter]) -> Result<Explored> {
    let mut values = Vec::new();
    for code in listed {
        let value = engine.override_value(&expr::parse(code)?).map_err(|error| error.at(code.span))?;
        if let Some(first) = values.iter().position(|earlier| *earlier == value) {
            let error = Diagnostic::mistake(format!("this value of `{}` is listed twice", name.text));
            return Err(error.at(code.span).related(listed[first].span, "first listed here"));
        }
        values.push(value);
    }
    let mut lines = engine.outline.overridable();
    lines.retain(|(model, line)| addresses(name, *model, &line.name.text));
    let found = lines.iter().map(|(model, line)| built.iter().find(|it| it.name == qualified(*model, &line.name.text)));
    // The name may stand for the parameters of several models, which need not be equal.
    let current = found.reduce(|one, other| one.filter(|one| other.is_some_and(|other| other.value == one.value)));
    let current = current.flatten();
    let mut choices: Vec<_> = listed.iter().map(|code| (code.text.clone(), Some(code.clone()))).collect();
    let built = values.iter().position(|value| current.is_some_and(|it| it.value == *value)).unwrap_or_else(|| {
        // One that follows from other parameters moves with them, and so has no value to show.
        let fixed = current.filter(|it| it.is_overridden || lines.iter().all(|(_, line)| line.is_value()));
        let size = |value: &Value| value.to_json().as_f64();
        let place = values.iter().take_while(|value| fixed.is_some_and(|it| size(value) < size(&it.value))).count();
        choices.insert(place, (fixed.map_or("as written".into(), |it| it.value.to_string()), None));
        place
    });
    let spelt = canonical(name.text.trim());
    let tex = engine.task(|frame| frame.tex(spelt.rsplit('.').next().unwrap_or_default())).0;
    Ok(Explored { name: Snippet::new(spelt, name.span), tex, choices, built })
}
