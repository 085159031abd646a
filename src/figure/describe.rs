//! A figure in words, for those who cannot see it.

use super::{bars, letter};
use crate::exhibit::figure::{Arrow, Content, Edge, Figure, FlowDiagram, Graph, Layer, Plot};
use crate::numerics::linear::extent;
use crate::typeset::plain_text;

const MOST_LISTED: usize = 12;

pub fn figure(figure: &Figure) -> String {
    let sentences = figure.panels.iter().enumerate().map(|(index, panel)| {
        let title = panel.title.as_ref().map_or(String::new(), |title| format!("{}: ", plain_text(title)));
        let content = match &panel.content {
            Content::Plot(content) => plot(content),
            Content::Graph(content) => graph(content),
            Content::Flows(content) => flows(content),
        };
        format!("{} {title}{content}", letter(figure, index)).trim_start().to_string()
    });
    sentences.collect::<Vec<_>>().join(" ")
}

fn plot(plot: &Plot) -> String {
    let [x, y] = [&plot.x, &plot.y].map(|axis| plain_text(&axis.label));
    let mut text = match &plot.z {
        Some(z) => format!("Plot in the space of {x}, {y} and {}.", plain_text(&z.label)),
        None if !bars::categories(plot).is_empty() => format!("Bar chart of {y}."),
        None if let Some(map) = plot.heat_map() => {
            let ends = extent(map.values.iter().copied())
                .map(|[low, high]| format!(", from {} to {},", short(low), short(high)));
            format!("Heat map of {}{} over {x} and {y}.", plain_text(&map.scale.label), ends.unwrap_or_default())
        }
        None if y.is_empty() => format!("Plot against {x}."),
        None => format!("Plot of {y} against {x}."),
    };
    let (mut shown, mut marked) = (Vec::new(), Vec::new());
    for layer in &plot.layers {
        match layer {
            Layer::Marker(marker) if marker.label.is_some() => {
                let place: Vec<String> =
                    plot.axes().zip(marker.at).map(|(axis, at)| super::data::coordinate(axis, at, 4)).collect();
                marked.extend(layer.label().map(|label| format!("{} at ({})", plain_text(label), place.join(", "))));
            }
            Layer::Bars(bars) if bars.places.is_empty() => {
                let bar = |(name, height): &(String, f64)| format!("{} {}", plain_text(name), short(*height));
                marked.extend(bars.heights.iter().map(bar));
            }
            _ => shown.extend(layer.name().or(layer.label()).filter(|name| !shown.contains(name))),
        }
    }
    text += &listed("Shows", shown.into_iter().map(plain_text).collect());
    text + &listed("Marks", marked)
}

fn graph(graph: &Graph) -> String {
    let node = |index: usize| plain_text(&graph.nodes[index].label);
    let edge = |edge: &Edge| format!("{} to {} ({})", node(edge.ends[0]), node(edge.ends[1]), plain_text(&edge.label));
    format!("Graph of {} nodes.{}", graph.nodes.len(), listed("Joins", graph.edges.iter().map(edge).collect()))
}

fn flows(diagram: &FlowDiagram) -> String {
    let end = |end: Option<usize>| end.map_or("outside".into(), |end| plain_text(&diagram.boxes[end].label));
    let arrow = |arrow: &Arrow| {
        let verb = if arrow.is_production { "makes" } else { "to" };
        format!("{} {verb} {} ({})", end(arrow.from), end(arrow.to), plain_text(&arrow.label)).replace(" ()", "")
    };
    format!(
        "Flow diagram of {} boxes.{}",
        diagram.boxes.len(),
        listed("Flows", diagram.arrows.iter().map(arrow).collect())
    )
}

fn listed(verb: &str, items: Vec<String>) -> String {
    match items.len() {
        0 => String::new(),
        count if count <= MOST_LISTED => format!(" {verb} {}.", items.join("; ")),
        count => format!(" {verb} {} and {} more.", items[..MOST_LISTED].join("; "), count - MOST_LISTED),
    }
}

fn short(value: f64) -> String {
    super::data::digits(value, 4)
}
