"""A service that admits each member of a group once, and does not learn who that is.

python service.py PROGRAM ROOT SPENT [PORT]

It takes proofs by POST, on 127.0.0.1. SPENT is a folder in which it keeps the nullifiers.
"""

import sys
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import cairo_stark

MAX_PROOF_BYTES = 1 << 20


def admit(proof: bytes, program_hash: str, root: int, spent: Path) -> tuple[HTTPStatus, str]:
    try:
        claim = cairo_stark.verify(proof, program_hash=program_hash, min_format=3)
    except cairo_stark.Error as error:
        return HTTPStatus.FORBIDDEN, str(error)
    claimed_root, nullifier, recipient = claim.output
    # Anyone is a member of a tree that they make up.
    if claimed_root != root:
        return HTTPStatus.FORBIDDEN, "the proof is for another group"
    try:
        (spent / str(nullifier)).touch(exist_ok=False)
    except FileExistsError:
        return HTTPStatus.CONFLICT, "this member has been admitted before"
    return HTTPStatus.OK, f"admitted, for the recipient {recipient:#x}"


def serve(program: str, root: int, spent: Path, port: int) -> None:
    program_hash = cairo_stark.hash_of(program)
    spent.mkdir(exist_ok=True)

    class Handler(BaseHTTPRequestHandler):
        timeout = 10

        def do_POST(self) -> None:
            length = self.headers.get("Content-Length", "")
            if length.isdecimal() and len(length) < 10 and int(length) <= MAX_PROOF_BYTES:
                status, text = admit(self.rfile.read(int(length)), program_hash, root, spent)
            else:
                status, text = HTTPStatus.BAD_REQUEST, "send a proof of at most 1 MiB"
            self.send_response(status)
            self.send_header("Content-Type", "text/plain; charset=utf-8")
            self.end_headers()
            self.wfile.write(f"{text}\n".encode())

    with HTTPServer(("127.0.0.1", port), Handler) as server:
        print(f"listening on http://127.0.0.1:{server.server_port}", flush=True)
        server.serve_forever()


if __name__ == "__main__":
    if len(sys.argv) not in (4, 5):
        sys.exit(__doc__)
    try:
        program, root, spent, port = [*sys.argv[1:], "8000"][:4]
        serve(program, int(root, 0), Path(spent), int(port))
    except (OSError, OverflowError, ValueError, cairo_stark.Error) as error:
        sys.exit(f"error: {error}")
