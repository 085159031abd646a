//! Seeded trials: what is true of a model must be found however its report is written.
//!
//! `FOLDOUT_TRIALS=2600 cargo test --test suite invariance -- --nocapture` runs more and prints the tally.
//! `FOLDOUT_TRIALS=17..18` runs one again.

mod arbitrary;
mod changes;
mod constructed;
mod formula;
mod subject;

use std::collections::BTreeMap;

use rayon::prelude::*;
use serde_json::Value as Json;

use crate::random::Random;
use crate::support::Project;
use changes::{OF_THE_DIAGRAM, OF_THE_MODEL};
use subject::Subject;

const HARD_TRIALS: [u64; 5] = [895, 1447, 1712, 1825, 2003]; // Each meets a kind of fault that few others do.
const QUICK_TRIALS: u64 = 32;
/// The share of trials that must be right, since a program that flags everything is never silently wrong.
const LEAST_SHARE: f64 = 0.8;

type Family = (&'static str, fn(&mut Random) -> Subject);
const RANDOM_FAMILIES: [Family; 6] = [
    ("switches", constructed::switches),
    ("outbreak", constructed::outbreak),
    ("competitors", constructed::competitors),
    ("rings", constructed::rings),
    ("polynomial", arbitrary::polynomial),
    ("mass action", arbitrary::mass_action),
];

#[derive(Clone, Copy, PartialEq)]
enum Outcome {
    Right,
    /// A claim is unresolved, as in a gap, or the report is refused with an error.
    Flagged,
    SilentlyWrong,
}

struct Trial {
    family: &'static str,
    outcome: Outcome,
    /// As `check` gives them.
    claims: Vec<Json>,
    /// The report, and what foldout said against it.
    account: String,
}

fn seeds() -> Vec<u64> {
    let Ok(text) = std::env::var("FOLDOUT_TRIALS") else { return (0..QUICK_TRIALS).chain(HARD_TRIALS).collect() };
    let (first, end) = text.split_once("..").unwrap_or(("0", &text));
    (first.parse().unwrap()..end.parse().unwrap()).collect()
}

/// Even seeds take the published models in turn, and odd ones the random families.
fn trial(seed: u64, published: &[(String, Vec<Subject>)]) -> Trial {
    let (random, turn) = (&mut Random(seed), seed as usize / 2);
    let (family, name, mut subject) = if seed.is_multiple_of(2) {
        let (name, subjects) = &published[turn % published.len()];
        ("published", name.as_str(), random.pick(subjects).clone())
    } else {
        let (family, generate) = RANDOM_FAMILIES[turn % RANDOM_FAMILIES.len()];
        (family, family, generate(random))
    };
    let mut heading = format!("Trial {seed}: {name}");
    if subject.counts.is_none()
        && let Err(messages) = arbitrary::observe(&mut subject)
    {
        let account = format!("{heading}\n\n{}\n{messages}", subject.directives());
        return Trial { family, outcome: Outcome::Flagged, claims: vec![], account };
    }
    let changes = [*random.pick(&OF_THE_DIAGRAM), *random.pick(&OF_THE_MODEL)];
    for (name, change) in *random.pick(&[&changes[..1], &changes[1..], &changes]) {
        change(&mut subject, random);
        heading += &format!(", {name}");
    }
    let (outcome, claims, messages) = judge(&subject);
    Trial { family, outcome, claims, account: format!("{heading}\n\n{}\n{messages}", subject.report()) }
}

/// Every claim is true, so one that `differs` is wrong, whatever warning stands beside it.
fn judge(subject: &Subject) -> (Outcome, Vec<Json>, String) {
    let project = Project::with_report(&subject.report());
    let run = project.run(&["check", "report.md", "--format", "json", "--no-cache", "-j1"]);
    assert!(matches!(run.status, 0..=2) && !run.stderr.contains("a fault of its own"), "{}\n{run:?}", subject.report());
    if run.stdout.is_empty() {
        return (Outcome::Flagged, vec![], run.stderr);
    }
    let claims = run.json()["claims"].as_array().unwrap().clone();
    let failing: Vec<&Json> = claims.iter().filter(|c| c["verdict"] != "agrees" && c["verdict"] != "exact").collect();
    let outcome = match (failing.iter().any(|claim| claim["verdict"] == "differs"), failing.is_empty()) {
        (true, _) => Outcome::SilentlyWrong,
        (false, false) => Outcome::Flagged,
        (false, true) => Outcome::Right,
    };
    let line =
        |c: &&Json| format!("{} {}: computed {}, reason {}\n", c["verdict"], c["id"], c["computed"], c["reason"]);
    let messages = failing.iter().map(line).collect::<String>() + &run.stderr;
    (outcome, claims, messages)
}

fn print_tally(trials: &[Trial]) {
    let mut rows = BTreeMap::<_, Vec<&Trial>>::new();
    trials.iter().for_each(|trial| rows.entry(trial.family).or_default().push(trial));
    println!("| Models | Trials | Right | Flagged | Silently wrong | Claims | Proved |\n|---|--:|--:|--:|--:|--:|--:|");
    for (family, trials) in rows.into_iter().chain([("all", trials.iter().collect())]) {
        let [right, flagged, wrong] = [Outcome::Right, Outcome::Flagged, Outcome::SilentlyWrong]
            .map(|outcome| trials.iter().filter(|trial| trial.outcome == outcome).count());
        let claims: Vec<&Json> = trials.iter().flat_map(|trial| &trial.claims).collect();
        let proved = claims.iter().filter(|claim| claim["basis"] == "proof" && claim["verdict"] != "unresolved");
        let share = 100.0 * proved.count() as f64 / claims.len().max(1) as f64;
        println!("| {family} | {} | {right} | {flagged} | {wrong} | {} | {share:.0}% |", trials.len(), claims.len());
    }
}

#[test]
fn no_trial_is_silently_wrong() {
    let reports = crate::published::reports().into_iter();
    let published: Vec<_> = reports.map(|(name, report)| (name, Subject::published(&report))).collect();
    let trials: Vec<Trial> = seeds().into_par_iter().map(|seed| trial(seed, &published)).collect();
    let with = |outcome| trials.iter().filter(move |trial| trial.outcome == outcome);
    with(Outcome::Flagged).for_each(|trial| println!("FLAGGED. {}", trial.account));
    with(Outcome::SilentlyWrong).for_each(|trial| println!("SILENTLY WRONG. {}", trial.account));
    print_tally(&trials);
    assert_eq!(with(Outcome::SilentlyWrong).count(), 0, "some trials are silently wrong");
    assert!(with(Outcome::Right).count() as f64 >= LEAST_SHARE * trials.len() as f64, "too few trials are right");
}
