//! The boxes and arrows that show a model's flows.

use super::ends;
use super::spelling::Speller;
use crate::analysis::flows::{self, Atoms, Flow, Monomial, Reaction, Sum};
use crate::diagnostic::{Diagnostic, Result};
use crate::directive::drawing::choice;
use crate::directive::{Context, Options, options};
use crate::exhibit::figure::{Arrow, Colour, Content, FlowDiagram, GraphNode, Panel};
use crate::exhibit::{Cell, Exhibit, Figure, Grid};
use crate::expr::{Node, Term};
use crate::model::Model;

/// A larger model is shown as a table.
const MOST_BOXES: usize = 36;
const MOST_ARROWS: usize = 120;
/// More lines to what one group does to another would hide the flows, so then none is drawn.
const MOST_INFLUENCES: usize = 4;
const FURTHEST_PLACE: f64 = 40.0;

#[derive(Clone, Copy, PartialEq)]
enum Labels {
    Rates,
    PerCapita,
    None,
}

struct Draughtsman<'a> {
    model: &'a Model,
    atoms: &'a Atoms<'a>,
    speller: Speller<'a>,
    labels: Labels,
    context: &'a dyn Context,
}

pub fn exhibits(model: &Model, options: &Options, context: &dyn Context) -> Result<Vec<Exhibit>> {
    let chosen = |key: &str, words: &[&str]| options.scalar(key)?.map(|word| choice(word, words)).transpose();
    let labels = [Labels::Rates, Labels::PerCapita, Labels::None]
        [chosen("labels", &["rates", "per-capita", "none"])?.unwrap_or(0)];
    let atoms = Atoms::new(model);
    let rates = flows::rates(model, &atoms);
    let draughtsman =
        Draughtsman { model, atoms: &atoms, speller: Speller::new(model, &atoms, context)?, labels, context };
    let reactions = match chosen("boxes", &["states", "complexes"])? {
        None if model.infected.is_empty() && options.get("place").is_none() => {
            flows::reactions(&atoms, &rates).filter(|reactions| is_network(reactions))
        }
        Some(1) => {
            options.refuse(&["place"], "`boxes: complexes`", "it gives the places of states")?;
            let error =
                Diagnostic::mistake("these rates do not follow the law of mass action").hint("write `boxes: states`");
            Some(flows::reactions(&atoms, &rates).ok_or(error.at(options.required("boxes", "states")?.span()))?)
        }
        _ => None,
    };
    let mut diagram = match reactions {
        Some(reactions) => draughtsman.network(&reactions),
        None => draughtsman.compartments(&flows::flows(model, &atoms, &rates)),
    };
    if diagram.boxes.len() > MOST_BOXES || diagram.arrows.len() > MOST_ARROWS {
        return Ok(listed(&diagram));
    }
    diagram.places = places(model, options, context)?;
    Ok(vec![Exhibit::Figure(Figure::single(Panel { title: None, content: Content::Flows(diagram) }))])
}

/// Whether most conversions join or split molecules, which arrows between single states cannot show.
fn is_network(reactions: &[Reaction]) -> bool {
    let conversions: Vec<[i32; 2]> =
        reactions.iter().map(Reaction::turnover).filter(|both| !both.contains(&0)).collect();
    let joining = conversions.iter().filter(|both| **both != [1, 1]).count();
    // A state that counts cases makes an infection look like a split, but never like a binding.
    let has_binding = conversions.iter().any(|[used, _]| *used > 1);
    has_binding && 2 * joining >= conversions.len() && (joining > 1 || conversions.len() == reactions.len())
}

impl Draughtsman<'_> {
    fn compartments(&self, flows: &[Flow]) -> FlowDiagram {
        let model = self.model;
        let colour = |state: usize| if model.infected.contains(&state) { Colour::VERMILION } else { Colour::BLUE };
        let node = |(state, name): (usize, &String)| GraphNode {
            label: format!("${}$", self.context.tex(name)),
            colour: colour(state),
        };
        let mut diagram =
            FlowDiagram { boxes: model.states.iter().enumerate().map(node).collect(), ..FlowDiagram::default() };
        let factors = |rate: &Sum| -> Vec<usize> {
            (0..model.states.len())
                .filter(|state| rate.0.keys().any(|monomial| monomial.power_of(*state) > 0))
                .collect()
        };
        for flow in flows {
            let label = |rate: &Sum| {
                self.label(rate, &ends(flow), &flow.from.map_or_else(Monomial::default, |from| Monomial::atom(from, 1)))
            };
            let arrow = |from, rate: &Sum| Arrow { from, to: flow.to, label: label(rate), ..Arrow::default() };
            if flow.from.is_some() {
                let is_contact = flow.to.is_some() && factors(&flow.rate).len() > 1;
                diagram.arrows.push(Arrow { is_contact, ..arrow(flow.from, &flow.rate) });
                continue;
            }
            // What one other state makes, as cells make virus, is drawn from that state.
            let agent = |monomial: &Monomial| {
                let others: Vec<usize> =
                    self.atoms.states_in(monomial).into_iter().filter(|state| Some(*state) != flow.to).collect();
                <[usize; 1]>::try_from(others).ok().map(|[only]| only).filter(|only| monomial.power_of(*only) > 0)
            };
            let gains = flow.rate.0.keys().filter(|monomial| flow.rate.sign_of(monomial) > 0);
            let makers: Vec<usize> = gains.filter_map(agent).collect();
            let maker = |monomial: &Monomial| agent(monomial).filter(|agent| makers.contains(agent));
            for from in [None].into_iter().chain((0..model.states.len()).map(Some)) {
                let made: Sum =
                    flow.rate.0.clone().into_iter().filter(|(monomial, _)| maker(monomial) == from).collect();
                diagram.arrows.extend(
                    (!made.0.is_empty()).then(|| Arrow { is_production: from.is_some(), ..arrow(from, &made) }),
                );
            }
        }
        let groups = diagram.groups(|arrow| !arrow.is_production);
        for flow in flows {
            let Some((from, _)) = flow.from.zip(flow.to) else { continue };
            let is_same = |arrow: &Arrow| (arrow.from, arrow.to, arrow.is_production) == (flow.from, flow.to, false);
            let agents = factors(&flow.rate).into_iter().filter(|agent| groups[*agent] != groups[from]);
            diagram
                .influences
                .extend(agents.filter_map(|agent| Some((agent, diagram.arrows.iter().position(is_same)?))));
        }
        if diagram.influences.len() > MOST_INFLUENCES {
            diagram.influences.clear();
        }
        diagram
    }

    fn network(&self, reactions: &[Reaction]) -> FlowDiagram {
        let mut complexes: Vec<&Monomial> = Vec::new();
        let mut arrows = Vec::new();
        for Reaction { reactants, products, rate } in reactions {
            let [from, to] = [reactants, products].map(|complex| {
                complexes.extend((!complex.0.is_empty() && !complexes.contains(&complex)).then_some(complex));
                complexes.iter().position(|known| *known == complex)
            });
            let ends: Vec<usize> = reactants.0.keys().chain(products.0.keys()).copied().collect();
            arrows.push(Arrow { from, to, label: self.label(rate, &ends, reactants), ..Arrow::default() });
        }
        let node = |complex: &Monomial| {
            let molecules = |(state, count): (&usize, &i32)| {
                let name = self.context.tex(&self.model.states[*state]);
                if *count == 1 { name } else { format!("{count}{name}") }
            };
            let label = format!("${}$", complex.0.iter().map(molecules).collect::<Vec<_>>().join(" + "));
            GraphNode { label, colour: Colour::BLUE }
        };
        FlowDiagram { boxes: complexes.into_iter().map(node).collect(), arrows, ..FlowDiagram::default() }
    }

    /// A rate per capita is over its `source`.
    fn label(&self, rate: &Sum, ends: &[usize], source: &Monomial) -> String {
        let rate = match self.labels {
            Labels::None => return String::new(),
            Labels::Rates => rate.clone(),
            Labels::PerCapita => {
                rate.0.iter().map(|(monomial, number)| (monomial.times(source, -1), number.clone())).collect()
            }
        };
        let term = self.speller.with_helpers(&rate, ends);
        let tex = |term: &Term| self.context.term_tex(term).unwrap_or_else(|| "\\cdots".into());
        match term.node() {
            Node::Divide(top, bottom)
                if bottom.depth() == 1 && !matches!(top.node(), Node::Add(..) | Node::Subtract(..)) =>
            {
                format!("${}/{}$", tex(top), tex(bottom))
            }
            _ => format!("$\\displaystyle {}$", tex(&term)),
        }
    }
}

fn listed(diagram: &FlowDiagram) -> Vec<Exhibit> {
    let end = |end: Option<usize>| Cell::Rich(end.map_or("outside".into(), |end| diagram.boxes[end].label.clone()));
    let row = |arrow: &Arrow| {
        vec![end(arrow.from.filter(|_| !arrow.is_production)), end(arrow.to), Cell::Rich(arrow.label.clone())]
    };
    let grid =
        Grid { header: ["From", "To", "Rate"].map(Cell::text).into(), rows: diagram.arrows.iter().map(row).collect() };
    let note = format!("A diagram has at most {MOST_BOXES} boxes and {MOST_ARROWS} arrows, so these flows are listed.");
    vec![Exhibit::Table(grid), Exhibit::Note(note)]
}

/// The option `place`: each state's column and row.
fn places(model: &Model, options: &Options, context: &dyn Context) -> Result<Vec<[f64; 2]>> {
    let Some(whole) = options.get("place") else { return Ok(Vec::new()) };
    let mut places: Vec<Option<[f64; 2]>> = vec![None; model.states.len()];
    for (key, node) in options::entries(whole)? {
        let name = options::name(key)?.text;
        let unknown =
            || Diagnostic::mistake(format!("`{name}` is not a state")).suggest(&name, &model.states).at(key.span);
        let state = model.states.iter().position(|state| *state == name).ok_or_else(unknown)?;
        let place = <[_; 2]>::try_from(context.numbers(node)?).ok().map(|place| place.map(|number| number.value));
        let Some(place) = place.filter(|place| place.iter().all(|at| at.abs() <= FURTHEST_PLACE)) else {
            let hint = format!("write `{name}: [2, 1]`, with numbers up to {FURTHEST_PLACE}");
            return Err(Diagnostic::mistake("a place is a column and a row").hint(hint).at(node.span()));
        };
        if places.iter().flatten().any(|other| (0..2).all(|axis| (other[axis] - place[axis]).abs() < 0.75)) {
            let error = Diagnostic::mistake(format!("`{name}` would lie on another box"));
            return Err(error.hint("keep boxes a whole column or row apart").at(node.span()));
        }
        places[state] = Some(place);
    }
    let lacking = |name: &String| {
        Diagnostic::mistake(format!("`{name}` has no place")).hint("give every state one, or none").at(whole.span())
    };
    places.into_iter().zip(&model.states).map(|(place, name)| place.ok_or_else(|| lacking(name))).collect()
}
