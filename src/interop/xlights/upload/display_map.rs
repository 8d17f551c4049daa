//! xLights' `virtualdisplaymap`: where on the house each pixel is.

use crate::text;

const STORED_HEADING: &str = "# pixeld display map, version 1\n";

/// After the picture's `width,height`, a line for each light: `x,y,z,channel,` and more. Lines with `#` are comments.
pub struct DisplayMap {
    pub text: String,
    pub lights: usize,
}

impl DisplayMap {
    pub const MAX_BYTES: usize = 16 << 20;

    pub fn read(body: &[u8]) -> Result<Self, String> {
        let text = text::decode(body).text.to_string();
        let lines =
            (1..).zip(text.lines().map(str::trim)).filter(|(_, line)| !line.is_empty() && !line.starts_with('#'));
        let mut lights = 0;
        for (index, (number, line)) in lines.enumerate() {
            let (wanted, shape) = if index == 0 { (2, "width,height") } else { (4, "x,y,z,channel") };
            if line.split(',').take(wanted).filter(|field| field.trim().parse::<i32>().is_ok()).count() < wanted {
                return Err(format!("line {number} of the display map does not begin with {shape}"));
            }
            lights = index;
        }
        Ok(Self { text, lights })
    }

    pub fn stored(&self) -> String {
        format!("{STORED_HEADING}{}", self.text)
    }

    pub fn from_stored(bytes: &[u8]) -> Result<Self, String> {
        let text = text::decode(bytes).text;
        let (heading, rest) = text.split_once('\n').unwrap_or_default();
        if heading.trim() != STORED_HEADING.trim() {
            return Err("the display map is not of a version that this pixeld knows".into());
        }
        Self::read(rest.as_bytes())
    }
}
