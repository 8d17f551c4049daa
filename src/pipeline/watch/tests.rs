//! Threads that panic or hang. Each look stands for a second.

use std::sync::mpsc::channel;

use super::{Patience, Watch};

fn after(watch: &Watch, looks: u32) -> Vec<(String, bool)> {
    (0..looks).for_each(|_| watch.look());
    watch.ailments().into_iter().map(|ailment| (ailment.description, ailment.fatal)).collect()
}

#[test]
fn a_silent_thread_is_reported_and_then_fatal_unless_it_comes_back() {
    let watch = Watch::default();
    let pulse = watch.pulse("a", Patience::Short);
    assert_eq!(after(&watch, 3), []);
    assert_eq!(after(&watch, 7), [("the thread `a` is stuck".into(), false)]);
    pulse.beat();
    assert_eq!(after(&watch, 0), []);
    assert_eq!(after(&watch, 11), [("the thread `a` is stuck".into(), true)]);
}

#[test]
fn a_rest_a_long_frame_and_a_clean_end_are_no_hang() {
    let watch = Watch::default();
    let pulse = watch.pulse("a", Patience::Short);
    assert_eq!(pulse.rest(|| after(&watch, 100)), []);
    pulse.allow(20);
    assert_eq!(after(&watch, 23), []);
    drop(pulse);
    assert_eq!(after(&watch, 100), []);
}

#[test]
fn a_panic_is_fatal_at_once() {
    let (watch, (go, wait)) = (Watch::default(), channel::<()>());
    let thread = watch.spawn("b", Patience::Long, move |_| wait.recv().unwrap()).unwrap();
    assert_eq!(after(&watch, 1), []);
    drop(go);
    assert!(thread.join().is_err());
    assert_eq!(after(&watch, 1), [("the thread `b` has panicked".into(), true)]);
}
