//! Cycles as values: their special points, their families, and those at chosen parameter values.

use super::points::Points;
use crate::analysis::branches::Diagram;
use crate::analysis::cycles::{
    self, Cause, Cycle, CycleAtValue, CyclePoint, Cycles, Family, Gap, PointKind, Stability,
};
use crate::diagnostic::{Diagnostic, Result};
use crate::directive::differences::{Nearby, ShiftedModel};
use crate::directive::equilibria::{rough, state_record};
use crate::directive::{Context, Options};
use crate::model::{Model, System};
use crate::numerics::linear::Complex;
use crate::sort::Sort;
use crate::value::{Basis, Number, Record, Value};

const MOST_VALUES: usize = 1000; // Of the option `at`. Each costs a collocation for every family.
const GAP_ERROR: f64 = 1e-7; // Relative. A gap ends on a cycle of the working mesh, which is not refined.
const MOST_PLACES: usize = 3; // A warning with more gives their whole span instead, to stay one sentence.

pub const METHOD: &str = "Cycles by Gauss collocation on an adaptive mesh, with errors from halving the mesh. Each case is checked by orbits from scattered starts.";
pub const NOT_FOLLOWED: &str = "cycles were not followed, as the diagram has `cycles: false`";

/// The cycles of a diagram, with what is needed to describe them.
pub struct CycleResults {
    pub cycles: Cycles,
    nearby: Nearby,
}

/// What the options `cycles` and `at` ask for: `None` for no cycles, else the values of `at`.
pub fn requested(options: &Options, context: &dyn Context, range: &[Number; 2]) -> Result<Option<Vec<Number>>> {
    let is_wanted = context.flag(options, "cycles", true)?;
    let Some(node) = options.get("at") else { return Ok(is_wanted.then(Vec::new)) };
    let values = context.numbers(node)?;
    let mistake = |message: String, hint: &str| Err(Diagnostic::mistake(message).hint(hint).at(node.span()));
    if !is_wanted {
        return mistake("`at` gives cycles, which are switched off".into(), "remove `cycles: false`");
    } else if values.len() > MOST_VALUES {
        return mistake(format!("`at` has more than {MOST_VALUES} values, which is the limit"), "ask for fewer");
    }
    match values.iter().find(|value| !(range[0].value..=range[1].value).contains(&value.value)) {
        Some(value) => mistake(format!("{value} lies outside the range"), "`at` takes values of the varied parameter"),
        None => Ok(Some(values)),
    }
}

impl CycleResults {
    /// `system` is the one that gave the diagram.
    pub fn new(model: &Model, system: &System, diagram: &Diagram, at: &[Number]) -> Result<Self> {
        let own = ShiftedModel::new(model.clone(), 0.0)?;
        let cycles = cycles::follow(&own.system, diagram, &at.iter().map(|value| value.value).collect::<Vec<_>>());
        Ok(Self { nearby: Nearby::with_step(own, |_| cycles.difference_step(system))?, cycles })
    }

    pub fn add_points(&self, points: &mut Points) {
        points.looked_for(&PointKind::NAMES);
        for point in self.cycles.listed() {
            let (value, fields) =
                self.nearby.point(point, &self.cycles, |at, point| (point.value.clone(), at.point_fields(point)));
            points.add(point.kind.name(), &value, fields);
        }
    }

    /// The records of the cycles at one value of the parameter.
    fn cycles_at(&self, value: &Number) -> Vec<Value> {
        let records = |at: &ShiftedModel| {
            let mut found = self.cycles.at(&at.system, at.moved(value).value, value.error);
            // At a special point the cycle is the stored one, which does not move with the model.
            found.iter_mut().filter(|found| found.is_special && at.shift != 0.0).for_each(|found| found.cycle = None);
            found.order_by_key(|found| found.stability);
            Value::list(found.iter().map(|found| at.cycle_record(value, found)))
        };
        let listed = self.nearby.differentiate(records(&self.nearby.own), |at| Some(records(at)));
        let Value::List(mut records, _) = listed else { return Vec::new() };
        for record in &mut records {
            // The value keeps the exact derivative that it was given.
            if let Value::Record(record) = record {
                record.set("value", value.clone());
            }
        }
        records
    }

    /// The fields `families`, `gaps` and `cycles` of the directive's value.
    pub fn fields(&self, at: &[Number]) -> [Value; 3] {
        let gap = |gap: &Gap| {
            let [from, to, at] = [gap.from, gap.to, gap.at].map(|value| self.clamped(value, GAP_ERROR * value.abs()));
            Record::new().with("from", from).with("to", to).with("at", at).with("reason", gap.obstacle.reason())
        };
        let is_in_gap = |value: &Number| self.cycles.gaps.iter().any(|gap| (gap.from..=gap.to).contains(&value.value));
        let completeness = if at.iter().any(is_in_gap) { Basis::Incomplete } else { Basis::Search };
        [
            Value::list(self.cycles.families.iter().map(|family| self.family_record(family))),
            Value::list(self.cycles.gaps.iter().map(gap)),
            match at {
                [] => Value::Unknown("cycles are listed at the values of the option `at`, and none is given".into()),
                _ => Value::list(at.iter().flat_map(|value| self.cycles_at(value))).on(completeness),
            },
        ]
    }

    /// A value of the parameter, or the end of the range beyond which it lies.
    fn clamped(&self, value: f64, error: f64) -> Number {
        let inside = value.clamp(self.cycles.range.0, self.cycles.range.1);
        Number::estimate(inside, if inside == value { error } else { 0.0 })
    }

    fn family_record(&self, family: &Family) -> Record {
        let (first, last) = family.ends_in_view();
        let [(start, from), (end, to)] = [first, last].map(|breakpoint| {
            let value = self.clamped(breakpoint.value, breakpoint.error);
            let name = match breakpoint.cause {
                Cause::Stopped(_) => "stopped",
                _ if value.value != breakpoint.value => "range",
                Cause::Point(point) => {
                    return (self.cycles.points[point].kind.name(), self.cycles.points[point].value.clone());
                }
                Cause::Hopf => "hopf",
                Cause::Corner => "corner",
                Cause::Range => "range",
                Cause::Edge => "domain",
                Cause::Passage | Cause::Unreliable => "loop",
            };
            (name, value)
        });
        let obstacle = [first, last].into_iter().find_map(|breakpoint| match breakpoint.cause {
            Cause::Stopped(obstacle) => Some(obstacle),
            _ => None,
        });
        Record::new()
            .with("start", start)
            .with("from", from)
            .with("end", end)
            .with("to", to)
            .with("complete", obstacle.is_none())
            .with("reason", obstacle.map_or("", |obstacle| obstacle.reason()))
    }

    /// What the reader must know about cycles that may be missing, each with a hint for the author.
    pub fn shortcomings(&self) -> Vec<(String, String)> {
        let name = &self.nearby.own.model.choice.varied[0].text;
        let place = |from: &Gap, to: &Gap| match [from.from, to.to].map(|end| rough(self.clamped(end, 0.0).value)) {
            [from, to] if from == to => format!("near {name} = {from}"),
            [from, to] => format!("between {name} = {from} and {to}"),
        };
        let describe = |gaps: &[Gap]| {
            let mut places: Vec<String> = gaps.iter().map(|gap| place(gap, gap)).collect();
            places.dedup();
            if places.len() > MOST_PLACES {
                places = vec![format!("in places {}", place(&gaps[0], &gaps[gaps.len() - 1]))];
            }
            let (places, reason) = (places.join(", and "), gaps[0].obstacle.reason());
            let message = match gaps {
                [gap] => format!("there may be further cycles {places}: at {name} = {}, {reason}", rough(gap.at)),
                _ => format!("there may be further cycles {places}: {reason}"),
            };
            (message, "the diagram's `gaps` lists where; `cycles: false` leaves cycles out".into())
        };
        self.cycles.gaps.chunk_by(|a, b| a.obstacle == b.obstacle).map(describe).collect()
    }
}

impl ShiftedModel {
    fn point_fields(&self, point: &CyclePoint) -> Record {
        let state =
            |coordinates: Vec<Number>| state_record(&self.model, &[coordinates, vec![point.value.clone()]].concat());
        match &point.kind {
            PointKind::Homoclinic { connection, state: saddle } => Record::new()
                .with("state", if saddle.is_empty() { Record::new() } else { state(saddle.clone()) })
                .with("type", connection.name())
                .with("period", Value::Unknown("a homoclinic orbit has no finite period".into())),
            _ if !point.cycle.is_identified() => {
                let unknown = || Value::Unknown("a whole range of cycles shares this value of the parameter".into());
                ["state", "period", "min", "max", "multipliers"].into_iter().map(|name| (name, unknown())).collect()
            }
            _ => self.measured(Record::new().with("state", state(point.cycle.summit())), &point.cycle),
        }
    }

    fn measured(&self, record: Record, cycle: &Cycle) -> Record {
        let states = &self.model.all_states;
        let tapes = states.iter().map(|(_, term)| self.system.tape(std::slice::from_ref(term)));
        let extremes: Vec<_> = tapes.map(|tape| cycle.extremes(&mut |z| tape.value(z))).collect();
        let side = |side: usize| -> Record {
            states.iter().zip(&extremes).map(|((name, _), extremes)| (name, extremes[side].clone())).collect()
        };
        let multiplier = |(value, error): (Complex, f64)| {
            let imaginary =
                if value.im == 0.0 { Number::from(0).on(Basis::Estimate) } else { Number::estimate(value.im, error) };
            Record::new().with("re", Number::estimate(value.re, error)).with("im", imaginary)
        };
        let multipliers = match cycle.multipliers() {
            Some(multipliers) => Value::whole_list(multipliers.into_iter().map(multiplier)),
            None => Value::Unknown("the multipliers of this cycle are too extreme to be computed".into()),
        };
        record.with("period", cycle.period()).with("min", side(0)).with("max", side(1)).with("multipliers", multipliers)
    }

    fn cycle_record(&self, value: &Number, found: &CycleAtValue) -> Record {
        let undecided = || Value::Unknown("the multipliers do not decide whether this cycle is stable".into());
        let decided = found.stability.filter(|stability| *stability != Stability::Neutral);
        let record = Record::new()
            .with("value", value.clone())
            .with("family", Value::from(found.family + 1).on(Basis::Search))
            .with("type", found.stability.map_or_else(undecided, |stability| stability.name().into()))
            .with("stable", decided.map_or_else(undecided, |stability| (stability == Stability::Stable).into()));
        let reason = match &found.cycle {
            _ if found.stability == Some(Stability::Homoclinic) => "a homoclinic orbit is no cycle",
            Some(cycle) if cycle.is_identified() => return self.measured(record, cycle),
            _ => "this cycle changes too fast with the parameter to be computed at one value",
        };
        ["period", "min", "max", "multipliers"]
            .into_iter()
            .fold(record, |record, name| record.with(name, Value::Unknown(reason.into())))
    }
}
