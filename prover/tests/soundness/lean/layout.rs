//! What the verifier makes of a header: each constraint's value on random rows, the assertions, and the buses' ends.

use std::sync::Arc;

use cairo_stark_air::algebra::{Constraints, Input};
use cairo_stark_air::layout::Layout;
use cairo_stark_air::proof::HeaderHash;
use cairo_stark_air::{Bus, Challenges, Ends, Felt, Header, System, components};
use rand::Rng;
use rand::rngs::StdRng;
use rand::seq::SliceRandom;

use super::{Sample, bus_columns};
use crate::kit::checker::{due, restate, still_missing};
use crate::kit::numbers::random;

/// Nothing unless the verifier accepts the header. A sweep goes through every row of each periodic column.
pub fn sample(header: &Header, rng: &mut StdRng, sweeps: bool) -> Option<Sample> {
    let layouts = Layout::of_all(header).ok()?;
    let system = |index| System::new(header, &layouts, index).ok().map(Arc::new);
    let systems = (0..layouts.len()).map(system).collect::<Option<Vec<_>>>()?;
    let exchange = HeaderHash::of(header).exchange(&[]);
    let (mut out, challenges) = (Sample::of(header), exchange.challenges(0, Default::default()));
    out.list(header.statement.public_cells(), |out, (address, value)| {
        out.0.extend([address.into(), value])
    });
    out.challenges(challenges);
    systems.iter().for_each(|system| shard(&mut out, rng, system, challenges, sweeps));

    // Random ends that balance, and then the same with one of each bus off by one.
    let mut missing = exchange.totals(header, &layouts);
    let balanced = Vec::from_iter(systems.iter().enumerate().map(|(index, system)| {
        let cells = Vec::from_iter((0..system.widths()[1]).map(|_| random(rng, 250)));
        let mut ends = system.ends(|column| cells[column]);
        restate(&mut ends, due(&systems, index, missing));
        missing = still_missing(system, missing, ends);
        ends
    }));
    let changed = Bus::ALL.map(|bus| {
        let mut all = balanced.clone();
        let first = all.iter_mut().find_map(|ends| ends.buses[bus as usize].as_mut());
        first.into_iter().for_each(|end| *end += Felt::ONE);
        all
    });
    out.list([balanced].into_iter().chain(changed), |out, all| {
        out.put(exchange.balance(header, &layouts, all.iter().copied()).is_ok());
        systems.iter().zip(all).for_each(|(system, ends)| assertions(out, system, ends));
    });
    Some(out)
}

/// Those on each bus's columns.
fn assertions(out: &mut Sample, system: &System, ends: Ends) {
    let all = system.auxiliary_boundaries(ends);
    for bus in Bus::ALL {
        let own = bus_columns(system, bus);
        out.list(all.iter().filter(|it| own.contains(&it.column)), |out, it| {
            out.0.extend([it.row.into(), (it.column - own.start).into(), it.value])
        });
    }
}

/// Two random rows at a random place, and all that the shard's system makes of them.
fn shard(
    out: &mut Sample,
    rng: &mut StdRng,
    system: &System,
    challenges: Challenges,
    sweeps: bool,
) {
    // Half are on the rows of an instance's call, which few random ones would be.
    let call_rows = [components::qm31::CALL_ROW, components::blake2s::schedule::CALL_ROW];
    let row = if rng.r#gen() {
        *call_rows.choose(rng).unwrap()
    } else {
        rng.gen_range(0..system.rows - 1)
    };
    let columns = system.width + system.widths()[1];
    let rows = [0; 2].map(|_| Vec::from_iter((0..columns).map(|_| random(rng, 250))));
    let input = |of: &Constraints, row: usize, input| match input {
        Input::Current(column) => rows[0][column],
        Input::Next(column) => rows[1][column],
        Input::Periodic(index) => of.periodic[index][row % of.periodic[index].len()],
        Input::Challenge(index) => challenges[index],
    };
    let values = |of: &Constraints, row, is_wanted: &dyn Fn(&str) -> bool| {
        let all = of.transitions.iter().zip(of.evaluate(|it| input(of, row, it)));
        Vec::from_iter(all.filter(|(it, _)| is_wanted(&it.name)).map(|(_, value)| value))
    };

    out.put(row);
    rows.iter().for_each(|cells| out.values(cells[..system.width].iter().copied()));
    let main = |row| values(&system.main, row, &|name| name != "composition_masks");
    out.values(main(row));
    let period = system.main.periodic.iter().map(Vec::len).max().filter(|_| sweeps);
    out.values((0..period.unwrap_or(0)).map(|row| main(row).into_iter().sum::<Felt>()));
    out.list(&system.main.boundaries, |out, it| {
        out.0.extend([it.row.into(), it.column.into(), it.value])
    });
    let nodes = system.main.graph.evaluate(|it| input(&system.main, row, it));
    out.list(&system.main.messages, |out, it| {
        out.numbers([it.bus as usize, it.side as usize]);
        out.values(it.gate.map(|gate| nodes[gate]));
        out.values(it.tuple.iter().map(|&entry| nodes[entry]));
    });
    for bus in Bus::ALL {
        let own = bus_columns(system, bus);
        rows.iter().for_each(|cells| out.values(cells[own.clone()].iter().copied()));
        out.values(values(&system.auxiliary, row, &|name| {
            name.starts_with(&format!("{}__", bus.name()))
        }));
    }
}
