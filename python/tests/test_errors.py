import json
import pickle
import subprocess
import sys
import traceback

import cairo_stark
import pytest
from cairo_stark import InputError, RefusedError, prove, verify
from examples import FIXTURES, GOLDEN, LONG, PRIME, SHORT, adder

SECRET = 271828182845904523536028747135266249775724709
PROOF = (GOLDEN / "fib_1k.default.bin").read_bytes()
TOO_LONG = int.from_bytes(b"Input too long for params.", "big")


def panicker():
    """An executable that panics with its arguments as the data."""
    executable = json.loads(adder())
    program = executable["program"]
    # [ap] = 0, ap++; [ap - 1] = 1
    program["bytecode"][8:] = map(hex, (0x480680017FFF8000, 0, 0x400680017FFF7FFF, 1))
    start, end = ({"Deref": {"register": "FP", "offset": at}} for at in (0, 1))
    program["hints"].append([10, [{"AddMarker": {"start": start, "end": end}}]])
    return json.dumps(executable).encode()


@pytest.mark.parametrize(
    ("call", "name", "base", "cause"),
    [
        (lambda: verify(PROOF[:-1]), "InvalidProof", RefusedError, "invalid_proof"),
        (lambda: verify(PROOF, program=LONG), "OtherProgram", RefusedError, "other_program"),
        (lambda: verify(PROOF, expect_output=[1]), "OtherOutput", RefusedError, "other_output"),
        (lambda: verify(PROOF, min_security=128), "WeakSecurity", RefusedError, "weak_security"),
        (lambda: verify(PROOF, min_format=2), "OldFormat", RefusedError, "old_format"),
        (
            lambda: verify(PROOF, deny_warnings=True),
            "DeniedWarning",
            RefusedError,
            "denied_warning",
        ),
        (lambda: prove(panicker(), arguments=[1]), "Panic", RefusedError, "panic"),
        (
            lambda: prove(panicker(), arguments=[TOO_LONG]),
            "BadArguments",
            RefusedError,
            "bad_arguments",
        ),
        (lambda: prove(adder(), arguments=[PRIME]), "BadArguments", InputError, "bad_arguments"),
        (lambda: prove(SHORT, arguments=[1]), "BadArguments", InputError, "bad_arguments"),
        (lambda: prove(SHORT, max_steps=5), "StepLimit", RefusedError, "step_limit"),
        (lambda: prove(LONG, max_memory="4M"), "MemoryLimit", RefusedError, "memory_limit"),
        (lambda: prove(adder()), "Refused", RefusedError, None),
        (lambda: verify(b"{}"), "Input", InputError, None),
    ],
)
def test_each_cause_has_a_class_below_that_of_its_exit_code(call, name, base, cause):
    with pytest.raises(getattr(cairo_stark, f"{name}Error")) as raised:
        call()
    for error in (raised.value, pickle.loads(pickle.dumps(raised.value))):
        assert [it for it in (RefusedError, InputError) if isinstance(error, it)] == [base]
        assert (type(error), error.cause) == (raised.type, cause)


def test_a_panic_has_its_data_unless_that_is_secret():
    for zero_knowledge, data in [(False, [SECRET, 7]), (True, None)]:
        with pytest.raises(cairo_stark.PanicError) as raised:
            prove(panicker(), arguments=[SECRET, 7], zero_knowledge=zero_knowledge)
        assert pickle.loads(pickle.dumps(raised.value)).panic_data == data


def shows_the_secret(error):
    forms = [error, error.args, vars(error), error.__context__, error.__cause__]
    text = repr(forms) + "".join(traceback.format_exception(error))
    return str(SECRET)[:12] in text or f"{SECRET:x}"[:12] in text


@pytest.mark.parametrize(
    ("program", "options", "place"),
    [
        (panicker(), {"arguments": [SECRET]}, "the program panicked"),
        (adder(), {"arguments": [1, SECRET << 256]}, "value 2 is"),
        (adder(), {"arguments_file": f'[1, "{SECRET}x"]'.encode()}, "value 2 is"),
        (adder(), {"arguments_file": f"[{SECRET}]"}, "cannot read the file of --arguments-file"),
        (FIXTURES / "pin.json", {"program_input": {"pin": SECRET + 101}}, "range check failed"),
        (FIXTURES / "pin.json", {"program_input": f'{{"pin": {SECRET}}}'}, "cannot read the file"),
        (adder(), {"max_steps": SECRET}, "invalid value for '--max-steps"),
    ],
    ids=range(7),
)
def test_with_zero_knowledge_an_exception_holds_no_secret(program, options, place):
    for zero_knowledge in (False, True):
        with pytest.raises(cairo_stark.Error) as raised:
            prove(program, zero_knowledge=zero_knowledge, **options)
        assert shows_the_secret(raised.value) != zero_knowledge
    assert place in str(raised.value) and "Without --zero-knowledge" in str(raised.value)


def test_what_python_itself_refuses_holds_no_secret_either():
    for options in [
        {"arguments": [SECRET, PRIME]},
        {"arguments": [str(SECRET)]},
        {"program_input": {SECRET: 1}},
        {"program_input": {"pin": {SECRET}}},
        {"program_input": f"{SECRET}\ud800"},
    ]:
        with pytest.raises((InputError, TypeError)) as raised:
            prove(adder(), zero_knowledge=True, **options)
        assert not shows_the_secret(raised.value)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux's limits are read")
def test_input_that_does_not_fit_leaves_the_host_alive():
    script = """
import itertools, resource, sys, psutil, cairo_stark
program = sys.stdin.buffer.read()
long = program.replace(b'"bytecode": [', b'"bytecode": [' + b"0," * 4_000_000)
resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + (100 << 20),) * 2)
for call in [
    lambda: cairo_stark.hash_of(long),
    lambda: cairo_stark.prove(program, arguments=itertools.repeat(1, 3_500_000)),
]:
    try:
        call()
    except cairo_stark.MemoryLimitError as error:
        print(isinstance(error, cairo_stark.RefusedError), "ulimit -v" in str(error))
"""
    line = [sys.executable, "-c", script]
    done = subprocess.run(line, input=adder(), capture_output=True, timeout=300)
    assert done.stdout.split() == [b"False", b"True", b"True", b"True"], done.stderr
