//! Runs directives, and answers what they and their models ask.

use std::sync::Arc;

use super::Progress;
use super::binding::Binding;
use super::frame::Frame;
use super::memo::Computation;
use super::outline::{BlockContent, Meaning, qualified};
use super::trace::{Question, add_new};
use crate::cache::Key;
use crate::diagnostic::{Diagnostic, Result};
use crate::directive::parameters::Catalogue;
use crate::directive::prepared::{Formulas, free_symbol};
use crate::directive::{Computed, Context, Kind, Options, Output};
use crate::exhibit::Exhibit;
use crate::expr::{self, Expr, Term};
use crate::model::{Blueprint, Choice, Definition, Model, Surroundings};
use crate::source::Snippet;
use crate::source::csv::Sheet;
use crate::source::yaml::Node;
use crate::value::{Basis, Number, Value};

/// The steps that computing a directive counts for, which bounds how often one task can do so.
const DIRECTIVE_STEPS: usize = 25_000;
const MODEL_STEPS: usize = 1_000;

impl<'a> Frame<'a> {
    /// A directive's kind and options, with these in place of its own.
    pub(super) fn options(&self, index: usize, replaced: &[(Snippet, Node)]) -> Result<(&'static Kind, Options)> {
        let block = &self.outline().blocks[index];
        let BlockContent::Computed { kind, options, .. } = block.content.as_ref().map_err(Clone::clone)? else {
            let error = Diagnostic::mistake(format!("`{}` computes nothing of its own", block.name.text));
            return Err(error.hint("name a directive other than `let` or `claims`"));
        };
        let mut options = options.only(|key| replaced.iter().all(|(other, _)| other.text != key));
        let known = kind.known_options();
        options.entries.extend(Options::from_entries(replaced, options.span, &known)?.entries);
        if let Some((_, node)) = options.entries.iter_mut().find(|(key, _)| key.text == "set")
            && let Node::Scalar(code) = node
            && kind.options.contains(&"set")
        {
            *node = self.inside_directive(&block.name, || (self as &dyn Context).written_out(code))?;
        }
        Ok((kind, options))
    }

    pub(super) fn output(&self, index: usize, replaced: &[(Snippet, Node)]) -> Result<Output> {
        let (block, (kind, options)) = (&self.outline().blocks[index], self.options(index, replaced)?);
        let computing = options.only(|key| kind.options.contains(&key));
        let key = Key::of(&("compute", kind.name, &computing.entries));
        let work = Computation { key, place: index, is_worth_storing: true };
        let compute = |frame: &Frame| {
            frame.spend_on_method(if block.is_model { MODEL_STEPS } else { DIRECTIVE_STEPS })?;
            let progress = Progress::Computing { report: frame.engine.name, directive: &block.name.text };
            (frame.engine.settings.progress)(progress);
            let mut computed = frame.inside_directive(&block.name, || (kind.compute)(&computing, frame))?;
            frame.note(|trace| trace.add_method(&computed.method));
            frame.note(|trace| add_new(&mut trace.warnings, &computed.warnings));
            // A model's value comes from arithmetic that carries derivatives, so a missing one is truly zero.
            if !block.is_model && frame.depends_on(Binding::has_slope) {
                mark_missing_slopes(&mut computed.value);
            }
            let origin = *computed.origin.get_or_insert_with(|| Key::of(&(key, frame.answers_so_far())).short());
            computed.value.trace_to(origin);
            Ok(computed)
        };
        let computed: Arc<Computed> =
            self.wanting_proofs(false).remembered(&work, compute).map_err(|error| error.at(options.span))?;
        Ok(Output { kind, options, computed })
    }

    /// What a directive's name means in an expression: with its proofs, where those are wanted.
    pub(super) fn computed(&self, index: usize) -> Result<Arc<Computed>> {
        let output = self.output(index, &[])?;
        if output.kind.prover.is_some() {
            self.ask(Question::Proofs);
        }
        if self.wants_proofs { self.proved(index, &[], output) } else { Ok(output.computed) }
    }

    /// The result of the directive's proving stage, if it has one.
    fn proved(&self, index: usize, replaced: &[(Snippet, Node)], output: Output) -> Result<Arc<Computed>> {
        let Some(prover) = &output.kind.prover else { return Ok(output.computed) };
        let computing = output.options.only(|key| output.kind.options.contains(&key));
        let key = Key::of(&("prove", output.kind.name, &computing.entries));
        self.wanting_proofs(false).remembered(&Computation { key, place: index, is_worth_storing: true }, |frame| {
            // Asked for again, so that the proof is kept under all that the result depends on.
            let estimated = frame.output(index, replaced)?.computed;
            let name = &self.outline().blocks[index].name;
            let mut proved = frame.inside_directive(name, || (prover.prove)(&computing, &estimated, frame))?;
            frame.note(|trace| trace.add_method(proved.method.trim_start_matches(&estimated.method).trim()));
            frame.note(|trace| add_new(&mut trace.warnings, &proved.warnings));
            proved.value.inherit_lineage(&estimated.value);
            proved.value.trace_to(estimated.origin.unwrap_or_default());
            Ok(proved)
        })
    }

    pub(super) fn exhibits(&self, index: usize, replaced: &[(Snippet, Node)]) -> Result<Arc<Vec<Exhibit>>> {
        let block = &self.outline().blocks[index];
        let BlockContent::Computed { kind, options, .. } = block.content.as_ref().map_err(Clone::clone)? else {
            return Ok(Arc::default());
        };
        let key = Key::of(&("show", kind.name, &options.entries, replaced));
        let work = Computation { key, place: index, is_worth_storing: true };
        // Drawing may use the directive's value. Its own entry on the stack keeps that from looking circular.
        let drawing = Snippet::new(block.name.text.clone(), options.span);
        self.remembered(&work, |frame| {
            let output = frame.output(index, replaced)?;
            frame.spend(MODEL_STEPS)?;
            let all_options = output.options.clone();
            let is_proved = kind.prover.as_ref().is_some_and(|prover| prover.is_shown);
            let computed = if is_proved { frame.proved(index, replaced, output)? } else { output.computed };
            let shown = frame.inside_directive(&drawing, || kind.exhibits(&all_options, &computed, frame));
            shown.map_err(|error| error.at(options.span))
        })
    }

    fn block_named(&self, name: &Snippet) -> Result<usize> {
        let spelt = expr::name::canonical(name.text.trim());
        match self.ask_meaning(&spelt) {
            Some(&Meaning::Block(index)) => Ok(index),
            Some(Meaning::Broken(error)) => Err(error.clone()),
            _ => {
                let named = self.outline().blocks.iter().filter(|block| block.is_named).map(|block| &block.name.text);
                let error = Diagnostic::mistake(format!("there is no directive named `{}`", name.text)).at(name.span);
                let error = error.suggest(&spelt, named);
                let hint = "name one in its heading, as in `{bifurcation diagram}`";
                Err(if error.hints.is_empty() { error.hint(hint) } else { error })
            }
        }
    }

    pub(super) fn output_named(&self, name: &Snippet) -> Result<Output> {
        self.output(self.block_named(name)?, &[]).map_err(|error| error.at(name.span))
    }

    fn only_model(&self, place: &Snippet) -> Result<usize> {
        self.ask(Question::Models);
        let blocks = &self.outline().blocks;
        let models: Vec<usize> = (0..blocks.len()).filter(|&index| blocks[index].is_model).collect();
        let missing = Diagnostic::mistake("the option `model` is missing").at(place.span);
        match models[..] {
            [only] => self.block_named(&blocks[only].name),
            [first, ..] => {
                Err(missing.hint(format!("this report has several; write `model: {}`", blocks[first].name.text)))
            }
            [] => Err(missing.hint("this report has no `{model name}` block yet")),
        }
    }
}

/// Marks each missing derivative as unknown (NaN), since an absent one would be read as zero.
fn mark_missing_slopes(value: &mut Value) {
    match value {
        Value::Number(number) => drop(number.derivative.get_or_insert_with(|| Box::new((f64::NAN, f64::NAN)))),
        Value::List(items, _) => items.iter_mut().for_each(mark_missing_slopes),
        Value::Record(record) => record.0.iter_mut().for_each(|(_, value)| mark_missing_slopes(value)),
        Value::Table(table) => table.rows_mut().iter_mut().flatten().for_each(mark_missing_slopes),
        Value::Date(date) => drop(date.days.derivative.get_or_insert_with(|| Box::new((f64::NAN, f64::NAN)))),
        Value::Text(..) | Value::Bool(..) | Value::Unknown(_) | Value::Missing(_) | Value::Deferred(_) => {}
    }
}

impl Context for Frame<'_> {
    fn evaluate(&self, expression: &Expr, names: &[(String, Value)]) -> Result<Value> {
        let value = self.bound_to(names, |frame| frame.fixed(|frame| frame.unread(expression)))?;
        self.rest_on(value.basis().despite_gaps());
        Ok(value)
    }

    fn trial(&self, expression: &Expr, names: &[(String, Value)]) -> Result<(Value, Basis)> {
        let (value, mut trace) = self.apart(|| self.bound_to(names, |frame| frame.value(expression)));
        let basis = std::mem::take(&mut trace.basis);
        self.note(|outer| outer.absorb(&trace));
        Ok((value?, basis))
    }

    fn formula(&self, expression: &Expr, free: &[(String, Number)]) -> Result<Option<Term>> {
        let binding = |(name, value): &(String, Number)| Binding {
            formula: Some(Term::symbol(name)),
            ..Binding::new(None, name, value.clone().into())
        };
        self.bound(&free.iter().map(binding).collect::<Vec<_>>(), |frame| frame.formula(expression))
    }

    fn formulas(&self, expression: &Expr, free: &[(String, Number)]) -> Result<Option<Formulas>> {
        let binding = |(index, (name, value)): (usize, &(String, Number))| Binding {
            formula: Some(Term::symbol(free_symbol(index))),
            ..Binding::qualified(name, value.clone().into())
        };
        self.bound(&free.iter().enumerate().map(binding).collect::<Vec<_>>(), |frame| frame.with_readings(expression))
    }

    fn count_work(&self, operations: usize) -> Result<()> {
        self.spend_on_method(operations)
    }

    fn for_each(&self, count: usize, work: &(dyn Fn(usize, &dyn Context) -> Result<()> + Sync)) -> Result<()> {
        self.repeat(count, |index, frame| work(index, frame)).map(drop)
    }

    fn derivative(&self, expression: &Expr, by: &Expr, at: &[(String, Value)]) -> Result<Number> {
        self.bound_to(at, |frame| frame.derivative(expression, by)).map_err(|error| error.at(expression.span))
    }

    fn parameters_of(&self, expression: &Expr, at: &[(String, Value)]) -> Result<Vec<String>> {
        self.bound_to(at, |frame| {
            let (value, trace) = frame.watching(|| frame.value(expression));
            let all = frame.outline().overridable();
            let used = all.iter().filter(|(model, line)| trace.given().any(|asked| asked == (*model, &line.name.text)));
            value.map(|_| used.map(|(model, line)| qualified(*model, &line.name.text)).collect())
        })
    }

    fn require_name(&self, name: &Snippet) -> Result<()> {
        self.variable(&expr::parse(name)?, true).map(drop)
    }

    fn line(&self, name: &str) -> Option<&Definition> {
        self.definition(name)
    }

    fn catalogue(&self) -> &Catalogue {
        self.ask(Question::Catalogue);
        &self.outline().catalogue
    }

    fn models(&self) -> Vec<&Blueprint> {
        self.ask(Question::Models);
        self.outline().models().inspect(|model| _ = self.ask_meaning(&model.name.text)).collect()
    }

    fn blueprint(&self, model: &Snippet) -> Result<&Blueprint> {
        let index = if model.text.is_empty() { self.only_model(model)? } else { self.block_named(model)? };
        let block = &self.outline().blocks[index];
        block.content.as_ref().map_err(Clone::clone)?;
        block.blueprint().ok_or_else(|| {
            let error = Diagnostic::mistake(format!("`{}` is not a model", model.text)).at(model.span);
            error.suggest(&model.text, self.outline().models().map(|model| &model.name.text))
        })
    }

    fn instantiate(&self, choice: &Choice) -> Result<Model> {
        let blueprint = self.blueprint(&choice.model)?;
        let choice = Choice { model: Snippet::new(blueprint.name.text.clone(), choice.model.span), ..choice.clone() };
        Model::new(blueprint, &choice, self)
    }

    fn term_of(&self, model: &Model, expression: &Expr, reserved: &[&str]) -> Result<Term> {
        model.term(expression, reserved, self.blueprint(&model.choice.model)?, self)
    }

    fn kind_of(&self, name: &str) -> Option<&'static str> {
        let Some(&Meaning::Block(index)) = self.ask_meaning(&expr::name::canonical(name.trim())) else { return None };
        if let Ok(BlockContent::Computed { kind, .. }) = self.outline().blocks[index].content {
            Some(kind.name)
        } else {
            None
        }
    }

    fn output_of(&self, name: &Snippet) -> Result<Output> {
        let output = self.output_named(name)?;
        Ok(Output { options: output.options.only(|key| output.kind.options.contains(&key)), ..output })
    }

    fn redraw(&self, name: &Snippet, replaced: &[(Snippet, Node)]) -> Result<Vec<Exhibit>> {
        let index = self.block_named(name)?;
        self.ask(Question::Drawing(self.outline().blocks[index].name.text.clone()));
        Ok(self.exhibits(index, replaced).map_err(|error| error.at(name.span))?.to_vec())
    }

    fn sheet(&self, path: &Snippet) -> Result<Sheet> {
        self.ask(Question::File(path.text.clone()));
        let sheet = self.engine.sources.sheet(path)?;
        // A directive with the same options would take this result from the cache, so its cells must fit too.
        for place in self.outline().scalars_spelt(&path.text) {
            self.engine.sources.sheet_digest(place)?;
        }
        Ok(sheet)
    }

    fn tex(&self, name: &str) -> String {
        self.ask(Question::Symbols);
        self.outline().symbols.get(name).cloned().unwrap_or_else(|| expr::name::to_tex(name))
    }
}

impl Surroundings for Frame<'_> {
    fn given(&self, model: Option<&str>, name: &str) -> Result<Option<(Number, Option<Term>)>> {
        let given = |binding: &Binding| Ok((self.read(binding.value.clone()).into_number()?, binding.formula.clone()));
        self.ask_binding(model, name).map(given).transpose()
    }

    fn definition(&self, name: &str) -> Option<&Definition> {
        if let Meaning::Line(line) = self.ask_meaning(name)? { Some(line) } else { None }
    }

    fn number(&self, expression: &Expr) -> Result<Number> {
        self.fixed(|frame| frame.number(expression))
    }

    fn unknown(&self, name: &str, mut known: Vec<String>) -> Diagnostic {
        if let Some(Meaning::Broken(error)) = self.outline().meaning(name) {
            return error.clone();
        }
        if crate::directive::model::DERIVED.contains(&name) {
            return Diagnostic::mistake(format!("`{name}` cannot be used here"))
                .hint("it needs an `infected` line, and a model's own equations cannot use it");
        }
        known.extend(self.outline().names().filter(|name| self.outline().line(name).is_some()).map(str::to_string));
        expr::unknown_name(name, &known)
    }

    fn inside(&self, definition: &Definition, work: &mut dyn FnMut() -> Result<Term>) -> Result<Term> {
        self.inside_definition(definition, work)
    }
}
