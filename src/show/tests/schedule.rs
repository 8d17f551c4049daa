//! Showings that play once, on clocks that jump.

use super::Desk;

/// Each entry plays b.fseq once.
fn desk(entries: &[(&str, &str)]) -> Desk {
    let entry = |(from, to): &(&str, &str)| format!("[[schedule]]\nplaylist = 'once'\nfrom = '{from}'\nto = '{to}'\n");
    let entries: String = entries.iter().map(entry).collect();
    Desk::new("", &format!("[[playlist]]\nname = 'once'\nsequences = ['b.fseq']\nrepeat = false\n{entries}"))
}

/// Sets the clock and runs it. Returns the times at which the playlist began.
fn starts(desk: &mut Desk, time: &str, minutes: u32) -> Vec<String> {
    desk.time = time.parse().unwrap();
    let mut times = Vec::new();
    for _ in 0..minutes {
        if desk.after(0) == 201 {
            times.push(desk.time.format("%H:%M").to_string());
        }
        desk.after(59_999);
        desk.time += chrono::TimeDelta::milliseconds(1);
    }
    times
}

#[test]
fn back_to_back_entries_each_play_once_a_day() {
    let mut desk = desk(&[("17:00", "17:05"), ("17:05", "17:10")]);
    assert_eq!(starts(&mut desk, "2026-12-01T16:00:00Z", 26 * 60), ["17:00", "17:05", "17:00", "17:05"]);
}

#[test]
fn a_showing_that_has_played_does_not_follow_what_is_played_by_hand() {
    let mut desk = desk(&[("17:00", "18:00")]);
    assert_eq!(starts(&mut desk, "2026-12-01T17:00:00Z", 1), ["17:00"]);
    desk.play("a.fseq");
    assert_eq!([0, 5000].map(|millis| desk.after(millis)), [1, 0]);
}

#[test]
fn the_hour_that_autumn_repeats_plays_nothing_twice() {
    let mut desk = desk(&[("01:00", "01:10"), ("01:15", "01:45"), ("01:50", "02:10"), ("02:10", "03:00")]);
    assert_eq!(starts(&mut desk, "2026-11-01T00:00:00-04:00", 120), ["01:00", "01:15", "01:50"]);
    assert_eq!(starts(&mut desk, "2026-11-01T01:00:00-05:00", 120), ["02:10"]);
}

#[test]
fn a_showing_that_spans_the_repeated_hour_is_not_cut() {
    let mut desk = Desk::new("", "[[schedule]]\nplaylist = 'both'\nfrom = '01:30'\nto = '03:00'");
    desk.time = "2026-11-01T01:59:59-04:00".parse().unwrap();
    assert_eq!(desk.after(0), 1);
    desk.time = "2026-11-01T01:00:00-05:00".parse().unwrap();
    assert_eq!(desk.after(1000), 41);
}

#[test]
fn a_showing_that_starts_in_the_gap_of_spring_plays_what_is_left_of_it() {
    let mut desk = desk(&[("02:05", "02:20"), ("02:30", "03:30")]);
    assert!(starts(&mut desk, "2026-03-08T01:00:00-05:00", 60).is_empty());
    assert_eq!(starts(&mut desk, "2026-03-08T03:00:00-04:00", 60), ["03:00"]);
}

#[test]
fn a_clock_that_is_set_neither_loses_a_showing_nor_repeats_it() {
    let mut desk = desk(&[("17:00", "18:00")]);
    for (time, played) in [
        ("2026-12-01T17:30:00Z", &["17:30"][..]),
        // A week on, and then a few minutes back.
        ("2026-12-08T17:01:00Z", &["17:01"]),
        ("2026-12-08T16:58:00Z", &[]),
        // It was a day fast, so that showing is still to come.
        ("2026-12-07T12:00:00Z", &[]),
        ("2026-12-08T16:58:00Z", &["17:00"]),
    ] {
        assert_eq!(starts(&mut desk, time, 5), played, "{time}");
    }
}
