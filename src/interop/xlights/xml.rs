//! As much of an XML file as the import needs. Names are read in any letter case, as xLights' versions differ in it.

use std::str::FromStr;

use quick_xml::events::{BytesStart, Event};

use crate::text;

/// The root, `models`, `model` and its connection.
const DEPTH: usize = 4;
const MAX_ELEMENTS: usize = 200_000;
const MAX_ATTRIBUTES: usize = 4_000_000;
/// Other branches of the effects file can be far larger, and say nothing of channels.
const KEPT: [&str; 6] = ["Controller", "network", "e131sync", "models", "model", "ControllerConnection"];

#[derive(Debug, Default)]
pub struct Element {
    name: String,
    attributes: Vec<(String, String)>,
    pub all: Vec<Element>,
}

impl Element {
    pub fn is(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name)
    }

    pub fn children(&self, name: &str) -> impl Iterator<Item = &Self> {
        self.all.iter().filter(move |child| child.is(name))
    }

    /// Trimmed; an empty value counts as none.
    pub fn text(&self, key: &str) -> Option<&str> {
        self.attributes
            .iter()
            .filter(|pair| pair.0.eq_ignore_ascii_case(key))
            .map(|pair| pair.1.trim())
            .find(|value| !value.is_empty())
    }

    /// Some locales write a decimal comma.
    pub fn number<T: FromStr>(&self, key: &str) -> Result<Option<T>, String> {
        self.text(key)
            .map(|text| {
                text.replace(',', ".")
                    .parse()
                    .map_err(|_| format!("its {key} is {text:?}, which is not a number that fits"))
            })
            .transpose()
    }

    pub fn flag(&self, key: &str) -> bool {
        self.text(key).is_some_and(|text| ["1", "true", "yes"].iter().any(|word| word.eq_ignore_ascii_case(text)))
    }
}

fn element(tag: &BytesStart<'_>, attributes_left: &mut usize) -> Result<Element, String> {
    let mut element = Element { name: tag.local_name().as_ref().into(), ..Element::default() };
    for attribute in tag.attributes().with_checks(false) {
        *attributes_left = attributes_left
            .checked_sub(1)
            .filter(|_| element.attributes.len() < 10_000)
            .ok_or("it has too many attributes")?;
        let attribute = attribute.map_err(|error| error.to_string())?;
        let value = quick_xml::escape::unescape(&attribute.value).map_err(|error| error.to_string())?;
        element.attributes.push((attribute.key.as_ref().into(), value.replace(char::is_control, " ")));
    }
    Ok(element)
}

pub fn read(bytes: &[u8]) -> Result<Element, String> {
    let text = text::decode(bytes).text;
    let mut reader = quick_xml::Reader::from_str(&text);
    reader.config_mut().expand_empty_elements = true;
    let (mut open, mut elements, mut attributes_left) = (Vec::<Element>::new(), 0, MAX_ATTRIBUTES);
    let mut next = |reader: &mut quick_xml::Reader<&[u8]>| -> Result<Option<Element>, String> {
        match reader.read_event().map_err(|error| error.to_string())? {
            Event::Start(tag)
                if open.is_empty()
                    || open.len() < DEPTH
                        && KEPT.iter().any(|kept| kept.eq_ignore_ascii_case(tag.local_name().as_ref())) =>
            {
                elements =
                    Some(elements + 1).filter(|&count| count <= MAX_ELEMENTS).ok_or("it has too many elements")?;
                open.push(element(&tag, &mut attributes_left)?);
            }
            Event::Start(tag) => _ = reader.read_to_end(tag.name()).map_err(|error| error.to_string())?,
            Event::End(_) => match (open.pop(), open.last_mut()) {
                (Some(child), Some(parent)) => parent.all.push(child),
                (root, _) => return Ok(root),
            },
            Event::Eof => return Err(if open.is_empty() { "it is not XML" } else { "it is cut short" }.into()),
            _ => {}
        }
        Ok(None)
    };
    loop {
        match next(&mut reader) {
            Ok(Some(root)) => return Ok(root),
            Ok(None) => {}
            Err(why) => {
                return Err(format!(
                    "line {}: {why}",
                    text.bytes().take(reader.buffer_position() as usize).filter(|&byte| byte == b'\n').count() + 1
                ));
            }
        }
    }
}
