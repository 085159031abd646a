//! Round numbers along an axis.

use plotters::coord::ranged1d::Ranged;
use plotters::coord::types::RangedCoordi64;

use super::calendar;
use super::scale::Scale;
use super::style::TICK_SIZE;
use super::text::Text;
use crate::diagnostic::Result;

/// In pixels: from one line of a category's name to the next, the least size of its text, and the greatest
/// length of a line that reads upwards.
pub const NAME_LINE: f64 = 14.0;
const LEAST_NAME_SIZE: f64 = 10.5;
const LONGEST_TURNED: f64 = 130.0;
const MOST_NAME_LINES: usize = 3;
const MOST_INTERVALS: f64 = 10.0;
/// Round numbers are sought among the multiples of a unit so many powers of ten below an axis's span. One that
/// misses an end by less than a small share of that unit lies on it, and the multiples must fit an `i64`.
const SPAN_DIGITS: i32 = 2;
const ON_THE_END: f64 = 1e-5;
const LARGEST_MULTIPLE: f64 = 1e18;

/// Places are in unit coordinates. The lines of one label share a place.
#[derive(Default)]
pub struct Ticks {
    pub labelled: Vec<(f64, Text)>,
    pub minor: Vec<f64>,
    /// The power of ten that multiplies every label, or the year of every date.
    pub factor: Option<Text>,
    /// The labels read upwards.
    pub turned: bool,
}

/// Ticks as values and text.
#[derive(Debug, Default)]
struct Marks {
    labelled: Vec<(f64, String)>,
    minor: Vec<f64>,
    factor: Option<String>,
}

impl Ticks {
    /// As many ticks as read easily on an axis of this length. Along a `level` axis the labels stand side by side.
    pub fn new(scale: &Scale, length: f64, level: bool, size: f64) -> Result<Self> {
        let mut most = (length / size / if level { 3.3 } else { 2.5 }).clamp(3.0, MOST_INTERVALS);
        loop {
            let ticks = Self::typeset(marks(scale, most), scale, size)?;
            let clash = |pair: &[(f64, Text)]| {
                (pair[1].0 - pair[0].0).abs() * length < (pair[0].1.width() + pair[1].1.width()) / 2.0 + 0.7 * size
            };
            if !level || !ticks.labelled.windows(2).any(clash) || most < 1.0 {
                return Ok(ticks);
            }
            most *= 0.8;
        }
    }

    /// Names side by side, on a few lines if need be. Where that would make them too small, they read upwards,
    /// and where even then they would touch, only every so many are written.
    pub fn categories(names: &[&str], scale: &Scale, length: f64, size: f64) -> Result<Self> {
        let room = length / (scale.high - scale.low);
        let set = |size: f64, width: f64| -> Result<Vec<Vec<Text>>> {
            names.iter().map(|name| Text::wrapped(name, size, width)).collect()
        };
        let is_legible = |lines: &Vec<Text>| {
            lines.len() <= MOST_NAME_LINES && !lines.iter().any(|line| line.is_below(LEAST_NAME_SIZE))
        };
        let mut labels = set(size, 0.92 * room)?;
        if labels.iter().any(|lines| lines.len() > 1 || !is_legible(lines)) {
            labels = set(TICK_SIZE, 0.92 * room)?;
        }
        let (turned, mut stride) = (!labels.iter().all(is_legible), 1);
        if turned {
            labels = set(TICK_SIZE, LONGEST_TURNED)?;
            // A long word runs on rather than shrink.
            for (lines, name) in labels.iter_mut().zip(names).filter(|(lines, _)| !is_legible(lines)) {
                *lines = Text::wrapped(name, TICK_SIZE, 2.0 * LONGEST_TURNED)?;
            }
            let lines = labels.iter().map(Vec::len).max().unwrap_or(1);
            stride = (0.9 * NAME_LINE * lines as f64 / room).ceil().max(1.0) as usize;
        }
        let placed =
            |(index, lines): (usize, Vec<Text>)| lines.into_iter().map(move |line| (scale.unit(index as f64), line));
        Ok(Self {
            labelled: labels.into_iter().enumerate().step_by(stride).flat_map(placed).collect(),
            turned,
            ..Self::default()
        })
    }

    fn typeset(marks: Marks, scale: &Scale, size: f64) -> Result<Self> {
        let mut labelled = Vec::new();
        for (value, text) in marks.labelled.iter().filter(|(value, _)| is_shown(&scale.unit(*value))) {
            labelled.push((scale.unit(*value), Text::new(text, size)?));
        }
        let minor = marks.minor.iter().map(|value| scale.unit(*value)).filter(is_shown).collect();
        let factor = marks.factor.map(|text| Text::new(&text, size)).transpose()?;
        Ok(Self { labelled, minor, factor, turned: false })
    }

    pub fn widest(&self) -> f64 {
        self.labelled.iter().map(|(_, text)| text.width()).fold(0.0, f64::max)
    }
}

/// Marks that cut the axis into at most `most` intervals.
fn marks(scale: &Scale, most: f64) -> Marks {
    let [a, b] = scale.ends();
    if let Some(dates) = scale.dates.then(|| calendar::marks(a.min(b), a.max(b), most)).flatten() {
        return Marks { labelled: dates.labelled, minor: Vec::new(), factor: dates.years };
    }
    let marks = match scale.log && (scale.high - scale.low).abs() >= 1.0 {
        true => logarithmic(scale.low.min(scale.high), scale.low.max(scale.high), most),
        false => linear(a.min(b), a.max(b), most),
    };
    // Two numbers do not show what kind of scale it is.
    let shown = marks.labelled.iter().filter(|(value, _)| is_shown(&scale.unit(*value))).count();
    if shown < 3 && (3.0..MOST_INTERVALS).contains(&most) { self::marks(scale, most + 1.0) } else { marks }
}

fn is_shown(place: &f64) -> bool {
    (-1e-6..=1.0 + 1e-6).contains(place)
}

/// Plotters' round whole numbers from `low` to `high`, which cut that into at most `most` intervals.
fn key_points(low: f64, high: f64, most: f64) -> Vec<i64> {
    let (first, last) = ((low - ON_THE_END).ceil() as i64, (high + ON_THE_END).floor() as i64);
    // It takes the count as a hint, so that is lowered until the steps are wide enough.
    let mut choices = (1..=most as usize + 2).rev().map(|count| RangedCoordi64::from(first..last).key_points(count));
    let is_wide = |pair: &[i64]| (pair[1] - pair[0]) as f64 * most >= high - low - ON_THE_END;
    let points = choices.find(|points| points.windows(2).all(is_wide)).unwrap_or_default();
    // Below zero, the last one may lie past the end.
    points.into_iter().filter(|point| *point <= last).collect()
}

/// Round numbers from `low` to `high`, as whole multiples of a power of ten, and that power. Plotters is asked for
/// whole numbers, since its ranges of floats take any span below 2e-16 for none.
pub fn round_numbers(low: f64, high: f64, most: f64) -> (Vec<i64>, i32) {
    let mut power = (libm::log10(high - low).floor() as i32).saturating_sub(SPAN_DIGITS);
    let unit = 10_f64.powi(power);
    if !unit.is_normal() || low.abs().max(high.abs()) / unit > LARGEST_MULTIPLE {
        return Default::default();
    }
    let mut multiples = key_points(low / unit, high / unit, most);
    while multiples.iter().all(|multiple| multiple % 10 == 0) && multiples.iter().any(|multiple| *multiple != 0) {
        multiples.iter_mut().for_each(|multiple| *multiple /= 10);
        power += 1;
    }
    (multiples, power)
}

fn linear(low: f64, high: f64, most: f64) -> Marks {
    let (multiples, power) = round_numbers(low, high, most);
    let magnitude = libm::log10(low.abs().max(high.abs())).floor() as i32;
    let exponent = if (-3..5).contains(&magnitude) { 0 } else { magnitude };
    let decimals = (exponent - power).max(0) as usize;
    let label = |multiple: i64| {
        let shown = multiple as f64 * 10_f64.powi(power - exponent);
        let text = if multiple == 0 { "0".into() } else { format!("{shown:.decimals$}").replace('-', "−") };
        (multiple as f64 * 10_f64.powi(power), text)
    };
    let factor = (exponent != 0).then(|| format!("${{\\times}}10^{{{exponent}}}$"));
    Marks { labelled: multiples.into_iter().map(label).collect(), minor: Vec::new(), factor }
}

fn logarithmic(low: f64, high: f64, most: f64) -> Marks {
    let decades = key_points(low, high, most);
    let stride = if let [first, second, ..] = decades[..] { second - first } else { (high - low) as i64 };
    let is_plain = low >= -3.3 && high <= 4.3;
    let label = |digit: i32, power: i32| match digit {
        _ if is_plain => format!("{:.*}", (-power).max(0) as usize, f64::from(digit) * 10_f64.powi(power)),
        1 => format!("$10^{{{power}}}$"),
        _ => format!("${digit}{{\\times}}10^{{{power}}}$"),
    };
    let mut marks = Marks::default();
    for power in low.floor().max(-330.0) as i32..=high.ceil().min(308.0) as i32 {
        for digit in 1..if stride == 1 { 10 } else { 2 } {
            let value = f64::from(digit) * 10_f64.powi(power);
            if digit == 1 && decades.contains(&power.into())
                || matches!(digit, 2 | 5) && 3.0 * (high - low) <= most.min(6.0)
            {
                marks.labelled.push((value, label(digit, power)));
            } else if stride <= 5 {
                marks.minor.push(value);
            }
        }
    }
    marks
}

#[cfg(test)]
mod tests {
    use super::*;

    fn texts(marks: &Marks) -> Vec<&str> {
        marks.labelled.iter().map(|(_, text)| text.as_str()).collect()
    }

    #[test]
    fn a_narrow_window_gets_the_digits_that_tell_its_ticks_apart() {
        assert_eq!(texts(&linear(0.34962, 0.35008, 5.0)), ["0.3497", "0.3498", "0.3499", "0.3500"]);
    }

    #[test]
    fn tiny_values_share_a_power_of_ten() {
        let marks = linear(-1e-16, 2.9e-16, 5.0);
        assert_eq!(texts(&marks), ["−1", "0", "1", "2"]);
        assert_eq!(marks.factor.unwrap(), "${\\times}10^{-16}$");
    }

    /// The step is the least of 1, 2 and 5 times a power of ten that gives few enough intervals.
    #[test]
    fn round_numbers_reach_the_ends_at_any_magnitude() {
        for power in [-300, -17, -1, 0, 5, 300] {
            let numbers = |low: f64, high: f64, most| {
                let (multiples, own) = round_numbers(low * 10_f64.powi(power), high * 10_f64.powi(power), most);
                (multiples, own - power)
            };
            assert_eq!(numbers(0.0, 3.0, 3.0), (vec![0, 1, 2, 3], 0));
            assert_eq!(numbers(-7.0, -2.9, 3.0), (vec![-6, -4], 0));
            assert_eq!(numbers(-0.5, 10.5, 10.0), (vec![0, 2, 4, 6, 8, 10], 0));
            assert_eq!(numbers(1.0, 2.0, 4.0), (vec![10, 15, 20], -1));
        }
        assert!(round_numbers(1.0, 1.0, 5.0).0.is_empty() && round_numbers(0.0, f64::INFINITY, 5.0).0.is_empty());
    }

    #[test]
    fn many_decades_are_strided() {
        assert_eq!(texts(&logarithmic(-15.0, 0.0, 4.0)), ["$10^{-15}$", "$10^{-10}$", "$10^{-5}$", "$10^{0}$"]);
    }
}
