//! Accepts connections, within limits that keep slow or greedy clients from holding the server.

use std::collections::HashMap;
use std::io::{self, Write};
use std::net::IpAddr;
use std::pin::Pin;
use std::sync::{Arc, Mutex, PoisonError};
use std::task::{Context, Poll};
use std::time::Duration;

use axum::Router;
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::{TcpListener, TcpStream};
use tokio_io_timeout::TimeoutStream;
use tower_service::Service;

const MAX_CONNECTIONS: usize = 256;
const MAX_FROM_ONE_ADDRESS: usize = 96;
const MAX_HEAD_BYTES: usize = 32 << 10;
/// For a request's head to arrive, and for a client to take any of its answer.
const STALL: Duration = Duration::from_secs(10);

/// The two ends of the connection that a request came on.
#[derive(Clone, Copy)]
pub struct Ends {
    pub peer: IpAddr,
    pub local: IpAddr,
}

type Census = Arc<Mutex<HashMap<IpAddr, usize>>>;

/// Counts against the limits for as long as it is open, which for a WebSocket is after HTTP has let it go.
struct Connection {
    stream: Pin<Box<TimeoutStream<TcpStream>>>,
    peer: IpAddr,
    census: Census,
}

impl Connection {
    fn admit(stream: TcpStream, peer: IpAddr, census: &Census) -> Option<Self> {
        let mut counts = census.lock().unwrap_or_else(PoisonError::into_inner);
        if counts.values().sum::<usize>() >= MAX_CONNECTIONS || counts.get(&peer) == Some(&MAX_FROM_ONE_ADDRESS) {
            let body = r#"{"error":"too many connections: close some, and try again","problems":[]}"#;
            let head = "HTTP/1.1 503 Service Unavailable\r\nconnection: close\r\ncontent-type: application/json";
            let answer = format!("{head}\r\ncontent-length: {}\r\n\r\n{body}", body.len());
            stream.into_std().and_then(|mut stream| stream.write(answer.as_bytes())).ok();
            return None;
        }
        *counts.entry(peer).or_default() += 1;
        stream.set_nodelay(true).ok();
        let mut stream = TimeoutStream::new(stream);
        stream.set_write_timeout(Some(STALL));
        Some(Self { stream: Box::pin(stream), peer, census: census.clone() })
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        let mut counts = self.census.lock().unwrap_or_else(PoisonError::into_inner);
        counts.entry(self.peer).and_modify(|count| *count -= 1);
        counts.retain(|_, count| *count > 0);
    }
}

impl AsyncRead for Connection {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        self.stream.as_mut().poll_read(context, buffer)
    }
}

impl AsyncWrite for Connection {
    fn poll_write(mut self: Pin<&mut Self>, context: &mut Context<'_>, bytes: &[u8]) -> Poll<io::Result<usize>> {
        self.stream.as_mut().poll_write(context, bytes)
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.stream.as_mut().poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.stream.as_mut().poll_shutdown(context)
    }
}

/// Its limits hold over all the ports that it serves.
pub struct Server {
    router: Router,
    census: Census,
}

impl Server {
    pub fn new(router: Router) -> Self {
        Self { router, census: Census::default() }
    }

    pub async fn serve(&self, listener: TcpListener) -> ! {
        loop {
            let Ok((stream, peer)) = listener.accept().await else {
                // Out of descriptors, most likely: give some time to close.
                tokio::time::sleep(Duration::from_millis(100)).await;
                continue;
            };
            let Ok(local) = stream.local_addr() else { continue };
            let ends = Ends { peer: peer.ip().to_canonical(), local: local.ip().to_canonical() };
            let Some(connection) = Connection::admit(stream, ends.peer, &self.census) else { continue };
            let router = self.router.clone();
            let service = hyper::service::service_fn(move |mut request: hyper::Request<hyper::body::Incoming>| {
                request.extensions_mut().insert(ends);
                router.clone().call(request)
            });
            let mut http = hyper::server::conn::http1::Builder::new();
            http.timer(TokioTimer::new()).header_read_timeout(STALL).max_buf_size(MAX_HEAD_BYTES);
            tokio::spawn(http.serve_connection(TokioIo::new(connection), service).with_upgrades());
        }
    }
}
