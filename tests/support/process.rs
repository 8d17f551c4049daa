//! The real binary, on loopback only and on ports of its own.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::net::UdpSocket;
use std::path::PathBuf;
use std::process::{Child, Command, ExitStatus, Output, Stdio};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use pixeld::protocol::Protocol;
use serde_json::Value;
use tempfile::TempDir;

use super::packets::Packet;

/// Top-level settings that keep a node off the network. Tests add dotted keys or tables after them.
pub const LOOPBACK: &str = "version = 1\nweb.listen = '127.0.0.1:0'\nweb.mdns = false\ninput.interfaces = ['lo']\nsacn.port = 0\nartnet.port = 0\nddp.port = 0\n";

/// PIXELD names another build than this one, and PIXELD_TEST_RUNNER an emulator for a binary of another architecture.
pub fn pixeld() -> Command {
    let runner = std::env::var("PIXELD_TEST_RUNNER").unwrap_or_default();
    let binary = std::env::var("PIXELD").unwrap_or(env!("CARGO_BIN_EXE_pixeld").into());
    let mut words = runner.split_whitespace().chain([binary.as_str()]);
    let mut command = Command::new(words.next().unwrap());
    command.args(words);
    command
}

/// Runs a command to its end, with `patch` as ./pixeld.toml.
pub fn run(patch: impl AsRef<[u8]>, arguments: &[&str]) -> (bool, String, String) {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("pixeld.toml"), patch).unwrap();
    let Output { status, stdout, stderr } = pixeld().args(arguments).current_dir(&folder).output().unwrap();
    (status.success(), String::from_utf8_lossy(&stdout).into(), String::from_utf8_lossy(&stderr).into())
}

pub struct Reply {
    pub status: u16,
    pub headers: ureq::http::HeaderMap,
    pub text: String,
}

impl Reply {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.text).unwrap_or_else(|_| panic!("{} is not JSON: {}", self.status, self.text))
    }

    pub fn header(&self, name: &str) -> String {
        self.headers.get(name).map_or("", |value| value.to_str().unwrap()).into()
    }
}

pub struct Server {
    child: Child,
    pub folder: TempDir,
    /// Address and port.
    pub web: String,
    ports: Vec<u16>,
}

impl Server {
    pub fn start(patch: &str) -> Self {
        let folder = TempDir::new().unwrap();
        fs::write(folder.path().join("pixeld.toml"), format!("{LOOPBACK}{patch}")).unwrap();
        Self::start_in(folder)
    }

    pub fn start_in(folder: TempDir) -> Self {
        let mut server = Self { child: Self::spawn(&folder, &[]), folder, web: String::new(), ports: Vec::new() };
        server.connect();
        server
    }

    fn spawn(folder: &TempDir, arguments: &[&str]) -> Child {
        let log = File::create(folder.path().join("log")).unwrap();
        pixeld().args(arguments).current_dir(folder).stdout(Stdio::piped()).stderr(log).spawn().unwrap()
    }

    fn connect(&mut self) {
        let line = BufReader::new(self.child.stdout.take().unwrap()).lines().next();
        let address = line.unwrap_or_else(|| panic!("it did not start: {}", self.log())).unwrap();
        self.web = address.trim_start_matches("http://").trim_end_matches('/').into();
        let status = self.get("/api/v1/status");
        let protocols = status.json()["protocols"].as_array().cloned().unwrap_or_default();
        self.ports = protocols.iter().map(|each| each["port"].as_u64().unwrap_or(0) as u16).collect();
    }

    pub fn restart(&mut self) {
        self.restart_with(&[]);
    }

    pub fn restart_with(&mut self, arguments: &[&str]) {
        self.stop(Signal::SIGKILL);
        self.start_again(arguments);
    }

    /// After `stop`.
    pub fn start_again(&mut self, arguments: &[&str]) {
        self.child = Self::spawn(&self.folder, arguments);
        self.connect();
    }

    pub fn path(&self, file: &str) -> PathBuf {
        self.folder.path().join(file)
    }

    pub fn read(&self, file: &str) -> String {
        fs::read_to_string(self.path(file)).unwrap()
    }

    pub fn log(&self) -> String {
        self.read("log")
    }

    pub fn port(&self, protocol: Protocol) -> u16 {
        self.ports[protocol as usize]
    }

    pub fn send_from(&self, address: &str, packet: Packet) {
        UdpSocket::bind((address, 0))
            .unwrap()
            .send_to(&packet.bytes, ("127.0.0.1", self.port(packet.protocol)))
            .unwrap();
    }

    pub fn send(&self, packet: Packet) {
        self.send_from("127.0.0.1", packet);
    }

    pub fn request(&self, method: &str, path: &str, headers: &[(&str, &str)], body: &[u8]) -> Reply {
        let agent = ureq::Agent::config_builder().http_status_as_error(false).proxy(None).build().new_agent();
        let request = ureq::http::Request::builder().method(method).uri(format!("http://{}{path}", self.web));
        let request = headers.iter().fold(request, |request, &(name, value)| request.header(name, value));
        let response =
            if method == "GET" { agent.run(request.body(()).unwrap()) } else { agent.run(request.body(body).unwrap()) };
        let (head, mut body) = response.unwrap().into_parts();
        Reply {
            status: head.status.as_u16(),
            headers: head.headers,
            text: String::from_utf8_lossy(&body.read_to_vec().unwrap()).into(),
        }
    }

    pub fn get(&self, path: &str) -> Reply {
        self.request("GET", path, &[], &[])
    }

    pub fn json(&self, method: &str, path: &str, body: &Value) -> Reply {
        self.request(method, path, &[("content-type", "application/json")], body.to_string().as_bytes())
    }

    pub fn status(&self) -> Value {
        self.get("/api/v1/status").json()
    }

    pub fn pixels(&self, chain: &str) -> Value {
        self.get(&format!("/api/v1/chains/{chain}/pixels")).json()["pixels"].take()
    }

    #[track_caller]
    pub fn shows(&self, chain: &str, pixels: Value) {
        super::eventually(|| self.pixels(chain), pixels);
    }

    /// The value of the series that is written exactly so.
    pub fn metric(&self, series: &str) -> Option<f64> {
        self.get("/metrics").text.lines().find_map(|line| line.strip_prefix(series)?.trim().parse().ok())
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    /// A line of /proc/PID/status, such as VmRSS.
    pub fn megabytes(&self, field: &str) -> f64 {
        let status = fs::read_to_string(format!("/proc/{}/status", self.id())).unwrap();
        let line = status.lines().find(|line| line.starts_with(field)).unwrap();
        line.split_whitespace().nth(1).unwrap().parse::<f64>().unwrap() / 1024.0
    }

    pub fn signal(&self, signal: Signal) {
        kill(Pid::from_raw(self.child.id() as i32), signal).unwrap();
    }

    pub fn stop(&mut self, signal: Signal) -> ExitStatus {
        self.signal(signal);
        self.child.wait().unwrap()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}
