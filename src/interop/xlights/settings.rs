//! A model's settings on its port, and those that it takes from the models before it when xLights uploads them.

use std::ops::Range;

use super::networks::Controller;
use super::prop::Options;
use super::xml::Element;

/// The kinds of controller that xLights treats differently.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Firmware {
    /// Each model stands alone, and the defaults hold even without full control.
    Fpp,
    /// Up to V3. A new string takes brightness, gamma, order and direction from the port's first.
    OldFalcon,
    /// A new string takes order, direction and grouping from the one before it.
    Falcon,
    /// Models are joined into strings as on a Falcon, and a new string takes nothing.
    Joining,
    #[default]
    Other,
}

impl Firmware {
    pub fn of(vendor: &str, model: &str) -> Self {
        let model = model.to_ascii_lowercase();
        let has = |words: &[&str]| words.iter().any(|word| model.contains(word));
        match vendor.to_ascii_lowercase().as_str() {
            "fpp" | "kulplights" | "hanson electronics" | "microcyb" | "scottnation" | "wallys lights" => Self::Fpp,
            "falcon" if has(&["-b", "-pb", "pi"]) => Self::Fpp,
            "falcon" if has(&["v4", "v5"]) => Self::Falcon,
            "falcon" => Self::OldFalcon,
            "advatek" | "lor" | "minleon" => Self::Joining,
            _ => Self::Other,
        }
    }
}

/// What a controller connection says. To leave a setting out is not the same as to give its usual value.
#[derive(Clone, Default)]
pub struct Settings {
    order: Option<String>,
    nulls: Option<u32>,
    end_nulls: Option<u32>,
    group: Option<u32>,
    zigzag: Option<u32>,
    reverse: Option<bool>,
    brightness: Option<f64>,
    gamma: Option<f64>,
}

impl Settings {
    pub fn read(connection: &Element) -> Result<Self, String> {
        Ok(Self {
            order: connection.text("colorOrder").map(String::from),
            nulls: connection.number("nullNodes")?,
            end_nulls: connection.number("endNullNodes")?,
            group: connection.number("groupCount")?,
            zigzag: connection.number("zigZag")?,
            reverse: connection.text("reverse").map(|_| connection.flag("reverse")),
            brightness: connection.number("brightness")?,
            gamma: connection.number("gamma")?,
        })
    }

    /// Whether a model with these settings goes on in the string that `head` began.
    fn continues(&self, head: &Self) -> bool {
        fn agrees<T: PartialEq>(own: &Option<T>, head: &Option<T>) -> bool {
            own.is_none() || own == head
        }
        let is_closed = head.reverse == Some(true) || head.end_nulls.max(head.zigzag) > Some(0);
        let stands_alone = self.nulls.or(self.end_nulls).or(self.zigzag).is_some();
        let looks_alike = agrees(&self.brightness, &head.brightness) && agrees(&self.gamma, &head.gamma);
        let is_wired_alike = agrees(&self.order, &head.order)
            && agrees(&self.group, &head.group)
            && agrees(&self.reverse, &head.reverse);
        !is_closed && !stands_alone && looks_alike && is_wired_alike
    }

    fn or(&self, usual: Options) -> Options {
        Options {
            order: self.order.clone().or(usual.order),
            nulls: self.nulls.unwrap_or(0),
            end_nulls: self.end_nulls.unwrap_or(0),
            group: self.group.unwrap_or(usual.group),
            zigzag: self.zigzag.unwrap_or(0),
            reverse: self.reverse.unwrap_or(usual.reverse),
            brightness: self.brightness.or(usual.brightness),
            gamma: self.gamma.or(usual.gamma),
        }
    }
}

/// The options of each model on one port, given their channels and settings in order.
pub fn along_port<'a>(
    models: impl Iterator<Item = (&'a Range<u64>, &'a Settings)>,
    controller: &Controller,
) -> Vec<Options> {
    let defaults = Options { brightness: controller.brightness, gamma: controller.gamma, ..Options::default() };
    let joins = !matches!(controller.firmware, Firmware::Fpp | Firmware::Other);
    let mut all: Vec<Options> = Vec::new();
    let mut head = None;
    let mut reach = 0;
    for (channels, settings) in models {
        let is_joined = joins && reach == channels.start && head.is_some_and(|head| settings.continues(head));
        let usual = match (controller.firmware, all.last().cloned()) {
            (_, Some(last)) if is_joined => last,
            (Firmware::OldFalcon, Some(_)) => Options { group: 0, ..all[0].clone() },
            (Firmware::Falcon, Some(last)) => {
                Options { brightness: defaults.brightness, gamma: defaults.gamma, ..last }
            }
            _ => defaults.clone(),
        };
        all.push(settings.or(usual));
        if !is_joined {
            head = Some(settings);
        }
        reach = channels.end;
    }
    all
}
