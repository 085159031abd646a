//! How a heat map is drawn.

use super::{block, figure, page};
use crate::support::Project;

fn mapped(of: &str) -> Project {
    Project::with_report(&block("heatmap", &format!("of: {of}; plane: {{p: [0, 1], q: [0, 1]}}")))
}

/// The area of each coloured polygon of the map, as a share of the first. The colour bar's are plain rectangles
/// that stand to the right of it.
fn shares(svg: &str) -> Vec<f64> {
    let document = roxmltree::Document::parse(svg).unwrap();
    let corner = |pair: &str| pair.split_once(',').map(|(x, y)| [x, y].map(|at| at.parse::<f64>().unwrap())).unwrap();
    let coloured = document.descendants().filter(|node| node.has_attribute("fill-rule"));
    let polygons: Vec<Vec<[f64; 2]>> =
        coloured.map(|node| node.attribute("points").unwrap().split(' ').map(corner).collect()).collect();
    let right = polygons[0].iter().map(|[x, _]| *x).fold(0.0, f64::max);
    let area = |points: &Vec<[f64; 2]>| {
        points.windows(2).map(|pair| pair[0][0] * pair[1][1] - pair[1][0] * pair[0][1]).sum::<f64>().abs()
    };
    polygons.iter().filter(|points| points[0][0] <= right).map(|points| area(points) / area(&polygons[0])).collect()
}

#[test]
fn each_band_covers_what_lies_above_its_level() {
    // The levels are the multiples of 1/20, and pq ≥ c on an area of 1 − c + c·ln c.
    let shares = shares(&figure(&mapped("p*q"), "svg"));
    assert_eq!(shares.len(), 20);
    for (band, share) in shares.into_iter().enumerate().skip(1) {
        let level = band as f64 / 20.0;
        assert!((share - (1.0 - level + level * level.ln())).abs() < 2e-3, "{level}: {share}");
    }
}

#[test]
fn counts_have_no_colours_between_them() {
    assert_eq!(shares(&figure(&mapped("if(p > q, 7, 1)"), "svg")).len(), 2);
}

#[test]
fn what_was_not_computed_is_named_and_left_empty() {
    let project = mapped("sqrt(p + q - 0.5)");
    assert!(page(&project, &[]).contains("class=\"tint c0\""));
    assert!(figure(&project, "csv").contains(",cell,,0,0,\n"));
}

#[test]
fn a_rough_map_keeps_the_page_small() {
    assert!(page(&mapped("sin(1000*p*q)"), &[]).len() < 400_000);
}
