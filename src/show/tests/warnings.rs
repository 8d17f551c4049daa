//! Finding sequences, and saying which cannot be played.

use super::{Action, Desk, Fseq, Library};

#[test]
fn a_loss_playlist_names_all_that_it_skips_until_each_is_there() {
    let list = "[[playlist]]\nname = 'p'\nsequences = ['x.fseq', 'y.fseq']";
    let mut desk = Desk::new("on_loss = 'playlist'; loss_playlist = 'p'", list);
    assert_eq!((desk.after(0), desk.conductor.warnings().len()), (0, 2));
    desk.store("y.fseq", &Fseq::counting(200, 1));
    assert_eq!(desk.after(500), 1);
    assert_eq!(desk.conductor.warnings(), ["there is no sequence named \"x.fseq\" on this node"]);
    desk.store("x.fseq", &Fseq::counting(200, 1));
    assert_eq!((desk.after(500), desk.conductor.warnings().len()), (21, 0));
}

#[test]
fn a_warning_goes_when_nothing_wants_the_file() {
    let mut desk = Desk::new("on_loss = 'playlist'; loss_playlist = 'both'", "");
    desk.after(0);
    desk.after(5000);
    desk.hear(Action::Start, "cued.fseq", 0);
    assert_eq!(desk.conductor.warnings().len(), 2);
    desk.unfed = false;
    desk.conductor.leave_leader(desk.now);
    desk.after(0);
    assert!(desk.conductor.warnings().is_empty());
}

#[test]
fn a_name_is_found_however_its_accents_are_composed_or_cased() {
    let mut desk = Desk::new("", "");
    desk.store("Noe\u{308}l.fseq", &Fseq::counting(200, 1));
    assert_eq!([desk.hear(Action::Start, "NOËL.FSEQ", 0), desk.after(50)], [1, 3]);
    desk.hear(Action::Stop, "noël.fseq", 0);
    assert!(desk.conductor.playback().is_none());
    assert_eq!(desk.hear(Action::Start, "Noel.fseq", 0), 0);
    assert_eq!(desk.conductor.warnings().len(), 1);
}

#[test]
fn only_sequences_count_towards_the_limit_and_all_are_listed() {
    let desk = Desk::new("", "");
    let library = Library::beside(&desk.folder.path().join("pixeld.toml"));
    let file = Fseq { compression: 0, ..Fseq::counting(1, 0) };
    (0..1000).for_each(|number| desk.store(&format!("._{number}.fseq"), &file));
    assert!(library.sequences.draft("new.fseq").is_ok());
    (0..1000).for_each(|number| desk.store(&format!("{number}.fseq"), &file));
    assert!(library.sequences.draft("new.fseq").is_err());
    assert_eq!(library.list().len(), 1002);
}
