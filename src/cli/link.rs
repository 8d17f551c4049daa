//! `pixeld link`.

use std::io::Write;
use std::net::{IpAddr, SocketAddr};
use std::path::Path;

use crate::api::first_password_code;
use crate::auth::Secrets;
use crate::config::Config;
use crate::net::interfaces;
use crate::node::StateFile;

/// Prints the page's address. Until there is a password, it carries the code that lets a browser set one.
pub fn run(config: &Config, patch: &Path, out: &mut impl Write) -> anyhow::Result<()> {
    let (state, _) = StateFile::beside(patch);
    let code = match Secrets::load(patch)?.password_mark() {
        Some(_) => String::new(),
        None => format!("#code={}", first_password_code(&state)?),
    };
    state.save().map_err(anyhow::Error::msg)?;
    Ok(writeln!(out, "http://{}/{code}", host(config.web.listen))?)
}

/// An address works where mDNS does not.
fn host(listen: SocketAddr) -> String {
    let mut own = interfaces::list().into_iter().flat_map(|interface| interface.addresses);
    let reachable = |address: &IpAddr| matches!(address, IpAddr::V4(own) if !own.is_loopback() && !own.is_link_local());
    match Some(listen.ip()).filter(|address| !address.is_unspecified()).or_else(|| own.find(reachable)) {
        Some(address) => SocketAddr::new(address, listen.port()).to_string(),
        None => format!("{}.local:{}", Config::default().node_name(), listen.port()),
    }
}
