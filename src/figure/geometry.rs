//! Points and rectangles on the drawing, in pixels, with y running down.

pub use crate::numerics::linear::between;

pub type Pixel = [f64; 2];

pub fn distance(a: Pixel, b: Pixel) -> f64 {
    ((a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2)).sqrt()
}

pub fn moved(from: Pixel, direction: Pixel, length: f64) -> Pixel {
    [from[0] + length * direction[0], from[1] + length * direction[1]]
}

/// The unit vector from `a` towards `b`; zero if they coincide.
pub fn direction(a: Pixel, b: Pixel) -> Pixel {
    let length = distance(a, b).max(f64::MIN_POSITIVE);
    [(b[0] - a[0]) / length, (b[1] - a[1]) / length]
}

/// Whether two segments pass through each other, and do not just touch.
pub fn cross(a: [Pixel; 2], b: [Pixel; 2]) -> bool {
    let side = |[from, to]: [Pixel; 2], at: Pixel| {
        (to[0] - from[0]) * (at[1] - from[1]) - (to[1] - from[1]) * (at[0] - from[0])
    };
    let straddles = |a: [Pixel; 2], b: [Pixel; 2]| side(a, b[0]) * side(a, b[1]) < -1e-9;
    straddles(a, b) && straddles(b, a)
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rect {
    pub left: f64,
    pub top: f64,
    pub right: f64,
    pub bottom: f64,
}

impl Rect {
    pub fn sized([left, top]: Pixel, [width, height]: Pixel) -> Self {
        Self { left, top, right: left + width, bottom: top + height }
    }

    pub fn around([x, y]: Pixel, [width, height]: Pixel) -> Self {
        Self::sized([x - width / 2.0, y - height / 2.0], [width, height])
    }

    /// The rectangle of this size that touches `point` from the given direction.
    pub fn beside(point: Pixel, [dx, dy]: Pixel, size: Pixel) -> Self {
        let reach = (size[0] / 2.0 / dx.abs()).min(size[1] / 2.0 / dy.abs());
        Self::around(moved(point, [dx, dy], reach), size)
    }

    /// The least rectangle that holds them all.
    pub fn bounding(rects: impl IntoIterator<Item = Rect>) -> Self {
        let join = |a: Rect, b: Rect| Self {
            left: a.left.min(b.left),
            top: a.top.min(b.top),
            right: a.right.max(b.right),
            bottom: a.bottom.max(b.bottom),
        };
        rects.into_iter().reduce(join).unwrap_or_default()
    }

    pub fn width(&self) -> f64 {
        self.right - self.left
    }

    pub fn height(&self) -> f64 {
        self.bottom - self.top
    }

    pub fn centre(&self) -> Pixel {
        between([self.left, self.top], [self.right, self.bottom], 0.5)
    }

    pub fn grown(&self, by: f64) -> Self {
        Self { left: self.left - by, top: self.top - by, right: self.right + by, bottom: self.bottom + by }
    }

    /// The area shared with another rectangle.
    pub fn overlap(&self, other: &Rect) -> f64 {
        let width = self.right.min(other.right) - self.left.max(other.left);
        let height = self.bottom.min(other.bottom) - self.top.max(other.top);
        width.max(0.0) * height.max(0.0)
    }

    /// The rectangle's point nearest to the given one.
    pub fn nearest(&self, [x, y]: Pixel) -> Pixel {
        [x.max(self.left).min(self.right), y.max(self.top).min(self.bottom)]
    }

    pub fn corners(&self) -> [Pixel; 4] {
        [[self.left, self.top], [self.right, self.top], [self.right, self.bottom], [self.left, self.bottom]]
    }
}
