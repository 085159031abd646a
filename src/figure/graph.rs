//! A graph's nodes and edges.
//!
//! Nodes are placed by stress majorisation, which makes their distances in the drawing follow
//! their distances in the graph. Of several starts, the one with the fewest crossings is kept.

use super::canvas::Canvas;
use super::geometry::{Pixel, between, cross, direction, distance, moved};
use super::style::{AXIS_SIZE, Paint, Pen};
use super::text::Text;
use crate::diagnostic::Result;
use crate::exhibit::figure::{Colour, Graph};

const STARTS: usize = 12;
const SWEEPS: usize = 150;
/// The length of an edge in pixels, where there is room.
const EDGE_LENGTH: f64 = 118.0;

pub(super) fn draw(graph: &Graph, width: f64) -> Result<Canvas> {
    let labels = graph.nodes.iter().map(|node| Text::new(&node.label, AXIS_SIZE)).collect::<Result<Vec<_>>>()?;
    let radius = labels.iter().map(|label| label.width() / 2.0 + 6.0).fold(18.0, f64::max).min(40.0);
    let mut places = layout(graph);
    let [(left, right), (top, bottom)] = [0, 1].map(|axis| {
        places.iter().fold((0.0_f64, 0.0_f64), |(low, high), place| (low.min(place[axis]), high.max(place[axis])))
    });
    let margin = radius + 4.0;
    let scale = EDGE_LENGTH.max(4.0 * radius).min((width - 2.0 * margin) / (right - left));
    for place in &mut places {
        *place = [width / 2.0 + scale * (place[0] - (left + right) / 2.0), margin + scale * (place[1] - top)];
    }

    let mut canvas = Canvas::new(width, 2.0 * margin + scale * (bottom - top));
    for edge in &graph.edges {
        let ([a, b], label) = (edge.ends.map(|node| places[node]), Text::new(&edge.label, AXIS_SIZE)?);
        let (middle, along) = (between(a, b, 0.5), direction(a, b));
        // The line breaks for its label.
        let gap = (label.width() / 2.0 / along[0].abs()).min(label.height() / 2.0 / along[1].abs()) + 5.0;
        canvas.stroke(&[a, moved(middle, along, -gap)], Pen::new(edge.colour));
        canvas.stroke(&[moved(middle, along, gap), b], Pen::new(edge.colour));
        canvas.haloed_text(&label, middle, edge.colour);
    }
    for ((node, label), place) in graph.nodes.iter().zip(labels).zip(places) {
        canvas.disc(place, radius, Paint::Hollow(node.colour));
        canvas.disc(place, radius, Paint::Tint(node.colour));
        canvas.text(&label.within(2.0 * radius - 6.0), place, Colour::Ink);
    }
    Ok(canvas)
}

/// Places in which an edge is about 1 long.
fn layout(graph: &Graph) -> Vec<Pixel> {
    let (count, hops) = (graph.nodes.len(), hops(graph));
    let attempt = |start: usize| {
        let scattered =
            |node: usize| [1.0, 2.3].map(|rate| libm::sin(rate * ((node + 1) * (node + 3 * start + 2)) as f64));
        let mut places: Vec<Pixel> = (0..count).map(scattered).collect();
        for node in (0..SWEEPS).flat_map(|_| 0..count).filter(|_| count > 1) {
            let (mut sum, mut total) = ([0.0; 2], 0.0);
            for other in (0..count).filter(|other| *other != node) {
                let wanted = moved(places[other], direction(places[other], places[node]), hops[node][other]);
                let weight = hops[node][other].powi(-2);
                (sum, total) = (moved(sum, wanted, weight), total + weight);
            }
            places[node] = sum.map(|coordinate| coordinate / total);
        }
        let pairs = (0..count).flat_map(|a| (0..a).map(move |b| (a, b)));
        let stress: f64 = pairs.map(|(a, b)| (distance(places[a], places[b]) / hops[a][b] - 1.0).powi(2)).sum();
        ((crossings(graph, &places), (stress * 1e3).round() as i64), places)
    };
    (0..STARTS).map(attempt).min_by_key(|(cost, _)| *cost).map(|(_, places)| turned(places)).unwrap_or_default()
}

/// The number of edges between each two nodes. Parts that are not connected lie a little further apart.
fn hops(graph: &Graph) -> Vec<Vec<f64>> {
    let count = graph.nodes.len();
    let mut hops = vec![vec![f64::INFINITY; count]; count];
    for [a, b] in graph.edges.iter().map(|edge| edge.ends) {
        (hops[a][b], hops[b][a]) = (1.0, 1.0);
    }
    for (via, a, b) in (0..count.pow(3)).map(|index| (index / count / count, index / count % count, index % count)) {
        hops[a][b] = hops[a][b].min(hops[a][via] + hops[via][b]);
    }
    let furthest = hops.iter().flatten().copied().filter(|hop| hop.is_finite()).fold(0.0, f64::max);
    hops.iter().map(|row| row.iter().map(|hop| hop.min(furthest + 1.0)).collect()).collect()
}

fn crossings(graph: &Graph, places: &[Pixel]) -> usize {
    let pairs =
        graph.edges.iter().enumerate().flat_map(|(index, a)| graph.edges[..index].iter().map(|b| (a.ends, b.ends)));
    pairs.filter(|(a, b)| cross(a.map(|node| places[node]), b.map(|node| places[node]))).count()
}

/// Centres the places, with the first node on the left and the second in the upper half.
fn turned(places: Vec<Pixel>) -> Vec<Pixel> {
    let centre = places.iter().fold([0.0; 2], |sum, place| moved(sum, *place, (places.len() as f64).recip()));
    let outer = places.iter().find(|place| distance(**place, centre) > 0.3);
    let [cosine, sine] = outer.map_or([1.0, 0.0], |place| direction(*place, centre));
    let turn = |place: &Pixel| {
        let [x, y] = moved(*place, centre, -1.0);
        [x * cosine + y * sine, y * cosine - x * sine]
    };
    let places: Vec<Pixel> = places.iter().map(turn).collect();
    let flip = places.iter().find(|place| place[1].abs() > 0.1).map_or(1.0, |place| -place[1].signum());
    places.into_iter().map(|[x, y]| [x, flip * y]).collect()
}
