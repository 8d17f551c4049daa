//! The two files of an xLights show folder.

/// Show channels: serial 1-100, yard 101-1120 on universes 5 and 6, roof 1121-4120, shed 4121-4720, gate 4721-5232.
pub const NETWORKS: &str = r#"<?xml version="1.0" encoding="UTF-8"?><Networks><e131sync universe="99"/>
<Controller Name="serial"><network NetworkType="DMX" MaxChannels="100" ComPort="COM1" BaudRate="n/a"/></Controller>
<Controller Name="yard"><network NetworkType="E131" ComPort="10.0.0.5" BaudRate="5" MaxChannels="510"/>
<network NetworkType="E131" ComPort="10.0.0.5" BaudRate="6" MaxChannels="510"/></Controller>
<Controller Name="roof &amp; eaves" FullxLightsControl="TRUE" DefaultBrightnessUnderFullControl="40">
<network NetworkType="DDP" ComPort="10.0.0.6" MaxChannels="3000" KeepChannelNumbers="1"/></Controller>
<Controller Name="shed"><network NetworkType="DDP" ComPort="10.0.0.7" MaxChannels="600"/></Controller>
<Controller Name="gate"><network NetworkType="ArtNet" ComPort="10.0.0.8" BaudRate="0" MaxChannels="512"/></Controller></Networks>"#;

pub fn model(name: &str, start: &str, shape: &str, connection: &str) -> String {
    let start = start.replace('&', "&amp;").replace('<', "&lt;");
    format!(
        r#"<model name="{name}" StartChannel="{start}" {shape}><ControllerConnection {connection} Protocol="ws2811"/></model>"#
    )
}

pub fn line(name: &str, start: &str, port: u8) -> String {
    model(
        name,
        start,
        r#"DisplayAs="Single Line" StringType="RGB Nodes" parm1="1" parm2="10" parm3="1""#,
        &format!(r#"Port="{port}""#),
    )
}

pub fn effects(models: &[String]) -> String {
    format!("<xrgb><effects><model/></effects><models>{}</models></xrgb>", models.concat())
}
