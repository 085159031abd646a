//! A flow diagram. Its boxes go on a grid, and its arrows and labels into the space between them. Several grids
//! and spacings are tried, across the page and down it, and the one that reads best is drawn.

mod arrangement;
mod grid;
mod routes;

use std::f64::consts::FRAC_PI_2;

use super::canvas::Canvas;
use super::geometry::{Pixel, Rect, moved};
use super::style::{Paint, Pen};
use super::text::Text;
use super::{marks, polyline};
use crate::diagnostic::Result;
use crate::exhibit::figure::{Colour, FlowDiagram, GraphNode, Line};
use arrangement::{Arrangement, Sheet};
use grid::Grid;

/// In pixels: the text in a box and on an arrow; the least box, and the radius of its corners; an arrowhead.
const NAME_SIZE: f64 = 17.0;
const RATE_SIZE: f64 = 14.0;
const LEAST_BOX: Pixel = [44.0, 34.0];
const WIDEST_NAME: f64 = 120.0;
const CORNER: f64 = 5.0;
const HEAD: f64 = 9.0;
/// The least space between boxes, across and down the page.
const GAPS: Pixel = [52.0, 52.0];
/// A wider rate is numbered, and written under the diagram.
const WIDEST_RATE: f64 = 135.0;
/// On a page wider than this, rates and spaces get more room by the factor.
const ROOMY: [f64; 2] = [500.0, 1.25];
/// The factors by which the spaces are widened in turn.
const SPREADS: [f64; 4] = [1.0, 1.3, 1.65, 2.1];
const GRIDS_TRIED: usize = 4;
/// A diagram with more arrows tries one grid.
const MANY_ARROWS: usize = 40;
/// Costs, beside those of the arrows and labels: of a grid's own cost, of each pixel of height, of running down the
/// page, and of having to shrink to half the size.
const GRID_WEIGHT: f64 = 3.0;
const HEIGHT: f64 = 0.025;
const DOWNWARDS: f64 = 6.0;
const HALVED: f64 = 220.0;

pub(super) fn draw(diagram: &FlowDiagram, width: f64) -> Result<Canvas> {
    let name = |node: &GraphNode| Ok(Text::new(&node.label, NAME_SIZE)?.within(WIDEST_NAME));
    let names: Vec<Text> = diagram.boxes.iter().map(name).collect::<Result<_>>()?;
    let (mut rates, mut notes) = (Vec::new(), Vec::new());
    for arrow in &diagram.arrows {
        let mut rate = Text::new(&arrow.label, RATE_SIZE)?;
        if rate.width() > WIDEST_RATE * roominess(width) {
            let number = format!("({})", notes.len() + 1);
            notes.push(Text::new(&format!("{number}  {}", arrow.label), RATE_SIZE)?.within(width - 8.0));
            rate = Text::new(&number, RATE_SIZE)?;
        }
        rates.push(rate);
    }
    let size = names.iter().fold(LEAST_BOX, |[x, y], name| [x.max(name.width() + 16.0), y.max(name.height() + 10.0)]);
    let best = arranged(diagram, size, &rates.iter().map(Text::size).collect::<Vec<_>>(), width);

    let mut picture = Canvas::new(0.0, 0.0);
    for ((node, name), rect) in diagram.boxes.iter().zip(&names).zip(&best.boxes) {
        picture.polygon(&outline(*rect), Paint::Hollow(node.colour));
        picture.polygon(&outline(*rect), Paint::Tint(node.colour));
        picture.text(name, rect.centre(), Colour::Ink);
    }
    for (index, line) in best.lines.iter().enumerate() {
        let pen = match diagram.arrows.get(index) {
            Some(arrow) => {
                Pen { line: if arrow.is_production { Line::Dashed } else { Line::Solid }, ..Pen::thin(Colour::Ink) }
            }
            None => Pen { line: Line::Dashed, ..Pen::thin(Colour::VERMILION) },
        };
        picture.stroke(&line.path, pen);
        let tip = line.path.last().zip(polyline::along(&line.path, polyline::length(&line.path) - HEAD / 2.0));
        if let Some((tip, (_, along))) = tip {
            marks::arrowhead(&mut picture, moved(*tip, along, 0.5 - HEAD / 2.0), along, HEAD, pen.colour);
        }
        line.label.iter().for_each(|rect| picture.text(&rates[index], rect.centre(), Colour::Ink));
    }
    let bounds = best.bounds().grown(3.0);
    let mut canvas = Canvas::new(width.max(bounds.width()), bounds.height());
    canvas.paste(&picture, [canvas.width / 2.0 - bounds.centre()[0], -bounds.top]);
    let left = (canvas.width - notes.iter().map(Text::width).fold(0.0, f64::max)) / 2.0;
    for note in &notes {
        canvas.text(note, [left + note.width() / 2.0, canvas.height + 6.0 + note.height() / 2.0], Colour::Ink);
        canvas.height += note.height() + 6.0;
    }
    Ok(canvas)
}

fn roominess(width: f64) -> f64 {
    if width > ROOMY[0] { ROOMY[1] } else { 1.0 }
}

fn arranged(diagram: &FlowDiagram, size: Pixel, labels: &[Pixel], width: f64) -> Arrangement {
    let count = diagram.boxes.len();
    let tried = if diagram.arrows.len() > MANY_ARROWS { 1 } else { GRIDS_TRIED };
    let abreast = (((width + GAPS[0]) / (size[0] + GAPS[0] * roominess(width))) as usize).max(2);
    let mut grids: Vec<(f64, Vec<Pixel>, Pixel)> = Vec::new();
    if diagram.places.is_empty() {
        let across = Grid::new(diagram, [abreast, count]).arrangements(tried);
        grids.extend(across.into_iter().map(|(cost, places)| (GRID_WEIGHT * cost, places, [1.0, 0.0])));
        // Stubs and labels stand at the sides of a diagram that runs down, so it has room for a lane less.
        let down = Grid::new(diagram, [count, (abreast - 1).max(2)]);
        let down = if width > ROOMY[0] && count <= 2 * abreast { Vec::new() } else { down.arrangements(tried) };
        let turned = |places: Vec<Pixel>| places.into_iter().map(|[step, lane]| [lane, step]).collect();
        grids.extend(
            down.into_iter().map(|(cost, places)| (GRID_WEIGHT * cost + DOWNWARDS, turned(places), [0.0, 1.0])),
        );
    } else {
        grids.push((0.0, diagram.places.clone(), [1.0, 0.0]));
        grids.push((DOWNWARDS + 20.0, diagram.places.iter().map(|[x, y]| [*y, *x]).collect(), [0.0, 1.0]));
    }
    let mut best: Option<(f64, Arrangement)> = None;
    for (own_cost, places, along) in grids {
        for spread in SPREADS {
            let boxes =
                boxes(diagram, &places, size, labels, [GAPS[0] * roominess(width), GAPS[1]].map(|gap| gap * spread));
            let bulk = |rect: Rect| {
                own_cost + HEIGHT * rect.height() + HALVED * (rect.width() / width - 1.0).max(0.0) + 4.0 * spread
            };
            if best.as_ref().is_some_and(|(least, _)| bulk(Rect::bounding(boxes.iter().copied())) >= *least) {
                break;
            }
            let arrangement = Arrangement::new(&Sheet { diagram, labels, width, along }, boxes);
            let cost = bulk(arrangement.bounds()) + arrangement.cost();
            best = best.filter(|(least, _)| *least <= cost).or(Some((cost, arrangement)));
        }
    }
    best.map_or(Arrangement { boxes: Vec::new(), lines: Vec::new() }, |(_, arrangement)| arrangement)
}

/// The boxes at these columns and rows, with room between neighbours for the label of the arrow that joins them.
fn boxes(diagram: &FlowDiagram, places: &[Pixel], size: Pixel, labels: &[Pixel], gaps: Pixel) -> Vec<Rect> {
    let joined = diagram
        .arrows
        .iter()
        .zip(labels)
        .filter_map(|(arrow, label)| Some((places[arrow.from?], places[arrow.to?], label)));
    let is_staggered = places.iter().any(|place| place[0].fract() != 0.0);
    let gap_after = |column: f64| {
        let neighbours =
            joined.clone().filter(|(a, b, _)| (a[0] - b[0]).abs() == 1.0 && (is_staggered || a[0].min(b[0]) == column));
        let needs =
            neighbours.map(|(a, b, label)| if a[1] == b[1] { label[0] } else { 0.7 * label[0] } + 2.0 * HEAD + 4.0);
        needs.fold(gaps[0], f64::max)
    };
    let first = places.iter().map(|place| place[0]).fold(f64::INFINITY, f64::min);
    let left = |column: f64| match is_staggered {
        true => (column - first) * (size[0] + gap_after(column)),
        false => (0..(column - first) as usize).map(|before| size[0] + gap_after(first + before as f64)).sum(),
    };
    places.iter().map(|[column, row]| Rect::sized([left(*column), row * (size[1] + gaps[1])], size)).collect()
}

fn outline(rect: Rect) -> Vec<Pixel> {
    let arc = |(centre, quarter): (Pixel, u8)| {
        (0..=4).map(move |part| {
            let angle = FRAC_PI_2 * (f64::from(quarter) + f64::from(part) / 4.0);
            moved(centre, [-libm::cos(angle), -libm::sin(angle)], CORNER)
        })
    };
    rect.grown(-CORNER).corners().into_iter().zip(0..).flat_map(arc).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::exhibit::figure::Arrow;

    /// From pairs of letters, where `.` is the outside.
    fn diagram(boxes: &str, arrows: &str) -> FlowDiagram {
        let arrow = |ends: &str| Arrow { from: boxes.find(&ends[..1]), to: boxes.find(&ends[1..]), ..Arrow::default() };
        FlowDiagram {
            boxes: boxes.chars().map(|name| GraphNode { label: name.into(), colour: Colour::Ink }).collect(),
            arrows: arrows.split(' ').map(arrow).collect(),
            ..FlowDiagram::default()
        }
    }

    fn arrangement(diagram: &FlowDiagram, width: f64) -> Arrangement {
        arranged(diagram, LEAST_BOX, &vec![[38.0, 15.0]; diagram.arrows.len()], width)
    }

    #[test]
    fn a_chain_lies_on_one_line_with_its_deaths_beneath() {
        let Arrangement { boxes, lines } = arrangement(&diagram("SEIR", "S. E. I. R. .S SE EI IR RS"), 700.0);
        assert!(boxes.windows(2).all(|pair| pair[0].top == pair[1].top && pair[0].right < pair[1].left));
        assert!(lines[..4].iter().all(|death| death.path[1][1] > boxes[0].bottom));
    }

    #[test]
    fn no_label_or_arrow_lies_on_a_box_or_a_label() {
        let sidarthe = diagram("SIDARTHE", "SI ID IA IH DR DH AR AT AH RT RH TH TE");
        let vaccination = diagram("SVEIR", ".S .V SV VS SE VE EI IR RS S. V. E. I. R.");
        let mut vector = diagram("SIRsei", "SI se IR RS ei .S .s S. I. R. s. e. i.");
        vector.influences = vec![(5, 0), (1, 1)];
        for (diagram, width) in [&sidarthe, &vaccination, &vector].into_iter().flat_map(|it| [(it, 700.0), (it, 344.0)])
        {
            let arrangement = arrangement(diagram, width);
            let labels = arrangement.lines.iter().filter_map(|line| line.label);
            let solids: Vec<Rect> = arrangement.boxes.iter().copied().chain(labels).collect();
            let segments = arrangement.lines.iter().flat_map(|line| line.path.windows(2));
            let points: Vec<Pixel> = segments.flat_map(|pair| polyline::steps(pair[0], pair[1], 1.0)).collect();
            for (index, solid) in solids.iter().enumerate() {
                assert!(solids[..index].iter().all(|other| other.overlap(solid) == 0.0), "{index} at {width}");
                assert!(points.iter().all(|point| solid.nearest(*point) != *point), "{index} at {width}");
            }
            assert!(arrangement.bounds().width() < 1.15 * width);
        }
    }
}
