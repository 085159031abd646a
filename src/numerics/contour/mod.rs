//! Level curves of a function of two variables, or of its values on a grid, by marching squares.
//!
//! For a function, each crossing of a grid line is refined to a root, so the points lie on the curve itself, and a
//! change of sign across a pole or a jump is left out.

use std::collections::BTreeMap;

use super::roots;

const CELLS: usize = 96; // Cells along each side of the unit square.
const CROSSING: f64 = 1e-9; // The share of a cell to which a root is located, so that even a steep f is small.
const ROOT: f64 = 0.01; // |f| falls below this share of its values at the ends, unless at a jump or a pole.

/// A node of a grid: its column and its row.
type Node = [usize; 2];
/// A side of a cell: the node that it starts from, and the axis that it runs along.
type Side = (Node, usize);
type Curves = Vec<Vec<[f64; 2]>>;

/// The zero curves of `f` in the unit square. A closed one ends with its first point.
pub fn zero_curves(f: &dyn Fn([f64; 2]) -> f64) -> Curves {
    let place = |node: Node| node.map(|index| index as f64 / CELLS as f64);
    let values: Vec<f64> =
        (0..(CELLS + 1).pow(2)).map(|index| f(place([index % (CELLS + 1), index / (CELLS + 1)]))).collect();
    let value = |[column, row]: Node| values[row * (CELLS + 1) + column];
    let is_centre_negative = |corner: Node| f(place(corner).map(|at| at + 0.5 / CELLS as f64)) < 0.0;
    let root = |side: Side| crossing(f, place(side.0), side.1, ends(side).map(value));
    march([CELLS + 1; 2], &|node| value(node) < 0.0, &is_centre_negative, &root)
}

/// Where values on a grid over the unit square, interpolated linearly, pass a level. The first coordinate
/// changes fastest. The curves stop short of a value that is not finite.
pub fn level_curves(size: [usize; 2], values: &[f64], level: f64) -> Curves {
    let height = |[column, row]: Node| values[row * size[0] + column] - level;
    let root = |side: Side| {
        let [from, to] = ends(side).map(height);
        (from.is_finite() && to.is_finite()).then(|| along(side, from / (from - to), size, 0.0))
    };
    march(size, &|node| height(node) < 0.0, &|corner| corners(corner).map(height).iter().sum::<f64>() < 0.0, &root)
}

/// The closed outlines of where such values reach the level. They pass half way to a value that is not a
/// number, and half way between any two if the values are `stepped`.
pub fn outlines_above(size: [usize; 2], values: &[f64], level: f64, stepped: bool) -> Curves {
    // A border of nodes that have no value closes each outline.
    let height = |[column, row]: Node| {
        let is_inside = (1..=size[0]).contains(&column) && (1..=size[1]).contains(&row);
        if is_inside { values[(row - 1) * size[0] + column - 1] - level } else { f64::NAN }
    };
    let is_below = |height: f64| height.is_nan() || height < 0.0;
    let root = |side: Side| {
        let [from, to] = ends(side).map(height);
        let share = Some(from / (from - to)).filter(|share| share.is_finite() && !stepped);
        Some(along(side, share.unwrap_or(0.5), size, 1.0))
    };
    let is_centre_below = |corner: Node| is_below(corners(corner).map(height).iter().sum());
    march(size.map(|count| count + 2), &|node| is_below(height(node)), &is_centre_below, &root)
}

fn ends((node, axis): Side) -> [Node; 2] {
    [node, [node[0] + 1 - axis, node[1] + axis]]
}

fn corners([column, row]: Node) -> [Node; 4] {
    [[column, row], [column + 1, row], [column + 1, row + 1], [column, row + 1]]
}

/// The point of the unit square at a share of a side, in a grid that has so wide a border around the square.
fn along((node, axis): Side, share: f64, size: [usize; 2], border: f64) -> [f64; 2] {
    let index = |at: usize| node[at] as f64 - border + if at == axis { share } else { 0.0 };
    [0, 1].map(|at| (index(at) / (size[at] - 1) as f64).clamp(0.0, 1.0))
}

/// Joins the `root`s of the sides whose ends differ. A cell is known by its first corner.
fn march(
    size: [usize; 2],
    is_below: &dyn Fn(Node) -> bool,
    is_centre_below: &dyn Fn(Node) -> bool,
    root: &dyn Fn(Side) -> Option<[f64; 2]>,
) -> Curves {
    let mut crossings: BTreeMap<Side, Option<[f64; 2]>> = BTreeMap::new();
    let mut links: BTreeMap<Side, Vec<Side>> = BTreeMap::new();
    for corners in (1..size[1]).flat_map(|row| (1..size[0]).map(move |column| corners([column - 1, row - 1]))) {
        let below = corners.map(is_below);
        if below == [below[0]; 4] {
            continue;
        }
        let sides = [(corners[0], 0), (corners[1], 1), (corners[3], 0), (corners[0], 1)];
        let mut crossed: Vec<Side> = Vec::new();
        for side in (0..4).filter(|index| below[*index] != below[(index + 1) % 4]).map(|index| sides[index]) {
            crossed.extend(crossings.entry(side).or_insert_with(|| root(side)).map(|_| side));
        }
        // With all four sides crossed, the centre says which opposite corners are joined.
        if crossed.len() == 4 && is_centre_below(corners[0]) != below[0] {
            crossed.rotate_left(1);
        }
        for &[a, b] in crossed.as_chunks().0 {
            links.entry(a).or_default().push(b);
            links.entry(b).or_default().push(a);
        }
    }
    chains(links).into_iter().map(|chain| chain.iter().filter_map(|side| crossings[side]).collect()).collect()
}

fn crossing(f: &dyn Fn([f64; 2]) -> f64, from: [f64; 2], axis: usize, ends: [f64; 2]) -> Option<[f64; 2]> {
    if !ends.iter().all(|end| end.is_finite()) {
        return None;
    }
    let at = |share: f64| {
        let mut point = from;
        point[axis] += share / CELLS as f64;
        point
    };
    let root = at(roots::bracketed(|share| Some(f(at(share))), (0.0, ends[0]), (1.0, ends[1]), CROSSING)?);
    (f(root).abs() <= ROOT * ends[0].abs().max(ends[1].abs())).then_some(root)
}

/// Follows the links from each loose end, and then round the loops that are left.
fn chains(mut links: BTreeMap<Side, Vec<Side>>) -> Vec<Vec<Side>> {
    let mut starts: Vec<Side> = links.keys().copied().collect();
    starts.sort_by_key(|side| links[side].len());
    let mut chains = Vec::new();
    for start in starts {
        let mut chain = vec![start];
        let mut here = start;
        while let Some(next) = links.get_mut(&here).and_then(Vec::pop) {
            links.entry(next).or_default().retain(|side| *side != here);
            chain.push(next);
            here = next;
        }
        chains.extend((chain.len() > 1).then_some(chain));
    }
    chains
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_circle_is_one_closed_curve() {
        let curves = zero_curves(&|[x, y]| (x - 0.5).hypot(y - 0.5) - 0.3);
        assert!(curves.len() == 1 && curves[0].first() == curves[0].last());
        assert!(curves[0].iter().all(|[x, y]| ((x - 0.5).hypot(y - 0.5) - 0.3).abs() < 1e-9));
    }

    #[test]
    fn a_pole_is_no_curve() {
        let curves = zero_curves(&|[x, y]| y - 0.5 - 0.05 / (x - 0.503));
        assert_eq!(curves.len(), 2);
        assert!(curves.iter().flatten().all(|[x, _]| (x - 0.503).abs() > 0.09));
    }
}
