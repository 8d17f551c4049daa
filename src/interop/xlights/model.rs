//! How many nodes a model has, and how they are shared among its strings.

use super::xml::Element;

const MAX_STRINGS: u64 = 4096;

pub struct Shape {
    /// Channels for each node.
    pub width: u64,
    /// Each string's first node, from 0, and its number of nodes.
    pub strings: Vec<(u64, u64)>,
    /// The strings are wired one after another, as a row of arches is. Otherwise each has a port.
    pub one_port: bool,
    /// Each light has a node of its own, in colour.
    pub is_pixels: bool,
}

/// Channels for each node, and whether each light has its own node; a dumb string is a single node.
fn node_type(model: &Element) -> Result<(u64, bool), String> {
    let kind = model.text("StringType").unwrap_or("RGB Nodes").to_ascii_lowercase();
    let word = kind.split(' ').next().unwrap_or_default();
    Ok(match kind.as_str() {
        "node single color" => (1, true),
        "3 channel rgb" => (3, false),
        "superstring" => (
            (0..64).take_while(|index| model.text(&format!("SuperStringColour{index}")).is_some()).count().max(1)
                as u64,
            false,
        ),
        _ if kind.starts_with("single color") || kind.starts_with("strobes") => (1, false),
        _ if kind.starts_with("4 channel") => (4, false),
        _ if kind.ends_with(" nodes") && (3..=5).contains(&word.len()) && word.chars().all(|c| "rgbw".contains(c)) => {
            (word.len() as u64, true)
        }
        _ => return Err(format!("its string type {:?} is not known", model.text("StringType").unwrap_or_default())),
    })
}

/// The highest node number in a custom model's grid.
fn custom_nodes(model: &Element) -> Result<u64, String> {
    let cells: Box<dyn Iterator<Item = &str>> = match model.text("CustomModelCompressed") {
        Some(list) => Box::new(list.split(';').filter_map(|entry| entry.split(',').next())),
        None => Box::new(model.text("CustomModel").unwrap_or_default().split([',', ';', '|'])),
    };
    let mut numbers = cells.map(str::trim).filter(|cell| !cell.is_empty());
    numbers.try_fold(0, |highest: u64, cell| {
        cell.parse::<i32>()
            .map(|node| highest.max(node.max(0) as u64))
            .map_err(|_| format!("its grid has {cell:?} for a node"))
    })
}

/// Shares `nodes` among strings, each starting where its attribute says or else evenly.
fn split(model: &Element, nodes: u64, count_key: &str, start_key: &str) -> Result<Vec<(u64, u64)>, String> {
    let count = model.number::<u16>(count_key)?.map_or(1, u64::from).clamp(1, MAX_STRINGS.min(nodes.max(1)));
    let even = |string: u64| if start_key == "CubeNode" { string * (nodes / count) } else { string * nodes / count };
    let mut starts = Vec::new();
    for string in 0..count {
        let given = model.number::<u32>(&format!("{start_key}{}", string + 1))?;
        // Custom models once kept their start nodes where start channels now go.
        let old = model
            .number::<u32>(&format!("String{}", string + 1))
            .ok()
            .flatten()
            .filter(|_| start_key == "NodeStart" && !model.flag("Advanced"));
        starts.push(
            given
                .or(old)
                .filter(|&node| node > 0 && count > 1)
                .map_or(even(string), |node| u64::from(node - 1).min(nodes)),
        );
    }
    let end = |start: u64| starts.iter().copied().filter(|&other| other > start).min().unwrap_or(nodes);
    Ok(starts.iter().map(|&start| (start, end(start) - start)).collect())
}

pub fn shape(model: &Element) -> Result<Shape, String> {
    let (mut width, smart) = node_type(model)?;
    let display = model.text("DisplayAs").ok_or("it has no type")?;
    // Sizes were parm1 to parm3 until 2026.
    let size = |name: &str, parm: u8| -> Result<u64, String> {
        let value =
            model.number::<u32>(name)?.map_or_else(|| model.number(&format!("parm{parm}")), |value| Ok(Some(value)))?;
        value
            .filter(|&value| value < 1 << 21)
            .map(u64::from)
            .ok_or_else(|| format!("its {name} (parm{parm}) is missing or too large"))
    };
    let dumb = |nodes: u64| if smart { nodes } else { 1 };
    let even = |strings: u64, nodes: u64| match strings {
        0..=MAX_STRINGS => Ok((0..strings).map(|string| (string * nodes, nodes)).collect::<Vec<_>>()),
        _ => Err(format!("it has more than {MAX_STRINGS} strings")),
    };
    let kind = display.to_ascii_lowercase();
    let strings = match kind.as_str() {
        "single line" | "circle" | "star" | "wreath" | "icicles" => {
            even(size("NumStrings", 1)?, dumb(size("NodesPerString", 2)?))?
        }
        _ if kind.ends_with("matrix") || kind.starts_with("tree") || kind.starts_with("sphere") => {
            // Nodes that do not fill a strand are not used, but their channels are passed over.
            let (nodes, strands) = (size("NodesPerString", 2)?, size("StrandsPerString", 3).unwrap_or(1));
            let used = dumb(nodes - nodes % strands.clamp(1, nodes.max(1)));
            even(size("NumStrings", 1)?, dumb(nodes))?.into_iter().map(|(first, _)| (first, used)).collect()
        }
        "arches" => {
            even(if model.text("LayerSizes").is_some() { 1 } else { size("NumArches", 1)? }, size("NodesPerArch", 2)?)?
        }
        "candy canes" => even(size("NumCanes", 1)?, dumb(size("NodesPerCane", 2)?))?,
        "spinner" => even(size("NumStrings", 1)?, dumb(size("NodesPerArm", 2)? * size("ArmsPerString", 3)?))?,
        "window frame" => even(1, dumb(size("TopNodes", 1)? + 2 * size("SideNodes", 2)? + size("BottomNodes", 3)?))?,
        // A hollow or a cylinder moves the nodes, and their number stays.
        "cube" => {
            let nodes = dumb(size("CubeWidth", 1)? * size("CubeHeight", 2)? * size("CubeDepth", 3)?).min(1 << 32);
            split(model, nodes, "Strings", "CubeNode")?
        }
        "poly line" => split(model, dumb(size("NodesPerString", 2)?), "PolyStrings", "PolyNode")?,
        "multipoint" => split(model, dumb(size("NumPoints", 2)?), "MultiStrings", "MultiNode")?,
        "custom" => split(model, custom_nodes(model)?, "CustomStrings", "NodeStart")?,
        "image" | "label" => even(1, 1)?,
        _ if kind == "channel block" || kind.starts_with("dmx") => {
            width = 1;
            even(1, size(if kind == "channel block" { "NumChannels" } else { "DmxChannelCount" }, 1)?)?
        }
        _ => return Err(format!("its type {display:?} is not known")),
    };
    if strings.iter().all(|string| string.1 == 0) {
        return Err("it has no nodes".into());
    }
    Ok(Shape {
        width,
        strings,
        is_pixels: smart && width >= 3,
        one_port: matches!(kind.as_str(), "arches" | "candy canes"),
    })
}
