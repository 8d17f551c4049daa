//! One port's segments. What is left out keeps its place on the wire, so that the props after it keep theirs.

use std::cmp::Reverse;
use std::ops::Range;

use super::address::address;
use super::networks::{Controller, Show};
use super::notes::Notes;
use super::prop::{Options, Prop, colours, share_chips};
use super::runs::Run;
use super::settings::along_port;
use crate::chip::Chip;
use crate::config::Segment;

/// The most segments that one prop is cut into.
const MAX_PIECES: usize = 64;

struct Wire<'a> {
    chip: &'static Chip,
    controller: &'a Controller,
    sync_universe: Option<u16>,
    segments: Vec<Segment>,
    /// LEDs since the last segment that nothing lights.
    dark: u64,
}

/// `runs` are those of one port, and there is at least one.
pub fn lay(
    mut runs: Vec<Run>,
    show: &Show,
    controller: &Controller,
    notes: &mut Notes,
) -> (&'static Chip, Vec<Segment>) {
    runs.sort_by_key(|run| (run.channels.start, Reverse(run.channels.end)));
    runs.dedup_by(|run, last| {
        let is_shadow = run.channels.end <= last.channels.end;
        if is_shadow {
            notes.left_out(run.model, "another model on its port already has its channels");
        }
        is_shadow
    });
    // A single-channel prop says nothing of the chip's colours.
    let chip = runs.iter().find(|run| run.width > 1).unwrap_or(&runs[0]).chip;
    let options = along_port(runs.iter().map(|run| (&run.channels, &run.settings)), controller);
    let props = runs.iter().zip(options).map(|(run, options)| Prop {
        name: run.model.into(),
        channels: run.channels.clone(),
        width: run.width,
        options,
    });
    let mut wire = Wire { chip, controller, sync_universe: show.sync_universe, segments: Vec::new(), dark: 0 };
    for prop in share_chips(props.collect()) {
        let own = runs[runs.partition_point(|run| run.channels.start < prop.channels.start)].chip;
        let is_foreign = prop.width > 1 && (colours(own), own.signal.kind()) != (colours(chip), chip.signal.kind());
        if is_foreign {
            notes.left_out(&prop.name, &format!("it is {}, and its port begins with {}", own.name, chip.name));
            wire.pass_over(&prop, colours(own));
        } else if let Err(why) = wire.add(&prop, notes) {
            notes.left_out(&prop.name, &why);
            wire.pass_over(&prop, if prop.width == 1 { 1 } else { colours(chip) });
        }
    }
    (chip, wire.segments)
}

impl Wire<'_> {
    fn address(&self, segment: Segment, channels: &Range<u64>) -> Result<Segment, String> {
        address(segment, channels, &self.controller.outputs, self.sync_universe)
    }

    fn push(&mut self, mut segment: Segment) {
        let nulls = std::mem::take(&mut self.dark) + u64::from(segment.nulls.unwrap_or(0));
        segment.nulls = (nulls > 0).then(|| nulls.try_into().unwrap_or(u32::MAX));
        self.segments.push(segment);
    }

    /// Each of the prop's nodes takes `values` of those that go down the wire.
    fn pass_over(&mut self, prop: &Prop, values: u64) {
        let Options { nulls, end_nulls, group, .. } = prop.options;
        let nodes = (prop.channels.end - prop.channels.start) / prop.width;
        let all = nodes.saturating_mul(group.max(1).into()).saturating_add(u64::from(nulls) + u64::from(end_nulls));
        self.dark += all.saturating_mul(values).div_ceil(colours(self.chip)).min(u32::MAX.into());
    }

    fn add(&mut self, prop: &Prop, notes: &mut Notes) -> Result<(), String> {
        let is_straight = prop.width > 1 && !prop.options.reverse && prop.options.zigzag <= 1;
        match self.address(prop.segment(self.chip)?, &prop.channels) {
            Ok(segment) => self.push(segment),
            Err(_) if is_straight && self.longest_piece(prop, prop.channels.start) > 0 => {
                self.add_pieces(prop, notes)?
            }
            Err(why) => return Err(why),
        }
        Ok(())
    }

    /// The most nodes from this channel on that one address can reach.
    fn longest_piece(&self, prop: &Prop, start: u64) -> u64 {
        let (mut fitting, mut too_many) = (0, (prop.channels.end - start) / prop.width + 1);
        while too_many - fitting > 1 {
            let nodes = fitting.midpoint(too_many);
            match self.address(Segment::default(), &(start..start + nodes * prop.width)) {
                Ok(_) => fitting = nodes,
                Err(_) => too_many = nodes,
            }
        }
        fitting
    }

    /// For a prop that crosses unlike universes or the controller's end.
    fn add_pieces(&mut self, prop: &Prop, notes: &mut Notes) -> Result<(), String> {
        let mut rest = prop.clone();
        for _ in 0..MAX_PIECES {
            let nodes = self.longest_piece(prop, rest.channels.start);
            let mut piece = rest.clone();
            piece.channels.end = piece.channels.start + nodes.max(1) * prop.width;
            let is_last = piece.channels.end == prop.channels.end;
            if !is_last {
                piece.options.end_nulls = 0;
            }
            if nodes == 0 {
                notes.in_part(&prop.name);
                self.pass_over(&piece, colours(self.chip));
            } else {
                self.push(self.address(piece.segment(self.chip)?, &piece.channels)?);
            }
            if is_last {
                return Ok(());
            }
            rest.channels.start = piece.channels.end;
            rest.options.nulls = 0;
        }
        notes.in_part(&prop.name);
        self.pass_over(&rest, colours(self.chip));
        Ok(())
    }
}
