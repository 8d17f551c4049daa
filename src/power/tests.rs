//! Chains on one supply, against a model of what their LEDs really draw.

use proptest::prelude::*;

use super::*;
use crate::testing::seeded;
use crate::time::Nanos;

const BUDGET_MA: f64 = 1000.0;
const WIRES: usize = 4;

#[derive(Clone, Copy, Debug)]
enum Event {
    Render(f64),
    /// The write begins, and may never end.
    Begin,
    /// It ends, with the frame on the LEDs or still on its way.
    End {
        lags: bool,
    },
    Arrive,
    FailToOpen,
    FailToWrite,
    /// The patch changes. The wire's thread hears of that only at `Reassign`.
    Repatch {
        present: bool,
        rename_supply: bool,
    },
    Reassign,
}

#[derive(Default)]
struct Wire {
    patched: bool,
    reservation: Option<Reservation>,
    /// What the control thread has sent to the wire's thread.
    assigned: Vec<Option<Reservation>>,
    rendered: Option<f64>,
    writing: Option<f64>,
    on_its_way: Option<f64>,
    lit: f64,
}

#[derive(Default)]
struct Rig {
    ledger: Ledger,
    wires: [Wire; WIRES],
    supply_name: u32,
}

impl Rig {
    fn new() -> Self {
        let mut rig = Self::default();
        for wire in 0..WIRES {
            rig.run(wire, &[Event::Repatch { present: true, rename_supply: false }, Event::Reassign]);
        }
        rig
    }

    fn run(&mut self, wire: usize, events: &[Event]) {
        events.iter().for_each(|&event| self.act(wire, event));
    }

    fn repatch(&mut self, index: usize, present: bool, rename_supply: bool) {
        self.wires[index].patched = present;
        let meter = present.then(|| self.ledger.meter(&index.to_string()));
        self.wires[index].assigned.push(meter.map(Reservation::new));
        let wires: Vec<String> =
            (0..WIRES).filter(|&wire| self.wires[wire].patched).map(|wire| wire.to_string()).collect();
        // With no chain that stays on it, a supply of another name is another supply.
        self.supply_name += u32::from(rename_supply && wires.len() > 1);
        self.ledger.repatch(
            &wires,
            &[SupplyPlan { name: self.supply_name.to_string(), budget_ma: BUDGET_MA, wires: wires.clone() }],
        );
    }

    fn act(&mut self, index: usize, event: Event) {
        if let Event::Repatch { present, rename_supply } = event {
            return self.repatch(index, present, rename_supply);
        }
        let wire = &mut self.wires[index];
        match (event, wire.reservation.as_mut(), wire.writing) {
            (Event::Reassign, _, None) if !wire.assigned.is_empty() => {
                wire.reservation = wire.assigned.remove(0);
                wire.rendered = None;
                if wire.reservation.is_none() {
                    wire.lit = 0.0;
                    wire.on_its_way = None;
                }
            }
            (Event::Render(wanted), Some(own), None) => wire.rendered = Some(own.reserve(wanted)),
            (Event::Begin, Some(_), None) => wire.writing = wire.rendered,
            (Event::End { lags }, Some(own), Some(draw)) => {
                own.sent(Nanos(lags.into()), Nanos::ZERO);
                wire.lit = if lags { wire.on_its_way.unwrap_or(wire.lit) } else { draw };
                wire.on_its_way = lags.then_some(draw);
                wire.writing = None;
            }
            (Event::Arrive, Some(own), None) => {
                wire.lit = wire.on_its_way.take().unwrap_or(wire.lit);
                own.advance(Nanos(1));
            }
            (Event::FailToOpen, Some(own), None) => {
                own.failed(false);
                wire.rendered = None;
            }
            (Event::FailToWrite, Some(own), Some(draw)) => {
                own.failed(true);
                wire.lit = wire.lit.max(draw);
                wire.rendered = None;
                wire.writing = None;
            }
            _ => {}
        }
    }

    /// The most that the LEDs can be drawing.
    fn draw(&self) -> f64 {
        let each = self
            .wires
            .iter()
            .map(|wire| [wire.writing, wire.on_its_way].into_iter().flatten().fold(wire.lit, f64::max));
        each.sum()
    }

    fn show(&mut self, wire: usize, wanted: f64) -> f64 {
        self.run(wire, &[Event::Render(wanted), Event::Begin, Event::End { lags: false }]);
        self.wires[wire].lit
    }
}

fn event() -> impl Strategy<Value = Event> {
    prop_oneof![
        6 => (0.0..1500.0).prop_map(Event::Render),
        6 => Just(Event::Begin),
        5 => any::<bool>().prop_map(|lags| Event::End { lags }),
        2 => Just(Event::Arrive),
        1 => Just(Event::FailToOpen),
        1 => Just(Event::FailToWrite),
        1 => any::<(bool, bool)>().prop_map(|(present, rename_supply)| Event::Repatch { present, rename_supply }),
        2 => Just(Event::Reassign),
    ]
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn a_supply_is_never_exceeded_through_failed_writes_stuck_outputs_and_patch_changes(
        events in prop::collection::vec((0..WIRES, event()), 200)
    ) {
        let mut rig = Rig::new();
        for (wire, event) in events {
            rig.act(wire, event);
            prop_assert!(rig.draw() <= BUDGET_MA + 1e-6, "{} mA after {event:?}", rig.draw());
        }
    }
}

#[test]
fn a_device_that_never_opened_takes_no_share() {
    let mut rig = Rig::new();
    rig.run(0, &[Event::Render(5000.0), Event::FailToOpen, Event::Render(5000.0)]);
    assert_eq!(rig.show(1, 3000.0), 1000.0);
}

#[test]
fn a_device_that_fails_while_lit_keeps_just_what_it_shows_until_it_is_removed() {
    let mut rig = Rig::new();
    rig.show(0, 400.0);
    rig.run(0, &[Event::Begin, Event::FailToWrite, Event::Render(5000.0)]);
    (1..=2).for_each(|wire| rig.act(wire, Event::Render(900.0)));
    assert_eq!([1, 2, 1, 2].map(|wire| rig.show(wire, 900.0))[2..], [300.0; 2]);
    rig.run(0, &[Event::Repatch { present: false, rename_supply: false }, Event::Reassign]);
    assert_eq!(rig.show(1, 900.0), 500.0);
}
