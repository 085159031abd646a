//! The options that say what is to be solved: `model`, `set`, `from` and `schedule`.

use super::schedule::Schedule;
use super::times::Clock;
use crate::diagnostic::{Diagnostic, Result};
use crate::directive::start::{self, Start};
use crate::directive::{Context, Options};
use crate::expr::{self, Expr};
use crate::model::{Choice, Model, Timeline};
use crate::source::yaml::Node;

/// A model that is ready to run. Its first events are the rows of the schedule.
pub struct Setup {
    /// With every state, since one that is found by subtraction loses its digits when it is tiny.
    pub model: Model,
    /// Without a state for each declared total, if there is one.
    pub reduced: Option<Model>,
    pub schedule: Schedule,
    /// At least one.
    pub starts: Vec<Start>,
}

impl Setup {
    /// The `observed` expressions are those that will be asked of the model.
    pub fn read(
        options: &Options,
        choice: Choice,
        observed: &[Expr],
        clock: &Clock,
        context: &dyn Context,
    ) -> Result<Self> {
        let from = options
            .items("from")
            .iter()
            .filter_map(|start| if let Node::Map(entries, _) = start { Some(entries) } else { None });
        let from = from
            .flatten()
            .filter_map(|(_, value)| if let Node::Scalar(code) = value { expr::parse(code).ok() } else { None });
        let mut timeline = Timeline { schedule: Vec::new(), observed: observed.iter().cloned().chain(from).collect() };
        let origin = clock.origin.as_ref().map(|date| (*date.days).clone());
        let instantiate = |timeline: &Timeline, keeps_totals| {
            let timeline = Some(timeline.clone());
            context.instantiate(&Choice { timeline, keeps_totals, origin: origin.clone(), ..choice.clone() })
        };
        let mut model = instantiate(&timeline, true)?;
        let mut schedule = Schedule::default();
        if let Some(node) = options.get("schedule") {
            schedule = Schedule::read(node, &model, clock, context)?;
            timeline.schedule.clone_from(&schedule.rows);
            model = instantiate(&timeline, true)?;
            schedule.check(&model, clock, context)?;
        }
        let has_totals = !context.blueprint(&model.choice.model)?.totals.is_empty();
        let reduced = has_totals.then(|| instantiate(&timeline, false)).transpose()?;
        let starts = start::starts(options, reduced.as_ref().unwrap_or(&model), &clock.first, context)?;
        if starts.is_empty() {
            let example: Vec<String> =
                model.all_states.iter().take(4).map(|(state, _)| format!("{state}: 0.1")).collect();
            let hint = format!("or give the model starting values, as in `{}(0) = 0.1`", model.all_states[0].0);
            let from =
                options.required("from", &format!("{{{}}}", example.join(", "))).map_err(|error| error.hint(hint))?;
            return Err(Diagnostic::mistake("`from` gives no start").at(from.span()));
        }
        Ok(Self { model, reduced, schedule, starts })
    }
}
