//! Who may change things: the password, API tokens, sessions and the one-time code.

mod gate;
mod secrets;

pub use gate::Gate;
pub use secrets::{Secrets, SecretsError};

use sha2::{Digest, Sha256};

/// Text that cannot be guessed, five bits a letter, from letters that are hard to confuse.
fn random_text(letters: usize) -> std::io::Result<String> {
    let mut bytes = vec![0; letters];
    getrandom::fill(&mut bytes).map_err(|error| std::io::Error::other(error.to_string()))?;
    Ok(bytes.iter().map(|byte| char::from(b"23456789ABCDEFGHJKLMNPQRSTUVWXYZ"[usize::from(byte % 32)])).collect())
}

/// Random secrets are kept and compared as digests, so neither a file nor a timing gives them away.
fn digest(secret: &str) -> String {
    Sha256::digest(secret).iter().map(|byte| format!("{byte:02x}")).collect()
}
