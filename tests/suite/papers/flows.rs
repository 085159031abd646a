//! The expected edges are those of the diagrams that the models' equations stand for.

use std::collections::BTreeSet;

use super::{block, figure, page};
use crate::support::Project;

/// The model with a different fraction for each name that it does not define.
fn project(lines: &str, options: &str) -> Project {
    let defined: BTreeSet<&str> = lines.split("; ").filter_map(|line| line.split([' ', '\'', '(']).next()).collect();
    let words =
        lines.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| word.starts_with(char::is_alphabetic));
    let free: BTreeSet<&str> =
        words.filter(|word| !defined.contains(word) && !["exp", "if", "min", "t"].contains(word)).collect();
    let values: String = free.iter().zip(11..).map(|(name, order)| format!("{name} = 3/{order}; ")).collect();
    Project::with_report(&(block("model m", &(values + lines)) + &block("flows chart", options)))
}

/// `expected` is such as `>S: mu, S>I: beta*S*I`. Rates are compared at a point.
#[track_caller]
fn assert_edges(lines: &str, expected: &str) {
    let project = project(lines, "");
    let edges = project.eval("chart.edges");
    let field = |edge: &serde_json::Value, name: &str| edge[name].as_str().unwrap().to_string();
    let pair = |edge| (format!("{}>{}", field(edge, "from"), field(edge, "to")), field(edge, "rate"));
    let mut found: Vec<(String, String)> = edges.as_array().unwrap().iter().map(pair).collect();
    let mut expected: Vec<(&str, &str)> = expected.split("; ").map(|edge| edge.split_once(": ").unwrap()).collect();
    found.sort();
    expected.sort();
    assert!(found.iter().map(|edge| &edge.0).eq(expected.iter().map(|edge| edge.0)), "{lines}: {found:?}");
    let gaps: Vec<String> =
        found.iter().zip(&expected).map(|(found, wanted)| format!("{} - ({})", found.1, wanted.1)).collect();
    let states = lines.split("; ").filter_map(|line| line.split_once("' = ")).zip(2..);
    let point: String = states.map(|((state, _), order)| format!(", {state} = 1/{order}")).collect();
    let gap = project.number(&format!("with(max(abs([{}])){point}, t = 1)", gaps.join(", ")));
    assert!(gap < 1e-14, "{lines}: {found:?}");
}

#[test]
fn every_spelling_of_seirs_has_the_same_edges() {
    let edges =
        ">S: mu*N; S>E: beta*S*I/N; S>: mu*S; E>I: sigma*E; E>: mu*E; I>R: gamma*I; I>: mu*I; R>S: omega*R; R>: mu*R";
    for lines in [
        "S' = mu*N - beta*S*I/N - mu*S + omega*R; E' = beta*S*I/N - sigma*E - mu*E; I' = sigma*E - gamma*I - mu*I; R' = gamma*I - omega*R - mu*R",
        "S' = mu*(N - S) - S*I*beta/N + R*omega; E' = (beta/N)*I*S - (sigma + mu)*E; I' = -I*(mu + gamma) + E*sigma; R' = -(-gamma*I + (omega + mu)*R)",
        "lambda = beta*I/N; k1 = sigma + mu; healing = gamma*I; S' = mu*N - (lambda + mu)*S + omega*R; E' = lambda*S - k1*E; I' = sigma*E - healing - mu*I; R' = healing - (omega + mu)*R",
        "N = S + E + I + R; S' = mu*N - beta*S*I/N - mu*S + omega*R; E' = beta*S*I/(R + I + E + S) - (sigma + mu)*E; I' = sigma*E - (gamma + mu)*I; R' = gamma*I - (omega + mu)*R",
        "beta = b*(gamma + mu); gamma = 1/D; f(S, I) = beta*S*I/N; S' = mu*N - f(S, I) - mu*S + omega*R; E' = f(S, I) - (sigma + mu)*E; I' = sigma*E - I/D - mu*I; R' = gamma*I - (omega + mu)*R; S + E + I + R = N",
    ] {
        assert_edges(lines, edges);
    }
}

#[test]
fn starts_and_events_remove_no_box() {
    let sir = "S' = -beta*S*I; I' = beta*S*I - gamma*I; R' = gamma*I; S(0) = 0.9; I(0) = 0.1; R(0) = 0";
    assert_edges(sir, "S>I: beta*S*I; I>R: gamma*I");
    assert_edges(&format!("{sir}; every 7: S = S/2, R = R + S/2"), "S>I: beta*S*I; I>R: gamma*I");
}

#[test]
fn fractions_split_a_flow() {
    let split = "E>A: (1 - p)*sigma*E; E>I: p*sigma*E";
    assert_edges("E' = -sigma*E; I' = p*sigma*E; A' = (1 - p)*sigma*E", split);
    assert_edges("E' = -sigma*E; A' = sigma*E - p*sigma*E; I' = sigma*E*p", split);
    assert_edges("p = 0.3; q = 0.7; E' = -sigma*E; I' = p*sigma*E; A' = q*sigma*E", split);
    assert_edges("p = 0.3; sigma = 0.5; E' = -0.5*E; I' = 0.15*E; A' = 0.35*E", split);
    assert_edges("I' = -gamma*I; R' = (1 - f)*gamma*I", "I>R: (1 - f)*gamma*I; I>: f*gamma*I");
    assert_edges("I' = -gamma*I; R' = (gamma - d)*I; D' = d*I", "I>R: (gamma - d)*I; I>D: d*I");
    assert_edges(
        "S' = -beta*S*I; E' = (1 - p)*(1 - q)*beta*S*I; I' = p*beta*S*I; Q' = q*(1 - p)*beta*S*I",
        "S>E: (1 - p)*(1 - q)*beta*S*I; S>I: p*beta*S*I; S>Q: q*(1 - p)*beta*S*I",
    );
    assert_edges(
        "h = I/(K + I); S' = -beta*S*I; I' = (1 - h)*beta*S*I; Q' = h*beta*S*I",
        "S>I: (1 - h)*beta*S*I; S>Q: h*beta*S*I",
    );
}

#[test]
fn vaccination_and_awareness_scale_a_flow() {
    assert_edges(
        "S' = (1 - p)*mu - beta*S*I - (v + mu)*S; V' = p*mu + v*S - (1 - e)*beta*V*I - mu*V; I' = beta*I*(S + (1 - e)*V) - mu*I",
        ">S: (1 - p)*mu; >V: p*mu; S>V: v*S; S>I: beta*S*I; V>I: (1 - e)*beta*V*I; S>: mu*S; V>: mu*V; I>: mu*I",
    );
    assert_edges(
        "S' = -beta*(1 - c*M)*S*I; I' = beta*(1 - c*M)*S*I; M' = k*I - d*M",
        "S>I: beta*(1 - c*M)*S*I; >M: k*I; M>: d*M",
    );
    assert_edges("S' = if(t > 0, -v*S, 0) - min(w, S); V' = if(t > 0, v*S, 0) + min(w, S)", "S>V: v*S + min(w, S)");
    assert_edges("S' = -S*(1 - exp(-b*I)); I' = S - S*exp(-b*I)", "S>I: S*(1 - exp(-b*I))");
}

#[test]
fn what_is_made_or_counted_is_no_transfer() {
    assert_edges(
        "n = 100; T' = s - beta*T*V; I' = beta*T*V - delta*I; V' = n*delta*I - c*V - beta*T*V",
        ">T: s; T>I: beta*T*V; I>: delta*I; >V: n*delta*I; V>: c*V + beta*T*V",
    );
    assert_edges("C' = beta*S*I; S' = -beta*S*I; I' = beta*S*I", "S>I: beta*S*I; >C: beta*S*I");
    assert_edges("x' = x - x*y; y' = x*y - y", ">x: x; x>y: x*y; y>: y");
}

#[test]
fn a_typo_shows_as_an_outflow_even_where_the_values_are_equal() {
    assert_edges("gamma = 0.1; gama = 0.1; I' = -gamma*I; R' = gama*I", "I>: gamma*I; >R: gama*I");
    assert_edges("S' = -beta*S*I/N; I' = beta*S*I", "S>: beta*S*I/N; >I: beta*S*I");
}

#[test]
fn arrows_carry_the_authors_symbols() {
    let lines = "lambda = beta*I/N; S' = -(lambda + mu)*S; I' = lambda*S - (mu + d)*I; V' = p*I";
    let arrows = |options: &str| -> Vec<String> {
        figure(&project(lines, options), "csv")
            .lines()
            .skip(1)
            .map(|row| row.splitn(3, ',').last().unwrap().replace(' ', ""))
            .collect()
    };
    assert_eq!(arrows(""), ["edge,λS,S,I", "edge,μS,S,", "edge,(μ+d)I,I,", "production,pI,I,V"]);
    assert_eq!(arrows("labels: per-capita")[..3], ["edge,λ,S,I", "edge,μ,S,", "edge,μ+d,I,"]);
}

#[test]
fn a_reaction_network_is_drawn_in_complexes() {
    let lines = "E' = -a*E*S + (d + k)*C; S' = -a*E*S + d*C; C' = a*E*S - (d + k)*C; P' = k*C";
    let csv = figure(&project(lines, ""), "csv").replace(' ', "");
    assert!(["aES,E+S,C", "dC,C,E+S", "kC,C,E+P"].iter().all(|arrow| csv.contains(arrow)), "{csv}");
    assert!(figure(&project(lines, "boxes: states"), "csv").contains(",E,C"));
}

#[test]
fn an_epidemic_is_not_drawn_as_a_reaction_network_nor_with_negative_arrows() {
    let counted = figure(&project("S' = -b*S*I; I' = b*S*I - g*I; R' = g*I; C' = b*S*I", ""), "csv");
    assert!(counted.contains(",S,I\n"), "{counted}");
    let ross = figure(&project("x' = a*y*(1 - x) - r*x; y' = c*x*(1 - y) - m*y", ""), "csv").replace(' ', "");
    assert!(ross.contains("production,ay(1-x),y,x") && ross.lines().count() == 5, "{ross}");
}

#[test]
fn a_large_model_is_listed() {
    let chain: String = (1..60).map(|i| format!("; x{i}' = k*x{} - k*x{i}", i - 1)).collect();
    let project = project(&format!("x0' = -k*x0{chain}"), "");
    assert_eq!(project.eval("count(chart.edges)"), 60);
    assert!(page(&project, &[]).contains("these flows are listed"));
}

#[test]
fn mistakes_in_places_are_explained() {
    let build = |options: &str| project("S' = -S/(1 + S); I' = S/(1 + S)", options).run(&["build", "report.md"]);
    build("place: {S: [1, 1], I: [1, 2]}").succeeds();
    build("place: {S: [1, 1]}").fails_with(&["`I` has no place"]);
    build("place: {S: [1, 1], I: [1, 1]}").fails_with(&["on another box"]);
    build("place: {S: [1, 1], J: [2, 1]}").fails_with(&["`J` is not a state"]);
    build("place: {S: 1, I: 2}").fails_with(&["a column and a row"]);
    build("boxes: complexes").fails_with(&["mass action"]);
}
