//! What the pages say and link to, read as files.

use std::path::Path;

use percent_encoding::percent_decode_str;

use super::{assert_holds, between, built_sample, files_in, page_of, sample};
use crate::support::Project;

/// Asserts that ids are distinct, and that every address within the site leads to a file and an id.
pub fn assert_links_lead_somewhere(site: &Path) {
    for (name, content) in files_in(site).iter().filter(|(name, _)| name.ends_with(".html")) {
        let html = str::from_utf8(content).unwrap();
        let mut ids = between(html, " id=\"", "\"");
        ids.sort_unstable();
        assert_eq!(ids.array_windows().find(|[first, second]| first == second), None, "in {name}");
        let addresses = [between(html, " href=\"", "\""), between(html, " src=\"", "\"")].concat();
        for address in addresses.iter().filter(|to| !to.starts_with("http") && !to.starts_with("data:")) {
            assert!(!address.starts_with('/'), "{address} in {name}");
            let (path, id) = address.split_once('#').unwrap_or((address, ""));
            let [path, id] = [path, id].map(|part| percent_decode_str(part).decode_utf8().unwrap());
            let target = if path.is_empty() { site.join(name) } else { site.join(name).with_file_name(&*path) };
            assert!(target.is_file(), "{address} in {name}");
            let holds_id = |page: &str| page.contains(&format!(" id=\"{id}\""));
            let is_found =
                || if path.is_empty() { holds_id(html) } else { holds_id(&std::fs::read_to_string(&target).unwrap()) };
            assert!(id.is_empty() || is_found(), "{address} in {name}");
        }
    }
}

#[test]
fn every_link_leads_somewhere() {
    assert_links_lead_somewhere(&built_sample().path("site"));
}

#[test]
fn a_page_opens_with_its_tally_and_numbers_its_parts() {
    let page = built_sample().read("site/harvest.html");
    let head = between(&page, "<header", "</header>")[0];
    assert_holds(head, &["5 claims checked", "1 erratum", "1 differs", "Institute of Examples", "3/8"]);
    assert_holds(
        &page,
        &["<title>Harvesting a logistic population at rate h</title>", "Figure\u{a0}1.", "Table\u{a0}1."],
    );
    assert_holds(&page, &["Theorem\u{a0}1</b> (Collapse)", ">1.1</span> The fold", "Time is in years", "Verhulst"]);
}

#[test]
fn a_number_carries_its_provenance_without_scripts() {
    let page = built_sample().read("site/harvest.html");
    let entries = between(&page, "<div class=\"entry\"", "</div>");
    let entry = entries.iter().find(|entry| entry.contains("sqrt(diagram.fold.state.x)")).unwrap();
    // The fold is at x = K/2, and √1.5 = 1.22474487….
    assert_holds(
        entry,
        &["1.22474487", "<dt>Error</dt><dd>±", "harvest.md</a>, line 53", "K&nbsp;=&nbsp;3", "continuation"],
    );
}

#[test]
fn provenance_adds_no_zeros_to_a_rounded_number() {
    let page = page_of("`{eval} sig(sqrt(2), 3)`, `{eval} round(sqrt(3), 1)` and `{eval} sqrt(5)`.", &[]);
    assert_holds(&page, &["<dd>1.41</dd>", "<dd>1.7</dd>", "<dd>2.2360679774997"]);
    assert_eq!(page.matches(", before rounding").count(), 2);
}

#[test]
fn a_failed_claim_shows_both_values_beside_the_number() {
    let page = page_of("The root is `{claim} sqrt(2) = 1.4152`.", &[]);
    assert_holds(
        between(&page, "The root is", "</p>")[0],
        &["1.4152", ">differs <", ">by proof<", "1.41421", "3\u{a0}digits match"],
    );
}

#[test]
fn the_index_and_the_claims_page_cover_every_report() {
    let project = built_sample();
    assert_holds(&project.read("site/index.html"), &["Harvests", "collapses once", "beyond the Latin", "5 claims"]);
    let claims = project.read("site/claims.html");
    assert_eq!(claims.matches("<tbody").count(), 5);
    let row = between(&claims, "<tbody class=\"erratum\"", "</tbody>")[0];
    assert_holds(row, &["misprint", "1.732<span class=\"wrong\">50</span>", "1.7320508", "\"Digits\">4<", "swapped"]);
}

#[test]
fn a_figure_downloads_as_svg_and_csv_and_a_page_as_markdown() {
    let project = built_sample();
    let svg = project.read("site/figures/harvest/fig-diagram.svg");
    assert_eq!(roxmltree::Document::parse(&svg).unwrap().root_element().tag_name().name(), "svg");
    assert_holds(&svg, &["<desc>h</desc><use ", "<title>Equilibria against the harvest h.</title>"]);
    assert!(project.read("site/figures/harvest/fig-diagram.csv").contains("0.375,1.5"));
    assert_eq!(project.read("site/sources/reports/harvest.md"), project.read("reports/harvest.md"));
}

#[test]
fn reports_may_be_named_index_and_claims() {
    let project = Project::empty();
    project.write("reports/index.md", "---\ntitle: Welcome\n---\nOpening words.");
    project.write("reports/claims.md", "---\ntitle: Insurance\n---\nThere are `{claim} 1 + 1 = 2`.");
    project.write("reports/odd #1?/a: b%.md", "---\ntitle: Odd\n---\nText.");
    project.run(&["build"]).succeeds();
    assert_holds(&project.read("site/index.html"), &["Opening words.", "Insurance"]);
    assert_holds(&project.read("site/claims.html"), &["There are"]);
    assert_holds(&project.read("site/all-claims.html"), &["<tbody class=\"exact\""]);
    assert_links_lead_somewhere(&project.path("site"));
}

#[test]
fn links_never_nest() {
    let project = Project::with_report(
        "# One\n\n# Of `{eval} 2`[^a]\n\n# Three\n\n[`{claim} 1 = 1`[^b]](#one)\n\n[^a]: A.\n[^b]: B.",
    );
    project.run(&["build", "report.md"]).succeeds();
    assert_links_lead_somewhere(&project.path("site"));
    assert!(project.read("site/report.html").split("<a ").skip(1).all(|rest| rest.contains("</a>")));
}

#[test]
fn maths_has_a_text_alternative_and_holds_computed_values() {
    let page = page_of("$k = `{eval} 0.002`$ and `{eval} 2.5e-12`", &[]);
    assert_holds(&page, &["role=\"img\" aria-label=\"k = 0.002\"", "2.5\u{a0}×\u{a0}10<", "\"−12\"><span>⁻¹²<"]);
}

#[test]
fn mistakes_in_tex_are_all_reported_with_their_places() {
    let project = Project::with_report("Let $x + \\gama$ be.\n\n$$\na = b \\\\\nc = \\frac{1\n$$\n");
    let hints = ["report.md:1:10", "did you mean `\\gamma`?", "invalid TeX"];
    project.run(&["build", "report.md"]).fails_with(&hints);
    assert!(!project.path("site").exists());
}

#[test]
fn overridden_parameters_are_named_on_the_page() {
    let page = page_of("---\nparams: {a: 1}\n---\n`{claim} 2*a = 2`", &["-P", "a=3"]);
    assert_holds(&page, &["<code>a = 3</code>", "1 not applicable", "computed: 6"]);
}

#[test]
fn a_self_contained_page_needs_no_other_file() {
    let project = sample();
    project.run(&["build", "reports/harvest.md", "--self-contained"]).succeeds();
    let mailed = Project::empty();
    mailed.write("harvest.html", project.read("site/harvest.html"));
    assert_links_lead_somewhere(&mailed.path(""));
    assert_holds(
        &mailed.read("harvest.html"),
        &["data:font/ttf", "download=\"fig-diagram.csv\"", "download=\"harvest.md\""],
    );
}

#[test]
fn a_site_grows_in_proportion_to_its_pages() {
    let size = |pages: usize| {
        let project = Project::empty();
        (0..pages).for_each(|page| project.write(format!("reports/{page}.md"), "It is `{claim} 2 + 2 = 4`."));
        project.run(&["build"]).succeeds();
        let files = files_in(&project.path("site"));
        files.iter().filter(|(name, _)| name.ends_with(".html")).map(|(_, file)| file.len()).sum::<usize>()
    };
    assert!(size(250) < 11 * size(25));
}
