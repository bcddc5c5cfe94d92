//! Running `mps` as a command and as a server.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::LazyLock;

use image::{Rgba, RgbaImage};
use serde_json::Value;
use tempfile::TempDir;
use ureq::http::{HeaderMap, Request};

/// A scratch directory in which commands run.
pub(crate) struct Folder(TempDir);

impl Folder {
    pub(crate) fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub(crate) fn path(&self) -> &Path {
        self.0.path()
    }

    pub(crate) fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> &Self {
        let path = self.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
        self
    }

    /// Writes a PNG of the world in one colour, whatever the name's extension.
    pub(crate) fn world(&self, name: &str, colour: [u8; 4]) -> &Self {
        let mut file = std::io::Cursor::new(Vec::new());
        RgbaImage::from_pixel(64, 32, Rgba(colour)).write_to(&mut file, image::ImageFormat::Png).unwrap();
        self.write(name, file.into_inner())
    }

    /// `mps` with these arguments, and with none of the environment's settings.
    pub(crate) fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_mps"));
        command
            .args(arguments)
            .current_dir(self.path())
            .env_clear()
            .env("HOME", self.path())
            // With no PATH at all, the system would still find GDAL.
            .env("PATH", self.path())
            .stdin(Stdio::null());
        command
    }

    /// The output of a command that must succeed.
    #[track_caller]
    pub(crate) fn run(&self, arguments: &[&str]) -> String {
        let output = self.command(arguments).output().unwrap();
        assert!(output.status.success(), "{arguments:?}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    /// Checks that a command fails, without a panic, and that its message has each of some phrases.
    #[track_caller]
    pub(crate) fn refuses(&self, arguments: &[&str], phrases: &[&str]) {
        let output = self.command(arguments).output().unwrap();
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(
            matches!(output.status.code(), Some(1 | 2)),
            "{arguments:?} ended with {}: {message}",
            output.status
        );
        assert!(
            phrases.iter().all(|phrase| message.contains(phrase)),
            "{arguments:?} lacks one of {phrases:?}: {message}"
        );
    }

    /// Starts a server on a free port.
    pub(crate) fn serve(&self, arguments: &[&str]) -> Server {
        Server::start(self.command(arguments).args(["--listen", "127.0.0.1:0"]))
    }

    /// Starts a server with a config and no built-in layers, which is quicker. The text starts in `[server]`.
    pub(crate) fn serve_config(&self, config: &str) -> Server {
        self.write("mps.toml", format!("[server]\nbuiltin = false\n{config}"))
            .serve(&["--config", "mps.toml"])
    }
}

/// A running server. It is killed when dropped.
pub(crate) struct Server {
    pub(crate) process: Child,
    /// With no slash at its end.
    pub(crate) url: String,
}

impl Server {
    pub(crate) fn start(command: &mut Command) -> Self {
        let mut process = command.env("MPS_LOG", "warn").stdout(Stdio::piped()).spawn().unwrap();
        let mut line = String::new();
        BufReader::new(process.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
        let url = line.split_whitespace().last().unwrap_or_default().trim_end_matches('/').to_owned();
        let server = Self { process, url };
        assert!(server.url.starts_with("http://127.0.0.1:"), "the server did not start: {line:?}");
        server
    }

    /// The server with only the built-in layers.
    pub(crate) fn builtin() -> Self {
        Folder::new().serve(&[])
    }

    pub(crate) fn get(&self, path: &str) -> Reply {
        self.send("GET", path, &[], b"")
    }

    pub(crate) fn send(&self, method: &str, path: &str, headers: &[(&str, &str)], body: &[u8]) -> Reply {
        static AGENT: LazyLock<ureq::Agent> = LazyLock::new(|| {
            let config =
                ureq::Agent::config_builder().http_status_as_error(false).proxy(None).max_idle_connections(0);
            config.timeout_global(Some(std::time::Duration::from_secs(120))).build().into()
        });
        let request = Request::builder().method(method).uri(format!("{}{path}", self.url));
        let request = headers.iter().fold(request, |request, (name, value)| request.header(*name, *value));
        let reply = if body.is_empty() {
            AGENT.run(request.body(()).unwrap())
        } else {
            AGENT.run(request.body(body).unwrap())
        };
        let (head, mut body) = reply.unwrap().into_parts();
        Reply {
            status: head.status.as_u16(),
            headers: head.headers,
            body: body.with_config().read_to_vec().unwrap(),
        }
    }

    /// The value of one series of `/metrics`.
    #[track_caller]
    pub(crate) fn metric(&self, series: &str) -> f64 {
        let report = self.get("/metrics").text();
        report.lines().find_map(|line| line.strip_prefix(series)?.strip_prefix(' ')?.parse().ok()).unwrap()
    }

    /// Sends a signal by its name, such as `TERM`.
    pub(crate) fn signal(&self, name: &str) {
        let kill = format!("kill -s {name} {}", self.process.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        drop(self.process.kill().and_then(|()| self.process.wait()));
    }
}

pub(crate) struct Reply {
    pub(crate) status: u16,
    headers: HeaderMap,
    pub(crate) body: Vec<u8>,
}

impl Reply {
    /// A header's value, which is empty if it is missing.
    pub(crate) fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", |value| value.to_str().unwrap())
    }

    /// Every value of a header, with commas between them.
    pub(crate) fn headers(&self, name: &str) -> String {
        Vec::from_iter(self.headers.get_all(name).iter().map(|value| value.to_str().unwrap())).join(", ")
    }

    pub(crate) fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into()
    }

    #[track_caller]
    pub(crate) fn json(&self) -> Value {
        assert_eq!(self.status, 200, "{}", self.text());
        serde_json::from_slice(&self.body).unwrap()
    }

    /// The decoded PNG or WebP.
    #[track_caller]
    pub(crate) fn picture(&self) -> RgbaImage {
        assert_eq!(self.status, 200, "{}", self.text());
        image::load_from_memory(&self.body).unwrap().into()
    }

    /// Checks that this is a problem with a status, and with a phrase in its detail.
    #[track_caller]
    pub(crate) fn assert_problem(&self, status: u16, phrase: &str) {
        assert_eq!(
            (self.status, self.header("content-type")),
            (status, "application/problem+json"),
            "{}",
            self.text()
        );
        let problem: Value = serde_json::from_slice(&self.body).unwrap();
        assert_eq!(problem["status"], status);
        assert!(problem["detail"].as_str().unwrap().contains(phrase), "{problem} lacks {phrase:?}");
    }
}

#[track_caller]
pub(crate) fn assert_near(actual: &Value, expected: f64, tolerance: f64) {
    assert!(
        actual.as_f64().is_some_and(|actual| (actual - expected).abs() <= tolerance),
        "{actual} is not within {tolerance} of {expected}"
    );
}
