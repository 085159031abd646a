//! Dates: read from their usual spellings, and counted in days.

use std::fmt;

use chrono::{Datelike, NaiveDate, Weekday};
use serde::{Deserialize, Serialize};

use super::{Format, Number, Rational};

const SECONDS_A_DAY: u32 = 86_400;
/// As in POSIX, a year of two digits is from 1969 to 2068.
const FIRST_SHORT_YEAR: u32 = 69;

#[rustfmt::skip]
pub const MONTHS: [&str; 12] = [
    "January", "February", "March", "April", "May", "June", "July", "August", "September", "October", "November",
    "December",
];

/// A moment in the Gregorian calendar, with no time zone.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Date {
    /// Since the start of 1 January 1970.
    pub days: Box<Number>,
    /// Its spelling in a data file, if that is not the ISO one.
    pub typed: Option<String>,
}

/// Which comes first in a date such as `3/1/21`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

impl DateOrder {
    pub const BOTH: [Self; 2] = [Self::DayFirst, Self::MonthFirst];
    pub const NAMES: [&str; 2] = ["day-first", "month-first"];
}

impl Date {
    pub fn new(days: Number) -> Self {
        Self { days: Box::new(days.formatted(Format::Automatic)), typed: None }
    }

    /// A date whose spelling leaves no doubt.
    pub fn parse(text: &str) -> Option<Self> {
        match DateOrder::BOTH.map(|order| Self::read(text, order)) {
            [Some(one), Some(other)] => (one == other).then_some(one),
            [one, other] => one.or(other),
        }
    }

    /// Reads `2021-03-01`, `1 March 2021`, `01-Mar-21`, `Mar 1, 2021` or, in the given order, `1/3/21` and
    /// `01.03.2021`. A time of day may follow.
    pub fn read(text: &str, order: DateOrder) -> Option<Self> {
        let (day, seconds) = without_time(text.trim())?;
        let days = Rational::from(day_number(calendar_day(day, order)?));
        let date = Self::new(Number::exact(days + Rational::from(seconds) / Rational::from(SECONDS_A_DAY)));
        Some(Self { typed: (date.to_string() != text).then(|| text.to_string()), ..date })
    }

    /// The first day of a month or an ISO week: `2021-03`, `Mar 2021`, `2021-W09`. Such a text may mean something
    /// else, as the season `2010-11` does, so it counts as a date only where one is needed.
    pub fn start_of(text: &str) -> Option<Self> {
        let Some((year, week)) = text.split_once("-W") else {
            let is_named =
                text.starts_with(char::is_alphabetic) && text.bytes().filter(u8::is_ascii_digit).count() == 4;
            return Self::parse(&if is_named { format!("1 {text}") } else { format!("{text}-01") });
        };
        let monday =
            NaiveDate::from_isoywd_opt(year.parse().ok().filter(|_| year.len() == 4)?, whole(week)?, Weekday::Mon)?;
        Some(Self::new(Number::exact(day_number(monday).into())))
    }

    /// What to tell of a text that is a date in either order of day and month.
    pub fn doubt_about(text: &str) -> Option<String> {
        let [one, other] =
            DateOrder::BOTH.map(|order| Self::read(text, order).and_then(|date| day_at(date.days.value)));
        let spelt = |day: NaiveDate| format!("{} {} {}", day.day(), MONTHS[day.month0() as usize], day.year());
        let (one, other) = one.zip(other).filter(|(one, other)| one != other)?;
        Some(format!("`{text}` could be {} or {}", spelt(one), spelt(other)))
    }

    /// As it was typed, if it was.
    pub fn to_prose(&self) -> String {
        self.typed.clone().unwrap_or_else(|| self.to_string())
    }
}

pub fn day_number(day: NaiveDate) -> i64 {
    day.signed_duration_since(NaiveDate::default()).num_days()
}

/// The day in which a moment falls, within the years that have at most four digits.
pub fn day_at(days: f64) -> Option<NaiveDate> {
    let since = chrono::TimeDelta::try_days(days.floor() as i64).filter(|_| days.is_finite())?;
    NaiveDate::default().checked_add_signed(since).filter(|day| (1..=9999).contains(&day.year()))
}

/// As in ISO 8601. A computed moment shows only its day, and its error if that is of days.
impl fmt::Display for Date {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Number { value, error, exact, .. } = &*self.days;
        let seconds = (value * f64::from(SECONDS_A_DAY)).round();
        let Some(day) = day_at(seconds / f64::from(SECONDS_A_DAY)).filter(|_| error.is_finite()) else {
            return out.write_str("unknown");
        };
        write!(out, "{day}")?;
        match seconds.rem_euclid(f64::from(SECONDS_A_DAY)) as u32 {
            _ if *error > 0.5 => write!(out, " ± {} d", error.ceil()),
            time if time == 0 || exact.is_none() => Ok(()),
            time if time % 60 == 0 => write!(out, " {:02}:{:02}", time / 3600, time / 60 % 60),
            time => write!(out, " {:02}:{:02}:{:02}", time / 3600, time / 60 % 60, time % 60),
        }
    }
}

fn whole(digits: &str) -> Option<u32> {
    digits.parse().ok().filter(|_| digits.bytes().all(|byte| byte.is_ascii_digit()))
}

/// The text before a time of day, and that time in seconds. A time zone is passed over.
fn without_time(text: &str) -> Option<(&str, u32)> {
    let Some((before, after)) = text.split_once(':') else { return Some((text, 0)) };
    let (day, hours) = before.rsplit_once([' ', 'T'])?;
    let (clock, suffix) = after.split_at(after.find(|c: char| !c.is_ascii_digit() && c != ':').unwrap_or(after.len()));
    let (minutes, seconds) = clock.split_once(':').unwrap_or((clock, "0"));
    let (hours, minutes, seconds) = (whole(hours)?, whole(minutes)?, whole(seconds)?);
    let is_zone = |text: &str| text.trim_end_matches("utc").chars().all(|c| c.is_ascii_digit() || ".+-: z".contains(c));
    let hours = match suffix.trim().to_lowercase().as_str() {
        "am" if hours <= 12 => hours % 12,
        "pm" if hours <= 12 => hours % 12 + 12,
        zone if is_zone(zone) => hours,
        _ => return None,
    };
    (hours < 24 && minutes < 60 && seconds < 60).then(|| (day, 3600 * hours + 60 * minutes + seconds))
}

fn calendar_day(text: &str, order: DateOrder) -> Option<NaiveDate> {
    let is_mark = |byte: &u8| b"-/., ".contains(byte);
    let runs = text.as_bytes().chunk_by(|a, b| (is_mark(a), a.is_ascii_digit()) == (is_mark(b), b.is_ascii_digit()));
    let (marks, parts): (Vec<&[u8]>, Vec<&[u8]>) = runs.partition(|run| is_mark(&run[0]));
    let parts: Vec<&str> = parts.into_iter().map(|part| str::from_utf8(part).ok()).collect::<Option<_>>()?;
    let [a, b, c] = parts[..] else { return None };
    let named = |word: &str| {
        let is_named = |month: &&str| word.len() >= 3 && month.to_lowercase().starts_with(&word.to_lowercase());
        MONTHS.iter().position(is_named).map(|index| index as u32 + 1)
    };
    let is_in_figures = matches!(marks[..], [first, second] if first == second && b"-/.".contains(&first[0]));
    let (year, month, day) = match (named(a), named(b)) {
        (Some(month), _) => (c, month, b),
        (_, Some(month)) if a.len() == 4 => (a, month, c),
        (_, Some(month)) => (c, month, a),
        _ if !is_in_figures => return None,
        _ if a.len() == 4 => (a, whole(b)?, c),
        // `21-03-01` may as well start with its year.
        _ if c.len() == 2 && marks[0] == b"-" => return None,
        _ if order == DateOrder::DayFirst => (c, whole(b)?, a),
        _ => (c, whole(a)?, b),
    };
    let year = match (year.len(), whole(year)?) {
        (4, year @ 1..) => year,
        (2, year) => year + if year < FIRST_SHORT_YEAR { 2000 } else { 1900 },
        _ => return None,
    };
    NaiveDate::from_ymd_opt(year as i32, month, whole(day).filter(|_| day.len() <= 2)?)
}
