//! Writes a changed patch into the text of the old one, so that comments and layout stay.

mod comments;
mod lists;
#[cfg(test)]
mod tests;

use serde_json::{Map, Value};
use toml_edit::{ArrayOfTables, DocumentMut, InlineTable, Item, Table, TableLike};

use self::comments::{Comments, Position, TOP, raw};
use super::{BUILT_IN, Config, Diagnosis, Document, MAX_FILE_BYTES, Problem, check, pasted, typed};

type Object = Map<String, Value>;

impl Document {
    /// A patch that has no text yet.
    pub fn of(config: &Config) -> Result<Self, Diagnosis> {
        Self::written(&rewrite(DocumentMut::new(), &Config::default(), config))
    }

    pub fn changed_to(&self, config: &Config) -> Result<Self, Diagnosis> {
        let unwritable = || refusal("this change cannot be written into the file as it is laid out", "make it by hand");
        // What the built-in patch says of itself is not true of one that grows out of it.
        let preface = BUILT_IN.split_once("version").map_or("", |(preface, _)| preface);
        let old =
            pasted::mend(self.text.strip_prefix(preface).unwrap_or(&self.text)).parse().map_err(|_| unwritable())?;
        let document = Self::written(&rewrite(old, &self.checked.config, config))?;
        let read_back = &document.checked.config;
        let is_same = read_back == config || check(config.clone()).is_ok_and(|wanted| wanted.config == *read_back);
        if is_same { Ok(document) } else { Err(unwritable()) }
    }

    /// Refuses a text that could be saved but not loaded again.
    pub fn check_size(text: &str) -> Result<(), Diagnosis> {
        if text.len() <= MAX_FILE_BYTES {
            return Ok(());
        }
        let message = format!("its file would be {} bytes, over the limit of {} MiB", text.len(), MAX_FILE_BYTES >> 20);
        Err(refusal(&message, "shorten its lists or comments; `reverse` and `zigzag` can replace a long `map`"))
    }

    fn written(text: &str) -> Result<Self, Diagnosis> {
        Self::check_size(text)?;
        Self::parse("the patch", text.as_bytes())
    }
}

fn refusal(message: &str, cure: &str) -> Diagnosis {
    Diagnosis { file: "the patch".into(), text: String::new(), problems: vec![Problem::new("", message, cure)] }
}

fn rewrite(mut document: DocumentMut, old: &Config, new: &Config) -> String {
    let [old, new] = [old, new].map(written_settings);
    let mut comments = Comments::lift(&mut document);
    update(document.as_table_mut(), &old, &new, Place { depth: Depth::Top, header: TOP }, &mut comments);
    comments.put_back(&mut document);
    document.to_string()
}

/// A frame timeout is obeyed whenever it is written, so one that goes back to its default is taken out.
fn written_settings(config: &Config) -> Object {
    let mut settings = object(serde_json::to_value(config).ok().as_ref());
    let is_default = config.input.frame_timeout_ms == Config::default().input.frame_timeout_ms;
    if let Some(input) = settings.get_mut("input").and_then(Value::as_object_mut).filter(|_| is_default) {
        input.shift_remove("frame_timeout_ms");
    }
    settings
}

fn object(value: Option<&Value>) -> Object {
    value.and_then(Value::as_object).cloned().unwrap_or_default()
}

#[derive(Clone, Copy, PartialEq)]
enum Depth {
    Top,
    Table,
    /// Within braces, where nothing can have a header.
    Inline,
}

#[derive(Clone, Copy)]
struct Place {
    depth: Depth,
    /// The table whose header it is under.
    header: Position,
}

impl Place {
    fn within(self, table: Option<&Table>) -> Self {
        match table {
            Some(table) => Self { depth: Depth::Table, header: table.position().unwrap_or(self.header) },
            None => Self { depth: Depth::Inline, ..self },
        }
    }
}

/// The key as the file has it.
fn spelt(table: &dyn TableLike, key: &str) -> String {
    table.iter().map(|(written, _)| written).find(|written| typed::key(written) == key).unwrap_or(key).to_owned()
}

/// Only what differs is written, so a default that the file does not mention stays unmentioned.
fn update(table: &mut dyn TableLike, old: &Object, new: &Object, place: Place, comments: &mut Comments) {
    for key in old.keys().filter(|key| !new.contains_key(*key)) {
        let written = spelt(table, key);
        remove(table, &written, place, comments);
    }
    for (key, value) in new.iter().filter(|(key, value)| old.get(*key) != Some(value)) {
        let written = spelt(table, key);
        let was_empty =
            table.get(&written).and_then(Item::as_array).is_some_and(|list| list.to_string().trim() == "[]");
        if was_empty && value[0].is_object() {
            remove(table, &written, place, comments);
        }
        let item = table.entry(&written).or_insert(Item::None);
        let old = old.get(key).unwrap_or(&Value::Null);
        match value {
            Value::Array(list)
                if item.is_array_of_tables()
                    || item.is_none() && place.depth != Depth::Inline && value[0].is_object() =>
            {
                let before = std::mem::take(item).into_array_of_tables().unwrap_or_default();
                *item = update_tables(before, entries(old), list, place, comments).into();
            }
            Value::Object(inner) if item.is_table() || item.is_none() && place.depth == Depth::Top => {
                let mut inner_table = std::mem::take(item).into_table().unwrap_or_default();
                let place = place.within(Some(&inner_table));
                update(&mut inner_table, &object(Some(old)), inner, place, comments);
                *item = inner_table.into();
            }
            _ => *item = update_value(std::mem::take(item).into_value().ok(), old, value, place, comments).into(),
        }
        // An empty `ddp` or `segment` is not the same as none.
        if is_unprinted(item) && place.depth != Depth::Top {
            table.remove(&written);
            table.insert(&written, plain(value).into());
        }
    }
}

fn entries(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}

fn is_unprinted(item: &Item) -> bool {
    match item {
        Item::Table(table) => table.is_empty() && (table.is_dotted() || table.is_implicit()),
        Item::ArrayOfTables(tables) => tables.is_empty(),
        _ => item.as_inline_table().is_some_and(|table| table.is_empty() && table.is_dotted()),
    }
}

/// The comment beside a key goes with it. The lines above it stay, since they may be about more than that key.
fn remove(table: &mut dyn TableLike, key: &str, place: Place, comments: &mut Comments) {
    if let Some(dotted) = table.get_mut(key).and_then(Item::as_table_like_mut).filter(|inner| inner.is_dotted()) {
        let keys: Vec<String> = dotted.iter().map(|(key, _)| key.into()).collect();
        keys.iter().for_each(|key| remove(dotted, key, place, comments));
    }
    let above = table.key(key).map_or("", |key| raw(key.leaf_decor().prefix())).to_owned();
    let next = table.iter().skip_while(|(written, _)| *written != key).nth(1);
    let next = next.filter(|(_, item)| item.is_value() && place.depth != Depth::Inline).map(|(key, _)| key.to_owned());
    table.remove(key);
    match next.and_then(|next| table.key_mut(&next)) {
        _ if !above.contains('#') => {}
        Some(mut next) => {
            let both = above.trim_end_matches([' ', '\t']).to_owned() + raw(next.leaf_decor().prefix());
            next.leaf_decor_mut().set_prefix(both);
        }
        None => comments.keep(place.header, &above),
    }
}

fn update_tables(
    tables: ArrayOfTables,
    old: &[Value],
    new: &[Value],
    place: Place,
    comments: &mut Comments,
) -> ArrayOfTables {
    let mut tables: Vec<Option<Table>> = tables.into_iter().map(Some).collect();
    let each = lists::origins(old, new).into_iter().zip(new).map(|(origin, value)| {
        let found = origin.and_then(|index| Some((tables.get_mut(index)?.take()?, &old[index])));
        let (mut table, old) = found.unwrap_or((Table::new(), &Value::Null));
        let place = place.within(Some(&table));
        update(&mut table, &object(Some(old)), &object(Some(value)), place, comments);
        table
    });
    each.collect()
}

fn update_value(
    written: Option<toml_edit::Value>,
    old: &Value,
    new: &Value,
    place: Place,
    comments: &mut Comments,
) -> toml_edit::Value {
    match (written, new) {
        (None, _) => plain(new),
        (Some(written), _) if old == new => written,
        (Some(toml_edit::Value::InlineTable(mut table)), Value::Object(inner)) => {
            update(&mut table, &object(Some(old)), inner, place.within(None), comments);
            if !has_lines(&table) {
                table.fmt();
            }
            table.into()
        }
        (Some(toml_edit::Value::Array(mut array)), Value::Array(list)) => {
            // One written entry may stand for several, as a range of days does.
            let as_written: Vec<Value> = array.iter().map(|value| value.as_str().into()).collect();
            let old = if entries(old).len() == array.len() { entries(old) } else { &as_written };
            let origins = lists::origins(old, list);
            lists::rearrange(&mut array, &origins, |index, written| {
                let old = origins[index].map_or(&Value::Null, |origin| &old[origin]);
                update_value(written, old, &list[index], place, comments)
            });
            array.into()
        }
        (Some(written), _) => {
            let mut value = plain(new);
            *value.decor_mut() = written.decor().clone();
            value
        }
    }
}

/// Whether it is spread over lines, and so may hold comments.
fn has_lines(table: &InlineTable) -> bool {
    toml_edit::Value::from(table.clone()).decorated("", "").to_string().contains('\n')
}

fn plain(value: &Value) -> toml_edit::Value {
    match value {
        Value::Bool(flag) => (*flag).into(),
        Value::Number(number) => match number.as_f64().unwrap_or_default() {
            whole if whole.fract() == 0.0 && whole.abs() < 1e15 => (whole as i64).into(),
            other => other.into(),
        },
        Value::Array(list) => list.iter().map(plain).collect(),
        Value::Object(object) => object.iter().map(|(key, value)| (key.as_str(), plain(value))).collect(),
        Value::String(_) | Value::Null => value.as_str().unwrap_or_default().into(),
    }
}
