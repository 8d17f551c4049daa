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
        (r#"DisplayAs="Sphere 360" parm1="1" parm2="32" parm3="4""#, json!([[32]])),
        (r#"DisplayAs="Cube" parm1="2" parm2="3" parm3="4" CubeShape="1" CubeHollow="1""#, json!([[24]])),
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
        ["port 3 ws2814 gpio10", "port 4 ws2814 gpio12", "port 5 ws2814 gpio13", "port 6 ws2814 gpio18"]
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
    let dmx = line("fixture", "!shed:200", 1).replace("ws2811", "DMX");
    let cases = [
        ("dangling", line("dangling", ">nobody:1", 1), "a model that the show does not have"),
        ("hen", line("hen", ">egg:1", 1), "circular"),
        ("egg", line("egg", "@hen:1", 1), "circular"),
        ("blob", model("blob", "!shed:100", r#"DisplayAs="Hologram""#, r#"Port="1""#), "\"Hologram\" is not known"),
        ("after", line("after", ">blob:1", 1), "follows blob"),
        ("fixture", dmx, "\"DMX\" is not an LED chip"),
        ("long", line("long", "!shed:590", 2), "runs past"),
        ("far", line("far", "90000", 1), "on no controller"),
        (
            "spare",
            line("spare", "!shed:300", 0).replace("name=", r#"Controller="No Controller" name="#),
            "no controller",
        ),
        ("blank", line("blank", "", 1), "no start channel"),
        ("shadow", line("shadow", "!shed:1", 1), "already has its channels"),
    ];
    let mut models = vec![line("good", "!shed:1", 1)];
    models.extend(cases.iter().map(|case| case.1.clone()));
    let import = imported("shed", &models).unwrap();
    assert_eq!(each(&import, "pixels"), json!([[10], [3]]));
    for (name, _, why) in cases {
        let mut remarks = import.notes.iter().flat_map(|note| note.split("), "));
        assert!(remarks.any(|remark| remark.contains(name) && remark.contains(why)), "{name}: {:?}", import.notes);
    }
}

#[test]
fn thousands_of_models_can_hang_one_on_another() {
    let mut models: Vec<String> =
        (0..5000).map(|index| line(&format!("m{index}"), &format!("@m{}:1", index + 1), 0)).collect();
    models.push(line("m5000", "!shed:1", 1));
    let notes = imported("shed", &models).unwrap().notes;
    assert!(notes.len() == 1 && notes[0].contains("and 4988 more"), "{notes:?}");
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

fn imported_from(networks: &str, controller: Option<&str>, models: &[String]) -> Result<Import, ImportError> {
    let networks = format!("<Networks>{networks}</Networks>");
    import(
        [networks.as_bytes(), effects(models).as_bytes()],
        controller,
        &Default::default(),
        &Board::assumed(Model::Pi4),
    )
}

fn on_controller(attributes: &str, models: &[String]) -> Import {
    let networks =
        format!(r#"<Controller Name="c" {attributes}><network NetworkType="DDP" MaxChannels="90000"/></Controller>"#);
    imported_from(&networks, None, models).unwrap()
}

fn string_of(nodes: u32, name: &str, start: &str, connection: &str) -> String {
    model(name, start, &format!(r#"DisplayAs="Single Line" parm1="1" parm2="{nodes}""#), connection)
}

#[test]
fn models_with_no_port_fill_wires_after_the_last_port() {
    let matrix = model("matrix", "20001", r#"DisplayAs="Horiz Matrix" parm1="5" parm2="300" parm3="1""#, "");
    let models = [
        line("wired", "1", 3),
        string_of(500, "a", "31", ""),
        string_of(300, "b", ">a:1", ""),
        string_of(1, "full", ">b:1", ""),
        string_of(1000, "gap", ">full:4", ""),
        string_of(1800, "huge", "10001", ""),
        matrix,
    ];
    let import = on_controller("", &models);
    assert_eq!(
        each(&import, "pixels"),
        json!([[10], [500, 300], [1], [1000], [600], [600], [600], [600], [600], [300]])
    );
    assert_eq!(each(&import, "show_channel")[5], json!([11801]));
    assert!(import.notes.len() == 1 && import.notes[0].starts_with("ports 4 to 12 are a guess"), "{:?}", import.notes);
}

#[test]
fn a_model_with_no_port_is_shared_where_controllers_meet() {
    let models = [string_of(10, "m", "4115", "")];
    for (controller, pixels, channel) in [("roof & eaves", 2, 4115), ("shed", 8, 4121)] {
        let import = imported(controller, &models).unwrap();
        assert_eq!((each(&import, "pixels"), each(&import, "show_channel")), (json!([[pixels]]), json!([[channel]])));
    }
}

#[test]
fn pixels_on_a_serial_controller_import_as_a_guess_and_a_screen_does_not() {
    let on = |protocol| imported("serial", &[line("m", "4", 1).replace("ws2811", protocol)]);
    let import = on("dmx").unwrap();
    assert_eq!(each(&import, "ddp"), json!([[{ "channel": 4 }]]));
    let notes = import.notes.join("\n");
    assert!(notes.contains("chip is a guess") && notes.contains("make it DDP"), "{notes}");
    assert!(on("LED Panel Matrix").is_err());
}

#[test]
fn settings_carry_along_a_port_as_each_kind_of_controller_is_sent_them() {
    let models = [
        string_of(5, "first", "1", r#"Port="1" brightness="40" colorOrder="GRB""#),
        line("joined", ">first:1", 1),
        line("apart", ">joined:4", 1),
    ];
    for (controller, brightness, order) in [
        (r#"Vendor="Falcon" Model="F16V3""#, json!([40.0, 40.0, 40.0]), json!(["grb", "grb", "grb"])),
        (r#"Vendor="Falcon" Model="F16V4""#, json!([40.0, 40.0, null]), json!(["grb", "grb", "grb"])),
        (r#"Vendor="Minleon" FullxLightsControl="TRUE""#, json!([40.0, 40.0, 30.0]), json!(["grb", "grb", null])),
        (r#"Vendor="Falcon" Model="F16-B""#, json!([40.0, 30.0, 30.0]), json!(["grb", null, null])),
        (r#"Vendor="KulpLights""#, json!([40.0, 30.0, 30.0]), json!(["grb", null, null])),
        ("", json!([40.0, null, null]), json!(["grb", null, null])),
    ] {
        let import = on_controller(&format!(r#"{controller} DefaultBrightnessUnderFullControl="30""#), &models);
        assert_eq!(
            (&each(&import, "brightness")[0], &each(&import, "order")[0]),
            (&brightness, &order),
            "{controller}"
        );
    }
}

#[test]
fn strings_keep_the_channels_that_their_strands_leave() {
    let tree = model("m", "1", r#"DisplayAs="Tree 360" parm1="3" parm2="50" parm3="4""#, r#"Port="1""#);
    assert_eq!(
        each(&on_controller("", &[tree, line("next", ">m:1", 4)]), "show_channel"),
        json!([[1], [151], [301], [445]])
    );
}

#[test]
fn strings_cascade_over_smart_receivers() {
    for (connection, ports) in [
        (r#"Port="3" SmartRemote="1" SRMaxCascade="2""#, "3A 4A 1B 2B 3B 4B 5A"),
        (r#"Port="3" SmartRemote="2" SRMaxCascade="3" SRCascadeOnPort="TRUE""#, "3B 3C 3D 4B 4C 4D 5B"),
        (r#"Port="3" SmartRemote="2""#, "3B 4B 5B 6B 7B 8B 9B"),
    ] {
        let shape = r#"DisplayAs="Single Line" parm1="7" parm2="1""#;
        let mut chains = on_controller("", &[model("m", "1", shape, connection)]).chains;
        chains.sort_by_key(|chain| chain.segment.as_ref().unwrap()[0].show_channel);
        assert_eq!(chains.iter().map(|chain| &chain.name[5..]).collect::<Vec<_>>().join(" "), ports);
    }
}

#[test]
fn single_channel_props_share_chips_and_a_prop_that_is_left_out_keeps_its_place() {
    let block = |name, start, channels: u8| {
        model(name, start, &format!(r#"DisplayAs="Channel Block" parm1="{channels}""#), r#"Port="1""#)
    };
    let glaring = string_of(7, "glaring", ">b:1", r#"Port="1" brightness="900" nullNodes="1""#);
    let import =
        on_controller("", &[block("a", "1", 4), block("b", ">a:1", 2), glaring, line("last", ">glaring:1", 1)]);
    assert_eq!((each(&import, "pixels"), each(&import, "nulls")), (json!([[2, 10]]), json!([[null, 8]])));
}

#[test]
fn equivalent_names_give_a_chip_with_the_props_colours() {
    for (protocol, width, name) in [
        ("SM16703", 3, "ws2811"),
        ("gs8206/8", 1, "ws2811"),
        ("ws2815", 3, "ws2815"),
        ("ws2815", 4, "ws2814"),
        ("sk6812", 4, "sk6812-rgbw"),
        ("ucs2904", 3, "ws2814"),
        ("ws2811 slow", 3, "ws2811-400"),
        ("ucs8903 (16)", 3, "ucs8903"),
        ("ws2803", 3, "ws2801"),
    ] {
        assert_eq!(super::prop::chip(protocol, width).unwrap().name, name);
    }
    assert!(super::prop::chip("apa102", 4).is_err());
}

#[test]
fn old_multicast_outputs_part_where_universes_do_and_go_by_their_descriptions() {
    let output = |universe: u8, size: u16, description: &str| {
        format!(
            r#"<network NetworkType="E131" ComPort="MULTICAST" BaudRate="{universe}" MaxChannels="{size}" Description="{description}"/>"#
        )
    };
    let networks = [output(1, 510, ""), output(20, 12, "Barn"), output(21, 510, "Barn")].concat();
    let models = [line("a", "1", 1), line("b", "!Barn:4", 1)];
    assert_eq!(each(&imported_from(&networks, Some("MULTICAST"), &models).unwrap(), "name"), json!([["a"]]));
    // Its universes differ in size, so it takes two segments.
    let barn = imported_from(&networks, Some("MULTICAST 20"), &models).unwrap();
    assert_eq!((each(&barn, "pixels"), each(&barn, "show_channel")), (json!([[7, 3]]), json!([[514, 535]])));
}
