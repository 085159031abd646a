//! SBML core, levels 2 and 3.
//!
//! Every id keeps the meaning that it has in SBML's formulas, so a species is its concentration unless it has only
//! substance units.

mod events;
mod math;
mod quantities;
mod reactions;
mod starts;
mod xml;

use super::draft::{Draft, ImportedModel, Run};
use super::formula::Formula;
use super::refusal;
use crate::diagnostic::{Diagnostic, Result};
use crate::source::File;
use quantities::Translation;
use xml::{Element, Xml};

/// SBML does not say how long to simulate.
const UNTIL: i64 = 100;
/// The most paragraphs of the model's notes that are kept.
const MOST_PARAGRAPHS: usize = 30;

/// What each element may hold. Anything else could change the mathematics, so it is not passed over.
#[rustfmt::skip]
const CONTENT: [(&str, &[&str]); 15] = [
    ("model", &[
        "listOfFunctionDefinitions", "listOfUnitDefinitions", "listOfCompartmentTypes", "listOfSpeciesTypes",
        "listOfCompartments", "listOfSpecies", "listOfParameters", "listOfInitialAssignments", "listOfRules",
        "listOfConstraints", "listOfReactions", "listOfEvents",
    ]),
    ("listOfFunctionDefinitions", &["functionDefinition"]),
    ("listOfCompartments", &["compartment"]),
    ("listOfSpecies", &["species"]),
    ("listOfParameters", &["parameter"]),
    ("listOfInitialAssignments", &["initialAssignment"]),
    ("listOfRules", &["assignmentRule", "rateRule", "algebraicRule"]),
    ("listOfReactions", &["reaction"]),
    ("reaction", &["listOfReactants", "listOfProducts", "listOfModifiers", "kineticLaw"]),
    ("listOfReactants", &["speciesReference"]),
    ("listOfProducts", &["speciesReference"]),
    ("speciesReference", &["stoichiometryMath", "math"]),
    ("kineticLaw", &["listOfParameters", "listOfLocalParameters", "math"]),
    ("listOfEvents", &["event"]),
    ("event", &["trigger", "delay", "priority", "listOfEventAssignments"]),
];

pub fn read(file: &File, warnings: &mut Vec<Diagnostic>) -> Result<Draft> {
    let xml = Xml::parse(file)?;
    let model = model_of(xml.root())?;
    let mut translation = Translation::declare(model, xml.root().attribute("level") == Some("3"))?;
    translation.read_rules()?;
    translation.read_laws()?;
    let mut events = translation.read_events()?;
    translation.keep_amounts();
    translation.sum_reactions()?;
    translation.resolve_rates_of(&mut events)?;
    let event_lines = translation.event_lines(events)?;
    translation.fix_initial_values()?;
    let shown = translation.shown();
    let lines = translation.lines(event_lines);
    warnings.append(&mut translation.reader.warnings);
    warnings
        .extend(model.list("listOfConstraints").map(|it| it.warning("this constraint is left out, and not checked")));

    let note = format!("SBML gives no time span, so the simulation ends at {UNTIL} until you choose one.");
    let run = Run { start: None, until: Formula::whole(UNTIL), shown };
    Ok(Draft {
        title: model.attribute("name").filter(|name| !name.is_empty()).or(model.attribute("id")).map(str::to_string),
        description: model.child("notes").map(paragraphs).unwrap_or_default(),
        models: vec![ImportedModel { description: vec![note], lines, run: Some(run) }],
        ..Draft::default()
    })
}

fn model_of(root: Element) -> Result<Element> {
    if root.name() != "sbml" {
        let error = root.error(format!("this XML is not SBML: its root is `{}`", root.name()));
        return Err(error.hint("of the formats in XML, foldout imports SBML alone"));
    }
    match root.attribute("level") {
        Some("2" | "3") => {}
        Some(level) => {
            return Err(refusal(&format!("SBML level {level}"), root.span()).hint("convert it to level 2 or 3"));
        }
        None => return Err(root.error("this `sbml` has no `level`")),
    }
    // A package that changes the mathematics says so by `required`. One that is declared but not used does no harm.
    for required in root.node.attributes().filter(|it| it.name() == "required" && matches!(it.value(), "true" | "1")) {
        let uses = |element: &Element| {
            let mut namespaces = element.node.attributes().map(|attribute| attribute.namespace());
            element.node.tag_name().namespace() == required.namespace()
                || namespaces.any(|it| it == required.namespace())
        };
        if let Some((address, user)) = required.namespace().zip(root.descendants().skip(1).find(uses)) {
            let package = address.rsplit('/').nth(1).unwrap_or(address);
            let hint = if package == "comp" { "flatten the model first" } else { "foldout reads SBML core" };
            return Err(refusal(&format!("the SBML package `{package}`"), user.span()).hint(hint));
        }
    }
    let model = root.content().find(|child| child.name() == "model");
    let model = model.ok_or_else(|| root.error("this SBML file has no `model`"))?;
    check_content(model).map(|()| model)
}

fn check_content(element: Element) -> Result<()> {
    let Some((_, allowed)) = CONTENT.iter().find(|(name, _)| *name == element.name()) else { return Ok(()) };
    element.content().try_for_each(|child| match allowed.contains(&child.name()) {
        true => check_content(child),
        false => Err(child.error(format!("SBML has no `{}` in a `{}`", child.name(), element.name()))),
    })
}

/// The text of XHTML notes.
fn paragraphs(notes: Element) -> Vec<String> {
    // XML cannot hold this character.
    const PARAGRAPH_END: &str = "\0";
    fn gather(node: roxmltree::Node, text: &mut String) {
        const BLOCKS: [&str; 11] = ["p", "div", "li", "tr", "pre", "h1", "h2", "h3", "h4", "h5", "h6"];
        let name = node.tag_name().name();
        let end = match name {
            "br" | "td" | "th" => " ",
            _ if BLOCKS.contains(&name) => PARAGRAPH_END,
            _ => "",
        };
        *text += node.text().filter(|_| node.is_text()).unwrap_or(end);
        node.children().filter(|_| !matches!(name, "head" | "style" | "script")).for_each(|child| gather(child, text));
        *text += end;
    }
    let mut text = String::new();
    gather(notes.node, &mut text);
    text.split(PARAGRAPH_END).filter(|part| !part.trim().is_empty()).take(MOST_PARAGRAPHS).map(str::to_string).collect()
}
