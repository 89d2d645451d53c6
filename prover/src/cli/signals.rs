//! Holding back Ctrl-C for the moment in which a temporary file exists. At any other time a signal
//! ends the process at once, and nothing is left to clean up.

pub use platform::Postponed;

#[cfg(unix)]
#[allow(unsafe_code)]
mod platform {
    use std::sync::atomic::{AtomicI32, Ordering};

    use libc::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXFSZ, c_int, sighandler_t};

    /// A file size limit raises the last of these. The write fails too, and that is reported.
    const SIGNALS: [c_int; 5] = [SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGXFSZ];
    static PENDING: AtomicI32 = AtomicI32::new(0);

    extern "C" fn remember(signal: c_int) {
        if signal != SIGXFSZ {
            PENDING.store(signal, Ordering::SeqCst);
        }
    }

    /// A signal that arrives while this lives is delivered when it is dropped.
    pub struct Postponed([sighandler_t; SIGNALS.len()]);

    impl Postponed {
        pub fn new() -> Self {
            let handler = remember as extern "C" fn(c_int) as sighandler_t;
            // SAFETY: the handler only stores to an atomic, which is async-signal-safe.
            Self(SIGNALS.map(|signal| unsafe { libc::signal(signal, handler) }))
        }
    }

    impl Drop for Postponed {
        fn drop(&mut self) {
            for (signal, previous) in SIGNALS.into_iter().zip(self.0) {
                // SAFETY: this restores the disposition that `signal` returned.
                unsafe { libc::signal(signal, previous) };
            }
            let signal = PENDING.swap(0, Ordering::SeqCst);
            if signal != 0 {
                // SAFETY: `raise` has no preconditions.
                unsafe { libc::raise(signal) };
            }
        }
    }
}

#[cfg(not(unix))]
mod platform {
    /// The rename still keeps a partial proof from replacing a whole one.
    pub struct Postponed;

    impl Postponed {
        pub fn new() -> Self {
            Self
        }
    }
}
