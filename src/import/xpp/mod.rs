//! XPPAUT's `.ode` files, read as its version 6.11 reads them, quirks included.

mod declarations;
mod expression;
mod globals;
mod lines;
mod symbols;

use rustc_hash::{FxHashMap, FxHashSet};

use super::budget::Budget;
use super::draft::{Draft, ImportedModel, Line, Run, Statement};
use super::formula::Formula;
use super::names::Names;
use super::refusal;
use super::supplied::Supplied;
use crate::diagnostic::{Diagnostic, Result};
use crate::model::TIME;
use crate::sort::Sort;
use crate::source::{File, Span};
use declarations::{Declaration, Kind};
use lines::SourceLine;
use symbols::{Role, Symbols};

const DEFAULT_TOTAL: i64 = 20;
const MOST_DECLARATIONS: usize = 20_000;

struct Translation<'a> {
    symbols: Symbols,
    names: Names,
    supplied: Supplied,
    budget: Budget,
    warnings: &'a mut Vec<Diagnostic>,
    /// For each function, the names in it that are not its arguments.
    free_names: FxHashMap<String, Vec<String>>,
}

pub fn read(file: &File, warnings: &mut Vec<Diagnostic>) -> Result<Draft> {
    let lines = lines::read(file, warnings)?;
    if let Some(first) = lines.first().filter(|first| first.text.trim().parse::<u32>().is_ok()) {
        let hint = "XPPAUT converts such a file with `xppaut FILE -convert`";
        return Err(
            refusal("files in the old format, which starts with the number of equations,", first.span).hint(hint)
        );
    }
    let mut declarations = declare(&lines, warnings)?;
    if !declarations.iter().any(|declaration| matches!(declaration.kind, Kind::Rate(_))) {
        let error = Diagnostic::mistake("this file has no differential equation").at(Span::new(file.id, 0..0));
        return Err(error.hint("one is written `x'=…` or `dx/dt=…`"));
    }
    let mut run = run(&declarations, warnings)?;
    let mut names = Names::default();
    let symbols = Symbols::new(&declarations, &mut names)?;
    let (supplied, budget, free_names) = Default::default();
    let mut translation = Translation { symbols, names, supplied, budget, warnings, free_names };
    // Sums need the values of derived parameters, and events the bodies of functions.
    declarations.order_by_key(|declaration| match declaration.kind {
        Kind::Parameter(_) | Kind::Derived(_) => 0,
        Kind::Global(..) | Kind::Auxiliary(_) => 2,
        _ => 1,
    });
    let (mut model_lines, mut auxiliaries) = (Vec::new(), Vec::new());
    for declaration in &declarations {
        let statement = match &declaration.kind {
            Kind::Auxiliary(code) => translation.auxiliary(declaration, code, &mut auxiliaries)?,
            _ => translation.statement(declaration)?,
        };
        model_lines.extend(statement.map(|it| Line::new(it, declaration.span).commented(&declaration.comment)));
    }
    let starts = translation.starts(&declarations)?;
    if let Some(run) = run.as_mut().filter(|_| !auxiliaries.is_empty()) {
        let states = starts
            .iter()
            .filter_map(|line| if let Statement::Start(state, _) = &line.statement { Some(state) } else { None });
        let mut seen = FxHashSet::default();
        run.shown = states.cloned().chain(auxiliaries).filter(|name| seen.insert(name.clone())).collect();
    }
    let at_start = model_lines.iter().find(|line| matches!(line.statement, Statement::AtStart(_)));
    if let Some(line) = at_start.filter(|_| run.as_ref().is_some_and(|run| run.start.is_some())) {
        return Err(refusal("`global 0` with a `t0` other than 0", line.span));
    }
    let lines_of_model = [translation.supplied.lines, model_lines, starts].concat();
    let model = ImportedModel { description: named_sets(&declarations), lines: lines_of_model, run };
    Ok(Draft { description: introduction(&lines), models: vec![model], ..Draft::default() })
}

/// A comment on the line above goes with a declaration, unless it is part of the introduction or looks like code.
fn declare(lines: &[SourceLine], warnings: &mut Vec<Diagnostic>) -> Result<Vec<Declaration>> {
    let (mut declarations, mut above) = (Vec::<Declaration>::new(), None);
    for line in lines {
        if let Some(comment) = line.comment() {
            above = Some(comment).filter(|comment| !declarations.is_empty() && !comment.contains('='));
            continue;
        }
        let mut declared = declarations::read(line, warnings)?;
        if let Some((first, comment)) = declared.first_mut().filter(|first| first.comment.is_empty()).zip(above.take())
        {
            first.comment = comment.to_string();
        }
        declarations.append(&mut declared);
        if declarations.len() + warnings.len() > MOST_DECLARATIONS {
            return Err(line.error(format!("this file passes the limit of {MOST_DECLARATIONS} declarations")));
        }
    }
    Ok(declarations)
}

/// The comments at the top of the file, as paragraphs. The title has its name already.
fn introduction(lines: &[SourceLine]) -> Vec<String> {
    let comments: Vec<&str> =
        lines.iter().map_while(|line| line.comment().or(line.text.trim().is_empty().then_some(""))).collect();
    let is_file_name = |comment: &str| comment.ends_with(".ode") && !comment.contains(' ');
    comments
        .split(|comment| !comment.contains(char::is_alphanumeric) || is_file_name(comment))
        .map(|lines| lines.join(" "))
        .collect()
}

fn named_sets(declarations: &[Declaration]) -> Vec<String> {
    let sets: Vec<&str> =
        declarations.iter().filter(|it| matches!(it.kind, Kind::NamedSet)).map(|it| it.name.as_str()).collect();
    let note = format!("The file also has named sets of values, which are not imported: {}.", sets.join(", "));
    if sets.is_empty() { Vec::new() } else { vec![note] }
}

/// The simulation that the `@` lines ask for. The last of two settings holds, and only the start of its name counts.
fn run(declarations: &[Declaration], warnings: &mut Vec<Diagnostic>) -> Result<Option<Run>> {
    let setting = |name: &str| {
        declarations.iter().rev().find_map(|declaration| match &declaration.kind {
            Kind::Setting(value) if declaration.name.starts_with(name) => Some((value, declaration.span)),
            _ => None,
        })
    };
    if let Some((_, span)) = setting("meth").filter(|(method, _)| method.starts_with(['d', 'D'])) {
        return Err(refusal("difference equations (`meth=discrete`)", span));
    } else if let Some((name, span)) = setting("fold") {
        warnings.push(Diagnostic::warning(format!("`{name}` is not reduced to one turn, as `fold` asks")).at(span));
    }
    let mut number =
        |name| setting(name).map(|(text, span)| Ok((declarations::value(text, span, warnings)?, span))).transpose();
    let (start, total, step): (Result<_>, Result<_>, Result<_>) = (number("t0"), number("total"), number("dt"));
    let (start, total) = (start?.map(|(start, _)| start).filter(|start| start.literal() != Some(0.0)), total?);
    if let Some((_, span)) = total.iter().chain(&step?).find(|(value, _)| value.literal() <= Some(0.0)) {
        let message = "the report has no simulation, as one runs forward in time, to an end";
        warnings.push(Diagnostic::warning(message).hint("add a `simulate` with `until`").at(*span));
        return Ok(None);
    }
    let total = total.map_or(Formula::whole(DEFAULT_TOTAL), |(total, _)| total);
    let until = if let Some(start) = &start { start.clone() + total } else { total };
    Ok(Some(Run { start, until, shown: Vec::new() }))
}

impl Translation<'_> {
    /// An argument that hides one of the file's names must hide it in the report too, where case counts.
    fn argument(&self, typed: &str) -> String {
        self.symbols.get(typed).map_or_else(|| self.names.free_spelling(typed), |hidden| hidden.name.clone())
    }

    fn statement(&mut self, declaration: &Declaration) -> Result<Option<Statement>> {
        let span = declaration.span;
        if let Kind::Global(sign, condition, assignments) = &declaration.kind {
            return self.event(*sign, condition, assignments, span);
        }
        let Some(symbol) = self.symbols.get(&declaration.name) else { return Ok(None) };
        let (name, place) = (symbol.name.clone(), symbol.place);
        Ok(Some(match &declaration.kind {
            Kind::Parameter(value) => Statement::Value(name, value.clone()),
            Kind::Rate(code) => Statement::Rate(name, self.parse(code, &[], span)?.0),
            Kind::Derived(code) => {
                let value = self.constant(code, span, "derived parameters that depend on variables")?;
                if value.mentions(&|name| name == TIME) {
                    return Err(refusal("derived parameters that depend on the time", span));
                }
                self.symbols.values.extend(self.symbols.value(&value).map(|value| (name.clone(), value)));
                Statement::Value(name, value)
            }
            Kind::Fixed(code) => {
                let (value, used) = self.parse(code, &[], span)?;
                if used.iter().any(|(role, other)| *role == Role::Fixed && *other > place) {
                    let message =
                        format!("`{name}` uses a later line, for which XPPAUT takes its value from the step before");
                    self.warnings
                        .push(Diagnostic::warning(message).hint("the report takes the present value").at(span));
                }
                Statement::Value(name, value)
            }
            Kind::Function(typed, code) => {
                let arguments: Vec<_> = typed.iter().map(|typed| (typed.clone(), self.argument(typed))).collect();
                let body = self.parse(code, &arguments, span)?.0;
                let arguments: Vec<String> = arguments.into_iter().map(|(_, name)| name).collect();
                let free = body.names().map(str::to_string).filter(|name| !arguments.contains(name));
                self.free_names.insert(name.clone(), free.collect());
                Statement::Function(name, arguments, body)
            }
            _ => return Ok(None),
        }))
    }

    /// A formula that XPPAUT computes before a run, when the variables still hold whatever they held.
    fn constant(&mut self, code: &str, span: Span, feature: &str) -> Result<Formula> {
        let (value, used) = self.parse(code, &[], span)?;
        let has_variable = used.iter().any(|(role, _)| matches!(role, Role::State | Role::Fixed));
        if has_variable { Err(refusal(feature, span)) } else { Ok(value) }
    }

    /// An `aux` is only a heading in XPPAUT's output, so it may have any name, even that of a variable.
    fn auxiliary(
        &mut self,
        declaration: &Declaration,
        code: &str,
        shown: &mut Vec<String>,
    ) -> Result<Option<Statement>> {
        let (value, typed) = (self.parse(code, &[], declaration.span)?.0, &declaration.name);
        let letters = typed.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').filter(|part| !part.is_empty());
        let wanted = letters.collect::<Vec<_>>().join("_");
        let name = match self.symbols.get(typed) {
            Some(symbol) if value == Formula::name(&symbol.name) => {
                shown.push(symbol.name.clone());
                return Ok(None);
            }
            Some(_) => self.names.coin(&format!("{wanted}_aux")),
            None if wanted.starts_with(|c: char| !c.is_ascii_digit()) => self.names.claim(&wanted),
            None => self.names.coin(&format!("aux{wanted}")),
        };
        shown.push(name.clone());
        Ok(Some(Statement::Value(name, value)))
    }

    /// One for each state. The last line for it holds, but an array's formula wins over any number.
    fn starts(&mut self, declarations: &[Declaration]) -> Result<Vec<Line>> {
        let start = |name: &str, value, span| Line::new(Statement::Start(name.to_string(), value), span);
        let states = declarations
            .iter()
            .filter(|it| matches!(it.kind, Kind::Rate(_)))
            .filter_map(|it| self.symbols.get(&it.name));
        let mut starts: Vec<Line> = states.map(|state| start(&state.name, Formula::whole(0), state.span)).collect();
        let (computed, others): (Vec<_>, Vec<_>) =
            declarations.iter().partition(|it| matches!(it.kind, Kind::ComputedStart(_)));
        for Declaration { name, kind, span, .. } in others.into_iter().chain(computed) {
            let value = match kind {
                Kind::Start(value) => value.clone(),
                Kind::ComputedStart(code) => {
                    let mut value = self.constant(code, *span, "starting values that depend on variables")?;
                    value.substitute(&mut |name| (name == TIME).then(|| Formula::whole(0)));
                    value
                }
                _ => continue,
            };
            let state = self.symbols.get(name).filter(|symbol| symbol.role == Role::State);
            let state = state.ok_or_else(|| {
                Diagnostic::mistake(format!("`{name}` has a starting value, but no equation")).at(*span)
            })?;
            starts[state.place] = start(&state.name, value, *span);
        }
        Ok(starts)
    }
}
