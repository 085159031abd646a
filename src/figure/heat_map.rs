//! A heat map as bands between level lines, which take far less room than its cells would, and its colour bar.

use super::canvas::Canvas;
use super::geometry::{Pixel, Rect};
use super::scale::Scale;
use super::style::{AXIS_SIZE, Paint, Pen, TICK_SIZE};
use super::text::Text;
use super::ticks::{Ticks, round_numbers};
use super::view::View;
use crate::diagnostic::Result;
use crate::exhibit::figure::{Colour, HeatMap, Line, Point};
use crate::numerics::contour;
use crate::numerics::linear::extent;

const MOST_BANDS: f64 = 32.0;
const FEWEST_BANDS: f64 = 6.0;
/// A rough map gets fewer bands, until their outlines have no more corners than this.
const MOST_CORNERS: usize = 12_000;
/// So few whole values are counts or truths: each has a colour, and nothing lies between them.
const MOST_CLASSES: usize = 12;
const BAR_WIDTH: f64 = 12.0;
const BAR_GAP: f64 = 10.0;
const GAP: f64 = 4.5;

/// What is not computed, or has no place on a logarithmic scale.
pub const BLANK: Paint = Paint::Tint(Colour::Grey);

/// How values become colours.
struct Shading {
    /// The map's values from 0 at the foot of the colour bar to 1 at its head.
    shares: Vec<f64>,
    /// The shares at which the bands meet, with 0 and 1.
    edges: Vec<f64>,
    scale: Scale,
    /// The value of each band, if the values are a few whole numbers.
    classes: Vec<f64>,
}

impl Shading {
    fn of(map: &HeatMap) -> Self {
        let log = map.scale.log;
        let mut distinct: Vec<f64> = map.values.iter().copied().filter(|value| is_shown(map, *value)).collect();
        distinct.sort_by(f64::total_cmp);
        distinct.dedup();
        let scale = Scale::spanning(map.scale.range.or(extent(distinct.iter().copied())).unwrap_or([1.0; 2]), log);
        let scale = Scale { dates: map.scale.dates, ..scale };
        let is_few =
            !scale.dates && distinct.len() <= MOST_CLASSES && distinct.iter().all(|value| value.fract() == 0.0);
        if map.scale.range.is_none() && !distinct.is_empty() && (is_few || distinct.len() == 1) {
            let count = distinct.len() as f64;
            let place = |value: &f64| distinct.iter().position(|class| class == value);
            let shares = map.values.iter().map(|value| place(value).map_or(f64::NAN, |at| (at as f64 + 0.5) / count));
            let edges = (0..=distinct.len()).map(|edge| edge as f64 / count).collect();
            return Self { shares: shares.collect(), edges, scale, classes: distinct };
        }
        let shares: Vec<f64> = map.values.iter().map(|value| scale.unit(*value)).collect();
        let rise = |a: &f64, b: &f64| (a.clamp(0.0, 1.0) - b.clamp(0.0, 1.0)).abs().max(0.0);
        let variation = |stride| shares.iter().zip(shares.iter().skip(stride)).map(|(a, b)| rise(a, b)).sum::<f64>();
        let corners_a_band = variation(1) + variation(map.x.len());
        let bands = (MOST_CORNERS as f64 / corners_a_band).clamp(FEWEST_BANDS, MOST_BANDS);
        let (multiples, power) = round_numbers(scale.low, scale.high, bands);
        let edge = |multiple: i64| (multiple as f64 * 10_f64.powi(power) - scale.low) / (scale.high - scale.low);
        let inner = multiples.into_iter().map(edge).filter(|edge| (1e-6..1.0 - 1e-6).contains(edge));
        Self { shares, edges: [0.0].into_iter().chain(inner).chain([1.0]).collect(), scale, classes: Vec::new() }
    }

    /// Each band's lower edge and paint.
    fn bands(&self) -> impl Iterator<Item = (f64, Paint)> {
        self.edges.windows(2).map(|pair| (pair[0], Paint::Heat((127.5 * (pair[0] + pair[1])) as u8)))
    }
}

fn is_shown(map: &HeatMap, value: f64) -> bool {
    value.is_finite() && (!map.scale.log || value > 0.0)
}

/// The legend's entry for the map's blank parts, if it has any.
pub fn blank_name(map: &HeatMap) -> Option<&'static str> {
    let has_blank = |is_finite| map.values.iter().any(|value| !is_shown(map, *value) && value.is_finite() == is_finite);
    match (has_blank(false), has_blank(true)) {
        (true, true) => Some("not computed, or not positive"),
        (true, false) => Some("not computed"),
        (false, true) => Some("not positive"),
        (false, false) => None,
    }
}

/// Each band is painted over all that is at least as high, so that no seam shows between two of them.
pub fn draw(canvas: &mut Canvas, view: &View, map: &HeatMap) {
    let size = [map.x.len(), map.y.len()];
    if size.iter().any(|count| *count < 2) || map.values.len() != size[0] * size[1] {
        return;
    }
    let coordinate = |nodes: &[f64], share: f64| {
        let place = share * (nodes.len() - 1) as f64;
        let before = (place as usize).min(nodes.len() - 2);
        nodes[before] + (place - before as f64) * (nodes[before + 1] - nodes[before])
    };
    let mut fill = |rings: Vec<Vec<[f64; 2]>>, paint: Paint| {
        let point = |[x, y]: [f64; 2]| [coordinate(&map.x, x), coordinate(&map.y, y), 0.0];
        let ring = |ring: Vec<[f64; 2]>| view.ring(&ring.into_iter().map(point).collect::<Vec<Point>>());
        canvas.area(&rings.into_iter().map(ring).collect::<Vec<_>>(), paint);
    };
    if blank_name(map).is_some() {
        fill(vec![Rect::sized([0.0; 2], [1.0; 2]).corners().to_vec()], BLANK);
    }
    let shading = Shading::of(map);
    for (band, (edge, paint)) in shading.bands().enumerate() {
        let level = if band == 0 { f64::NEG_INFINITY } else { edge };
        fill(contour::outlines_above(size, &shading.shares, level, !shading.classes.is_empty()), paint);
    }
}

pub struct ColourBar {
    bands: Vec<(f64, Paint)>,
    ticks: Ticks,
    levels: Vec<f64>,
    label: Option<Text>,
}

impl ColourBar {
    pub fn new(map: &HeatMap, height: f64) -> Result<Self> {
        let shading = Shading::of(map);
        let class = |(value, edges): (&f64, &[f64])| {
            let text = super::data::digits(*value, 6).replace('-', "−");
            Ok(((edges[0] + edges[1]) / 2.0, Text::new(&text, TICK_SIZE)?))
        };
        let ticks = match shading.classes.as_slice() {
            [] => Ticks::new(&shading.scale, height, false, TICK_SIZE)?,
            classes => {
                let labelled = classes.iter().zip(shading.edges.windows(2)).map(class).collect::<Result<_>>()?;
                Ticks { labelled, ..Ticks::default() }
            }
        };
        let levels = map.levels.iter().map(|level| shading.scale.unit(*level));
        let levels = levels.filter(|place| shading.classes.is_empty() && (0.0..=1.0).contains(place)).collect();
        let label = Some(Text::new(&map.scale.label, AXIS_SIZE)?.within(height)).filter(|text| text.width() > 0.0);
        Ok(Self { bands: shading.bands().collect(), ticks, levels, label })
    }

    /// The room that it needs to the right of the plot's frame, and above it.
    pub fn room(&self) -> Pixel {
        let label = self.label.as_ref().map_or(0.0, |text| text.side_width() + GAP);
        let factor = self.ticks.factor.as_ref().map_or([0.0; 2], |text| [text.width() + 2.0, text.height() + 5.0]);
        [BAR_GAP + factor[0].max(BAR_WIDTH + GAP + self.ticks.widest() + label + BAR_GAP), factor[1]]
    }

    pub fn draw(&self, canvas: &mut Canvas, frame: Rect) {
        let bar = Rect { left: frame.right + BAR_GAP, right: frame.right + BAR_GAP + BAR_WIDTH, ..frame };
        let up = |share: f64| bar.bottom - share * bar.height();
        for (edge, paint) in &self.bands {
            canvas.polygon(&Rect { bottom: up(*edge), ..bar }.corners(), *paint);
        }
        let pen = Pen::thin(Colour::Ink);
        canvas.border(bar, pen);
        for level in &self.levels {
            canvas.level_line(&[[bar.left, up(*level)], [bar.right, up(*level)]], Line::Solid);
        }
        for (place, text) in &self.ticks.labelled {
            canvas.stroke(&[[bar.right, up(*place)], [bar.right + GAP / 2.0, up(*place)]], pen);
            canvas.text(text, [bar.right + GAP + text.width() / 2.0, up(*place)], Colour::Ink);
        }
        if let Some(text) = &self.ticks.factor {
            canvas.text(text, [bar.left + text.width() / 2.0, bar.top - text.height() / 2.0 - 2.0], Colour::Ink);
        }
        if let Some(text) = &self.label {
            let left = bar.right + 2.0 * GAP + self.ticks.widest();
            canvas.side_text(text, [left + text.side_width() / 2.0, bar.centre()[1]]);
        }
    }
}
