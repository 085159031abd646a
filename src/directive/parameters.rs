//! The `parameters` directive: the table of a paper's parameters, with their meanings, values, units and sources.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Computed, Context, Kind, Options, data, rows};
use crate::diagnostic::{Diagnostic, ErrorCode, Result};
use crate::exhibit::{Cell, Exhibit, Grid};
use crate::expr::name::canonical;
use crate::expr::{self, ExprKind, Operator};
use crate::model::Definition;
use crate::sort::Sort;
use crate::source::Snippet;
use crate::source::parameters::Description;
use crate::value::{Basis, Table, Value};

pub static KIND: Kind =
    Kind { name: "parameters", options: &["model", "names", "set"], drawing_options: &[], compute, show, prover: None };

/// Significant digits of a value that was not typed.
const DIGITS: u16 = 4;

/// What a report says of its parameters.
#[derive(Default, serde::Serialize)]
pub struct Catalogue {
    /// Those of the front matter in their order, and then the models' own as `sir.gamma`.
    pub descriptions: Vec<Description>,
    /// Whether a `parameters` directive shows them.
    pub has_table: bool,
}

struct Row<'a> {
    /// Without its model's.
    name: String,
    line: &'a Definition,
    value: Value,
    /// The value of its own line, if that is not the one in force.
    replaced: Option<Value>,
    notes: &'a [(String, String)],
}

/// The rows that the options `model`, `names` and `set` ask for.
fn rows<'a>(options: &Options, context: &'a dyn Context) -> Result<Vec<Row<'a>>> {
    let described = &context.catalogue().descriptions;
    let bare = |name: &str| canonical(name.rsplit('.').next().unwrap_or_default().trim());
    let mut names: Vec<Snippet> = options.scalars("names")?.into_iter().cloned().collect();
    let blueprint = options.scalar("model")?.map(|name| context.blueprint(name)).transpose()?;
    if names.is_empty() {
        names = described.iter().map(|description| description.name.clone()).collect();
        if let Some(blueprint) = blueprint {
            let (model, _) = super::model::instantiate(options.only(|key| key == "model").choice(&[])?, context)?;
            let is_used =
                |name: &str| blueprint.definitions.iter().any(|line| line.body.mentions(&|used| used == name));
            names.retain(|name| {
                let (own, owner) = (bare(&name.text), name.text.split_once('.').map(|(owner, _)| owner));
                let is_known = model.parameter(&own).is_some() || blueprint.defines(&own) || is_used(&own);
                is_known && owner.is_none_or(|owner| owner == blueprint.name.text)
            });
        }
    }
    options.map("set")?.iter().try_for_each(|(name, _)| context.require_name(name))?;
    let set = context.bindings(options.map("set")?)?;
    let with_notes = described.iter().enumerate().rev().filter(|(_, description)| !description.notes.is_empty());
    let places: FxHashMap<_, usize> =
        with_notes.map(|(place, description)| (canonical(&description.name.text), place)).collect();
    let (mut rows, mut listed) = (Vec::new(), FxHashSet::default());
    for typed in names {
        let name = bare(&typed.text);
        let owner = match typed.text.split_once('.') {
            Some((owner, _)) => Some(context.blueprint(&Snippet::new(owner, typed.span))?),
            None if blueprint.is_some() || context.line(&name).is_some() => blueprint,
            None => context.models().into_iter().find(|model| model.defines(&name)),
        };
        let own = owner.and_then(|owner| Some((owner.definition(&name)?, format!("{}.{name}", owner.name.text))));
        let Some((line, code)) = own.or_else(|| Some((context.line(&name)?, name.clone()))) else {
            let error = Diagnostic::mistake(format!("there is no parameter `{}`", typed.text)).at(typed.span);
            return Err(error.hint("give it a `value`, or a line in a model"));
        };
        if !listed.insert(std::ptr::from_ref(line)) {
            continue;
        }
        let value = match context.evaluate(&expr::parse(&Snippet::new(&code, typed.span))?, &set) {
            Err(error) if error.code == Some(ErrorCode::OpenValue) => Value::Unknown(error.message),
            value => value?,
        };
        // A formula has no value of its own, but one that was given to it replaces it all the same.
        let own = (!line.is_open()).then(|| context.trial(&line.body, &set).ok()).flatten().map(|(own, _)| own);
        let place = [&code, &name].into_iter().filter_map(|name| places.get(name)).min();
        let notes = place.map_or(&[][..], |&place| &described[place].notes);
        rows.push(Row { name, line, replaced: own.filter(|own| differ(own, &value)), value, notes });
    }
    Ok(rows)
}

fn differ(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Number(a), Value::Number(b)) => a.order(b).is_some_and(|order| order.is_ne()),
        _ => a.to_string() != b.to_string(),
    }
}

/// The headings of the notes that some row has: the meaning first, then the unit, and the source last.
fn headings<'a>(rows: &[Row<'a>]) -> Vec<&'a str> {
    let mut headings: Vec<&str> = Vec::new();
    for (heading, _) in rows.iter().flat_map(|row| row.notes).filter(|(_, text)| !text.is_empty()) {
        headings.extend(headings.iter().all(|known| field(known) != field(heading)).then_some(heading.as_str()));
    }
    headings.order_by_key(|heading| match Description::role(heading) {
        Some("meaning") => 0,
        Some("unit") => 1,
        Some("source") => 3,
        _ => 2,
    });
    headings
}

fn field(heading: &str) -> String {
    Description::role(heading).map_or_else(|| heading.to_lowercase(), String::from)
}

impl Row<'_> {
    fn note(&self, heading: &str) -> &str {
        self.notes.iter().find(|(own, _)| field(own) == field(heading)).map_or("", |(_, text)| text)
    }

    /// A source vouches only for the value that was typed.
    fn changed_source(&self, heading: &str) -> Option<String> {
        let replaced = self.replaced.as_ref().filter(|_| field(heading) == "source")?;
        Some(format!("changed from {}", brief(replaced).to_prose()))
    }

    /// A number or a quotient of two as it was typed, and a formula with its value.
    fn value_cell(&self, context: &dyn Context) -> Cell {
        let is_number = |part: &expr::Expr| matches!(part.kind, ExprKind::Number(_));
        let typed = data::cell(&Snippet::new(&self.line.text, self.line.body.span));
        match &self.line.body.kind {
            _ if matches!(self.value, Value::Unknown(_)) => Cell::text("?"),
            _ if self.replaced.is_some() || self.line.is_open() => Cell::Value(brief(&self.value)),
            ExprKind::Binary(Operator::Divide, top, bottom) if is_number(top) && is_number(bottom) => {
                Cell::maths(format!("{}/{}", context.expression_tex(top), context.expression_tex(bottom)))
            }
            _ if matches!(typed, Value::Number(_)) => Cell::Value(typed),
            _ if self.line.body.parts().len() < 2 && self.line.is_value()
                || self.line.body.as_qualified_name().is_some() =>
            {
                Cell::Value(brief(&self.value))
            }
            _ => {
                let (formula, value) = (context.expression_tex(&self.line.body), brief(&self.value));
                let sign = if value.to_string() != self.value.to_string() { "\\approx" } else { "=" };
                Cell::maths(format!("{formula} {sign} {}", value.to_tex()))
            }
        }
    }
}

fn brief(value: &Value) -> Value {
    match value {
        Value::Number(number) if number.exact.is_none() || number.to_string().len() > 10 => {
            rows::brief(number, DIGITS).into()
        }
        other => other.clone(),
    }
}

fn compute(options: &Options, context: &dyn Context) -> Result<Computed> {
    let rows = rows(options, context)?;
    if rows.is_empty() {
        return Err(Diagnostic::mistake("this report has no parameters to list")
            .hint("give them under `params` in the front matter"));
    }
    let headings = headings(&rows);
    let text = |text: String| Value::Text(text, Basis::Proof);
    let cells = |row: &Row| {
        let notes =
            headings.iter().map(|heading| row.changed_source(heading).unwrap_or_else(|| row.note(heading).into()));
        [text(row.name.clone()), row.value.clone()].into_iter().chain(notes.map(text)).collect()
    };
    let columns = ["name".into(), "value".into()].into_iter().chain(headings.iter().copied().map(field)).collect();
    let mut computed = Computed::new(Table { columns, rows: rows.iter().map(cells).collect(), ..Table::default() }, "");
    let mut names = FxHashSet::default();
    if let Some(row) = rows.iter().find(|row| !names.insert(&row.name) && context.line(&row.name).is_some()) {
        let message = format!("`{}` has a value in the report, and another in a model, which uses its own", row.name);
        computed.warn(message, "remove one of them; an entry of `params` with no value describes a model's own");
    }
    Ok(computed)
}

fn show(options: &Options, _: &Computed, context: &dyn Context) -> Result<Vec<Exhibit>> {
    Ok(vec![Exhibit::Table(grid(&rows(options, context)?, context))])
}

/// The table of the model that the options name, if any of its parameters is described.
pub fn described(options: &Options, context: &dyn Context) -> Result<Option<Grid>> {
    if context.catalogue().descriptions.iter().all(|description| description.notes.is_empty()) {
        return Ok(None);
    }
    let rows = rows(options, context)?;
    Ok((!headings(&rows).is_empty()).then(|| grid(&rows, context)))
}

fn grid(rows: &[Row], context: &dyn Context) -> Grid {
    let headings = headings(rows);
    let value_column = 1 + usize::from(headings.first().is_some_and(|first| field(first) == "meaning"));
    let line = |first: Cell, value: Cell, note: &dyn Fn(&str) -> Cell| {
        let mut cells: Vec<Cell> = [first].into_iter().chain(headings.iter().map(|heading| note(heading))).collect();
        cells.insert(value_column, value);
        cells
    };
    let capitalised = |heading: &str| {
        let (first, rest) = heading.split_at(heading.chars().next().map_or(0, char::len_utf8));
        Cell::Rich(first.to_uppercase() + rest)
    };
    let first =
        if headings.iter().any(|heading| heading.eq_ignore_ascii_case("parameter")) { "Symbol" } else { "Parameter" };
    let row = |row: &Row| {
        let note = |heading: &str| {
            row.changed_source(heading).map_or_else(|| Cell::Markdown(row.note(heading).into()), Cell::Text)
        };
        line(Cell::maths(context.tex(&row.name)), row.value_cell(context), &note)
    };
    Grid { header: line(Cell::text(first), Cell::text("Value"), &capitalised), rows: rows.iter().map(row).collect() }
}
