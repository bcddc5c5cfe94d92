//! Asking an HTTP server politely: a few requests at a time, a few retries, and a pause when it wants one.

use std::collections::hash_map::{Entry, HashMap};
use std::io::Read;
use std::ops::Range;
use std::sync::{Arc, LazyLock, Mutex, PoisonError};
use std::time::{Duration, Instant, SystemTime};

use bytes::Bytes;
use bytesize::ByteSize;
use flate2::bufread::MultiGzDecoder;
use mps_input::Error;
use reqwest::header::{
    ACCEPT_ENCODING, CONTENT_ENCODING, HeaderMap, HeaderName, LOCATION, RANGE, RETRY_AFTER,
};
use reqwest::{Client, Response, StatusCode, Url, redirect};
use tokio::sync::Semaphore;
use tokio::time::{sleep, timeout};

use super::{Headers, USER_AGENT, install_tls, name, root_cause};

/// The requests that one host has to answer at a time, whatever the number of layers on it.
pub(super) const CONCURRENCY: usize = 12;

/// The waits before the second and the third attempt.
const BACKOFF: [Duration; 2] = [Duration::from_millis(100), Duration::from_millis(400)];

/// How long a server may send nothing.
const SILENCE: Duration = Duration::from_secs(8);

/// How long a request may take in all, with its wait for a turn and its retries.
pub(super) const DEADLINE: Duration = Duration::from_secs(30);

/// A pause up to this long is sat out. During a longer one, requests fail without being sent.
const PATIENCE: Duration = Duration::from_secs(2);

/// The pause after a 429 that names none, and the longest that is kept.
const PAUSES: (Duration, Duration) = (Duration::from_secs(1), Duration::from_secs(3600));

/// The most redirects that are followed.
const REDIRECTS: usize = 5;

/// A server, as one layer asks it.
#[derive(Clone)]
pub(super) struct Host {
    shared: Arc<Shared>,
    headers: Headers,
}

struct Shared {
    client: Client,
    turns: Semaphore,
    paused_until: Mutex<Instant>,
}

/// A reply that asking again would not change.
pub(super) struct Reply {
    pub(super) status: StatusCode,
    headers: HeaderMap,
    /// Where the redirects led.
    pub(super) url: Url,
    /// The body, inflated, or else its start.
    pub(super) body: Bytes,
    /// Whether the body is within the limit.
    pub(super) is_whole: bool,
}

impl Reply {
    pub(super) fn header(&self, name: HeaderName) -> Option<&str> {
        self.headers.get(name)?.to_str().ok()
    }

    /// Whether the body has a word in it, such as the code of an error.
    pub(super) fn mentions(&self, word: &str) -> bool {
        self.body.windows(word.len()).take(4096).any(|bytes| bytes == word.as_bytes())
    }
}

/// What went wrong, as the rest of a sentence about the server.
enum Failure {
    Passing(String),
    Final(String),
}

impl Host {
    /// The host of a URL. Layers share it, and so do the catalogs before and after a reload.
    pub(super) fn of(url: &Url, headers: &Headers) -> Result<Self, Error> {
        static HOSTS: LazyLock<Mutex<HashMap<String, Arc<Shared>>>> = LazyLock::new(Mutex::default);
        let mut hosts = HOSTS.lock().unwrap_or_else(PoisonError::into_inner);
        let shared = match hosts.entry(url.origin().ascii_serialization()) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(place) => place.insert(Arc::new(Shared {
                client: client(url)?,
                turns: Semaphore::new(CONCURRENCY),
                paused_until: Instant::now().into(),
            })),
        };
        Ok(Self { shared: shared.clone(), headers: headers.clone() })
    }

    /// Gets a URL, or a range of it, in at most `limit` bytes. The error continues "the server …".
    pub(super) async fn get(
        &self,
        url: &Url,
        range: Option<Range<u64>>,
        limit: u64,
    ) -> Result<Reply, String> {
        let attempts = async {
            let (_turn, mut waits) = (self.shared.turns.acquire().await, BACKOFF.into_iter());
            loop {
                match (self.attempt(url, range.as_ref(), limit).await, waits.next()) {
                    (Ok(reply), _) => return Ok(reply),
                    (Err(Failure::Passing(_)), Some(wait)) => sleep(wait).await,
                    (Err(Failure::Passing(problem) | Failure::Final(problem)), _) => return Err(problem),
                }
            }
        };
        timeout(DEADLINE, attempts).await.unwrap_or_else(|_| Err(too_slow()))
    }

    async fn attempt(&self, url: &Url, range: Option<&Range<u64>>, limit: u64) -> Result<Reply, Failure> {
        while let Some(pause) = self.pause() {
            if pause > PATIENCE {
                let seconds = pause.as_secs_f64().ceil();
                return Err(Failure::Final(format!("wants no requests for another {seconds} s")));
            }
            sleep(pause).await;
        }
        let (mut response, url) = self.follow(url.clone(), range).await?;
        let (status, headers) = (response.status(), std::mem::take(response.headers_mut()));
        let is_throttled = status == StatusCode::TOO_MANY_REQUESTS;
        if is_throttled || status.is_server_error() || status == StatusCode::REQUEST_TIMEOUT {
            let asked = headers
                .get(RETRY_AFTER)
                .and_then(|value| retry_after(value.to_str().ok()?, SystemTime::now()));
            if let Some(pause) = asked.or(is_throttled.then_some(PAUSES.0)) {
                let mut until = self.shared.paused_until.lock().unwrap_or_else(PoisonError::into_inner);
                *until = (Instant::now() + pause.min(PAUSES.1)).max(*until);
            }
            return Err(Failure::Passing(answered(status)));
        }
        let mut body = Vec::new();
        while body.len() as u64 <= limit
            && let Some(chunk) = response.chunk().await?
        {
            body.extend_from_slice(&chunk);
        }
        let coding = headers.get(CONTENT_ENCODING).map(|coding| coding.as_bytes().to_ascii_lowercase());
        let is_gzip = coding.is_some_and(|coding| coding.ends_with(b"gzip")) && body.starts_with(b"\x1f\x8b");
        if is_gzip && status != StatusCode::PARTIAL_CONTENT {
            let (packed, mut inflated) = (body.len() as u64, Vec::new());
            let outcome = MultiGzDecoder::new(&*body).take(limit + 1).read_to_end(&mut inflated);
            if outcome.is_err() && packed <= limit {
                return Err(Failure::Passing("sent damaged gzip".into()));
            }
            let is_whole = packed.max(inflated.len() as u64) <= limit;
            return Ok(Reply { status, headers, url, body: inflated.into(), is_whole });
        }
        let is_whole = body.len() as u64 <= limit;
        Ok(Reply { status, headers, url, body: body.into_boxed_slice().into(), is_whole })
    }

    /// The response at the end of any redirects, and its URL. The library would take a layer's headers to any host.
    async fn follow(&self, mut url: Url, range: Option<&Range<u64>>) -> Result<(Response, Url), Failure> {
        for _ in 0..=REDIRECTS {
            let mut request = self.shared.client.get(url.clone()).headers(self.headers.for_url(&url));
            if let Some(range) = range {
                request = request.header(RANGE, format!("bytes={}-{}", range.start, range.end - 1));
                // The ranges of a compressed copy are not those of the file.
                request = request.header(ACCEPT_ENCODING, "identity");
            }
            let response = request.send().await?;
            let is_redirect = matches!(response.status().as_u16(), 301..=303 | 307 | 308);
            let Some(location) = response.headers().get(LOCATION).filter(|_| is_redirect) else {
                return Ok((response, url));
            };
            let next = url.join(&String::from_utf8_lossy(location.as_bytes())).ok();
            let mut next = next
                .filter(|next| matches!(next.scheme(), "http" | "https"))
                .ok_or_else(|| Failure::Final("redirects to a URL that cannot be used".into()))?;
            // A password too goes on only to the server that it is for.
            if next.origin() == url.origin() && next.username().is_empty() {
                next.set_username(url.username()).and_then(|()| next.set_password(url.password())).ok();
            }
            url = next;
        }
        Err(Failure::Final("redirects too often".into()))
    }

    fn pause(&self) -> Option<Duration> {
        self.shared
            .paused_until
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .checked_duration_since(Instant::now())
    }
}

impl From<reqwest::Error> for Failure {
    fn from(error: reqwest::Error) -> Self {
        match error.without_url() {
            // A server that is too busy to answer is not helped by being asked again.
            error if error.is_timeout() => Self::Final(format!("sent nothing for {} s", SILENCE.as_secs())),

            error if error.is_connect() => {
                Self::Passing(format!("cannot be reached ({})", root_cause(&error)))
            }
            error => Self::Passing(format!("broke off its reply ({})", root_cause(&error))),
        }
    }
}

/// The rest of the sentence for a status that is not wanted.
pub(super) fn answered(status: StatusCode) -> String {
    let cure = match status.as_u16() {
        401 | 403 => "; check the key",
        404 => "; check the URL",
        _ => "",
    };
    format!("answered {status}{cure}")
}

pub(super) fn too_slow() -> String {
    format!("did not answer within {} s", DEADLINE.as_secs())
}

pub(super) fn too_long(limit: u64) -> String {
    format!("sent more than {}", ByteSize(limit))
}

fn client(url: &Url) -> Result<Client, Error> {
    install_tls();

    let builder = || {
        Client::builder()
            .user_agent(USER_AGENT)
            .redirect(redirect::Policy::none())
            .connect_timeout(SILENCE)
            .read_timeout(SILENCE)
    };
    let client = builder().build().or_else(|error| match url.scheme() {
        "http" => builder().tls_certs_only([]).build(),
        _ => Err(error),
    });
    client.map_err(|error| {
        let (host, cause) = (name::host(url), root_cause(&error));
        Error::Invalid(format!(
            "{host} cannot be trusted ({cause}); install ca-certificates, or set SSL_CERT_FILE"
        ))
    })
}

/// The pause that a `Retry-After` asks for, in seconds or by date (RFC 9110, §10.2.3).
fn retry_after(value: &str, now: SystemTime) -> Option<Duration> {
    const MONTHS: [&str; 12] =
        ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
    match Vec::from_iter(value.split_whitespace())[..] {
        [seconds] => seconds.parse().ok().map(Duration::from_secs),
        [_, day, month, year, time, "GMT"] => {
            let month = MONTHS.iter().position(|name| *name == month)? + 1;
            let then = humantime::parse_rfc3339(&format!("{year}-{month:02}-{day}T{time}Z")).ok()?;
            Some(then.duration_since(now).unwrap_or_default())
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn retry_after_is_seconds_or_a_date() {
        let five_before_2000 = SystemTime::UNIX_EPOCH + Duration::from_secs(946_684_795);
        for (value, seconds) in [
            ("120", Some(120)),
            ("Fri, 31 Dec 1999 23:59:59 GMT", Some(4)),
            ("Sun, 06 Nov 1994 08:49:37 GMT", Some(0)),
            ("-1", None),
            ("soon", None),
        ] {
            assert_eq!(retry_after(value, five_before_2000), seconds.map(Duration::from_secs), "{value}");
        }
    }
}
