//! Ticks along an axis of dates, whose coordinates are days since 1970.

use chrono::{Datelike, NaiveDate};

use crate::value::date::{MONTHS, day_at, day_number};

const MEAN_MONTH: f64 = 365.25 / 12.0;
/// Steps to choose from, in hours, in days and in months.
const HOURS: [i64; 5] = [1, 2, 3, 6, 12];
const DAYS: [i64; 4] = [1, 2, 7, 14];
const MONTH_STEPS: [i32; 14] = [1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200, 2400, 6000, 12_000];
/// 5 January 1970.
const A_MONDAY: i64 = 4;

pub struct DateMarks {
    pub labelled: Vec<(f64, String)>,
    /// The years, where the labels leave them out.
    pub years: Option<String>,
}

/// Marks that cut the axis into at most `most` intervals; `None` if it leaves the calendar.
pub fn marks(low: f64, high: f64, most: f64) -> Option<DateMarks> {
    let (first, last, least) = (day_at(low)?, day_at(high)?, (high - low) / most);
    let month = |day: NaiveDate| &MONTHS[day.month0() as usize][..3];
    let in_hours = HOURS.into_iter().find(|hours| *hours as f64 >= 24.0 * least && high - low < 2.0);
    let in_days = DAYS.into_iter().find(|days| *days as f64 >= least).map(|days| 24 * days);
    if let Some(step) = in_hours.or(in_days) {
        let hours = (24.0 * low - 1e-6).ceil() as i64..=(24.0 * high + 1e-6).floor() as i64;
        let mark = |hour: i64| {
            let (at, of_day) = (hour as f64 / 24.0, hour.rem_euclid(24));
            let day = day_at(at)?;
            Some((at, if of_day == 0 { format!("{} {}", day.day(), month(day)) } else { format!("{of_day:02}:00") }))
        };
        let labelled: Vec<_> = hours.filter(|hour| (hour - 24 * A_MONDAY) % step == 0).filter_map(mark).collect();
        let years = match (first.year(), last.year()) {
            _ if first == last => format!("{} {} {}", first.day(), month(first), first.year()),
            (one, other) if one == other => one.to_string(),
            (one, other) => format!("{one}–{other}"),
        };
        return Some(DateMarks { labelled, years: Some(years) });
    }
    let step = MONTH_STEPS.into_iter().find(|months| f64::from(*months) * MEAN_MONTH >= least)?;
    let count = |day: NaiveDate| 12 * day.year() + day.month0() as i32;
    let starts = (count(first)..=count(last)).filter(|months| months % step == 0);
    let starts = starts.filter_map(|months| NaiveDate::from_ymd_opt(months / 12, months as u32 % 12 + 1, 1));
    let mark = |(index, day): (usize, NaiveDate)| {
        let text = match () {
            _ if step >= 12 => day.year().to_string(),
            _ if index == 0 || day.month() == 1 => format!("{} {}", month(day), day.year()),
            _ => month(day).to_string(),
        };
        (day_number(day) as f64, text)
    };
    let labelled = starts.filter(|day| day_number(*day) as f64 >= low - 1e-6).enumerate().map(mark).collect();
    Some(DateMarks { labelled, years: None })
}
