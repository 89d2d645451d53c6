"""Generates hints, and what CPython makes of them, for the tests of the prover's interpreter."""
