//! Where bars stand, and their painting.

use super::geometry::Rect;
use super::layers::Painter;
use super::room::SOLID;
use super::style::{Paint, Pen};
use crate::exhibit::figure::{Bars, Colour, Layer, Plot};

/// The share of the way from one bar's place to the next that the bars there fill, for names and on a scale.
const FILLED: [f64; 2] = [0.7, 0.85];
/// In pixels: the half width of a whisker's cap, and the least width of a bar.
const CAP: f64 = 3.5;
const THINNEST: f64 = 0.7;

fn layers(plot: &Plot) -> impl Iterator<Item = &Bars> {
    plot.layers.iter().filter_map(|layer| if let Layer::Bars(bars) = layer { Some(bars) } else { None })
}

/// The categories of a plot's bars. The first stands at x = 0, the next at 1, and so on.
pub fn categories(plot: &Plot) -> Vec<&str> {
    let mut names = Vec::new();
    for (name, _) in layers(plot).filter(|bars| bars.places.is_empty()).flat_map(|bars| &bars.heights) {
        if !names.contains(&name.as_str()) {
            names.push(name);
        }
    }
    names
}

/// The least distance between the places of bars that stand on a scale; else 1.
pub fn pitch(plot: &Plot) -> f64 {
    let mut places: Vec<f64> = layers(plot).flat_map(|bars| &bars.places).copied().collect();
    places.sort_by(f64::total_cmp);
    places.windows(2).map(|pair| pair[1] - pair[0]).filter(|gap| *gap > 0.0).reduce(f64::min).unwrap_or(1.0)
}

impl Painter<'_> {
    pub(super) fn bars(&mut self, plot: &Plot) {
        let (count, categories, pitch, view) = (layers(plot).count(), categories(plot), pitch(plot), self.view);
        let corner = |x: f64, y: f64| {
            let held = |unit: f64| if unit.is_nan() { 0.0 } else { unit.clamp(0.0, 1.0) };
            view.project([held(view.scales[0].unit(x)), held(view.scales[1].unit(y)), 0.0])
        };
        for (order, bars) in layers(plot).enumerate() {
            let filled = pitch * FILLED[usize::from(!bars.places.is_empty())];
            let width = filled / count as f64;
            for (index, (name, height)) in bars.heights.iter().enumerate().filter(|(_, bar)| bar.1.is_finite()) {
                let named = || categories.iter().position(|known| known == name).map(|place| place as f64);
                let Some(place) = bars.places.get(index).copied().or_else(named) else { continue };
                let x = place - filled / 2.0 + order as f64 * width;
                let ([left, foot], [right, head]) = (corner(x, 0.0), corner(x + 0.94 * width, *height));
                if right <= left {
                    continue;
                }
                let rect =
                    Rect { left, right: right.max(left + THINNEST), top: foot.min(head), bottom: foot.max(head) };
                self.canvas.polygon(&rect.corners(), Paint::Solid(bars.colour));
                self.room.take(rect, SOLID);
                if let Some(ends) = bars.whiskers.get(index).filter(|ends| ends.iter().all(|end| end.is_finite())) {
                    let (middle, cap) = (rect.centre()[0], CAP.min(rect.width() / 3.0));
                    let [low, high] = ends.map(|end| corner(x, end)[1]);
                    let across = [(-cap, low), (cap, low), (0.0, low), (0.0, high), (-cap, high), (cap, high)];
                    self.canvas.stroke(&across.map(|(side, y)| [middle + side, y]), Pen::thin(Colour::Ink));
                    self.room.take(Rect { top: high, bottom: low, ..rect }, SOLID);
                }
            }
        }
        if count > 0 {
            self.canvas.stroke(&view.scales[0].ends().map(|x| corner(x, 0.0)), Pen::thin(Colour::Ink));
        }
    }
}
