//! The option `over`: the distribution of each input.

use crate::analysis::uncertainty::Distribution;
use crate::diagnostic::{Diagnostic, Result};
use crate::directive::{Context, rows};
use crate::expr::{self, ExprKind};
use crate::source::yaml::Node;
use crate::value::Number;

/// Each distribution with its arguments, and what must hold of them.
const FORMS: [(&str, &[&str], &str); 5] = [
    ("uniform", &["low", "high"], "low < high"),
    ("loguniform", &["low", "high"], "0 < low < high"),
    ("normal", &["mean", "sd"], "sd > 0"),
    ("lognormal", &["mean of the logarithm", "its sd"], "sd > 0"),
    ("triangular", &["low", "mode", "high"], "low <= mode <= high"),
];

/// The distribution, and how a table describes it.
pub fn read(node: &Node, context: &dyn Context) -> Result<(Distribution, String)> {
    let (name, numbers) = match called(node, context)? {
        Some(call) => call,
        None => ("uniform".into(), context.range(node).map_err(|error| error.hint(choices()))?.to_vec()),
    };
    let values: Vec<f64> = numbers.iter().map(|number| number.value).collect();
    let distribution = match (name.as_str(), &values[..]) {
        ("uniform", &[low, high]) if low < high => Distribution::Uniform { low, high },
        ("loguniform", &[low, high]) if 0.0 < low && low < high => Distribution::LogUniform { low, high },
        ("normal", &[mean, sd]) if sd > 0.0 => Distribution::Normal { mean, sd },
        ("lognormal", &[mean, sd]) if sd > 0.0 => Distribution::LogNormal { mean, sd },
        ("triangular", &[low, mode, high]) if low <= mode && mode <= high && low < high => {
            Distribution::Triangular { low, mode, high }
        }
        _ => {
            let (_, arguments, rule) = FORMS.iter().find(|form| form.0 == name).unwrap_or(&FORMS[0]);
            let hint = format!("write `{name}({})`, with {rule}", arguments.join(", "));
            return Err(Diagnostic::mistake(format!("this is no {name} distribution")).hint(hint).at(node.span()));
        }
    };
    let arguments: Vec<String> = numbers.iter().map(|number| rows::brief(number, 4).to_prose()).collect();
    Ok((distribution, format!("{name}({})", arguments.join(",\u{a0}"))))
}

fn choices() -> String {
    let forms: Vec<String> = FORMS.iter().map(|(name, ..)| format!("`{name}(…)`")).collect();
    format!("an input takes a range, or one of {}", forms.join(", "))
}

/// The name and the arguments, if it is a distribution's. `log-uniform` and `LogUniform` are `loguniform`.
fn called(node: &Node, context: &dyn Context) -> Result<Option<(String, Vec<Number>)>> {
    let Node::Scalar(code) = node else { return Ok(None) };
    let Some(bracket) = code.text.find('(') else { return Ok(None) };
    let name = code.text[..bracket].to_lowercase().replace(['-', '_', ' '], "");
    if FORMS.iter().all(|form| form.0 != name) {
        return Ok(None);
    }
    // Its last letter stands for the whole name, so that the arguments keep their places.
    let call = expr::parse(&code.slice(code.text[..bracket].trim_end().len() - 1..code.text.len()))?;
    let ExprKind::Call(_, arguments) = &call.kind else {
        return Err(Diagnostic::mistake("a distribution stands alone")
            .hint("put arithmetic in its arguments")
            .at(code.span));
    };
    let number = |argument| context.evaluate(argument, &[])?.into_number().map_err(|error| error.at(argument.span));
    Ok(Some((name, arguments.iter().map(number).collect::<Result<_>>()?)))
}
