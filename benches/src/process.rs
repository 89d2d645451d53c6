//! Times one process from its start to its exit.

use std::io::{Read, Seek};
use std::process::{Child, Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};

pub struct Finished {
    pub seconds: f64,
    /// Processor time in user mode, over all threads.
    pub user_seconds: f64,
    /// Processor time in the kernel, which is mostly the first touch of memory.
    pub system_seconds: f64,
    pub peak_bytes: u64,
    pub stdout: String,
}

/// Fails, with what the process said, unless it exits 0.
pub fn run(command: &mut Command) -> Result<Finished> {
    let [mut stdout, mut stderr] = [tempfile::tempfile()?, tempfile::tempfile()?];
    command.stdin(Stdio::null()).stdout(stdout.try_clone()?).stderr(stderr.try_clone()?);
    let start = Instant::now();
    let child = command.spawn().with_context(|| format!("cannot start {command:?}"))?;
    let Usage { succeeded, user_seconds, system_seconds, peak_bytes } = wait(child)?;
    let seconds = start.elapsed().as_secs_f64();

    let read = |file: &mut std::fs::File| -> Result<String> {
        let mut bytes = Vec::new();
        file.rewind()?;
        file.read_to_end(&mut bytes)?;
        Ok(String::from_utf8_lossy(&bytes).into())
    };
    let stdout = read(&mut stdout)?;
    ensure!(succeeded, "{command:?} failed:\n{stdout}{}", read(&mut stderr)?);
    Ok(Finished { seconds, user_seconds, system_seconds, peak_bytes, stdout })
}

struct Usage {
    succeeded: bool,
    user_seconds: f64,
    system_seconds: f64,
    peak_bytes: u64,
}

/// The standard library's `wait` does not say how much memory the process used.
#[cfg(unix)]
#[allow(unsafe_code)]
fn wait(child: Child) -> std::io::Result<Usage> {
    let (mut status, mut usage) = (0, std::mem::MaybeUninit::<libc::rusage>::uninit());
    // SAFETY: both pointers are valid for writes, and a successful call fills in `usage`.
    let usage = unsafe {
        match libc::wait4(child.id() as libc::pid_t, &mut status, 0, usage.as_mut_ptr()) {
            -1 => return Err(std::io::Error::last_os_error()),
            _ => usage.assume_init(),
        }
    };
    let unit = if cfg!(target_os = "macos") { 1 } else { 1024 };
    let seconds = |time: libc::timeval| time.tv_sec as f64 + time.tv_usec as f64 / 1e6;
    Ok(Usage {
        succeeded: status == 0,
        user_seconds: seconds(usage.ru_utime),
        system_seconds: seconds(usage.ru_stime),
        peak_bytes: usage.ru_maxrss as u64 * unit,
    })
}

/// Elsewhere only the time is measured, and the other figures are zero.
#[cfg(not(unix))]
fn wait(mut child: Child) -> std::io::Result<Usage> {
    Ok(Usage {
        succeeded: child.wait()?.success(),
        user_seconds: 0.0,
        system_seconds: 0.0,
        peak_bytes: 0,
    })
}
