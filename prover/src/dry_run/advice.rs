//! Says what most raises the cost of a proof.

use cairo_stark_air::Shard;
use cairo_stark_air::components::bitwise::Shape;
use cairo_stark_air::layout::Layout;
use cairo_stark_air::limits::MIN_ROWS;

use super::parts::{self, Part};
use crate::trace::{RunAnalysis, operand_widths};

/// Wide operands are few if they are at most one in so many of those that they widen.
const FEW: usize = 8;
/// A run is just past a power of two if it is over by at most one part in so many.
const JUST: usize = 4;

/// What a small change would mend comes first.
pub fn notes(analysis: &RunAnalysis, shards: &[Shard], parts: &[Part]) -> Vec<String> {
    [wide_operands(analysis), past_a_power(analysis, shards), largest(analysis, parts)]
        .into_iter()
        .flatten()
        .collect()
}

fn wide_operands(analysis: &RunAnalysis) -> Option<String> {
    if analysis.statement.is_padded() {
        return None;
    }
    let [before, widest, _] = analysis.stretches;
    let widths = operand_widths(&analysis.statement, &analysis.memory);
    let widths = &widths[before.instances..][..widest.instances];
    let above = |index: usize| widths.iter().filter(|&&it| usize::from(it) > index).count();
    let narrow = (0..Shape::WIDTHS.len()).find(|&index| above(index) * FEW <= widths.len())?;
    let first = before.instances + widths.iter().position(|&it| usize::from(it) > narrow)?;
    let (count, bits) = (above(narrow), Shape::WIDTHS[narrow]);
    let subject = match count {
        1 => format!("One bitwise instance, number {first}, has an operand"),
        _ => {
            format!("{count} bitwise instances, the first of them number {first}, have an operand")
        }
    };
    Some(format!(
        "{subject} wider than {bits} bits. So {} instances are spelled in {} bits, at up to {} times the cost.",
        widths.len(),
        widest.width,
        widest.width / bits
    ))
}

/// A trace's length is a power of two.
fn past_a_power(analysis: &RunAnalysis, shards: &[Shard]) -> Option<String> {
    let (statement, mut contents) = (&analysis.statement, analysis.contents);
    if let [shard] = shards {
        contents = shard.contents;
    }
    let filler = analysis.padded().map_or(analysis.filler, |it| it.filler(contents));
    let needed = Layout::of(statement, &contents, &Default::default()).rows_with(filler.rows());
    let (power, rows) =
        (needed.next_power_of_two() / 2, shards.iter().map(|it| it.rows).sum::<usize>());
    let (excess, what) =
        (needed - power, if statement.is_padded() { "These sizes need" } else { "The run needs" });
    let cost = match shards.len() {
        _ if power < MIN_ROWS || excess * JUST > power => return None,
        _ if rows >= 2 * power => "doubles the trace",
        2 => "takes a second shard",
        _ => return None,
    };
    let cure = if excess < statement.steps {
        format!(" {excess} fewer steps would fit.")
    } else {
        String::new()
    };
    Some(format!(
        "{what} {needed} rows. That is just past a power of two, {power}, and {cost}.{cure}"
    ))
}

fn largest(analysis: &RunAnalysis, parts: &[Part]) -> Option<String> {
    let largest = parts.iter().max_by(|a, b| a.weight.total_cmp(&b.weight))?;
    let share = 100.0 * largest.weight / parts.iter().map(|part| part.weight).sum::<f64>();
    let what = match largest.name {
        parts::CPU => "the CPU's steps".into(),
        parts::HOLES => {
            format!("holes: {} cells of memory that nothing reads", analysis.used.holes)
        }
        parts::PUBLIC_MEMORY => "the public memory: the bytecode and the output".into(),
        parts::RANGE_POOL => {
            "closing the gaps among the range-checked values and the offsets".into()
        }
        parts::TABLES => "the lookup tables".into(),
        parts::PADDING if analysis.statement.is_padded() => {
            "padding, which smaller sizes would save".into()
        }
        parts::PADDING => "padding up to a power of two".into(),
        name => format!("the instances of {name}"),
    };
    Some(format!("The largest cost, about {share:.0}%, is {what}."))
}
