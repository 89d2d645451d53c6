import _thread
import itertools
import json
import multiprocessing
import os
import pathlib
import re
import signal
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import cairo_stark
import pytest
from cairo_stark import InputError, RefusedError, hash_of, prove, verify
from examples import FIXTURES, GOLDEN, LONG, PRIME, PROGRAMS, SHORT, adder, command, output_of

SCALED = PROGRAMS / "cases/private_input.json"


def test_a_program_is_a_path_or_its_bytes():
    proof = prove(SHORT)
    assert os.listdir() == []
    assert proof.claim.output == output_of(SHORT)
    assert prove(str(SHORT)).bytes == prove(SHORT.read_bytes()).bytes == proof.bytes
    assert verify(proof.bytes, program=SHORT.read_bytes()) == proof.claim
    assert hash_of(SHORT) == "4d501b103caeb2a5b9e6bcea2d9f48c7b7ea489ad8360ae27c5574f5c587f572"


def test_it_makes_the_file_and_the_claim_of_the_command():
    done = command(SHORT, "--preset", "small", "--json")
    proof = prove(SHORT, preset="small", threads=1, max_memory="1G", output="-own.bin")
    files = [pathlib.Path(name).read_bytes() for name in ("proof.bin", "-own.bin")]
    assert files == [proof.bytes] * 2
    claim, report = verify("-own.bin", program=SHORT), json.loads(done.stdout)
    assert (claim.steps, claim.rows, claim.shards) == (report["steps"], report["rows"], 1)
    assert (claim.builtins, vars(claim.security)) == (report["builtins"], report["security"])
    assert (proof.preset, proof.backend) == ("small", report["backend"])


def test_values_are_integers_of_any_size():
    proof = prove(adder(), arguments=[2**250, -1])
    claim = verify(proof.bytes, program=adder(), expect_output=[2**250 - 1 - PRIME])
    assert claim.output == [2**250 - 1]
    assert prove(adder(), arguments_file=b'["0x1", "0x2"]').claim.output == [3]
    huge = 10**5000
    proof = prove(SCALED, program_input={"scale": huge, "values": (10, -4)})
    assert proof.claim.output == [6 * huge % PRIME]
    for value in (PRIME, huge, 1 << 30_000_000):
        with pytest.raises(InputError, match="value 2 is"):
            prove(adder(), arguments=[1, value])
    with pytest.raises(InputError, match="digits"):
        prove(SCALED, program_input={"scale": 1 << 30_000_000})
    for values in ([1.5, 2], "12", b"12"):
        with pytest.raises(TypeError):
            prove(adder(), arguments=values)


def test_a_dash_is_a_file_name():
    proof = prove(SHORT, output="-")
    assert pathlib.Path("-").read_bytes() == proof.bytes
    assert verify(pathlib.Path("-"), program=SHORT) == proof.claim


def test_a_claim_tells_whether_its_program_was_checked_and_its_format():
    proof = GOLDEN / "fib_1k.default.bin"
    with pytest.warns(cairo_stark.UncheckedProgramWarning, match="which program") as caught:
        unchecked = verify(proof)
    assert caught[0].filename == __file__
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        checked = verify(proof, program_hash=hash_of(SHORT), deny_warnings=True)
    assert (unchecked.program_checked, checked.program_checked) == (False, True)
    assert (checked.format, prove(SHORT).claim.format) == (1, 3)
    later = ("program_checked", "format", "extensions", "detached")
    built = cairo_stark.Claim(**{key: it for key, it in vars(checked).items() if key not in later})
    assert built == checked == unchecked


def test_an_executable_is_chosen_within_a_package():
    targets = "".join(f'[[target.executable]]\nname = "{name}"\n' for name in ("add", "other"))
    pathlib.Path("Scarb.toml").write_text(f'[package]\nname = "app"\n{targets}')
    for profile, name in itertools.product(("dev", "release"), ("add", "other")):
        file = pathlib.Path("target", profile, f"{name}.executable.json")
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(adder() if (profile, name) == ("release", "add") else b"{}")
    choice = {"executable_name": "add", "profile": "release"}
    proof = prove(".", arguments=[1, 2], **choice)
    assert verify(proof.bytes, program=".", **choice).output == [3]
    assert hash_of(".", **choice) == hash_of(adder())


def test_a_program_input_can_be_a_file():
    file = SCALED.with_suffix(".input.json")
    for given in (file, str(file), file.read_bytes(), json.loads(file.read_text())):
        assert prove(SCALED, program_input=given).claim.output == output_of(SCALED)


def test_zero_knowledge_and_pies():
    claim = verify(prove(adder(), arguments=[1, 2], zero_knowledge=True).bytes, program=adder())
    assert (claim.zero_knowledge, claim.steps, claim.output) == (True, 8192, [3])
    program = PROGRAMS / "cases/all_builtins.json"
    proof = prove((FIXTURES / "pies/all_builtins.zip").read_bytes())
    assert verify(proof.bytes, program=program).output == output_of(program)


@pytest.mark.parametrize(
    ("program", "options", "code", "cause"),
    [
        (PROGRAMS / "refused/failed_assert.json", {}, 1, "x must be 4"),
        (SHORT, {"max_steps": 5}, 1, "after 5 steps"),
        (LONG, {"max_memory": 4 << 20}, 1, "4.0 MiB is available"),
        ("absent\x1b.json", {}, 2, r"cannot read absent\u{1b}.json"),
        (SHORT, {"arguments": [1]}, 2, "takes no arguments"),
        (SHORT, {"preset": "tiny"}, 2, "the presets are"),
        (SHORT, {"threads": 0}, 2, "not in 1..=1024"),
        (SHORT, {"output": "absent/proof.bin"}, 2, "cannot write the proof"),
    ],
)
def test_a_failure_has_the_commands_message(program, options, code, cause):
    with pytest.raises([RefusedError, InputError][code - 1], match=re.escape(cause)) as raised:
        prove(program, **options)
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    done = command(program, *flags)
    assert done.returncode == code
    assert done.stderr.startswith(f"error: {raised.value}")


def test_a_value_of_the_wrong_type_is_a_type_error():
    wrong = {"output": b"x.bin", "threads": 1.5, "max_memory": 1e9, "preset": 3, "client": "tcp://"}
    for name, value in wrong.items():
        with pytest.raises(TypeError):
            prove(SHORT, **{name: value})
    for function in (verify, hash_of):
        with pytest.raises(TypeError):
            function(None)
    assert os.listdir() == []


def test_writing_proofs_leaves_the_signals_as_they_were():
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda name: prove(SHORT, output=f"{name}.bin", threads=1), range(16)))
    # Only Python's own way to install its handler interrupts this read.
    reader, writer = os.pipe()
    threading.Timer(0.2, signal.pthread_kill, [threading.get_ident(), signal.SIGINT]).start()
    rescued = []
    rescue = threading.Timer(20, lambda: (rescued.append(True), os.write(writer, b"x")))
    rescue.start()
    with pytest.raises(KeyboardInterrupt):
        os.read(reader, 1)
    assert not rescued
    rescue.cancel()


def test_what_verify_requires():
    proof = (GOLDEN / "fib_1k.default.bin").read_bytes()
    assert verify(proof, program_hash=hash_of(SHORT)).output == output_of(SHORT)
    for policy, cause in [
        ({"program": LONG}, "is of the program with hash"),
        ({"expect_output": []}, "not the 0 expected"),
        ({"min_security": 128}, "conjectured security"),
        ({"min_proven_security": 100}, "proven security"),
    ]:
        with pytest.raises(RefusedError, match=cause):
            verify(proof, **policy)
    with pytest.raises(RefusedError, match="invalid"):
        verify(proof[:-1] + bytes([proof[-1] ^ 1]))
    with pytest.raises(cairo_stark.Error, match="<proof>: this is not a proof"):
        verify(b"{}")


def test_ctrl_c_stops_a_run_and_a_proof_while_other_threads_go_on():
    """The timer's thread needs the GIL, and neither call would end by itself before it does."""
    endless, long = PROGRAMS / "refused/endless.json", PROGRAMS / "workloads/fib_1m.json"
    for program, seconds in [(endless, 0.1), (long, 3)]:
        threading.Timer(seconds, _thread.interrupt_main).start()
        with pytest.raises(KeyboardInterrupt):
            prove(program, max_steps=2**40, threads=1, output="proof.bin")
        assert os.listdir() == []
    assert prove(SHORT).claim.output == output_of(SHORT)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks safely")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_process_can_prove():
    proof = prove(SHORT)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(prove, [SHORT]).get(120) == proof


def test_only_a_cluster_needs_dask():
    script = "import sys, runpy; sys.modules['dask'] = None; runpy.run_module('cairo_stark', None, "
    line = [sys.executable, "-c", script + "'__main__')", SHORT]
    assert subprocess.run(line, capture_output=True).returncode == 0
    done = subprocess.run([*line, "--workers", "1"], capture_output=True, text=True)
    assert (done.returncode, "cairo-stark[cluster]" in done.stderr) == (2, True)
