//! A window of a plot, magnified.

use super::canvas::Canvas;
use super::frame::AxisFrame;
use super::geometry::{Pixel, Rect, distance};
use super::labels;
use super::layers::Painter;
use super::room::{LINE, Room, SOLID};
use super::scale::{self, Scale, to_unit};
use super::style::{Pen, TICK_SIZE};
use super::view::View;
use crate::diagnostic::Result;
use crate::exhibit::figure::{Colour, Plot, Window};

const TEXT_SIZE: f64 = TICK_SIZE - 1.5;
/// Sizes to try, as shares of the plot's frame. Below `SMALLEST` pixels an inset cannot be read.
const SHARES: [Pixel; 7] =
    [[0.52, 0.6], [0.46, 0.52], [0.56, 0.42], [0.38, 0.6], [0.4, 0.44], [0.5, 0.36], [0.33, 0.38]];
const SMALLEST: Pixel = [140.0, 100.0];

pub struct Inset<'a> {
    plot: &'a Plot,
    scales: [Scale; 3],
    /// The window's place on the main plot.
    mark: Rect,
}

impl<'a> Inset<'a> {
    /// The inset, unless its window lies outside the plot.
    pub fn new(plot: &'a Plot, window: &Window, main: &View) -> Option<Self> {
        let scales = scale::fitted(plot, [Some(window.x), window.y, None]);
        let corner = |end: usize| {
            let unit = to_unit(&main.scales, [scales[0].ends()[end], scales[1].ends()[end], 0.0]);
            unit.map(|coordinate| coordinate.clamp(0.0, 1.0))
        };
        let (low, high) = (corner(0), corner(1));
        let (a, b) = (main.project(low), main.project(high));
        let size = [(a[0] - b[0]).abs(), (a[1] - b[1]).abs()];
        let mark = Rect::around([(a[0] + b[0]) / 2.0, (a[1] + b[1]) / 2.0], size.map(|length| length.max(11.0)));
        (size[0] > 0.0 && size[1] > 0.0).then_some(Self { plot, scales, mark })
    }

    /// A view that tells which points the inset shows.
    pub fn window(&self) -> View {
        View::flat(self.scales, self.mark)
    }

    /// Marks the window and draws the inset in empty space. With none, returns a canvas to go under the plot.
    pub fn draw(&self, canvas: &mut Canvas, rooms: [&mut Room; 2]) -> Result<Option<Canvas>> {
        let pen = Pen::thin(Colour::Grey);
        canvas.border(self.mark, pen);
        let [labels, space] = rooms;
        let corners = self.mark.corners();
        labels.take_line(&[corners.as_slice(), &corners[..1]].concat(), LINE);
        space.take(self.mark, LINE);

        let bounds = space.bounds;
        let sizes = SHARES.iter().map(|[across, up]| [across * bounds.width(), up * bounds.height()]);
        let nearness = |rect: Rect| {
            let from_edge = (rect.top - bounds.top).min(bounds.bottom - rect.bottom);
            0.2 * distance(rect.centre(), self.mark.centre()) + 0.1 * from_edge + space.cost(rect.grown(8.0)).min(40.0)
        };
        let mut readable = sizes.filter(|size| size[0] >= SMALLEST[0] && size[1] >= SMALLEST[1]);
        let Some(place) = readable.find_map(|size| space.vacancy(size, 9.0, nearness)) else {
            let size = [0.8 * canvas.width, 0.8 * bounds.height()];
            let mut beneath = Canvas::new(size[0], size[1]);
            self.magnify(&mut beneath, Rect::sized([0.0, 0.0], size).grown(-4.0))?;
            return Ok(Some(beneath));
        };
        let frame = self.magnify(canvas, place)?;
        // The link ends on a side of the frame that has no numbers, or else short of the numbers.
        let target = Rect { right: frame.right, top: frame.top, ..place }.nearest(self.mark.centre());
        let link = [self.mark.nearest(target), target];
        canvas.stroke(&link, pen);
        for room in [labels, space] {
            room.take(place, SOLID);
            room.take_line(&link, LINE);
        }
        Ok(None)
    }

    /// Draws the window with its numbers inside `outer`, and returns its frame.
    fn magnify(&self, canvas: &mut Canvas, outer: Rect) -> Result<Rect> {
        let frame = AxisFrame::new(self.plot, &self.scales, [outer.width() - 35.0, outer.height() - 20.0], TEXT_SIZE)?;
        let inner = frame.margins().inside(outer);
        let view = View::flat(self.scales, inner);
        let mut painter = Painter::new(canvas, &view, inner, TEXT_SIZE + 0.5);
        painter.ground(self.plot)?;
        frame.draw(painter.canvas, inner);
        painter.lines(self.plot, &[])?;
        labels::draw(painter.canvas, &mut painter.room, painter.requests);
        Ok(inner)
    }
}
