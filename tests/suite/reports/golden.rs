//! Comparing markup with a golden file: elements and text exactly, the shapes of a figure as geometry.

use std::fs;
use std::path::Path;

use crate::support::repository;

/// Half a pixel, in a figure's units. Thinning and rounding move a curve by up to 0.2 pixels, and two
/// samplings of one curve may err to opposite sides.
const PLACE_TOLERANCE: f64 = 5.0;
/// Lets a browser show a golden table by itself.
const TABLE_HEAD: &str = "<!DOCTYPE html>\n<meta charset=\"utf-8\">
<link rel=\"stylesheet\" href=\"../../templates/assets/theme.css\">
<link rel=\"stylesheet\" href=\"../../templates/assets/article.css\">\n";

type Point = [f64; 2];

/// A line of markup with its coordinates taken out. Consecutive curves of one pen are one element,
/// so it does not matter where a curve is cut into pieces.
struct Element {
    line: usize,
    markup: String,
    segments: Vec<[Point; 2]>,
}

/// A figure's SVG file, with each shape, label and glyph on a line of its own.
pub fn figure(svg: &str) -> String {
    let starts = ["<title", "<style", "<path", "<rect", "<g transform", "<g class", "<poly", "<circle", "</svg"];
    starts.iter().fold(svg.to_string(), |svg, start| svg.replace(start, &format!("\n{start}"))) + "\n"
}

/// The table of a page that has this label, one cell to a line.
pub fn table(page: &str, label: &str) -> String {
    let from_label = page.split_once(&format!("id=\"{label}\"")).unwrap().1;
    let table = &from_label[from_label.find("<table").unwrap()..from_label.find("</table>").unwrap()];
    format!("{TABLE_HEAD}{}</table>\n", table.replace("</td><td", "</td>\n<td").replace("</th><th", "</th>\n<th"))
}

fn read(name: &str) -> String {
    fs::read_to_string(repository().join("tests/golden").join(name)).unwrap_or_default()
}

/// The labels in `sliding` may stand anywhere.
#[track_caller]
pub fn assert_matches(name: &str, found: &str, sliding: &[&str]) {
    if let Err(difference) = compare(&read(name), found, sliding) {
        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
        fs::write(&path, found).unwrap();
        panic!("tests/golden/{name}, {difference}\nthe new rendering is {}", path.display());
    }
}

fn compare(golden: &str, found: &str, sliding: &[&str]) -> Result<(), String> {
    let (golden, found) = (elements(golden), elements(found));
    for (old, new) in golden.iter().zip(&found) {
        let Element { line, markup, .. } = old;
        if *markup != new.markup {
            return Err(format!("line {line}: expected\n{markup}\nbut found\n{}", new.markup));
        }
        let slides = sliding.iter().any(|label| markup.contains(&format!(">{label}</desc>")));
        let hausdorff = furthest(&old.segments, &new.segments).max(furthest(&new.segments, &old.segments));
        if hausdorff > PLACE_TOLERANCE && !slides {
            return Err(format!("line {line}: moved by {:.1} pixels\n{markup}", hausdorff / 10.0));
        }
    }
    match golden.len() == found.len() {
        true => Ok(()),
        false => Err(format!("{} elements, but found {}", golden.len(), found.len())),
    }
}

fn elements(text: &str) -> Vec<Element> {
    let mut elements: Vec<Element> = Vec::new();
    for (line, text) in (1..).zip(text.lines()) {
        let (markup, mut points) = without_coordinates(text);
        if !markup.starts_with("<polyline") {
            points.extend(points.first().copied());
        }
        let segments = points.windows(2).map(|ends| [ends[0], ends[1]]);
        match elements.last_mut() {
            Some(last) if last.markup == markup && markup.starts_with("<poly") => last.segments.extend(segments),
            _ => elements.push(Element { line, markup, segments: segments.collect() }),
        }
    }
    elements
}

fn without_coordinates(line: &str) -> (String, Vec<Point>) {
    for (opening, closing) in [("points=\"", "\""), ("cx=\"", "\" r="), ("translate(", ")")] {
        let Some((before, rest)) = line.split_once(opening) else { continue };
        let (coordinates, after) = rest.split_once(closing).unwrap();
        let numbers: Vec<f64> =
            coordinates.replace("\" cy=\"", " ").split([' ', ',']).map(|number| number.parse().unwrap()).collect();
        return (format!("{before}{opening}…{closing}{after}"), numbers.as_chunks().0.to_vec());
    }
    (line.into(), Vec::new())
}

/// How far a point of `shape` can be from `other`.
fn furthest(shape: &[[Point; 2]], other: &[[Point; 2]]) -> f64 {
    let samples = shape.iter().flat_map(|&[from, to]| {
        let count = (distance(from, to) / PLACE_TOLERANCE) as u32 + 1;
        (0..=count).map(move |step| between(from, to, f64::from(step) / f64::from(count)))
    });
    let gap = |point| other.iter().map(|&segment| from_segment(point, segment)).fold(f64::INFINITY, f64::min);
    samples.map(gap).fold(0.0, f64::max)
}

fn from_segment(point: Point, [from, to]: [Point; 2]) -> f64 {
    let along: f64 = (0..2).map(|axis| (point[axis] - from[axis]) * (to[axis] - from[axis])).sum();
    let share = if from == to { 0.0 } else { along / distance(from, to).powi(2) };
    distance(point, between(from, to, share.clamp(0.0, 1.0)))
}

fn between(from: Point, to: Point, share: f64) -> Point {
    [0, 1].map(|axis| from[axis] + share * (to[axis] - from[axis]))
}

fn distance(from: Point, to: Point) -> f64 {
    (to[0] - from[0]).hypot(to[1] - from[1])
}

#[test]
fn a_curve_may_be_sampled_anew_but_not_moved_cut_or_restyled() {
    let curve = |pen: &str, points: &str| format!("<polyline class=\"{pen}\" points=\"{points}\"/>\n");
    let matches = |found: String| compare(&curve("pen", "0,0 1000,0 1000,1000"), &found, &[]).is_ok();
    assert!(matches(curve("pen", "1000,1000 1002,400 1000,0 300,-3 0,0")));
    assert!(matches(curve("pen", "0,0 500,0") + &curve("pen", "500,0 1000,0 1000,1000")));
    for moved in ["0,0 500,7 1000,0 1000,1000", "0,0 1000,0 1000,990", "0,0 1000,0 1000,1010", "0,0 1000,1000 1000,0"] {
        assert!(!matches(curve("pen", moved)), "{moved}");
    }
    assert!(!matches(curve("pen", "0,0 480,0") + &curve("pen", "520,0 1000,0 1000,1000")));
    assert!(!matches(curve("pen dashed", "0,0 1000,0 1000,1000")));
    assert!(!matches(String::new()));
}

#[test]
fn a_wrong_range_label_or_place_is_noticed() {
    for (name, right, wrong) in [
        ("cautiousness-cases.html", "γ ≤ γ^(HB)", "γ &lt; γ^(HB)"),
        ("cautiousness-cases.html", ">(HM)<", ">(HB)<"),
        ("cautiousness-indices.html", ">λ<", ">μ<"),
        ("cautiousness-diagram.svg", ">γ<", ">ρ<"),
        ("cautiousness-diagram.svg", "cx=\"", "cx=\"1"),
        ("susceptibility-map.svg", "translate(", "translate(1"),
        ("susceptibility-graph.svg", ">D<", ">C<"),
    ] {
        let golden = read(name);
        assert!(compare(&golden, &golden.replacen(right, wrong, 1), &[]).is_err(), "{name}: {wrong}");
    }
}
