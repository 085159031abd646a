use crate::support::Project;
use crate::support::files_in;

#[test]
fn a_new_project_builds_and_checks() {
    let project = Project::empty();
    project.run(&["new", "."]).succeeds();
    let verdicts = project.run(&["check", "--format", "json"]).succeeds().json();
    assert_eq!(verdicts["claims"].as_array().unwrap().len(), 3);
    assert!(!project.run(&["build"]).succeeds().stderr.contains("warning"));
    assert!(project.path("site/index.html").exists() && project.path("site/sir.html").exists());
}

#[test]
fn new_overwrites_nothing() {
    let project = Project::empty();
    project.write("a/.gitignore", "mine");
    project.run(&["new", "a"]).succeeds();
    assert_eq!(project.read("a/.gitignore"), "mine");
    project.write("b/reports/sir.md", "mine");
    project.run(&["new", "b"]).fails_with(&["sir.md` exists already"]);
    assert_eq!(files_in(&project.path("b")).len(), 1);
}

fn page_names(project: &Project, path: &str) -> Vec<String> {
    project.run(&["build", path]).succeeds();
    let results: serde_json::Value = serde_json::from_str(&project.read("site/results.json")).unwrap();
    results["reports"].as_array().unwrap().iter().map(|report| report["name"].as_str().unwrap().into()).collect()
}

#[test]
fn parts_backups_and_built_sites_are_not_pages() {
    let project = Project::empty();
    for name in ["b.md", "a b.MD", "more/c.qmd", "_part.md", "_drafts/d.md", ".#b.md", "b.md~", "notes.txt"] {
        project.write(name, "Text");
    }
    for _ in 0..2 {
        assert_eq!(page_names(&project, "."), ["a b", "b", "more/c"]);
    }
}

#[test]
fn settings_give_the_title_the_order_and_styles() {
    let project = Project::empty();
    ["a", "b", "c"].iter().for_each(|name| project.write(format!("reports/{name}.md"), "Text"));
    project.write("style.css", "p { color: teal }");
    project.write("foldout.toml", "title = \"Collected\"\npages = [\"c\", \"reports/b.md\"]\ncss = \"style.css\"\n");
    assert_eq!(page_names(&project, "reports"), ["c", "b", "a"]);
    assert!(project.read("site/index.html").contains("Collected"));
    assert!(files_in(&project.path("site")).values().any(|file| String::from_utf8_lossy(file).contains("teal")));
    assert_eq!(page_names(&project, "reports/a.md"), ["a"]);
    for (settings, expected) in [
        ("titel = \"A\"", "did you mean `title`?"),
        ("pages = [\"d\"]", "no page `d`"),
        ("title = A", "foldout.toml:1:9"),
    ] {
        project.write("foldout.toml", settings);
        project.run(&["build"]).fails_with(&[expected]);
    }
}

#[test]
fn a_path_without_reports_says_what_to_do() {
    let project = Project::empty();
    project.run(&["build"]).fails_with(&["cannot find `reports`", "foldout new"]);
    project.write("reports/_part.md", "");
    project.run(&["check"]).fails_with(&["no report in `reports`"]);
    project.write("paper.md", "");
    project.run(&["build", "papr.md"]).fails_with(&["did you mean `paper.md`?"]);
}
