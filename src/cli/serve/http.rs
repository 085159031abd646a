//! The preview's connections. One thread reads them all, and each answer is made on another, where it can wait.

use std::io;
use std::net::Ipv4Addr;
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use http_body_util::{BodyExt, Limited};
use hyper::Request;
use hyper::body::{Body, Incoming};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::net::TcpListener;
use tokio::task::spawn_blocking;
use tokio::time::{sleep, timeout};

use super::answers::{Response, answer, refuse};
use super::preview::Preview;
use crate::diagnostic::{Diagnostic, Result};

const USUAL_PORTS: std::ops::Range<u16> = 4000..4100;
/// Each open page holds one thread while it waits for the next build.
const THREAD_STACK: usize = 256 << 10;
const LONGEST_BODY: usize = 1 << 16;
/// For a request's head, and again for its body. Idle connections close after it, and free their descriptors.
const PATIENCE: Duration = Duration::from_secs(10);
const PAUSE_AFTER_FAILED_ACCEPT: Duration = Duration::from_millis(50);

/// Starts the server on the loopback address, and returns its port.
pub fn listen(port: Option<u16>, preview: &Arc<Preview>) -> Result<u16> {
    start(port, preview.clone()).map_err(|error| {
        Diagnostic::failure(format!("cannot listen on port {}: {error}", port.unwrap_or(USUAL_PORTS.start)))
            .hint("choose another with `--port`")
    })
}

fn start(port: Option<u16>, preview: Arc<Preview>) -> io::Result<u16> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().thread_stack_size(THREAD_STACK).build()?;
    let bind = |port| runtime.block_on(TcpListener::bind((Ipv4Addr::LOCALHOST, port)));
    let usual = || USUAL_PORTS.into_iter().find_map(|port| bind(port).ok()).map_or_else(|| bind(0), Ok);
    let listener = port.map_or_else(usual, bind)?;
    let port = listener.local_addr()?.port();
    thread::Builder::new().spawn(move || runtime.block_on(accept(listener, preview)))?;
    Ok(port)
}

async fn accept(listener: TcpListener, preview: Arc<Preview>) {
    let mut server = http1::Builder::new();
    server.timer(TokioTimer::new()).header_read_timeout(PATIENCE).half_close(true).title_case_headers(true);
    loop {
        // Out of descriptors, say. The connection waits in the system's queue meanwhile.
        let Ok((stream, _)) = listener.accept().await else {
            sleep(PAUSE_AFTER_FAILED_ACCEPT).await;
            continue;
        };
        let preview = preview.clone();
        let service = service_fn(move |request| receive(request, preview.clone()));
        tokio::spawn(server.serve_connection(TokioIo::new(stream), service));
    }
}

async fn receive(request: Request<Incoming>, preview: Arc<Preview>) -> io::Result<Response> {
    let (head, body) = request.into_parts();
    if body.size_hint().lower() > LONGEST_BODY as u64 {
        return Ok(refuse(413, "the request is too long"));
    }
    let body = match timeout(PATIENCE, Limited::new(body, LONGEST_BODY).collect()).await {
        Ok(Ok(body)) => body.to_bytes(),
        Ok(Err(error)) => return Ok(refuse(400, &error.to_string())),
        Err(_) => return Ok(refuse(408, "the request did not arrive in time")),
    };
    Ok(spawn_blocking(move || answer(&head, &body, &preview)).await?)
}
