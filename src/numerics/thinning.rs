//! Dropping the points of a curve that its chords pass closely (Douglas and Peucker).

/// Thinning a stretch at a time keeps its cost linear in the number of points.
const STRETCH: usize = 256;

/// The indices to keep, of `count` points. `stray(from, index, to)` is the distance of a point from
/// the chord between two others, in units of what is tolerated.
pub fn kept(count: usize, stray: impl Fn(usize, usize, usize) -> f64) -> Vec<usize> {
    let last = count.saturating_sub(1);
    let mut kept: Vec<usize> = (0..count.min(1)).collect();
    let mut pending = Vec::new();
    for start in (0..last).step_by(STRETCH) {
        pending.push((start, last.min(start + STRETCH)));
        while let Some((from, to)) = pending.pop() {
            let strays = (from + 1..to).map(|index| (stray(from, index, to), index));
            match strays.max_by(|a, b| a.0.total_cmp(&b.0)) {
                Some((distance, index)) if distance > 1.0 => pending.extend([(index, to), (from, index)]),
                _ => kept.push(to),
            }
        }
    }
    kept
}

/// The distance of a point from the segment between `a` and `b`.
pub fn from_segment<const N: usize>(point: [f64; N], a: [f64; N], b: [f64; N]) -> f64 {
    let [along, to_point] = [b, point].map(|end| -> [f64; N] { std::array::from_fn(|axis| end[axis] - a[axis]) });
    let dot = |u: [f64; N], v: [f64; N]| (0..N).map(|axis| u[axis] * v[axis]).sum::<f64>();
    let share = (dot(to_point, along) / dot(along, along).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
    let off = std::array::from_fn(|axis| to_point[axis] - share * along[axis]);
    dot(off, off).sqrt()
}
