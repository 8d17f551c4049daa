//! Writes a changed patch into the text of the old one, so that comments and layout stay.

use serde_json::{Map, Value};
use toml_edit::{ArrayOfTables, DocumentMut, InlineTable, Item, Table, TableLike};

use super::{Config, Diagnosis, Document};

type Object = Map<String, Value>;

impl Document {
    /// A patch that has no text yet.
    pub fn of(config: &Config) -> Result<Self, Diagnosis> {
        Self::parse("the patch", rewrite(DocumentMut::new(), &Config::default(), config).as_bytes())
    }

    pub fn changed_to(&self, config: &Config) -> Result<Self, Diagnosis> {
        let text = rewrite(self.text.parse().unwrap_or_default(), &self.checked.config, config);
        match Self::parse("the patch", text.as_bytes()) {
            Ok(document) if document.checked.config == *config => Ok(document),
            // The settings matter more than the comments.
            _ => Self::of(config),
        }
    }
}

fn rewrite(mut document: DocumentMut, old: &Config, new: &Config) -> String {
    let [old, new] = [old, new].map(written_settings);
    update(document.as_table_mut(), &old, &new, true);
    renumber(document.as_table_mut(), &mut 0);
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

/// Only what differs is written, so a default that the file does not mention stays unmentioned.
fn update(table: &mut dyn TableLike, old: &Object, new: &Object, top: bool) {
    let spelt = |table: &dyn TableLike, key: &str| {
        table
            .iter()
            .map(|(written, _)| written)
            .find(|written| written.eq_ignore_ascii_case(key))
            .unwrap_or(key)
            .to_owned()
    };
    for key in old.keys().filter(|key| !new.contains_key(*key)) {
        table.remove(&spelt(table, key));
    }
    for (key, value) in new.iter().filter(|(key, value)| old.get(*key) != Some(value)) {
        let written = spelt(table, key);
        let item = table.entry(&written).or_insert(Item::None);
        match value {
            Value::Object(inner) => {
                if item.is_none() {
                    *item = if top { Table::new().into() } else { InlineTable::new().into() };
                }
                item.as_table_like_mut()
                    .into_iter()
                    .for_each(|table| update(table, &object(old.get(key)), inner, false));
                item.as_inline_table_mut().into_iter().for_each(InlineTable::fmt);
            }
            Value::Array(list) if list.first().is_some_and(Value::is_object) || item.is_array_of_tables() => {
                let before = std::mem::take(item).into_array_of_tables().unwrap_or_default();
                *item =
                    update_list(before, old.get(key).and_then(Value::as_array).map_or(&[], Vec::as_slice), list).into();
            }
            _ => {
                let mut value = plain(value);
                item.as_value().into_iter().for_each(|before| *value.decor_mut() = before.decor().clone());
                *item = value.into();
            }
        }
    }
}

/// A table follows its name when the list is reordered, and its place when it is renamed.
fn update_list(tables: ArrayOfTables, old: &[Value], new: &[Value]) -> ArrayOfTables {
    let mut before: Vec<Option<(Table, &Value)>> = tables.into_iter().zip(old).map(Some).collect();
    let same = |a: &Value, b: &Value| a == b || a.get("name").is_some() && a.get("name") == b.get("name");
    let named = new
        .iter()
        .map(|value| before.iter_mut().find(|old| old.as_ref().is_some_and(|old| same(old.1, value)))?.take());
    let named: Vec<_> = named.collect();
    let each = named.into_iter().zip(new).enumerate().map(|(index, (found, value))| {
        let (mut table, old) = found.or_else(|| before.get_mut(index)?.take()).unwrap_or((Table::new(), &Value::Null));
        update(&mut table, &object(Some(old)), &object(Some(value)), false);
        table
    });
    each.collect()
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

/// Tables are printed by their position in the old text, which would undo a reordering.
fn renumber(table: &mut Table, next: &mut isize) {
    table.set_position(Some(*next));
    *next += 1;
    for (_, item) in table.iter_mut() {
        match item {
            Item::Table(table) => renumber(table, next),
            Item::ArrayOfTables(tables) => tables.iter_mut().for_each(|table| renumber(table, next)),
            _ => {}
        }
    }
}
