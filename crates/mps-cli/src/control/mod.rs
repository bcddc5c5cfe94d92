//! `mps control`: a server for the program that has started it, which is how the Python package uses mps.
//!
//! It listens on loopback, and every layer needs the key. The first line of standard input is that key, and each later line
//! is a [`Request`] in JSON. Standard output gets `{"id": 0, "result": {"port": …}}`, and then a reply to each request, with
//! its `id` and a `result` or an `error`. The server ends when standard input does, which the system sees to even if the
//! other program is killed. The protocol may change with any version, since the package holds its own mps.

mod commands;

use std::io::{self, BufRead, Write};
use std::net::Ipv4Addr;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use anyhow::{Context, anyhow};
use mps_server::{Catalog, Config, Listen, Reloader, Server};
use serde::Deserialize;
use serde_json::{Value, json};
use tempfile::TempDir;
use tokio::sync::oneshot;

use self::commands::Command;
use crate::signals;

/// How long requests and a command may go on once the server is to end.
const GRACE: Duration = Duration::from_secs(2);

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Where overviews and indexes are kept [default: a temporary directory, which is removed at the end]
    #[arg(long, value_name = "DIRECTORY")]
    cache: Option<PathBuf>,
}

#[derive(Deserialize)]
struct Request {
    /// It rises from 1.
    id: u64,
    /// With none, the commands up to this `id` are cancelled.
    command: Option<Command>,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    drop(rlimit::increase_nofile_limit(u64::MAX));
    let mut secret = String::new();
    io::stdin().read_line(&mut secret)?;
    let temporary = args.cache.is_none().then(private_directory).transpose()?;
    let mut config = Config::default();
    config.server.listen = Listen((Ipv4Addr::LOCALHOST, 0).into());
    config.cache.directory = args.cache.or(temporary.as_ref().map(|directory| directory.path().into()));
    config.add_key("control", &secret);
    let catalog = Catalog::open(&config)?.all_private();

    let runtime = tokio::runtime::Runtime::new()?;
    let served = runtime.block_on(async {
        let (listener, stop) = (Server::listen(&config).await?, signals::stop()?);
        let server = Server::new(&config, catalog).await?;
        reply(0, Ok(json!({"port": listener.local_addr()?.port()})));
        let cancelled = Arc::new(AtomicU64::new(0));
        let (requests, idle) = start_worker(server.reloader(), cancelled.clone());
        let input_ended = start_reader(requests, cancelled.clone());
        // Requests in flight are not waited for, since nobody is left to read their replies.
        tokio::select! {
            () = server.run(listener, std::future::pending()) => {}
            _ = input_ended => {}
            () = stop => {}
        }
        // A command that ends by itself removes the file that it has begun.
        cancelled.store(u64::MAX, Ordering::Relaxed);
        drop(tokio::time::timeout(GRACE, idle).await);
        Ok(())
    });
    runtime.shutdown_background();
    served
}

/// A temporary directory that other users of the machine cannot read.
fn private_directory() -> anyhow::Result<TempDir> {
    let mut builder = tempfile::Builder::new();
    builder.prefix("mps-");
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
    builder.tempdir().context("no temporary directory can be made; set TMPDIR to one that can be written")
}

/// Runs commands in turn on a thread of their own. The receiver completes when there can be no more, and the last is done.
fn start_worker(
    reloader: Reloader,
    cancelled: Arc<AtomicU64>,
) -> (mpsc::Sender<(u64, Command)>, oneshot::Receiver<()>) {
    let ((sender, requests), (working, idle)) = (mpsc::channel::<(u64, Command)>(), oneshot::channel());
    std::thread::spawn(move || {
        for (id, command) in requests {
            let is_cancelled = || cancelled.load(Ordering::Relaxed) >= id;
            let outcome = catch_unwind(AssertUnwindSafe(|| command.run(&reloader, &is_cancelled)));
            reply(id, outcome.unwrap_or_else(|_| Err(anyhow!("a fault in mps, which its log shows"))));
        }
        drop(working);
    });
    (sender, idle)
}

/// Reads requests on a thread of its own. The receiver completes at the end of the input.
fn start_reader(requests: mpsc::Sender<(u64, Command)>, cancelled: Arc<AtomicU64>) -> oneshot::Receiver<()> {
    let (reading, ended) = oneshot::channel();
    std::thread::spawn(move || {
        for line in io::stdin().lock().lines().map_while(Result::ok) {
            match serde_json::from_str(&line) {
                Ok(Request { id, command: Some(command) }) => drop(requests.send((id, command))),
                Ok(Request { id, command: None }) => drop(cancelled.fetch_max(id, Ordering::Relaxed)),
                Err(error) => {
                    // No reply can name it, so the other program would wait for ever.
                    tracing::error!("a request cannot be read, so mps ends: {error}");
                    break;
                }
            }
        }
        drop(reading);
    });
    ended
}

fn reply(id: u64, outcome: anyhow::Result<Value>) {
    let reply = match outcome {
        Ok(result) => json!({"id": id, "result": result}),
        Err(error) => json!({"id": id, "error": format!("{error:#}")}),
    };
    // One write, since the log may share the pipe. If nobody reads it, the input ends too.
    drop(io::stdout().write_all(format!("{reply}\n").as_bytes()));
}
