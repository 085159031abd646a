//! The special points of a diagram as values.

use super::{Detail, PointLabel};
use crate::analysis::branches::{
    BranchPoint, BranchType, Diagram, Direction, Effort, HopfPoint, SpecialKind, SpecialPoint, castillo_chavez_song,
};
use crate::analysis::proofs::prove_point;
use crate::analysis::reproduction::NextGeneration;
use crate::diagnostic::Result;
use crate::directive::differences::Nearby;
use crate::directive::equilibria::{prepare, state_record};
use crate::directive::options::{self, Options};
use crate::directive::{Computed, Context};
use crate::expr::Arithmetic;
use crate::model::Model;
use crate::sort::Sort;
use crate::value::{Basis, Format, Number, Record, Value};

/// Each kind of point, with its symbol in figures and case tables.
const KINDS: [(&str, &str); 8] = [
    ("branch", "BP"),
    ("fold", "SN"),
    ("hopf", "HB"),
    ("cycle-fold", "FLC"),
    ("period-doubling", "PD"),
    ("torus", "NS"),
    ("homoclinic", "HM"),
    ("cycle-branch", "BPC"),
];

pub struct Points<'a> {
    model: &'a Model,
    threshold: Option<Result<NextGeneration>>,
    /// The symbols that the option `symbols` gives to kinds.
    symbols: Vec<(String, String)>,
    /// The kinds that were looked for.
    kinds: Vec<&'static str>,
    entries: Vec<(PointLabel, Record)>,
}

impl<'a> Points<'a> {
    pub fn new(model: &'a Model, options: &Options) -> Result<Self> {
        let mut symbols = Vec::new();
        for (kind, symbol) in options.map("symbols")? {
            let name = kind.text.replace('_', "-");
            if KINDS.iter().all(|(known, _)| *known != name) {
                return Err(options::unknown_option(kind, &KINDS.map(|(known, _)| known)));
            }
            symbols.push((name, options::scalar(symbol)?.text.clone()));
        }
        let threshold = (!model.infected.is_empty()).then(|| NextGeneration::new(model));
        Ok(Self { model, threshold, symbols, kinds: Vec::new(), entries: Vec::new() })
    }

    /// Notes that these kinds were looked for, so that a list of them may be empty.
    pub fn looked_for(&mut self, kinds: &[&'static str]) {
        self.kinds.extend(kinds);
    }

    /// Adds a point, with the fields that come after `kind`, `value` and `error`.
    pub fn add(&mut self, kind: &str, value: &Number, fields: Record) {
        let usual = match fields.get("type") {
            Some(Value::Text(shape, _)) if kind == "branch" && shape == "transcritical" => "TR",
            Some(Value::Text(shape, _)) if kind == "branch" && shape == "pitchfork" => "PF",
            _ => KINDS.iter().find(|(known, _)| *known == kind).map_or(kind, |(_, symbol)| symbol),
        };
        let symbol =
            self.symbols.iter().find(|(known, _)| known == kind).map_or(usual, |(_, symbol)| symbol).to_string();
        let record = self.record(kind, value, fields);
        self.entries.push((PointLabel { kind: kind.into(), value: value.clone(), symbol, index: None }, record));
    }

    fn record(&self, kind: &str, value: &Number, fields: Record) -> Record {
        let mut record = Record::new().with("kind", kind);
        set_value(&mut record, value);
        record.0.extend(fields.0);
        if let Some(threshold) = &self.threshold {
            let there = self.model.with_parameter(&self.model.choice.varied[0].text, value.clone());
            let found = threshold.as_ref().map_err(Clone::clone).and_then(|threshold| threshold.evaluate(&there));
            record.set("R0", found.map_or_else(|error| Value::Unknown(error.message), |found| found.value.into()));
        }
        record
    }

    pub fn add_equilibria(&mut self, diagram: &Diagram) -> Result<()> {
        self.looked_for(&["branch", "fold", "hopf"]);
        for (point, mirrors) in
            self.listed(&diagram.points).into_iter().filter(|(point, _)| !matches!(point.kind, SpecialKind::Corner))
        {
            let describe = |model: &Model, point: &SpecialPoint| (point.value().clone(), fields(model, point));
            // The implicit function theorem gives no derivative where the defining equations are singular.
            let (value, fields) = match point.value().derivative.as_deref() {
                Some((derivative, _)) if derivative.is_nan() => {
                    Nearby::new(self.model)?.point(point, diagram, |at, point| describe(&at.model, point))
                }
                _ => describe(self.model, point),
            };
            self.add(point.kind.name(), &value, fields.with("mirrors", mirrors));
        }
        Ok(())
    }

    /// Each point that is not a mirror image, with the states of its images.
    fn listed<'p>(&self, points: &'p [SpecialPoint]) -> Vec<(&'p SpecialPoint, Value)> {
        let mirrors = |index: usize| {
            let images = points.iter().filter(|other| other.mirror_of == Some(index));
            (&points[index], Value::list(images.map(|image| state_record(self.model, &image.coordinates))))
        };
        (0..points.len()).filter(|index| points[*index].mirror_of.is_none()).map(mirrors).collect()
    }

    /// The directive's value, and a label for each entry of its `points`.
    pub fn finish(mut self, diagram: &Diagram) -> (Record, Vec<PointLabel>) {
        self.entries.order_by(|a, b| a.0.value.value.total_cmp(&b.0.value.value));
        let symbols: Vec<String> = self.entries.iter().map(|(label, _)| label.symbol.clone()).collect();
        for (place, (label, record)) in self.entries.iter_mut().enumerate() {
            let count = |symbols: &[String]| symbols.iter().filter(|symbol| **symbol == label.symbol).count();
            label.index = (count(&symbols) > 1).then(|| count(&symbols[..=place]));
            record
                .set("symbol", label.symbol.clone() + &label.index.map(|index| index.to_string()).unwrap_or_default());
        }
        let list = |kind: Option<&str>| {
            let entries = self.entries.iter().filter(|(label, _)| kind.is_none_or(|kind| label.kind == kind));
            Value::list(entries.map(|(_, record)| record.clone()))
        };
        let mut value = Record::new().with("points", list(None));
        for (kind, _) in KINDS {
            let unknown = || Value::Unknown(super::cycles::NOT_FOLLOWED.into());
            value.set(kind.replace('-', "_"), if self.kinds.contains(&kind) { list(Some(kind)) } else { unknown() });
        }
        for (name, points) in [("corner", &diagram.points), ("node-focus", &diagram.node_focus)] {
            let listed = self.listed(points).into_iter().filter(|(point, _)| point.kind.name() == name);
            let records = listed.map(|(point, mirrors)| {
                self.record(name, point.value(), fields(self.model, point).with("mirrors", mirrors))
            });
            value.set(name.replace('-', "_"), Value::list(records));
        }
        (value, self.entries.into_iter().map(|(label, _)| label).collect())
    }
}

fn set_value(record: &mut Record, value: &Number) {
    let error = Number::estimate(value.error, 0.0).formatted(Format::Significant(2));
    record.set("value", value.clone());
    record.set("error", if value.exact.is_some() { 0.into() } else { error });
}

/// Encloses the folds, branch points and Hopf points of equilibria.
pub(super) fn prove(options: &Options, computed: &Computed, context: &dyn Context) -> Result<Computed> {
    let (model, mut computed) = (super::model(options, context)?, computed.clone());
    let Detail { diagram, .. } = computed.detail()?;
    let ((system, Effort::Full), Value::Record(lists)) = (prepare(&model)?, &mut computed.value) else {
        return Ok(computed);
    };
    let is_listed = |point: &&SpecialPoint| point.mirror_of.is_none() && !matches!(point.kind, SpecialKind::Corner);
    for point in diagram.points.iter().filter(is_listed) {
        let proved = prove_point(&system, &diagram, point);
        let fields = fields(&model, &proved).0.into_iter();
        let fields: Vec<_> =
            fields.filter(|(name, _)| ["state", "frequency", "period", "a", "b"].contains(&name.as_str())).collect();
        for (_, list) in lists.0.iter_mut().filter(|(name, _)| name == "points" || name == point.kind.name()) {
            let Value::List(items, _) = list else { continue };
            for item in items {
                if let Value::Record(record) = item
                    && matches!(record.get("kind"), Some(Value::Text(kind, _)) if kind == point.kind.name())
                    && matches!(record.get("value"), Some(Value::Number(value)) if value.value == point.value().value)
                {
                    set_value(record, proved.value());
                    fields.iter().for_each(|(name, field)| record.set(name, field.clone()));
                }
            }
        }
    }
    computed.method += " Proofs of special points of equilibria by Krawczyk's test.";
    Ok(computed)
}

impl PointLabel {
    /// The symbol in TeX, with its index.
    pub fn tex(&self) -> String {
        let index = self.index.map(|index| format!("_{{{index}}}")).unwrap_or_default();
        crate::value::text_to_tex(&self.symbol) + &index
    }
}

fn fields(model: &Model, point: &SpecialPoint) -> Record {
    let record = Record::new().with("state", state_record(model, &point.coordinates));
    match &point.kind {
        SpecialKind::Branch(crossing) => centre_manifold_fields(crossing_fields(record, crossing), model, point),
        SpecialKind::Hopf(hopf) => hopf_fields(record, hopf),
        SpecialKind::Fold | SpecialKind::Corner | SpecialKind::NodeFocus => record,
    }
}

fn crossing_fields(record: Record, crossing: &BranchPoint) -> Record {
    let direction = match crossing.direction {
        Some(Direction::Forward) => "forward".into(),
        Some(Direction::Backward) => "backward".into(),
        None => Value::Unknown("this branch point is degenerate, so it has no direction".into()),
    };
    let shape = match crossing.shape {
        BranchType::Transcritical => "transcritical",
        BranchType::Pitchfork => "pitchfork",
        BranchType::Degenerate => "degenerate",
    };
    record.with("direction", direction).with("type", shape)
}

fn centre_manifold_fields(record: Record, model: &Model, point: &SpecialPoint) -> Record {
    let Some((&last, Ok((system, effort)))) = model.infected.last().map(|last| (last, prepare(model))) else {
        return record;
    };
    let [a, b] = castillo_chavez_song::coefficients(&system, &point.coordinates, last).map(|found| match found {
        Ok(number) if effort == Effort::Derivatives && number.derivative.is_none() => {
            number.with_derivative(0.0, 0.0).into()
        }
        Ok(number) => number.into(),
        Err(why) => Value::Unknown(why.into()),
    });
    record.with("a", a).with("b", b)
}

fn hopf_fields(record: Record, hopf: &HopfPoint) -> Record {
    let why = if hopf.is_on_switch {
        "the rates have a switch at this Hopf point"
    } else {
        "further eigenvalues lie on the imaginary axis"
    };
    let unknown = || Value::Unknown(why.into());
    let criticality = match hopf.is_supercritical {
        Some(true) => "supercritical".into(),
        Some(false) => "subcritical".into(),
        None if hopf.is_on_switch => unknown(),
        None => "degenerate".into(),
    };
    record
        .with("criticality", criticality)
        .with("lyapunov", hopf.lyapunov.clone().map_or_else(unknown, Value::from))
        .with("frequency", hopf.frequency.clone())
        .with("period", Number::estimate(std::f64::consts::TAU, 0.0).on(Basis::Proof).over(&hopf.frequency))
}
