//! The indices as a table and bars, or the bands around series in time.

use serde::{Deserialize, Serialize};

use super::subject::Layout;
use crate::analysis::uncertainty::Summary;
use crate::diagnostic::Result;
use crate::directive::{Computed, Context, Options, rows};
use crate::exhibit::figure::{Axis, Bars, Colour, Curve, Panel, Plot, Region};
use crate::exhibit::{Cell, Exhibit, Figure, Grid};
use crate::model::TIME;
use crate::sort::Sort;
use crate::source::Snippet;
use crate::value::{Date, Format, Number};

const MOST_SHOWN: usize = 8; // Results or series. The value holds all.
const FINEST: f64 = 1.001e-3;
const MOST_PLACES: f64 = 7.0; // A last digit further from the point than this is shown with a power of ten.

#[derive(Serialize, Deserialize)]
pub struct Detail {
    pub names: Vec<String>,
    /// Of each input's distribution.
    pub descriptions: Vec<String>,
    pub layout: Layout,
    /// Whether the one result is a date.
    pub has_dates: bool,
    pub summaries: Vec<Summary>,
    pub failed: usize,
}

pub fn show(options: &Options, computed: &Computed, context: &dyn Context) -> Result<Vec<Exhibit>> {
    let detail: Detail = computed.detail()?;
    let symbol = |name: &String| rows::heading(&Snippet::new(name, options.span), context);
    let symbols: Vec<String> = detail.names.iter().map(symbol).collect();
    let (mut exhibits, count) = match &detail.layout {
        Layout::Series { times, has_dates, series } => {
            (vec![Exhibit::Figure(bands(times, *has_dates, series, &detail.summaries))], series.len())
        }
        Layout::Apart(headings) => (indices(headings, &symbols, &detail), headings.len()),
    };
    if count > MOST_SHOWN {
        exhibits.push(Exhibit::Note(format!("These are the first {MOST_SHOWN} of {count} results.")));
    }
    if detail.failed > 0 {
        exhibits.push(Exhibit::Note(format!("{} evaluations failed, and are left out.", detail.failed)));
    }
    Ok(exhibits)
}

fn bands(times: &[f64], has_dates: bool, series: &[(String, Vec<usize>)], summaries: &[Summary]) -> Figure {
    let mut order: Vec<usize> = (0..times.len()).collect();
    order.order_by(|a, b| times[*a].total_cmp(&times[*b]));
    let across = if has_dates { Axis::new("Date").dates() } else { Axis::maths(TIME) };
    let headings: Vec<&str> = series.iter().map(|(heading, _)| heading.as_str()).collect();
    let up = Axis::new(if series.len() <= MOST_SHOWN / 2 { headings.join(", ") } else { String::new() });
    let mut plot = Plot::new(across.range([times[order[0]], times[order[times.len() - 1]]]), up);
    for (index, (heading, places)) in series.iter().take(MOST_SHOWN).enumerate() {
        let rows =
            || order.iter().map(|row| (times[*row], summaries[places[*row]].quantiles.each_ref().map(|at| at.value)));
        let band = Region::band(rows().map(|(time, [low, _, high])| [time, low, high])).colour(Colour::Series(index));
        let median = Curve::new(rows().map(|(time, [_, median, _])| [time, median])).colour(Colour::Series(index));
        plot.add(median.name(if series.len() == 1 { "median" } else { heading }));
        plot.add(if series.len() == 1 { band.name("central 95%") } else { band });
    }
    Figure::single(plot)
}

fn indices(headings: &[String], symbols: &[String], detail: &Detail) -> Vec<Exhibit> {
    let leading = |text: &str| (headings.len() > 1).then(|| Cell::Rich(text.into())).into_iter();
    let header = ["Input", "Distribution", "PRCC", "Sobol, first order", "Sobol, total"].map(Cell::text);
    let mut grid = Grid { header: leading("Result").chain(header).collect(), ..Grid::default() };
    let header = ["Mean", "Standard deviation", "2.5%", "Median", "97.5%"].map(Cell::text);
    let mut spreads = Grid { header: leading("Result").chain(header).collect(), ..Grid::default() };
    let mut panels: Vec<Panel> = Vec::new();
    for (heading, summary) in headings.iter().zip(&detail.summaries).take(MOST_SHOWN) {
        let sobol = |order: usize| Some(summary.sobol.as_ref()?.iter().map(|both| both[order].clone()).collect());
        let columns: [Option<Vec<Number>>; 3] = [summary.prcc.clone(), sobol(0), sobol(1)];
        for (input, symbol) in symbols.iter().enumerate() {
            let cell = |column: &Option<Vec<Number>>| {
                Cell::text(column.as_ref().map_or("unknown".into(), |all| with_error(&all[input], 1.0)))
            };
            let named = [Cell::Rich(symbol.clone()), Cell::text(&detail.descriptions[input])];
            grid.rows.push(
                leading(if input == 0 { heading } else { "" }).chain(named).chain(columns.iter().map(cell)).collect(),
            );
        }
        let bars = |indices: &[Number], least: f64| {
            let whisker =
                |index: &Number| [(index.value - index.error).max(least), (index.value + index.error).min(1.0)];
            let heights = symbols.iter().cloned().zip(indices.iter().map(|index| index.value));
            Bars::new(heights).whiskers(indices.iter().map(whisker).collect())
        };
        let plot = |label: &str, least: f64| Plot::new(Axis::default(), Axis::new(label).range([least, 1.0]));
        let mut plots = Vec::new();
        plots.extend(columns[0].as_ref().map(|prcc| plot("PRCC", -1.0).with(bars(prcc, -1.0))));
        if let [_, Some(first), Some(total)] = &columns {
            let total = bars(total, 0.0).colour(Colour::VERMILION).name("total");
            plots.push(plot("Sobol index", 0.0).with(bars(first, 0.0).name("first order")).with(total));
        }
        panels
            .extend(plots.into_iter().map(|plot| if headings.len() > 1 { plot.titled(heading) } else { plot.into() }));
        spreads.rows.push(leading(heading).chain(spread(summary, detail.has_dates)).collect());
    }
    let figure = (!panels.is_empty()).then_some(Exhibit::Figure(Figure { panels, columns: Some(2) }));
    [Exhibit::Table(grid)].into_iter().chain(figure).chain([Exhibit::Table(spreads)]).collect()
}

/// A number with its sampling error, both to the place of the error's first digit, or to a thousandth of `size`.
fn with_error(number: &Number, size: f64) -> String {
    let place = libm::log10(number.error.max(FINEST * size)).floor();
    if !(-MOST_PLACES..=MOST_PLACES).contains(&place) {
        return rows::brief(number, 4).to_prose();
    }
    let unit = libm::exp10(place);
    let printed = |value: f64| Number::estimate(value, 0.0).formatted(Format::Decimals(-place as i16)).to_prose();
    format!("{}\u{a0}±\u{a0}{}", printed(number.value), printed((number.error / unit).ceil().max(1.0) * unit))
}

fn spread(Summary { mean, sd, quantiles: [low, median, high], .. }: &Summary, has_dates: bool) -> [Cell; 5] {
    let plain = |number: &Number| Cell::text(with_error(number, sd.value));
    let level = |number: &Number| if has_dates { Cell::value(Date::new(number.clone())) } else { plain(number) };
    [level(mean), plain(sd), level(low), level(median), level(high)]
}
