//! Places each label near what it labels, where it covers least.

use std::f64::consts::TAU;

use super::canvas::Canvas;
use super::frame::Margins;
use super::geometry::{Pixel, Rect, direction, distance, moved};
use super::interior::Interior;
use super::room::{LINE, Room, SOLID};
use super::style::{Paint, Pen};
use super::text::Text;
use super::{marks, polyline};
use crate::exhibit::figure::Colour;
use crate::sort::Sort;

/// Distances to try between a label and what it labels. Beyond the first two, a line joins them.
const REACHES: [f64; 7] = [0.0, 3.0, 12.0, 20.0, 30.0, 44.0, 62.0];
const DIRECTIONS: u8 = 16;
/// With more labels than this on a plot, each tries only the nearest places.
const MOST_SEARCHED: usize = 200;

pub struct LabelRequest {
    pub text: Text,
    pub colour: Colour,
    pub subject: Labelled,
    pub is_on_colour: bool,
}

pub enum Labelled {
    /// The label's own centre.
    Fixed(Pixel),
    Marker(Pixel),
    Area(Interior),
    Line(Vec<Pixel>),
}

struct Placement {
    rect: Rect,
    leader: Option<[Pixel; 2]>,
    cost: f64,
}

/// Draws the labels, starting with those that have the fewest possible places.
pub fn draw(canvas: &mut Canvas, room: &mut Room, mut requests: Vec<LabelRequest>) {
    requests.order_by_key(|request| match request.subject {
        Labelled::Fixed(_) => 0,
        Labelled::Marker(_) => 1,
        Labelled::Area(_) => 2,
        Labelled::Line(_) => 3,
    });
    let reaches = if requests.len() > MOST_SEARCHED { &REACHES[..1] } else { &REACHES };
    for LabelRequest { text, colour, subject, is_on_colour } in &requests {
        let placer = LabelPlacer { room, size: text.size(), reaches };
        let Some(Placement { rect, leader, .. }) = placer.best(subject) else { continue };
        if let Some(leader) = leader {
            canvas.stroke(&leader, Pen::thin(Colour::Grey));
            room.take_line(&leader, 4 * LINE);
        }
        if *is_on_colour {
            canvas.polygon(&rect.grown(1.5).corners(), Paint::Paper);
        }
        let write = if room.cost(rect.grown(-1.0)) > 0.0 { Canvas::haloed_text } else { Canvas::text };
        write(canvas, text, rect.centre(), *colour);
        room.take(rect.grown(1.0), SOLID);
    }
}

struct LabelPlacer<'a> {
    room: &'a Room,
    size: Pixel,
    reaches: &'a [f64],
}

fn cheapest(places: impl Iterator<Item = Placement>) -> Option<Placement> {
    places.min_by(|a, b| a.cost.total_cmp(&b.cost))
}

impl LabelPlacer<'_> {
    fn best(&self, subject: &Labelled) -> Option<Placement> {
        match subject {
            Labelled::Fixed(centre) => {
                let [x, y] = self.size.map(|length| length / 2.0 + 2.0);
                let within = Margins { left: x, top: y, right: x, bottom: y, growth: 0.0 }.inside(self.room.bounds);
                Some(self.centred(within.nearest(*centre), 0.0))
            }
            Labelled::Marker(at) => self.around(*at, marks::RADIUS + 3.0, self.reaches),
            Labelled::Area(interior) => {
                let depths = interior.depths();
                let &(deepest, depth) = depths.first()?;
                let needed = (self.size[0] + self.size[1]) / 4.0;
                let roomy = depths.iter().take_while(|(_, other)| *other >= needed.min(self.size[1]));
                let inside = cheapest(roomy.map(|(at, other)| self.centred(*at, 0.5 * (depth - other))));
                let outside = || self.around(deepest, 0.0, self.reaches.get(2..).unwrap_or(self.reaches));
                inside.filter(|place| place.cost < 3.0 * f64::from(SOLID)).or_else(outside)
            }
            Labelled::Line(points) => {
                let length = polyline::length(points);
                cheapest((1..16).filter_map(|step| {
                    let share = f64::from(step) / 16.0;
                    let (at, _) = polyline::along(points, share * length)?;
                    let place = self.around(at, 4.0, &self.reaches[..self.reaches.len().min(4)])?;
                    // Where other lines pass, a reader could not tell whose label it is.
                    let crowd = self.room.cost(Rect::around(at, [18.0, 18.0]));
                    Some(Placement { cost: place.cost + 4.0 * (share - 0.6).abs() + 0.2 * crowd, ..place })
                }))
            }
        }
    }

    fn centred(&self, centre: Pixel, penalty: f64) -> Placement {
        let rect = Rect::around(centre, self.size);
        Placement { rect, leader: None, cost: self.room.cost(rect) + penalty }
    }

    fn around(&self, at: Pixel, clear: f64, reaches: &[f64]) -> Option<Placement> {
        let place = |reach: f64, step: u8| {
            let angle = TAU * f64::from(step) / f64::from(DIRECTIONS);
            let away = [libm::cos(angle), -libm::sin(angle)];
            let rect = Rect::beside(moved(at, away, clear + reach), away, self.size);
            let end = rect.grown(1.5).nearest(at);
            let start = moved(at, direction(at, end), (clear - 2.0).max(0.0));
            let leader = (reach > REACHES[1] && distance(start, end) > 3.0).then_some([start, end]);
            let crossed = leader.map_or(0.0, |_| self.room.line_cost(moved(at, direction(at, end), 8.0), end));
            // Up and to the right is where a reader looks first.
            let taste = 0.5 * (1.0 - libm::cos(angle - TAU / 8.0)) + 0.35 * reach;
            let (covered, crowded) = (self.room.cost(rect.grown(0.5)), self.room.cost(rect.grown(3.0)).min(20.0));
            Placement { rect, leader, cost: 2.0 * covered + 0.1 * crowded + 0.3 * crossed + taste }
        };
        cheapest(reaches.iter().flat_map(|reach| (0..DIRECTIONS).map(move |step| place(*reach, step))))
    }
}

/// Keeps some space about the labelled points, for labels that are yet to be placed.
pub fn reserve(room: &mut Room, requests: &[LabelRequest]) {
    for LabelRequest { text, subject, .. } in requests {
        match subject {
            Labelled::Fixed(at) => room.take(Rect::around(*at, text.size()), SOLID),
            Labelled::Marker(at) => room.take(Rect::around(*at, text.size()).grown(10.0), LINE),
            Labelled::Area(_) | Labelled::Line(_) => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_labels_of_crowded_points_avoid_each_other_and_a_curve() {
        let mut room = Room::new(Rect::sized([0.0, 0.0], [300.0, 200.0]));
        room.take_line(&[[0.0, 100.0], [300.0, 100.0]], LINE);
        let mut placed: Vec<Rect> = Vec::new();
        for index in 0..8 {
            let search = LabelPlacer { room: &room, size: [26.0, 12.0], reaches: &REACHES };
            let place = search.best(&Labelled::Marker([280.0 + 0.2 * f64::from(index), 100.0])).unwrap();
            assert!(placed.iter().all(|other| other.overlap(&place.rect) == 0.0), "label {index} covers another");
            // In the end, lying on the curve is better than a leader through another label.
            assert!(index >= 5 || place.rect.top > 100.0 || place.rect.bottom < 100.0, "label {index} is on the curve");
            assert!(place.rect.right <= 300.5, "label {index} leaves the plot");
            room.take(place.rect.grown(1.0), SOLID);
            placed.push(place.rect);
        }
    }
}
