//! A graph's nodes and edges.

use std::f64::consts::TAU;

use super::canvas::Canvas;
use super::geometry::{between, moved};
use super::style::{LABEL_SIZE, Paint, Pen};
use super::text::Text;
use crate::diagnostic::Result;
use crate::exhibit::figure::{Colour, Graph};

/// Draws the nodes round a circle.
pub(super) fn draw(graph: &Graph, width: f64) -> Result<Canvas> {
    let mut canvas = Canvas::new(width, 300.0);
    let place = |node: usize| {
        let angle = TAU * node as f64 / graph.nodes.len() as f64;
        moved([width / 2.0, 150.0], [angle.sin(), -angle.cos()], 125.0)
    };
    for edge in &graph.edges {
        let [a, b] = edge.ends.map(place);
        canvas.stroke(&[a, b], Pen::new(edge.colour));
        canvas.haloed_text(&Text::new(&edge.label, LABEL_SIZE)?, between(a, b, 0.5), edge.colour);
    }
    for (index, node) in graph.nodes.iter().enumerate() {
        canvas.disc(place(index), 16.0, Paint::Hollow(node.colour));
        canvas.disc(place(index), 16.0, Paint::Tint(node.colour));
        canvas.text(&Text::new(&node.label, LABEL_SIZE)?, place(index), Colour::Ink);
    }
    Ok(canvas)
}
