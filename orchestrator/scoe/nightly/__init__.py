"""One night's work, in plain Python. `scoe.flows.nightly` puts it on a schedule."""
