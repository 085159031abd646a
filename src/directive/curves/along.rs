//! Any quantity along the curves.

use std::f64::consts::TAU;

use super::draw::add_curves;
use crate::analysis::curves::{CurveKind, CurveSet, frequency};
use crate::analysis::plane::Plane;
use crate::analysis::reproduction::Evaluator;
use crate::diagnostic::Result;
use crate::directive::{Context, Options};
use crate::exhibit::figure::{Axis, Plot};
use crate::expr::{Tape, Term};
use crate::model::{Model, System};

const LEAST_FREQUENCY: f64 = 1e-4; // Of the greatest. At a Bogdanov–Takens point ω is the root of a rounding error.

/// Names that an axis may use besides the model's own.
const RESERVED: [&str; 3] = ["R0", "frequency", "period"];

pub struct Axes {
    axes: [Axis; 2],
    system: System,
    /// From z and the reserved names to the two coordinates.
    tape: Tape,
    reproduction: Option<Evaluator>,
}

impl Axes {
    /// `None` where the options `x` and `y` leave the plane as it is.
    pub fn read(options: &Options, model: &Model, plane: &Plane, context: &dyn Context) -> Result<Option<Self>> {
        let axis = |index: usize| -> Result<(Term, Axis)> {
            let name = &plane.names[index];
            Ok(match options.scalar(["x", "y"][index])? {
                Some(code) => (context.term(model, code, &RESERVED)?, Axis::maths(context.code_tex(code)?)),
                None => (Term::symbol(name), Axis::maths(context.tex(name))),
            })
        };
        let ((x, x_axis), (y, y_axis)) = (axis(0)?, axis(1)?);
        if [x.as_symbol(), y.as_symbol()] == plane.names.each_ref().map(|name| Some(name.as_str())) {
            return Ok(None);
        }
        let free = plane.names.each_ref().map(String::as_str);
        let system = model.system(&free)?;
        let terms = system.fix(&[x, y]);
        let is_own = |name: &str| system.variables.iter().any(|own| own == name);
        let reserved = RESERVED.map(|name| if is_own(name) { format!("#{name}") } else { name.into() });
        let needs_reproduction = Term::symbols_of(&terms).contains(&reserved[0].as_str());
        let reproduction = needs_reproduction.then(|| Evaluator::new(model, &free)).transpose()?;
        let tape = Tape::new(&[&system.variables[..], &reserved].concat(), &terms);
        Ok(Some(Self { axes: [x_axis, y_axis], system, tape, reproduction }))
    }

    pub fn draw(self, set: &CurveSet) -> Plot {
        let Self { axes: [x, y], system, tape, mut reproduction } = self;
        let mut plot = Plot::new(x, y);
        let hopf = set.curves.iter().filter(|curve| curve.kind == CurveKind::Hopf).flat_map(|curve| &curve.points);
        let fastest = hopf.step_by(4).map(|z| frequency(&system, z)).fold(0.0, f64::max);
        add_curves(&mut plot, set, &mut |kind, z| {
            // A cycle has no one state.
            let of_cycle =
                matches!(kind, CurveKind::Cycles(_)).then(|| [&vec![f64::NAN; system.state_count()], &z[1..]].concat());
            let (own_period, z) = of_cycle.as_ref().map_or((f64::NAN, z), |padded| (z[0], padded));
            let number =
                reproduction.as_mut().and_then(|evaluator| evaluator.at(&z[z.len() - 2..])).unwrap_or(f64::NAN);
            let frequency = if kind == CurveKind::Hopf { frequency(&system, z) } else { TAU / own_period };
            let period = if frequency > LEAST_FREQUENCY * fastest { TAU / frequency } else { f64::NAN };
            let mut point = [0.0; 2];
            tape.eval(&[z, &[number, frequency, period]].concat(), &mut point);
            point
        });
        plot
    }
}
