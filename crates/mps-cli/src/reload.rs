//! When `mps serve` reloads: at SIGHUP, and with `--watch` once files have changed and come to rest. In between, it
//! makes STAC searches again.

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

/// Sources that have changed and come to rest.
struct Change {
    /// The files of the config, without those that are unfinished.
    snapshot: Snapshot,
    /// New files that are still being written. They must not hold up the others.
    unfinished: Vec<PathBuf>,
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
                    let refresh = || reloader.refresh(&runtime);
                    let change = if is_watching {
                        self.watch(refresh)
                    } else {
                        while self.hangups.1.recv_timeout(refresh().unwrap_or(Duration::MAX)).is_err() {}
                        None
                    };
                    self.reload(change, &reloader, &runtime);
                });
                if catch_unwind(once).is_err() {
                    reloader.fail("a fault in mps, which the log shows above");
                }
            }
        };
        std::thread::Builder::new().name("reload".into()).spawn(forever).map(drop)
    }

    /// Waits for a change, or else for a SIGHUP. Meanwhile it calls `refresh`.
    fn watch(&self, refresh: impl Fn() -> Option<Duration>) -> Option<Change> {
        let (mut last, mut pause) = (self.loaded.clone(), POLL);
        while self.hangups.1.recv_timeout(pause).is_err() {
            refresh();
            let start = Instant::now();
            let now = [Snapshot::of_files(self.file.clone()), Snapshot::of_config(&self.config)];
            if now != self.loaded
                && now[0] == last[0]
                && let Some(change) = self.at_rest(&now[1], &last[1])
            {
                return Some(change);
            }
            // Thousands of scenes are looked at less often, so that it takes a twentieth of a core at most.
            (last, pause) = (now, POLL.max(20 * start.elapsed()));
        }
        None
    }

    /// The change to take in, given the sources as they are and as they were at the last look. A file that is still being
    /// written differs from one look to the next.
    fn at_rest(&self, now: &Snapshot, last: &Snapshot) -> Option<Change> {
        let unfinished = if now == last { Vec::new() } else { now.changed_since(last) };
        if unfinished.is_empty() {
            return Some(Change { snapshot: now.clone(), unfinished });
        }
        let has_more = last != &self.loaded[1] && !unfinished.iter().any(|path| self.loaded[1].has(path));
        let mut config = has_more.then(|| self.config.clone())?;
        config.watch(&unfinished);
        let snapshot = Snapshot::of_config(&config);
        (snapshot != self.loaded[1] && snapshot.changed_since(last).is_empty())
            .then_some(Change { snapshot, unfinished })
    }

    fn reload(&mut self, change: Option<Change>, reloader: &Reloader, runtime: &Handle) {
        let of_file = Snapshot::of_files(self.file.clone());
        let read = (self.read)().map(|config| self.config = config);
        let mut config = self.config.clone();
        change.iter().for_each(|change| config.watch(&change.unfinished));
        let known = change.map(|change| change.snapshot).filter(|_| of_file == self.loaded[0]);
        self.loaded = [of_file, known.unwrap_or_else(|| Snapshot::of_config(&config))];
        match read {
            Ok(()) => reloader.reload(runtime, &config),
            Err(error) => reloader.fail(format_args!("{error:#}")),
        }
    }
}
