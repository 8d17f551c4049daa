//! Importing an xLights layout.

#[path = "../../../tests/support/xlights.rs"]
mod files;

use files::{NETWORKS, effects, line, model};
use serde_json::{Value, json};

use super::{Import, ImportError, import};
use crate::output::{Board, Model};

fn imported(controller: &str, models: &[String]) -> Result<Import, ImportError> {
    import(
        [NETWORKS.as_bytes(), effects(models).as_bytes()],
        Some(controller),
        &Default::default(),
        &Board::assumed(Model::Pi4),
    )
}

/// One key of each segment, chain by chain.
fn each(import: &Import, key: &str) -> Value {
    import
        .chains
        .iter()
        .map(|chain| chain.segment.iter().flatten().map(|segment| json!(segment)[key].take()).collect::<Value>())
        .collect()
}

#[test]
fn every_form_of_start_channel_resolves() {
    let starts = [">last:1", "131", "!yard:61", "#5:91", "#10.0.0.5:6:1", "2:121", "@a1:151", "<a6:1"];
    let mut models: Vec<String> =
        starts.iter().enumerate().map(|(index, start)| line(&format!("a{index}"), start, 1)).collect();
    models.push(line("last", "!Yard:901", 2));
    let import = imported("yard", &models).unwrap();
    assert_eq!(each(&import, "show_channel"), json!([[131, 161, 191, 221, 281, 311, 611, 1031], [1001]]));
    assert_eq!(
        each(&import, "sacn")[1][0],
        json!({ "universe": 6, "channel": 391, "universe_size": 510, "sync_universe": 99 })
    );
    assert_eq!(import.notes, [""; 0]);
}

#[test]
fn each_protocol_gets_its_own_kind_of_address() {
    let models = [line("r", "!roof & eaves:4", 1), line("s", "!shed:4", 1), line("g", "!gate:4", 1)];
    for (controller, key, address) in [
        ("roof & eaves", "ddp", json!({ "channel": 1124 })),
        ("shed", "ddp", json!({ "channel": 4 })),
        ("gate", "artnet", json!({ "universe": 0, "channel": 4, "universe_size": 512 })),
    ] {
        assert_eq!(each(&imported(controller, &models).unwrap(), key), json!([[address]]));
    }
}

#[test]
fn a_connections_settings_carry_over() {
    let connection =
        r#"Port="1" nullNodes="2" endNullNodes="1" Reverse="1" zigZag="5" groupCount="3" gamma="2,2" colorOrder="GRB""#;
    let import = imported(
        "roof & eaves",
        &[model("m", "1121", r#"DisplayAs="Single Line" NumStrings="1" NodesPerString="10""#, connection)],
    )
    .unwrap();
    let expected = json!({ "name": "m", "pixels": 30, "ddp": { "channel": 1121 }, "show_channel": 1121, "order": "grb", "nulls": 2, "end_nulls": 1,
        "group": 3, "zigzag": 5, "reverse": true, "brightness": 40.0, "gamma": 2.2 });
    assert_eq!(json!(import.chains[0].segment), json!([expected]));
}

#[test]
fn each_kind_of_model_has_its_nodes_on_its_ports() {
    for (shape, pixels) in [
        (r#"DisplayAs="Tree 360" parm1="2" parm2="50" parm3="3""#, json!([[48], [48]])),
        (
            r#"DisplayAs="Matrix" NumStrings="3" NodesPerString="8" StrandsPerString="2" parm1="9""#,
            json!([[8], [8], [8]]),
        ),
        (r#"DisplayAs="Arches" parm1="3" parm2="20" parm3="1""#, json!([[60]])),
        (r#"DisplayAs="Candy Canes" NumCanes="2" NodesPerCane="18""#, json!([[36]])),
        (r#"DisplayAs="Spinner" parm1="1" parm2="5" parm3="6""#, json!([[30]])),
        (r#"DisplayAs="Window Frame" parm1="10" parm2="7" parm3="9""#, json!([[33]])),
        (r#"DisplayAs="Cube" parm1="2" parm2="3" parm3="4" Strings="2""#, json!([[12], [12]])),
        (
            r#"DisplayAs="Poly Line" parm1="1" parm2="30" PolyStrings="2" PolyNode1="1" PolyNode2="11""#,
            json!([[10], [20]]),
        ),
        (r#"DisplayAs="Custom" CustomModel="1,,7;,3,|2""#, json!([[7]])),
        (
            r#"DisplayAs="Custom" CustomModelCompressed="1,0,0;9,40,2" CustomStrings="2" NodeStart2="4""#,
            json!([[3], [6]]),
        ),
        (r#"DisplayAs="Single Line" StringType="3 Channel RGB" parm1="1" parm2="50""#, json!([[1]])),
    ] {
        assert_eq!(
            each(&imported("shed", &[model("m", "!shed:1", shape, r#"Port="1""#)]).unwrap(), "pixels"),
            pixels,
            "{shape}"
        );
    }
}

#[test]
fn ports_take_the_boards_pins_in_order() {
    let shape = r#"DisplayAs="Single Line" StringType="RGBW Nodes" parm1="4" parm2="5" Advanced="1" String1="!shed:1" String2="!shed:101""#;
    let import = imported("shed", &[model("m", "!shed:1", shape, r#"Port="3""#)]).unwrap();
    let chains: Vec<String> =
        import.chains.iter().map(|chain| format!("{} {} {}", chain.name, chain.chip, chain.output)).collect();
    assert_eq!(
        chains,
        ["port 3 ws2814 gpio10", "port 4 ws2814 gpio18", "port 5 ws2814 gpio13", "port 6 ws2814 gpio12"]
    );
    assert_eq!(each(&import, "ddp")[1][0]["channel"], 101);
}

#[test]
fn ports_past_the_boards_last_pin_are_virtual_and_named() {
    let shape = r#"DisplayAs="Single Line" parm1="26" parm2="2""#;
    let import = imported("shed", &[model("m", "!shed:1", shape, r#"Port="1""#)]).unwrap();
    assert_eq!(import.chains.iter().position(|chain| chain.output.to_string() == "virtual"), Some(24));
    assert!(import.notes[0].contains("virtual and light nothing: port 25, port 26 ("), "{:?}", import.notes);
}

#[test]
fn a_model_that_cannot_be_placed_is_named_with_the_reason() {
    let cases = [
        (line("dangling", ">nobody:1", 1), "a model that the show does not have"),
        (line("hen", ">egg:1", 1), "circular"),
        (line("egg", "@hen:1", 1), "circular"),
        (model("blob", "!shed:100", r#"DisplayAs="Hologram""#, r#"Port="1""#), "\"Hologram\" is not known"),
        (line("after blob", ">blob:1", 1), "follows blob"),
        (line("unplugged", "!shed:200", 0), "on no port"),
        (line("long", "!shed:590", 2), "runs past"),
        (line("far", "90000", 1), "on no controller"),
        (line("blank", "", 1), "no start channel"),
        (line("shadow", "!shed:1", 1), "already has its channels"),
    ];
    let import = imported(
        "shed",
        &[vec![line("good", "!shed:1", 1)], cases.iter().map(|case| case.0.clone()).collect()].concat(),
    )
    .unwrap();
    assert_eq!((each(&import, "name"), import.notes.len()), (json!([["good"]]), cases.len()));
    for (note, (model, why)) in import.notes.iter().zip(cases) {
        assert!(note.contains(why) && model.contains(note.split(" is left out").next().unwrap()), "{note}");
    }
}

#[test]
fn thousands_of_models_can_hang_one_on_another() {
    let mut models: Vec<String> =
        (0..5000).map(|index| line(&format!("m{index}"), &format!("@m{}:1", index + 1), 0)).collect();
    models.push(line("m5000", "!shed:1", 1));
    assert_eq!(
        imported("shed", &models).unwrap().notes.iter().filter(|note| note.contains("on no port")).count(),
        5000
    );
}

#[test]
fn a_show_from_before_controllers_imports_by_address() {
    let networks = r#"<Networks><network NetworkType="NULL" MaxChannels="20"/>
        <network NetworkType="E131" ComPort="10.0.0.9" BaudRate="3" MaxChannels="510" NumUniverses="4"/></Networks>"#;
    let model = r#"<model name="m" DisplayAs="Horiz Matrix" parm1="1" parm2="200" parm3="1" StartChannel="2:511" ControllerConnection="WS2811:2"/>"#;
    let import = import(
        [effects(&[model.into()]).as_bytes(), networks.as_bytes()],
        None,
        &Default::default(),
        &Board::assumed(Model::Pi5),
    )
    .unwrap();
    assert_eq!(
        (import.controller.as_str(), each(&import, "sacn")),
        ("10.0.0.9", json!([[{ "universe": 4, "channel": 1, "universe_size": 510 }]]))
    );
}
