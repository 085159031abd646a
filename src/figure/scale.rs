//! The ends of each axis, and the map from data to the unit cube.

use super::geometry::between;
use super::{bars, clip};
use crate::exhibit::figure::{Curve, Layer, Plot, Point};
use crate::numerics::linear::{all_finite, extent};

/// The share of an axis left empty at each end when it fits the data.
const PADDING: f64 = 0.045;
/// Data that vary by less than this share of their size are constant.
const FLAT: f64 = 1e-9;
/// Unit coordinates are held within this, so that differences of them cannot overflow.
pub const FAR: f64 = 1e12;

/// On a logarithmic axis, `low` and `high` are powers of ten.
#[derive(Clone, Copy, Debug)]
pub struct Scale {
    pub low: f64,
    pub high: f64,
    pub log: bool,
    pub dates: bool,
}

impl Scale {
    const UNIT: Self = Self { low: 0.0, high: 1.0, log: false, dates: false };

    /// From one value to another, or around them if they are one.
    pub fn spanning(ends: [f64; 2], log: bool) -> Self {
        let mut scale = Self { log, ..Self::UNIT };
        [scale.low, scale.high] = ends.map(|end| scale.position(end).clamp(-1e300, 1e300));
        if scale.high - scale.low <= FLAT * scale.low.abs().max(scale.high.abs()) {
            scale.fit([scale.low, scale.high]);
        }
        scale
    }

    fn position(&self, value: f64) -> f64 {
        if self.log { libm::log10(value) } else { value }
    }

    /// 0 at the low end and 1 at the high end; not a number if the axis has no place for the value.
    pub fn unit(&self, value: f64) -> f64 {
        let position = self.position(value);
        if position.is_finite() { ((position - self.low) / (self.high - self.low)).clamp(-FAR, FAR) } else { f64::NAN }
    }

    pub fn ends(&self) -> [f64; 2] {
        [self.low, self.high].map(|end| if self.log { libm::exp10(end) } else { end })
    }

    fn fit(&mut self, [low, high]: [f64; 2]) {
        let size = low.abs().max(high.abs());
        let [low, high] = [low, high].map(|end| end.clamp(-1e300, 1e300));
        let padding = match high - low {
            span if span < 0.0 => return,
            span if span > FLAT * size && span > 1e-300 => PADDING * span,
            _ if self.log || self.dates || size < 1e-290 => 1.0,
            _ => 0.1 * size.min(1e300),
        };
        (self.low, self.high) = (low - padding, high + padding);
    }
}

pub fn to_unit(scales: &[Scale; 3], point: Point) -> Point {
    std::array::from_fn(|axis| scales[axis].unit(point[axis]))
}

/// The points of a curve that stand between two gaps, where no line shows them.
pub fn lone_points(curve: &Curve, scales: &[Scale; 3]) -> Vec<Point> {
    let runs = curve.points.split(|point| !all_finite(&to_unit(scales, *point)));
    let is_lone = |run: &&[Point]| run.len() < curve.points.len() && run.iter().all(|point| *point == run[0]);
    runs.filter(|_| !curve.smooth && !curve.backdrop).filter(is_lone).filter_map(|run| run.first().copied()).collect()
}

/// The scales of the whole plot.
pub fn of(plot: &Plot) -> [Scale; 3] {
    fitted(plot, [plot.x.range, plot.y.range, plot.z.as_ref().and_then(|z| z.range)])
}

/// Scales with the given ranges. The other axes fit what lies within those.
pub fn fitted(plot: &Plot, ranges: [Option<[f64; 2]>; 3]) -> [Scale; 3] {
    let mut scales = [Scale::UNIT; 3];
    let mut is_fixed = [false, false, plot.z.is_none()];
    for (index, axis) in plot.axes().enumerate() {
        (scales[index].log, scales[index].dates) = (axis.log, axis.dates);
        let lines = plot.heat_map().and_then(|map| [&map.x, &map.y].get(index).copied());
        let mapped = extent(lines.into_iter().flatten().copied().filter(|at| !axis.log || *at > 0.0));
        let Some(range) = ranges[index].or(mapped) else { continue };
        let [low, high] = range.map(|end| scales[index].position(end));
        if (high - low).is_normal() && (high - low).abs() > 1e-14 * low.abs() {
            (scales[index].low, scales[index].high, is_fixed[index]) = (low, high, true);
        }
    }
    let bars = bars::categories(plot).len();
    if bars > 0 {
        (scales[0], is_fixed[0]) = (Scale { low: -0.6, high: bars as f64 - 0.4, ..Scale::UNIT }, true);
    }
    let mut extent =
        DataExtent { scales, is_fixed, pitch: bars::pitch(plot), ends: [[f64::INFINITY, f64::NEG_INFINITY]; 3] };
    plot.layers.iter().for_each(|layer| extent.layer(layer));
    if extent.ends[0][0] > extent.ends[0][1] {
        for layer in &plot.layers {
            let Layer::Curve(curve) = layer else { continue };
            extent.curve(&curve.points);
        }
    }
    for axis in (0..3).filter(|axis| !is_fixed[*axis]) {
        scales[axis].fit(extent.ends[axis]);
    }
    scales
}

struct DataExtent {
    scales: [Scale; 3],
    is_fixed: [bool; 3],
    /// From one bar to the next.
    pitch: f64,
    ends: [[f64; 2]; 3],
}

impl DataExtent {
    fn layer(&mut self, layer: &Layer) {
        match layer {
            Layer::Curve(curve) if curve.backdrop => {}
            Layer::Curve(curve) => {
                self.curve(&curve.points);
                lone_points(curve, &self.scales).into_iter().for_each(|point| self.segment(point, point));
            }
            Layer::Marker(marker) => self.segment(marker.at, marker.at),
            Layer::Region(region) => region.rings.iter().for_each(|ring| self.curve(ring)),
            Layer::Bars(bars) => {
                for (index, (_, height)) in bars.heights.iter().enumerate() {
                    let sides =
                        bars.places.get(index).map_or([0.0; 2], |x| [x - self.pitch / 2.0, x + self.pitch / 2.0]);
                    for y in bars.whiskers.get(index).into_iter().flatten().copied().chain([*height, 0.0]) {
                        self.segment([sides[0], y, 0.0], [sides[1], y, 0.0]);
                    }
                }
            }
            Layer::HeatMap(_) => {}
            Layer::Rule(rule) => self.include(rule.axis, self.scales[rule.axis].position(rule.at)),
        }
    }

    fn curve(&mut self, points: &[Point]) {
        points.windows(2).for_each(|pair| self.segment(pair[0], pair[1]));
    }

    fn segment(&mut self, a: Point, b: Point) {
        let position = |point: Point| -> Point { std::array::from_fn(|axis| self.scales[axis].position(point[axis])) };
        let bounded = |point: Point| -> Point {
            std::array::from_fn(|axis| if self.is_fixed[axis] { self.scales[axis].unit(point[axis]) } else { 0.5 })
        };
        let (start, end) = (position(a), position(b));
        if !all_finite(&start) || !all_finite(&end) {
            return;
        }
        for share in clip::segment(bounded(a), bounded(b)).into_iter().flatten() {
            let point = between(start, end, share);
            (0..3).for_each(|axis| self.include(axis, point[axis]));
        }
    }

    fn include(&mut self, axis: usize, position: f64) {
        if position.is_finite() {
            let [low, high] = self.ends[axis];
            self.ends[axis] = [low.min(position), high.max(position)];
        }
    }
}
