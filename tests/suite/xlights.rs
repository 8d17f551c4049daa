//! The `import xlights` command.

use crate::support::process::pixeld;
use crate::support::xlights::{NETWORKS, effects, line};

#[test]
fn the_command_lists_several_controllers_reads_utf_16_and_prints_a_patch_that_passes_check() {
    let folder = tempfile::tempdir().unwrap();
    let utf16: Vec<u8> = format!("\u{feff}{}", effects(&[line("Tür", "!yard:1", 1), line("x&#10;version = 2", "", 1)]))
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    std::fs::write(folder.path().join("xlights_networks.xml"), NETWORKS).unwrap();
    std::fs::write(folder.path().join("XLIGHTS_RGBEFFECTS.XML"), utf16).unwrap();
    let run =
        |more: &[&str]| pixeld().args(["import", "xlights", "."]).args(more).current_dir(&folder).output().unwrap();
    assert!(
        !run(&[]).status.success()
            && String::from_utf8(run(&[]).stderr).unwrap().contains("yard\n  roof & eaves\n  shed\n  gate")
    );
    let (passed, out, _) = crate::support::process::run(run(&["--controller", "yard"]).stdout, &["check"]);
    assert!(passed && out.contains("sACN universe 5 channels 1-30"), "{out}");
    assert!(String::from_utf8(run(&["--controller", "yard"]).stdout).unwrap().contains("name = \"Tür\""));

    std::fs::write(folder.path().join("xlights_networks.xml"), &NETWORKS[..300]).unwrap();
    assert!(String::from_utf8(run(&[]).stderr).unwrap().contains("xlights_networks.xml cannot be read: line"));
}
