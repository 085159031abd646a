//! Normal forms in disguise: with further states, mixed coordinates, and units many orders apart.

use super::{at, items, kinds, project, quiet};

/// Each has one point, at a = b = 0, in terms of the coordinates `u1`, `u2`, ….
const FORMS: [(&str, &[&str]); 4] = [
    ("cusp", &["a + b*u1 - u1^3"]),
    ("bogdanov-takens", &["u2", "a + b*u1 + u1^2 - u1*u2"]),
    ("generalised-hopf", &["(a + b*(u1^2 + u2^2))*u1 - u2", "u1 + (a + b*(u1^2 + u2^2))*u2"]),
    ("zero-hopf", &["a + u1^2 + u2^2 + u3^2", "(b + u1)*u2 - u3", "u2 + (b + u1)*u3"]),
];

struct Random(u64);

impl Random {
    /// A whole number from `low` to `high`.
    fn next(&mut self, low: i64, high: i64) -> i64 {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        low + (self.0 >> 33) as i64 % (high - low + 1)
    }

    fn decimal(&mut self) -> f64 {
        self.next(-60, 60) as f64 / 100.0
    }
}

/// The model, its plane and where the point lies.
fn disguise(rates: &[&str], random: &mut Random) -> (String, String, [f64; 2]) {
    let mut rates: Vec<String> = rates.iter().map(ToString::to_string).collect();
    for _ in 0..random.next(0, 2) {
        rates.push(format!("{}*(u1^2/2 - u{})", random.next(2, 300), rates.len() + 1));
    }
    // A unit triangular mixing: u1 = y1, and each later u is its y plus a multiple of the u before.
    let (time, mut model, mut equations) = (random.next(-4, 4), String::from("p = 0\nq = 0\n"), Vec::new());
    for (index, rate) in (1..).zip(&rates) {
        let (unit, shift, mix) = (random.next(-5, 7), random.decimal(), if index > 1 { random.decimal() } else { 0.0 });
        let before = (index - 1).max(1);
        let earlier = if index > 1 { format!(" + ({mix})*u{before}") } else { String::new() };
        model += &format!(
            "u{index} = x{index}/1e{unit} - ({shift}){earlier}\nf{index} = {rate}\n-6e{unit} <= x{index} <= 6e{unit}\n"
        );
        let equation = format!("x{index}' = 1e{time}*1e{unit}*(f{index} - ({mix})*f{before})\n");
        equations.insert(random.next(0, equations.len() as i64) as usize, equation);
    }
    let [(p, p_unit), (q, q_unit)] = [(); 2].map(|()| (random.decimal(), random.next(-7, 5)));
    let (along, across) = (format!("(p/1e{p_unit} - ({p}))"), format!("(q/1e{q_unit} - ({q}))"));
    model += &format!("a = {along} + ({})*{across}\nb = {across} + ({})*{along}\n", random.decimal(), random.decimal());
    let plane = format!("plane: {{p: [-1e{p_unit}, 1e{p_unit}], q: [-1e{q_unit}, 1e{q_unit}]}}");
    (
        model + &equations.concat(),
        plane,
        [(p, p_unit), (q, q_unit)].map(|(value, unit)| format!("{value}e{unit}").parse().unwrap()),
    )
}

#[test]
fn each_point_is_found_alone_and_within_its_error() {
    for seed in 0..24 {
        let (kind, rates) = FORMS[seed % FORMS.len()];
        let (model, plane, expected) = disguise(rates, &mut Random(seed as u64));
        let project = project(&model, "curves", &plane);
        let map = quiet(&project);
        assert_eq!(kinds(&map), [kind], "{model}\n{plane}");
        let errors = project.eval("[error(map.points.at.p), error(map.points.at.q)]");
        for ((found, expected), error) in at(&map["points"][0]).into_iter().zip(expected).zip(items(&errors)) {
            let error = error.as_f64().unwrap();
            assert!((found - expected).abs() <= error, "{found:e} ± {error:e}, not {expected:e}, in\n{model}");
            assert!(expected == 0.0 || error < 1e-8 * expected.abs(), "{found:e} ± {error:e} in\n{model}");
        }
    }
}

/// Each has one such curve, on which a = −b²/4.
const CYCLE_FORMS: [(&str, &[&str]); 2] = [
    // The radius obeys r′ = r(a + br² − r⁴).
    ("cycle-fold", &["(a + b*r - r^2)*u1 - u2", "u1 + (a + b*r - r^2)*u2"]),
    // Sandstede (1997): without the last term, u2² = u1²(1 − u1) is invariant.
    ("homoclinic", &["u2 - 0.3*u1*(1 - u1)", "u1 - 0.3*u2 - 1.5*u1^2 + 0.45*u1*u2 + (a + b^2/4)*u2"]),
];

#[test]
fn each_crossing_of_a_curve_of_cycles_is_within_its_error() {
    for seed in 0..6 {
        let (kind, rates) = CYCLE_FORMS[seed % CYCLE_FORMS.len()];
        let (model, plane, [_, q]) = disguise(rates, &mut Random(seed as u64));
        let options = format!("{plane}\ncycles: true\nat: {{q: {q:e} + 0.3*unit}}");
        let unit = plane.rsplit(' ').next().unwrap().trim_end_matches([']', '}']);
        let project = project(&format!("{model}r = u1^2 + u2^2\n"), "curves", &options.replace("unit", unit));
        let miss = "with(m.a + m.b^2/4, p = at.p, q = at.q)";
        let found = project.eval(&format!("each(where(map.crossings, kind = \"{kind}\"), [{miss}, error({miss})])"));
        let [[miss, error]]: [[f64; 2]; 1] =
            serde_json::from_value(found).unwrap_or_else(|_| panic!("{model}\n{options}"));
        assert!(miss.abs() <= error && error < 1e-8, "{miss:e} ± {error:e} in\n{model}\n{options}");
    }
}
