//! Resolves start channels, which may refer to controllers, universes and other models, in any order.

use std::collections::HashMap;
use std::ops::Range;

use super::model::{Shape, shape};
use super::networks::Show;
use super::xml::Element;

const MAX_STRINGS: usize = 1_000_000;

pub struct Placed {
    pub shape: Shape,
    /// Each string's channels in the show, from 0.
    pub strings: Vec<Range<u64>>,
}

enum Unplaced {
    /// This other model must be placed first.
    After(usize),
    Because(String),
}

impl From<String> for Unplaced {
    fn from(why: String) -> Self {
        Self::Because(why)
    }
}

struct Resolver<'a> {
    show: &'a Show,
    models: &'a [&'a Element],
    by_name: HashMap<&'a str, usize>,
    placed: Vec<Option<Result<Placed, String>>>,
}

/// It keeps a stack of its own, since thousands of models can hang one on another.
pub fn place(show: &Show, models: &[&Element]) -> Vec<Result<Placed, String>> {
    let by_name =
        models.iter().enumerate().rev().filter_map(|(index, model)| Some((model.text("name")?, index))).collect();
    let mut resolver = Resolver { show, models, by_name, placed: models.iter().map(|_| None).collect() };
    let (mut waiting, mut strings) = (vec![false; models.len()], 0);
    for first in 0..models.len() {
        let mut stack = vec![first];
        while let Some(index) = stack.pop().filter(|&index| resolver.placed[index].is_none()) {
            waiting[index] = true;
            resolver.placed[index] = match resolver.place(index) {
                Ok(_) if strings > MAX_STRINGS => Some(Err(format!("the show has more than {MAX_STRINGS} strings"))),
                Ok(placed) => {
                    strings += placed.strings.len();
                    Some(Ok(placed))
                }
                Err(Unplaced::Because(why)) => Some(Err(why)),
                Err(Unplaced::After(other)) if waiting[other] => Some(Err(format!(
                    "its start channel is circular, by way of {}",
                    models[other].text("name").unwrap_or_default()
                ))),
                Err(Unplaced::After(other)) => {
                    stack.extend([index, other]);
                    None
                }
            };
        }
    }
    resolver
        .placed
        .into_iter()
        .map(|placed| placed.unwrap_or_else(|| Err("its start channel is circular".into())))
        .collect()
}

impl Resolver<'_> {
    fn place(&self, index: usize) -> Result<Placed, Unplaced> {
        let model = self.models[index];
        let shape = shape(model)?;
        let own = |string: usize| model.text(&format!("String{}", string + 1)).filter(|_| model.flag("Advanced"));
        let start =
            self.channel(own(0).or(model.text("StartChannel")).ok_or_else(|| "it has no start channel".to_owned())?)?;
        let mut strings = Vec::new();
        for (string, &(node, nodes)) in shape.strings.iter().enumerate() {
            let first = own(string).map_or(Ok(start + node * shape.width), |text| self.channel(text))?;
            strings.push(first..first + nodes * shape.width);
        }
        Ok(Placed { shape, strings })
    }

    fn channel(&self, text: &str) -> Result<u64, Unplaced> {
        let (base, count) = text.rsplit_once(':').unwrap_or(("", text));
        let unreadable = || format!("its start channel {text:?} cannot be read");
        let count = i64::from(count.trim().parse::<i32>().map_err(|_| unreadable())?);
        let dangling = |what: &str| format!("its start channel {text:?} refers to {what} that the show does not have");
        let name = base.get(1..).unwrap_or_default().trim();
        let first = match base.chars().next() {
            None => 0,
            Some('!') => {
                let described = self.show.described.iter().find(|each| each.0 == name).map(|each| each.1);
                let controller = self.show.controller(name).filter(|found| !found.outputs.is_empty());
                described.or(controller.map(|found| found.channels().start)).ok_or_else(|| dangling("a controller"))?
            }
            Some('#') => {
                let (address, universe) =
                    name.rsplit_once(':').map_or((None, name), |(address, universe)| (Some(address.trim()), universe));
                let universe: u64 = universe.trim().parse().map_err(|_| unreadable())?;
                let all = self.show.controllers.iter().flat_map(|controller| &controller.outputs);
                let found = all.filter(|output| {
                    output.universe == universe
                        && address.is_none_or(|address| output.address.eq_ignore_ascii_case(address))
                });
                found.map(|output| output.channels.start).min().ok_or_else(|| dangling("a universe"))?
            }
            Some(sign @ ('>' | '<' | '@')) => {
                let other = *self.by_name.get(name).ok_or_else(|| dangling("a model"))?;
                let placed = self.placed[other].as_ref().ok_or(Unplaced::After(other))?.as_ref().map_err(|why| {
                    format!(
                        "it follows {name}, {}",
                        if why.contains("circular") {
                            "and the references are circular"
                        } else {
                            "which cannot be placed"
                        }
                    )
                })?;
                let strings = placed.strings.iter();
                if sign == '@' {
                    strings.map(|string| string.start).min()
                } else {
                    strings.map(|string| string.end).max()
                }
                .unwrap_or(0)
            }
            Some(_) => {
                let number: usize = base.trim().parse().map_err(|_| unreadable())?;
                *self.show.output_starts.get(number.wrapping_sub(1)).ok_or_else(|| dangling("an output"))?
            }
        };
        Ok(first
            .checked_add_signed(count - 1)
            .filter(|&channel| channel < 1 << 40)
            .ok_or_else(|| format!("its start channel {text:?} is outside the show"))?)
    }
}
