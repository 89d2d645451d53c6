//! Which instructions a run's rows are owed to.

use std::collections::BTreeMap;

use cairo_stark_air::components::Source;

use super::{RunAnalysis, cpu};

impl RunAnalysis {
    /// By pc, the steps that were taken there, and the rows of the instances that those were the first to touch.
    pub fn charges(&self) -> BTreeMap<u32, [usize; 2]> {
        let (mut charges, mut segments) = (BTreeMap::<u32, [usize; 2]>::new(), Vec::new());
        for (component, _) in self.contents.components() {
            match component.source {
                Source::Segment(it) => {
                    segments.extend(self.statement.segment(it.builtin).map(|cells| {
                        let is_touched = vec![false; cells.len() / it.builtin.cells()];
                        (cells, it.builtin.cells(), component.rows, is_touched)
                    }))
                }
                Source::Calls { extension, .. } => {
                    for step in self.calls[extension as usize].iter().filter_map(|call| call.step) {
                        charges.entry(self.state(step as usize).pc).or_default()[1] +=
                            component.rows;
                    }
                }
                Source::Table(_) => {}
            }
        }
        for step in 0..self.used.steps {
            let state = self.state(step);
            let [steps, rows] = charges.entry(state.pc).or_default();
            *steps += 1;
            let Ok(slots) = cpu::decode_step(step, state, &self.memory) else { continue };
            let op1 = slots.addresses[3] as usize;
            if let Some((cells, each, own, is_touched)) =
                segments.iter_mut().find(|it| it.0.contains(&op1))
                && !std::mem::replace(&mut is_touched[(op1 - cells.start) / *each], true)
            {
                *rows += *own;
            }
        }
        charges
    }
}
