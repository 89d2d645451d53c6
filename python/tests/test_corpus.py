import pathlib
import subprocess
import sys

from examples import FIXTURES


def test_the_corpus_of_hints_is_fresh():
    folder = pathlib.Path(__file__).resolve().parents[1]
    made = subprocess.run(
        [sys.executable, "-m", "corpus"], cwd=folder, capture_output=True, text=True, check=True
    )
    is_fresh = made.stdout == (FIXTURES / "hint_corpus.jsonl").read_text()
    assert is_fresh, "in python/: python3 -m corpus > ../prover/tests/fixtures/hint_corpus.jsonl"
