//! Arrows and labels among boxes that have their places. Each in turn takes the way and the place that cost least,
//! given all the others, until none moves.

use super::routes::{self, Route};
use crate::exhibit::figure::FlowDiagram;
use crate::figure::geometry::{Pixel, Rect, distance};
use crate::figure::polyline;
use crate::figure::room::{LINE, Room, SOLID};
use crate::sort::Sort;

const MOST_SWEEPS: usize = 4;
/// In pixels: how far arrows and labels may reach beyond the boxes, and the berth that others give a line, an
/// arrowhead, a box and a label.
const SURROUND: f64 = 175.0;
const BERTHS: [f64; 4] = [1.5, 4.0, 4.0, 1.5];
/// A label so near to something else could be taken for its label.
const NEAR: f64 = 5.0;
/// The weight of what a line runs over, by which a crossing is worse than any way round.
const CROSSED: f64 = 1.5;
/// An outflow that costs more has lost the side that it would like.
const DISPLACED: f64 = 1.5;
/// The cost of each pixel by which something passes the page's edge.
const OVERHANG: f64 = 0.25;

#[derive(Clone, Default, PartialEq)]
pub struct Placed {
    pub path: Vec<Pixel>,
    pub label: Option<Rect>,
    cost: f64,
}

pub struct Arrangement {
    pub boxes: Vec<Rect>,
    /// The diagram's arrows, and then its influences.
    pub lines: Vec<Placed>,
}

pub struct Sheet<'a> {
    pub diagram: &'a FlowDiagram,
    /// The size of each arrow's label.
    pub labels: &'a [Pixel],
    pub width: f64,
    /// The direction of the main flow.
    pub along: Pixel,
}

impl Arrangement {
    pub fn new(sheet: &Sheet, boxes: Vec<Rect>) -> Self {
        let first = Self::settled(sheet, boxes, false);
        // An arrow that goes round may have taken the place of several short ones to the outside.
        let arrows = || sheet.diagram.arrows.iter().zip(&first.lines);
        let is_in_doubt = arrows().any(|(_, line)| line.path.len() > 2)
            && arrows().any(|(arrow, line)| arrow.to.is_none() && line.cost > DISPLACED);
        let second = is_in_doubt.then(|| Self::settled(sheet, first.boxes.clone(), true));
        second.filter(|second| second.cost() < first.cost()).unwrap_or(first)
    }

    fn settled(sheet: &Sheet, boxes: Vec<Rect>, is_outside_first: bool) -> Self {
        let FlowDiagram { arrows, influences, .. } = sheet.diagram;
        let mut arrangement = Self { boxes, lines: vec![Placed::default(); arrows.len() + influences.len()] };
        // Short arrows between boxes have the least choice.
        let mut order: Vec<usize> = (0..arrangement.lines.len()).collect();
        order.order_by_key(|line| match arrows.get(*line).map(|arrow| arrow.from.zip(arrow.to)) {
            Some(Some((from, to))) => {
                (0, distance(arrangement.boxes[from].centre(), arrangement.boxes[to].centre()) as i64)
            }
            None => (1, 0),
            Some(None) => (2, 0),
        });
        // No label may take the way of an arrow between boxes, so these are first laid without any.
        let unlabelled = Sheet { labels: &[], ..*sheet };
        let (inner, outer) =
            order.split_at(arrows.iter().filter(|arrow| arrow.from.and(arrow.to).is_some()).count() + influences.len());
        inner.iter().for_each(|line| arrangement.lines[*line] = arrangement.best(&unlabelled, *line));
        if is_outside_first {
            arrangement.lines.iter_mut().filter(|line| line.path.len() > 2).for_each(|line| line.path.clear());
            outer.iter().for_each(|line| arrangement.lines[*line] = arrangement.best(sheet, *line));
        }
        for _ in 0..MOST_SWEEPS {
            let before = arrangement.lines.clone();
            order.iter().for_each(|line| arrangement.lines[*line] = arrangement.best(sheet, *line));
            if arrangement.lines == before {
                break;
            }
        }
        arrangement
    }

    pub fn cost(&self) -> f64 {
        self.lines.iter().map(|line| line.cost).sum()
    }

    pub fn bounds(&self) -> Rect {
        let points = self.lines.iter().flat_map(|line| &line.path).map(|point| Rect::around(*point, [6.0; 2]));
        Rect::bounding(self.boxes.iter().copied().chain(points).chain(self.lines.iter().filter_map(|line| line.label)))
    }

    /// The ways open to a line, and the boxes that it touches.
    fn routes(&self, sheet: &Sheet, line: usize, whole: Rect) -> (Vec<Route>, [Option<usize>; 2]) {
        let FlowDiagram { arrows, influences, .. } = sheet.diagram;
        let Some(arrow) = arrows.get(line) else {
            let (from, arrow) = influences[line - arrows.len()];
            return (routes::to_arrow(self.boxes[from], &self.lines[arrow].path), [Some(from), None]);
        };
        let routes = match (arrow.from, arrow.to) {
            (Some(from), Some(to)) => {
                let is_opposed = arrows.iter().any(|other| (other.to, other.from) == (arrow.from, arrow.to));
                routes::between_boxes(self.boxes[from], self.boxes[to], is_opposed)
            }
            (None, None) => Vec::new(),
            (Some(own), None) | (None, Some(own)) => {
                // Births come from before a box, and deaths leave away from the diagram's middle.
                let ([x, y], centre) = (sheet.along, self.boxes[own].centre());
                let offset = (centre[0] - whole.centre()[0]) * y + (centre[1] - whole.centre()[1]) * x;
                let (ahead, behind) = ([x, y], [-x, -y]);
                let (outwards, inwards) = if offset < -1.0 { ([-y, -x], [y, x]) } else { ([y, x], [-y, -x]) };
                let liked = match arrow.from {
                    None => [behind, inwards, outwards, ahead],
                    Some(_) => [outwards, inwards, ahead, behind],
                };
                routes::outside(self.boxes[own], arrow.from.is_none(), liked)
            }
        };
        (routes, [arrow.from, arrow.to])
    }

    fn best(&self, sheet: &Sheet, line: usize) -> Placed {
        let whole = Rect::bounding(self.boxes.iter().copied());
        let (routes, ends) = self.routes(sheet, line, whole);
        let mut room = Room::new(whole.grown(SURROUND));
        // An arrow between boxes does not dodge the dashed line of an influence, and its label does so only
        // where that is easy.
        let arrows = &sheet.diagram.arrows;
        let has_priority = ends.iter().all(Option::is_some);
        let mut shunned: Vec<Rect> = self.boxes.iter().map(|rect| rect.grown(2.0)).collect();
        let mut yielding: Vec<Rect> = Vec::new();
        for (index, other) in self.lines.iter().enumerate().filter(|(other, _)| *other != line) {
            for point in other.path.windows(2).flat_map(|pair| polyline::steps(pair[0], pair[1], 2.0)) {
                let berth = Rect::around(point, [2.0 * BERTHS[0]; 2]);
                if has_priority && index >= arrows.len() { yielding.push(berth) } else { room.take(berth, LINE) }
            }
            shunned.extend(other.path.last().map(|head| Rect::around(*head, [2.0 * BERTHS[1]; 2])));
            other.label.iter().for_each(|label| room.take(label.grown(BERTHS[3]), SOLID));
        }
        let own = |index: usize| ends.contains(&Some(index));
        for (index, rect) in self.boxes.iter().enumerate() {
            room.take(rect.grown(if own(index) { -2.0 } else { BERTHS[2] }), SOLID);
        }
        let overhang = |rect: Rect| {
            let out = (rect.right - whole.centre()[0]).max(whole.centre()[0] - rect.left) - sheet.width / 2.0;
            OVERHANG * out.max(0.0)
        };
        let size = sheet.labels.get(line).filter(|size| size[0] > 0.0);
        let mut best = Placed { cost: f64::INFINITY, ..Placed::default() };
        for route in routes {
            if route.cost >= best.cost {
                continue;
            }
            let crossed: f64 = route.path.windows(2).map(|pair| room.line_cost(pair[0], pair[1])).sum();
            let extent = Rect::bounding(route.path.iter().map(|point| Rect::around(*point, [0.0; 2])));
            let cost = route.cost + CROSSED * crossed + overhang(extent);
            if cost >= best.cost {
                continue;
            }
            let label_cost = |(rect, dislike): (Rect, f64)| {
                let covered = room.cost(rect) + shunned.iter().map(|other| other.overlap(&rect)).sum::<f64>();
                let gives_way =
                    if yielding.iter().any(|other| other.overlap(&rect) > 0.0) { DISPLACED * 2.0 } else { 0.0 };
                let crowded = gives_way + (0.05 * room.cost(rect.grown(NEAR))).min(3.0);
                (rect, dislike + 2.0 * covered + crowded + overhang(rect))
            };
            let label = size.and_then(|size| {
                route.label_places(*size).into_iter().map(label_cost).min_by(|a, b| a.1.total_cmp(&b.1))
            });
            let cost = cost + label.map_or(0.0, |(_, cost)| cost);
            if cost < best.cost {
                best = Placed { path: route.path, label: label.map(|(rect, _)| rect), cost };
            }
        }
        best
    }
}
