//! When `mps serve` reloads: at SIGHUP, and with `--watch` once files have changed and come to rest.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::time::{Duration, Instant};

use mps_server::{Config, Reloader, Snapshot};
use tokio::runtime::Handle;

use crate::signals;

/// Polling also sees the changes on network file systems and Kubernetes volumes, where events do not come.
const POLL: Duration = Duration::from_millis(500);

/// Makes the config anew from its file and the flags.
type Read = Box<dyn Fn() -> anyhow::Result<Config> + Send>;

pub(crate) struct Reloads {
    read: Read,
    file: Option<PathBuf>,
    /// The last config that could be read.
    pub(crate) config: Config,
    /// The config's file before it was read, and its sources before they were opened.
    loaded: [Snapshot; 2],
    /// The sender is kept, so that receiving waits where there are no signals.
    hangups: (SyncSender<()>, Receiver<()>),
}

impl Reloads {
    /// Reads the config for the first time. A SIGHUP from now on is kept for later. It needs a runtime.
    pub(crate) fn new(file: Option<PathBuf>, read: Read) -> anyhow::Result<Self> {
        let hangups = sync_channel(1);
        let sender = hangups.0.clone();
        // One reload that has yet to begin answers any number of signals.
        signals::on_hangup(move || sender.try_send(()).unwrap_or_default())?;
        let (of_file, config) = (Snapshot::of_files(file.clone()), read()?);
        Ok(Self { loaded: [of_file, Snapshot::of_config(&config)], read, file, config, hangups })
    }

    /// Reloads a server from now on, on a thread of its own.
    pub(crate) fn start(mut self, reloader: Reloader, is_watching: bool) -> io::Result<()> {
        let runtime = Handle::current();
        let forever = move || {
            loop {
                // If this thread ended, no later reload would happen, and a revoked key would go on working.
                let once = AssertUnwindSafe(|| {
                    self.wait(is_watching);
                    self.reload(&reloader, &runtime);
                });
                if catch_unwind(once).is_err() {
                    reloader.fail("a fault in mps, which the log shows above");
                }
            }
        };
        std::thread::Builder::new().name("reload".into()).spawn(forever).map(drop)
    }

    fn wait(&self, is_watching: bool) {
        if !is_watching {
            return self.hangups.1.recv().unwrap_or_default();
        }
        let (mut last, mut pause) = (self.loaded.clone(), POLL);
        while self.hangups.1.recv_timeout(pause).is_err() {
            let start = Instant::now();
            let now = [Snapshot::of_files(self.file.clone()), Snapshot::of_config(&self.config)];
            // A file that is still being written differs from one look to the next.
            if now != self.loaded && now == last {
                return;
            }
            // Thousands of scenes are looked at less often, so that it takes a twentieth of a core at most.
            (last, pause) = (now, POLL.max(20 * start.elapsed()));
        }
    }

    fn reload(&mut self, reloader: &Reloader, runtime: &Handle) {
        let of_file = Snapshot::of_files(self.file.clone());
        let read = (self.read)().map(|config| self.config = config);
        self.loaded = [of_file, Snapshot::of_config(&self.config)];
        match read {
            Ok(()) => reloader.reload(runtime, &self.config),
            Err(error) => reloader.fail(format_args!("{error:#}")),
        }
    }
}
