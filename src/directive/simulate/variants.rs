//! The options `scenarios` and `each`: the settings under which a simulation is repeated.

use super::times::Clock;
use super::value::FIELDS;
use crate::diagnostic::{Diagnostic, Result};
use crate::directive::start::MOST_STARTS;
use crate::directive::{Context, Options, options};
use crate::model::Definition;
use crate::source::Snippet;
use crate::source::yaml::Node;
use crate::value::{Basis, Record, Value};

/// The field that holds a scenario's name.
pub const NAME: &str = "name";

#[derive(Clone, Default)]
pub struct Variant {
    /// These follow the entries of `set`.
    pub set: Vec<Definition>,
    /// What tells it from the others: its name, and its values from `each`.
    pub fields: Record,
}

/// Every combination, with the last parameter changing fastest. Without those options it is one that sets nothing.
pub fn read(options: &Options, clock: &Clock, context: &dyn Context) -> Result<Vec<Variant>> {
    let mut variants = vec![Variant::default()];
    let mut combine = |choices: Vec<Variant>, node: &Node| {
        if choices.is_empty() {
            return Err(Diagnostic::mistake("this gives nothing to run").hint("list one or more").at(node.span()));
        } else if variants.len() * choices.len() > MOST_STARTS {
            return Err(too_many_runs().at(node.span()));
        }
        let joined = |first: &Variant, second: &Variant| Variant {
            set: [first.set.as_slice(), &second.set].concat(),
            fields: first.fields.0.iter().chain(&second.fields.0).cloned().collect(),
        };
        variants = variants.iter().flat_map(|first| choices.iter().map(|second| joined(first, second))).collect();
        Ok(())
    };
    if let Some(node) = options.get("scenarios") {
        let entries =
            options::entries(node).map_err(|error| error.hint("write `{Baseline: {}, Masks: {beta: 0.2}}`"))?;
        combine(
            entries.iter().map(|(name, settings)| scenario(name, settings, context)).collect::<Result<_>>()?,
            node,
        )?;
    }
    let mut varied: Vec<Snippet> = Vec::new();
    if let Some(node) = options.get("each").filter(|_| options.map("each").is_ok_and(<[_]>::is_empty)) {
        combine(Vec::new(), node)?;
    }
    for (key, node) in options.map("each").map_err(|error| error.hint("write `{beta: [0.2, 0.3]}`"))? {
        let name = options::name(key)?;
        if FIELDS.contains(&name.text.as_str()) || name.text == NAME && options.get("scenarios").is_some() {
            let error = Diagnostic::mistake(format!("a run has a field `{}` of its own", name.text)).at(name.span);
            return Err(error.hint("rename the parameter"));
        } else if let Some(first) = varied.iter().find(|earlier| earlier.text == name.text) {
            return Err(crate::model::defined_twice(&name, first.span));
        }
        let choice = |(value, span): (Value, _)| {
            let number = clock.time(value.clone()).map_err(|error| error.at(span))?;
            let shown = value.as_date().map_or_else(|| number.clone().into(), Value::from);
            Ok(Variant { set: vec![Definition::value(&name, number)], fields: Record::new().with(&name.text, shown) })
        };
        combine(clock.values(node.items(), context)?.into_iter().map(choice).collect::<Result<_>>()?, node)?;
        varied.push(name);
    }
    Ok(variants)
}

pub fn too_many_runs() -> Diagnostic {
    Diagnostic::mistake(format!("this simulation passes the limit of {MOST_STARTS} runs"))
        .hint("use fewer values, scenarios or starts; `heatmap` and `uncertainty` take thousands")
}

/// Its settings are a map as in `set`, or an expression that gives a record, or nothing.
fn scenario(name: &Snippet, settings: &Node, context: &dyn Context) -> Result<Variant> {
    let set = match settings {
        Node::Scalar(code) if code.text.is_empty() => Vec::new(),
        Node::Scalar(code) => {
            let value = context.value(code)?;
            let Value::Record(record) = value else {
                return Err(value.instead_of("parameters with their values").hint("write `{beta: 0.2}`").at(code.span));
            };
            let entry = |(name, value): (String, Value)| {
                Ok(Definition::value(&Snippet::new(name, code.span), value.into_number()?))
            };
            record.0.into_iter().map(entry).collect::<Result<_>>().map_err(|error| error.at(code.span))?
        }
        map => options::settings(options::entries(map)?)?,
    };
    Ok(Variant { set, fields: Record::new().with(NAME, Value::Text(name.text.clone(), Basis::Proof)) })
}

impl Variant {
    /// For a message; `None` if there are no variants to tell apart.
    pub fn run_name(&self) -> Option<String> {
        let field = |(name, value): &(String, Value)| match value {
            Value::Text(text, _) => format!("the scenario “{text}”"),
            other => format!("{name} = {}", other.to_prose()),
        };
        let fields: Vec<String> = self.fields.0.iter().map(field).collect();
        (!fields.is_empty()).then(|| format!("the run for {}", fields.join(", ")))
    }
}
