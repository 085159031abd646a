//! `foldout check`.

use std::fmt::Write;

use serde_json::{Value as Json, json};

use super::arguments::{Check, CheckFormat};
use super::columns::{aligned, shortened};
use super::console::{self, Status, counted, one_line};
use super::run::with_reports;
use crate::evaluate::{Checked, Report};
use crate::exhibit::{Claim, Verdict};
use crate::output::Tally;
use crate::source::Sources;
use crate::typeset::escape;

pub fn run(arguments: &Check) -> Status {
    with_reports(&arguments.path, &arguments.common, |run| {
        let overrides = run.overrides();
        let reports = run.reports(&overrides, false)?;
        run.show_diagnostics();
        let printed = match arguments.format {
            CheckFormat::Text => console::print(&text(&reports, &run.sources)),
            CheckFormat::Json => console::print_json(&json(&reports, &run.sources)),
            CheckFormat::Junit => console::print(&junit(&reports, &run.sources)),
        };
        let fails = claims(&reports).any(|checked| checked.claim.verdict.fails());
        Some(printed.max(if fails { Status::ClaimsFail } else { Status::Fine }))
    })
}

fn claims(reports: &[Report]) -> impl Iterator<Item = &Checked> {
    reports.iter().flat_map(|report| &report.claims)
}

/// What is wrong with a failing claim, to follow its name.
pub fn failure(claim: &Claim) -> String {
    let reason = claim.reason.as_ref().map(|reason| format!("; {reason}")).unwrap_or_default();
    if claim.verdict == Verdict::Unresolved {
        return format!("is unresolved: claimed {}{reason}", claim.claimed);
    }
    let corrected = claim.corrected.as_ref().map(|corrected| format!(", corrected to {corrected}")).unwrap_or_default();
    let (claimed, computed, basis) = (&claim.claimed, computed(claim), claim.basis.name());
    format!("differs: claimed {claimed}{corrected}, computed {computed}, by {basis}{reason}")
}

/// The computed value, with how the claim agrees or by how much it differs.
fn computed(claim: &Claim) -> String {
    let gap = claim.relative_gap.as_ref().map(|gap| format!("relative gap {gap}"));
    let digits = claim.matching_digits.filter(|count| claim.verdict == Verdict::Differs && *count > 0);
    let digits = digits.map(|count| format!("{} in common", counted(count, "leading digit")));
    match [claim.match_in_words(), gap, digits].into_iter().flatten().collect::<Vec<_>>().join(", ") {
        nothing if nothing.is_empty() => claim.computed.to_string(),
        comparison => format!("{} ({comparison})", claim.computed),
    }
}

fn text(reports: &[Report], sources: &Sources) -> String {
    let is_coloured = console::is_coloured(&std::io::stdout());
    let mut text = String::new();
    for report in reports.iter().filter(|report| !report.claims.is_empty()) {
        let header = ["verdict", "basis", "claim", "claimed", "computed", "digits", "matched", "gap", "source"];
        let mut rows = vec![header.map(String::from).to_vec()];
        rows.extend(report.claims.iter().map(|Checked { claim, .. }| {
            let (claimed, computed) = (shortened(&claim.claimed), shortened(&claim.computed.to_string()));
            let digits = claim.matching_digits.map(|count| count.to_string()).unwrap_or_default();
            let source = claim.source.clone().unwrap_or_default();
            vec![
                claim.verdict.name().into(),
                claim.basis.name().into(),
                shortened(&claim.id),
                claimed,
                computed,
                digits,
                claim.match_in_words().unwrap_or_default(),
                claim.relative_gap.as_ref().map(ToString::to_string).unwrap_or_default(),
                source,
            ]
        }));
        let lines = aligned(&rows);
        let _ = writeln!(text, "{}\n  {}", one_line(&sources.file(report.document.file).shown), lines[0]);
        for (line, Checked { claim, .. }) in lines[1..].iter().zip(&report.claims) {
            let (word, rest) = line.split_at(claim.verdict.name().len());
            let word = if is_coloured { &format!("\x1B[{}m{word}\x1B[0m", colour(claim.verdict)) } else { word };
            let _ = writeln!(text, "  {word}{rest}");
        }
        text.push('\n');
    }
    let failing: Vec<_> = claims(reports).filter(|checked| checked.claim.verdict.fails()).collect();
    for Checked { claim, provenance } in &failing {
        let (file, line) = (sources.file(provenance.span.file), sources.line(provenance.span));
        let _ = writeln!(text, "{}", one_line(&format!("{}:{line}: `{}` {}", file.shown, claim.id, failure(claim))));
    }
    let (tally, gap) = (Tally::of(reports), if failing.is_empty() { "" } else { "\n" });
    let stop = match (tally.total, tally.hidden) {
        (0, 0) => "",
        (0, _) => "; ",
        _ => ": ",
    };
    format!("{text}{gap}{}{stop}{}\n", counted(tally.total, "claim"), tally.in_words())
}

/// The verdict's ANSI colour code.
fn colour(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Exact | Verdict::Agrees => "32",
        Verdict::Erratum => "33",
        Verdict::Differs | Verdict::Unresolved => "1;31",
        Verdict::NotApplicable => "2",
    }
}

fn json(reports: &[Report], sources: &Sources) -> Json {
    let mut all = Vec::new();
    for report in reports {
        for Checked { claim, provenance } in &report.claims {
            let mut entry = claim.to_json(&report.document.name);
            entry["file"] = sources.file(provenance.span.file).name.clone().into();
            entry["line"] = sources.line(provenance.span).into();
            all.push(entry);
        }
    }
    let tally = Tally::of(reports);
    let counts = Verdict::ALL.into_iter().map(|verdict| (verdict.name(), tally.count(verdict)));
    json!({ "claims": all, "tally": counts.chain([("hidden", tally.hidden)]).collect::<Json>() })
}

fn junit(reports: &[Report], sources: &Sources) -> String {
    let totals = |reports: &[Report]| {
        let tally = Tally::of(reports);
        let count = |verdict| tally.count(verdict);
        let [failures, errors, skipped] = [Verdict::Differs, Verdict::Unresolved, Verdict::NotApplicable].map(count);
        format!(r#"tests="{}" failures="{failures}" errors="{errors}" skipped="{skipped}""#, tally.total)
    };
    let property = |name: &str, value: &str| format!(r#"<property name="{name}" value="{value}"/>"#);
    let mut xml = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
    let _ = writeln!(xml, r#"<testsuites name="foldout" {}>"#, totals(reports));
    for report in reports {
        let name = escape(&report.document.name);
        let _ = writeln!(xml, r#"  <testsuite name="{name}" {}>"#, totals(std::slice::from_ref(report)));
        if report.hidden_claims > 0 {
            let _ =
                writeln!(xml, "    <properties>{}</properties>", property("hidden", &report.hidden_claims.to_string()));
        }
        for Checked { claim, provenance } in &report.claims {
            let (file, line) = (sources.file(provenance.span.file), sources.line(provenance.span));
            let (id, file, verdict) = (escape(&claim.id), escape(&file.name), claim.verdict.name());
            let _ = writeln!(xml, r#"    <testcase classname="{name}" name="{id}" file="{file}" line="{line}">"#);
            let basis = claim.basis.name();
            let matched = claim.matched.map(|matched| property("matched", matched.name())).unwrap_or_default();
            let _ = writeln!(xml, "      <properties>{}{matched}</properties>", property("basis", basis));
            let attributes = format!(r#"type="{verdict}" message="{}""#, escape(&failure(claim)));
            let _ = match claim.verdict {
                Verdict::Differs => writeln!(xml, "      <failure {attributes}/>"),
                Verdict::Unresolved => writeln!(xml, "      <error {attributes}/>"),
                Verdict::NotApplicable => writeln!(xml, r#"      <skipped message="a parameter is overridden"/>"#),
                Verdict::Exact | Verdict::Agrees | Verdict::Erratum => Ok(()),
            };
            let values = format!("{verdict}: claimed {}, computed {}, by {basis}", claim.claimed, computed(claim));
            let _ = writeln!(xml, "      <system-out>{}</system-out>\n    </testcase>", escape(&values));
        }
        xml.push_str("  </testsuite>\n");
    }
    xml + "</testsuites>\n"
}
