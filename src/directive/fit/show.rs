//! A fit's table of estimates, and its figure of data, fit and band.

use serde::{Deserialize, Serialize};

use super::experiment::{Experiment, Measurement};
use super::observations::{Datum, Observations};
use crate::analysis::fit::{Fit, Noise, Predictor, Request};
use crate::diagnostic::Result;
use crate::directive::equilibria::rough;
use crate::directive::{Computed, Context, Options, drawing, options, rows};
use crate::exhibit::figure::{Axis, Colour, Curve, Marker, Plot, Region, Shape, Weight};
use crate::exhibit::{Cell, Exhibit, Figure, Grid};
use crate::numerics::linear::{dot, norm};
use crate::source::Snippet;
use crate::value::{Format, Number, Value};

const CURVE_POINTS: [usize; 2] = [300, 3000]; // At least, and at most; between those, four for each datum.
const CURVE_TOLERANCE: f64 = 1e-8;
const MOST_RATIO: f64 = 20.0; // Of a band's edge to the fit. Far out, the delta method says only that it is wide.
const MOST_MARKED: usize = 2000; // More data are drawn as a line.
const DIGITS: [u16; 2] = [4, 8]; // Of an estimate without a standard error, and of any.

#[derive(Serialize, Deserialize)]
pub struct Detail {
    pub panels: Vec<Panel>,
    /// The date at t = 0, in days.
    pub origin: Option<f64>,
    /// The column of times, as typed.
    pub time: String,
    pub ranges: Vec<[f64; 2]>,
    pub remarks: Vec<String>,
}

/// One series.
#[derive(Serialize, Deserialize)]
pub struct Panel {
    data: Vec<[f64; 2]>,
    /// Times, each with the band's lower edge, the fit, and the upper edge.
    fitted: Vec<[f64; 4]>,
}

impl Panel {
    pub fn new(
        series: usize,
        data: &[(usize, Datum)],
        observations: &Observations,
        experiment: &Experiment,
        fit: &Fit,
        noise: Noise,
    ) -> Self {
        let own: Vec<[f64; 2]> =
            data.iter().filter(|(own, _)| *own == series).map(|(_, datum)| [datum.time, datum.value]).collect();
        let (first, last) = (observations.clock.first.value, data[data.len() - 1].1.time);
        let parts = (4 * own.len()).clamp(CURVE_POINTS[0], CURVE_POINTS[1]);
        let times: Vec<f64> = match experiment.looks_back(series) {
            true => observations.distinct.iter().copied().filter(|time| first < *time && *time <= last).collect(),
            false => (0..=parts).map(|part| first + (last - first) * part as f64 / parts as f64).collect(),
        };
        let measurement = |&time: &f64| Measurement { series, time, since: observations.interval_start(time) };
        let protocol = experiment.protocol(&times.iter().map(measurement).collect::<Vec<_>>());
        let best: Vec<f64> = fit.estimates.iter().map(|estimate| estimate.best.value).collect();
        let (means, gradients) =
            protocol.predict(&best, Request::new(times.len(), CURVE_TOLERANCE)).0.unwrap_or_default();
        let row = |((time, mean), gradient): ((f64, f64), &[f64])| {
            let width = norm(&fit.band_directions.iter().map(|direction| dot(direction, gradient)).collect::<Vec<_>>());
            let is_relative = noise != Noise::Normal && mean > 0.0;
            let edge = |sign: f64| {
                if is_relative {
                    mean * libm::exp(sign * (width / mean).min(libm::log(MOST_RATIO)))
                } else {
                    mean + sign * width
                }
            };
            [time, edge(-1.0), mean, edge(1.0)]
        };
        Self { data: own, fitted: times.into_iter().zip(means).zip(gradients.chunks(best.len())).map(row).collect() }
    }
}

pub fn show(options: &Options, computed: &Computed, context: &dyn Context) -> Result<Vec<Exhibit>> {
    let detail: Detail = computed.detail()?;
    let heading = |text: &str| rows::heading(&Snippet::new(text, options.span), context);
    let shift = detail.origin.unwrap_or_default();
    let mut plots = Vec::new();
    for (Panel { data, fitted }, (_, column)) in detail.panels.iter().zip(options.map("match")?) {
        let across = if detail.origin.is_some() { Axis::new("Date").dates() } else { Axis::new(heading(&detail.time)) };
        let mut plot = Plot::new(across, Axis::new(rows::heading(options::scalar(column)?, context)));
        let points = data.iter().map(|[time, value]| [time + shift, *value]);
        match data.len() > MOST_MARKED {
            true => plot.add(Curve::new(points).weight(Weight::Thin).name("data")),
            false => points.for_each(|point| plot.add(Marker::new(point, Shape::Circle).name("data"))),
        }
        let curve = Curve::new(fitted.iter().map(|[time, _, mean, _]| [time + shift, *mean]));
        plot.add(Curve { oversampled: true, ..curve }.colour(Colour::BLUE).name("fit"));
        let band = Region::band(fitted.iter().map(|[time, low, _, high]| [time + shift, *low, *high]));
        plots.push(plot.with(band.colour(Colour::BLUE).name("95% band")));
    }
    let figure = Figure { columns: drawing::columns(options, context)?, ..Figure::new(plots) };
    let sentence = |remark: &String| {
        let parts =
            remark.split('`').enumerate().map(|(index, part)| if index % 2 == 1 { heading(part) } else { part.into() });
        let text: String = parts.collect();
        Exhibit::Note(format!("{}{}.", text[..1].to_uppercase(), &text[1..]))
    };
    let table = table(&computed.value, &detail.ranges, &heading).map(Exhibit::Table);
    Ok(table.into_iter().chain([Exhibit::Figure(figure)]).chain(detail.remarks.iter().map(sentence)).collect())
}

fn table(value: &Value, ranges: &[[f64; 2]], heading: &dyn Fn(&str) -> String) -> Option<Grid> {
    let Value::Record(fit) = value else { return None };
    let fields = |name: &str| if let Value::Record(record) = fit.get(name)? { Some(&record.0) } else { None };
    let number = |value: &Value| value.clone().into_number().ok();
    let header = ["Parameter", "Estimate", "Standard error", "95% interval"].map(Cell::text).into();
    let mut grid = Grid { header, rows: Vec::new() };
    for (index, (name, best)) in fields("best")?.iter().enumerate() {
        let (best, error) = (number(best)?, number(&fields("standard_error")?[index].1));
        let ends: Vec<Option<Number>> =
            fields("interval")?[index].1.clone().into_items().ok()?.iter().map(number).collect();
        // Each is shown to the place of the standard error's second digit.
        let place = |number: &Number| libm::log10(number.value.abs()).floor();
        let shown = |number: &Number| {
            let digits = error.as_ref().map_or(DIGITS[0], |error| (place(number) - place(error) + 2.0) as u16);
            number.clone().formatted(Format::Significant(digits.clamp(2, DIGITS[1])))
        };
        let end = |side: usize| match &ends[side] {
            Some(end) => shown(end).to_prose(),
            None => format!("{} {}", ["≤", "≥"][side], rough(ranges[index][side]).to_prose()),
        };
        let is_undetermined = error.is_none() && ends.iter().all(Option::is_none);
        let error = error
            .as_ref()
            .map_or(Cell::text("—"), |error| Cell::value(error.clone().formatted(Format::Significant(2))));
        grid.rows.push(match is_undetermined {
            true => vec![Cell::Rich(heading(name)), Cell::text("—"), error, Cell::text("not determined")],
            false => vec![
                Cell::Rich(heading(name)),
                Cell::value(shown(&best)),
                error,
                Cell::text(format!("{} to {}", end(0), end(1))),
            ],
        });
    }
    Some(grid)
}
