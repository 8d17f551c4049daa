//! Mends the TOML syntax that web pages and word processors spoil. Proper strings and comments are left as they are.

use std::borrow::Cow;

use toml_edit::Document;

use crate::text;

const DOUBLE_QUOTES: [char; 7] = ['"', '“', '”', '„', '«', '»', '＂'];
const SINGLE_QUOTES: [char; 4] = ['\'', '‘', '’', '‚'];

/// Every line keeps its number.
pub fn mend(text: &str) -> Cow<'_, str> {
    if text.is_ascii() || Document::parse(text).is_ok() {
        return text.into();
    }
    let mut mended = String::with_capacity(text.len());
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let quotes = [&DOUBLE_QUOTES[..], &SINGLE_QUOTES].into_iter().find(|quotes| quotes.contains(&first));
        let length = if let Some(length) = proper_length(rest) {
            mended += &rest[..length];
            length
        } else if let Some(quotes) = quotes {
            let Some((inside, length)) = quoted(rest, quotes) else { break };
            mended.push(quotes[0]);
            mended += inside;
            mended.push(quotes[0]);
            length
        } else {
            mended.extend(text::plain_char(first));
            first.len_utf8()
        };
        rest = &rest[length..];
    }
    (mended + rest).into()
}

/// The length of the comment or well-formed string that `text` begins with.
fn proper_length(text: &str) -> Option<usize> {
    if text.starts_with('#') {
        return Some(text.find('\n').unwrap_or(text.len()));
    }
    let quote = ["\"\"\"", "'''", "\"", "'"].into_iter().find(|quote| text.starts_with(quote))?;
    let is_multiline = quote.len() > 1;
    let mut letters = text.char_indices().skip(quote.len());
    while let Some((at, letter)) = letters.next() {
        match letter {
            '\\' if quote.starts_with('"') => drop(letters.next()),
            '\n' if !is_multiline => return None,
            _ if !text[at..].starts_with(quote) => {}
            _ if is_multiline => return Some(text.len() - text[at..].trim_start_matches(letter).len()),
            _ => return Some(at + 1),
        }
    }
    None
}

/// What a pair of `quotes` holds, and its length with them. One that is followed by more words is an apostrophe.
fn quoted<'a>(text: &'a str, quotes: &[char]) -> Option<(&'a str, usize)> {
    let mut letters = text.char_indices().take_while(|(_, letter)| *letter != '\n');
    let start = letters.next()?.1.len_utf8();
    letters.filter(|(_, letter)| quotes.contains(letter)).find_map(|(at, quote)| {
        let end = at + quote.len_utf8();
        let next = text[end..].chars().filter_map(text::plain_char).find(|next| !matches!(next, ' ' | '\t'));
        next.is_none_or(|next| "\n,]}#=".contains(next)).then(|| (&text[start..at], end))
    })
}
