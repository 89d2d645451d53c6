//! Which statements may stand for several places in the source.
//!
//! Where a function has equal ways to its end, such as the panics of two additions, the compiler keeps one,
//! and with it the source of only that one. The branch that led there still has its own.

use cairo_lang_sierra::program::{BranchInfo, Program, Statement, StatementIdx};

use crate::sources::site::is_part_of;
use crate::sources::{Flow, Site};

/// The last statement on the way to another at which paths part or meet.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Junction {
    None,
    Branch(usize),
    Meeting(usize),
}

/// That of each statement, given the `sites` of each.
pub fn of(program: &Program, sites: &[Vec<Site>]) -> Vec<Flow> {
    let count = program.statements.len();
    let branches = |index: usize| match &program.statements[index] {
        Statement::Invocation(invocation) => &invocation.branches[..],
        Statement::Return(_) => &[],
    };
    // The compiler writes no jump back.
    let target = |index: usize, branch: &BranchInfo| {
        Some(StatementIdx(index).next(branch.target).0).filter(|&next| index < next && next < count)
    };

    let mut goes_straight_to_end = vec![false; count];
    for index in (0..count).rev() {
        goes_straight_to_end[index] = match branches(index) {
            [] => true,
            [only] => target(index, only).is_some_and(|next| goes_straight_to_end[next]),
            _ => false,
        };
    }

    let (mut ways_in, mut flows) = (vec![Vec::new(); count], Vec::with_capacity(count));
    for index in 0..count {
        let last = match ways_in[index][..] {
            [] => Junction::None,
            [first, ref others @ ..] if others.iter().all(|&way| way == first) => first,
            _ => Junction::Meeting(index),
        };
        let is_branch = branches(index).len() > 1;
        for next in branches(index).iter().filter_map(|branch| target(index, branch)) {
            ways_in[next].push(if is_branch { Junction::Branch(index) } else { last });
        }
        let is_of_its_expression = |way: &Junction| matches!(*way, Junction::Branch(at) if is_part_of(&sites[at], &sites[index]));
        flows.push(match last {
            _ if is_branch => Flow::Branch,
            Junction::Meeting(at) if goes_straight_to_end[index] => {
                if ways_in[at].iter().any(is_of_its_expression) {
                    Flow::Merged
                } else {
                    Flow::Joined
                }
            }
            _ => Flow::Plain,
        });
    }
    flows
}
