//! The progress bar, the program's prints above it, and the time of each phase.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use cairo_stark_verifier::cli;
use indicatif::{ProgressBar, ProgressStyle};

use crate::Phase;

const LENGTH: u64 = 1000;
/// A longer line is broken, or prints that never end theirs would fill memory.
const MAX_LINE_BYTES: usize = 1 << 20;

/// Seconds, in the order in which the phases started.
pub type Times = Vec<(Phase, f64)>;

pub struct Progress {
    /// indicatif hides it when stderr is no terminal.
    bar: ProgressBar,
    quiet: bool,
    has_bar: bool,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    times: Times,
    current: Option<(Phase, Instant)>,
    /// Printed text that has no line end yet, and that the bar would overwrite.
    unfinished_line: String,
}

impl Progress {
    pub fn start(quiet: bool, has_bar: bool) -> Self {
        let bar = if quiet || !has_bar { ProgressBar::hidden() } else { ProgressBar::new(LENGTH) };
        if !bar.is_hidden() {
            let style =
                ProgressStyle::with_template("{elapsed:>4} [{bar:27}] {percent:>3}% {prefix}{msg}");
            bar.set_style(style.expect("the template is fixed").progress_chars("=> "));
            bar.enable_steady_tick(Duration::from_millis(200));
        }
        Self { bar, quiet, has_bar, state: Mutex::default() }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn enter(&self, phase: Phase) {
        self.state().switch_to(Some(phase));
        self.bar.set_message(phase.name());
    }

    pub fn advance(&self, progress: crate::Progress) {
        self.bar.set_position((progress.done * LENGTH as f64) as u64);
        let prefix = format!("shard {} of {}: ", progress.shard + 1, progress.shards);
        if let Some(news) = progress.news.filter(|_| self.has_bar && !self.quiet) {
            self.bar.suspend(|| cli::tell(format_args!("{prefix}{news}")));
        }
        if progress.shards > 1 {
            self.bar.set_prefix(prefix);
        }
    }

    /// Even under `--quiet`.
    pub fn warn(&self, warning: &str) {
        self.bar.suspend(|| cli::tell(format_args!("warning: {warning}")));
    }

    pub fn print(&self, text: &str) {
        if self.quiet {
            return;
        }
        let line = &mut self.state().unfinished_line;
        match text.rsplit_once('\n').or((line.len() > MAX_LINE_BYTES).then_some((text, ""))) {
            Some((finished, rest)) => {
                let start = std::mem::replace(line, rest.into());
                self.bar.suspend(|| cli::tell(start + finished));
            }
            None => line.push_str(text),
        }
    }

    pub fn finish(&self) -> Times {
        self.bar.finish_and_clear();
        let mut state = self.state();
        if !state.unfinished_line.is_empty() {
            cli::tell(&state.unfinished_line);
        }
        state.switch_to(None);
        std::mem::take(&mut state.times)
    }
}

impl State {
    fn switch_to(&mut self, next: Option<Phase>) {
        let now = Instant::now();
        let ended = std::mem::replace(&mut self.current, next.map(|phase| (phase, now)));
        let Some((phase, start)) = ended else { return };
        let seconds = (now - start).as_secs_f64();
        match self.times.iter_mut().find(|(earlier, _)| *earlier == phase) {
            Some((_, total)) => *total += seconds,
            None => self.times.push((phase, seconds)),
        }
    }
}
