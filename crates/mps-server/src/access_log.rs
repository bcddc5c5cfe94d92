//! The access log: a line for each request, in the Combined Log Format with the milliseconds at its end.

use std::fs::OpenOptions;
use std::io::{self, Write};
use std::net::IpAddr;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::time::{Duration, SystemTime};

use axum::body::HttpBody;
use axum::http::header::{REFERER, USER_AGENT};
use axum::http::{HeaderName, Request};
use axum::response::Response;

use crate::Error;
use crate::gate::without_key;

/// The lines that may wait for the disk. More are dropped, so that a slow disk slows no reply.
const WAITING: usize = 1 << 16;
/// How long lines gather before they are written together.
const PAUSE: Duration = Duration::from_millis(50);
/// The most bytes of a URL or a header in a line.
const LONGEST: usize = 2000;

enum Message {
    Line(String),
    /// Asks for an answer once all before it has been written.
    Flush(SyncSender<()>),
}

#[derive(Clone)]
pub(crate) struct AccessLog(SyncSender<Message>);

/// A request that has yet to be answered.
pub(crate) struct Pending {
    log: AccessLog,
    /// What stands before the status and the size, and what stands after.
    parts: [String; 2],
}

impl AccessLog {
    /// Checks that a file can be written, and starts the thread that does so. The path `-` is standard output.
    pub(crate) fn open(path: &Path) -> Result<Self, Error> {
        let unwritable =
            |error| Error::Setup(format!("the access log {} cannot be written: {error}", path.display()));
        let ((sender, receiver), own) = (sync_channel(WAITING), path.to_owned());
        append(path, "").map_err(unwritable)?;
        std::thread::Builder::new()
            .name("access log".into())
            .spawn(move || write(own, receiver))
            .map_err(unwritable)?;
        Ok(Self(sender))
    }

    /// Starts the line of a request. It has no key, and no query of the referring page, which may hold one.
    pub(crate) fn begin<B>(&self, client: IpAddr, request: &Request<B>) -> Pending {
        let header =
            |name: HeaderName| request.headers().get(name).map_or(&b"-"[..], |value| value.as_bytes());
        let referer = header(REFERER).split(|byte| *byte == b'?').next().unwrap_or_default();
        let (time, url) = (timestamp(SystemTime::now()), escaped(without_key(request.uri()).as_bytes()));
        let parts = [
            format!("{client} - - [{time}] \"{} {url} {:?}\"", request.method(), request.version()),
            format!("\"{}\" \"{}\"", escaped(referer), escaped(header(USER_AGENT))),
        ];
        Pending { log: self.clone(), parts }
    }

    /// Waits a moment for the lines so far to be written. It blocks.
    pub(crate) fn flush(&self) {
        let (sender, receiver) = sync_channel(1);
        if self.0.try_send(Message::Flush(sender)).is_ok() {
            receiver.recv_timeout(20 * PAUSE).unwrap_or_default();
        }
    }
}

impl Pending {
    pub(crate) fn finish(self, reply: &Response, duration: Duration) {
        let ([start, end], status) = (self.parts, reply.status().as_u16());
        let size = reply.body().size_hint().exact().map_or("-".into(), |size| size.to_string());
        let line = format!("{start} {status} {size} {end} {:.3}\n", duration.as_secs_f64() * 1e3);
        drop(self.log.0.try_send(Message::Line(line)));
    }
}

/// The file is opened anew for each batch, so it can be rotated with no signal.
fn append(path: &Path, text: &str) -> io::Result<()> {
    match path == "-" {
        true => io::stdout().write_all(text.as_bytes()),
        false => OpenOptions::new().create(true).append(true).open(path)?.write_all(text.as_bytes()),
    }
}

fn write(path: PathBuf, messages: Receiver<Message>) {
    let mut has_failed = false;
    while let Ok(first) = messages.recv() {
        let (mut text, mut waiting) = (String::new(), Vec::new());
        for message in [first].into_iter().chain(messages.try_iter().take(WAITING)) {
            match message {
                Message::Line(line) => text += &line,
                Message::Flush(sender) => waiting.push(sender),
            }
        }
        let result = append(&path, &text);
        if let Some(error) = result.as_ref().err().filter(|_| !has_failed) {
            tracing::warn!("the access log {} cannot be written, and loses lines: {error}", path.display());
        }
        has_failed = result.is_err();
        waiting.iter().for_each(|sender| sender.try_send(()).unwrap_or_default());
        std::thread::sleep(PAUSE);
    }
}

/// A client's bytes, which cannot end a field or a line.
fn escaped(bytes: &[u8]) -> String {
    let each = |byte: &u8| match byte {
        b'"' | b'\\' | ..b' ' | 0x7f.. => format!("\\x{byte:02X}"),
        _ => char::from(*byte).into(),
    };
    bytes.iter().take(LONGEST).map(each).collect()
}

/// Such as `01/Jan/2026:06:00:00 +0000`.
fn timestamp(time: SystemTime) -> String {
    // This has the form `Thu, 01 Jan 2026 06:00:00 GMT`.
    let text = httpdate::fmt_http_date(time);
    format!("{}/{}/{}:{} +0000", &text[5..7], &text[8..11], &text[12..16], &text[17..25])
}
