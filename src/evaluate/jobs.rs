//! The independent pieces of work in a report, and how each is done.

use super::binding::Binding;
use super::frame::{Engine, Frame};
use super::memo::Computation;
use super::outline::BlockContent;
use super::trace::Trace;
use crate::cache::Key;
use crate::diagnostic::{Diagnostic, ErrorCode, Result, Severity};
use crate::directive::claims::{self, StatedClaim};
use crate::document::{Computations, DirectiveBody, InlineKind};
use crate::exhibit::{Claim, Exhibit, Verdict};
use crate::expr;
use crate::model::{Blueprint, Choice, Resolver};
use crate::source::yaml::Node;
use crate::source::{Snippet, Span};
use crate::value::Value;

/// Where in the document a job's result goes.
#[derive(Clone, Copy)]
pub(super) enum ResultSlot {
    Directive(usize),
    Inline(usize),
}

pub(super) enum Job<'a> {
    Directive {
        index: usize,
        is_drawn: bool,
    },
    Line(&'a str),
    Eval(usize, &'a Snippet),
    Claim(ResultSlot, Box<StatedClaim>),
    /// `{claim} id`, which repeats a claim of a list.
    Mention(usize, Snippet),
}

pub(super) enum JobResult {
    Directive(Option<Value>, Vec<Exhibit>),
    Value(Value),
    Claim(Box<Claim>),
    Nothing,
}

/// For each condition, whether its passage shows. One inside a hidden passage is not tested.
pub(super) fn passages(engine: &Engine, errors: &mut Vec<Diagnostic>) -> Vec<bool> {
    let mut shown: Vec<bool> = Vec::new();
    for condition in &engine.computations.conditions {
        let test = || engine.task(|frame| frame.truth(&expr::parse(&condition.test)?)).0;
        let is_reached = condition.guard.is_none_or(|guard| shown[guard]);
        shown.push(is_reached && test().map_err(|error| errors.push(error)) == Ok(condition.shows_when));
    }
    shown
}

pub(super) fn list<'a>(engine: &'a Engine, passages: &[bool], errors: &mut Vec<Diagnostic>) -> Vec<Job<'a>> {
    let Computations { directives, inlines, .. } = engine.computations;
    let is_reached = |guard: Option<usize>| guard.is_none_or(|guard| passages[guard]);
    let mut jobs = Vec::new();
    for (index, (directive, block)) in directives.iter().zip(&engine.outline.blocks).enumerate() {
        match &block.content {
            _ if !is_reached(directive.guard) => {}
            Ok(BlockContent::Computed { .. }) => {
                jobs.push(Job::Directive { index, is_drawn: directive.is_shown && engine.settings.draws });
            }
            Ok(BlockContent::Let(names)) => jobs.extend(names.iter().map(|name| Job::Line(name))),
            Ok(BlockContent::Claims(options)) => {
                for statement in engine.task(|frame| claims::read(options, frame)).0 {
                    match statement {
                        Ok(statement) => jobs.push(Job::Claim(ResultSlot::Directive(index), statement.into())),
                        Err(error) => errors.push(error),
                    }
                }
            }
            Err(_) => {}
        }
    }
    for (index, inline) in inlines.iter().enumerate().filter(|(_, inline)| is_reached(inline.guard)) {
        jobs.push(match inline.kind {
            InlineKind::Eval => Job::Eval(index, &inline.code),
            InlineKind::Claim => match StatedClaim::inline(&inline.code) {
                Some(statement) => Job::Claim(ResultSlot::Inline(index), statement.into()),
                None => Job::Mention(index, inline.code.trimmed()),
            },
        });
    }
    jobs
}

/// How many claims stand in passages that do not show. A file of them that cannot be read counts as one.
pub(super) fn hidden_claims(engine: &Engine, passages: &[bool]) -> usize {
    let Computations { directives, inlines, .. } = engine.computations;
    let is_hidden = |guard: Option<usize>| guard.is_some_and(|guard| !passages[guard]);
    let listed = directives.iter().zip(&engine.outline.blocks).map(|(directive, block)| match &block.content {
        Ok(BlockContent::Claims(options)) if is_hidden(directive.guard) => {
            engine.task(|frame| claims::read(options, frame)).0.len()
        }
        _ => 0,
    });
    let spans = inlines.iter().filter(|inline| inline.kind == InlineKind::Claim && is_hidden(inline.guard));
    listed.sum::<usize>() + spans.filter_map(|inline| StatedClaim::inline(&inline.code)).count()
}

impl Job<'_> {
    pub fn run(&self, engine: &Engine) -> (Result<JobResult, Vec<Diagnostic>>, Trace) {
        engine.task(|frame| {
            if let Job::Directive { index, .. } = self
                && let Some(blueprint) = engine.outline.blocks[*index].blueprint()
            {
                frame.check_lines(blueprint)?;
            }
            self.outcome(frame).map_err(|error| vec![error])
        })
    }

    fn outcome(&self, frame: &Frame) -> Result<JobResult> {
        Ok(match self {
            &Job::Directive { index, is_drawn } => {
                let output = frame.output(index, &[])?;
                let exhibits = if is_drawn { frame.exhibits(index, &[])?.to_vec() } else { Vec::new() };
                let is_named = frame.outline().blocks[index].is_named;
                JobResult::Directive(is_named.then(|| output.computed.value.clone()), exhibits)
            }
            Job::Line(name) => match frame.outline().line(name).filter(|line| line.arguments.is_none()) {
                None => JobResult::Nothing,
                // A line that has no value is an error only where it is used.
                Some(line) => match frame.value_of(frame.find_name(name)?, line.name.span) {
                    Err(error) if error.severity == Severity::Failure => {
                        JobResult::Value(Value::Unknown(error.message))
                    }
                    value => JobResult::Value(value?),
                },
            },
            Job::Eval(_, code) => JobResult::Value(frame.known_value(&expr::parse(code)?)?),
            Job::Claim(_, statement) => JobResult::Claim(frame.judge(statement)?.into()),
            Job::Mention(..) => JobResult::Nothing,
        })
    }

    /// Where its result stands in the report, and what produced it.
    pub fn source(&self, engine: &Engine) -> (Span, String) {
        match self {
            Job::Directive { index, .. } => {
                let directive = &engine.computations.directives[*index];
                let name = directive.name.as_ref().map_or(String::new(), |name| format!(" {}", name.text));
                (directive.span, format!("{{{}{name}}}", directive.kind.text))
            }
            Job::Line(name) => {
                (engine.outline.line(name).map(|line| line.name.span).unwrap_or_default(), name.to_string())
            }
            Job::Eval(_, code) => (code.span, code.text.trim().to_string()),
            Job::Claim(_, statement) => (statement.value.span, statement.value.text.clone()),
            Job::Mention(_, id) => (id.span, id.text.clone()),
        }
    }
}

/// Whether the name stands in an inline value, a `let` line or a directive's options.
fn is_named_outside_models(engine: &Engine, name: &str) -> bool {
    fn in_code(code: &Snippet, name: &str) -> bool {
        code.text.split(|c| !expr::name::continues_name(c)).any(|word| expr::name::canonical(word) == name)
    }
    fn in_node(node: &Node, name: &str) -> bool {
        match node {
            Node::Scalar(code) => in_code(code, name),
            Node::List(items, _) => items.iter().any(|item| in_node(item, name)),
            Node::Map(entries, _) => entries.iter().any(|(key, value)| in_code(key, name) || in_node(value, name)),
        }
    }
    let Computations { directives, inlines, .. } = engine.computations;
    let mut others = directives.iter().zip(&engine.outline.blocks).filter(|(_, block)| !block.is_model);
    inlines.iter().any(|inline| in_code(&inline.code, name))
        || others.any(|(directive, _)| match &directive.body {
            DirectiveBody::Lines(lines) => lines.iter().any(|line| in_code(line, name)),
            DirectiveBody::Options(node) => in_node(node, name),
        })
}

impl Frame<'_> {
    /// Lowers each line on its own, so that all the mistakes in a model are found in one run.
    fn check_lines(&self, blueprint: &Blueprint) -> Result<(), Vec<Diagnostic>> {
        let choice = Choice { model: blueprint.name.clone(), ..Choice::default() };
        let mut resolver = Resolver::new(blueprint, &choice, self);
        let mut errors: Vec<Diagnostic> =
            blueprint.definitions.iter().filter_map(|line| resolver.line_term(line).err()).collect();
        errors.extend(blueprint.other_expressions().filter_map(|expression| resolver.lower(expression).err()));
        errors.extend(blueprint.starts.iter().filter_map(|start| resolver.lower_start(&start.body).err()));
        // Such values may be given where the model is used; any use without them has the same error.
        let mut open = blueprint.definitions.iter().filter(|line| line.is_open()).peekable();
        let is_supplied = |name: &str| {
            self.engine.is_overridden(Some(&blueprint.name.text), name) || is_named_outside_models(self.engine, name)
        };
        if open.peek().is_some() && open.all(|line| is_supplied(&line.name.text)) {
            errors.retain(|error| error.code != Some(ErrorCode::OpenValue));
        }
        if errors.is_empty() { Ok(()) } else { Err(errors) }
    }

    fn judge(&self, statement: &StatedClaim) -> Result<Claim> {
        // A formula is tried at many points, where proofs would cost much and prove nothing of the rest.
        let frame = self.wanting_proofs(!statement.is_formula());
        let mut claim = match statement.is_costly() {
            false => statement.judge(&frame)?,
            true => {
                let key = Key::of(&("claim", statement));
                let work = Computation { key, place: statement.value.span.start, is_worth_storing: true };
                frame.remembered(&work, |frame| statement.judge(frame))?.as_ref().clone()
            }
        };
        if let (Value::Number(_), Some(doubt)) = (&claim.computed, statement.doubt()) {
            self.note(|trace| trace.warnings.push(doubt));
        }
        claim.rest_on(self.basis());
        let is_used = |binding: &&Binding| self.depends_on(|asked| std::ptr::eq(asked, *binding));
        let overridden: Vec<&str> = self.bindings.iter().filter(is_used).map(|binding| binding.name.as_str()).collect();
        if !overridden.is_empty() {
            let cause = format!("it depends on {}, overridden with another value", overridden.join(", "));
            let failure = claim.reason.take().filter(|_| claim.verdict == Verdict::Unresolved);
            let reason = failure.map_or(cause.clone(), |failure| format!("{cause}; {failure}"));
            claim.withdraw(Verdict::NotApplicable, reason);
        }
        Ok(claim)
    }
}
