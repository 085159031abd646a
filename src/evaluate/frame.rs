//! Where an expression is evaluated: in which report, for which task, with which names bound.

use std::cell::{Cell, RefCell, RefMut};
use std::sync::Arc;
use std::thread::{self, ThreadId};

use super::Settings;
use super::binding::{Binding, Owner, addresses};
use super::invariant::Invariants;
use super::memo::Memo;
use super::outline::{Meaning, Outline};
use super::trace::{Question, Trace};
use crate::cache::Key;
use crate::diagnostic::{Diagnostic, Result};
use crate::document::{Computations, Document};
use crate::expr;
use crate::model::{Definition, DefinitionStack};
use crate::source::{Snippet, Sources};
use crate::value::{Basis, Value};

/// The most operations on values in one task.
const MOST_STEPS: usize = 50_000_000;
/// Numerical methods count this many times less in work that is repeated, as a map or a sample needs thousands.
const BULK_DISCOUNT: usize = 25;

/// The state of one report's evaluation that all threads share.
pub(super) struct Engine<'a> {
    pub name: &'a str,
    pub computations: &'a Computations,
    pub outline: Outline,
    pub sources: &'a Sources,
    pub settings: &'a Settings<'a>,
    pub memo: Memo,
    overrides: Vec<Binding>,
}

/// The state of one piece of work on one thread.
#[derive(Default)]
pub(super) struct Task {
    trace: RefCell<Trace>,
    stack: RefCell<DefinitionStack>,
    invariants: RefCell<Invariants>,
    pub steps: Cell<usize>,
    /// The thread of the task that this one was forked from, if any.
    parent: Option<ThreadId>,
    /// Where results go that are not to be kept, the innermost last.
    pub scratch: RefCell<Vec<Arc<Memo>>>,
}

/// What a task hands to those that take over a part of its work.
pub(super) struct Fork {
    trace: Trace,
    stack: DefinitionStack,
    invariants: Invariants,
    owner: ThreadId,
    scratch: Vec<Arc<Memo>>,
}

impl Task {
    pub fn fork(&self) -> Fork {
        let (trace, stack) = (self.trace.borrow().clone(), self.stack.borrow().clone());
        let (invariants, scratch) = (self.invariants.borrow().clone(), self.scratch.borrow().clone());
        Fork { trace, stack, invariants, owner: self.owner(), scratch }
    }

    pub fn is_forked(&self) -> bool {
        self.parent.is_some()
    }

    /// The thread that waits for this task's result.
    pub fn owner(&self) -> ThreadId {
        self.parent.unwrap_or_else(|| thread::current().id())
    }

    pub fn into_trace(self) -> Trace {
        self.trace.into_inner()
    }
}

impl From<&Fork> for Task {
    fn from(Fork { trace, stack, invariants, owner, scratch }: &Fork) -> Self {
        let (trace, stack, scratch) = (trace.clone().into(), stack.clone().into(), scratch.clone().into());
        Self { trace, stack, invariants: invariants.clone().into(), steps: 0.into(), parent: Some(*owner), scratch }
    }
}

#[derive(Clone)]
pub(super) struct Frame<'a> {
    pub engine: &'a Engine<'a>,
    pub task: &'a Task,
    /// Dynamically scoped: visible in every definition and directive. A later one wins.
    pub bindings: Arc<[Binding]>,
    /// A function's arguments, or an item's fields: seen only by the expression at hand.
    pub locals: Arc<[Binding]>,
    /// Whether a directive's value is read with its proofs, as it is by a claim.
    pub wants_proofs: bool,
    /// How often the work at hand is being done, by all the repetitions around it.
    pub repeats: usize,
}

impl<'a> Engine<'a> {
    pub fn new(document: &'a Document, sources: &'a Sources, settings: &'a Settings<'a>) -> Self {
        let Document { name, computations, .. } = document;
        let (outline, memo) = (Outline::of(computations), Memo::default());
        let mut engine = Self { name, computations, outline, sources, settings, memo, overrides: Vec::new() };
        let (mut overrides, mut errors) = (Vec::new(), Vec::new());
        for (model, line) in engine.outline.overridable() {
            // `sir.gamma` wins over `gamma`.
            let matching = settings.overrides.iter().filter(|(typed, _)| addresses(typed, model, &line.name.text));
            let Some((_, code)) = matching.max_by_key(|(typed, _)| typed.text.contains('.')) else { continue };
            let read = |expression: &expr::Expr| engine.override_value(expression);
            match expr::parse(code).and_then(|expression| read(&expression)) {
                // The report's own value overrides nothing, so its claims stay applicable.
                Ok(value) if line.is_value() && read(&line.body).is_ok_and(|own| own == value) => {}
                Ok(value) => overrides.push(Binding {
                    owner: model.map_or(Owner::Report, |model| Owner::Model(model.into())),
                    is_override: true,
                    ..Binding::new(None, &line.name.text, value)
                }),
                Err(error) => errors.push(error),
            }
        }
        engine.overrides = overrides;
        engine.outline.errors.extend(errors);
        engine
    }

    /// Runs a piece of work at the top of the report.
    pub fn task<T>(&self, work: impl FnOnce(&Frame) -> T) -> (T, Trace) {
        let task = Task::default();
        let result = work(&Frame {
            engine: self,
            task: &task,
            bindings: self.overrides.as_slice().into(),
            locals: [].into(),
            wants_proofs: false,
            repeats: 1,
        });
        (result, task.into_trace())
    }

    /// The number or date that an override gives. Names in it have the report's own values.
    pub fn override_value(&self, expression: &expr::Expr) -> Result<Value> {
        match self.task(|frame| Frame { bindings: [].into(), ..frame.clone() }.value(expression)).0? {
            date @ Value::Date(_) => Ok(date),
            other => other.into_number().map(Value::from).map_err(|error| error.at(expression.span)),
        }
    }

    pub fn is_overridden(&self, model: Option<&str>, name: &str) -> bool {
        self.overrides.iter().any(|binding| binding.is_for(model, name))
    }
}

impl<'a> Frame<'a> {
    pub fn outline(&self) -> &'a Outline {
        &self.engine.outline
    }

    pub fn note(&self, change: impl FnOnce(&mut Trace)) {
        change(&mut self.task.trace.borrow_mut());
    }

    pub fn ask(&self, question: Question) {
        self.task.trace.borrow_mut().questions.insert(question);
    }

    /// Notes that the work rests on something with this basis.
    pub fn rest_on(&self, basis: Basis) {
        self.note(|trace| trace.basis = trace.basis.max(basis));
    }

    /// The weakest ground under the work so far.
    pub fn basis(&self) -> Basis {
        self.task.trace.borrow().basis
    }

    /// A hash of the answers that the work so far has had.
    pub fn answers_so_far(&self) -> Key {
        self.answers(&self.task.trace.borrow().questions)
    }

    /// Tells what is computed at this place, with the present bindings, from anything else.
    pub fn origin_at(&self, expression: &expr::Expr) -> u64 {
        Key::of(&(expression.span.start, &*self.bindings, &*self.locals)).short()
    }

    pub fn wanting_proofs(&self, wants_proofs: bool) -> Self {
        Self { wants_proofs, ..self.clone() }
    }

    /// Runs `work` and returns its trace instead of adding it to the task's.
    pub fn apart<T>(&self, work: impl FnOnce() -> T) -> (T, Trace) {
        let outer = self.task.trace.take();
        let result = work();
        (result, self.task.trace.replace(outer))
    }

    /// Runs `work`, and returns its trace as well as adding it to the task's.
    pub fn watching<T>(&self, work: impl FnOnce() -> T) -> (T, Trace) {
        let (result, trace) = self.apart(work);
        self.note(|outer| outer.absorb(&trace));
        (result, trace)
    }

    pub fn has_asked(&self, trace: &Trace, test: impl Fn(&Binding) -> bool) -> bool {
        trace.given().any(|(model, name)| self.binding(model, name).is_some_and(&test))
    }

    /// Whether the work so far has asked for a binding that passes the test.
    pub fn depends_on(&self, test: impl Fn(&Binding) -> bool) -> bool {
        self.has_asked(&self.task.trace.borrow(), test)
    }

    pub fn binding(&self, model: Option<&str>, name: &str) -> Option<&Binding> {
        self.bindings.iter().rfind(|binding| binding.is_for(model, name))
    }

    pub fn ask_binding(&self, model: Option<&str>, name: &str) -> Option<&Binding> {
        self.ask(Question::Given(model.map(Into::into), name.into()));
        self.binding(model, name)
    }

    pub fn ask_meaning(&self, name: &str) -> Option<&'a Meaning> {
        self.ask(Question::Name(name.into()));
        self.outline().meaning(name)
    }

    pub fn local(&self, name: &str) -> Option<&Binding> {
        self.locals.iter().rfind(|local| local.name == name)
    }

    pub fn with_locals(&self, locals: impl IntoIterator<Item = Binding>) -> Self {
        Self { locals: locals.into_iter().collect(), ..self.clone() }
    }

    /// The frame with every binding and local changed.
    pub fn changed(&self, change: impl Fn(Binding) -> Binding) -> Self {
        let all = |bindings: &[Binding]| bindings.iter().cloned().map(&change).collect();
        Self { bindings: all(&self.bindings), locals: all(&self.locals), ..self.clone() }
    }

    /// The frame as a definition or directive sees it: no locals, and values without formulas.
    pub fn plain(&self) -> Self {
        self.with_locals([]).changed(|binding| Binding { formula: None, ..binding })
    }

    /// Runs `work` with further bindings. Uses of them are left out of the outer trace.
    pub fn bound<T>(&self, added: &[Binding], work: impl FnOnce(&Frame) -> T) -> T {
        if added.is_empty() {
            return work(self);
        }
        let is_local = |binding: &&Binding| binding.owner == Owner::Any && self.local(&binding.name).is_some();
        let inner = Self {
            bindings: self.bindings.iter().chain(added).cloned().collect(),
            locals: self.locals.iter().chain(added.iter().filter(is_local)).cloned().collect(),
            ..self.clone()
        };
        let (result, mut trace) = self.apart(|| work(&inner));
        trace.questions.retain(|question| {
            !matches!(question, Question::Given(model, name) if added.iter().any(|new| new.is_for(model.as_deref(), name)))
        });
        self.note(|outer| outer.absorb(&trace));
        result
    }

    pub fn bound_to<T>(&self, names: &[(String, Value)], work: impl FnOnce(&Frame) -> T) -> T {
        let binding = |(name, value): &(String, Value)| Binding::qualified(name, value.clone());
        self.bound(&names.iter().map(binding).collect::<Vec<_>>(), work)
    }

    pub fn inside_definition<T>(&self, definition: &Definition, work: impl FnOnce() -> Result<T>) -> Result<T> {
        self.task.stack.borrow_mut().enter_definition(definition)?;
        self.then_leave(work()).map_err(|error| definition.explain(error))
    }

    pub fn inside_directive<T>(&self, name: &Snippet, work: impl FnOnce() -> Result<T>) -> Result<T> {
        /// A directive takes about as much stack as this many operations.
        const HEIGHT: usize = 40;
        self.task.stack.borrow_mut().enter(name, HEIGHT)?;
        self.then_leave(work())
    }

    fn then_leave<T>(&self, result: T) -> T {
        self.task.stack.borrow_mut().leave();
        result
    }

    pub fn invariants(&self) -> RefMut<'_, Invariants> {
        self.task.invariants.borrow_mut()
    }

    /// The work that the task has done so far.
    pub fn steps(&self) -> usize {
        self.task.steps.get()
    }

    /// Runs `work`, and then forgets the results that it computed and how.
    pub fn without_keeping<T>(&self, work: impl FnOnce() -> T) -> T {
        let methods = self.task.trace.borrow().methods.clone();
        self.task.scratch.borrow_mut().push(Arc::default());
        let result = work();
        self.task.scratch.borrow_mut().pop();
        self.note(|trace| trace.methods = methods);
        result
    }

    /// Counts the work of a numerical method against the task's limit.
    pub fn spend_on_method(&self, steps: usize) -> Result<()> {
        self.spend(if self.repeats > 1 { steps.div_ceil(BULK_DISCOUNT) } else { steps })
    }

    /// Counts work against the task's limit.
    pub fn spend(&self, steps: usize) -> Result<()> {
        self.task.steps.set(self.task.steps.get().saturating_add(steps));
        if self.task.steps.get() <= MOST_STEPS {
            return Ok(());
        }
        Err(Diagnostic::mistake("this passes the limit on work for one expression or directive")
            .hint("use fewer searches, samples or lists inside one another"))
    }
}
