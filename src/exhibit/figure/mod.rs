//! A figure to draw, in data coordinates. Every title, label and name is plain text with `$maths$`.

mod graph;
mod layer;

use serde::{Deserialize, Serialize};

pub use graph::{Arrow, Edge, FlowDiagram, Graph, GraphNode};
pub use layer::{Bars, Colour, Curve, HeatMap, Layer, Line, Marker, Point, Region, Rule, Shape, Weight};

/// Panels in a grid. Several panels are lettered (a), (b), … when drawn.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Figure {
    pub panels: Vec<Panel>,
    /// Panels in each row of a wide page; by default this follows from their number.
    pub columns: Option<usize>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Panel {
    pub title: Option<String>,
    pub content: Content,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Content {
    Plot(Box<Plot>),
    Graph(Graph),
    Flows(FlowDiagram),
}

/// Layers on two axes, or on three. A heat map and regions are drawn first, then curves in their order, then markers.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Plot {
    pub x: Axis,
    pub y: Axis,
    pub z: Option<Axis>,
    pub layers: Vec<Layer>,
    /// Windows that are marked on the plot and shown magnified in its empty space.
    pub insets: Vec<Window>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Axis {
    pub label: String,
    /// The ends of the axis; by default it fits the layers. What lies outside is clipped.
    pub range: Option<[f64; 2]>,
    pub log: bool,
    /// Its coordinates are days since 1970, and its ticks are dates.
    pub dates: bool,
}

/// A rectangle of a plot. Without `y` it fits what the plot has between the ends of `x`.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Window {
    pub x: [f64; 2],
    pub y: Option<[f64; 2]>,
}

impl Figure {
    pub fn new<P: Into<Panel>>(panels: impl IntoIterator<Item = P>) -> Self {
        Self { panels: panels.into_iter().map(Into::into).collect(), columns: None }
    }

    pub fn single(panel: impl Into<Panel>) -> Self {
        Self::new([panel])
    }
}

impl Plot {
    pub fn new(x: Axis, y: Axis) -> Self {
        Self { x, y, ..Self::default() }
    }

    pub fn add(&mut self, layer: impl Into<Layer>) {
        self.layers.push(layer.into());
    }

    pub fn with(mut self, layer: impl Into<Layer>) -> Self {
        self.add(layer);
        self
    }

    pub fn titled(self, title: impl Into<String>) -> Panel {
        Panel { title: Some(title.into()), ..self.into() }
    }

    pub fn heat_map(&self) -> Option<&HeatMap> {
        self.layers.iter().find_map(|layer| if let Layer::HeatMap(map) = layer { Some(map) } else { None })
    }

    /// The two or three axes, in the order of a point's coordinates.
    pub fn axes(&self) -> impl Iterator<Item = &Axis> {
        [&self.x, &self.y].into_iter().chain(&self.z)
    }
}

impl Axis {
    pub fn new(label: impl Into<String>) -> Self {
        Self { label: label.into(), ..Self::default() }
    }

    /// An axis whose label is all maths.
    pub fn maths(tex: impl AsRef<str>) -> Self {
        Self::new(format!("${}$", tex.as_ref()))
    }

    pub fn dates(self) -> Self {
        Self { dates: true, ..self }
    }

    pub fn range(self, range: impl Into<Option<[f64; 2]>>) -> Self {
        Self { range: range.into(), ..self }
    }
}

impl From<Plot> for Panel {
    fn from(plot: Plot) -> Self {
        Self { title: None, content: Content::Plot(Box::new(plot)) }
    }
}
