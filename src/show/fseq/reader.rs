//! Streams frames. It holds one decoder and one small buffer, whatever the size of the file or of a frame.

use std::io::{self, BufReader, ErrorKind, Read, Seek, SeekFrom, Take};

use flate2::bufread::ZlibDecoder;

use super::{Compression, FseqError, Header};

const CHUNK: usize = 64 << 10;
/// 16 MiB, which is twice what zstd's level 19 asks for.
const MAX_WINDOW_LOG: u32 = 24;
/// `check_end` is meant to be quick, so it gives a longer last block the benefit of the doubt.
const MAX_CHECKED_BYTES: u64 = 256 << 20;

/// The zstd crate keeps only the name of an error's code.
fn is_window_too_large(error: &io::Error) -> bool {
    let code = zstd::zstd_safe::zstd_sys::ZSTD_ErrorCode::ZSTD_error_frameParameter_windowTooLarge as usize;
    error.to_string() == zstd::zstd_safe::get_error_name(code.wrapping_neg())
}

type Source<R> = BufReader<Take<R>>;

enum Stream<R> {
    Plain(Source<R>),
    Zstd(zstd::Decoder<'static, Source<R>>),
    Zlib(ZlibDecoder<Source<R>>),
}

impl<R: Read> Stream<R> {
    fn reader(&mut self) -> &mut dyn Read {
        match self {
            Self::Plain(source) => source,
            Self::Zstd(decoder) => decoder,
            Self::Zlib(decoder) => decoder,
        }
    }

    fn into_file(self) -> R {
        let source = match self {
            Self::Plain(source) => source,
            Self::Zstd(decoder) => decoder.finish(),
            Self::Zlib(decoder) => decoder.into_inner(),
        };
        source.into_inner().into_inner()
    }
}

pub struct Reader<R> {
    pub header: Header,
    /// Gone only after a failure to seek.
    stream: Option<Stream<R>>,
    /// The frames that the stream can still give.
    ahead: std::ops::Range<u32>,
    chunk: Vec<u8>,
}

impl<R: Read + Seek> Reader<R> {
    pub fn new(mut file: R) -> Result<Self, FseqError> {
        let header = Header::read(&mut file)?;
        let chunk = vec![0; CHUNK.min(header.frame_bytes)];
        Ok(Self { header, stream: Some(Stream::Plain(BufReader::new(file.take(0)))), ahead: 0..0, chunk })
    }

    /// Only decoding shows whether a compressed file has all the frames that it promises.
    pub fn check_end(&mut self) -> Result<(), FseqError> {
        let frames = self.header.blocks.last().map_or(0, |block| block.frames.end - block.frames.start);
        if u64::from(frames) * self.header.frame_bytes as u64 > MAX_CHECKED_BYTES {
            Ok(())
        } else {
            self.read(self.header.frames - 1, |_, _| {})
        }
    }

    /// Gives a frame in pieces, each with the show's channel at which it starts, from 0.
    pub fn read(&mut self, frame: u32, mut piece: impl FnMut(usize, &[u8])) -> Result<(), FseqError> {
        let outcome = self.seek(frame).and_then(|()| self.next(&mut piece));
        outcome.map_err(|error| {
            self.ahead = 0..0;
            match error.kind() {
                ErrorKind::UnexpectedEof => FseqError::Truncated(format!(
                    "it promises {} frames, and frame {} is not there",
                    self.header.frames,
                    u64::from(frame) + 1
                )),
                _ if error.raw_os_error().is_some() => error.into(),
                _ if is_window_too_large(&error) => FseqError::Unsupported(format!(
                    "a zstd window past its limit of {} MiB: compress it again at level 19 or lower",
                    1 << (MAX_WINDOW_LOG - 20)
                )),
                _ => FseqError::Damaged(format!("frame {} cannot be decoded ({error})", u64::from(frame) + 1)),
            }
        })
    }

    fn seek(&mut self, frame: u32) -> io::Result<()> {
        let plain = self.header.compression == Compression::None;
        if !self.ahead.contains(&frame) || plain && frame != self.ahead.start {
            let block = self
                .header
                .blocks
                .iter()
                .find(|block| block.frames.contains(&frame))
                .ok_or(ErrorKind::UnexpectedEof)?;
            let first = if plain { frame } else { block.frames.start };
            let start = block.bytes.start + u64::from(first - block.frames.start) * self.header.frame_bytes as u64;
            let mut file = self.stream.take().ok_or(ErrorKind::NotSeekable)?.into_file();
            file.seek(SeekFrom::Start(start))?;
            let source = BufReader::with_capacity(4 * CHUNK, file.take(block.bytes.end - start));
            self.stream = Some(match self.header.compression {
                Compression::None => Stream::Plain(source),
                Compression::Zlib => Stream::Zlib(ZlibDecoder::new(source)),
                Compression::Zstd => {
                    let mut decoder = zstd::Decoder::with_buffer(source)?;
                    decoder.window_log_max(MAX_WINDOW_LOG)?;
                    Stream::Zstd(decoder)
                }
            });
            self.ahead = first..block.frames.end;
        }
        self.skip(u64::from(frame - self.ahead.start) * self.header.frame_bytes as u64)?;
        self.ahead.start = frame;
        Ok(())
    }

    fn skip(&mut self, bytes: u64) -> io::Result<()> {
        let stream = self.stream.as_mut().ok_or(ErrorKind::NotSeekable)?.reader();
        if bytes == 0 || io::copy(&mut stream.take(bytes), &mut io::sink())? == bytes {
            Ok(())
        } else {
            Err(ErrorKind::UnexpectedEof.into())
        }
    }

    fn next(&mut self, piece: &mut impl FnMut(usize, &[u8])) -> io::Result<()> {
        let (stream, mut padding) =
            (self.stream.as_mut().ok_or(ErrorKind::NotSeekable)?.reader(), self.header.frame_bytes);
        for range in &self.header.ranges {
            for first in range.clone().step_by(CHUNK) {
                let chunk = &mut self.chunk[..CHUNK.min(range.end - first)];
                stream.read_exact(chunk)?;
                piece(first, chunk);
            }
            padding -= range.len();
        }
        self.ahead.start += 1;
        self.skip(padding as u64)
    }
}
