//! The lines of a `model` or `let` block.
//!
//! ```text
//! line = (name "'" ["(t)"] | "d" name ["(t)"] "/dt") "=" expression  a state
//!      | name "(0)" "=" {name "(0)" "="} expression                  its starting value
//!      | name ["(" names ")"] "=" expression                         a parameter or definition
//!      | sum "=" expression                                          a conserved total
//!      | comparison {"," comparison}                                 the domain, or a limit
//!      | "infected" names | "new" name "=" expression
//!      | ("when" expression | "every" expression ["from" expression])
//!        ":" name "=" expression {"," name "=" expression}           an event
//! ```
//!
//! `#` starts a comment. A line goes on where a bracket is open or an operator joins it to the next.

use super::TIME;
use super::definition::Definition;
use super::event::{self, EventLine, Trigger};
use crate::diagnostic::{Diagnostic, Result};
use crate::expr::{self, Comparison, Expr, ExprKind, Operator};
use crate::source::Snippet;

pub(super) enum ModelLine {
    /// Defines `x'`.
    Rate(Definition),
    Definition(Definition),
    Total(Expr),
    Inequalities(Vec<Expr>),
    Infected(Vec<Snippet>),
    New(Definition),
    /// Each under the name of its state.
    Start(Vec<Definition>),
    Event(EventLine),
}

/// The lines without comments and blanks, and with continued ones joined.
pub(super) fn statements(lines: &[Snippet]) -> Vec<Snippet> {
    const OPERATORS: [char; 10] = ['+', '-', '*', '/', '^', '=', '−', '×', '·', ','];
    let mut statements: Vec<Snippet> = Vec::new();
    let mut open_brackets = 0;
    for line in lines {
        let code = line.slice(0..comment_start(&line.text)).trimmed();
        if code.text.is_empty() {
            continue;
        }
        let stands_alone = equals_sign(&code.text).is_some() || code.text.contains(['<', '>', '≤', '≥']);
        let opened = code.text.matches(['(', '[']).count() as isize - code.text.matches([')', ']']).count() as isize;
        let is_joined = |last: &Snippet| match stands_alone {
            _ if last.text.ends_with([':', ',']) && event_parts(last).is_some() => true,
            true => open_brackets > 0 && last.text.ends_with(['(', '[', ',']),
            false => open_brackets > 0 || last.text.ends_with(OPERATORS) || code.text.starts_with(OPERATORS),
        };
        match statements.last_mut().filter(|last| is_joined(last)) {
            Some(last) => {
                // Padded, so that offsets in the text stay offsets in the file.
                last.text += &" ".repeat(code.span.start.saturating_sub(last.span.start + last.text.len()).max(1));
                last.text += &code.text;
                last.span = last.span.to(code.span);
                open_brackets += opened;
            }
            None => {
                statements.push(code);
                open_brackets = opened;
            }
        }
    }
    statements
}

fn comment_start(line: &str) -> usize {
    let mut is_quoted = false;
    let start = line.find(|c| {
        is_quoted ^= c == '"';
        c == '#' && !is_quoted
    });
    start.unwrap_or(line.len())
}

/// The first `=` that stands alone and outside brackets.
fn equals_sign(text: &str) -> Option<usize> {
    let (bytes, mut depth) = (text.as_bytes(), 0);
    (0..bytes.len()).find(|&at| {
        depth += isize::from(b"([".contains(&bytes[at])) - isize::from(b")]".contains(&bytes[at]));
        let is_paired = at > 0 && b"<>=!".contains(&bytes[at - 1]) || bytes.get(at + 1) == Some(&b'=');
        bytes[at] == b'=' && depth <= 0 && !is_paired
    })
}

/// The two sides of an equation.
pub fn sides(statement: &Snippet) -> Option<(Snippet, Snippet)> {
    let at = equals_sign(&statement.text)?;
    let side = |range| Some(statement.slice(range).trimmed()).filter(|side| !side.text.is_empty());
    let blank = || Snippet::new("", statement.span_of(at..at + 1));
    Some((side(0..at).unwrap_or_else(blank), side(at + 1..statement.text.len()).unwrap_or_else(blank)))
}

/// What follows a keyword and a space, unless the word is used as an ordinary name.
fn after_keyword(statement: &Snippet, keyword: &str) -> Option<Snippet> {
    let rest = statement.text.strip_prefix(keyword)?;
    let content = rest.trim_start_matches(|c: char| c.is_whitespace() || c == ':');
    let is_keyword = content.len() < rest.len() && content.starts_with(char::is_alphabetic);
    is_keyword.then(|| statement.slice(statement.text.len() - content.len()..statement.text.len()))
}

/// The keyword of an event, what follows it up to the colon, and the rest. No other line with that word holds a colon.
fn event_parts(statement: &Snippet) -> Option<(&'static str, Snippet, Snippet)> {
    let keyword = ["when", "every"].into_iter().find(|keyword| {
        statement
            .text
            .strip_prefix(keyword)
            .is_some_and(|rest| rest.starts_with(|c: char| c.is_whitespace() || c == '('))
    })?;
    let colon = statement.text.find(':').filter(|colon| !statement.text[..*colon].contains('"'))?;
    let part = |range| Some(statement.slice(range).trimmed()).filter(|part| !part.text.is_empty());
    let blank = || Snippet::new("", statement.span_of(colon..colon + 1));
    let [trigger, changes] = [keyword.len()..colon, colon + 1..statement.text.len()].map(part);
    Some((keyword, trigger.unwrap_or_else(blank), changes.unwrap_or_else(blank)))
}

/// `7` or `7 from 3`.
fn repetition(code: &Snippet) -> Result<Trigger<Expr>> {
    const FROM: &str = "from";
    let is_word = |at: &usize| {
        code.text[..*at].ends_with(char::is_whitespace)
            && !code.text[at + FROM.len()..].starts_with(expr::name::continues_name)
    };
    let Some(at) = code.text.match_indices(FROM).map(|(at, _)| at).find(is_word) else {
        let period = expr::parse(code)?;
        return Ok(Trigger::Every { first: period.clone(), period });
    };
    let first = expr::parse(&code.slice(at + FROM.len()..code.text.len()))?;
    Ok(Trigger::Every { period: expr::parse(&code.slice(0..at))?, first })
}

/// An error if the line starts like an event, and cannot be read as anything else.
fn refuse_missing_colon(statement: &Snippet) -> Result<()> {
    for (keyword, example) in [("when", "when x >= 1: x = 0"), ("every", "every 7: x = x + 1")] {
        let rest = statement.text.strip_prefix(keyword).filter(|rest| rest.starts_with(char::is_whitespace));
        if rest.is_some_and(|rest| rest.trim_start().starts_with(char::is_alphanumeric)) {
            let error = Diagnostic::mistake("this event has no colon before its changes").at(statement.span);
            return Err(error.hint(format!("write it as `{example}`")));
        }
    }
    Ok(())
}

pub(super) fn parse(statement: &Snippet) -> Result<ModelLine> {
    if let Some((keyword, trigger, changes)) = event_parts(statement) {
        let trigger = if keyword == "when" { Trigger::When(expr::parse(&trigger)?) } else { repetition(&trigger)? };
        let changes = event::parse_changes(&changes)?;
        return Ok(ModelLine::Event(EventLine { trigger, changes, span: statement.span }));
    }
    refuse_missing_colon(statement)?;
    if let Some(names) = after_keyword(statement, "infected") {
        let name = |item: &Expr| match item.as_name() {
            Some(name) => Ok(Snippet::new(name, item.span)),
            None => Err(Diagnostic::mistake("expected a state's name").hint("write `infected E, I`").at(item.span)),
        };
        return expr::parse_list(&names)?.iter().map(name).collect::<Result<_>>().map(ModelLine::Infected);
    }
    if let Some((head, body)) = after_keyword(statement, "new").as_ref().and_then(sides) {
        return Definition::parse(&head, &body).map(ModelLine::New);
    }
    let Some((left, right)) = sides(statement) else { return inequalities(statement).map(ModelLine::Inequalities) };
    let timed = ["(0)", "(t)"].iter().find_map(|time| left.text.strip_suffix(time));
    if let Some((name, head)) = timed.map(|head| (head.trim_end_matches('*'), head)).filter(|(name, head)| name != head)
    {
        return Err(expr::starred(name, &head[name.len()..]).at(left.span));
    }
    let head = without_time(expr::parse(&left)?);
    if let ExprKind::Call(state, arguments) = &head.kind
        && let [Expr { kind: ExprKind::Number(time), span }] = &arguments[..]
    {
        return match state.as_name() {
            Some(rate) if rate.ends_with('\'') => Err(Diagnostic::mistake("a rate has no starting value")
                .hint("its equation gives it; for a second derivative, make the rate a state, as in `x' = v`")
                .at(head.span)),
            _ if !time.is_exactly(0) => Err(Diagnostic::mistake("a starting value is written for the time 0")
                .hint("write `x(0) = …`; the option `start` of `simulate` chooses another first time")
                .at(*span)),
            _ => starts(state, right).map(ModelLine::Start),
        };
    }
    let callee = if let ExprKind::Call(callee, _) = &head.kind { callee.as_name() } else { None };
    match (leibniz_state(&head), head.as_name().or(callee)) {
        (Some(state), _) => Definition::with_head(&Expr::new(ExprKind::Name(format!("{state}'")), head.span), &right)
            .map(ModelLine::Rate),
        (_, Some(name)) if name.ends_with("''") => Err(Diagnostic::mistake("only first derivatives can be given")
            .hint("write `x'' = f` as the two lines `x' = v` and `v' = f`")
            .at(head.span)),
        (_, Some(name)) if name.ends_with('\'') && callee.is_some() => {
            let error = Diagnostic::mistake("a rate can be given only at the time `t`").at(head.span);
            Err(error.hint(format!("write `{name} = …`")))
        }
        (_, Some(name)) if name.ends_with('\'') => Definition::with_head(&head, &right).map(ModelLine::Rate),
        (_, Some(_)) => Definition::with_head(&head, &right).map(ModelLine::Definition),
        _ if has_rate(&head) => Err(Diagnostic::mistake("a rate must stand alone on the left")
            .hint("write `eps*x' = f` as `x' = f/eps`")
            .at(head.span)),
        _ => {
            let equation = ExprKind::Compare(head.into(), vec![(Comparison::Equal, expr::parse(&right)?)]);
            Ok(ModelLine::Total(Expr::new(equation, statement.span)))
        }
    }
}

/// `x(0) = y(0) = 0` gives both their starting values.
fn starts(first: &Expr, mut value: Snippet) -> Result<Vec<Definition>> {
    let mut states = vec![first.clone()];
    while let Some((middle, rest)) = sides(&value) {
        let Some(state) = middle.text.strip_suffix("(0)") else {
            let hint = format!("give `{}` its value on a line of its own", middle.text);
            return Err(Diagnostic::mistake("only starting values can share a line").hint(hint).at(middle.span));
        };
        states.push(expr::parse(&middle.slice(0..state.len()))?);
        value = rest;
    }
    states.iter().map(|state| Definition::with_head(state, &value)).collect()
}

/// `x'` for `x'(t)`, and `dx/dt` for `dx(t)/dt`.
fn without_time(head: Expr) -> Expr {
    let at_time = |call: &Expr| match &call.kind {
        ExprKind::Call(callee, arguments) if arguments.len() == 1 && arguments[0].as_name() == Some(TIME) => {
            Some((**callee).clone())
        }
        _ => None,
    };
    let plain = match &head.kind {
        ExprKind::Binary(Operator::Divide, top, bottom) if bottom.as_name() == Some("dt") => {
            at_time(top).map(|top| Expr::new(ExprKind::Binary(Operator::Divide, top.into(), bottom.clone()), head.span))
        }
        _ => at_time(&head).filter(|callee| callee.as_name().is_some_and(|name| name.ends_with('\''))),
    };
    plain.unwrap_or(head)
}

fn has_rate(expression: &Expr) -> bool {
    expression.mentions(&|name| name.ends_with('\'') || name == "dt")
}

/// The `x` of `dx/dt`.
fn leibniz_state(head: &Expr) -> Option<&str> {
    let ExprKind::Binary(Operator::Divide, top, bottom) = &head.kind else { return None };
    top.as_name()?.strip_prefix('d').filter(|state| expr::name::is_name(state) && bottom.as_name() == Some("dt"))
}

/// `x >= 0, y >= 0` is two inequalities, and so is `x, y >= 0`.
fn inequalities(statement: &Snippet) -> Result<Vec<Expr>> {
    let (mut all, mut bare): (Vec<Expr>, Vec<Expr>) = (Vec::new(), Vec::new());
    let unknown = |span| {
        let hint = "a line is a rate `x' = …`, a value `k = 0.3`, a bound `0 <= x <= 1`, or `infected I`";
        Diagnostic::mistake("this line is not an equation or a bound").hint(hint).at(span)
    };
    let one_a_line = || {
        let hint = "write the bounds in full, one a line, as in `0 <= x <= 1`";
        Diagnostic::mistake("it is unclear which bounds belong to which name").hint(hint).at(statement.span)
    };
    for item in expr::parse_list(statement)? {
        let ExprKind::Compare(first, rest) = &item.kind else {
            bare.push(item);
            continue;
        };
        if rest.iter().any(|(comparison, _)| matches!(comparison, Comparison::Equal | Comparison::Unequal)) {
            return Err(unknown(item.span));
        }
        // `0 <= x, y <= 1` could bound each from one side or both from both.
        let follows_lower_bound = all.last().is_some_and(
            |last| matches!(&last.kind, ExprKind::Compare(bound, rest) if rest.len() == 1 && bound.as_name().is_none()),
        );
        if follows_lower_bound && first.as_name().is_some() {
            return Err(one_a_line());
        }
        all.extend(bare.drain(..).map(|name| Expr::new(ExprKind::Compare(name.into(), rest.clone()), item.span)));
        all.push(item);
    }
    match (bare.is_empty(), all.is_empty()) {
        (true, _) => Ok(all),
        (false, true) => Err(unknown(statement.span)),
        (false, false) => Err(one_a_line()),
    }
}
