//! The house: xLights' display map, kept beside the patch.

use std::io;
use std::net::IpAddr;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use serde::Serialize;
use utoipa::ToSchema;

use super::{Node, Running, Subject, UploadError};
use crate::config::ChainSpec;
use crate::interop::xlights::upload::DisplayMap;
use crate::look::House;
use crate::store::Draft;
use crate::text;

#[derive(Serialize, ToSchema)]
pub struct HousePicture {
    /// Of the rectangle that holds every light of the show, in xLights' units.
    width: f64,
    height: f64,
    /// Those that the map places.
    segments: Vec<PlacedSegment>,
}

#[derive(Serialize, ToSchema)]
pub struct PlacedSegment {
    chain: String,
    segment: String,
    /// For each LED in wire order, from the left and from the top; null for one that shows no pixel.
    leds: Vec<Option<[u32; 2]>>,
}

/// All that a segment's part of the picture is made from.
#[derive(PartialEq)]
struct Placed<'a> {
    chain: &'a str,
    segment: &'a str,
    leds: usize,
    sources: Option<&'a [u32]>,
    places: &'a [[f32; 2]],
}

impl<'a> Placed<'a> {
    fn of(spec: &'a ChainSpec, index: usize) -> Option<Self> {
        let segment = &spec.mapping.segments[index];
        Some(Self {
            chain: spec.name(),
            segment: &spec.segment_names[index],
            leds: segment.leds.len(),
            sources: segment.sources.as_deref(),
            places: spec.placings[index].house.as_deref()?,
        })
    }
}

impl Running {
    fn placed(&self) -> impl Iterator<Item = Placed<'_>> {
        let chains = self.document.checked.chains.iter();
        chains.flat_map(|spec| (0..spec.placings.len()).filter_map(|index| Placed::of(spec, index)))
    }
}

fn path_beside(patch: &Path) -> PathBuf {
    patch.with_extension("displaymap")
}

fn read_map(patch: &Path) -> Result<Option<DisplayMap>, String> {
    match text::read_at_most(&path_beside(patch), 4 * DisplayMap::MAX_BYTES) {
        Ok(bytes) => DisplayMap::from_stored(&bytes).map(Some),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        Err(error) => Err(format!("cannot read the display map: {error}")),
    }
}

/// One that cannot be read is empty, and the reason comes with it.
pub(super) fn beside(patch: &Path) -> (House, Option<String>) {
    match read_map(patch) {
        Ok(map) => (map.map(|map| House::new(map.lights)).unwrap_or_default(), None),
        Err(why) => {
            let path = path_beside(patch);
            let cure = format!("upload the models from xLights again, or delete {}", path.display());
            (House::default(), Some(format!("{why}, so looks run along each prop and not across the house: {cure}")))
        }
    }
}

impl Node {
    /// None if xLights has sent none.
    pub fn display_map(&self) -> Result<Option<DisplayMap>, String> {
        read_map(&self.path)
    }

    pub fn upload_display_map(&self, host: IpAddr, body: &[u8]) -> Result<(), UploadError> {
        let _turn = self.uploading.lock();
        let attempt = || {
            let map = DisplayMap::read(body)?;
            if self.display_map().is_ok_and(|old| old.is_some_and(|old| old.text == map.text)) {
                return Ok(());
            }
            if map.text.len() as u64 > self.library.sequences.room() {
                return Err(io::Error::from(io::ErrorKind::StorageFull).into());
            }
            Draft::holding(&path_beside(&self.path), 0o644, map.stored().as_bytes())?.commit()?;
            self.note_stored(host, &format!("the display map, with {} lights,", map.lights.len()));
            self.house.store(Arc::new(House::new(map.lights)));
            self.notices.set(Subject::House, None);
            self.apply_again()?;
            // Its size may have changed, even if no segment has moved within it.
            self.house_serial.fetch_add(1, Relaxed);
            Ok(())
        };
        attempt().inspect_err(|error: &UploadError| self.note_refusal(host, "the display map", &error.to_string()))
    }

    pub(super) fn house_serial(&self) -> u64 {
        self.house_serial.load(Relaxed)
    }

    /// The picture is large, so it is worth knowing that a change of the patch has left it as it was.
    pub(super) fn note_house(&self, before: &Running, after: &Running) {
        if !before.placed().eq(after.placed()) {
            self.house_serial.fetch_add(1, Relaxed);
        }
    }

    /// None if the map places no segment of the patch.
    pub fn house_picture(&self) -> Option<HousePicture> {
        let ([width, height], running) = (self.house.load().size, self.running());
        let each = running.placed().map(|Placed { chain, segment, leds, sources, places }| {
            let place = |led: usize| {
                let pixel = sources.map_or(led, |sources| sources[led] as usize);
                let [x, y] = places.get(pixel)?.map(f64::from);
                Some([x * width, (1.0 - y) * height].map(|along| along.round() as u32))
            };
            PlacedSegment { chain: chain.into(), segment: segment.into(), leds: (0..leds).map(place).collect() }
        });
        let segments: Vec<_> = each.collect();
        (!segments.is_empty()).then_some(HousePicture { width, height, segments })
    }
}
