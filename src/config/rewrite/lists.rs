//! Lists: which old entry each new one is, and the comments inside square brackets.

use std::collections::{HashMap, VecDeque};

use serde_json::Value;
use toml_edit::Array;

use super::comments::raw;

/// For each entry of `new`, its place in `old`. An entry is followed through a move, an edit or a new name.
pub fn origins(old: &[Value], new: &[Value]) -> Vec<Option<usize>> {
    // A number is known by its place: the second of a balance is green, whatever it is.
    if old.len() == new.len() && new.iter().all(Value::is_number) {
        return (0..new.len()).map(Some).collect();
    }
    let mut places: HashMap<&Value, VecDeque<usize>> = HashMap::new();
    let is_unchanged = |index: usize| old.len() == new.len() && old[index] == new[index];
    for (index, value) in old.iter().enumerate().filter(|(index, _)| !is_unchanged(*index)) {
        places.entry(value).or_default().push_back(index);
    }
    let equal = |(index, value)| if is_unchanged(index) { Some(index) } else { places.get_mut(value)?.pop_front() };
    let mut origins: Vec<Option<usize>> = new.iter().enumerate().map(equal).collect();
    let mut left: Vec<usize> = places.into_values().flatten().collect();
    left.sort_unstable();

    let likenesses: [fn(&Value, &Value) -> bool; 3] = [
        |a, b| a.get("name").is_some() && a.get("name") == b.get("name"),
        |a, b| matches!(compare(a, b), (1.., 0..=1)),
        |a, b| matches!(compare(a, b), (same, different) if same >= different),
    ];
    for is_like in likenesses {
        for (origin, value) in origins.iter_mut().zip(new).filter(|(origin, new)| origin.is_none() && new.is_object()) {
            *origin = left.iter().position(|&index| is_like(&old[index], value)).map(|at| left.remove(at));
        }
    }
    // With nothing else to go by, it is the one that stood after the same neighbour, or else any table with no name.
    let mut next = 0;
    for (origin, value) in origins.iter_mut().zip(new) {
        if origin.is_none()
            && let Ok(at) = left.binary_search(&next)
            && (value.get("name").is_none() || old[next].get("name").is_none())
        {
            *origin = Some(left.remove(at));
        }
        next = origin.map_or(next, |index| index + 1);
    }
    let is_unnamed = |value: &Value| value.is_object() && value.get("name").is_none();
    let mut unnamed = left.into_iter().filter(|&index| is_unnamed(&old[index]));
    for (origin, _) in origins.iter_mut().zip(new).filter(|(origin, new)| origin.is_none() && is_unnamed(new)) {
        *origin = unnamed.next();
    }
    origins
}

/// How many of two tables' keys are the same, and how many differ.
fn compare(a: &Value, b: &Value) -> (usize, usize) {
    let (Some(a), Some(b)) = (a.as_object(), b.as_object()) else { return (0, usize::MAX) };
    let same = a.iter().filter(|(key, value)| b.get(*key) == Some(value)).count();
    (same, a.len() - same + b.keys().filter(|key| !a.contains_key(*key)).count())
}

struct Entry {
    /// From the end of the line before, if it begins a line.
    above: String,
    value: toml_edit::Value,
    beside: String,
}

/// Divides what stands between two entries into the rest of the first one's line, and what leads to the second.
fn divide(gap: &str) -> (String, String) {
    let (beside, above) = gap.split_at(gap.find('\n').unwrap_or(0));
    (if beside.contains('#') { beside.into() } else { String::new() }, above.into())
}

/// Rebuilds `array` from `origins`, with the value that `write` makes of each old one. An entry's comments go with it.
/// When it is deleted, the lines above it stay, since they may be entries that are switched off.
pub fn rearrange(
    array: &mut Array,
    origins: &[Option<usize>],
    mut write: impl FnMut(usize, Option<toml_edit::Value>) -> toml_edit::Value,
) {
    let mut gaps = vec![String::new()];
    for value in array.iter() {
        gaps.last_mut().into_iter().for_each(|gap| *gap += raw(value.decor().prefix()));
        gaps.push(raw(value.decor().suffix()).into());
    }
    gaps.last_mut().into_iter().for_each(|gap| *gap += raw(Some(array.trailing())));
    let (mut besides, mut aboves): (VecDeque<_>, Vec<_>) = gaps.iter().map(|gap| divide(gap)).unzip();
    let mut beside = besides.pop_front().unwrap_or_default();
    let closing = aboves.pop().unwrap_or_default();
    let line_start = |above: &String| above.rfind('\n').map(|at| above[at..].to_owned());
    let new_line = aboves.iter().find_map(line_start).unwrap_or("\n    ".into());
    let is_one_a_line = closing.contains('\n') && aboves.iter().all(|above| above.contains('\n'));
    let entries = aboves.into_iter().zip(array.iter().cloned()).zip(besides);
    let mut entries: Vec<_> = entries.map(|((above, value), beside)| Some(Entry { above, value, beside })).collect();

    array.clear();
    for (index, origin) in origins.iter().enumerate() {
        let (above, old, next_beside) = match origin.and_then(|origin| entries.get_mut(origin)?.take()) {
            Some(entry) => (entry.above, Some(entry.value), entry.beside),
            None => Default::default(),
        };
        let above = match index {
            _ if above.contains('\n') => &above,
            _ if is_one_a_line || !beside.is_empty() => &new_line,
            0 => "",
            _ => " ",
        };
        array.push_formatted(write(index, old).decorated(beside + above, ""));
        beside = next_beside;
    }
    let mut end = beside;
    for deleted in entries.into_iter().flatten().filter(|entry| entry.above.contains('#')) {
        end += deleted.above.trim_end();
    }
    if !end.is_empty() && !closing.starts_with('\n') {
        end.push('\n');
    }
    array.set_trailing(end + &closing);
}
