//! A finished proof is not lost on a file system that lacks what the prover would like to use.
//!
//! Mounting such a file system takes privileges, so the prover is started with a seccomp filter under
//! which some of its system calls give that file system's errors.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;

use libc::{BPF_ABS, BPF_JEQ, BPF_JMP, BPF_JSET, BPF_K, BPF_LD, BPF_RET, BPF_W, c_long};

use crate::sandbox::{Outcome, PROVE, Sandbox, example};

#[cfg(target_arch = "x86_64")]
const RENAME: &[c_long] = &[libc::SYS_rename, libc::SYS_renameat, libc::SYS_renameat2];
#[cfg(not(target_arch = "x86_64"))]
const RENAME: &[c_long] = &[libc::SYS_renameat, libc::SYS_renameat2];
const SYNC: &[c_long] = &[libc::SYS_fsync, libc::SYS_fdatasync];
const CHMOD: &[c_long] = &[libc::SYS_fchmod];
/// Only where it is to create a file.
const CREATE: &[c_long] = &[libc::SYS_openat];

fn filter(calls: &[c_long], errno: i32) -> Vec<libc::sock_filter> {
    let step = |code: u32, k, jf| libc::sock_filter { code: code as u16, jt: 0, jf, k };
    let load = |offset| step(BPF_LD | BPF_W | BPF_ABS, offset, 0);
    let fail = step(BPF_RET | BPF_K, libc::SECCOMP_RET_ERRNO | errno as u32, 0);
    let mut steps = Vec::new();
    for &call in calls {
        // The call's number is at offset 0, and its third argument at 32.
        let creates = [load(32), step(BPF_JMP | BPF_JSET | BPF_K, libc::O_CREAT as u32, 1)];
        let condition = if calls == CREATE { &creates[..] } else { &[] };
        let is_call = step(BPF_JMP | BPF_JEQ | BPF_K, call as u32, condition.len() as u8 + 1);
        steps.extend([&[load(0), is_call], condition, &[fail]].concat());
    }
    steps.push(step(BPF_RET | BPF_K, libc::SECCOMP_RET_ALLOW, 0));
    steps
}

/// Proves into `out/proof.bin`, which holds something longer than a proof and is private.
#[allow(unsafe_code)]
fn prove_where(calls: &[c_long], errno: i32) -> (Sandbox, Outcome) {
    let sandbox = Sandbox::new();
    let file = sandbox.write("out/proof.bin", earlier());
    fs::set_permissions(sandbox.path(file), Permissions::from_mode(0o640)).unwrap();
    let mut command = sandbox.command(PROVE, &[&example("cases/empty.json"), "-o", file]);
    let mut steps = filter(calls, errno);
    // SAFETY: `prctl` may be called between a fork and an exec, and `steps` outlives the call.
    unsafe {
        command.pre_exec(move || {
            let program = libc::sock_fprog { len: steps.len() as u16, filter: steps.as_mut_ptr() };
            let mode = libc::c_ulong::from(libc::SECCOMP_MODE_FILTER);
            let failed = libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1usize, 0usize, 0usize, 0usize)
                != 0
                || libc::prctl(libc::PR_SET_SECCOMP, mode, &raw const program) != 0;
            if failed { Err(std::io::Error::last_os_error()) } else { Ok(()) }
        })
    };
    let outcome = command.env("TMPDIR", sandbox.path("")).output().unwrap().into();
    assert_eq!(fs::read_dir(sandbox.path("out")).unwrap().count(), 1);
    assert_eq!(mode(&sandbox, file), 0o640);
    (sandbox, outcome)
}

fn earlier() -> Vec<u8> {
    vec![7; 1 << 20]
}

fn mode(sandbox: &Sandbox, file: &str) -> u32 {
    sandbox.path(file).metadata().unwrap().permissions().mode() & 0o777
}

#[test]
fn the_proof_is_written_without_a_rename_a_new_file_a_sync_or_a_chmod() {
    for (calls, errno) in [
        (RENAME, libc::EBUSY),
        (CREATE, libc::EROFS),
        (CREATE, libc::EACCES),
        (SYNC, libc::ENOTSUP),
        (SYNC, libc::EINVAL),
        (CHMOD, libc::EPERM),
    ] {
        let (sandbox, outcome) = prove_where(calls, errno);
        outcome.succeeds();
        sandbox.verify(&["out/proof.bin"]).succeeds();
        assert_eq!(sandbox.files(), ["out"]);
    }
}

#[test]
fn a_full_disk_keeps_the_earlier_proof_and_the_new_one_is_rescued() {
    for calls in [SYNC, RENAME] {
        let (sandbox, outcome) = prove_where(calls, libc::ENOSPC);
        let outcome = outcome.exits(2, &["cannot write the proof to out/proof.bin: No space"]);
        assert!(sandbox.read("out/proof.bin") == earlier());
        let rescued = outcome.stderr.trim_end().split_once("it is saved in ").unwrap().1;
        sandbox.verify(&[rescued]).succeeds();
        assert_eq!(mode(&sandbox, rescued), 0o600);
    }
}

#[test]
fn a_proof_that_a_closed_pipe_does_not_take_is_rescued() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.command(PROVE, &[&example("cases/empty.json"), "-o", "-"]);
    command.env("TMPDIR", sandbox.path("")).stdout(std::io::pipe().unwrap().1);
    let outcome = Outcome::from(command.output().unwrap());
    let [rescued] = &sandbox.files()[..] else { panic!("{outcome:?}") };
    outcome.exits(2, &["Broken pipe", rescued]);
    sandbox.verify(&[rescued]).succeeds();
}
