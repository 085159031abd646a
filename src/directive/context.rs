//! What a directive may ask of the report around it. Everything asked is noted, which is how
//! results are cached and traced; so ask only from the directive's own thread, or through `map`.

use std::ops::RangeInclusive;
use std::sync::{Arc, OnceLock};

use super::options::{self, Options};
use super::parameters::Catalogue;
use super::prepared::Formulas;
use super::{Computed, Kind};
use crate::diagnostic::{Diagnostic, Result, quoted};
use crate::exhibit::Exhibit;
use crate::expr::{self, Expr, Term, Typesetter};
use crate::model::{Blueprint, Choice, Definition, Model};
use crate::source::Snippet;
use crate::source::csv::Sheet;
use crate::source::yaml::{self, Node};
use crate::value::{Basis, Number, Value};

/// Another directive, with its result.
pub struct Output {
    pub kind: &'static Kind,
    /// The options that decide its value.
    pub options: Options,
    pub computed: Arc<Computed>,
}

pub trait Context {
    /// Evaluates with further names, which act as in `with`: one that is a parameter overrides it.
    fn evaluate(&self, expression: &Expr, names: &[(String, Value)]) -> Result<Value>;

    /// The same, for a value that need not count towards the result. The weakest basis under it is
    /// returned with it, and not noted.
    fn trial(&self, expression: &Expr, names: &[(String, Value)]) -> Result<(Value, Basis)>;

    /// The expression as a term in the `free` names, each given with a typical value. `None` if it
    /// rests on a numerical result that depends on them; then `evaluate` it point by point.
    fn formula(&self, expression: &Expr, free: &[(String, Number)]) -> Result<Option<Term>>;

    /// The same for each number of the expression, which may also read simulations. See `Prepared`.
    fn formulas(&self, expression: &Expr, free: &[(String, Number)]) -> Result<Option<Formulas>>;

    /// Counts so many operations of a numerical method against the limit on work.
    fn count_work(&self, operations: usize) -> Result<()>;

    /// See `map`.
    fn for_each(&self, count: usize, work: &(dyn Fn(usize, &dyn Context) -> Result<()> + Sync)) -> Result<()>;

    /// `with(diff(expression, by), at…)`
    fn derivative(&self, expression: &Expr, by: &Expr, at: &[(String, Value)]) -> Result<Number>;

    /// The parameters that the expression depends on, named as `-P` takes them.
    fn parameters_of(&self, expression: &Expr, at: &[(String, Value)]) -> Result<Vec<String>>;

    /// An error unless the report or one of its models has this name.
    fn require_name(&self, name: &Snippet) -> Result<()>;

    /// A parameter of the front matter or a `let` line.
    fn line(&self, name: &str) -> Option<&Definition>;

    fn catalogue(&self) -> &Catalogue;

    fn models(&self) -> Vec<&Blueprint>;

    fn blueprint(&self, model: &Snippet) -> Result<&Blueprint>;

    fn instantiate(&self, choice: &Choice) -> Result<Model>;

    /// An expression in a model's names as a term in its states and parameters. The `reserved`
    /// names, such as `R0` or `period`, stay symbols unless the model defines them.
    fn term_of(&self, model: &Model, expression: &Expr, reserved: &[&str]) -> Result<Term>;

    /// The kind of the directive of this name, if there is one.
    fn kind_of(&self, name: &str) -> Option<&'static str>;

    /// The directive of this name, with its result.
    fn output_of(&self, name: &Snippet) -> Result<Output>;

    /// What that directive would show with these options in place of its own, even under `show: false`.
    fn redraw(&self, name: &Snippet, replaced: &[(Snippet, Node)]) -> Result<Vec<Exhibit>>;

    /// The CSV file at a path relative to the report.
    fn sheet(&self, path: &Snippet) -> Result<Sheet>;

    /// The TeX of a name in its canonical spelling.
    fn tex(&self, name: &str) -> String;
}

impl dyn Context + '_ {
    /// The results of `work` at each index below `count`, or the first error among them. It runs on all
    /// threads, each with a context of its own, and shows its progress.
    pub fn map<T: Send + Sync>(
        &self,
        count: usize,
        work: impl Fn(usize, &dyn Context) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let results: Vec<OnceLock<T>> = (0..count).map(|_| OnceLock::new()).collect();
        self.for_each(count, &|index, context| work(index, context).map(|result| _ = results[index].set(result)))?;
        Ok(results.into_iter().filter_map(OnceLock::into_inner).collect())
    }

    /// Counts the steps of one among many simulations against the limit on work.
    pub fn count_integration(&self, steps: usize) -> Result<()> {
        const OPERATIONS_A_STEP: usize = 10;
        self.count_work(OPERATIONS_A_STEP * steps)
    }

    pub fn value(&self, code: &Snippet) -> Result<Value> {
        self.evaluate(&expr::parse(code)?, &[])
    }

    pub fn number(&self, code: &Snippet) -> Result<Number> {
        self.value(code)?.into_number().map_err(|error| error.at(code.span))
    }

    /// An option that is `true`, `false` or a condition.
    pub fn flag(&self, options: &Options, key: &str, default: bool) -> Result<bool> {
        let Some(code) = options.scalar(key)? else { return Ok(default) };
        yaml::truth(&code.text).map_or_else(|| self.value(code)?.into_truth().map_err(|error| error.at(code.span)), Ok)
    }

    /// An option that is a whole number.
    pub fn count(&self, options: &Options, key: &str, allowed: RangeInclusive<usize>) -> Result<Option<usize>> {
        let Some(code) = options.scalar(key)? else { return Ok(None) };
        let number = self.number(code)?.value;
        let error = format!("`{key}` takes a whole number from {} to {}", allowed.start(), allowed.end());
        let count = Some(number as usize).filter(|count| *count as f64 == number && allowed.contains(count));
        count.map(Some).ok_or_else(|| Diagnostic::mistake(error).at(code.span))
    }

    /// A list of numbers, or an expression that gives one number or a list of them.
    pub fn numbers(&self, node: &Node) -> Result<Vec<Number>> {
        let mut numbers = Vec::new();
        for item in node.items() {
            let values = match self.value(options::scalar(item)?)? {
                Value::List(values, _) => values,
                value => vec![value],
            };
            for value in values {
                numbers.push(value.into_number().map_err(|error| error.at(item.span()))?);
            }
        }
        Ok(numbers)
    }

    /// `[low, high]`, with `low < high`.
    pub fn range(&self, node: &Node) -> Result<[Number; 2]> {
        let fault = |message: &str| Diagnostic::mistake(message).at(node.span());
        match <[Number; 2]>::try_from(self.numbers(node)?) {
            Ok(ends) if ends[0].value < ends[1].value && (ends[1].value - ends[0].value).is_finite() => Ok(ends),
            Ok([low, high]) => Err(fault("a range must run from a lesser value to a greater one")
                .hint(format!("its ends are {low} and {high}"))),
            Err(_) => Err(fault("a range has two ends").hint("write `[0, 1]`; a decimal is written with a point")),
        }
    }

    /// A map of names to values, as `evaluate` takes it.
    pub fn bindings(&self, entries: &[(Snippet, Node)]) -> Result<Vec<(String, Value)>> {
        let binding = |(key, value): &(Snippet, Node)| {
            Ok((expr::name::canonical(key.text.trim()), self.value(options::scalar(value)?)?))
        };
        entries.iter().map(binding).collect()
    }

    /// An expression that gives a record, as the map of its fields: `f.best` is `{beta: f.best.beta, …}`.
    pub fn written_out(&self, code: &Snippet) -> Result<Node> {
        let hint = "write names with values, as in `{beta: 0.3}`, or a record such as `f.best`";
        let expression = expr::parse(code).map_err(|error| error.hint(hint))?;
        let Value::Record(record) = self.evaluate(&expression, &[])? else {
            return Err(Diagnostic::mistake("expected names with values here").hint(hint).at(code.span));
        };
        let at_code = |text: String| Snippet::new(text, code.span);
        let entry = |name: &str| (at_code(name.into()), Node::Scalar(at_code(format!("({}).{name}", code.text))));
        Ok(Node::Map(record.names().map(entry).collect(), code.span))
    }

    /// The model that the options `model` and `set` describe, ready to vary these parameters.
    /// Their canonical names are in its `choice.varied`. It is no larger than the analyses of equilibria can take.
    pub fn model(&self, options: &Options, varied: &[&Snippet]) -> Result<Model> {
        /// With no parameter varied, and with some. Their matrices are dense.
        const MOST_STATES: [usize; 2] = [500, 200];
        let model = self.instantiate(&options.choice(varied)?)?;
        model.require_at_most(MOST_STATES[usize::from(!varied.is_empty())]).map(|()| model)
    }

    pub fn term(&self, model: &Model, code: &Snippet, reserved: &[&str]) -> Result<Term> {
        self.term_of(model, &expr::parse(code)?, reserved)
    }

    /// The directive of this name, which must be of one of these kinds.
    pub fn output(&self, name: &Snippet, kinds: &[&str]) -> Result<Output> {
        let output = self.output_of(name)?;
        if kinds.contains(&output.kind.name) {
            return Ok(output);
        }
        let error = Diagnostic::mistake(format!("`{}` is a `{}` directive", name.text, output.kind.name)).at(name.span);
        Err(error.hint(format!("name one of the kind {}", quoted(kinds))))
    }

    pub fn expression_tex(&self, expression: &Expr) -> String {
        Typesetter(&|name| self.tex(name)).expression(expression)
    }

    /// An expression as typed, in TeX.
    pub fn code_tex(&self, code: &Snippet) -> Result<String> {
        Ok(self.expression_tex(&expr::parse(code)?))
    }

    /// `None` if the term is too long to be read.
    pub fn term_tex(&self, term: &Term) -> Option<String> {
        Typesetter(&|name| self.tex(name)).term(term)
    }
}
