"""The solver's figures, each beside its baseline. See docs/benchmarks.md."""
