//! Results kept by their traces, in memory and in the cache, each computed by one thread.

use std::any::Any;
use std::collections::BTreeSet;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::ThreadId;

use rustc_hash::FxHashMap;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::frame::Frame;
use super::trace::{Question, Trace};
use crate::cache::Key;
use crate::diagnostic::Result;

type Questions = BTreeSet<Question>;

/// How many different sets of questions the cache keeps for one computation.
const MOST_SHAPES: usize = 8;

#[derive(Default)]
pub(super) struct Memo {
    state: Mutex<MemoState>,
    finished: Condvar,
}

#[derive(Default)]
struct MemoState {
    /// For each computation, the sets of questions that it has been seen to ask.
    shapes: FxHashMap<Key, Vec<Arc<Questions>>>,
    /// By computation, shape and answers.
    entries: FxHashMap<(Key, usize, Key), MemoEntry>,
    busy: FxHashMap<Key, ThreadId>,
    /// A thread waits for all that the tasks forked from it wait for.
    waiting: Vec<(ThreadId, Key)>,
}

impl MemoState {
    /// Whether `key` is held by this thread, or by one that waits for it.
    fn leads_to(&self, key: Key, thread: ThreadId) -> bool {
        let (mut keys, mut holders) = (vec![key], Vec::new());
        while let Some(key) = keys.pop() {
            if let Some(&holder) = self.busy.get(&key).filter(|holder| !holders.contains(*holder)) {
                holders.push(holder);
                keys.extend(self.waiting.iter().filter(|(waiter, _)| *waiter == holder).map(|(_, key)| *key));
            }
        }
        holders.contains(&thread)
    }
}

#[derive(Clone)]
struct MemoEntry {
    result: Result<Arc<dyn Any + Send + Sync>>,
    trace: Arc<Trace>,
}

/// Names a computation.
pub(super) struct Computation {
    /// A hash of its text without places, which edits elsewhere in the report leave unchanged.
    pub key: Key,
    /// Tells apart equal computations whose errors have different places.
    pub place: usize,
    pub is_worth_storing: bool,
}

/// A lock on one computation, released on drop.
struct Turn<'a>(&'a Memo, Option<Key>);

impl Memo {
    fn lock(&self) -> MutexGuard<'_, MemoState> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Waits until no other thread computes `key`. If that could deadlock, the thread goes ahead: then the
    /// definitions are circular, which it reports itself, or two parts of one task need the same result.
    fn turn(&self, key: Key, me: ThreadId) -> Turn<'_> {
        let mut state = self.lock();
        while state.busy.contains_key(&key) {
            if state.leads_to(key, me) {
                return Turn(self, None);
            }
            state.waiting.push((me, key));
            state = self.finished.wait(state).unwrap_or_else(PoisonError::into_inner);
            if let Some(place) = state.waiting.iter().position(|wait| *wait == (me, key)) {
                state.waiting.swap_remove(place);
            }
        }
        state.busy.insert(key, me);
        Turn(self, Some(key))
    }

    fn find(&self, key: Key, frame: &Frame) -> Option<MemoEntry> {
        let shapes = self.lock().shapes.get(&key)?.clone();
        let mut answered = shapes.iter().enumerate().map(|(shape, questions)| (key, shape, frame.answers(questions)));
        answered.find_map(|address| self.lock().entries.get(&address).cloned())
    }

    fn keep(&self, key: Key, answers: Key, entry: MemoEntry) {
        let mut state = self.lock();
        let shapes = state.shapes.entry(key).or_default();
        let shape = shapes.iter().position(|known| **known == entry.trace.questions).unwrap_or_else(|| {
            shapes.push(Arc::new(entry.trace.questions.clone()));
            shapes.len() - 1
        });
        state.entries.insert((key, shape, answers), entry);
    }
}

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        if let Some(key) = self.1 {
            let mut state = self.0.lock();
            state.busy.remove(&key);
            if !state.waiting.is_empty() {
                self.0.finished.notify_all();
            }
        }
    }
}

impl Frame<'_> {
    /// The result of `compute`, which is run only if no result with the same answers is known.
    pub(super) fn remembered<T>(&self, work: &Computation, compute: impl FnOnce(&Frame) -> Result<T>) -> Result<Arc<T>>
    where
        T: Serialize + DeserializeOwned + Send + Sync + 'static,
    {
        let (scratch, key) = (self.task.scratch.borrow().clone(), Key::of(&(work.key, work.place)));
        let memo = scratch.last().map_or(&self.engine.memo, Arc::as_ref);
        let mut memos = [&self.engine.memo].into_iter().chain(scratch.iter().map(Arc::as_ref));
        let entry = memos.find_map(|memo| memo.find(key, self)).unwrap_or_else(|| {
            let _turn = memo.turn(Key::of(&(key, &*self.bindings)), self.task.owner());
            memo.find(key, self).unwrap_or_else(|| {
                let (result, trace) = match self.load::<T>(work) {
                    Some((result, trace)) => (Ok(result), trace),
                    None => {
                        let (result, trace) = self.apart(|| compute(&self.plain()));
                        result.iter().for_each(|result| self.store(work, result, &trace));
                        (result, trace)
                    }
                };
                let answers = self.answers(&trace.questions);
                let entry = MemoEntry { result: result.map(|result| Arc::new(result) as _), trace: Arc::new(trace) };
                memo.keep(key, answers, entry.clone());
                entry
            })
        });
        self.note(|trace| trace.absorb(&entry.trace));
        let mixed_up = |_| crate::diagnostic::Diagnostic::failure("two results share one key");
        entry.result?.downcast().map_err(mixed_up)
    }

    fn shelf(&self, work: &Computation) -> Option<Key> {
        (work.is_worth_storing && self.task.scratch.borrow().is_empty() && self.engine.settings.cache.is_enabled())
            .then(|| Key::of(&(self.engine.name, work.key)))
    }

    fn load<T: DeserializeOwned>(&self, work: &Computation) -> Option<(T, Trace)> {
        let (cache, shelf) = (self.engine.settings.cache, self.shelf(work)?);
        let shapes: Vec<Questions> = cache.load(shelf)?;
        shapes.iter().find_map(|questions| cache.load(Key::of(&(shelf, questions, self.answers(questions)))))
    }

    fn store<T: Serialize>(&self, work: &Computation, result: &T, trace: &Trace) {
        let (cache, Some(shelf)) = (self.engine.settings.cache, self.shelf(work)) else { return };
        cache.store(Key::of(&(shelf, &trace.questions, self.answers(&trace.questions))), &(result, trace));
        let mut shapes: Vec<Questions> = cache.load(shelf).unwrap_or_default();
        if !shapes.contains(&trace.questions) {
            shapes.insert(0, trace.questions.clone());
            shapes.truncate(MOST_SHAPES);
            cache.store(shelf, &shapes);
        }
    }
}
