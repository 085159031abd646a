//! What the name of a `classes` directive means in expressions.

use super::NamedMap;
use crate::analysis::classes::Example;
use crate::directive::plane::{at, bound_name};
use crate::sort::Sort;
use crate::value::{Basis, Number, Record, Value};

/// Beside these, each named point is a field.
pub const FIELDS: [&str; 5] = ["classes", "edges", "curves", "points", "examples"];

impl NamedMap {
    /// A diagram for each class that occurs, in the order of the names: the author's where there is one.
    pub fn examples(&self) -> Vec<&Example> {
        let mut examples: Vec<&Example> = self.map.chosen.iter().flatten().chain(&self.map.examples).collect();
        examples.order_by_key(|example| self.names.index(&example.signature));
        examples.dedup_by_key(|example| example.signature.clone());
        examples.retain(|example| self.map.examples.iter().any(|present| present.signature == example.signature));
        examples
    }

    /// The pairs of classes that share a stretch of boundary, as indices of the names, each with
    /// that boundary. A pair comes once for each of its boundaries.
    pub fn edges(&self) -> Vec<([usize; 2], usize)> {
        let mut edges = Vec::new();
        for (index, boundary) in self.map.boundaries.iter().enumerate() {
            for sides in &boundary.sides {
                let [a, b] = sides.each_ref().map(|signature| self.names.index(signature));
                edges.push(([a.min(b), a.max(b)], index));
            }
        }
        edges.sort_unstable();
        edges
    }

    /// A name that is a whole number is that number, so that it can be compared and claimed.
    fn class_value(&self, index: usize) -> Value {
        let name = &self.names.classes[index].1;
        let number = name.parse::<usize>().ok().filter(|number| number.to_string() == *name);
        number.map_or_else(|| name.as_str().into(), Value::from).on(Basis::Search)
    }

    fn pairs(&self, boundary: Option<usize>) -> Value {
        let edges = self.edges().into_iter().filter(|(_, index)| boundary.is_none_or(|boundary| boundary == *index));
        let mut pairs: Vec<[usize; 2]> = edges.map(|(pair, _)| pair).collect();
        pairs.dedup();
        Value::list(pairs.into_iter().map(|pair| Value::whole_list(pair.map(|class| self.class_value(class)))))
    }

    fn point_value(&self, index: usize) -> Record {
        let meeting = &self.map.meetings[index];
        let mut curves: Vec<&str> = meeting.boundaries.iter().map(|index| self.names.curves[*index].as_str()).collect();
        curves.sort_unstable();
        Record::new()
            .with("name", self.names.point(index).unwrap_or_default())
            .with("at", at(&self.plane, &meeting.at))
            .with("curves", Value::list(curves))
            .with("on", meeting.bound.map_or("", bound_name))
    }

    fn example_value(&self, example: &Example) -> Record {
        Record::new()
            .with("class", self.class_value(self.names.index(&example.signature)))
            .with("signature", example.signature.as_str())
            .with("at", at(&self.plane, &example.parameters.map(|value| Number::estimate(value, 0.0))))
    }
}

pub fn of(named: &NamedMap) -> Value {
    let NamedMap { map, names, .. } = named;
    let curve = |index: usize| {
        let record = Record::new().with("name", names.curves[index].as_str());
        record.with("cause", map.boundaries[index].cause.name()).with("edges", named.pairs(Some(index)))
    };
    let mut curves: Vec<usize> = (0..map.boundaries.len()).collect();
    curves.order_by_key(|index| &names.curves[*index]);
    let present = named.examples();
    let chosen: Vec<&Example> = map.chosen.iter().flatten().collect();
    let further = present.iter().filter(|example| chosen.iter().all(|other| other.signature != example.signature));
    let fields = [
        Value::list(present.iter().map(|example| named.class_value(names.index(&example.signature)))),
        named.pairs(None),
        Value::list(curves.into_iter().map(curve)),
        Value::list((0..map.meetings.len()).map(|index| named.point_value(index))),
        Value::list(chosen.iter().chain(further).map(|example| named.example_value(example))),
    ];
    let mut record: Record = FIELDS.into_iter().zip(fields).collect();
    if !map.shortcomings.is_empty() {
        record.mark_incomplete(&FIELDS);
    }
    for (name, bearers) in &names.points {
        record.set(name, Value::list(bearers.iter().map(|index| named.point_value(*index))));
    }
    record.into()
}
