//! What the preview answers to each request. It answers from memory, so no path can lead outside the site.

use std::collections::BTreeMap;
use std::time::Duration;

use http_body_util::Full;
use hyper::Method;
use hyper::body::Bytes;
use hyper::http::request::Parts;
use percent_encoding::percent_decode_str;
use serde_json::Value as Json;

use super::preview::Preview;
use crate::site::media_type;
use crate::typeset::escape;

const LONGEST_WAIT: Duration = Duration::from_secs(3);
/// The prefix of the server's own paths. No page has it, as hidden files are never reports.
const OWN: &str = ".preview/";
const SCRIPT: &str = include_str!("../../../templates/serve/panel.js");
const STYLE: &str = include_str!("../../../templates/serve/panel.css");
const BLANK_PAGE: &str = include_str!("../../../templates/serve/blank.html");

pub type Response = hyper::Response<Full<Bytes>>;

/// It may wait for the next build.
pub fn answer(request: &Parts, body: &[u8], preview: &Preview) -> Response {
    if !is_local(request) {
        return refuse(403, "the preview answers only its own pages, at 127.0.0.1 or localhost");
    }
    let (path, query) = (request.uri.path(), request.uri.query().unwrap_or_default());
    let path = percent_decode_str(path.strip_prefix('/').unwrap_or(path)).decode_utf8_lossy();
    let own = path.strip_prefix(OWN).map(|own| own.split_once('/').unwrap_or((own, "")));
    match (request.method.clone(), own) {
        (Method::POST, Some(("values", report))) => {
            let values = serde_json::from_slice::<BTreeMap<String, String>>(body);
            match values.is_ok_and(|values| preview.tune(report, values)) {
                true => respond(200, "done.txt", ""),
                false => refuse(400, "expected a report, and names with values as text"),
            }
        }
        (Method::GET, Some(("status", report))) => {
            let (_, status) = preview.look(report, query.parse().unwrap_or(0), LONGEST_WAIT);
            respond(200, "status.json", status.to_string())
        }
        (Method::GET, Some(("panel.js", ""))) => respond(200, &path, SCRIPT),
        (Method::GET | Method::HEAD, _) if path.is_empty() || path.ends_with('/') => {
            file(&format!("{path}index.html"), preview)
        }
        (Method::GET | Method::HEAD, _) => file(&path, preview),
        _ => refuse(405, "the preview is read-only"),
    }
}

/// Refuses DNS rebinding and cross-site requests, by which another site could reach a loopback port.
fn is_local(request: &Parts) -> bool {
    let header = |name| request.headers.get(name).map(|value| value.to_str().unwrap_or_default());
    let Some(host) = header("Host") else { return false };
    // Any port will do, as it may be forwarded.
    let name = host.rsplit_once(':').filter(|(_, port)| port.parse::<u16>().is_ok()).map_or(host, |(name, _)| name);
    let is_embedded_elsewhere = header("Sec-Fetch-Site").is_some_and(|site| site.ends_with("-site"))
        && header("Sec-Fetch-Mode") != Some("navigate");
    ["127.0.0.1", "localhost", "[::1]"].iter().any(|own| own.eq_ignore_ascii_case(name))
        && request.headers.get_all("Host").iter().count() == 1
        && request.uri.authority().is_none_or(|authority| authority == host)
        && header("Origin").is_none_or(|origin| origin.strip_prefix("http://") == Some(host))
        && !is_embedded_elsewhere
}

fn file(path: &str, preview: &Preview) -> Response {
    let report = path.strip_suffix(".html");
    let (site, status) = preview.look(report.unwrap_or_default(), 0, LONGEST_WAIT);
    match (site.as_ref().and_then(|site| site.files.get(path)), report) {
        (Some(page), Some(_)) => respond(200, path, with_panel(&String::from_utf8_lossy(page), &status)),
        (Some(content), None) => respond(200, path, content.to_vec()),
        (None, Some(_)) => {
            let (code, text) =
                if site.is_some() { (404, "There is no such page.") } else { (200, "Nothing is built yet.") };
            respond(code, path, with_panel(&BLANK_PAGE.replace("MESSAGE", text), &status))
        }
        (None, None) => refuse(404, "there is no such file in the site"),
    }
}

fn with_panel(page: &str, status: &Json) -> String {
    let (head, tail) = page.split_at(page.rfind("</body>").unwrap_or(page.len()));
    let script = format!("<script src=\"/{OWN}panel.js\" data-status=\"{}\"></script>", escape(&status.to_string()));
    format!("{head}<style>{STYLE}</style>\n{script}\n{tail}")
}

pub fn refuse(code: u16, reason: &str) -> Response {
    respond(code, "refusal.txt", format!("{reason}\n"))
}

/// The content's type is that of a file with this name.
fn respond(code: u16, name: &str, content: impl Into<Bytes>) -> Response {
    let kind = media_type(name);
    hyper::Response::builder()
        .status(code)
        .header("Content-Type", kind)
        .header("Cache-Control", if kind.starts_with("font/") { "max-age=3600" } else { "no-store" })
        .header("X-Content-Type-Options", "nosniff")
        .body(Full::new(content.into()))
        .expect("the codes and headers are fixed")
}
