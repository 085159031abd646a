//! Headless Chromium, driven over the DevTools protocol on a loopback port.
//!
//! Tests that use it are `#[ignore]`d, so that `cargo test` needs only Rust. They run with
//! `cargo test --test suite -- --ignored` and find `chromium` on the path, or in `$CHROMIUM`.

use std::net::TcpStream;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use serde_json::{Value as Json, json};
use tempfile::TempDir;
use tungstenite::{Message, WebSocket};

/// Generous, as it only ends a test that has already failed.
const PATIENCE: Duration = Duration::from_secs(90);

const FLAGS: [&str; 9] = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--remote-debugging-port=0",
    // A page's request for any other host is recorded, and goes nowhere.
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
];

pub struct Browser {
    socket: WebSocket<TcpStream>,
    session: Json,
    calls: u64,
    events: Vec<Json>,
    _process: Process,
    _profile: TempDir,
}

struct Process(Child);

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

pub fn file_url(path: &Path) -> String {
    format!("file://{}", path.display())
}

#[track_caller]
pub fn eventually<T>(what: &str, mut attempt: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(found) = attempt() {
            return found;
        }
        assert!(start.elapsed() < PATIENCE, "gave up waiting for {what}");
        thread::sleep(Duration::from_millis(25));
    }
}

fn is_root() -> bool {
    Command::new("id").arg("-u").output().is_ok_and(|output| output.stdout.trim_ascii() == b"0")
}

impl Browser {
    /// A new browser with one blank tab of desktop size.
    pub fn start() -> Self {
        let profile = TempDir::new().unwrap();
        let mut command = Command::new(env::var_os("CHROMIUM").unwrap_or("chromium".into()));
        command.args(FLAGS).arg(format!("--user-data-dir={}", profile.path().display()));
        // A killed Chromium leaves its temporary files behind, so they go where the profile does.
        command.env("TMPDIR", profile.path());
        command.args(is_root().then_some("--no-sandbox")).stdout(Stdio::null()).stderr(Stdio::null());
        let process = Process(command.spawn().expect("install Chromium, or name it in $CHROMIUM"));
        let (port, path) = eventually("Chromium to start", || {
            let text = fs::read_to_string(profile.path().join("DevToolsActivePort")).ok()?;
            text.split_once('\n').map(|(port, path)| (port.to_string(), path.trim().to_string()))
        });
        let stream = TcpStream::connect(format!("127.0.0.1:{port}")).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        let (socket, _) = tungstenite::client(format!("ws://127.0.0.1:{port}{path}"), stream).unwrap();
        let mut browser =
            Self { socket, session: Json::Null, calls: 0, events: Vec::new(), _process: process, _profile: profile };
        let tab = browser.call("Target.createTarget", json!({"url": "about:blank"}));
        let attached = browser.call("Target.attachToTarget", json!({"targetId": tab["targetId"], "flatten": true}));
        browser.session = attached["sessionId"].clone();
        for domain in ["Page", "Runtime", "Log", "Network"] {
            browser.call(&format!("{domain}.enable"), json!({}));
        }
        browser.resize(1280, 900);
        browser
    }

    /// Sends a DevTools command and returns its result.
    #[track_caller]
    pub fn call(&mut self, method: &str, parameters: Json) -> Json {
        let reply = self.send(method, parameters);
        assert!(reply["error"].is_null(), "{method}: {}", reply["error"]);
        reply["result"].clone()
    }

    fn send(&mut self, method: &str, parameters: Json) -> Json {
        self.calls += 1;
        let mut request = json!({"id": self.calls, "method": method, "params": parameters});
        if !self.session.is_null() {
            request["sessionId"] = self.session.clone();
        }
        self.socket.send(Message::text(request.to_string())).unwrap();
        loop {
            let Message::Text(text) = self.socket.read().unwrap() else { continue };
            let message: Json = serde_json::from_str(&text).unwrap();
            if message["id"] == self.calls {
                return message;
            }
            self.events.push(message);
        }
    }

    pub fn resize(&mut self, width: u32, height: u32) {
        let screen = json!({"width": width, "height": height, "deviceScaleFactor": 1, "mobile": false});
        self.call("Emulation.setDeviceMetricsOverride", screen);
    }

    /// Loads a page with its fonts.
    #[track_caller]
    pub fn open(&mut self, url: &str) {
        let outcome = self.call("Page.navigate", json!({"url": url}));
        assert!(outcome["errorText"].is_null(), "{url}: {}", outcome["errorText"]);
        self.wait_until("document.readyState == 'complete' && document.fonts.status == 'loaded'");
    }

    /// The value of a JavaScript expression in the page.
    #[track_caller]
    pub fn eval(&mut self, script: &str) -> Json {
        let request = json!({"expression": script, "returnByValue": true, "awaitPromise": true});
        let outcome = self.call("Runtime.evaluate", request);
        assert!(outcome["exceptionDetails"].is_null(), "{script}: {}", outcome["exceptionDetails"]);
        outcome["result"]["value"].clone()
    }

    /// Waits for a JavaScript expression to be true, also across a reload.
    #[track_caller]
    pub fn wait_until(&mut self, script: &str) {
        let request = json!({"expression": format!("Boolean({script})"), "returnByValue": true});
        eventually(script, || {
            (self.send("Runtime.evaluate", request.clone())["result"]["result"]["value"] == true).then_some(())
        });
    }

    /// The text that shows in each visible element that the selector matches.
    pub fn visible(&mut self, selector: &str) -> Vec<String> {
        let all = format!("[...document.querySelectorAll({})]", json!(selector));
        serde_json::from_value(self.eval(&format!("{all}.filter(e => e.checkVisibility()).map(e => e.innerText)")))
            .unwrap()
    }

    /// Clicks with the mouse, so a covered element is missed as it would be by a reader.
    #[track_caller]
    pub fn click(&mut self, selector: &str) {
        let centre = self.eval(&format!(
            "{{ const e = document.querySelector({}); e.scrollIntoView({{block: 'center', behavior: 'instant'}});
                const box = e.getClientRects()[0]; [box.x + box.width / 2, box.y + box.height / 2] }}",
            json!(selector)
        ));
        for kind in ["mousePressed", "mouseReleased"] {
            let event = json!({"type": kind, "x": centre[0], "y": centre[1], "button": "left", "clickCount": 1});
            self.call("Input.dispatchMouseEvent", event);
        }
    }

    /// Types into the element that has the focus.
    pub fn type_text(&mut self, text: &str) {
        self.call("Input.insertText", json!({"text": text}));
    }

    /// Asserts that no page so far has logged an error, or asked for an address that does not
    /// start with `base`.
    #[track_caller]
    pub fn assert_quiet(&mut self, base: &str) {
        self.eval("0");
        for event in &self.events {
            let detail = &event["params"];
            let is_fault = match event["method"].as_str().unwrap_or_default() {
                "Runtime.exceptionThrown" => true,
                "Runtime.consoleAPICalled" => detail["type"] == "error",
                "Log.entryAdded" => detail["entry"]["level"] == "error",
                "Network.requestWillBeSent" => {
                    let url = detail["request"]["url"].as_str().unwrap();
                    !url.starts_with(base) && !url.starts_with("data:")
                }
                _ => false,
            };
            assert!(!is_fault, "{event}");
        }
    }
}
