//! The comments between tables. `toml_edit` gives them all to the next header, which would take them along or away.
//!
//! Those directly above a header are its own. Those directly below a table's last key are that table's. Where one run
//! of lines is both, it is the earlier table's as far as its last switched-off setting. Those with a blank line on
//! either side are nobody's, and are never deleted.

use std::collections::BTreeMap;

use toml_edit::{DocumentMut, Item, RawString, Table};

/// A table's position in the old text.
pub type Position = isize;
pub const TOP: Position = 0;

#[derive(Default)]
struct Below {
    own: String,
    loose: String,
}

/// What stood below each table, held while the tables are changed.
pub struct Comments {
    below: BTreeMap<Position, Below>,
    end: String,
}

pub fn raw(text: Option<&RawString>) -> &str {
    text.and_then(RawString::as_str).unwrap_or_default()
}

impl Comments {
    pub fn lift(document: &mut DocumentMut) -> Self {
        let mut gaps = BTreeMap::new();
        each_header(document, &mut |table| {
            let (below, above) = divide(raw(table.decor().prefix()));
            gaps.extend(table.position().map(|position| (position, below)));
            table.decor_mut().set_prefix(above);
        });
        let mut end = raw(Some(document.trailing())).to_owned();
        if end.contains('#') && !end.ends_with('\n') {
            end.push('\n');
        }
        let own = end.drain(..end.split_inclusive('\n').take_while(is_comment).map(str::len).sum::<usize>()).collect();
        let owners: Vec<Position> = [TOP].into_iter().chain(gaps.keys().copied()).collect();
        let gaps = gaps.into_values().chain([Below { own, loose: String::new() }]);
        Self { below: owners.into_iter().zip(gaps).collect(), end }
    }

    /// Takes in lines that have lost the key that they stood above.
    pub fn keep(&mut self, table: Position, lines: &str) {
        let kept: String = lines.lines().filter(is_comment).map(|line| format!("{line}\n")).collect();
        self.below.entry(table).or_default().own.insert_str(0, &kept);
    }

    /// Also numbers the tables afresh, since they are printed by position, which would undo a reordering.
    pub fn put_back(mut self, document: &mut DocumentMut) {
        let old_order: Vec<Position> = self.below.keys().copied().collect();
        let mut texts = BTreeMap::from([(TOP, String::new())]);
        each_header(document, &mut |table| texts.extend(table.position().map(|position| (position, String::new()))));
        for (position, below) in std::mem::take(&mut self.below) {
            let Some((&heir, text)) = texts.range_mut(..=position).next_back() else { continue };
            if heir == position {
                *text += &below.own;
            }
            *text += &below.loose;
        }

        let (mut previous, mut count) = (Some(TOP), TOP);
        each_header(document, &mut |table| {
            let mut gap = previous.and_then(|position| texts.remove(&position)).unwrap_or_default();
            let above = table.position().map_or("\n", |_| raw(table.decor().prefix()));
            let old_next = previous.and_then(|at| old_order.get(old_order.binary_search(&at).ok()? + 1));
            let would_touch = !above.starts_with('\n') && (gap.contains('#') || above.contains('#'));
            if would_touch && old_next.copied() != table.position() {
                gap.push('\n');
            }
            gap += above;
            previous = table.position();
            count += 1;
            table.decor_mut().set_prefix(gap);
            table.set_position(Some(count));
        });
        document.set_trailing(previous.and_then(|position| texts.remove(&position)).unwrap_or_default() + &self.end);
    }
}

fn is_comment(line: &&str) -> bool {
    line.trim_start().starts_with('#')
}

fn is_setting(comment: &&str) -> bool {
    let key = comment.split_once('=').map_or("", |(key, _)| key.trim_start_matches([' ', '\t', '#']).trim_end());
    !key.is_empty() && key.chars().all(|c| c.is_ascii_alphanumeric() || "_-.".contains(c))
}

/// Divides the lines before a header into those below the table before, and the header's own.
fn divide(gap: &str) -> (Below, String) {
    let lines: Vec<&str> = gap.split_inclusive('\n').collect();
    let is_blank = |line: &&str| line.ends_with('\n') && !is_comment(line);
    let (own_end, above_start) = match (lines.iter().position(is_blank), lines.iter().rposition(is_blank)) {
        (Some(first), Some(last)) => {
            (first, lines[..last].iter().rposition(is_comment).map_or(first, |comment| comment + 1))
        }
        _ => lines.iter().rposition(is_setting).map_or((0, 0), |last| (last + 1, last + 1)),
    };
    let below = Below { own: lines[..own_end].concat(), loose: lines[own_end..above_start].concat() };
    (below, lines[above_start..].concat())
}

/// Visits the tables within `table` that are printed with a header.
fn each_header(table: &mut Table, visit: &mut dyn FnMut(&mut Table)) {
    for (_, item) in table.iter_mut() {
        let tables: Vec<&mut Table> = match item {
            Item::Table(table) => vec![table],
            Item::ArrayOfTables(tables) => tables.iter_mut().collect(),
            _ => continue,
        };
        for table in tables {
            let is_hidden = table.is_dotted() || table.is_implicit() && table.get_values().is_empty();
            if !is_hidden {
                visit(table);
            }
            each_header(table, visit);
        }
    }
}
