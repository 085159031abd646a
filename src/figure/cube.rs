//! The three axes of a plot in space: a floor and two back walls, with numbers along the near edges.

use super::canvas::Canvas;
use super::geometry::{Pixel, Rect, direction, distance, moved};
use super::scale::Scale;
use super::style::{AXIS_SIZE, Paint, Pen, TICK_SIZE};
use super::text::Text;
use super::ticks::Ticks;
use super::view::View;
use crate::diagnostic::Result;
use crate::exhibit::figure::{Colour, Plot, Point};

const SIZE: f64 = TICK_SIZE - 1.0;

/// Draws the axes inside `outer`. The x axis runs right and towards the reader, y right and away, z up.
pub fn draw(canvas: &mut Canvas, plot: &Plot, scales: [Scale; 3], outer: Rect) -> Result<View> {
    let rise = outer.height() - 30.0;
    let upright = Ticks::new(&scales[2], 0.8 * rise, false, SIZE)?;
    let left = upright.widest() + AXIS_SIZE + 12.0;
    let width = (outer.width() - left - 22.0).min(1.35 * rise);
    let left = outer.left + left + (outer.width() - left - 22.0 - width) / 2.0;
    let edges = [[0.58 * width, 0.16 * rise], [0.42 * width, -0.23 * rise], [0.0, -0.59 * rise]];
    let view = View { scales, origin: [left, outer.top + 0.84 * rise], edges };

    let level = |axis: usize| Ticks::new(&scales[axis], distance([0.0; 2], edges[axis]), true, SIZE);
    let ticks = [level(0)?, level(1)?, upright];
    // For each axis: the edge that carries its numbers, and the way its grid lines run over two faces.
    let routes: [[Point; 3]; 3] = [
        [[0.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 1.0, 1.0]],
        [[1.0, 0.0, 0.0], [0.0, 0.0, 0.0], [0.0, 0.0, 1.0]],
        [[0.0, 0.0, 0.0], [0.0, 1.0, 0.0], [1.0, 1.0, 0.0]],
    ];
    let outwards = [direction([0.0; 2], [-0.55, 0.85]), direction([0.0; 2], [0.85, 0.55]), [-1.0, 0.0]];
    for (index, axis) in plot.axes().enumerate() {
        let line = |place: f64| {
            routes[index].map(|mut point| {
                point[index] = place;
                view.project(point)
            })
        };
        for place in ticks[index].labelled.iter().map(|(place, _)| *place).chain([0.0, 1.0]) {
            canvas.stroke(&line(place), Paint::Faint);
        }
        canvas.stroke(&[line(0.0)[0], line(1.0)[0]], Pen::thin(Colour::Ink));
        let out = outwards[index];
        // The x and y axes meet at the near corner, where two numbers would run together.
        let is_clear =
            |place: f64| index != 1 || place > 0.08 || ticks[0].labelled.iter().all(|(place, _)| *place < 0.92);
        for (place, text) in ticks[index].labelled.iter().filter(|(place, _)| is_clear(*place)) {
            let foot = line(*place)[0];
            canvas.stroke(&[foot, moved(foot, out, 3.0)], Pen::thin(Colour::Ink));
            canvas.text(text, Rect::beside(moved(foot, out, 5.5), out, text.size()).centre(), Colour::Ink);
        }
        let depth = ticks[index].widest() * out[0].abs() + SIZE * out[1].abs() + [6.0, 11.0, 10.0][index];
        let label = Text::new(&axis.label, AXIS_SIZE)?.within(0.6 * rise);
        let anchor: Pixel = moved(line(0.5)[0], out, depth);
        let place = Rect::beside(anchor, out, label.size());
        if index == 2 && label.width() > 1.5 * AXIS_SIZE {
            canvas.turned_text(&label, moved(anchor, out, label.height() / 2.0));
        } else {
            canvas.text(&label, place.centre(), Colour::Ink);
        }
        if let Some(factor) = &ticks[index].factor {
            let (foot, side) = if index == 2 { (line(1.0)[0], [0.0, -1.0]) } else { (place.centre(), [1.0, 0.0]) };
            let clear = if index == 2 { SIZE } else { label.width() / 2.0 + 5.0 };
            canvas.text(factor, Rect::beside(moved(foot, side, clear), side, factor.size()).centre(), Colour::Ink);
        }
    }
    Ok(view)
}
