//! The key to a figure's named layers.

use super::canvas::Canvas;
use super::geometry::Rect;
use super::heat_map;
use super::marks::MarkerStyle;
use super::style::{Paint, Pen, TICK_SIZE};
use super::text::Text;
use crate::diagnostic::Result;
use crate::exhibit::figure::{Colour, Content, Layer, Panel, Plot};
use crate::sort::Sort;

const MOST_ENTRIES: usize = 60;
const ROW: f64 = 17.0;
const SAMPLE: f64 = 24.0;
const GAP: f64 = 6.0;
const BETWEEN: f64 = 16.0;

#[derive(Clone, Copy, PartialEq)]
enum Swatch {
    Line(Pen),
    Mark(MarkerStyle),
    Patch(Paint),
}

#[derive(Clone, Default)]
pub struct Legend<'a> {
    entries: Vec<(&'a str, Swatch)>,
}

impl<'a> Legend<'a> {
    /// The named layers of the panels, each once.
    pub fn of(panels: &'a [Panel]) -> Self {
        let mut entries = Vec::new();
        for entry in keyed(panels).filter_map(|(name, key)| Some((name?, key))) {
            if !entries.contains(&entry) && entries.len() < MOST_ENTRIES {
                entries.push(entry);
            }
        }
        // Solid lines, which are as a rule the stable ones, come first.
        entries.order_by_key(|(_, key)| match key {
            Swatch::Line(pen) => pen.line as u8,
            Swatch::Mark(_) => 4,
            Swatch::Patch(_) => 5,
        });
        Self { entries }
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// Whether one legend can serve all the panels: no swatch has two names, and no panel without
    /// names uses a swatch that another panel names.
    pub fn can_be_shared(panels: &[Panel]) -> bool {
        let entries = Legend::of(panels).entries;
        let meanings = |key: Swatch| entries.iter().filter(|(_, other)| *other == key).count();
        let borrows = |panel: &[Panel]| Legend::of(panel).is_empty() && keyed(panel).any(|(_, key)| meanings(key) > 0);
        !entries.is_empty() && entries.iter().all(|(_, key)| meanings(*key) == 1) && !panels.chunks(1).any(borrows)
    }

    /// One entry under another, on a canvas that just holds them.
    pub fn column(&self) -> Result<Canvas> {
        let mut canvas = Canvas::new(0.0, ROW * self.entries.len() as f64);
        for (row, (name, key)) in self.entries.iter().enumerate() {
            let text = Text::new(name, TICK_SIZE)?;
            canvas.width = canvas.width.max(SAMPLE + GAP + text.width());
            entry(&mut canvas, *key, &text, [0.0, ROW * (row as f64 + 0.5)], SAMPLE);
        }
        Ok(canvas)
    }

    /// Centred rows of entries, on a canvas of this width.
    pub fn strip(&self, width: f64) -> Result<Canvas> {
        let mut items = Vec::new();
        for (name, key) in &self.entries {
            let sample = if matches!(key, Swatch::Line(_)) { SAMPLE } else { SAMPLE / 2.0 };
            let text = Text::new(name, TICK_SIZE)?.within(width - sample - GAP);
            items.push((*key, sample, sample + GAP + text.width() + BETWEEN, text));
        }
        // Rows of about equal length look better than a full one and a remnant.
        let total: f64 = items.iter().map(|item| item.2).sum();
        let fair = total / (total / (width + BETWEEN)).ceil();
        let mut canvas = Canvas::new(width, 3.0);
        let mut rest = items.as_slice();
        while !rest.is_empty() {
            let (mut used, mut count) = (rest[0].2, 1);
            while count < rest.len() && used < fair - 1.0 && used + rest[count].2 <= width + BETWEEN {
                used += rest[count].2;
                count += 1;
            }
            let mut left = (width + BETWEEN - used) / 2.0;
            for (key, sample, length, text) in &rest[..count] {
                let middle = canvas.height + ROW / 2.0;
                entry(&mut canvas, *key, text, [left, middle], *sample);
                left += length;
            }
            canvas.height += ROW;
            rest = &rest[count..];
        }
        Ok(canvas)
    }
}

/// Whether a layer reaches into the range of each axis that has one.
fn may_show(plot: &Plot, layer: &Layer) -> bool {
    let points = match layer {
        Layer::Curve(curve) => curve.points.as_slice(),
        Layer::Marker(marker) => std::slice::from_ref(&marker.at),
        _ => return true,
    };
    plot.axes().enumerate().all(|(index, axis)| {
        let [low, high] = axis.range.unwrap_or([f64::MIN, f64::MAX]);
        let slack = 1e-6 * (high / 2.0 - low / 2.0);
        points.iter().any(|point| point[index] >= low - slack)
            && points.iter().any(|point| point[index] <= high + slack)
    })
}

/// The name and look of each layer that shows.
fn keyed(panels: &[Panel]) -> impl Iterator<Item = (Option<&str>, Swatch)> {
    let plots =
        panels.iter().filter_map(|panel| if let Content::Plot(plot) = &panel.content { Some(plot) } else { None });
    plots.flat_map(|plot| plot.layers.iter().filter(|layer| may_show(plot, layer))).filter_map(|layer| {
        let key = match layer {
            Layer::Curve(curve) => Swatch::Line(Pen { colour: curve.colour, line: curve.line, weight: curve.weight }),
            Layer::Marker(it) => Swatch::Mark(MarkerStyle { shape: it.shape, colour: it.colour, hollow: it.hollow }),
            Layer::Region(region) => Swatch::Patch(Paint::Tint(region.colour)),
            Layer::Bars(bars) => Swatch::Patch(Paint::Solid(bars.colour)),
            Layer::Rule(_) => return None,
            Layer::HeatMap(map) => return Some((Some(heat_map::blank_name(map)?), Swatch::Patch(heat_map::BLANK))),
        };
        Some((layer.name(), key))
    })
}

fn entry(canvas: &mut Canvas, key: Swatch, text: &Text, [left, middle]: [f64; 2], sample: f64) {
    let centre = [left + sample / 2.0, middle];
    match key {
        Swatch::Line(pen) => canvas.stroke(&[[left, middle], [left + sample, middle]], pen),
        Swatch::Mark(mark) => mark.draw(canvas, centre),
        Swatch::Patch(paint) => canvas.polygon(&Rect::around(centre, [13.0, 10.0]).corners(), paint),
    }
    canvas.text(text, [left + sample + GAP + text.width() / 2.0, middle], Colour::Ink);
}
