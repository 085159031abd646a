use super::verdicts;
use crate::support::Project;

const REPORT: &str = "reports/outbreak.md";

/// Its claims are SciPy's values. The abstract and the prose also make statements that no claim holds.
#[test]
fn the_school_outbreak_builds_without_warnings_and_bears_out_its_prose() {
    let project = Project::shipped();
    assert!(!project.run(&["build", REPORT]).succeeds().stderr.contains("warning"));
    assert_eq!(verdicts(&project, REPORT, &[], 0)["agrees"].len(), 6);
    for statement in [
        "abs(last_day - 4) < 0.5",
        "f.interval.gamma[2] < 1.1*f.best.gamma",
        "poisson.aic > max(f.aic, overdispersed.aic) + 20",
        "peak.sobol_first.cut > 5*(peak.sobol_total.beta + peak.sobol_total.gamma)",
        "abs(beta - f.best.beta) < 5e-4 and abs(gamma - f.best.gamma) < 1e-4",
    ] {
        assert_eq!(project.eval_in(REPORT, statement), true, "{statement}");
    }
}
