use super::Port;

#[test]
fn past_255_universes_a_page_holds_four_of_one_subnet() {
    let ports: Vec<Port> = (14..1100)
        .map(|universe| Port {
            universe,
            outputting: false,
            merging: false,
            refresh_hz: 44,
            failsafe: Default::default(),
        })
        .collect();
    assert_eq!(super::pages(&ports[..255]).len(), 255);
    let pages = super::pages(&ports);
    assert_eq!((pages.len(), pages[0].len(), pages[1].len(), pages[1][0].universe), (255, 2, 4, 16));
}
