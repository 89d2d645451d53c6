import json
import os

import cairo_stark
import pytest
from cairo_stark import InputError, SizeLimitError, dry_run, prove, verify
from examples import PROGRAMS, SHORT, command, output_of

SCALED = PROGRAMS / "cases/private_input.json"


def test_a_dry_run_is_that_of_the_command():
    planned = dry_run(SHORT, preset="small", threads=1)
    assert os.listdir() == []
    line = ("--preset", "small", "--threads", "1", "--dry-run", "--json")
    report = json.loads(command(SHORT, *line).stdout)
    assert vars(planned) == {key: report[key] for key in vars(planned)} | {
        "output": output_of(SHORT)
    }
    claim = prove(SHORT, preset="small").claim
    assert (planned.steps, planned.rows, planned.builtins) == (
        claim.steps,
        claim.rows,
        {"output": 1},
    )


def test_the_sizes_of_the_worst_input_serve_the_others():
    sizes = dry_run(SCALED, program_input={"scale": 1, "values": [1] * 9}).sizes
    claims = [
        prove(
            SCALED, program_input={"scale": 1, "values": it}, zero_knowledge=True, sizes=sizes
        ).claim
        for it in ([14], [1, 2, 3, 8])
    ]
    assert claims[0] == claims[1]
    assert (claims[0].output, claims[0].rows, claims[0].padded) == ([14], 1024, True)


def test_sizes_are_text_or_a_mapping():
    proof = prove(SHORT, sizes={"steps": 980, "holes": 0, "output": 1})
    assert proof.bytes == prove(SHORT, sizes="output=1,steps=980,holes=0").bytes
    claim = verify(proof.bytes, program=SHORT)
    assert (claim.steps, claim.padded, claim.zero_knowledge) == (980, True, False)
    with pytest.raises(SizeLimitError, match=r"steps=971 \(it needs 972\)") as caught:
        dry_run(SHORT, sizes={"steps": 971})
    assert isinstance(caught.value, cairo_stark.RefusedError)
    for bad in ({"steps": -1}, {"steps=5,holes": 1}, {"steps": 10**30_000}, {}, "stairs=5"):
        with pytest.raises(InputError):
            prove(SHORT, sizes=bad)
    for bad in ({"steps": 1.5}, {1: 1}, 5):
        with pytest.raises(TypeError):
            prove(SHORT, sizes=bad)
