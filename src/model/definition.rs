//! A name with its expression, and the guard against definitions that never end.

use crate::diagnostic::{Diagnostic, ErrorCode, Result, Severity, quoted};
use crate::expr::{self, Expr, ExprKind};
use crate::source::{Snippet, Span};
use crate::value::Number;

/// The greatest total height of the nested definitions' syntax trees, which bounds the recursion.
const MOST_HEIGHT: usize = 3000;
/// The most uses of definitions in one computation.
const MOST_USES: usize = 1_000_000;

/// Stands for a value that is still to be given.
const OPEN: &str = "?";

/// `name = body` or `name(arguments) = body`.
#[derive(Clone, Debug)]
pub struct Definition {
    /// In its canonical spelling.
    pub name: Snippet,
    pub arguments: Option<Vec<String>>,
    pub body: Expr,
    /// The body as typed.
    pub text: String,
    height: usize,
}

impl Definition {
    /// From the two sides of an equation, or a key and its value.
    pub fn parse(head: &Snippet, body: &Snippet) -> Result<Self> {
        Self::with_head(&expr::parse(head)?, body)
    }

    pub(super) fn with_head(head: &Expr, body: &Snippet) -> Result<Self> {
        let (name, arguments) = match &head.kind {
            ExprKind::Call(name, arguments) => (&**name, Some(argument_names(arguments)?)),
            _ => (head, None),
        };
        let Some(spelt) = name.as_name() else {
            let hint = "a name is letters, digits and `_`, and starts with a letter";
            return Err(Diagnostic::mistake("expected a name here").hint(hint).at(name.span));
        };
        let text = body.text.trim().to_string();
        let is_open = text == OPEN && arguments.is_none() && !spelt.ends_with('\'');
        let body = if is_open { Expr::new(ExprKind::Name(text.clone()), body.span) } else { expr::parse(body)? };
        Ok(Self { name: Snippet::new(spelt, name.span), arguments, height: body.height(), body, text })
    }

    /// A name with a number that has been computed.
    pub fn value(name: &Snippet, number: Number) -> Self {
        let text = number.to_string();
        let body = Expr::new(ExprKind::Number(number), name.span);
        Self { name: name.clone(), arguments: None, height: body.height(), body, text }
    }

    /// Whether it is a plain value, which makes it a parameter.
    pub fn is_value(&self) -> bool {
        self.arguments.is_none() && is_plain(&self.body) || self.is_open()
    }

    /// The `b` of `a = b = 1`. A paper means two values by that, but here the second `=` compares.
    pub fn chained(&self) -> Option<Snippet> {
        let is_comparison = matches!(self.body.kind, ExprKind::Compare(..));
        let typed = is_comparison.then(|| Snippet::new(&self.text, self.body.span))?;
        super::sides(&typed).map(|(middle, _)| middle)
    }

    /// Says how to write a chain of values, if an error in the body comes from reading one as a comparison.
    pub fn explain(&self, error: Diagnostic) -> Diagnostic {
        let is_cause = |middle: &Snippet| error.span == Some(middle.span) && error.severity == Severity::Mistake;
        match self.chained().filter(is_cause) {
            Some(middle) => Diagnostic::mistake("a line gives only one name its value")
                .hint(self.unchained(&middle))
                .at(self.name.span.to(self.body.span)),
            None => error,
        }
    }

    /// The remedy for a chain.
    pub fn unchained(&self, middle: &Snippet) -> String {
        let (name, rest) = (&self.name.text, &self.text);
        format!("write `{name} = {}` and `{rest}` on lines of their own; to compare, write `==`", middle.text)
    }

    /// Whether it is `name = ?`.
    pub fn is_open(&self) -> bool {
        self.text == OPEN
    }

    /// The names of its arguments, once a use with this many (`None` for no call) is found to fit.
    pub fn arguments_for(&self, given: Option<usize>) -> Result<&[String]> {
        let name = &self.name.text;
        match (&self.arguments, given) {
            (None, None) => Ok(&[]),
            (Some(arguments), Some(count)) if arguments.len() == count => Ok(arguments),
            (Some(arguments), Some(count)) => Err(expr::wrong_count(name, arguments.len(), count)),
            (Some(arguments), None) => Err(Diagnostic::mistake(format!("`{name}` is a function"))
                .hint(format!("call it, as in `{name}({})`", arguments.join(", ")))),
            (None, Some(_)) => Err(not_a_function(name)),
        }
    }
}

/// Whether it uses nothing but numbers and what is built in.
fn is_plain(expression: &Expr) -> bool {
    let is_built_in = match &expression.kind {
        ExprKind::Name(name) => expr::constant(name).is_some(),
        ExprKind::Call(callee, _) => callee.as_name().is_some_and(expr::is_builtin),
        _ => true,
    };
    is_built_in && expression.parts().into_iter().all(is_plain)
}

pub fn not_a_function(name: &str) -> Diagnostic {
    Diagnostic::mistake(format!("`{name}` is not a function")).hint(format!("for a product, write `{name}*(…)`"))
}

/// The error for parameters that are needed, and whose values are still to be given.
pub fn still_open(lines: &[&Definition]) -> Diagnostic {
    let (first, names) = (&lines[0].name, quoted(lines.iter().map(|line| &line.name.text)));
    Diagnostic::mistake(format!("{names} {} no value yet", if lines.len() == 1 { "has" } else { "have" }))
        .hint(format!("put a number in place of each `?`, or give it one, as in `-P {}=1`", first.text))
        .coded(ErrorCode::OpenValue)
        .at(first.span)
}

pub fn defined_twice(name: &Snippet, first: Span) -> Diagnostic {
    Diagnostic::mistake(format!("`{}` is defined twice", name.text))
        .at(name.span)
        .related(first, "first defined here")
        .hint("rename or remove one of the two")
}

fn argument_names(arguments: &[Expr]) -> Result<Vec<String>> {
    let mut names: Vec<String> = Vec::new();
    for argument in arguments {
        let Some(name) = argument.as_name().filter(|name| !names.iter().any(|earlier| earlier == name)) else {
            let error = Diagnostic::mistake("a function's arguments must be different names").at(argument.span);
            return Err(error.hint("write a function as `f(x, y) = …`; a starting value is `x(0) = …`, in a model"));
        };
        names.push(name.to_string());
    }
    Ok(names)
}

/// The definitions and directives being worked on, outermost first.
#[derive(Clone, Debug, Default)]
pub struct DefinitionStack {
    open: Vec<(Snippet, usize)>,
    height: usize,
    uses: usize,
}

impl DefinitionStack {
    pub fn enter_definition(&mut self, definition: &Definition) -> Result<()> {
        self.enter(&definition.name, definition.height + 8)
    }

    pub fn enter(&mut self, name: &Snippet, height: usize) -> Result<()> {
        if let Some(first) = self.open.iter().position(|(open, _)| open == name) {
            return Err(circle(self.open[first..].iter().map(|(name, _)| name).collect()));
        }
        self.uses += 1;
        let limit = match () {
            _ if self.height + height > MOST_HEIGHT => "the limit on definitions inside one another",
            _ if self.uses > MOST_USES => "the limit of a million uses of definitions",
            _ => {
                self.height += height;
                self.open.push((name.clone(), height));
                return Ok(());
            }
        };
        let outermost = self.open.first().map_or(name, |(name, _)| name);
        let error = Diagnostic::mistake(format!("`{}` passes {limit}", outermost.text)).at(outermost.span);
        Err(error.hint("shorten the chain of definitions that it rests on"))
    }

    pub fn leave(&mut self) {
        self.height -= self.open.pop().map_or(0, |(_, height)| height);
    }
}

/// The error for a circular definition. It names the earliest member first, so it is the same from any entry.
fn circle(mut members: Vec<&Snippet>) -> Diagnostic {
    let earliest = (0..members.len()).min_by_key(|&index| members[index].span).unwrap_or(0);
    members.rotate_left(earliest);
    let path: Vec<&str> = members.iter().chain(&members[..1]).map(|name| name.text.as_str()).collect();
    let error = Diagnostic::mistake(format!("`{}` depends on itself", members[0].text)).at(members[0].span);
    error.hint(format!("the circle is {}; give one of them a value of its own", path.join(" → ")))
}
