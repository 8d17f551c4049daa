//! FSEQ, the sequence file of xLights and FPP: versions 1 and 2.0 to 2.2. All integers are little-endian.

mod header;
mod reader;
#[cfg(test)]
mod tests;
mod writer;

pub(crate) use header::{Compression, Header};
pub use reader::Reader;
pub(crate) use writer::{Writer, mend};

/// Sparse ranges have 24 bits, and no show comes near.
pub const MAX_CHANNELS: usize = 1 << 24;

#[derive(Debug, thiserror::Error)]
pub enum FseqError {
    #[error("it is not an FSEQ sequence")]
    Foreign,
    #[error("it is cut short: {0}")]
    Truncated(String),
    #[error("it is damaged: {0}")]
    Damaged(String),
    #[error("pixeld cannot play {0}")]
    Unsupported(String),
    #[error(transparent)]
    Io(#[from] std::io::Error),
}
