//! When a simulation starts, and the times at which it reports its values.

use crate::diagnostic::{Diagnostic, Result};
use crate::directive::{Context, Options, drawing, options};
use crate::expr::Arithmetic;
use crate::source::yaml::Node;
use crate::source::{Snippet, Span};
use crate::value::{Date, Number, Value};

/// The series has a row at the start and after each of this many equal parts.
const PARTS: usize = 200;
const MOST_ASKED: usize = 100_000;
/// A time with a larger relative error has more than rounding, and passes that on to the values there.
const INEXACT: f64 = 1e-14;

/// The option `start`.
pub struct Clock {
    pub first: Number,
    /// The date from which `t` counts days, if there is one.
    pub origin: Option<Date>,
}

pub struct Times {
    pub clock: Clock,
    pub until: Number,
    pub after: Number,
    pub series: Vec<Number>,
    /// The option `at`, in the order given.
    pub asked: Vec<Number>,
    /// All of those and their neighbours, rising, each once.
    pub stops: Vec<f64>,
}

impl Clock {
    pub fn read(options: &Options, context: &dyn Context) -> Result<Self> {
        let Some(code) = options.scalar("start")? else { return Ok(Self { first: 0.into(), origin: None }) };
        let value = drawing::value_or_date(code, context)?;
        Ok(match value.as_date() {
            Some(date) => Self { first: 0.into(), origin: Some(Date::new(fixed(*date.days, code.span)?)) },
            None => Self {
                first: fixed(value.into_number().map_err(|error| error.at(code.span))?, code.span)?,
                origin: None,
            },
        })
    }

    /// A number or a date as a value of `t`.
    pub fn time(&self, value: Value) -> Result<Number> {
        match (value.as_date(), &self.origin) {
            (None, _) => value.into_number(),
            (Some(date), Some(origin)) => Ok(date.days.minus(&origin.days)),
            (Some(date), None) => {
                Err(Diagnostic::mistake(format!("{date} is a date, but the simulation's start is not"))
                    .hint("say which date is t = 0, as in `start: 2021-03-01`"))
            }
        }
    }

    /// An option's value, in which a date may be spelt as in a data file if the start is one.
    pub fn value(&self, code: &Snippet, context: &dyn Context) -> Result<Value> {
        if self.origin.is_some() { drawing::value_or_date(code, context) } else { context.value(code) }
    }

    /// The items of an option, with those that are lists opened; each with its place.
    pub fn values(&self, items: &[Node], context: &dyn Context) -> Result<Vec<(Value, Span)>> {
        let mut values = Vec::new();
        for item in items {
            match self.value(options::scalar(item)?, context)? {
                Value::List(list, _) => values.extend(list.into_iter().map(|value| (value, item.span()))),
                value => values.push((value, item.span())),
            }
        }
        Ok(values)
    }

    pub fn date(&self, time: &Number) -> Option<Date> {
        self.origin.as_ref().map(|origin| Date::new(origin.days.plus(time)))
    }

    /// For a message.
    pub fn spelt(&self, time: &Number) -> String {
        self.date(time).map_or_else(|| format!("t = {time}"), |date| date.to_string())
    }
}

impl Times {
    pub fn read(options: &Options, context: &dyn Context) -> Result<Self> {
        let clock = Clock::read(options, context)?;
        let time = |value: Value, span: Span| fixed(clock.time(value).map_err(|error| error.at(span))?, span);
        let code = options.required_scalar("until", "100")?;
        let (first, until) = (clock.first.clone(), time(clock.value(code, context)?, code.span)?);
        let span = || format!("the simulation runs from {} until {}", clock.spelt(&first), clock.spelt(&until));
        if until.value <= first.value {
            let error = Diagnostic::mistake("`until` must lie after the start").at(code.span);
            return Err(error.hint(format!("it is the last time, not a duration: here {}", span())));
        }
        let mut after = first.clone();
        if let Some(code) = options.scalar("after")? {
            after = time(clock.value(code, context)?, code.span)?;
            if !(first.value..until.value).contains(&after.value) {
                let error = Diagnostic::mistake("`after` must lie from the start up to, but short of, the end");
                return Err(error.hint(span()).at(code.span));
            }
        }
        let mut asked = Vec::new();
        for (value, place) in clock.values(options.items("at"), context)? {
            let time = time(value, place)?;
            if !(first.value..=until.value).contains(&time.value) {
                let error = Diagnostic::mistake(format!("{} lies outside the simulation", clock.spelt(&time)));
                return Err(error.hint(span()).at(place));
            } else if asked.len() == MOST_ASKED {
                return Err(Diagnostic::mistake(format!("`at` passes the limit of {MOST_ASKED} times")).at(place));
            }
            asked.push(time);
        }
        let part = |index: usize| after.plus(&until.minus(&after).times(&index.into()).over(&PARTS.into()));
        let series: Vec<Number> = (0..PARTS).map(part).chain([until.clone()]).collect();
        let mut times = Self { clock, until, after, series, asked, stops: Vec::new() };
        let listed = times.series.iter().chain(&times.asked).chain([&first]);
        times.stops = listed.flat_map(|time| [time.value, times.neighbour(time)]).collect();
        times.stops.sort_by(f64::total_cmp);
        times.stops.dedup();
        Ok(times)
    }

    /// The time moved by its error, within the simulation.
    fn neighbour(&self, time: &Number) -> f64 {
        let (first, error) = (self.clock.first.value, time.error + self.clock.first.error);
        match () {
            _ if error <= INEXACT * time.value.abs().max(first.abs()) => time.value,
            _ if time.value - error >= first => time.value - error,
            _ => (time.value + error).min(self.until.value),
        }
    }

    /// The places of a time and of its neighbour among the stops.
    pub fn places(&self, time: &Number) -> [usize; 2] {
        [time.value, self.neighbour(time)].map(|time| self.stops.partition_point(|stop| *stop < time))
    }
}

fn fixed(time: Number, span: Span) -> Result<Number> {
    match time.derivative {
        None => Ok(time),
        Some(_) => Err(Diagnostic::failure("a simulation cannot be differentiated by one of its times").at(span)),
    }
}
