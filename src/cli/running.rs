//! Asks the pixeld that runs a patch on this machine how it is doing.

use std::io::{Read, Write};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, TcpStream};
use std::time::Duration;

use serde_json::Value;

use crate::config::Config;

const PATIENCE: Duration = Duration::from_secs(2);
const MAX_BYTES: u64 = 32 << 20;

/// `None` if none runs, or its status is not public.
pub fn status(config: &Config) -> Option<Value> {
    let host = match config.web.listen.ip() {
        IpAddr::V4(any) if any.is_unspecified() => Ipv4Addr::LOCALHOST.into(),
        IpAddr::V6(any) if any.is_unspecified() => Ipv6Addr::LOCALHOST.into(),
        own => own,
    };
    let address = SocketAddr::new(host, config.web.listen.port());
    // A patch from another node may name that node's address, and only one of this machine's can be bound.
    std::net::UdpSocket::bind((host, 0)).ok()?;
    let mut stream = TcpStream::connect_timeout(&address, PATIENCE).ok()?;
    stream.set_read_timeout(Some(PATIENCE)).ok()?;
    write!(stream, "GET /api/v1/status HTTP/1.0\r\nHost: {address}\r\n\r\n").ok()?;
    let mut answer = String::new();
    stream.take(MAX_BYTES).read_to_string(&mut answer).ok()?;
    serde_json::from_str::<Value>(answer.split_once("\r\n\r\n")?.1).ok().filter(|status| status["chains"].is_array())
}
