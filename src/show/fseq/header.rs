//! Everything before the frames, checked against the size of the file.

use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

use super::FseqError::{self, Damaged, Foreign, Truncated, Unsupported};
use super::MAX_CHANNELS;
use crate::keyword::keywords;
use crate::text::read_field;

const DATA_OFFSET: Range<usize> = 4..6;
const MINOR: usize = 6;
const MAJOR: usize = 7;
const VARIABLE_OFFSET: Range<usize> = 8..10;
const CHANNELS: Range<usize> = 10..14;
const FRAMES: Range<usize> = 14..18;
const STEP: usize = 18;
const COMPRESSION: usize = 20;
const BLOCK_COUNT: usize = 21;
const RANGE_COUNT: usize = 22;
const ID: Range<usize> = 24..32;
/// Tesla's cars read no further, so some generators put the frames here.
const SHORTEST: usize = 24;
const V1_SIZE: usize = 28;
pub(super) const V2_SIZE: usize = 32;
pub(super) const FILLER: &[u8] = b"pd";

/// Neither compressor can do better than this, so a block that would have to is not worth decoding.
const BEST_RATIO: u64 = 1 << 16;
const MAX_TEXT: u64 = 4096;

keywords! {
    pub enum Compression {
        None = "none",
        Zstd = "zstd",
        Zlib = "zlib",
    }
}

/// Whole frames that can be decoded without any others.
#[derive(Clone, Debug)]
pub struct Block {
    pub frames: Range<u32>,
    pub bytes: Range<u64>,
}

#[derive(Clone, Debug)]
pub struct Header {
    pub version: (u8, u8),
    /// Bytes in each stored frame.
    pub frame_bytes: usize,
    pub frames: u32,
    pub step_ms: u8,
    pub compression: Compression,
    /// An uncompressed file is one block.
    pub blocks: Vec<Block>,
    /// The show's channels that a stored frame holds, from 0, in the order that it holds them.
    pub ranges: Vec<Range<usize>>,
    /// Whether it lists those ranges, as a file that was rendered for one controller does.
    pub is_sparse: bool,
    /// Differs for each render. It is 0 if the header has none.
    pub id: u64,
    pub media: Option<String>,
    pub producer: Option<String>,
    /// Whether it has the variable header with which a recording fills its spare room.
    pub(super) has_filler: bool,
}

fn number(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte))
}

fn read_at(file: &mut (impl Read + Seek), at: u64, length: u64) -> Result<Vec<u8>, FseqError> {
    let mut bytes = Vec::new();
    file.seek(SeekFrom::Start(at))?;
    file.take(length).read_to_end(&mut bytes)?;
    Ok(bytes)
}

impl Header {
    pub fn read(file: &mut (impl Read + Seek)) -> Result<Self, FseqError> {
        let (size, mut head) = (file.seek(SeekFrom::End(0))?, read_at(file, 0, u16::MAX.into())?);
        let fixed = match (head.first_chunk(), head.get(MAJOR)) {
            (Some(b"ESEQ"), _) => return Err(Unsupported("an effect (ESEQ) file: export the whole sequence".into())),
            (Some(b"PSEQ" | b"FSEQ"), None | Some(1)) => V1_SIZE,
            (Some(b"PSEQ" | b"FSEQ"), Some(2)) => V2_SIZE,
            (Some(b"PSEQ" | b"FSEQ"), Some(major)) => return Err(Unsupported(format!("FSEQ version {major}"))),
            _ => return Err(Foreign),
        };
        let data = head.get(DATA_OFFSET).map_or(0, number);
        if head.len() < SHORTEST.max(data as usize) {
            return Err(Truncated(format!("it ends within its header, after {size} bytes")));
        }
        let (channels, frames, step_ms) = (number(&head[CHANNELS]), number(&head[FRAMES]) as u32, head[STEP]);
        let faults = [
            ("no room for its header", data < SHORTEST as u64),
            ("no channels", channels == 0),
            ("no frames", frames == 0),
            ("a frame time of 0", step_ms == 0),
        ];
        if let Some((what, _)) = faults.iter().find(|fault| fault.1) {
            return Err(Damaged(format!("it has {what}")));
        }
        if channels > MAX_CHANNELS as u64 {
            return Err(Unsupported(format!("{channels} channels; the limit is {MAX_CHANNELS}")));
        }
        head.truncate(data as usize);
        let whole = Block { frames: 0..frames, bytes: data..data + channels * u64::from(frames) };
        let mut header = Self {
            version: (head[MAJOR], head[MINOR]),
            frame_bytes: channels as usize,
            frames,
            step_ms,
            compression: Compression::None,
            blocks: vec![whole],
            ranges: std::iter::once(0..channels as usize).collect(),
            is_sparse: false,
            id: head.get(ID).filter(|_| fixed == V2_SIZE).map_or(0, number),
            media: None,
            producer: None,
            has_filler: false,
        };
        if fixed == V2_SIZE {
            header.read_tables(&head)?;
        }
        match header.blocks.last().map_or(0, |block| block.bytes.end) {
            end if end > size => Err(Truncated(format!("its header promises {end} bytes, and it holds {size}"))),
            _ => header
                .read_variables(
                    head.get((number(&head[VARIABLE_OFFSET]) as usize).max(fixed)..).unwrap_or_default(),
                    file,
                    size,
                )
                .map(|()| header),
        }
    }

    fn read_tables(&mut self, head: &[u8]) -> Result<(), FseqError> {
        let kind = head[COMPRESSION] & 0x0f;
        self.compression =
            *Compression::ALL.get(usize::from(kind)).ok_or_else(|| Unsupported(format!("compression type {kind}")))?;
        let blocks = usize::from(head[COMPRESSION] >> 4) << 8 | usize::from(head[BLOCK_COUNT]);
        let tables = head.get(V2_SIZE..).unwrap_or_default().get(..8 * blocks + 6 * usize::from(head[RANGE_COUNT]));
        let (index, ranges) =
            tables.ok_or_else(|| Damaged("its tables run into its frames".into()))?.split_at(8 * blocks);
        self.is_sparse = !ranges.is_empty();
        if self.is_sparse {
            let range =
                |entry: &[u8]| number(&entry[..3]) as usize..(number(&entry[..3]) + number(&entry[3..])) as usize;
            self.ranges = ranges.chunks(6).map(range).filter(|range| !range.is_empty()).collect();
            let sum: usize = self.ranges.iter().map(Range::len).sum();
            if self.channels() > MAX_CHANNELS {
                return Err(Unsupported(format!("{} channels; the limit is {MAX_CHANNELS}", self.channels())));
            }
            if !(1..=self.frame_bytes).contains(&sum) {
                return Err(Damaged(format!(
                    "its sparse ranges of {sum} channels do not fit its frames of {}",
                    self.frame_bytes
                )));
            }
        }
        if self.compression == Compression::None { Ok(()) } else { self.read_index(index, head.len() as u64) }
    }

    /// Writers reserve more entries than they fill.
    fn read_index(&mut self, index: &[u8], mut at: u64) -> Result<(), FseqError> {
        self.blocks.clear();
        for (first, length) in
            index.chunks(8).map(|entry| (number(&entry[..4]) as u32, number(&entry[4..]))).filter(|entry| entry.1 > 0)
        {
            match self.blocks.last_mut() {
                _ if first >= self.frames => break,
                Some(last) if first >= last.frames.start => last.frames.end = first,
                None if first == 0 => {}
                _ => return Err(Damaged("its block index is out of order".into())),
            }
            self.blocks.push(Block { frames: first..self.frames, bytes: at..at + length });
            at += length;
        }
        let holds = |block: &Block| {
            u64::from(block.frames.end - block.frames.start) * self.frame_bytes as u64 / BEST_RATIO
                <= block.bytes.end - block.bytes.start
        };
        match self.blocks.iter().all(holds) {
            _ if self.blocks.is_empty() => Err(Damaged("its block index was never filled in: render it again".into())),
            true => Ok(()),
            false => {
                Err(Truncated(format!("its header promises {} frames, which its blocks cannot hold", self.frames)))
            }
        }
    }

    fn read_variables(&mut self, mut rest: &[u8], file: &mut (impl Read + Seek), size: u64) -> Result<(), FseqError> {
        while let Some(entry) =
            rest.get(..2).and_then(|length| rest.get(..number(length) as usize)).filter(|entry| entry.len() >= 4)
        {
            rest = &rest[entry.len()..];
            let (code, text) = match &entry[2..4] {
                b"ED" if entry.len() >= 18 => {
                    let (at, length) = (number(&entry[6..14]), number(&entry[14..18]));
                    if at.saturating_add(length) > size {
                        return Err(Truncated(format!("an extended header lies past its {size} bytes")));
                    }
                    (&entry[4..6], read_field(&read_at(file, at, length.min(MAX_TEXT))?))
                }
                code => (code, read_field(&entry[4..])),
            };
            match code {
                b"mf" => self.media = Some(text).filter(|text| !text.is_empty()),
                b"sp" => self.producer = Some(text),
                FILLER => self.has_filler = true,
                _ => {}
            }
        }
        Ok(())
    }

    /// The highest channel of the show that it holds, from 1.
    pub fn channels(&self) -> usize {
        self.ranges.iter().map(|range| range.end).max().unwrap_or(0)
    }

    pub fn seconds(&self) -> f64 {
        f64::from(self.frames) * f64::from(self.step_ms) / 1e3
    }
}
