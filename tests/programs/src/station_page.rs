//! `pacsat web` under test, over plain HTTP.

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpStream};

use serde_json::Value;

use crate::{Ground, PATIENCE, Process, ReservedPort, wait_for};

/// A running `pacsat web`.
pub struct StationPage {
    /// The program.
    pub process: Process,
    port: ReservedPort,
}

/// An answer to a request.
pub struct HttpReply {
    /// Such as 200.
    pub status: u16,
    /// What follows the headers.
    pub body: Vec<u8>,
}

impl StationPage {
    /// Starts it with these further arguments, and waits until it serves.
    #[track_caller]
    pub fn start(ground: &Ground, arguments: &[&str]) -> Self {
        let port = ReservedPort::any();
        let address = port.address().to_string();
        let mut process = ground.spawn(&[&["web", "--address", &address], arguments].concat());
        process.wait_for_lines(&address, 1);
        Self { process, port }
    }

    /// Where it serves.
    pub fn address(&self) -> SocketAddr {
        self.port.address()
    }

    /// Sends a request such as `GET /`, with no headers but these and its length.
    #[track_caller]
    pub fn ask(&self, request: &str, headers: &[&str], body: &[u8]) -> HttpReply {
        let mut stream = TcpStream::connect(self.address()).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        let (headers, len) = (headers.join("\r\n"), body.len());
        let head = format!("{request} HTTP/1.1\r\n{headers}\r\nContent-Length: {len}\r\n\r\n");
        stream.write_all(&[head.as_bytes(), body].concat()).unwrap();
        let mut reply = Vec::new();
        stream.read_to_end(&mut reply).unwrap();
        let head_len = reply.windows(4).position(|end| end == b"\r\n\r\n").unwrap() + 4;
        let status = String::from_utf8_lossy(&reply[9..12]).parse().unwrap();
        HttpReply { status, body: reply.split_off(head_len) }
    }

    /// The JSON at `path`.
    #[track_caller]
    pub fn get(&self, path: &str) -> Value {
        self.ask(&format!("GET {path}"), &["Host: localhost"], b"").json()
    }

    /// Sends a request with the token, as the page does.
    #[track_caller]
    pub fn change(&self, request: &str, body: impl AsRef<[u8]>) -> HttpReply {
        let token = self.get("/api/session")["token"].as_str().unwrap().to_owned();
        let token = format!("X-Pacsat-Token: {token}");
        let headers = ["Host: localhost", "Content-Type: application/json", &token];
        self.ask(request, &headers, body.as_ref())
    }

    /// Waits until the JSON at `path` is as `holds` wants it, and gives it.
    #[track_caller]
    pub fn wait_for(&self, path: &str, holds: impl Fn(&Value) -> bool) -> Value {
        wait_for(path, PATIENCE, || Some(self.get(path)).filter(&holds))
    }
}

impl HttpReply {
    /// The body of a request that has succeeded.
    #[track_caller]
    pub fn json(&self) -> Value {
        assert_eq!(self.status, 200, "{}", self.text());
        serde_json::from_slice(&self.body).unwrap()
    }

    /// The body as text.
    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into()
    }
}
