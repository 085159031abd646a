//! What a plot is made of. A `name` is an entry of the legend, where equal entries show once;
//! a `label` is written beside the thing itself.

use serde::{Deserialize, Serialize};

use super::Axis;

/// The third coordinate is zero in a flat plot.
pub type Point = [f64; 3];

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Layer {
    Curve(Curve),
    Marker(Marker),
    Region(Region),
    Bars(Bars),
    Rule(Rule),
    HeatMap(HeatMap),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Colour {
    /// The colour of the page's text.
    #[default]
    Ink,
    Grey,
    /// One of the palette's eight, counted round: blue, vermilion, green, purple, orange, sky, olive, wine.
    Series(usize),
    /// A place on a scale from dark violet (0) to light green (255), for values that have an order.
    Ordered(u8),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Line {
    #[default]
    Solid,
    Dashed,
    Dotted,
    DashDotted,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Weight {
    Thin,
    #[default]
    Normal,
    Thick,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Shape {
    #[default]
    Circle,
    Square,
    Diamond,
    Triangle,
    DownTriangle,
    Star,
    Cross,
    /// A circle with one half filled.
    HalfCircle,
    /// No mark: the label alone, centred on the point.
    Text,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Curve {
    /// A point that is not finite breaks the curve.
    pub points: Vec<Point>,
    pub colour: Colour,
    pub line: Line,
    pub weight: Weight,
    pub name: Option<String>,
    pub label: Option<String>,
    /// Arrowheads show the order of the points.
    pub arrows: bool,
    /// The points sample a smooth curve, so a spline may pass through them. Sharp corners stay.
    pub smooth: bool,
    /// The points are many more than any reader needs, so a download may keep just those that the figure does.
    pub oversampled: bool,
    /// The axes need not make room for it.
    pub backdrop: bool,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Marker {
    pub at: Point,
    pub shape: Shape,
    pub colour: Colour,
    pub hollow: bool,
    pub name: Option<String>,
    pub label: Option<String>,
}

/// An area in a pale tint. Its label goes where it is widest, or beside it if it is too thin.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Region {
    /// Closed outlines. A point is inside if an odd number of them surround it.
    pub rings: Vec<Vec<Point>>,
    pub colour: Colour,
    pub name: Option<String>,
    pub label: Option<String>,
}

/// Upright bars, each over its category. Several such layers stand side by side.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Bars {
    pub heights: Vec<(String, f64)>,
    /// Where each stands on an axis of numbers or dates; none if their categories are the axis.
    pub places: Vec<f64>,
    /// The ends of each one's error bar, or none.
    pub whiskers: Vec<[f64; 2]>,
    pub colour: Colour,
    pub name: Option<String>,
}

/// Values on a grid, shown as colours with a bar for their scale.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct HeatMap {
    /// The grid's lines, rising.
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    /// One for each node, x changing fastest. One that is not finite was not computed.
    pub values: Vec<f64>,
    /// The colour bar.
    pub scale: Axis,
    /// Values to mark on the colour bar. Their level lines are curves of their own.
    pub levels: Vec<f64>,
}

/// A faint reference line across the plot, where one coordinate is constant.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Rule {
    /// 0 for an upright line at a value of x, 1 for a level line at a value of y.
    pub axis: usize,
    pub at: f64,
    pub label: Option<String>,
}

/// The point with these two or three coordinates.
fn point(coordinates: impl AsRef<[f64]>) -> Point {
    std::array::from_fn(|axis| coordinates.as_ref().get(axis).copied().unwrap_or(0.0))
}

impl Layer {
    pub fn name(&self) -> Option<&str> {
        match self {
            Layer::Curve(Curve { name, .. })
            | Layer::Marker(Marker { name, .. })
            | Layer::Region(Region { name, .. })
            | Layer::Bars(Bars { name, .. }) => name.as_deref(),
            Layer::Rule(_) | Layer::HeatMap(_) => None,
        }
    }

    pub fn label(&self) -> Option<&str> {
        match self {
            Layer::Curve(Curve { label, .. })
            | Layer::Marker(Marker { label, .. })
            | Layer::Region(Region { label, .. })
            | Layer::Rule(Rule { label, .. }) => label.as_deref(),
            Layer::Bars(_) | Layer::HeatMap(_) => None,
        }
    }
}

impl Colour {
    pub const BLUE: Self = Self::Series(0);
    pub const VERMILION: Self = Self::Series(1);
    pub const GREEN: Self = Self::Series(2);
    pub const PURPLE: Self = Self::Series(3);
    pub const ORANGE: Self = Self::Series(4);
    pub const SKY: Self = Self::Series(5);

    /// The colour of one among `count` values in order.
    pub fn ordered(index: usize, count: usize) -> Self {
        Self::Ordered((255 * index / count.saturating_sub(1).max(1)).min(255) as u8)
    }
}

impl Line {
    pub const NAMES: [&str; 4] = ["solid", "dashed", "dotted", "dash-dotted"];

    /// Stable is solid and unstable is dashed.
    pub fn stability(stable: bool) -> Self {
        if stable { Self::Solid } else { Self::Dashed }
    }
}

impl Curve {
    pub fn new<P: AsRef<[f64]>>(points: impl IntoIterator<Item = P>) -> Self {
        Self { points: points.into_iter().map(point).collect(), ..Self::default() }
    }

    pub fn line(self, line: Line) -> Self {
        Self { line, ..self }
    }

    pub fn weight(self, weight: Weight) -> Self {
        Self { weight, ..self }
    }

    pub fn arrows(self) -> Self {
        Self { arrows: true, ..self }
    }

    pub fn smooth(self) -> Self {
        Self { smooth: true, ..self }
    }

    pub fn backdrop(self) -> Self {
        Self { backdrop: true, ..self }
    }
}

impl Marker {
    pub fn new(at: impl AsRef<[f64]>, shape: Shape) -> Self {
        Self { at: point(at), shape, ..Self::default() }
    }

    pub fn hollow(self, hollow: bool) -> Self {
        Self { hollow, ..self }
    }
}

impl Region {
    /// The area between two curves, from rows of x, low and high. A row that is not finite breaks it.
    pub fn band(rows: impl IntoIterator<Item = [f64; 3]>) -> Self {
        let rows: Vec<[f64; 3]> = rows.into_iter().collect();
        let ring = |run: &[[f64; 3]]| {
            run.iter().map(|[x, low, _]| [*x, *low]).chain(run.iter().rev().map(|[x, _, high]| [*x, *high])).collect()
        };
        Self::new(rows.split(|row| row.iter().any(|value| !value.is_finite())).filter(|run| run.len() > 1).map(ring))
    }

    pub fn new<P: AsRef<[f64]>>(rings: impl IntoIterator<Item = Vec<P>>) -> Self {
        Self { rings: rings.into_iter().map(|ring| ring.into_iter().map(point).collect()).collect(), ..Self::default() }
    }
}

impl Bars {
    pub fn new(heights: impl IntoIterator<Item = (String, f64)>) -> Self {
        Self { heights: heights.into_iter().collect(), colour: Colour::BLUE, ..Self::default() }
    }

    /// Bars on an axis of numbers or dates, from their places and heights.
    pub fn at(points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        let placed = points.into_iter().filter(|[x, _]| x.is_finite());
        let (places, heights): (_, Vec<_>) = placed.map(|[x, y]| (x, (String::new(), y))).unzip();
        Self { places, ..Self::new(heights) }
    }

    pub fn whiskers(self, whiskers: Vec<[f64; 2]>) -> Self {
        Self { whiskers, ..self }
    }
}

impl Rule {
    pub fn at_x(at: f64) -> Self {
        Self { axis: 0, at, label: None }
    }
}

macro_rules! text_setters {
    ($field:ident: $($layer:ident),*) => {$(
        impl $layer {
            pub fn $field(self, text: impl Into<String>) -> Self {
                Self { $field: Some(text.into()), ..self }
            }
        }
    )*};
}

text_setters!(name: Curve, Marker, Region, Bars);
text_setters!(label: Curve, Marker, Region);

macro_rules! coloured_layers {
    ($($layer:ident),*) => {$(
        impl $layer {
            pub fn colour(self, colour: Colour) -> Self {
                Self { colour, ..self }
            }
        }

        impl From<$layer> for Layer {
            fn from(layer: $layer) -> Self {
                Layer::$layer(layer)
            }
        }
    )*};
}

coloured_layers!(Curve, Marker, Region, Bars);

impl From<Rule> for Layer {
    fn from(rule: Rule) -> Self {
        Layer::Rule(rule)
    }
}

impl From<HeatMap> for Layer {
    fn from(map: HeatMap) -> Self {
        Layer::HeatMap(map)
    }
}
