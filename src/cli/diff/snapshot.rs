//! A report's results, from a run or from a built site.

use serde_json::{Map, Value as Json};

use crate::evaluate::{InlineResult, Report};
use crate::exhibit::Claim;
use crate::site::ReportResults;
use crate::value::{Number, Value};

#[derive(Default)]
pub struct Snapshot {
    pub name: String,
    pub parameters: Vec<(String, Value)>,
    /// Of directives and `let` lines by name, and of `{eval}` spans by their expression.
    pub values: Vec<(String, Value)>,
    pub claims: Vec<(String, Stated)>,
}

/// A claim with its verdict.
#[derive(Clone)]
pub struct Stated {
    pub json: Json,
    pub computed: Value,
}

impl Stated {
    pub fn verdict(&self) -> String {
        text(&self.json, "verdict")
    }

    /// Empty unless it agrees, and in a site built before this was recorded.
    pub fn matched(&self) -> String {
        text(&self.json, "matched")
    }

    pub fn claimed(&self) -> String {
        text(&self.json, "claimed")
    }
}

impl From<Report> for Snapshot {
    fn from(report: Report) -> Self {
        let name = report.document.name;
        let expressions = report.inlines.into_iter().flatten().filter_map(|inline| match inline {
            InlineResult::Value(value, provenance) => Some((provenance.expression, value)),
            InlineResult::Claim(_) => None,
        });
        let values = report.values.0.into_iter().chain(expressions).collect();
        let parameters = report.parameters.into_iter().map(|one| (one.name, one.value)).collect();
        let stated = |claim: Claim| (claim.id.clone(), Stated { json: claim.to_json(&name), computed: claim.computed });
        let claims = report.claims.into_iter().map(|checked| stated(checked.claim)).collect();
        Self { name, parameters, values, claims }
    }
}

impl From<ReportResults> for Snapshot {
    fn from(results: ReportResults) -> Self {
        let stated = |json: Json| {
            (text(&json, "id"), Stated { computed: value(&json["computed"], json["error"].as_f64()), json })
        };
        Self {
            name: results.name,
            parameters: fields(&results.parameters),
            values: [fields(&results.values), fields(&results.expressions)].concat(),
            claims: results.claims.into_iter().map(stated).collect(),
        }
    }
}

fn text(json: &Json, key: &str) -> String {
    json[key].as_str().unwrap_or_default().into()
}

fn fields(object: &Map<String, Json>) -> Vec<(String, Value)> {
    let error = |name: &str| object.get("error").filter(|_| name == "value").and_then(Json::as_f64);
    object.iter().map(|(name, json)| (name.clone(), value(json, error(name)))).collect()
}

/// JSON keeps no error estimates but those that are fields, so other numbers are taken as typed if
/// they are short, and else as floats.
fn value(json: &Json, error: Option<f64>) -> Value {
    const LONGEST_TYPED: usize = 12;
    match json {
        Json::Null => Value::Unknown(String::new()),
        Json::Bool(truth) => (*truth).into(),
        Json::String(text) => text.as_str().into(),
        Json::Array(items) => Value::list(items.iter().map(|item| value(item, None))),
        Json::Object(object) => Value::Record(fields(object).into_iter().collect()),
        Json::Number(number) => {
            let typed =
                Some(number.to_string()).filter(|typed| typed.len() <= LONGEST_TYPED && error.unwrap_or(0.0) == 0.0);
            let float = || Number::estimate(number.as_f64().unwrap_or_default(), error.unwrap_or(0.0));
            typed.and_then(|typed| Number::parse(&typed)).unwrap_or_else(float).into()
        }
    }
}
