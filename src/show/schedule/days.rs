//! Days of the week, as people write them.

use std::fmt;

use serde::de::{self, Deserializer, SeqAccess, Visitor};

use crate::keyword::keywords;

keywords! {
    pub enum Day {
        Mon = "mon",
        Tue = "tue",
        Wed = "wed",
        Thu = "thu",
        Fri = "fri",
        Sat = "sat",
        Sun = "sun",
    }
}

const NAMES: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
const CURE: &str = "write days as \"sat\", \"Sunday\", \"mon-fri\" or \"weekends\"";

fn day(word: &str) -> Result<Day, String> {
    let is_meant = |day: &Day| {
        let name = NAMES[*day as usize];
        name.starts_with(word) || word.strip_suffix('s').is_some_and(|one| one == name || one == day.word())
    };
    match Day::ALL.iter().copied().filter(is_meant).collect::<Vec<_>>()[..] {
        [day] => Ok(day),
        [one, other] => Err(format!("{word:?} could be either of two days; write \"{one}\" or \"{other}\"")),
        _ => Err(format!("{word:?} is not a day; {CURE}")),
    }
}

/// It may run over the end of the week.
fn range(first: Day, last: Day) -> impl Iterator<Item = Day> {
    let length = (last as usize + 7 - first as usize) % 7 + 1;
    Day::ALL.iter().copied().cycle().skip(first as usize).take(length)
}

fn parse(text: &str) -> Result<Vec<Day>, String> {
    let text = text.to_lowercase().replace("..", "-").replace(['-', '‐', '‑', '–', '—', '−'], " to ");
    let words = text.split(|c: char| c.is_whitespace() || ",;/&+.".contains(c));
    let words: Vec<&str> = words.filter(|word| !matches!(*word, "" | "and")).collect();
    let mut rest = &words[..];
    let mut days = Vec::new();
    while !rest.is_empty() {
        let (first, last, taken) = match *rest {
            ["every" | "all", "day" | "days" | "night", ..] => (Day::Mon, Day::Sun, 2),
            ["every", _, ..] => {
                rest = &rest[1..];
                continue;
            }
            ["daily" | "everyday" | "nightly" | "all", ..] => (Day::Mon, Day::Sun, 1),
            ["weekday" | "weekdays", ..] => (Day::Mon, Day::Fri, 1),
            ["weekend" | "weekends", ..] => (Day::Sat, Day::Sun, 1),
            [first, "to" | "through" | "thru", last, ..] => (day(first)?, day(last)?, 3),
            ["to", ..] => return Err(format!("a range of days needs a day at each end; {CURE}")),
            _ => (day(rest[0])?, day(rest[0])?, 1),
        };
        for day in range(first, last) {
            if !days.contains(&day) {
                days.push(day);
            }
        }
        rest = &rest[taken..];
    }
    if days.is_empty() { Err(format!("no day is named; {CURE}")) } else { Ok(days) }
}

/// Takes a list, or one string.
pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Option<Vec<Day>>, D::Error> {
    from.deserialize_any(Days)
}

struct Days;

impl<'de> Visitor<'de> for Days {
    type Value = Option<Vec<Day>>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("days in quotes, such as \"mon-fri\" or [\"sat\", \"sun\"]")
    }

    fn visit_unit<E>(self) -> Result<Self::Value, E> {
        Ok(None)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Self::Value, E> {
        parse(text).map(Some).map_err(E::custom)
    }

    /// The page splits what is typed at each space, so a range may come in three parts.
    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Self::Value, A::Error> {
        let mut parts = Vec::new();
        while let Some(part) = list.next_element::<String>()? {
            parts.push(part);
        }
        if parts.is_empty() { Ok(Some(Vec::new())) } else { self.visit_str(&parts.join(" ")) }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    fn read(typed: Value) -> String {
        match super::deserialize(typed) {
            Ok(days) => days.unwrap().iter().map(|day| day.word()).collect::<Vec<_>>().join(" "),
            Err(error) => error.to_string(),
        }
    }

    #[test]
    fn days_are_read_as_people_write_them() {
        for (typed, days) in [
            (json!(["Monday", "Tues.", "weds", "THURS"]), "mon tue wed thu"),
            (json!("mon-fri"), "mon tue wed thu fri"),
            (json!(["Fri", "to", "Mon"]), "fri sat sun mon"),
            (json!("Fri\u{a0}– Sat, Sundays and weekends"), "fri sat sun"),
            (json!("every day"), "mon tue wed thu fri sat sun"),
            (json!([]), ""),
        ] {
            assert_eq!(read(typed), days);
        }
    }

    #[test]
    fn what_is_not_one_day_is_refused() {
        for (typed, said) in
            [("T", "\"tue\" or \"thu\""), ("s", "\"sat\" or \"sun\""), ("mon-", "each end"), ("month", "not a day")]
        {
            assert!(read(json!(typed)).contains(said), "{typed}");
        }
    }
}
