use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::process::{Child, Command, Stdio};

use serde_json::Value as Json;

use super::edit;
use crate::browser::Browser;
use crate::inputs::reading;
use crate::support::Project;

const REPORT: &str = "reports/a.md";

/// A preview of a scratch project, on a port of its own.
struct Server {
    process: Child,
    host: String,
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

impl Server {
    fn start(project: &Project) -> Self {
        Self::of(&mut project.command(&["serve", "--port", "0"]))
    }

    fn of(command: &mut Command) -> Self {
        let mut process = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let mut address = String::new();
        BufReader::new(process.stdout.take().unwrap()).read_line(&mut address).unwrap();
        let server = Self { process, host: address.trim().trim_start_matches("http://").trim_end_matches('/').into() };
        assert!(server.host.starts_with("127.0.0.1:"), "{address}");
        server.build_after(0);
        server
    }

    fn connect(&self) -> TcpStream {
        TcpStream::connect(&self.host).unwrap()
    }

    /// The status code and the body of the answer.
    fn ask(&self, request: &str, headers: &str, body: &str) -> (u16, String) {
        let mut stream = self.connect();
        write!(stream, "{request} HTTP/1.0\r\n{headers}Content-Length: {}\r\n\r\n{body}", body.len()).unwrap();
        let mut answer = String::new();
        stream.read_to_string(&mut answer).unwrap();
        (answer[9..12].parse().unwrap(), answer.split_once("\r\n\r\n").unwrap().1.into())
    }

    fn get(&self, path: &str) -> (u16, String) {
        self.ask(&format!("GET {path}"), &format!("Host: {}\r\n", self.host), "")
    }

    fn reads(&self, path: &str) -> String {
        reading(&self.get(path).1)
    }

    /// The status once a build after this one is done, or after a few seconds without one.
    fn status(&self, seen: u64) -> Json {
        serde_json::from_str(&self.get(&format!("/.preview/status/a?{seen}")).1).unwrap()
    }

    fn build_after(&self, seen: u64) -> Json {
        (0..20).map(|_| self.status(seen)).find(|status| status["build"] != seen).expect("no new build")
    }
}

fn status_of(mut stream: &TcpStream) -> u16 {
    let mut start = [0; 12];
    stream.read_exact(&mut start).unwrap();
    str::from_utf8(&start[9..]).unwrap().parse().unwrap()
}

fn project() -> Project {
    let project = Project::empty();
    let report = "---\ntitle: T\nparams: {k: 2}\n---\nSquare: `{eval} k^2`.\n";
    project.write(REPORT, report);
    project.write("reports/b.md", report);
    project
}

#[test]
fn it_serves_only_the_site_and_only_to_its_own_pages() {
    let project = project();
    project.write("reports/private.txt", "private");
    let server = Server::start(&project);
    assert_eq!((server.get("/").0, server.reads("/a.html?x=1").as_str()), (200, "T Square: 4."));
    for path in ["/private.txt", "/../reports/private.txt", "/%2e%2e/reports/private.txt", "/sources/private.txt"] {
        assert_eq!(server.get(path).0, 404, "{path}");
    }
    for headers in ["", "Host: other.test\r\n", "Host: localhost.other.test:80\r\n"] {
        assert_eq!(server.ask("GET /a.html", headers, "").0, 403, "{headers}");
    }
    let foreign = format!("Host: {}\r\nOrigin: http://other.test\r\n", server.host);
    assert_eq!(server.ask("POST /.preview/values/a", &foreign, "{\"k\": \"3\"}").0, 403);
    assert!(!project.path("site").exists());
    let port = server.host.rsplit(':').next().unwrap();
    project.run(&["serve", "--port", port]).fails_with(&["cannot listen", "--port"]);
}

#[test]
fn every_connection_is_answered_while_the_others_stay_open() {
    let project = project();
    let server = Server::start(&project);
    let mut streams: Vec<_> = (0..60).map(|_| server.connect()).collect();
    for stream in &mut streams {
        write!(stream, "GET /a.html HTTP/1.1\r\nHost: localhost\r\n\r\n").unwrap();
    }
    assert!(streams.iter().rev().all(|stream| status_of(stream) == 200));
}

#[cfg(unix)]
#[test]
fn it_answers_again_after_running_out_of_descriptors() {
    let project = project();
    let mut limited = Command::new("sh");
    limited.args(["-c", "ulimit -n 32 && exec \"$0\" serve --port 0", env!("CARGO_BIN_EXE_foldout")]);
    let server = Server::of(limited.current_dir(project.path("")));
    let (held, mut waiting): (Vec<_>, _) = ((0..60).map(|_| server.connect()).collect(), server.connect());
    write!(waiting, "GET /a.html HTTP/1.1\r\nHost: localhost\r\n\r\n").unwrap();
    drop(held);
    assert_eq!(status_of(&waiting), 200);
}

#[test]
fn bad_requests_are_refused() {
    let project = project();
    let server = Server::start(&project);
    let post = "POST /.preview/values/a HTTP/1.1\r\nHost: localhost\r\n";
    for (request, status) in [
        (format!("{post}Content-Length: 900000000000000\r\n\r\nx"), 413),
        (format!("{post}Content-Length: 9\r\n\r\n{{}}"), 400),
        (format!("{post}Content-Length: -1\r\n\r\n"), 400),
        (format!("{post}Transfer-Encoding: chunked\r\n\r\nzz\r\n"), 400),
        (format!("{post}Host: other.test\r\n\r\n"), 403),
        (format!("{post}Origin: http://é.test\r\n\r\n"), 403),
        ("GET http://other.test/a.html HTTP/1.1\r\nHost: localhost\r\n\r\n".into(), 403),
        ("DELETE /a.html HTTP/1.1\r\nHost: localhost\r\n\r\n".into(), 405),
        ("no request at all\r\n\r\n".into(), 400),
    ] {
        let mut stream = server.connect();
        stream.write_all(request.as_bytes()).unwrap();
        let _ = stream.shutdown(Shutdown::Write);
        assert_eq!(status_of(&stream), status, "{request}");
    }
    assert_eq!(server.get("/a.html").0, 200);
}

#[test]
fn each_save_is_one_build_and_an_error_shows_and_clears() {
    let project = project();
    let server = Server::start(&project);
    // As editors save: written aside, and renamed.
    let save = |path: &str, text: &str| {
        project.write("reports/.draft", text);
        fs::rename(project.path("reports/.draft"), project.path(path)).unwrap();
    };
    save(REPORT, &project.read(REPORT).replace("k: 2", "k: 3"));
    assert_eq!((&server.build_after(1)["build"], server.reads("/a.html").as_str()), (&2.into(), "T Square: 9."));

    save(REPORT, "{{< include _part.md >}}");
    assert!(server.build_after(2)["errors"].as_str().unwrap().contains("cannot find `_part.md`"));
    assert_eq!(server.reads("/a.html"), "T Square: 9.");
    save("reports/_part.md", "Found");
    assert_eq!((&server.build_after(3)["errors"], server.reads("/a.html").as_str()), (&"".into(), "a Found"));

    save("reports/c.md", "New");
    server.build_after(4);
    assert_eq!(server.reads("/c.html"), "c New");
    project.write("reports/unread.txt", "");
    assert_eq!(server.status(5)["build"], 5);
}

#[test]
fn a_control_recomputes_its_own_report() {
    let project = project();
    let server = Server::start(&project);
    let set = |values: &str| server.ask("POST /.preview/values/a", &format!("Host: {}\r\n", server.host), values).0;
    assert_eq!((set("{\"k\": \"5\"}"), set("k=5")), (200, 400));
    server.build_after(1);
    assert!(server.reads("/a.html").ends_with("Square: 25.") && server.reads("/b.html").ends_with("Square: 4."));
    set("{\"k\": \"0,5\"}");
    assert!(server.build_after(2)["errors"].as_str().unwrap().contains("0.5"));
}

#[test]
#[ignore = "needs Chromium"]
fn the_page_follows_controls_saves_and_errors() {
    let project = project();
    project.write(REPORT, project.read(REPORT) + &"\nMore text.\n".repeat(200));
    let (server, mut browser) = (Server::start(&project), Browser::start());
    let base = format!("http://{}/", server.host);
    let shows = |text: &str| format!("document.querySelector('main').textContent.includes('{text}')");
    browser.open(&format!("{base}a.html"));

    browser.click(".preview-panel summary");
    browser.eval("document.querySelector('.preview-panel [name=k]').select()");
    browser.type_text("1/4");
    browser.click(".preview-panel [name=copy]");
    browser.wait_until(&shows("Square: 0.0625."));
    assert_eq!(browser.visible(".preview-panel output"), ["-P k=1/4"]);
    // The slider runs from 0 to 5, and is clicked in its middle.
    browser.click(".preview-panel [type=range]");
    browser.wait_until(&shows("Square: 6.25."));

    browser.eval("scrollTo({top: 1500, behavior: 'instant'})");
    edit(&project, REPORT, "Square", "Power");
    browser.wait_until(&format!(
        "{} && scrollY == 1500 && document.querySelector('.preview-panel[open]')",
        shows("Power: 6.25.")
    ));

    edit(&project, REPORT, "k^2", "kk^2");
    browser
        .wait_until("document.querySelector('.preview-errors:not([hidden])')?.innerText.includes('unknown name `kk`')");
    edit(&project, REPORT, "kk^2", "k^3");
    browser.wait_until(&format!("{} && document.querySelector('.preview-errors[hidden]')", shows("Power: 15.625.")));

    browser.click(".preview-panel [name=reset]");
    browser.wait_until(&shows("Power: 8."));
    browser.assert_quiet(&base);
}

#[test]
#[ignore = "needs Chromium"]
fn the_controls_of_explore_step_aside_for_the_panel() {
    let project = project();
    edit(&project, REPORT, "title: T", "explore: {k: [2, 3]}");
    let (server, mut browser) = (Server::start(&project), Browser::start());
    let shows = |text: &str| format!("document.querySelector('main').textContent.includes('{text}')");
    browser.open(&format!("http://{}/a.html?k=3", server.host));
    browser.wait_until(&shows("Square: 9."));

    browser.click(".preview-panel summary");
    browser.click(".preview-panel [type=range]");
    browser
        .wait_until(&format!("{} && !location.search && !document.querySelector('.explore')", shows("Square: 6.25.")));
    browser.eval("window.isSamePage = true");
    browser.click(".preview-panel [name=reset]");
    browser.wait_until(&format!("{} && document.querySelector('.explore:not([hidden])')", shows("Square: 4.")));
    browser.eval("history.pushState(null, '', '?k=3'); dispatchEvent(new Event('popstate'))");
    browser.wait_until(&format!("{} && window.isSamePage", shows("Square: 9.")));
}
