//! Round numbers along an axis.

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
        let mut most = (length / size / if level { 3.3 } else { 2.5 }).clamp(3.0, 10.0);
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
        let is_shown = |place: &f64| (-1e-6..=1.0 + 1e-6).contains(place);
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
        Marks { labelled: dates.labelled, minor: Vec::new(), factor: dates.years }
    } else if scale.log && (scale.high - scale.low).abs() >= 1.0 {
        logarithmic(scale.low.min(scale.high), scale.low.max(scale.high), most)
    } else {
        linear(a.min(b), a.max(b), most)
    }
}

/// The least of 1, 2 and 5 times a power of ten that is at least `least`, as that digit and power.
pub fn round_step(least: f64) -> (f64, i32) {
    let power = least.log10().floor() as i32;
    let digit = [1.0, 2.0, 5.0].into_iter().find(|digit| digit * 10_f64.powi(power) >= least * (1.0 - 1e-9));
    digit.map_or((1.0, power.saturating_add(1)), |digit| (digit, power))
}

fn linear(low: f64, high: f64, most: f64) -> Marks {
    let (digit, power) = round_step((high - low) / most);
    let step = digit * 10_f64.powi(power);
    if !step.is_normal() {
        return Marks::default();
    }
    let multiples = |step: f64| (low / step - 1e-6).ceil() as i64..=(high / step + 1e-6).floor() as i64;
    if multiples(step).count() < 3 && most >= 3.0 {
        return linear(low, high, most * 1.3);
    }
    let magnitude = low.abs().max(high.abs()).log10().floor() as i32;
    let exponent = if (-3..5).contains(&magnitude) { 0 } else { magnitude };
    let decimals = (exponent - power).max(0) as usize;
    let label = |multiple: i64| {
        let shown = multiple as f64 * digit * 10_f64.powi(power - exponent);
        let text = if multiple == 0 { "0".into() } else { format!("{shown:.decimals$}").replace('-', "−") };
        (multiple as f64 * step, text)
    };
    let factor = (exponent != 0).then(|| format!("${{\\times}}10^{{{exponent}}}$"));
    Marks { labelled: multiples(step).map(label).collect(), minor: Vec::new(), factor }
}

fn logarithmic(low: f64, high: f64, most: f64) -> Marks {
    let least = ((high - low) / most).max(1.0);
    let (digit, power) = if (2.0..=3.0).contains(&least) { (3.0, 0) } else { round_step(least) };
    let stride = (digit * 10_f64.powi(power)) as i32;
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
            if digit == 1 && power % stride == 0 || matches!(digit, 2 | 5) && 3.0 * (high - low) <= most.min(6.0) {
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

    #[test]
    fn many_decades_are_strided() {
        assert_eq!(texts(&logarithmic(-15.0, 0.0, 4.0)), ["$10^{-15}$", "$10^{-10}$", "$10^{-5}$", "$10^{0}$"]);
    }
}
