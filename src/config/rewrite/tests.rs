//! Comments through every kind of edit.

use fastrand::Rng;
use serde_json::{Value, json};

use crate::config::{Document, from_json};

fn saved(document: &Document, change: impl FnOnce(&mut Value)) -> Document {
    let mut patch = serde_json::to_value(&document.checked.config).unwrap();
    change(&mut patch);
    let config = from_json(patch).unwrap().config;
    document.changed_to(&config).unwrap_or_else(|error| panic!("{error}\n{}\n{config:?}", document.text))
}

fn rewritten(text: &str, change: impl FnOnce(&mut Value)) -> String {
    saved(&Document::parse("test", text.as_bytes()).unwrap(), change).text
}

fn chain(name: &str, rest: &str) -> String {
    format!("[[chain]]\nname = \"{name}\"\nchip = \"ws2811\"\noutput = \"virtual\"\n{rest}\n")
}

fn list<'a>(table: &'a mut Value, key: &str) -> &'a mut Vec<Value> {
    table[key].as_array_mut().unwrap()
}

#[test]
fn a_comment_between_chains_stays_with_its_owner() {
    let (a, b) = (chain("a", "pixels = 1\n# gamma = 2.2"), format!("# porch\n{}", chain("b", "pixels = 2\n# spare")));
    let text = format!("version = 1\n\n{a}{b}");
    assert_eq!(rewritten(&text, |patch| drop(list(patch, "chain").pop())), format!("version = 1\n\n{a}"));
    assert_eq!(rewritten(&text, |patch| drop(list(patch, "chain").remove(0))), format!("version = 1\n\n{b}"));
    assert_eq!(rewritten(&text, |patch| list(patch, "chain").reverse()), format!("version = 1\n\n{b}\n{a}"));
    let text = format!("version = 1\n\n{a}\n# Garden\n\n{b}");
    assert_eq!(rewritten(&text, |patch| patch["chain"] = json!([])), "version = 1\n\n# Garden\n");
}

#[test]
fn a_segment_with_no_name_is_followed_through_a_move_and_an_edit() {
    let segment = |side: &str, pixels: u32| format!("\n# {side}\n[[chain.segment]]\npixels = {pixels}\n");
    let text = |first: String, second: String| format!("version = 1\n{}{first}{second}", chain("a", "nulls = 1"));
    let swap = |patch: &mut Value| patch["chain"][0]["segment"] = json!([{ "pixels": 7 }, { "pixels": 1 }]);
    assert_eq!(
        rewritten(&text(segment("left", 1), segment("right", 2)), swap),
        text(segment("right", 7), segment("left", 1))
    );
}

#[test]
fn a_list_keeps_the_comments_inside_it() {
    let text = |entries: &str| format!("version = 1\n[input]\nallow = [ # who\n{entries}  # end\n] # all\n");
    let (desk, laptop) = ("  \"10.0.0.1\", # desk\n", "  # Ann's\n  \"10.0.0.2\",\n");
    let allow = |list: Value| rewritten(&text(&format!("{desk}{laptop}")), |patch| patch["input"]["allow"] = list);
    assert_eq!(allow(json!(["10.0.0.2", "10.0.0.1", "10.0.0.3"])), text(&format!("{laptop}{desk}  \"10.0.0.3\",\n")));
    assert_eq!(allow(json!(["10.0.0.9", "10.0.0.2"])), text(&format!("{}{laptop}", desk.replace(".1", ".9"))));
    assert_eq!(allow(json!(["10.0.0.1"])), text(&format!("{desk}  # Ann's\n")));
}

#[test]
fn a_removed_key_leaves_the_lines_above_it() {
    let text = |gamma: &str| format!("version = 1\n{}", chain("a", &format!("# nulls = 1\n{gamma}pixels = 1")));
    assert_eq!(rewritten(&text("gamma = 2\n"), |patch| patch["chain"][0]["gamma"] = Value::Null), text(""));
}

#[test]
fn a_key_is_saved_under_the_spelling_that_it_has() {
    let text = |order: &str| {
        format!("version = 1\n# “as is”\n{}", chain("a", &format!("pixels = \"5\"\nColor_Order = {order}")))
    };
    let pasted = text("“GRB”").replace(" = ", "\u{a0}= ");
    assert_eq!(rewritten(&pasted, |patch| patch["chain"][0]["order"] = json!("brg")), text("\"brg\""));
}

#[test]
fn a_patch_too_large_to_load_is_not_written() {
    let text = format!("version = 1\n#{}\n", "x".repeat(crate::config::MAX_FILE_BYTES - 20));
    let document = Document::parse("test", text.as_bytes()).unwrap();
    let named = crate::config::Config { name: Some("a long name".into()), ..document.checked.config.clone() };
    assert!(document.changed_to(&named).unwrap_err().to_string().contains("limit of 4 MiB"));
}

/// Each comment holds `<NAME>`, for the chain or segment that it belongs to.
fn random_file(rng: &mut Rng) -> String {
    let mut text = String::from("# <file>\nversion = 1\n");
    for index in 0..rng.usize(1..5) {
        let name = format!("c{index}");
        let gap = rng.choice(["", "\n", "\n# <file> heading\n\n"]).unwrap();
        let address = rng.choice(["", "ddp.channel = 1\n", "ddp = { channel = 1 }\n", "[chain.ddp]\nchannel = 1\n"]);
        let keys = format!("balance = [\n  90, # <{name}>\n  80,\n  70 # <{name}>\n]");
        text += &format!("{gap}# <{name}> above\n{}", chain(&name, &keys));
        let segments: Vec<String> = (0..rng.usize(1..4)).map(|index| format!("{name}s{index}")).collect();
        let is_inline = rng.bool();
        if is_inline {
            let each = segments.iter().map(|name| format!("  {{ name = \"{name}\", pixels = 2 }}, # <{name}>\n"));
            text += &format!("segment = [\n{}]\n", each.collect::<String>());
        }
        text += &format!("# gamma = 2 <{name}>\n{}", address.unwrap());
        for name in segments.iter().filter(|_| !is_inline) {
            let gap = rng.choice(["", "\n"]).unwrap();
            text += &format!("{gap}# <{name}> above\n[[chain.segment]]\nname = \"{name}\"\npixels = 2 # <{name}>\n");
            text += &format!("# nulls = 1 <{name}>\n");
        }
    }
    text
}

fn edit_list(list: &mut Vec<Value>, new: Value, rng: &mut Rng) {
    match rng.u8(..3) {
        0 if list.len() > 1 => drop(list.remove(rng.usize(..list.len()))),
        1 => list.insert(rng.usize(..=list.len()), new),
        _ => rng.shuffle(list),
    }
}

fn random_edit(patch: &mut Value, name: &str, rng: &mut Rng) {
    let chains = list(patch, "chain");
    let at = rng.usize(..chains.len());
    let new = json!({ "name": name, "chip": "ws2811", "output": "virtual", "segment": [{ "pixels": 1 }] });
    match rng.u8(..6) {
        0 | 1 => edit_list(chains, new, rng),
        2 | 3 => edit_list(list(&mut chains[at], "segment"), json!({ "name": name, "pixels": 2 }), rng),
        4 => chains[at]["balance"] = json!([rng.u8(..100), 80, rng.u8(..100)]),
        _ => chains[at]["ddp"] = rng.choice([json!({}), json!({ "channel": 7 })]).unwrap(),
    }
}

#[test]
fn comments_last_exactly_as_long_as_their_tables() {
    for seed in 0..100 {
        let mut rng = Rng::with_seed(seed);
        let first = random_file(&mut rng);
        let mut document = Document::parse("test", first.as_bytes()).unwrap();
        for step in 0..8 {
            document = saved(&document, |patch| random_edit(patch, &format!("new{step}"), &mut rng));
            let text = &document.text;
            for name in first.split(['<', '>']).skip(1).step_by(2) {
                let (mark, key) = (format!("<{name}>"), format!("name = \"{name}\""));
                let is_there = name == "file" || text.contains(&key);
                let expected = if is_there { first.matches(&mark).count() } else { 0 };
                assert_eq!(text.matches(&mark).count(), expected, "{name}, seed {seed}:\n{first}\n{text}");
                if let Some((_, below)) = text.split_once(&format!("{mark} above\n")) {
                    assert_eq!(below.lines().nth(1), Some(&*key), "seed {seed}:\n{text}");
                }
            }
        }
    }
}
