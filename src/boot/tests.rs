//! Boot files as people have them, held to a reader of config.txt that shares nothing with the writer.

use std::collections::BTreeSet;

use proptest::prelude::*;

use super::*;
use crate::output::{Board, Model};
use crate::testing::{chain, checked, seeded};

const STOCK: &str = "dtparam=audio=on\ndtoverlay=vc4-kms-v3d\n\n[cm5]\ndtoverlay=dwc2,dr_mode=host\n";
const CMDLINE: &str = "console=serial0,115200 console=tty1 root=PARTUUID=5e3da3da-02 rootwait\n";

fn files(config: &str, cmdline: &str) -> BootFiles {
    BootFiles { config: config.into(), cmdline: cmdline.into() }
}

fn needs(model: Model, chains: &[&str]) -> BTreeSet<Need> {
    let each = chains.iter().enumerate().map(|(index, settings)| chain(&format!("name = '{index}'; {settings}")));
    Need::of_patch(&checked(&each.collect::<String>()), &Board::assumed(model))
}

/// The lines that a board with this filter obeys.
fn obeyed<'a>(config: &'a str, filter: &str) -> Vec<&'a str> {
    let mut section = "[all]";
    let lines = config.lines().map(str::trim).filter(|line| {
        section = if line.starts_with('[') { line } else { section };
        ["[all]", filter].contains(&section) && !line.is_empty() && !line.starts_with(['[', '#'])
    });
    lines.collect()
}

fn set_up(files: &BootFiles, model: Model, chains: &[&str]) -> BootFiles {
    files.set_up(&needs(model, chains), model.compatible()).unwrap().0
}

#[test]
fn a_stock_card_gets_its_lines_whatever_filter_it_ends_in() {
    let done =
        set_up(&files(STOCK, CMDLINE), Model::Zero2, &["output = 'spi0'", "output = 'gpio14'", "output = 'gpio4'"]);
    let common = [
        "dtparam=audio=on",
        "dtoverlay=vc4-kms-v3d",
        "dtoverlay=",
        "dtparam=spi=on",
        "dtoverlay=pixeld-dpi",
        "gpio=4,14=op,dl",
    ];
    assert_eq!(obeyed(&done.config, "[pi02]"), [&common[..], &["core_freq=400", "core_freq_min=400"]].concat());
    assert_eq!(obeyed(&done.config, "[pi4]"), common, "another model must not get the clock");
    assert_eq!(done.cmdline, "console=tty1 root=PARTUUID=5e3da3da-02 rootwait video=DPI-1:d spidev.bufsiz=65536\n");
}

#[test]
fn what_the_card_has_is_not_added_again_and_its_own_clock_is_kept() {
    let own = files("dtparam=i2c_arm=on,spi=on\n[pi4]\ncore_freq=550\n", "root=a spidev.bufsiz=131072");
    let done = set_up(&own, Model::Pi4, &["output = 'spi0'"]);
    assert_eq!(obeyed(&done.config, "[pi4]")[2..], ["core_freq=550", "core_freq_min=550"]);
    assert_eq!(done.cmdline, own.cmdline);
    let done = set_up(&own, Model::Pi4, &["chip = 'apa102'; output = 'spi4'"]);
    assert_eq!(obeyed(&done.config, "[pi4]")[2..], ["dtoverlay=spi0-1cs", "dtoverlay=spi4-1cs"]);
    assert_eq!(set_up(&own, Model::Pi5, &["output = 'gpio14'"]), own);
}

#[test]
fn the_owners_later_edits_outlast_an_undo_and_keep_their_boards() {
    let mut done = set_up(&files(STOCK, "root=a spidev.bufsiz=4096 quiet"), Model::Pi4, &["output = 'spi0'"]);
    done.config += "gpu_mem=64\n";
    done.cmdline += " splash";
    assert_eq!(
        done.undone().unwrap(),
        files(&format!("{STOCK}[all]\ngpu_mem=64\n"), "root=a spidev.bufsiz=4096 quiet splash")
    );
}

#[test]
fn what_cannot_be_done_safely_is_refused() {
    for (config, cmdline, cause) in [
        ("# BEGIN pixeld\ndtparam=spi=on\ngpu_mem=64\n", CMDLINE, "only one end"),
        ("# END pixeld\n# BEGIN pixeld\n", CMDLINE, "only one end"),
        ("dtoverlay=vc4-fkms-v3d\n", CMDLINE, "vc4-fkms-v3d"),
        ("os_prefix=current/\n", CMDLINE, "not the one that boots"),
        (STOCK, "\nroot=a", "is empty"),
    ] {
        let refusal = files(config, cmdline).set_up(&needs(Model::Pi4, &["output = 'gpio4'"]), Model::Pi4.compatible());
        assert!(refusal.is_err_and(|refusal| refusal.to_string().contains(cause)), "{cause}");
    }
}

#[test]
fn a_request_carries_every_need_and_nothing_that_is_not_on_the_list() {
    let folder = tempfile::tempdir().unwrap();
    let requests = RequestFolder(folder.path().into());
    std::fs::write(folder.path().join("dtoverlay=evil"), "init=/bin/sh").unwrap();
    let crowded = ["spi0", "spi1", "spi5"].map(|bus| format!("chip = 'ws2801'; output = '{bus}'"));
    let pins = [8, 9, 12, 18].map(|gpio| format!("output = 'gpio{gpio}'"));
    let crowded: Vec<&str> = crowded.iter().chain(&pins).map(String::as_str).collect();
    let dimmed = ["chip = 'analog'; output = 'gpio13'", "output = 'spi0'; pixels = 5000"];
    for (model, chains) in
        [(Model::Pi4, &crowded[..]), (Model::Pi5, &crowded), (Model::Pi3, &dimmed), (Model::Pi3, &[])]
    {
        requests.ask(&needs(model, chains)).unwrap();
        assert_eq!(requests.asked(), needs(model, chains));
    }
}

fn any_files() -> impl Strategy<Value = BootFiles> {
    let lines = [
        "[all]",
        "[pi4]",
        "[none]",
        "[HDMI:0]",
        "",
        "# caf\u{e9}",
        "dtparam=spi=on",
        "dtparam=audio=on",
        "enable_uart=1",
        "dtoverlay=vc4-kms-v3d",
    ];
    let words =
        ["console=serial0,115200", "console=tty1", "", "spidev.bufsiz=4096", "video=DPI-1:e", "video=DPI-1:d", "quiet"];
    let lines = prop::collection::vec(prop::sample::select(lines.to_vec()), 0..8);
    let words = prop::sample::subsequence(words.to_vec(), 0..7).prop_shuffle();
    (lines, words, prop::sample::select(vec!["\n", "\r\n"]), any::<bool>()).prop_map(|(lines, words, newline, ends)| {
        let end = if ends { newline } else { "" };
        BootFiles { config: lines.join(newline) + end, cmdline: [&["root=a"], &words[..]].concat().join(" ") + end }
    })
}

fn any_needs() -> impl Strategy<Value = BTreeSet<Need>> {
    let (chosen, holds_all) = (prop::sample::subsequence(Need::all().collect::<Vec<_>>(), 0..6), any::<bool>());
    let usual = [Need::Dpi, Need::NoSerialConsole, Need::PinnedCoreClock, Need::SpiBuffer(16), Need::NoAnalogAudio];
    (chosen, prop::sample::subsequence(usual.to_vec(), 0..5), holds_all).prop_map(|(chosen, usual, holds_all)| {
        chosen.into_iter().chain(usual).chain((4..=27).filter(|_| holds_all).map(Need::HoldLow)).collect()
    })
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn a_set_up_can_be_repeated_replaced_and_undone_to_the_byte(own in any_files(), first in any_needs(), second in any_needs()) {
        let pi4 = Model::Pi4.compatible();
        let (done, additions) = own.set_up(&first, pi4).unwrap();
        prop_assert_eq!(&done.set_up(&first, pi4).unwrap().0, &done);
        prop_assert_eq!(done.set_up(&second, pi4).unwrap(), own.set_up(&second, pi4).unwrap());
        prop_assert_eq!(&done.undone().unwrap(), &own);
        prop_assert!(done.config.starts_with(&own.config));
        prop_assert!(additions.config_txt.iter().all(|line| obeyed(&done.config, "[pi4]").contains(&line.as_str())));
        // The firmware cuts a line at 98 characters, and reads one line of cmdline.txt.
        prop_assert!(done.config.lines().all(|line| line.len() <= 98));
        prop_assert!(done.cmdline.starts_with("root=a") && done.cmdline.lines().count() == 1);
    }
}
