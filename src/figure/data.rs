//! A figure's numbers as CSV: a row for each point, and a column for each axis label.

use std::cell::LazyCell;

use super::{letter, scale};
use crate::exhibit::figure::{Axis, Content, Curve, Figure, Layer, Line, Plot, Point};
use crate::numerics::linear::all_finite;
use crate::numerics::thinning;
use crate::typeset::plain_text;
use crate::value::{Date, Number, rational};

const DIGITS: usize = 9;
/// As a share of the axes.
const TOLERANCE: f64 = 1e-3;

pub fn csv(figure: &Figure) -> String {
    let mut columns: Vec<String> = Vec::new();
    // Each panel's columns. Two axes of one panel never share a column, whatever their labels.
    let mut places: Vec<Vec<usize>> = Vec::new();
    for panel in &figure.panels {
        let labels: Vec<String> = match &panel.content {
            Content::Graph(_) | Content::Flows(_) => vec!["from".into(), "to".into()],
            Content::Plot(plot) => {
                let named = |(label, letter): (String, &str)| if label.is_empty() { letter.into() } else { label };
                let labels = axes(plot).into_iter().map(|axis| plain_text(&axis.label)).zip(["x", "y", "z"]).map(named);
                let has_whiskers = |layer: &Layer| matches!(layer, Layer::Bars(bars) if !bars.whiskers.is_empty());
                let ends = ["low", "high"].into_iter().filter(|_| plot.layers.iter().any(has_whiskers));
                labels.chain(ends.map(String::from)).collect()
            }
        };
        let mut own = Vec::new();
        for label in labels {
            let known = (0..columns.len()).find(|index| columns[*index] == label && !own.contains(index));
            own.push(known.unwrap_or(columns.len()));
            columns.extend(known.is_none().then_some(label));
        }
        places.push(own);
    }
    let header: String = columns.iter().map(|label| format!(",{}", csv_field(label))).collect();
    let mut sheet = CsvWriter { text: format!("panel,series,kind,name{header}\n"), width: columns.len(), series: 0 };
    for (index, (panel, places)) in figure.panels.iter().zip(&places).enumerate() {
        let title = plain_text(panel.title.as_deref().unwrap_or_default());
        let title = csv_field(format!("{} {title}", letter(figure, index)).trim());
        sheet.series = 0;
        match &panel.content {
            Content::Plot(plot) => thinned(plot).iter().for_each(|layer| sheet.layer(&title, plot, layer, places)),
            Content::Graph(graph) => graph.edges.iter().for_each(|edge| {
                let ends = edge.ends.map(|node| csv_field(&plain_text(&graph.nodes[node].label)));
                sheet.series(&title, "edge", &edge.label, places, [ends.to_vec()]);
            }),
            Content::Flows(diagram) => diagram.arrows.iter().for_each(|arrow| {
                let name = |end: Option<usize>| end.map(|end| csv_field(&plain_text(&diagram.boxes[end].label)));
                let ends = [arrow.from, arrow.to].map(|end| name(end).unwrap_or_default());
                let kind = if arrow.is_production { "production" } else { "edge" };
                sheet.series(&title, kind, &arrow.label, places, [ends.to_vec()]);
            }),
        }
    }
    sheet.text
}

/// A heat map's colours are its third axis.
fn axes(plot: &Plot) -> Vec<&Axis> {
    plot.axes().chain(plot.heat_map().map(|map| &map.scale)).collect()
}

/// A date, a number to so many digits, or nothing for what has no value.
pub fn coordinate(axis: &Axis, at: f64, count: usize) -> String {
    match rational::from_f64(at) {
        Some(days) if axis.dates => Date::new(Number::exact(days)).to_string(),
        Some(_) => digits(at, count),
        None => String::new(),
    }
}

/// The layers, without those points of oversampled curves that make no difference on these axes.
fn thinned(plot: &Plot) -> Vec<Layer> {
    let mut layers = plot.layers.clone();
    let scales = LazyCell::new(|| scale::of(plot));
    for layer in layers.iter_mut().filter(|_| plot.insets.is_empty()) {
        if let Layer::Curve(Curve { oversampled: true, points, .. }) = layer {
            let units: Vec<Point> = points.iter().map(|point| scale::to_unit(&scales, *point)).collect();
            *points = thinning::kept(&units, TOLERANCE).into_iter().map(|index| points[index]).collect();
        }
    }
    layers
}

type Row = Vec<String>;

struct CsvWriter {
    text: String,
    width: usize,
    series: usize,
}

impl CsvWriter {
    fn layer(&mut self, panel: &str, plot: &Plot, layer: &Layer, places: &[usize]) {
        let axes = axes(plot);
        let cell = |axis: usize, at: f64| coordinate(axes[axis], at, DIGITS);
        let name = layer.name().or(layer.label()).unwrap_or_default();
        let mut points = |kind: &str, points: &[Point]| {
            for run in points.split(|point| !all_finite(point)).filter(|run| !run.is_empty()) {
                let cells = |point: &Point| (0..plot.axes().count()).map(|axis| cell(axis, point[axis])).collect();
                self.series(panel, kind, name, places, run.iter().map(cells));
            }
        };
        match layer {
            Layer::Curve(curve) => points(Line::NAMES[curve.line as usize], &curve.points),
            Layer::Marker(marker) => points("point", &[marker.at]),
            Layer::Region(region) => region.rings.iter().for_each(|ring| points("outline", ring)),
            Layer::Bars(bars) => {
                let cells = |(index, (category, height)): (usize, &(String, f64))| {
                    let place =
                        bars.places.get(index).map_or_else(|| csv_field(&plain_text(category)), |x| cell(0, *x));
                    let ends = bars.whiskers.get(index).into_iter().flatten();
                    [place].into_iter().chain([height].into_iter().chain(ends).map(|y| cell(1, *y))).collect()
                };
                self.series(panel, "bar", name, places, bars.heights.iter().enumerate().map(cells));
            }
            Layer::HeatMap(map) => {
                let nodes = map.y.iter().flat_map(|y| map.x.iter().map(move |x| (*x, *y))).zip(&map.values);
                let cells = nodes.map(|((x, y), value)| vec![cell(0, x), cell(1, y), cell(2, *value)]);
                self.series(panel, "cell", name, places, cells);
            }
            Layer::Rule(rule) => {
                self.series(panel, "rule", name, &[places[rule.axis]], [vec![cell(rule.axis, rule.at)]])
            }
        }
    }

    fn series(&mut self, panel: &str, kind: &str, name: &str, places: &[usize], rows: impl IntoIterator<Item = Row>) {
        self.series += 1;
        let start = format!("{panel},{},{kind},{}", self.series, csv_field(&plain_text(name)));
        for cells in rows {
            self.text.push_str(&start);
            for column in 0..self.width {
                let cell = places.iter().position(|place| *place == column).and_then(|at| cells.get(at));
                self.text.extend([",", cell.map_or("", String::as_str)]);
            }
            self.text.push('\n');
        }
    }
}

/// A number to so many significant digits, without trailing zeros.
pub fn digits(value: f64, count: usize) -> String {
    if value == 0.0 {
        return "0".into();
    }
    let is_plain = (1e-4..1e9).contains(&value.abs());
    let mut text = match is_plain {
        true => format!("{value:.*}", (count as i32 - 1 - libm::log10(value.abs()).floor() as i32).max(0) as usize),
        false => format!("{value:.*e}", count - 1),
    };
    let end = text.find('e').unwrap_or(text.len());
    if text.contains('.') {
        text.replace_range(text[..end].trim_end_matches('0').trim_end_matches('.').len()..end, "");
    }
    text
}

/// Text as a CSV field that a spreadsheet will not take for a formula.
pub fn csv_field(text: &str) -> String {
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    match text.contains([',', ';', '"', '\t', '\n', '\r']) {
        true => format!("\"{guard}{}\"", text.replace('"', "\"\"")),
        false => format!("{guard}{text}"),
    }
}
