//! An HTTP server on loopback that answers as a test tells it, and remembers what it was asked.

use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::thread;

use mps_projection::{TileAddress, Zoom};

#[derive(Debug, Clone)]
pub(super) struct Request {
    /// The path and the query.
    pub(super) target: String,
    headers: Vec<String>,
}

impl Request {
    pub(super) fn header(&self, name: &str) -> Option<&str> {
        let mut headers = self.headers.iter().filter_map(|line| line.split_once(": "));
        headers.find(|(key, _)| key.eq_ignore_ascii_case(name)).map(|(_, value)| value)
    }

    /// The tile of a path that ends in `z/x/y`.
    pub(super) fn tile(&self) -> TileAddress {
        let mut numbers = self.target.split('?').next().unwrap().rsplit('/').map(|part| part.parse::<u32>());
        let [y, x, zoom] = [(); 3].map(|()| numbers.next().unwrap().unwrap());
        TileAddress { zoom: Zoom::new(zoom as u8).unwrap(), x, y }
    }
}

/// The bytes of a reply. Each of the `headers` ends in CRLF.
pub(super) fn reply(status: u16, headers: &str, body: &[u8]) -> Vec<u8> {
    let head =
        format!("HTTP/1.1 {status} \r\nConnection: close\r\nContent-Length: {}\r\n{headers}\r\n", body.len());
    [head.as_bytes(), body].concat()
}

/// The range of a file that a request wants.
pub(super) fn range_of(file: &[u8], etag: &str, request: &Request) -> Vec<u8> {
    let (first, last) =
        request.header("range").unwrap().strip_prefix("bytes=").unwrap().split_once('-').unwrap();
    let (first, last) = (first.parse().unwrap(), last.parse::<usize>().unwrap().min(file.len() - 1));
    let headers = format!("ETag: \"{etag}\"\r\nContent-Range: bytes {first}-{last}/{}\r\n", file.len());
    reply(206, &(headers + "Last-Modified: Sun, 06 Nov 1994 08:49:37 GMT\r\n"), &file[first..=last])
}

type Handler = Arc<dyn Fn(&Request) -> Vec<u8> + Send + Sync>;

pub(super) struct Mock {
    /// The address and the port.
    pub(super) host: String,
    handler: Arc<Mutex<Handler>>,
    requests: Arc<Mutex<Vec<Request>>>,
}

impl Mock {
    pub(super) fn new(handler: impl Fn(&Request) -> Vec<u8> + Send + Sync + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let host = listener.local_addr().unwrap().to_string();
        let mock = Self { host, handler: Arc::new(Mutex::new(Arc::new(handler))), requests: Arc::default() };
        let (handler, requests) = (mock.handler.clone(), mock.requests.clone());
        thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let (handler, requests) = (handler.clone(), requests.clone());
                thread::spawn(move || answer(stream, &handler, &requests));
            }
        });
        mock
    }

    pub(super) fn with_file(file: Vec<u8>) -> Self {
        Self::new(move |request| range_of(&file, "first", request))
    }

    pub(super) fn switch_to(&self, handler: impl Fn(&Request) -> Vec<u8> + Send + Sync + 'static) {
        *self.handler.lock().unwrap() = Arc::new(handler);
    }

    /// The requests since the last call.
    pub(super) fn requests(&self) -> Vec<Request> {
        std::mem::take(&mut self.requests.lock().unwrap())
    }
}

fn answer(mut stream: TcpStream, handler: &Mutex<Handler>, requests: &Mutex<Vec<Request>>) {
    let mut lines = BufReader::new(&stream).lines().map_while(Result::ok).take_while(|line| !line.is_empty());
    let Some(first) = lines.next() else { return };
    let request = Request { target: first.split(' ').nth(1).unwrap().into(), headers: lines.collect() };
    requests.lock().unwrap().push(request.clone());
    let handler = handler.lock().unwrap().clone();
    // The client may hang up on a reply that it does not like.
    drop(stream.write_all(&handler(&request)));
}
