//! `results.json`: a site's values and verdicts for other programs, and for `diff --against`.

use serde::{Deserialize, Serialize, Serializer};
use serde_json::{Map, Value as Json};

use crate::diagnostic::{Diagnostic, Result};
use crate::evaluate::{InlineResult, Report};
use crate::source::Sources;
use crate::value::{AsJson, Record};

pub const PATH: &str = crate::source::project::SITE_RESULTS;

/// Grows only when a field goes or changes its meaning; every earlier format stays readable.
const FORMAT: u64 = 1;

#[derive(Debug, Serialize, Deserialize)]
pub struct Results<V = Map<String, Json>> {
    pub format: u64,
    /// The version of foldout that wrote it.
    pub version: String,
    pub inputs: Vec<Input>,
    pub reports: Vec<ReportResults<V>>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Input {
    /// From the project's root.
    pub path: String,
    pub sha256: String,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct ReportResults<V = Map<String, Json>> {
    pub name: String,
    /// By the names that `-P` takes.
    pub parameters: Map<String, Json>,
    pub overridden: Vec<String>,
    /// Of each named directive and `let` line.
    pub values: V,
    /// Of each `{eval}`, by its expression.
    pub expressions: Map<String, Json>,
    /// As `check` gives them.
    pub claims: Vec<Json>,
    /// How many more claims stand in hidden passages.
    #[serde(default)]
    pub hidden: usize,
}

/// A report's values, written out without a copy of them as JSON.
pub struct Values<'a>(&'a Record);

impl Serialize for Values<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.0.iter().map(|(name, value)| (name, AsJson(value))))
    }
}

impl<'a> Results<Values<'a>> {
    pub fn of(reports: &'a [Report], sources: &Sources) -> Self {
        let files = sources.files();
        Self {
            format: FORMAT,
            version: env!("CARGO_PKG_VERSION").into(),
            inputs: files
                .iter()
                .map(|file| Input { path: file.saved_as.clone(), sha256: file.digest().into() })
                .collect(),
            reports: reports.iter().map(ReportResults::of).collect(),
        }
    }

    pub(super) fn to_text(&self) -> String {
        serde_json::to_string_pretty(self).unwrap_or_default() + "\n"
    }
}

impl Results {
    pub fn read(text: &str) -> Result<Self> {
        let damaged = |error: serde_json::Error| {
            Diagnostic::mistake(format!("`{PATH}` is damaged: {error}")).hint("build that site again")
        };
        let json: Json = serde_json::from_str(text).map_err(damaged)?;
        if let Some(format) = json["format"].as_u64().filter(|format| *format > FORMAT) {
            return Err(Diagnostic::mistake(format!("`{PATH}` has format {format}, which is newer than this foldout"))
                .hint("update foldout, or build that site again with this version"));
        }
        serde_json::from_value(json).map_err(damaged)
    }
}

impl<'a> ReportResults<Values<'a>> {
    fn of(report: &'a Report) -> Self {
        let name = &report.document.name;
        let parameters = || report.parameters.iter();
        let expression = |inline: &InlineResult| match inline {
            InlineResult::Value(value, provenance) => Some((provenance.expression.clone(), value.to_json())),
            InlineResult::Claim(_) => None,
        };
        Self {
            name: name.clone(),
            parameters: parameters().map(|parameter| (parameter.name.clone(), parameter.value.to_json())).collect(),
            overridden: parameters().filter(|one| one.is_overridden).map(|one| one.name.clone()).collect(),
            values: Values(&report.values),
            expressions: report.inlines.iter().flatten().filter_map(expression).collect(),
            claims: report.claims.iter().map(|checked| checked.claim.to_json(name)).collect(),
            hidden: report.hidden_claims,
        }
    }
}
