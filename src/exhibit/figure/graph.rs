//! Nodes and edges, whose places are left to the drawing.

use serde::{Deserialize, Serialize};

use super::Colour;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Graph {
    pub nodes: Vec<GraphNode>,
    pub edges: Vec<Edge>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct GraphNode {
    pub label: String,
    pub colour: Colour,
}

/// An undirected edge between two indices of `nodes`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Edge {
    pub ends: [usize; 2],
    pub label: String,
    pub colour: Colour,
}

/// Boxes, with arrows between them and from and to the outside.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct FlowDiagram {
    pub boxes: Vec<GraphNode>,
    pub arrows: Vec<Arrow>,
    /// Each a box, and an arrow that it drives.
    pub influences: Vec<(usize, usize)>,
    /// The column and the row of each box; none to leave them to the drawing.
    pub places: Vec<[f64; 2]>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Arrow {
    /// Indices of `boxes`; `None` is the outside.
    pub from: Option<usize>,
    pub to: Option<usize>,
    pub label: String,
    /// The box that it starts from loses nothing by it.
    pub is_production: bool,
    /// It needs a meeting, as an infection does, and so belongs on the diagram's main line.
    pub is_contact: bool,
}

impl FlowDiagram {
    /// For each box, the first of the boxes that such arrows join it to.
    pub fn groups(&self, joins: impl Fn(&Arrow) -> bool) -> Vec<usize> {
        let mut groups: Vec<usize> = (0..self.boxes.len()).collect();
        for (from, to) in self.arrows.iter().filter(|arrow| joins(arrow)).filter_map(|arrow| arrow.from.zip(arrow.to)) {
            let (first, second) = (groups[from].min(groups[to]), groups[from].max(groups[to]));
            groups.iter_mut().filter(|group| **group == second).for_each(|group| *group = first);
        }
        groups
    }
}
