//! What the name of a `curves` directive means in expressions.

use super::regime::Regime;
use crate::analysis::curves::{
    BifurcationCurve, Codim2Kind, Codim2Point, CurveEnd, CurveKind, CurveSet, CycleKind, RegionCycles, Request,
    StableRegion,
};
use crate::analysis::plane::Plane;
use crate::directive::plane::{at, bound_name};
use crate::expr::{Tape, Term};
use crate::model::{Model, System};
use crate::value::{Basis, Number, Record, Value};

pub const KINDS: [CurveKind; 7] = [
    CurveKind::Fold,
    CurveKind::Branch,
    CurveKind::Hopf,
    CurveKind::Cycles(CycleKind::Homoclinic),
    CurveKind::Cycles(CycleKind::Fold),
    CurveKind::Cycles(CycleKind::PeriodDoubling),
    CurveKind::Cycles(CycleKind::Torus),
];
const NOT_FOLLOWED: &str = "cycles are followed in a plane only with `cycles: true`";

struct RecordWriter<'a> {
    model: &'a Model,
    plane: &'a Plane,
    /// From coordinates to every state that was typed.
    states: Tape,
}

pub fn of(set: &CurveSet, model: &Model, system: &System, plane: &Plane, request: &Request) -> Value {
    let states: Vec<Term> = model.all_states.iter().map(|(_, term)| term.clone()).collect();
    let writer = RecordWriter { model, plane, states: system.tape(&states) };
    let mut record = Record::new().with("points", Value::list(set.points.iter().map(|point| writer.point(point))));
    for kind in Codim2Kind::ALL {
        let points = set.points.iter().filter(|point| point.kind == kind);
        record.set(kind.name().replace('-', "_"), Value::list(points.map(|point| writer.point(point))));
    }
    for kind in KINDS {
        let curves = set.curves.iter().filter(|curve| curve.kind == kind);
        let list = match kind {
            CurveKind::Cycles(_) if !request.cycles => Value::Unknown(NOT_FOLLOWED.into()),
            _ => Value::list(curves.map(|curve| writer.curve(curve))),
        };
        record.set(kind.name().replace('-', "_"), list);
    }
    record.set("regions", Value::list(set.regions.iter().map(|region| writer.region(region))));
    record.set(
        "crossings",
        match request.lines[..] {
            [] => Value::Unknown("crossings are listed on the lines of the option `at`, and none is given".into()),
            _ => writer.crossings(set),
        },
    );
    if set.shortcomings.iter().any(|shortcoming| !shortcoming.is_of_cycles()) {
        record.0.iter_mut().for_each(|(_, list)| list.set_basis(Basis::Incomplete));
    } else if !set.shortcomings.is_empty() {
        record.mark_incomplete(&["homoclinic", "cycle_fold", "period_doubling", "torus", "regions", "crossings"]);
    }
    record.into()
}

impl RecordWriter<'_> {
    fn spot(&self, record: Record, coordinates: &[Number]) -> Record {
        let names = self.model.all_states.iter().map(|(name, _)| name.clone());
        let state: Record = names.zip(self.states.eval_in(coordinates)).collect();
        let unless_lost = |number: &Number, fields: Record| match number.error.is_finite() {
            true => fields.into(),
            false => Value::Unknown("this could not be computed at that point of the curve".into()),
        };
        let place = unless_lost(&coordinates[coordinates.len() - 1], at(self.plane, coordinates));
        record.with("at", place).with("state", unless_lost(&coordinates[0], state))
    }

    fn point(&self, point: &Codim2Point) -> Record {
        self.spot(Record::new().with("kind", point.kind.name()), &point.coordinates)
    }

    fn curve(&self, curve: &BifurcationCurve) -> Record {
        let end = |(ending, coordinates): &(CurveEnd, Vec<Number>)| {
            let reason = match ending {
                CurveEnd::Bound(bound) => bound_name(*bound),
                CurveEnd::Point(kind) => kind.name(),
                CurveEnd::Curve(kind) => kind.name(),
                CurveEnd::Resonance => "resonance",
                CurveEnd::Junction => "junction",
                CurveEnd::Unbounded => "unbounded",
                CurveEnd::Stalled(why) => {
                    return self.spot(Record::new().with("on", "stalled"), coordinates).with("reason", why.reason());
                }
            };
            self.spot(Record::new().with("on", reason), coordinates)
        };
        let extreme = |side: usize| -> Value {
            if curve.ends.iter().any(|(ending, _)| matches!(ending, CurveEnd::Stalled(_))) {
                return Value::Unknown("the curve could not be followed to its end".into());
            }
            let spots = curve.extremes.iter().map(|extremes| self.spot(Record::new(), &extremes[side]));
            self.plane.names.iter().cloned().zip(spots).collect::<Record>().into()
        };
        Record::new()
            .with("closed", curve.ends.is_empty())
            .with("ends", Value::list(curve.ends.iter().map(end)))
            .with("min", extreme(0))
            .with("max", extreme(1))
    }

    /// Line by line, and along each by the rising parameter.
    fn crossings(&self, set: &CurveSet) -> Value {
        let listed = set.curves.iter().filter(|curve| KINDS.contains(&curve.kind));
        let mut all: Vec<_> =
            listed.flat_map(|curve| curve.crossings.iter().map(|crossing| (curve.kind, crossing))).collect();
        all.sort_by(|(_, a), (_, b)| {
            a.line.cmp(&b.line).then_with(|| self.plane.order(&a.coordinates, &b.coordinates))
        });
        // Two stalled pieces of one curve may overlap.
        all.dedup_by(|(kind, a), (other, b)| {
            let is_alike = |(a, b): (&Number, &Number)| (a.value - b.value).abs() <= a.error + b.error;
            (*kind, a.line) == (*other, b.line)
                && a.period.iter().zip(&b.period).any(is_alike)
                && self.plane.coincide(&a.coordinates, &b.coordinates)
        });
        Value::list(all.into_iter().map(|(kind, crossing)| {
            let period = crossing
                .period
                .clone()
                .map_or_else(|| Value::Unknown("no cycle's period is known here".into()), Value::from);
            self.spot(Record::new().with("kind", kind.name()), &crossing.coordinates).with("period", period)
        }))
    }

    fn region(&self, region: &StableRegion) -> Record {
        let count = |stable: &Vec<_>| Value::from(stable.len()).on(Basis::Search);
        let stable =
            region.stable.as_ref().map_or_else(|| Value::Unknown("the equilibria are not isolated".into()), count);
        let cycles = match &region.cycles {
            Some(RegionCycles::Stable(cycles)) => count(cycles),
            Some(RegionCycles::Gap(obstacle)) => {
                Value::Unknown(format!("in part of this region, {}", obstacle.reason()))
            }
            Some(RegionCycles::Inconsistent(_)) => Value::Unknown("the stable cycles differ within this region".into()),
            Some(RegionCycles::Unseen) => Value::Unknown("no diagram was made through this region".into()),
            None => Value::Unknown(NOT_FOLLOWED.into()),
        };
        let name = match Regime::new(region, self.model) {
            Some(regime) => Value::Text(regime.name(self.model, &str::to_string), Basis::Search),
            None => if region.stable.is_none() { &stable } else { &cycles }.clone(),
        };
        Record::new()
            .with("name", name)
            .with("stable", stable)
            .with("stable_cycles", cycles)
            .with("share", region.face.share())
    }
}
