//! SBML's events. The expected values follow by hand from the specification.

use super::sbml::{DECAY, document, model, parameters, rule};
use super::{assert_at, import};

const AT_ONE: &str = "(geq @time 1)";

/// With attributes for the event and for its trigger.
pub fn event(own: &str, of_trigger: &str, condition: &str, changes: &[(&str, &str)]) -> String {
    let change =
        |(name, value): &(&str, &str)| format!("<eventAssignment variable='{name}'>‹{value}›</eventAssignment>");
    let changes: String = changes.iter().map(change).collect();
    let trigger = format!("<trigger {of_trigger}>‹{condition}›</trigger>");
    format!(
        "<listOfEvents><event {own}>{trigger}<listOfEventAssignments>{changes}</listOfEventAssignments></event></listOfEvents>"
    )
}

fn with(part: &str, math: &str, event: &str) -> String {
    event.replace("</trigger>", &format!("</trigger><{part}>‹{math}›</{part}>"))
}

fn xy(events: &[String]) -> String {
    parameters(&[("x", 1.0), ("y", 2.0)]) + &events.concat()
}

#[test]
fn events_at_one_time_read_the_values_that_they_ask_for() {
    let first = event("", "", AT_ONE, &[("x", "y")]);
    for (is_early, y) in [(true, 1.0), (false, 2.0)] {
        let second = event(&format!("useValuesFromTriggerTime='{is_early}'"), "", AT_ONE, &[("y", "x")]);
        assert_at(&model(&xy(&[first.clone(), second])), 2.0, &[("x", 2.0), ("y", y)]);
    }
}

#[test]
fn the_higher_priority_acts_first_and_may_cancel_an_event_that_is_not_persistent() {
    let first = with("priority", "2", &event("", "", AT_ONE, &[("x", "0")]));
    for (is_persistent, y) in [(true, 9.0), (false, 2.0)] {
        let second = event("", &format!("persistent='{is_persistent}'"), "(and (geq @time 1) (gt x 0))", &[("y", "9")]);
        assert_at(&model(&xy(&[with("priority", "1", &second), first.clone()])), 2.0, &[("x", 0.0), ("y", y)]);
    }
}

#[test]
fn an_event_acts_at_the_start_only_if_its_trigger_starts_false() {
    for (initial, x) in [(false, 5.0), (true, 1.0)] {
        let start = event("", &format!("initialValue='{initial}'"), "(geq y 2)", &[("x", "5")]);
        assert_at(&model(&(xy(&[start]) + &rule("rate", "y", "-1"))), 0.0, &[("x", x)]);
    }
}

#[test]
fn a_strict_condition_is_still_false_at_its_very_time() {
    let events = [event("", "", "(gt @time 1)", &[("x", "5")]), event("", "", "(eq x 5)", &[("y", "7")])];
    let project = model(&xy(&events));
    assert_at(&project, 1.0, &[("x", 1.0), ("y", 2.0)]);
    assert_at(&project, 1.001, &[("x", 5.0), ("y", 7.0)]);
    let rules = rule("rate", "y", "1") + &rule("assignment", "x", "(piecewise (piece 3 (gt y 2)) (otherwise 4))");
    assert_at(&model(&xy(&[rules])), 0.0, &[("x", 4.0)]);
}

#[test]
fn a_new_size_keeps_the_amounts() {
    let still = DECAY.replace("initialAmount", "boundaryCondition='true' initialAmount");
    for rules in [String::new(), rule("rate", "A", "0")] {
        for (changes, concentration) in [(&[("cell", "4")][..], 1.5), (&[("cell", "4"), ("A", "10")], 5.0)] {
            let content = format!("{still}{rules}{}", event("", "", AT_ONE, changes));
            assert_at(&model(&content), 2.0, &[("A", concentration)]);
        }
    }
}

#[test]
fn delays_and_an_open_order_are_refused() {
    let set = event("", "", AT_ONE, &[("x", "3")]);
    assert_at(&model(&xy(&[with("delay", "0", &set)])), 2.0, &[("x", 3.0)]);
    let cases = [
        (vec![with("delay", "1", &set)], "events with a delay"),
        (vec![with("priority", "1", &set); 2], "equal priority"),
        (vec![with("priority", "1", &set), with("priority", "y", &set)], "priorities that are formulas"),
    ];
    for (events, feature) in cases {
        import("a.xml", &document(&xy(&events))).fails_with(&[feature, "a.xml:3:"]);
    }
}
