//! The search for the cuts and blowups with the least time, plus a price for each byte of proof.

use std::collections::HashMap;

use cairo_stark_air::components::bitwise::Shape;
use cairo_stark_air::limits::{MAX_COLUMNS, MAX_PROOF_BYTES, MAX_SHARDS, MAX_TOTAL_ROWS, MIN_ROWS};
use cairo_stark_air::{
    Argument, Builtin, Extension, MAX_SHARDS_WITHOUT_FINGERPRINTS, Parameters, Shard,
};

use super::cost::{self, Cost, Extras};
use super::orders::{orders, with_each_shape, with_each_spelling};
use super::work::{Part, Work};
use super::{Plan, Request, parameters};
use crate::Preset;

/// The bytes that the shards of a `default` proof keep to, if memory allows, for each machine.
const DEFAULT_BYTES: f64 = 750e3;
/// What builtins add to those, and each column of the widest. So a few instances can have a shard of
/// their own, and leave the other cuts as they are.
const BUILTIN_BYTES: f64 = 40e3;
const COLUMN_BYTES: f64 = 1080.0;
/// The least that a run with an extension adds. Its instances often take more rows than the steps,
/// and without this room the steps' shard would take a higher blowup to make up for theirs.
const EXTENSION_BYTES: f64 = 200e3;
/// Above so many rows, each further one adds this to those bytes.
pub const LONG_ROWS: usize = 1 << 21;
const ROW_BYTES: f64 = 0.4;
/// The nanoseconds that a byte of fresh memory takes.
const TOUCH: f64 = 0.15;
/// The search ends a plan within this many shards. Any before those are as long as memory allows.
const SEARCHED: usize = MAX_SHARDS_WITHOUT_FINGERPRINTS;
/// A cut through one part of rows saves too little below this length.
const LEAST_CUT: usize = 1 << 12;

/// One way to prove what a shard holds.
#[derive(Clone, Copy)]
struct Choice {
    shard: Shard,
    nanoseconds: f64,
    /// The memory that it takes after the exchange, beside what it has held.
    working: u64,
    /// In the file, and with no cell trimmed.
    bytes: f64,
    full_bytes: f64,
}

/// Parameters, with their proof's bytes apart from the columns and for each of them.
type Priced = (Parameters, (f64, f64));

struct Planner {
    request: Request,
    memory: u64,
    /// The nanoseconds that a byte of proof is worth.
    price: f64,
    byte_limit: f64,
    /// By length, blowup and whether the trace is opened.
    known: HashMap<(usize, usize, bool), Priced>,
    /// The cheapest ending so far, and its score.
    best: Option<(f64, Vec<Choice>)>,
}

/// What the shards of a `default` proof keep to, if memory allows.
pub fn byte_limit(&Request { work, workers, .. }: &Request) -> f64 {
    let widest = work.regions().map(|(component, _)| component.width).max();
    let extra = widest.map_or(0.0, |width| BUILTIN_BYTES + COLUMN_BYTES * width as f64);
    let extra = if work.contents.has_extension_flags { extra.max(EXTENSION_BYTES) } else { extra };
    let long = DEFAULT_BYTES + ROW_BYTES * work.least_rows().saturating_sub(LONG_ROWS) as f64;
    long.max(DEFAULT_BYTES * workers as f64) + extra
}

/// The best plan whose shards each fit `memory`.
pub fn plan(request: Request, memory: u64) -> Option<Plan> {
    let planned = |work| Planner::new(Request { work, ..request }, memory).plan();
    let plans = with_each_spelling(request.work).filter_map(planned);
    plans.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(plan, _)| plan)
}

impl Planner {
    fn new(request: Request, memory: u64) -> Self {
        let (workers, bytes) = (request.workers as f64, byte_limit(&request));
        let (price, byte_limit) = match request.preset {
            Preset::Fast => (10.0, f64::INFINITY),
            Preset::Small => (1e9, f64::INFINITY),
            // 100 KB are worth 10 ms, and a two-hundredth of the time.
            _ => (100.0 + cost::floor(&request.work) / workers * 5e-8, bytes),
        };
        Self { request, memory, price, byte_limit, known: HashMap::new(), best: None }
    }

    /// With its score.
    fn plan(mut self) -> Option<(Plan, f64)> {
        let (mut left, mut chosen) = (self.request.work, Vec::new());
        loop {
            for work in with_each_shape(left) {
                orders(&work).iter().for_each(|order| self.search(work, order, &mut Vec::new()));
            }
            if let Some((_, ending)) = self.best.take() {
                chosen.extend(ending);
                break;
            }
            self.byte_limit = f64::INFINITY;
            let (choice, rest) = self.longest(left).filter(|_| chosen.len() < MAX_SHARDS)?;
            chosen.push(choice);
            left = rest;
        }

        let score = chosen.iter().map(|choice| self.score(choice)).sum();
        let bytes = chosen.iter().map(|choice| choice.full_bytes).sum::<f64>() as u64;
        let shards: Vec<Shard> = chosen.into_iter().map(|choice| choice.shard).collect();
        let has_fingerprints = shards.len() > MAX_SHARDS_WITHOUT_FINGERPRINTS;
        let extras = if has_fingerprints { Extras::Fingerprint } else { Extras::None };
        let costs = shards.iter().map(|shard| self.request.cost(shard, extras)).collect();
        // A tenth of the limit is for what the estimate misses. The public cells are checked later.
        let fits = shards.len() <= MAX_SHARDS
            && shards.iter().map(|shard| shard.rows).sum::<usize>() <= MAX_TOTAL_ROWS
            && bytes + bytes / 10 <= MAX_PROOF_BYTES as u64;
        fits.then_some((Plan { shards, costs, bytes, room: u64::MAX, saves_memory: false }, score))
    }

    fn score(&self, choice: &Choice) -> f64 {
        choice.nanoseconds + self.price * choice.bytes
    }

    /// Each of the preset's blowups at which this shard fits the memory.
    fn choices(&mut self, work: Work, rows: usize) -> Vec<Choice> {
        let request @ Request { preset, for_winterfell, .. } = self.request;
        let mut contents = work.contents;
        if contents.instances[Builtin::Bitwise] == 0 {
            contents.bitwise = Shape::default();
        }
        contents.has_extension_flags &= contents.steps > 0;
        contents.checks_in_bits &= contents.has_range_checks();
        contents.lanes = work.lanes(rows);
        let choice = |&blowup: &usize| {
            let opens_trace =
                !for_winterfell && parameters::opens_trace(rows, blowup, contents.lanes);
            let (parameters, (fixed, each)) =
                *self.known.entry((rows, blowup, opens_trace)).or_insert_with(|| {
                    let parameters =
                        Parameters { opens_trace, ..parameters::choose(preset, rows, blowup) };
                    (parameters, parameters::proof_bytes(&parameters, rows))
                });
            let shard = Shard { parameters, rows, contents };
            let widths @ [main, auxiliary, _] = cost::widths(&shard, Extras::None);
            let columns: usize = widths.iter().sum();
            let Cost { nanoseconds, held, peak, .. } = request.cost(&shard, Extras::Fingerprint);
            let full_bytes = fixed + each * columns as f64;
            let bytes = full_bytes - cost::trimmed_bytes(&shard);
            // One column is left for a fingerprint.
            let fits = peak <= self.memory && main + auxiliary < MAX_COLUMNS;
            fits.then_some(Choice { shard, nanoseconds, working: peak - held, bytes, full_bytes })
        };
        request.blowups().iter().filter_map(choice).collect()
    }

    /// The longest shard that memory allows and that this work fills, and the work that it leaves.
    fn longest(&mut self, left: Work) -> Option<(Choice, Work)> {
        let first = orders(&left)[0][0];
        let shapes = if matches!(first, Part::Bitwise(_)) { usize::MAX } else { 1 };
        let each =
            with_each_shape(left).take(shapes).filter_map(|work| self.longest_in_shape(work));
        let each = Vec::from_iter(each);
        let cost = |(choice, rest): &(Choice, Work)| {
            self.score(choice) / (left.count(first) - rest.count(first)) as f64
        };
        each.into_iter().min_by(|a, b| cost(a).total_cmp(&cost(b)))
    }

    fn longest_in_shape(&mut self, left: Work) -> Option<(Choice, Work)> {
        let order = &orders(&left)[0];
        // What is wider than the rest goes by itself. Under lookups, a shard has no columns to share.
        let wide = [Part::of(Builtin::Keccak), Part::of(Extension::Blake2s)].contains(&order[0])
            || matches!(order[0], Part::Bitwise(_))
            || left.contents.argument == Argument::Lookups;
        let parts = if wide { &order[..1] } else { order };
        let most =
            left.only(parts).rows().next_power_of_two().clamp(MIN_ROWS, self.request.most_rows);
        (MIN_ROWS.ilog2()..=most.ilog2()).rev().find_map(|log_rows| {
            let (taken, rest) = left.split(parts, 1 << log_rows);
            let choices = self.choices(taken, 1 << log_rows).into_iter();
            let best = choices.min_by(|a, b| self.score(a).total_cmp(&self.score(b)))?;
            (rest.count(parts[0]) < left.count(parts[0])).then_some((best, rest))
        })
    }

    /// Tries each way to go on from the `earlier` shards, of which these are the choices. Each
    /// shard takes the next parts of `order`.
    fn search(&mut self, left: Work, order: &[Part], earlier: &mut Vec<Vec<Choice>>) {
        if left.is_empty() && !earlier.is_empty() {
            return self.consider(earlier, &mut Vec::new());
        }
        let cheapest = |choices: &Vec<Choice>| {
            choices.iter().map(|it| self.score(it)).fold(f64::MAX, f64::min)
        };
        let least =
            earlier.iter().map(cheapest).sum::<f64>() + cost::floor(&left) + self.price * 50e3;
        if earlier.len() == SEARCHED || self.best.as_ref().is_some_and(|(best, _)| least >= *best) {
            return;
        }
        let order: Vec<Part> = order.iter().copied().filter(|&part| left.count(part) > 0).collect();
        let mut tried = Vec::new();
        for parts in (order.len().min(1)..=order.len()).rev().map(|count| &order[..count]) {
            let whole = left.only(parts).rows().next_power_of_two().max(MIN_ROWS);
            // Longer tables have fewer lanes.
            let longer = parts
                .contains(&Part::Addresses)
                .then_some([2, 4].map(|it| whole.saturating_mul(it)));
            for rows in
                [whole, whole / 2, whole / 4].into_iter().chain(longer.into_iter().flatten())
            {
                let (taken, rest) = left.split(parts, rows);
                let is_last = earlier.len() + 1 == SEARCHED;
                let is_useless =
                    (rows < whole && rows < LEAST_CUT) || (is_last && !rest.is_empty());
                if is_useless || rows > self.request.most_rows || tried.contains(&taken) {
                    continue;
                }
                tried.push(taken);
                let choices = self.choices(taken, rows);
                if !choices.is_empty() {
                    earlier.push(choices);
                    self.search(rest, &order, earlier);
                    earlier.pop();
                }
            }
        }
    }

    /// Tries each combination of these shards' choices.
    fn consider(&mut self, shards: &[Vec<Choice>], chosen: &mut Vec<Choice>) {
        if let Some(choices) = shards.get(chosen.len()) {
            for &choice in choices {
                chosen.push(choice);
                self.consider(shards, chosen);
                chosen.pop();
            }
            return;
        }
        // To keep to the limit is worth twice the time.
        let is_over = chosen.iter().map(|choice| choice.bytes).sum::<f64>() > self.byte_limit;
        // All shards work in the same memory, so only the most that one takes is touched.
        let working = chosen.iter().map(|choice| choice.working).max().unwrap_or(0);
        let touching =
            if self.request.preset == Preset::Fast { TOUCH * working as f64 } else { 0.0 };
        let score = chosen.iter().map(|it| self.score(it)).sum::<f64>() + touching;
        let score = score * if is_over { 2.0 } else { 1.0 };
        if self.best.as_ref().is_none_or(|(best, _)| score < *best) {
            self.best = Some((score, chosen.clone()));
        }
    }
}
