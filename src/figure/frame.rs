//! The two axes of a flat plot: a frame with ticks, and numbers outside.

use super::bars::categories;
use super::canvas::Canvas;
use super::geometry::{Pixel, Rect};
use super::scale::Scale;
use super::style::{AXIS_SIZE, Pen};
use super::text::Text;
use super::ticks::{NAME_LINE, Ticks};
use crate::diagnostic::Result;
use crate::exhibit::figure::{Colour, Plot};
use crate::sort::Sort;

const TICK: f64 = 4.0;
const GAP: f64 = 4.5;

pub struct AxisFrame {
    ticks: [Ticks; 2],
    labels: [Option<Text>; 2],
    text_size: f64,
    /// How far a tick reaches into the frame. Those of a heat map point outwards, where they show.
    tick: f64,
}

/// The room that a frame's numbers and labels need on each side.
#[derive(Clone, Copy, Default)]
pub struct Margins {
    pub left: f64,
    pub top: f64,
    pub right: f64,
    pub bottom: f64,
    /// The part of `bottom` by which the panel grows, to hold long names.
    pub growth: f64,
}

impl Margins {
    pub fn inside(&self, outer: Rect) -> Rect {
        let (left, right) = (outer.left + self.left, outer.right - self.right);
        Rect { left, right, top: outer.top + self.top, bottom: outer.bottom - self.bottom }
    }

    pub fn max(self, other: Self) -> Self {
        let (left, right) = (self.left.max(other.left), self.right.max(other.right));
        Self {
            left,
            right,
            top: self.top.max(other.top),
            bottom: self.bottom.max(other.bottom),
            growth: self.growth.max(other.growth),
        }
    }
}

impl AxisFrame {
    /// A frame of about this size, with numbers but no labels.
    pub fn new(plot: &Plot, scales: &[Scale; 3], [width, height]: Pixel, text_size: f64) -> Result<Self> {
        let tick = if plot.heat_map().is_some() { -0.6 * TICK } else { TICK };
        let x = match categories(plot).as_slice() {
            [] => Ticks::new(&scales[0], width, true, text_size)?,
            names => Ticks::categories(names, &scales[0], width, AXIS_SIZE)?,
        };
        Ok(Self {
            ticks: [x, Ticks::new(&scales[1], height, false, text_size)?],
            labels: [None, None],
            text_size,
            tick,
        })
    }

    pub fn labelled(self, plot: &Plot, [width, height]: Pixel) -> Result<Self> {
        let label = |text: &str, room: f64| -> Result<_> {
            Ok(Some(Text::new(text, AXIS_SIZE)?.within(room)).filter(|_| !text.is_empty()))
        };
        Ok(Self { labels: [label(&plot.x.label, width)?, label(&plot.y.label, height + 20.0)?], ..self })
    }

    /// How much more than one line the names along the level axis take.
    fn extra_depth(&self) -> f64 {
        let x = &self.ticks[0];
        let lines = x.labelled.chunk_by(|a, b| a.0 == b.0).map(<[_]>::len).max().unwrap_or(1);
        if x.turned { (x.widest() - self.text_size).max(0.0) } else { NAME_LINE * (lines - 1) as f64 }
    }

    pub fn margins(&self) -> Margins {
        let [x, y] = &self.ticks;
        let beneath = self.labels[0].iter().chain(&x.factor).map(|text| text.height().max(AXIS_SIZE) + 5.0);
        let overhang = x
            .labelled
            .last()
            .filter(|(place, _)| *place > 0.9 && !x.turned)
            .map_or(0.0, |(_, text)| text.width() / 2.0);
        Margins {
            left: y.widest() + GAP + self.labels[1].as_ref().map_or(1.0, |text| text.side_width() + GAP + 3.0),
            top: y.factor.as_ref().map_or(self.text_size / 2.0, |text| text.height() + 5.0),
            right: overhang.max(self.text_size / 2.0) + 1.0,
            growth: self.extra_depth(),
            bottom: GAP + self.text_size + self.extra_depth() + beneath.fold(0.0, f64::max),
        }
    }

    pub fn draw(&self, canvas: &mut Canvas, frame: Rect) {
        let pen = Pen::thin(Colour::Ink);
        let [x, y] = &self.ticks;
        let across = |place: f64| frame.left + place * frame.width();
        let up = |place: f64| frame.bottom - place * frame.height();
        // One path runs along each axis and out and back along each of its ticks.
        let comb = |ticks: &Ticks, point: &dyn Fn(f64, f64) -> Pixel| -> Vec<Pixel> {
            let major = ticks.labelled.iter().map(|(place, _)| (*place, self.tick));
            let mut teeth: Vec<_> = major.chain(ticks.minor.iter().map(|place| (*place, self.tick / 2.0))).collect();
            teeth.order_by(|a, b| a.0.total_cmp(&b.0));
            let teeth = teeth.into_iter().flat_map(|(place, length)| [0.0, length, 0.0].map(|out| point(place, out)));
            [point(0.0, 0.0)].into_iter().chain(teeth).chain([point(1.0, 0.0)]).collect()
        };
        let mut outline = comb(y, &|place, out| [frame.left + out, up(place)]);
        outline.push([frame.right, frame.top]);
        outline.extend(comb(x, &|place, out| [across(place), frame.bottom - out]).into_iter().rev());
        canvas.stroke(&outline, pen);

        let numbers = frame.bottom + GAP + self.text_size / 2.0;
        for lines in x.labelled.chunk_by(|a, b| a.0 == b.0) {
            for (line, (place, text)) in lines.iter().enumerate() {
                let (middle, offset) = (across(*place), NAME_LINE * line as f64);
                let left = middle - NAME_LINE * (lines.len() - 1) as f64 / 2.0;
                match x.turned {
                    true => canvas.turned_text(text, [left + offset, frame.bottom + GAP + text.width() / 2.0]),
                    false => canvas.text(text, [middle, numbers + offset], Colour::Ink),
                }
            }
        }
        for (place, text) in &y.labelled {
            canvas.text(text, [frame.left - GAP - text.width() / 2.0, up(*place)], Colour::Ink);
        }
        let beneath = |text: &Text| {
            numbers + self.extra_depth() + self.text_size / 2.0 + 3.0 + text.height().max(AXIS_SIZE) / 2.0
        };
        if let Some(text) = &x.factor {
            canvas.text(text, [frame.right - text.width() / 2.0, beneath(text)], Colour::Ink);
        }
        if let Some(text) = &y.factor {
            canvas.text(text, [frame.left + text.width() / 2.0, frame.top - text.height() / 2.0], Colour::Ink);
        }
        if let Some(text) = &self.labels[0] {
            canvas.text(text, [frame.centre()[0], beneath(text)], Colour::Ink);
        }
        if let Some(text) = &self.labels[1] {
            let centre = [frame.left - 2.0 * GAP - y.widest() - text.side_width() / 2.0 - 1.0, frame.centre()[1]];
            canvas.side_text(text, centre);
        }
    }
}
