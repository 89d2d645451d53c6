//! Shares checks among threads, with the result that one thread would give.

use std::num::NonZero;
use std::panic::resume_unwind;
use std::thread;

/// What `check` gives for each index below `count`, or the error of the lowest that fails. The
/// calling thread is one of `threads`, and takes the share of any that cannot be started.
pub fn check_each<T: Send, E: Send>(
    count: usize,
    threads: NonZero<usize>,
    check: impl Fn(usize) -> Result<T, E> + Sync,
) -> Result<Vec<T>, E> {
    let length = count.div_ceil(threads.get()).max(1);
    let share =
        &|first: usize| -> Result<Vec<T>, E> { (first..count).take(length).map(&check).collect() };
    if count <= length {
        return share(0);
    }
    thread::scope(|scope| {
        let start =
            |first| (first, thread::Builder::new().spawn_scoped(scope, move || share(first)));
        let others = Vec::from_iter((length..count).step_by(length).map(start));
        let mut results = share(0)?;
        for (first, other) in others {
            results.extend(match other {
                Ok(other) => other.join().unwrap_or_else(|panic| resume_unwind(panic))?,
                Err(_) => share(first)?,
            });
        }
        Ok(results)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_index_is_checked_and_the_lowest_failure_is_reported() {
        for (count, threads) in (0..12).flat_map(|count| (1..14).map(move |it| (count, it))) {
            let threads = NonZero::new(threads).unwrap();
            assert_eq!(check_each(count, threads, Ok::<_, ()>), Ok(Vec::from_iter(0..count)));
            for bad in 0..count {
                let only = |index| if index == bad { Err(index) } else { Ok(()) };
                let from = |index| if index >= bad { Err(index) } else { Ok(()) };
                assert_eq!(check_each(count, threads, only), Err(bad));
                assert_eq!(check_each(count, threads, from), Err(bad));
            }
        }
    }
}
