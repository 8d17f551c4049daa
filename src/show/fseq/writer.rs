//! Writes FSEQ 2.1 with zstd, without knowing beforehand how long it will be. It can be cut back to its last
//! checkpoint, at which it was a whole file.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::ops::Range;
use std::os::unix::fs::FileExt;

use super::header::{FILLER, V2_SIZE};
use super::{FseqError, Header};

const MAX_BLOCKS: usize = 4095;
const BLOCK_MILLIS: u32 = 10_000;
/// Room for the largest index, 255 ranges and the producer's name.
const DATA_OFFSET: u16 = 34_560;
const PRODUCER: &[u8] = concat!("pixeld ", env!("CARGO_PKG_VERSION"), "\0").as_bytes();

/// An empty last block, which ends a zstd frame that has been flushed (RFC 8878, 3.1.1.2).
const END_OF_FRAME: [u8; 3] = [1, 0, 0];

/// Cuts a recording that was never finished back to its last checkpoint, and returns its seconds.
pub fn mend(mut file: &File) -> Result<f64, FseqError> {
    let header = Header::read(&mut file)?;
    let is_ours = header.has_filler && header.blocks[0].bytes.start == u64::from(DATA_OFFSET);
    let end = header.blocks.last().filter(|_| is_ours).ok_or(FseqError::Foreign)?.bytes.end;
    file.set_len(end)?;
    file.write_all_at(&END_OF_FRAME, end - END_OF_FRAME.len() as u64)?;
    file.sync_all()?;
    Ok(header.seconds())
}

pub struct Writer<W: Write> {
    /// Gone only after a failure.
    encoder: Option<zstd::Encoder<'static, W>>,
    ranges: Vec<Range<usize>>,
    step_ms: u8,
    pub frames: u32,
    /// Where each finished block ends.
    ends: Vec<u64>,
}

impl<W: Write + Seek> Writer<W> {
    pub const MAX_RANGES: usize = 255;

    /// A frame is the channels of `ranges`, which are ascending and below 2^24.
    pub fn new(mut file: W, ranges: Vec<Range<usize>>, step_ms: u8) -> io::Result<Self> {
        file.write_all(&vec![0; DATA_OFFSET.into()])?;
        Ok(Self { encoder: Some(zstd::Encoder::new(file, 1)?), ranges, step_ms, frames: 0, ends: Vec::new() })
    }

    fn block_frames(&self) -> u32 {
        BLOCK_MILLIS / u32::from(self.step_ms)
    }

    /// The index holds about 11 hours.
    pub fn is_full(&self) -> bool {
        self.frames >= MAX_BLOCKS as u32 * self.block_frames()
    }

    fn end_block(&mut self) -> io::Result<W> {
        let mut file = self.encoder.take().ok_or(io::ErrorKind::BrokenPipe)?.finish()?;
        self.ends.push(file.stream_position()?);
        Ok(file)
    }

    pub fn write(&mut self, frame: &[u8]) -> io::Result<()> {
        if self.frames > 0 && self.frames.is_multiple_of(self.block_frames()) {
            self.encoder = Some(zstd::Encoder::new(self.end_block()?, 1)?);
        }
        self.frames += 1;
        self.encoder.as_mut().ok_or(io::ErrorKind::BrokenPipe)?.write_all(frame)
    }

    /// Makes the file whole as far as it has got. `settle` must put the frames on the disk before the header names them.
    pub fn checkpoint(&mut self, settle: impl FnOnce(&W) -> io::Result<()>) -> io::Result<()> {
        if self.frames == 0 {
            return Ok(());
        }
        let mut encoder = self.encoder.take().ok_or(io::ErrorKind::BrokenPipe)?;
        encoder.flush()?;
        let file = encoder.get_mut();
        // The next frames overwrite the ending.
        let resume_at = file.stream_position()?;
        file.write_all(&END_OF_FRAME)?;
        settle(file)?;
        let head = self.head(file.stream_position()?)?;
        file.seek(SeekFrom::Start(0))?;
        file.write_all(&head)?;
        file.seek(SeekFrom::Start(resume_at))?;
        self.encoder = Some(encoder);
        Ok(())
    }

    /// `end` is that of the open block.
    fn head(&self, end: u64) -> io::Result<Vec<u8>> {
        let ends = [&self.ends[..], &[end]].concat();
        let sparse = if self.ranges.len() == 1 && self.ranges[0].start == 0 { &[][..] } else { &self.ranges };
        let (blocks, channels) = (ends.len(), self.ranges.iter().map(Range::len).sum::<usize>() as u32);
        let variables = (V2_SIZE + 8 * blocks + 6 * sparse.len()) as u16;
        let kind = [self.step_ms, 0, (blocks >> 8 << 4) as u8 | 1, blocks as u8, sparse.len() as u8, 0];
        let mut head = [
            b"PSEQ",
            &DATA_OFFSET.to_le_bytes()[..],
            &[1, 2],
            &variables.to_le_bytes(),
            &channels.to_le_bytes(),
            &self.frames.to_le_bytes(),
            &kind,
        ]
        .concat();
        head.extend(fastrand::u64(..).to_le_bytes());
        let starts = [DATA_OFFSET.into()].into_iter().chain(ends.iter().copied());
        for ((block, start), end) in (0..).zip(starts).zip(&ends) {
            head.extend(
                [block * self.block_frames(), u32::try_from(end - start).map_err(io::Error::other)?]
                    .map(u32::to_le_bytes)
                    .as_flattened(),
            );
        }
        head.extend(
            sparse
                .iter()
                .flat_map(|range| [range.start, range.len()])
                .flat_map(|number| number.to_le_bytes().into_iter().take(3)),
        );
        head.extend([&(4 + PRODUCER.len() as u16).to_le_bytes()[..], b"sp", PRODUCER].concat());
        // FPP reads bare padding as thousands of empty headers, and logs each.
        let spare = DATA_OFFSET - head.len() as u16;
        head.extend([&spare.to_le_bytes(), FILLER].concat());
        Ok(head)
    }
}
